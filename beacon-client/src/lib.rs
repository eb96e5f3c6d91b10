//! Sisu's `beacon-client` crate.

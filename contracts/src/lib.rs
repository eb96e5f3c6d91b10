//! Sisu's `contracts` crate.

//! Sisu's `relayer` crate.

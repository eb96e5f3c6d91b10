//! Sisu's `prover` crate.

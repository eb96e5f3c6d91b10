//! The prover's hot loops.
#![allow(unsafe_code, reason = "this is the one crate that may use CPU intrinsics")]

mod bit_matrix;

pub use bit_matrix::{BitMatrix, GROUP_ROWS};

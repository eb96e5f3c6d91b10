//! The prover's hot loops, on BN254. This crate knows nothing of Ethereum.
//!
//! [`Backend`] is the one way in. Traces stay bit-packed in a [`BitMatrix`], a layer of gates
//! arrives as one quadratic [`Form`], and a [`RowSumcheck`] keeps its tables to itself. Field
//! elements are arkworks' own, in Montgomery form. `tests/reference.rs` holds a plain version of
//! each table kernel, and the curve and field kernels are tested against arkworks.
//!
//! The heavy kernels report their `curve_additions` and `field_products` as trace events.
#![allow(unsafe_code, reason = "the field arithmetic uses inline assembly")]

mod backend;
mod bit_matrix;
mod curve;
mod eq;
mod field;
mod field_matrix;
mod fold;
mod form;
mod fractions;
mod nibbles;
pub mod sha256;
mod sumcheck;

pub use backend::{Backend, Error};
pub use bit_matrix::{BitMatrix, GROUP_ROWS};
pub use eq::eq_table;
pub use field_matrix::FieldMatrix;
pub use form::Form;
pub use sumcheck::{Round, RowSumcheck};

//! Soundness tests across modules. Each starts from a valid witness or proof, changes one thing,
//! and expects one exact rejection.

pub(crate) mod fixture;
mod honest;

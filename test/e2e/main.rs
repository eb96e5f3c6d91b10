//! Tests of the binary, as its users run it, with real proofs and the real contracts.

mod bench;
mod demo;
mod following;
mod keys;
mod proof_files;
mod proving;
mod service;
mod support;

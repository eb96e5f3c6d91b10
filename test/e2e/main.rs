//! Tests of the binary, as its users run it, with real proofs and the real contracts.
#![expect(
    clippy::unwrap_used,
    reason = "a fixture that cannot be built fails its test"
)]

mod bench;
mod cluster;
mod demo;
mod following;
mod keys;
mod proof_files;
mod proving;
mod query;
mod service;
mod support;
mod virgo;

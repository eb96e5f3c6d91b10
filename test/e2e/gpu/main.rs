//! Whole proofs on a GPU. `script/test gpu` runs this, one test at a time.

mod commands;
#[expect(dead_code, reason = "the other end-to-end tests use the rest")]
#[path = "../../support/process.rs"]
mod process;
mod prover;
#[path = "../support/sisu.rs"]
mod sisu;
#[path = "../../support/stand_in.rs"]
mod stand_in;

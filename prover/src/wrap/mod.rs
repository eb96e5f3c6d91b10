//! Phase 2: the phase 1 verifier as an R1CS, proved with Groth16.
//!
//! Claim: the verifier accepts some proof under `digest`, and leaves public values whose Poseidon
//! hash is `binding` and whose combination by `mix` is `combined`. The updater derives `mix` from
//! `binding` and the values in its calldata, so both copies of the values are fixed before it is
//! drawn. They agree, except with probability `28/|F|`.

mod assignment;
mod groth16;
mod r1cs;
#[cfg(feature = "baseline")]
mod stock;
#[cfg(test)]
pub(crate) mod tests;

#[cfg(test)]
pub(crate) use self::groth16::prove_r1cs;
pub(crate) use self::{
    assignment::Shape,
    groth16::{Key, Reduction, Slices, assemble, proof_words, secrets, setup, sums},
    r1cs::{Combination, R1cs},
};
use crate::{
    Check, Commitment, Reject,
    chips::CIRCUIT,
    machine::{Machine, horner},
    verify::verify,
};

/// Groth16's public inputs: `digest`, `binding`, `mix` and `combined`.
pub(crate) const INPUTS: usize = 4;

fn circuit<M: Machine>(
    machine: &mut M,
    commitment: Commitment,
    inputs: [M::Value; INPUTS],
) -> Result<(), Reject> {
    let [digest, binding, mix, combined] = inputs;
    let values = verify(machine, &CIRCUIT, commitment, &digest)?;
    let hash = values.binding(machine, &digest);
    machine.require_eq(&hash, &binding, Check::Binding)?;
    let combination = horner(machine, &values.to_vec(), &mix);
    machine.require_eq(&combination, &combined, Check::Combination)
}

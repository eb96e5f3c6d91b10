//! The wrap proved by ark-groth16 alone, for the benchmark that compares the two.

use std::time::{Duration, Instant};

use alloy_primitives::U256;
use ark_bn254::Bn254;
use ark_groth16::Groth16;

use super::{R1cs, assignment::Assignment, proof_words, r1cs::Synthesizer};
use crate::{Error, Phase1Proof, Prover};

impl Prover {
    /// The Groth16 proof under development keys, and how long ark-groth16 took for it. The witness
    /// and the constraints are ready before the clock starts. This is no part of the stable API.
    #[doc(hidden)]
    pub fn stock_groth16(&self, proof: &Phase1Proof) -> Result<([U256; 8], Duration), Error> {
        let inputs = proof
            .argument
            .values
            .groth16_inputs(proof.statement.digest());
        let variables =
            Assignment::of_proof(self.keys.commitment, &proof.argument.elements, inputs)?.variables;
        let (circuit, start) = (
            Synthesizer(R1cs::of_wrap(self.keys.commitment), &variables[1..]),
            Instant::now(),
        );
        let stock =
            Groth16::<Bn254>::create_proof_with_reduction_no_zk(circuit, &self.keys.groth16.points);
        Ok((
            proof_words(&stock.expect("the key is the wrap's")),
            start.elapsed(),
        ))
    }
}

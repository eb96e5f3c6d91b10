//! Groth16 on arkworks' keys, with the heavy steps in the kernels.
//!
//! Nothing in the wrap is secret, so proofs are not blinded: `r = s = 0`.

use alloy_primitives::U256;
use ark_bn254::{Bn254, Fr, G1Projective, G2Projective};
use ark_ec::{CurveGroup, PrimeGroup};
use ark_ff::{AdditiveGroup, UniformRand};
use ark_groth16::{Groth16, Proof, ProvingKey};
use rand_chacha::rand_core::RngCore;
use sisu_kernels::Backend;

use super::{
    INPUTS,
    assignment::Assignment,
    r1cs::{R1cs, Synthesizer},
};
use crate::{
    Error,
    encoding::{fixed, g1_words, g2_words},
};

/// Makes the wrap's keys. Whoever knows `rng`'s output can forge proofs under them.
pub(crate) fn setup(rng: &mut impl RngCore) -> ProvingKey<Bn254> {
    let [alpha, beta, gamma, delta] = [(); 4].map(|()| Fr::rand(rng));
    let (g1, g2) = (G1Projective::generator(), G2Projective::generator());
    let circuit = Synthesizer(R1cs::of_wrap(), &[]);
    Groth16::<Bn254>::generate_parameters_with_qap(circuit, alpha, beta, gamma, delta, g1, g2, rng)
        .expect("the wrap fits the field's largest domain")
}

/// Proves that the verifier accepts `elements`, or says which check fails.
pub(crate) fn prove(
    backend: &Backend,
    key: &ProvingKey<Bn254>,
    elements: &[Fr],
    inputs: [Fr; INPUTS],
) -> Result<Proof<Bn254>, Error> {
    let Assignment { variables, sides } = Assignment::of_proof(elements, inputs)?;
    let (public, private) = variables.split_at(1 + INPUTS);
    // The reduction to a QAP gives each public variable a row of its own in `a`.
    let [mut a, mut b, mut c] = sides;
    a.extend(public);
    let domain = a.len().next_power_of_two();
    for side in [&mut a, &mut b, &mut c] {
        side.resize(domain, Fr::ZERO);
    }
    let quotient = backend.quotient(a, b, c)?;
    let h = backend.msm_g1(&key.h_query, &quotient[..domain - 1])?;
    Ok(Proof {
        a: (backend.msm_g1(&key.a_query, &variables)? + key.vk.alpha_g1).into_affine(),
        b: (backend.msm_g2(&key.b_g2_query, &variables)? + key.vk.beta_g2).into_affine(),
        c: (backend.msm_g1(&key.l_query, private)? + h).into_affine(),
    })
}

pub(crate) fn proof_words(proof: &Proof<Bn254>) -> [U256; 8] {
    let words = g1_words(&proof.a).into_iter().chain(g2_words(&proof.b));
    fixed(words.chain(g1_words(&proof.c)))
}

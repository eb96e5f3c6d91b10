//! The opening alone, on random polynomials.

use ark_bn254::{Fr, G1Affine, G1Projective};
use ark_ec::{AffineRepr, CurveGroup};
use ark_ff::{Field, UniformRand};
use sisu_kernels::eq_table;

use super::{BLOCK, Opening, Transcript, prove, verify};
use crate::{
    Check, Reject, circuit::INDEX_VARIABLES, statement::PublicValues, tests::fixture::PROVER,
};

const REJECTED: Result<(), Reject> = Err(Reject(Check::Opening));
const DIGEST: Fr = Fr::ONE;

#[derive(Clone)]
struct Case {
    f: Vec<Fr>,
    commitment: G1Projective,
    values: PublicValues<Fr>,
}

impl Case {
    fn new(blocks: usize) -> Self {
        let rng = &mut ark_std::test_rng();
        let mut random = |len| (0..len).map(|_| Fr::rand(rng)).collect::<Vec<_>>();
        let (f, point, other) = (random(blocks * BLOCK), random(INDEX_VARIABLES), random(4));
        let powers = PROVER.keys.powers(&PROVER.backend, f.len()).unwrap();
        Self {
            commitment: PROVER.backend.msm_g1(&powers[..f.len()], &f).unwrap(),
            values: PublicValues {
                value: f
                    .iter()
                    .zip(eq_table(&point, f.len()))
                    .map(|(c, eq)| eq * c)
                    .sum(),
                gamma: other[0],
                beta: other[1],
                bus_sum: other[2],
                fold: other[3],
                point,
            },
            f,
        }
    }

    fn open(&self) -> Opening {
        let powers = PROVER.keys.powers(&PROVER.backend, self.f.len()).unwrap();
        prove(
            &PROVER.backend,
            &powers,
            self.f.clone(),
            DIGEST,
            &self.values,
        )
        .unwrap()
    }

    fn verdict(&self, opening: &Opening) -> Result<(), Reject> {
        verify(
            PROVER.keys.tau_g2,
            self.commitment,
            DIGEST,
            &self.values,
            opening,
        )
    }
}

fn moved(point: &mut G1Affine) {
    *point = (*point + G1Affine::generator()).into_affine();
}

#[test]
fn polynomials_of_any_length_open() {
    for blocks in [1, 2, 5] {
        let case = Case::new(blocks);
        assert_eq!(case.verdict(&case.open()), Ok(()));
    }
}

#[test]
fn rejects_a_proof_made_for_a_wrong_value() {
    let mut case = Case::new(2);
    case.values.value += Fr::ONE;
    assert_eq!(case.verdict(&case.open()), REJECTED);
}

#[test]
fn rejects_a_commitment_with_a_coefficient_past_the_provers_length() {
    let mut case = Case::new(2);
    case.commitment -= PROVER.keys.powers(&PROVER.backend, 3 * BLOCK).unwrap()[2 * BLOCK];
    assert_eq!(case.verdict(&case.open()), REJECTED);
}

#[test]
fn rejects_each_element_changed_in_turn() {
    let case = Case::new(2);
    let honest = case.open();
    for i in 0..14 {
        let mut opening = honest.clone();
        let Opening {
            h,
            q,
            g,
            s,
            d,
            evaluations,
            witnesses: [w1, w2, w3],
        } = &mut opening;
        match [h, q, g, s, d, w1, w2, w3].into_iter().nth(i) {
            Some(point) => moved(point),
            None => evaluations[i - 8] += Fr::ONE,
        }
        assert_eq!(case.verdict(&opening), REJECTED, "element {i}");
    }
}

#[test]
fn the_transcript_starts_from_every_public_value() {
    let case = Case::new(1);
    let opening = case.open();
    assert_ne!(
        Transcript::new(DIGEST + Fr::ONE, &case.values).0,
        Transcript::new(DIGEST, &case.values).0
    );
    for i in 0..case.values.to_vec().len() {
        let mut changed = case.clone();
        let PublicValues {
            gamma,
            beta,
            bus_sum,
            point,
            fold,
            value,
        } = &mut changed.values;
        *[gamma, beta, bus_sum, fold, value]
            .into_iter()
            .chain(point)
            .nth(i)
            .unwrap() += Fr::ONE;
        assert_eq!(changed.verdict(&opening), REJECTED, "value {i}");
    }
}

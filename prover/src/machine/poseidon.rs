//! The transcript's hash: a duplex sponge on Poseidon of width 4.
//!
//! The parameters are the Poseidon paper's for BN254 at 128 bits, which circomlib also uses: the
//! S-box `x^5`, 8 full and 56 partial rounds, and constants from the paper's Grain generator. Lane
//! 0 is the capacity. The protocol fixes the length of every message, so there is no padding.

use std::sync::LazyLock;

use ark_bn254::Fr;
use ark_crypto_primitives::sponge::poseidon::find_poseidon_ark_and_mds;
use ark_ff::PrimeField;

use super::{Arithmetic, Value};

const WIDTH: usize = 4;
const RATE: usize = WIDTH - 1;
const FULL_ROUNDS: usize = 8;
const PARTIAL_ROUNDS: usize = 56;

struct Parameters {
    round_constants: Vec<Vec<Fr>>,
    mds: Vec<Vec<Fr>>,
}

static PARAMETERS: LazyLock<Parameters> = LazyLock::new(|| {
    let (full, partial) = (FULL_ROUNDS as u64, PARTIAL_ROUNDS as u64);
    let (round_constants, mds) =
        find_poseidon_ark_and_mds(Fr::MODULUS_BIT_SIZE.into(), RATE, full, partial, 0);
    Parameters {
        round_constants,
        mds,
    }
});

fn permute<A: Arithmetic>(a: &mut A, state: &mut [A::Value; WIDTH]) {
    let partial = FULL_ROUNDS / 2..FULL_ROUNDS / 2 + PARTIAL_ROUNDS;
    for (round, constants) in PARAMETERS.round_constants.iter().enumerate() {
        for (lane, (x, &constant)) in state.iter_mut().zip(constants).enumerate() {
            *x = x.plus(&Value::constant(constant));
            if lane == 0 || !partial.contains(&round) {
                let square = a.mul(x, x);
                let fourth = a.mul(&square, &square);
                *x = a.mul(&fourth, x);
            }
        }
        *state = std::array::from_fn(|lane| {
            let row = state.iter().zip(&PARAMETERS.mds[lane]);
            Value::total(row.map(|(x, &entry)| x.times(entry)))
        });
    }
}

/// How many lanes of the rate were used since the last permutation, and for what.
#[derive(Clone, Copy)]
enum Used {
    Absorbing(usize),
    Squeezing(usize),
}

pub(crate) struct Sponge<V> {
    state: [V; WIDTH],
    used: Used,
}

impl<V: Value> Sponge<V> {
    pub(crate) fn new(digest: V) -> Self {
        Self {
            state: [digest, V::zero(), V::zero(), V::zero()],
            used: Used::Absorbing(0),
        }
    }

    pub(crate) fn absorb(&mut self, a: &mut impl Arithmetic<Value = V>, value: &V) {
        let lane = match self.used {
            Used::Absorbing(RATE) => {
                permute(a, &mut self.state);
                1
            }
            Used::Absorbing(lanes) => lanes + 1,
            Used::Squeezing(_) => 1,
        };
        self.state[lane] = self.state[lane].plus(value);
        self.used = Used::Absorbing(lane);
    }

    pub(crate) fn squeeze(&mut self, a: &mut impl Arithmetic<Value = V>) -> V {
        let lane = match self.used {
            Used::Absorbing(_) | Used::Squeezing(RATE) => {
                permute(a, &mut self.state);
                1
            }
            Used::Squeezing(lanes) => lanes + 1,
        };
        self.used = Used::Squeezing(lane);
        self.state[lane].clone()
    }
}

#[cfg(test)]
mod tests {
    use ark_crypto_primitives::sponge::{
        CryptographicSponge, FieldBasedCryptographicSponge,
        poseidon::{PoseidonConfig, PoseidonSponge},
    };
    use ark_ff::{MontFp, UniformRand};
    use ark_std::rand::Rng;

    use super::*;
    use crate::machine::Plain;

    #[test]
    fn the_permutation_gives_circomlibs_hash_of_1_2_3() {
        let mut state = [0, 1, 2, 3].map(Fr::from);
        permute(&mut Plain, &mut state);
        let expected: Fr =
            MontFp!("6542985608222806190361240322586112750744169038454362455181422643027100751666");
        assert_eq!(state[0], expected);
    }

    #[test]
    fn the_sponge_agrees_with_arkworks() {
        let (mds, constants) = (PARAMETERS.mds.clone(), PARAMETERS.round_constants.clone());
        let config = PoseidonConfig::new(FULL_ROUNDS, PARTIAL_ROUNDS, 5, mds, constants, RATE, 1);
        let rng = &mut ark_std::test_rng();
        let digest = Fr::rand(rng);
        let (mut ours, mut theirs) = (Sponge::new(digest), PoseidonSponge::new(&config));
        theirs.state[0] = digest;
        for _ in 0..200 {
            if rng.r#gen() {
                let value = Fr::rand(rng);
                ours.absorb(&mut Plain, &value);
                theirs.absorb(&value);
            } else {
                let expected = theirs.squeeze_native_field_elements(1)[0];
                assert_eq!(ours.squeeze(&mut Plain), expected);
            }
        }
    }
}

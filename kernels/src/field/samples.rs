//! Field elements for differential tests.

use ark_ff::{AdditiveGroup, Field, Fp256, MontBackend, MontConfig, UniformRand};
use ark_std::rand::{SeedableRng, rngs::StdRng};

use super::element::from_limbs;

/// `count` elements: first those that are extreme as numbers or as limbs, then seeded random ones.
pub(crate) fn edge_values<C: MontConfig<4>>(count: usize) -> Vec<Fp256<MontBackend<C, 4>>> {
    let mut rng = StdRng::seed_from_u64(count as u64);
    let half = Fp256::from(2).inverse().unwrap();
    let full = u64::MAX;
    let limbs = [
        [1, 0, 0, 0],
        [full, 0, 0, 0],
        [0, 0, 0, 1],
        [full, full, full, C::MODULUS.0[3] - 1],
    ];
    let signed = [Fp256::ONE, half].into_iter().chain(limbs.map(from_limbs));
    std::iter::once(Fp256::ZERO)
        .chain(signed.flat_map(|value| [value, -value]))
        .chain(std::iter::repeat_with(|| Fp256::rand(&mut rng)))
        .take(count)
        .collect()
}

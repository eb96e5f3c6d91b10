//! Number-theoretic transforms: Groth16's quotient polynomial, and Reed-Solomon codewords.
//!
//! Values are in natural order and coefficients in bit-reversed order, so only the result is ever
//! permuted. In that arrangement a block of butterflies shares one twiddle, and recursing on the
//! halves keeps a block in cache however large the cache is.

use ark_bn254::Fr;
use ark_ff::{AdditiveGroup, FftField, Field};
use rayon::prelude::*;

use super::{Element, Path, with_path};

/// Elements that one thread takes at a time: 32 KiB, a first-level cache.
const LEAF: usize = 1 << 10;

/// The coefficients of `(A * B - C) / Z`, from the values of `A`, `B` and `C` on the radix-2
/// domain where `Z` vanishes. If `Z` does not divide, the result still agrees with that ratio on
/// the coset of the field's generator, as ark-groth16's does.
///
/// # Panics
/// Unless the lengths are one and the same power of two, at most 2^28.
pub(crate) fn quotient(a: Vec<Fr>, b: Vec<Fr>, c: Vec<Fr>) -> Vec<Fr> {
    with_path!(|path| quotient_on(path, a, b, c))
}

fn quotient_on(path: impl Path, mut a: Vec<Fr>, mut b: Vec<Fr>, mut c: Vec<Fr>) -> Vec<Fr> {
    let n = a.len();
    assert!(n.is_power_of_two() && b.len() == n && c.len() == n);
    tracing::trace!(field_products = n * (3 * n.ilog2() as usize + 8));
    let invert = |x: Fr| x.inverse().expect("roots, sizes and Z(g) are not zero");
    let root = Fr::get_root_of_unity(n as u64).expect("the domain has at most 2^28 points");
    let twiddles = reversed_powers(path, Fr::ONE, root, n / 2);
    let inverse_twiddles = reversed_powers(path, Fr::ONE, invert(root), n / 2);
    let one_nth = invert(Fr::from(n as u64));

    let shifts = reversed_powers(path, one_nth, Fr::GENERATOR, n);
    for values in [&mut a, &mut b] {
        interpolate(path, values, &inverse_twiddles, 0);
        multiply(path, values, &shifts);
        evaluate(path, values, &twiddles, 0);
    }
    drop(shifts);
    multiply(path, &mut a, &b);

    // Z is constant on the coset, so C is subtracted as coefficients and never goes there.
    interpolate(path, &mut a, &inverse_twiddles, 0);
    interpolate(path, &mut c, &inverse_twiddles, 0);
    let scale = one_nth * invert(Fr::GENERATOR.pow([n as u64]) - Fr::ONE);
    let shifts = reversed_powers(path, scale, invert(Fr::GENERATOR), n);
    (&mut a, &shifts, &c)
        .into_par_iter()
        .with_min_len(LEAF)
        .for_each(|(a, shift, c)| *a = a.times(shift, path).minus(&c.times(&scale, path)));

    b.par_iter_mut()
        .enumerate()
        .with_min_len(LEAF)
        .for_each(|(i, out)| *out = a[i.reverse_bits().rotate_left(n.ilog2())]);
    b
}

/// Evaluates polynomials on the roots of unity of one order.
pub struct Encoder {
    twiddles: Vec<Fr>,
}

impl Encoder {
    /// For the `2^bits`-th roots.
    ///
    /// # Panics
    /// Unless `bits` is from 1 to 28.
    pub fn new(bits: usize) -> Self {
        assert!(bits > 0);
        let root = Fr::get_root_of_unity(1 << bits).expect("the domain has at most 2^28 points");
        let twiddles = with_path!(|path| reversed_powers(path, Fr::ONE, root, 1 << (bits - 1)));
        Self { twiddles }
    }

    /// The polynomial's values, in bit-reversed order. So each aligned run of `2^k` is a coset.
    ///
    /// # Panics
    /// If there are more coefficients than roots.
    pub fn encode(&self, coefficients: &[Fr]) -> Vec<Fr> {
        let mut values = vec![Fr::ZERO; 2 * self.twiddles.len()];
        assert!(coefficients.len() <= values.len());
        let size = coefficients.len().next_power_of_two();
        tracing::trace!(field_products = values.len() / 2 * size.ilog2() as usize);
        // The first levels would only copy the coefficients. With the forward twiddles, the
        // butterflies that interpolate evaluate.
        let blocks = values.par_chunks_mut(size).enumerate();
        blocks.for_each(|(block, values)| {
            values[..coefficients.len()].copy_from_slice(coefficients);
            with_path!(|path| interpolate(path, values, &self.twiddles, block));
        });
        values
    }
}

/// `first * base^i` for each `i < len`, in bit-reversed order. `len` is zero or a power of two.
fn reversed_powers(path: impl Path, first: Fr, base: Fr, len: usize) -> Vec<Fr> {
    let mut powers = vec![first; len];
    let mut known = 1;
    while known < len {
        let step = base.pow([(len / known / 2) as u64]);
        let (low, high) = powers.split_at_mut(known);
        (&mut high[..known], &*low)
            .into_par_iter()
            .with_min_len(LEAF)
            .for_each(|(high, low)| *high = low.times(&step, path));
        known *= 2;
    }
    powers
}

fn multiply(path: impl Path, values: &mut [Fr], factors: &[Fr]) {
    (values, factors)
        .into_par_iter()
        .with_min_len(LEAF)
        .for_each(|(value, factor)| *value = value.times(factor, path));
}

/// Values to `n` times the coefficients, for block number `block` of its level.
fn interpolate(path: impl Path, values: &mut [Fr], twiddles: &[Fr], block: usize) {
    let butterflies = |low: &mut [Fr], high: &mut [Fr], twiddle: &Fr| {
        for (low, high) in low.iter_mut().zip(high) {
            let product = high.times(twiddle, path);
            (*low, *high) = (low.plus(&product), low.minus(&product));
        }
    };
    if values.len() <= LEAF {
        for level in 0..values.len().ilog2() {
            leaf_level(values, level, &twiddles[block << level..], butterflies);
        }
        return;
    }
    let (low, high) = values.split_at_mut(values.len() / 2);
    (low.par_chunks_mut(LEAF), high.par_chunks_mut(LEAF))
        .into_par_iter()
        .for_each(|(low, high)| butterflies(low, high, &twiddles[block]));
    rayon::join(
        || interpolate(path, low, twiddles, 2 * block),
        || interpolate(path, high, twiddles, 2 * block + 1),
    );
}

/// Coefficients to values: [`interpolate`] run backwards.
fn evaluate(path: impl Path, values: &mut [Fr], twiddles: &[Fr], block: usize) {
    let butterflies = |low: &mut [Fr], high: &mut [Fr], twiddle: &Fr| {
        for (low, high) in low.iter_mut().zip(high) {
            let difference = low.minus_loose(high);
            *low = low.plus(high);
            *high = difference.times(twiddle, path);
        }
    };
    if values.len() <= LEAF {
        for level in (0..values.len().ilog2()).rev() {
            leaf_level(values, level, &twiddles[block << level..], butterflies);
        }
        return;
    }
    let (low, high) = values.split_at_mut(values.len() / 2);
    rayon::join(
        || evaluate(path, low, twiddles, 2 * block),
        || evaluate(path, high, twiddles, 2 * block + 1),
    );
    (low.par_chunks_mut(LEAF), high.par_chunks_mut(LEAF))
        .into_par_iter()
        .for_each(|(low, high)| butterflies(low, high, &twiddles[block]));
}

/// Runs the `2^level` blocks that a leaf has at that level.
#[inline(always)]
fn leaf_level(
    values: &mut [Fr],
    level: u32,
    twiddles: &[Fr],
    butterflies: impl Fn(&mut [Fr], &mut [Fr], &Fr),
) {
    let size = values.len() >> level;
    for (block, twiddle) in values.chunks_exact_mut(size).zip(twiddles) {
        let (low, high) = block.split_at_mut(size / 2);
        butterflies(low, high, twiddle);
    }
}

#[cfg(test)]
mod tests {
    use ark_poly::{EvaluationDomain, Radix2EvaluationDomain};

    use super::*;
    use crate::field::{on_every_path, samples::edge_values};

    fn reference(a: &[Fr], b: &[Fr], c: &[Fr]) -> Vec<Fr> {
        let domain = Radix2EvaluationDomain::<Fr>::new(a.len()).unwrap();
        let coset = domain.get_coset(Fr::GENERATOR).unwrap();
        let [a, b, c] = [a, b, c].map(|values| coset.fft(&domain.ifft(values)));
        let z = domain.evaluate_vanishing_polynomial(Fr::GENERATOR);
        let scale = z.inverse().unwrap();
        let ratio = |i| (a[i] * b[i] - c[i]) * scale;
        coset.ifft(&(0..a.len()).map(ratio).collect::<Vec<Fr>>())
    }

    #[test]
    fn codewords_match_ark_poly() {
        for (bits, len) in [(1, 1), (3, 0), (3, 8), (6, 13), (13, 2 * LEAF)] {
            let coefficients: Vec<Fr> = edge_values(len + 20).split_off(20);
            let values = Radix2EvaluationDomain::<Fr>::new(1 << bits)
                .unwrap()
                .fft(&coefficients);
            let reversed = (0..1usize << bits).map(|i| values[i.reverse_bits().rotate_left(bits)]);
            assert!(reversed.eq(Encoder::new(bits as usize).encode(&coefficients)));
        }
    }

    #[test]
    fn matches_ark_poly_whether_or_not_z_divides() {
        for n in [1, 2, 4, 8, 64, LEAF, 2 * LEAF, 8 * LEAF] {
            let a: Vec<Fr> = edge_values(n);
            let others: Vec<Fr> = edge_values(2 * n + 20).split_off(20);
            let (b, unrelated) = others.split_at(n);
            let products: Vec<Fr> = a.iter().zip(b).map(|(a, b)| a * b).collect();
            for c in [&products, unrelated] {
                let expected = reference(&a, b, c);
                on_every_path!(|path| {
                    let ours = quotient_on(path, a.clone(), b.to_vec(), c.to_vec());
                    assert!(ours == expected, "{} path, {n} points", path.name());
                });
            }
        }
    }
}

//! Sums of many points on BN254's G1 and G2.
//!
//! Everything rests on [`adder::Adder`]: affine additions that share one inversion, and so cost six
//! field products each where a projective one costs ten or more. None of it runs in constant time.

mod adder;
mod bits;
mod buckets;
mod chords;
mod digits;
mod msm;
mod multiples;
#[cfg(test)]
mod samples;
mod schedule;
#[cfg(target_arch = "x86_64")]
mod wide_chords;

use ark_bn254::{Fq, Fq2, Fr, G1Affine, G1Projective, G2Affine, G2Projective, g1, g2};
use ark_ec::short_weierstrass::{Affine, SWCurveConfig};

use self::chords::{Chord, solve_fastest};
use crate::field::{Element, Path, with_path};
use crate::{BitMatrix, pages};

/// A curve `y^2 = x^3 + b` of odd order that stores infinity as `(0, 0)`. Odd order means that no
/// other point has `y = 0`.
trait Curve: SWCurveConfig<ScalarField = Fr, BaseField: Element, ZeroFlag = ()> {
    /// Solves a batch whose length is a multiple of [`MOST_LANES`](crate::field::MOST_LANES).
    fn solve(path: impl Path, chords: &mut [Chord<Self::BaseField>]);
}

impl Curve for g1::Config {
    fn solve(path: impl Path, chords: &mut [Chord<Fq>]) {
        solve_fastest(path, chords);
    }
}

impl Curve for g2::Config {
    fn solve(path: impl Path, chords: &mut [Chord<Fq2>]) {
        solve_fastest(path, chords);
    }
}

/// The sum of `scalars[i] * bases[i]`.
///
/// # Panics
/// If the lengths differ.
pub(crate) fn msm_g1(bases: &[G1Affine], scalars: &[Fr]) -> G1Projective {
    with_path!(|path| msm::msm(path, bases, scalars))
}

/// [`msm_g1`] for G2. The bases must lie in the subgroup of prime order.
pub(crate) fn msm_g2(bases: &[G2Affine], scalars: &[Fr]) -> G2Projective {
    with_path!(|path| msm::msm(path, bases, scalars))
}

/// One commitment for each `stride` columns. Commitment `j` is the sum of `bases[row * stride + c]`
/// over the set bits `(row, j * stride + c)` with `c < stride`.
///
/// # Panics
/// If `stride` does not divide the columns, or there are fewer than `rows * stride` bases.
pub(crate) fn commit_bits(
    trace: &BitMatrix,
    stride: usize,
    bases: &[G1Affine],
) -> Vec<G1Projective> {
    with_path!(|path| bits::commit(path, trace, stride, bases))
}

/// Each scalar times G1's generator.
pub(crate) fn multiples_g1(scalars: &[Fr]) -> Vec<G1Affine> {
    with_path!(|path| multiples::multiples(path, scalars))
}

#[inline(always)]
fn is_infinity<C: Curve>(point: &Affine<C>) -> bool {
    point.y.vanishes()
}

#[inline(always)]
fn negated_if<C: Curve>(point: &Affine<C>, negate: bool) -> Affine<C> {
    Affine::new_unchecked(point.x, point.y.negated_if(negate))
}

/// How many additions ahead a random read is announced: enough to cover a trip to main memory.
const LOOKAHEAD: usize = 16;

/// Starts loading `value` into the cache, where the architecture has a stable way to ask.
#[inline(always)]
fn prefetch<T>(value: &T) {
    #[cfg(target_arch = "x86_64")]
    for offset in (0..size_of::<T>()).step_by(64) {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        let line = std::ptr::from_ref(value).cast::<i8>().wrapping_add(offset);
        // SAFETY: every x86-64 CPU has SSE, and a prefetch cannot fault.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(line) };
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = value;
}

/// A point that starts a cache line, so that a random read of it touches as few as possible.
#[repr(align(64))]
struct Aligned<C: Curve>(Affine<C>);

impl<C: Curve> Aligned<C> {
    fn infinities(count: usize) -> Vec<Self> {
        let mut points = pages::with_capacity(count);
        points.resize_with(count, || Self(Affine::identity()));
        points
    }
}

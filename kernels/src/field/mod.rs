//! Arithmetic in BN254's fields, on arkworks' own values: four limbs in Montgomery form.
//!
//! A [`Path`] is a way to multiply. Long kernels pick one with [`with_path!`] and are compiled for
//! each; the free functions here test a cached flag on every call instead.

mod element;
#[cfg(target_arch = "x86_64")]
mod lanes;
mod lazy;
mod limbs;
mod ntt;
mod path;
#[cfg(test)]
pub(crate) mod samples;
#[cfg(target_arch = "x86_64")]
mod wide;
#[cfg(target_arch = "x86_64")]
mod x86;

use ark_bn254::Fr;

pub(crate) use element::Element;
#[cfg(target_arch = "x86_64")]
pub(crate) use lanes::{LANES, OverFq, Packed};
pub(crate) use lazy::{Dot, Sum};
pub use ntt::Encoder;
pub(crate) use ntt::quotient;
#[cfg(test)]
pub(crate) use path::on_every_path;
pub(crate) use path::{Detected, Path, Portable, with_path};
#[cfg(target_arch = "x86_64")]
pub(crate) use {
    wide::{Narrow, Products, WIDTH, Wide},
    x86::Adx,
};

/// Elements that the widest path multiplies at once.
pub(crate) const MOST_LANES: usize = 8;

/// `a * b`.
#[inline(always)]
pub(crate) fn mul(a: &Fr, b: &Fr) -> Fr {
    a.times(b, Detected)
}

/// `a + b`, without a branch.
#[inline(always)]
pub(crate) fn add(a: &Fr, b: &Fr) -> Fr {
    a.plus(b)
}

/// `a - b`, without a branch.
#[inline(always)]
pub(crate) fn sub(a: &Fr, b: &Fr) -> Fr {
    a.minus(b)
}

/// The name of the path that this CPU takes: `adx+ifma`, `adx+avx2`, `adx` or `portable`.
pub(crate) fn path() -> &'static str {
    with_path!(|path| path.name())
}

//! The choice, made at run time, of how to multiply.

use super::limbs::{self, Limbs, Modulus};

/// A way to multiply. Holding a value shows that this CPU can run it. All return the same limbs.
pub(crate) trait Path: Copy + Send + Sync {
    /// What benchmarks call this path.
    fn name(self) -> &'static str;

    /// Whether batches should be packed into AVX2 registers. True only if this CPU has them.
    #[cfg(target_arch = "x86_64")]
    fn uses_avx2(self) -> bool {
        false
    }

    /// Whether batches should be packed into AVX-512 registers. True only if this CPU has IFMA.
    #[cfg(target_arch = "x86_64")]
    fn uses_ifma(self) -> bool {
        false
    }

    /// `a * b / 2^256` modulo `p`, for `a < 4p`. The result is below `p + a * b / 2^256`, so it is
    /// below `2p` if both operands are, or if `a < p`.
    fn montgomery(self, a: &Limbs, b: &Limbs, modulus: &Modulus) -> Limbs;

    /// The whole product `a * b`.
    fn wide(self, a: &Limbs, b: &Limbs) -> [u64; 8];
}

/// Plain Rust.
#[derive(Clone, Copy)]
pub(crate) struct Portable;

impl Path for Portable {
    fn name(self) -> &'static str {
        "portable"
    }

    // Few x86-64 CPUs come this way, so there it stays out of line and keeps hot loops small.
    #[cfg_attr(target_arch = "x86_64", cold, inline(never))]
    #[cfg_attr(not(target_arch = "x86_64"), inline(always))]
    fn montgomery(self, a: &Limbs, b: &Limbs, modulus: &Modulus) -> Limbs {
        limbs::montgomery(a, b, modulus)
    }

    #[cfg_attr(target_arch = "x86_64", cold, inline(never))]
    #[cfg_attr(not(target_arch = "x86_64"), inline(always))]
    fn wide(self, a: &Limbs, b: &Limbs) -> [u64; 8] {
        limbs::wide(a, b)
    }
}

/// Evaluates the body with the fastest [`Path`] that this CPU has.
macro_rules! with_path {
    (|$path:ident| $body:expr) => {
        match () {
            #[cfg(target_arch = "x86_64")]
            () if let Some($path) = $crate::field::Adx::detect() => $body,
            () => {
                let $path = $crate::field::Portable;
                $body
            }
        }
    };
}
pub(crate) use with_path;

/// Runs the body with every [`Path`] that this CPU has.
#[cfg(test)]
macro_rules! on_every_path {
    (|$path:ident| $body:expr) => {{
        #[cfg(target_arch = "x86_64")]
        for $path in $crate::field::Adx::variants() {
            $body
        }
        let $path = $crate::field::Portable;
        $body
    }};
}
#[cfg(test)]
pub(crate) use on_every_path;

/// The fastest path, looked up for each product at the price of one predictable branch.
#[derive(Clone, Copy)]
pub(crate) struct Detected;

impl Path for Detected {
    fn name(self) -> &'static str {
        super::path()
    }

    #[inline(always)]
    fn montgomery(self, a: &Limbs, b: &Limbs, modulus: &Modulus) -> Limbs {
        with_path!(|path| path.montgomery(a, b, modulus))
    }

    #[inline(always)]
    fn wide(self, a: &Limbs, b: &Limbs) -> [u64; 8] {
        with_path!(|path| path.wide(a, b))
    }
}

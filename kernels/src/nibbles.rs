//! Weighted sums of bits, four rows at a time.
//!
//! Multiplying a bit by a field element is a choice between it and zero. Choosing for four bits at
//! once through a table of sixteen turns a group's sixteen products into four additions.

use ark_bn254::Fr;
use ark_ff::AdditiveGroup;

use crate::{
    GROUP_ROWS,
    field::{Sum, add},
};

/// A slice's four nibbles, lowest rows first.
#[inline(always)]
pub(crate) fn nibbles(slice: u16) -> [usize; 4] {
    [0, 4, 8, 12].map(|shift| usize::from(slice >> shift) & 15)
}

/// `table[m]` is the sum of the `values` whose bit is set in `m`; `N` is `2^values.len()`.
pub(crate) fn subset_sums<const N: usize>(values: &[Fr]) -> [Fr; N] {
    let mut table = [Fr::ZERO; N];
    for mask in 1..N {
        let lowest = &values[mask.trailing_zeros() as usize];
        table[mask] = add(&table[mask & (mask - 1)], lowest);
    }
    table
}

/// The transpose of [`subset_sums`]: for each bit, the sum of the buckets whose index has it set.
pub(crate) fn sums_by_bit(mut buckets: [Fr; 16]) -> [Fr; 4] {
    let mut sums = [Fr::ZERO; 4];
    for (bit, sum) in sums.iter_mut().enumerate().rev() {
        let (low, high) = buckets.split_at_mut(1 << bit);
        for (low, high) in low.iter_mut().zip(high) {
            *sum = add(sum, high);
            *low = add(low, high);
        }
    }
    sums
}

/// Accumulates `Σ weight · bit` for the sixteen rows of a group at once.
#[derive(Default)]
pub(crate) struct RowSums([[Sum; 16]; 4]);

impl RowSums {
    /// Adds `weight` to every row whose bit is set in `slice`.
    #[inline(always)]
    pub(crate) fn add(&mut self, slice: u16, weight: &Fr) {
        for (buckets, nibble) in self.0.iter_mut().zip(nibbles(slice)) {
            buckets[nibble].add(weight);
        }
    }

    pub(crate) fn finish(&self) -> [Fr; GROUP_ROWS] {
        let quarters = self
            .0
            .each_ref()
            .map(|buckets| sums_by_bit(buckets.each_ref().map(Sum::reduce)));
        std::array::from_fn(|row| quarters[row / 4][row % 4])
    }
}

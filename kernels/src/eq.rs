//! Tables of the equality polynomial.

use ark_bn254::Fr;
use ark_ff::Field;

use crate::field::{mul, sub};

/// `eq(point, i)` for `i < len`, where `point[0]` stands for the lowest bit of `i`.
///
/// It costs about `len` products, however long the point is.
///
/// # Panics
/// If `len` exceeds `2^point.len()`.
pub fn eq_table(point: &[Fr], len: usize) -> Vec<Fr> {
    let mut table = vec![Fr::ONE; len.max(1)];
    let mut filled = 1;
    for (bit, z) in point.iter().enumerate().rev() {
        for parent in (0..filled).rev() {
            let high = mul(&table[parent], z);
            table[2 * parent] = sub(&table[parent], &high);
            if let Some(slot) = table.get_mut(2 * parent + 1) {
                *slot = high;
            }
        }
        filled = len.div_ceil(1 << bit);
    }
    assert!(len <= 1 << point.len(), "the point is too short");
    table.truncate(len);
    table
}

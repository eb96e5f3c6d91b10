//! The opening's arithmetic on long polynomials.

use ark_bn254::Fr;
use rayon::prelude::*;

use crate::{
    FieldMatrix,
    field::{add, mul},
    pages,
};

/// Cells below which a task is not worth handing to another thread.
const TASK_CELLS: usize = 1 << 10;

pub(crate) fn add_multiple(sum: &mut [Fr], term: &[Fr], factor: Fr) {
    let cells = sum.par_iter_mut().zip(term).with_min_len(TASK_CELLS);
    cells.for_each(|(sum, term)| *sum = add(sum, &mul(term, &factor)));
}

pub(crate) fn divide_rows(f: &FieldMatrix, z: Fr, carry: &[Fr]) -> (FieldMatrix, Vec<Fr>) {
    let columns = f.columns;
    // Row `i` of the quotient starts as row `i + 1` of the dividend.
    let (first, later) = f.values.split_at(columns.min(f.values.len()));
    if first.is_empty() {
        return (f.clone(), carry.to_vec());
    }
    let mut values = pages::with_capacity(f.values.len());
    values.par_extend(later.par_iter().with_min_len(TASK_CELLS).copied());
    values.extend(carry);
    for start in (columns..values.len()).step_by(columns).rev() {
        let (low, high) = values.split_at_mut(start);
        add_multiple(&mut low[start - columns..], &high[..columns], z);
    }
    let mut remainder = first.to_vec();
    add_multiple(&mut remainder, &values[..columns], z);
    (FieldMatrix { columns, values }, remainder)
}

pub(crate) fn divide_linear(f: &mut [Fr], z: Fr, mut carry: Fr) {
    for cell in f.iter_mut().rev() {
        (*cell, carry) = (carry, add(cell, &mul(&carry, &z)));
    }
}

//! The opening's arithmetic on long polynomials.

use ark_bn254::Fr;
use ark_ff::AdditiveGroup;
use rayon::prelude::*;

use crate::{
    FieldMatrix,
    field::{add, mul},
};

/// Cells below which a task is not worth handing to another thread.
const TASK_CELLS: usize = 1 << 10;

pub(crate) fn add_multiple(sum: &mut [Fr], term: &[Fr], factor: Fr) {
    let cells = sum.par_iter_mut().zip(term).with_min_len(TASK_CELLS);
    cells.for_each(|(sum, term)| *sum = add(sum, &mul(term, &factor)));
}

pub(crate) fn divide_rows(f: &FieldMatrix, z: Fr) -> (FieldMatrix, Vec<Fr>) {
    let columns = f.columns;
    let mut values = Vec::with_capacity(f.values.len() + columns);
    values.extend(&f.values);
    values.resize(f.values.len() + columns, Fr::ZERO);
    for start in (columns..f.values.len()).step_by(columns).rev() {
        let (low, high) = values.split_at_mut(start);
        add_multiple(&mut low[start - columns..], &high[..columns], z);
    }
    let remainder = values.drain(..columns).collect();
    (FieldMatrix { columns, values }, remainder)
}

pub(crate) fn divide_linear(f: &mut [Fr], z: Fr) {
    let mut carry = Fr::ZERO;
    for cell in f.iter_mut().rev() {
        (*cell, carry) = (carry, add(cell, &mul(&carry, &z)));
    }
}

//! Sumcheck rounds over a table of field elements, folded in place.

use ark_bn254::Fr;
use ark_ff::AdditiveGroup;
use rayon::prelude::*;

use super::Round;
use crate::{
    FieldMatrix, Form, eq_table,
    field::{Dot, add, mul, sub},
};

/// Cells below which a task is not worth handing to another thread.
const TASK_CELLS: usize = 1 << 11;

pub(super) struct FieldRounds {
    table: FieldMatrix,
    /// Cells from one live row to the next. A fold writes over the even row and doubles this.
    step: usize,
    zeros: Vec<Fr>,
}

impl FieldRounds {
    pub(super) fn new(table: FieldMatrix) -> Self {
        Self {
            step: table.columns,
            zeros: vec![Fr::ZERO; table.columns],
            table,
        }
    }

    pub(super) fn round(&self, form: &Form, rest: &[Fr]) -> Round {
        let FieldMatrix { columns, values } = &self.table;
        let pairs = values.par_chunks(2 * self.step);
        let eq = eq_table(rest, pairs.len());
        pairs
            .zip(eq)
            .with_min_len(TASK_CELLS.div_ceil(*columns))
            .map(|(pair, eq)| {
                let odd = pair.get(self.step..self.step + columns);
                let round = pair_round(form, pair, odd.unwrap_or(&self.zeros));
                Round {
                    constant: mul(&round.constant, &eq),
                    quadratic: mul(&round.quadratic, &eq),
                }
            })
            .reduce(Round::default, |a, b| a + b)
    }

    pub(super) fn bind(&mut self, r: Fr) {
        let FieldMatrix { columns, values } = &mut self.table;
        values
            .par_chunks_mut(2 * self.step)
            .with_min_len(TASK_CELLS.div_ceil(*columns))
            .for_each(|pair| {
                let (even, odd) = pair.split_at_mut(self.step.min(pair.len()));
                let odd = odd.get(..*columns).unwrap_or(&self.zeros);
                for (even, odd) in even.iter_mut().zip(odd) {
                    *even = add(even, &mul(&r, &sub(odd, even)));
                }
            });
        self.step *= 2;
    }

    pub(super) fn first_row(self) -> Vec<Fr> {
        self.table.row(0).map_or(self.zeros, <[Fr]>::to_vec)
    }
}

fn pair_round(form: &Form, even: &[Fr], odd: &[Fr]) -> Round {
    let (mut constant, mut quadratic) = (Dot::default(), Dot::default());
    for (column, weight) in &form.linear {
        constant.add_product(weight, &even[*column as usize]);
    }
    for (left, right, weight) in &form.products {
        let (left, right) = (*left as usize, *right as usize);
        let slope = |column: usize| sub(&odd[column], &even[column]);
        constant.add_product(weight, &mul(&even[left], &even[right]));
        quadratic.add_product(weight, &mul(&slope(left), &slope(right)));
    }
    Round {
        constant: constant.reduce(),
        quadratic: quadratic.reduce(),
    }
}

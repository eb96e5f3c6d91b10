//! Proves the last sumcheck without a table as long as a commitment.
//!
//! The lowest variables of an index select a column. While those are bound, a claim with a flat
//! weight needs only its columns at the row point, which the inner layer left behind. After them it
//! needs one value for each row, from one pass over the trace.

use ark_bn254::Fr;
use ark_ff::{AdditiveGroup, Field};
use rayon::prelude::*;
use sisu_kernels::{Backend, BitTable, eq_table};

use super::{
    sumcheck::{TASK_PAIRS, fold},
    transcript::Transcript,
};
use crate::{
    Error,
    circuit::{Circuit, INDEX_VARIABLES},
    machine::{Plain, Ramp},
    verify::weights::ColumnClaim,
};

/// One claim on its way through the rounds.
pub(super) struct Reduction {
    claim: ColumnClaim<Fr>,
    /// The claim's polynomial over its variables `bound..end`. Later ones are summed out.
    table: Vec<Fr>,
    bound: usize,
    end: usize,
    /// The table's weight, but for `eq`.
    ramp: Ramp<Fr>,
}

impl Reduction {
    /// From the whole polynomial, as a weight with a slope needs.
    pub(super) fn dense(
        backend: &Backend,
        claim: ColumnClaim<Fr>,
        traces: &[BitTable],
    ) -> Result<Self, Error> {
        let trace = &traces[claim.chip];
        let mut table = backend.zeros(trace.rows(), trace.columns() / claim.commitments.len())?;
        trace.add_polynomials(&claim.commitments, &mut table)?;
        Ok(Self {
            table: table.read()?,
            bound: 0,
            end: INDEX_VARIABLES,
            ramp: claim.ramp.clone(),
            claim,
        })
    }

    /// From every wire's value at the claim's row point. Those values already hold the factor for
    /// the rows past the chip's capacity, so the weight starts from the bare `scale`.
    pub(super) fn folded(
        circuit: &Circuit,
        claim: ColumnClaim<Fr>,
        wires: &[Fr],
        scale: Fr,
    ) -> Self {
        let placed = &circuit.chips[claim.chip];
        let mut table = vec![Fr::ZERO; placed.chip.stride];
        let commitments = wires[placed.first_input..].chunks(placed.chip.stride);
        for (columns, weight) in commitments.zip(&claim.commitments) {
            for (cell, column) in table.iter_mut().zip(columns) {
                *cell += *weight * column;
            }
        }
        Self {
            table,
            bound: 0,
            end: placed.column_variables(),
            ramp: Ramp::flat(scale),
            claim,
        }
    }

    /// The sum that this claim stands for.
    pub(super) fn value(&self) -> Fr {
        let [[even_even, _], [_, odd_odd]] = self.cross_sums();
        even_even + odd_odd
    }

    /// `[a][b]` is the sum over pairs of the even or odd entry, by `a`, times the even or odd
    /// entry's weight, by `b`.
    fn cross_sums(&self) -> [[Fr; 2]; 2] {
        let rest = &self.claim.point[self.bound + 1..self.end];
        let pairs = self.table.par_chunks(2);
        let eq = eq_table(rest, pairs.len());
        let [low, high, low_moment, high_moment] = pairs
            .zip(eq)
            .enumerate()
            .with_min_len(TASK_PAIRS)
            .map(|(pair, (entries, eq))| {
                let (low, high) = (eq * entries[0], eq * entries.get(1).unwrap_or(&Fr::ZERO));
                let index = Fr::from(2 * pair as u64);
                [low, high, index * low, index * high]
            })
            .reduce(
                || [Fr::ZERO; 4],
                |a, b| std::array::from_fn(|i| a[i] + b[i]),
            );
        let (z, slope) = (
            self.claim.point[self.bound],
            self.ramp.slope.unwrap_or_default(),
        );
        [(low, low_moment), (high, high_moment)].map(|(sum, moment)| {
            let at_even = self.ramp.base * sum + slope * moment;
            [(Fr::ONE - z) * at_even, z * (at_even + slope * sum)]
        })
    }

    /// The coefficients of `X` and `X²` in this round's polynomial.
    fn round(&self) -> (Fr, Fr) {
        let [[even_even, even_odd], [odd_even, odd_odd]] = self.cross_sums();
        let quadratic = odd_odd - odd_even - even_odd + even_even;
        (odd_odd - even_even - quadratic, quadratic)
    }

    fn bind(&mut self, trace: &BitTable, point: &[Fr]) -> Result<(), Error> {
        let (z, r) = (self.claim.point[self.bound], point[self.bound]);
        self.table = fold(&self.table, r);
        self.ramp.bind(&mut Plain, &z, &r);
        self.claim.ramp.bind(&mut Plain, &z, &r);
        self.bound += 1;
        if self.bound == self.end && self.end < INDEX_VARIABLES {
            self.table = trace.row_values(&self.claim.commitments, point)?;
            (self.end, self.ramp) = (INDEX_VARIABLES, self.claim.ramp.clone());
        }
        Ok(())
    }
}

/// Returns the point, and every commitment's value there.
pub(super) fn prove(
    t: &mut Transcript,
    circuit: &Circuit,
    traces: &[BitTable],
    mut reductions: Vec<Reduction>,
) -> Result<(Vec<Fr>, Vec<Fr>), Error> {
    let mut point = Vec::new();
    for _ in 0..INDEX_VARIABLES {
        let rounds = reductions.iter().map(Reduction::round);
        let (linear, quadratic) = rounds.fold((Fr::ZERO, Fr::ZERO), |a, b| (a.0 + b.0, a.1 + b.1));
        point.push(t.round(linear, quadratic));
        for reduction in &mut reductions {
            reduction.bind(&traces[reduction.claim.chip], &point)?;
        }
    }
    let mut values = Vec::new();
    for (placed, trace) in circuit.chips.iter().zip(traces) {
        let (column, row) = point.split_at(placed.column_variables());
        values.extend(trace.commitment_values(column, row)?);
    }
    t.write(values.iter().copied());
    Ok((point, values))
}

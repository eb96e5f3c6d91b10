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
    ByChip,
    sumcheck::{TASK_PAIRS, dot, fold},
    transcript::Transcript,
};
use crate::{
    Error,
    chips::{CIRCUIT, COUNTED},
    circuit::INDEX_VARIABLES,
    machine::{Plain, Ramp},
    shard::{Cut, Team},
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
    /// What each shard sent for its rows.
    by_shard: Vec<Vec<Fr>>,
}

impl Reduction {
    /// From the whole polynomial, as a weight with a slope needs.
    pub(super) fn dense(claim: ColumnClaim<Fr>, trace: &BitTable) -> Result<Self, Error> {
        let stride = trace.columns() / claim.commitments.len();
        let mut table = Backend::cpu().zeros(trace.rows(), stride)?;
        trace.add_polynomials(&claim.commitments, &mut table)?;
        Ok(Self {
            table: table.read()?,
            bound: 0,
            end: INDEX_VARIABLES,
            ramp: claim.ramp.clone(),
            by_shard: Vec::new(),
            claim,
        })
    }

    /// From every wire's value at the claim's row point. Those values already hold the factor for
    /// the rows past the chip's capacity, so the weight starts from the bare `scale`.
    pub(super) fn folded(claim: ColumnClaim<Fr>, wires: &[Fr], scale: Fr) -> Self {
        let placed = &CIRCUIT.chips[claim.chip];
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
            by_shard: Vec::new(),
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

    fn bind(&mut self, r: Fr) {
        let z = self.claim.point[self.bound];
        self.table = fold(&self.table, r);
        self.ramp.bind(&mut Plain, &z, &r);
        self.claim.ramp.bind(&mut Plain, &z, &r);
        self.bound += 1;
    }

    /// Whether the variables that select a column are bound, and it needs a value for each row.
    fn needs_rows(&self) -> bool {
        self.bound == self.end && self.end < INDEX_VARIABLES
    }

    fn take_rows(&mut self, values: Vec<Fr>) {
        (self.table, self.end, self.ramp) = (values, INDEX_VARIABLES, self.claim.ramp.clone());
    }

    /// The extension of a shard's values, at the variables of `point` that run within the shard.
    fn shard_value(&self, cut: &Cut, shard: usize, point: &[Fr]) -> Fr {
        let (chip, values) = (self.claim.chip, &self.by_shard[shard]);
        let rows = &point[CIRCUIT.chips[chip].column_variables()..][..cut.variables(chip)];
        dot(values, &eq_table(rows, values.len()))
    }
}

/// Gets the values for each row that some claims need now. `last_rows` are the inner layer's.
fn fetch_rows(
    (team, cut): (&mut Team, &Cut),
    mut due: Vec<&mut Reduction>,
    point: &[Fr],
    last_rows: &ByChip<Vec<Fr>>,
) -> Result<(), Error> {
    let weights = due
        .iter()
        .flat_map(|reduction| &reduction.claim.commitments);
    let request: Vec<Fr> = point.iter().chain(weights).copied().collect();
    let len = |shard| {
        due.iter()
            .map(|r| cut.rows(r.claim.chip, shard).len())
            .sum()
    };
    let (mut answers, eq) = (team.list(&request, len)?, eq_table(point, 1 << point.len()));
    for reduction in &mut due {
        let chip = reduction.claim.chip;
        for (shard, (answer, columns)) in answers.iter_mut().zip(&last_rows[chip]).enumerate() {
            reduction
                .by_shard
                .push(answer.drain(..cut.rows(chip, shard).len()).collect());
            team.require(shard, "rows that do not fit its own columns", || {
                let values: Vec<Fr> = columns.chunks(eq.len()).map(|c| dot(c, &eq)).collect();
                let ColumnClaim {
                    commitments, point, ..
                } = &reduction.claim;
                Ok(reduction.shard_value(cut, shard, point) == dot(&values, commitments))
            })?;
        }
        reduction.take_rows(reduction.by_shard.concat());
    }
    Ok(())
}

/// Returns the point, and each shard's share of every commitment's value there.
pub(super) fn prove(
    (t, team, cut): (&mut Transcript, &mut Team, &Cut),
    counted: &BitTable,
    mut reductions: Vec<Reduction>,
    last_rows: &ByChip<Vec<Fr>>,
) -> Result<(Vec<Fr>, Vec<Vec<Fr>>), Error> {
    let mut point = Vec::new();
    for _ in 0..INDEX_VARIABLES {
        let rounds = reductions.iter().map(Reduction::round);
        let (linear, quadratic) = rounds.fold((Fr::ZERO, Fr::ZERO), |a, b| (a.0 + b.0, a.1 + b.1));
        let (r, mut due) = (t.round(linear, quadratic), Vec::new());
        point.push(r);
        for reduction in &mut reductions {
            reduction.bind(r);
            match reduction.claim.chip {
                _ if !reduction.needs_rows() => {}
                COUNTED => {
                    reduction.take_rows(counted.row_values(&reduction.claim.commitments, &point)?)
                }
                chip if cut.holders(chip) == 0 => reduction.take_rows(Vec::new()),
                _ => due.push(reduction),
            }
        }
        if !due.is_empty() {
            fetch_rows((team, cut), due, &point, last_rows)?;
        }
    }

    let mut shares: Vec<Vec<Fr>> = team.list(&point, |_| CIRCUIT.commitments)?;
    for reduction in &reductions {
        let first = CIRCUIT.chips[reduction.claim.chip].first_commitment;
        for (shard, values) in shares.iter().enumerate().take(reduction.by_shard.len()) {
            team.require(shard, "values that do not fit its own rows", || {
                let expected = dot(&values[first..], &reduction.claim.commitments);
                Ok(reduction.shard_value(cut, shard, &point) == expected)
            })?;
        }
    }
    for (chip, placed) in CIRCUIT.chips.iter().enumerate() {
        let across = &point[placed.column_variables() + cut.variables(chip)..];
        let mut weights = eq_table(across, cut.holders(chip));
        weights.resize(shares.len(), Fr::ZERO);
        for (values, weight) in shares.iter_mut().zip(weights) {
            let values = &mut values[placed.first_commitment..][..placed.chip.commitments()];
            values.iter_mut().for_each(|value| *value *= weight);
        }
    }
    t.write((0..CIRCUIT.commitments).map(|j| shares.iter().map(|values| values[j]).sum()));
    Ok((point, shares))
}

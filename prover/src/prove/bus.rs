//! Builds the bus's tree of fractions and proves it level by level.
//!
//! The tree adds up each slot's rows first, so its lower levels are one table for each chip and
//! hold real rows only. The upper levels add up the slots.

use ark_bn254::Fr;
use ark_ff::{AdditiveGroup, Field};
use sisu_kernels::{Backend, FieldMatrix, Form, eq_table};

use super::{
    sumcheck::prove_eq_sum,
    tables::{Forms, Tables, from_columns},
    transcript::Transcript,
};
use crate::{
    Error,
    circuit::{Circuit, LANES, ROW_VARIABLES},
};

/// Some consecutive slots, as two columns each.
pub(super) struct Run {
    first_slot: usize,
    fractions: FieldMatrix,
}

pub(super) struct LeafClaim {
    pub(super) point: Vec<Fr>,
    pub(super) mix: Fr,
    pub(super) value: Fr,
}

pub(super) fn leaves(
    backend: &Backend,
    circuit: &Circuit,
    tables: &[Tables],
    gamma: Fr,
    beta: Fr,
) -> Result<Vec<Run>, Error> {
    let (bits, positions) = (&tables[0].bits, circuit.positions().1);
    let fractions = FieldMatrix::from_rows(bits.rows(), 2 * LANES, |row, out| {
        let first = Fr::from((LANES * row) as u64);
        let mut q = gamma - Fr::ONE - positions.tag.value() - beta * first;
        for (lane, out) in out.as_chunks_mut().0.iter_mut().enumerate() {
            if bits.get(row, LANES * positions.commitment + lane) {
                *out = [-Fr::ONE, q];
            }
            q -= beta;
        }
    });
    let mut runs = vec![Run {
        first_slot: 0,
        fractions,
    }];
    for (placed, tables) in circuit.chips.iter().zip(tables) {
        let mut columns = Vec::new();
        for slot in &placed.chip.slots {
            columns.push(tables.evaluate(backend, &Forms::of(&slot.multiplicity))?);
            columns.push(tables.evaluate(backend, &Forms::shifted_denominator(slot, gamma, beta))?);
        }
        if !columns.is_empty() {
            runs.push(Run {
                first_slot: placed.first_slot,
                fractions: from_columns(tables.bits.rows(), &columns),
            });
        }
    }
    Ok(runs)
}

pub(super) fn prove(
    backend: &Backend,
    t: &mut Transcript,
    circuit: &Circuit,
    mut runs: Vec<Run>,
) -> Result<LeafClaim, Error> {
    let mut row_levels = Vec::new();
    let mut slot_sums = vec![Fr::ZERO; 2 << circuit.slot_variables];
    for run in &mut runs {
        row_levels.push(climb(backend, &mut run.fractions, ROW_VARIABLES)?);
        let sums = run.fractions.row(0).unwrap_or_default();
        slot_sums[2 * run.first_slot..][..sums.len()].copy_from_slice(sums);
    }
    let mut top = FieldMatrix::from_rows(slot_sums.len() / 2, 2, |slot, out| {
        out.copy_from_slice(&slot_sums[2 * slot..][..2]);
    });
    let mut slot_levels = climb(backend, &mut top, circuit.slot_variables)?;
    let root = top.row(0).expect("the slots have a sum");
    let (mut p, mut q) = (root[0], root[1]);
    t.write([p, q]);

    let mut point: Vec<Fr> = Vec::new();
    loop {
        let [mix] = t.challenges();
        let mut value = p + mix * q;
        if point.len() == ROW_VARIABLES + circuit.slot_variables {
            return Ok(LeafClaim { point, mix, value });
        }
        let (rows, slot) = point.split_at(point.len().saturating_sub(circuit.slot_variables));
        let mut parent = Vec::new();
        let pairs = if let Some(pairs) = slot_levels.pop() {
            pairs
        } else {
            let weights = eq_table(slot, 1 << slot.len());
            let mut tables = Vec::new();
            for (run, levels) in runs.iter().zip(&mut row_levels) {
                let pairs = levels
                    .pop()
                    .expect("there is a level for each row variable");
                let form = sum_form(&weights[run.first_slot..][..pairs.columns() / 4], mix);
                tables.push(backend.field_sumcheck(pairs, form, rows)?);
            }
            let folded = prove_eq_sum(t, tables, value, rows)?;
            (parent, value) = (folded.point, folded.value);
            by_slot(&runs, &folded.columns, weights.len())
        };
        let table = backend.field_sumcheck(pairs, sum_form(&[Fr::ONE], mix), slot)?;
        let folded = prove_eq_sum(t, vec![table], value, slot)?;
        let children = &folded.columns[0];
        t.write(children.iter().copied());

        let [child] = t.challenges();
        let line = |cell: usize| children[cell] + child * (children[cell + 2] - children[cell]);
        (p, q) = (line(0), line(1));
        point = [vec![child], parent, folded.point].concat();
    }
}

/// Replaces `fractions` by the level so many above it. Returns the levels passed, lowest first,
/// with siblings side by side.
fn climb(
    backend: &Backend,
    fractions: &mut FieldMatrix,
    levels: usize,
) -> Result<Vec<FieldMatrix>, Error> {
    let step = |_| {
        let pairs = std::mem::replace(fractions, from_columns(0, &[])).pair_rows();
        *fractions = backend.add_fractions(&pairs)?;
        Ok(pairs)
    };
    (0..levels).map(step).collect()
}

/// `Σ weights[slot] · (p + mix · q)` of the sum of each slot's two children.
fn sum_form(weights: &[Fr], mix: Fr) -> Form {
    let (mut form, half) = (Form::default(), 2 * weights.len() as u32);
    for (p0, &weight) in (0..).step_by(2).zip(weights) {
        let (q0, p1, q1, mixed) = (p0 + 1, p0 + half, p0 + half + 1, weight * mix);
        for (column, weight) in [(p0, weight), (p1, weight), (q0, mixed), (q1, mixed)] {
            form.add_linear(column, weight);
        }
        for (left, right, weight) in [(p0, q1, weight), (p1, q0, weight), (q0, q1, mixed)] {
            form.add_product(left, right, weight);
        }
    }
    form
}

/// Regroups each run's folded children into one row of `[p0, q0, p1, q1]` for each slot.
fn by_slot(runs: &[Run], folded: &[Vec<Fr>], slots: usize) -> FieldMatrix {
    let mut rows = vec![[Fr::ZERO; 4]; slots];
    for (run, children) in runs.iter().zip(folded) {
        let (even, odd) = children.split_at(children.len() / 2);
        let pairs = even.as_chunks().0.iter().zip(odd.as_chunks().0);
        for (row, (&[p0, q0], &[p1, q1])) in rows[run.first_slot..].iter_mut().zip(pairs) {
            *row = [p0, q0, p1, q1];
        }
    }
    FieldMatrix::from_rows(slots, 4, |slot, out| out.copy_from_slice(&rows[slot]))
}

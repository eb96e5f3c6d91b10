//! Builds the bus's tree of fractions and proves it level by level.
//!
//! The tree adds up each slot's rows first, so its lower levels are one table for each chip and
//! hold real rows only. The upper levels add up the slots.

use ark_bn254::Fr;
use ark_ff::{AdditiveGroup, Field};
use sisu_kernels::{Backend, FieldMatrix, FieldTable, Form, eq_table};

use super::{
    sumcheck::prove_eq_sum,
    tables::{Forms, Tables},
    transcript::Transcript,
};
use crate::{
    Error,
    circuit::{Circuit, LANES, ROW_VARIABLES},
};

/// Some consecutive slots, as two columns each.
pub(super) struct Run {
    first_slot: usize,
    fractions: FieldTable,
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
    let (bits, positions) = (tables[0].bits.read()?, circuit.positions().1);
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
        fractions: backend.load_table(fractions, LANES)?,
    }];
    for (placed, tables) in circuit.chips.iter().zip(tables) {
        let slots = placed.chip.slots.iter();
        let forms = slots.flat_map(|slot| {
            [
                Forms::of(&slot.multiplicity),
                Forms::shifted_denominator(slot, gamma, beta),
            ]
        });
        if !placed.chip.slots.is_empty() {
            runs.push(Run {
                first_slot: placed.first_slot,
                fractions: tables.values(forms.collect())?,
            });
        }
    }
    Ok(runs)
}

pub(super) fn prove(
    t: &mut Transcript,
    circuit: &Circuit,
    runs: Vec<Run>,
) -> Result<LeafClaim, Error> {
    let (mut first_slots, mut row_levels) = (Vec::new(), Vec::new());
    let mut slot_sums = vec![Fr::ZERO; 2 << circuit.slot_variables];
    for run in runs {
        let (levels, sums) = climb(run.fractions, ROW_VARIABLES)?;
        slot_sums[2 * run.first_slot..][..sums.len()].copy_from_slice(&sums);
        first_slots.push(run.first_slot);
        row_levels.push(levels);
    }
    // The levels over the slots are too small to be worth a GPU.
    let top = FieldMatrix::from_rows(slot_sums.len() / 2, 2, |slot, out| {
        out.copy_from_slice(&slot_sums[2 * slot..][..2]);
    });
    let (mut slot_levels, root) = climb(top.into(), circuit.slot_variables)?;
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
            for (&first_slot, levels) in first_slots.iter().zip(&mut row_levels) {
                let pairs = levels
                    .pop()
                    .expect("there is a level for each row variable");
                let form = sum_form(&weights[first_slot..][..pairs.columns() / 4], mix);
                tables.push(pairs.sumcheck(form, rows)?);
            }
            let folded = prove_eq_sum(t, tables, value, rows)?;
            (parent, value) = (folded.point, folded.value);
            by_slot(&first_slots, &folded.columns, weights.len()).into()
        };
        let table = pairs.sumcheck(sum_form(&[Fr::ONE], mix), slot)?;
        let folded = prove_eq_sum(t, vec![table], value, slot)?;
        let children = &folded.columns[0];
        t.write(children.iter().copied());

        let [child] = t.challenges();
        let line = |cell: usize| children[cell] + child * (children[cell + 2] - children[cell]);
        (p, q) = (line(0), line(1));
        point = [vec![child], parent, folded.point].concat();
    }
}

/// The levels from `fractions` up, with siblings side by side, and the cells of the one above them.
fn climb(mut fractions: FieldTable, height: usize) -> Result<(Vec<FieldTable>, Vec<Fr>), Error> {
    let mut levels = Vec::new();
    for _ in 0..height {
        let pairs = fractions.pair_rows()?;
        fractions = pairs.add_fractions()?;
        levels.push(pairs);
    }
    Ok((levels, fractions.read()?))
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
fn by_slot(first_slots: &[usize], folded: &[Vec<Fr>], slots: usize) -> FieldMatrix {
    let mut rows = vec![[Fr::ZERO; 4]; slots];
    for (&first_slot, children) in first_slots.iter().zip(folded) {
        let (even, odd) = children.split_at(children.len() / 2);
        let pairs = even.as_chunks().0.iter().zip(odd.as_chunks().0);
        for (row, (&[p0, q0], &[p1, q1])) in rows[first_slot..].iter_mut().zip(pairs) {
            *row = [p0, q0, p1, q1];
        }
    }
    FieldMatrix::from_rows(slots, 4, |slot, out| out.copy_from_slice(&rows[slot]))
}

//! Builds the bus's tree of fractions and proves it level by level.
//!
//! The tree adds up each slot's rows first, so its lower levels are one table for each chip and
//! hold real rows only. The lowest of those are the shards'. The upper levels add up the slots.

use std::ops::Range;

use ark_bn254::Fr;
use ark_ff::{AdditiveGroup, Field};
use sisu_kernels::{Backend, FieldMatrix, FieldTable, Form, eq_table};

use super::{
    ByChip,
    rows::{self, Sharded, Source},
    tables::{Forms, Tables},
    transcript::Transcript,
};
use crate::{
    Error,
    chips::{CHIPS, CIRCUIT, COUNTED},
    circuit::{LANES, ROW_VARIABLES},
    shard::{Cut, Team},
};

pub(super) struct LeafClaim {
    pub(super) point: Vec<Fr>,
    pub(super) mix: Fr,
    pub(super) value: Fr,
    /// What each shard claims of its own outputs.
    pub(super) shares: ByChip<Fr>,
}

/// A chip's slots. Those of `counted` are the positions.
pub(crate) fn slots(chip: usize) -> Range<usize> {
    let placed = &CIRCUIT.chips[chip];
    match chip {
        COUNTED => 0..LANES,
        _ => placed.first_slot..placed.first_slot + placed.chip.slots.len(),
    }
}

/// Of the `level` row variables of a level's sumcheck, those that run within a shard. `None` if the
/// level lies above the shards' roots.
pub(crate) fn shard_variables(cut: &Cut, chip: usize, level: usize) -> Option<usize> {
    (level + cut.variables(chip)).checked_sub(ROW_VARIABLES)
}

/// Two columns for each of the chip's slots.
pub(crate) fn leaves(
    backend: &Backend,
    chip: usize,
    tables: &Tables,
    first_row: usize,
    [gamma, beta]: [Fr; 2],
) -> Result<FieldTable, Error> {
    if chip != COUNTED {
        let forms = CIRCUIT.chips[chip].chip.slots.iter().flat_map(|slot| {
            [
                Forms::of(&slot.multiplicity),
                Forms::shifted_denominator(slot, gamma, beta),
            ]
        });
        return tables.values(forms.collect());
    }
    let (bits, positions) = (tables.bits.read()?, CIRCUIT.positions().1);
    let fractions = FieldMatrix::from_rows(bits.rows(), 2 * LANES, |row, out| {
        let first = Fr::from((LANES * (first_row + row)) as u64);
        let mut q = gamma - Fr::ONE - positions.tag.value() - beta * first;
        for (lane, out) in out.as_chunks_mut().0.iter_mut().enumerate() {
            if bits.get(row, LANES * positions.commitment + lane) {
                *out = [-Fr::ONE, q];
            }
            q -= beta;
        }
    });
    Ok(backend.load_table(fractions, LANES)?)
}

/// What the coordinator has of one chip's tree.
struct Tree {
    chip: usize,
    /// Those above the shards' roots that are still to be proved, lowest first.
    levels: Vec<FieldTable>,
    /// Each shard's fractions in the lowest level reached, at the variables within it.
    nodes: Vec<Vec<Fr>>,
}

impl Tree {
    fn claims(&self, weights: &[Fr], mix: Fr) -> Vec<Fr> {
        let claim = |nodes: &Vec<Fr>| {
            let slots = nodes.as_chunks().0.iter().zip(&weights[slots(self.chip)]);
            slots.map(|([p, q], weight)| (mix * q + p) * weight).sum()
        };
        self.nodes.iter().map(claim).collect()
    }

    fn source(&mut self, cut: &Cut, level: usize, weights: &[Fr], mix: Fr) -> Source {
        let form = sum_form(&weights[slots(self.chip)], mix);
        match shard_variables(cut, self.chip, level) {
            None => Source::Here(
                self.levels.pop().expect("the level is above the shards"),
                form,
            ),
            Some(variables) => Source::Shards(Sharded {
                variables,
                tables: vec![(form, 4 * slots(self.chip).len())],
                claims: self.claims(weights, mix),
            }),
        }
    }
}

pub(super) fn prove(
    t: &mut Transcript,
    team: &mut Team,
    cut: &Cut,
    challenges: [Fr; 2],
) -> Result<LeafClaim, Error> {
    let (slot_variables, width) = (CIRCUIT.slot_variables, |chip| 2 * slots(chip).len());
    let held = |shard| cut.chips().filter(move |&chip| shard < cut.holders(chip));
    let mut roots: Vec<Vec<Fr>> = team.list(&challenges, |shard| held(shard).map(width).sum())?;
    let (mut trees, mut slot_sums) = (Vec::new(), vec![Fr::ZERO; 2 << slot_variables]);
    for chip in cut.chips() {
        let holders = roots[..cut.holders(chip)].iter_mut();
        let nodes: Vec<Vec<Fr>> = holders
            .map(|roots| roots.drain(..width(chip)).collect())
            .collect();
        let (levels, sums) = climb(
            table(&nodes.concat(), width(chip)),
            ROW_VARIABLES - cut.variables(chip),
        )?;
        slot_sums[2 * slots(chip).start..][..sums.len()].copy_from_slice(&sums);
        trees.push(Tree {
            chip,
            levels,
            nodes,
        });
    }
    let (mut slot_levels, root) = climb(table(&slot_sums, 2), slot_variables)?;
    let (mut p, mut q) = (root[0], root[1]);
    t.write([p, q]);

    let mut point: Vec<Fr> = Vec::new();
    loop {
        let [mix] = t.challenges();
        let mut value = p + mix * q;
        let (rows, slot) = point.split_at(point.len().saturating_sub(slot_variables));
        let weights = eq_table(slot, 1 << slot.len());
        if rows.len() == ROW_VARIABLES {
            let mut shares = vec![Vec::new(); CHIPS];
            for tree in &trees {
                shares[tree.chip] = tree.claims(&weights, mix);
            }
            // The positions are no outputs of a layer.
            shares[COUNTED].fill(Fr::ZERO);
            return Ok(LeafClaim {
                point,
                mix,
                value,
                shares,
            });
        }

        let (mut parent, mut last_rows) = (Vec::new(), Vec::new());
        let pairs = if let Some(pairs) = slot_levels.pop() {
            pairs
        } else {
            let sources = trees
                .iter_mut()
                .map(|tree| tree.source(cut, rows.len(), &weights, mix));
            let folded = rows::prove(
                (t, team),
                [&[mix], slot, rows].concat(),
                sources.collect(),
                value,
                rows,
            )?;
            (parent, value, last_rows) = (folded.point, folded.value, folded.last_rows);
            by_slot(&trees, &folded.columns)
        };
        let source = Source::Here(pairs, sum_form(&[Fr::ONE], mix));
        let folded = rows::prove((t, team), Vec::new(), vec![source], value, slot)?;
        t.write(folded.columns[0].iter().copied());

        let [child] = t.challenges();
        let line = |children: &Vec<Fr>| {
            let (even, odd) = children.split_at(children.len() / 2);
            let cells = even.iter().zip(odd);
            cells
                .map(|(even, odd)| child * (*odd - even) + even)
                .collect::<Vec<_>>()
        };
        for (tree, rows) in trees
            .iter_mut()
            .zip(last_rows)
            .filter(|(_, rows)| !rows.is_empty())
        {
            tree.nodes = rows.iter().map(line).collect();
        }
        let fraction = line(&folded.columns[0]);
        (p, q) = (fraction[0], fraction[1]);
        point = [vec![child], parent, folded.point].concat();
    }
}

fn table(cells: &[Fr], columns: usize) -> FieldTable {
    let fill = |row: usize, out: &mut [Fr]| out.copy_from_slice(&cells[row * columns..][..columns]);
    FieldMatrix::from_rows(cells.len() / columns, columns, fill).into()
}

/// The levels from `fractions` up, with siblings side by side, and the cells of the one above them.
pub(crate) fn climb(
    mut fractions: FieldTable,
    height: usize,
) -> Result<(Vec<FieldTable>, Vec<Fr>), Error> {
    let mut levels = Vec::new();
    for _ in 0..height {
        let pairs = fractions.pair_rows()?;
        fractions = pairs.add_fractions()?;
        levels.push(pairs);
    }
    Ok((levels, fractions.read()?))
}

/// `Σ weights[slot] · (p + mix · q)` of the sum of each slot's two children.
pub(crate) fn sum_form(weights: &[Fr], mix: Fr) -> Form {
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

/// Regroups each tree's folded children into one row of `[p0, q0, p1, q1]` for each slot.
fn by_slot(trees: &[Tree], folded: &[Vec<Fr>]) -> FieldTable {
    let mut rows = vec![[Fr::ZERO; 4]; 1 << CIRCUIT.slot_variables];
    for (tree, children) in trees.iter().zip(folded) {
        let (even, odd) = children.split_at(children.len() / 2);
        let pairs = even.as_chunks().0.iter().zip(odd.as_chunks().0);
        for (row, (&[p0, q0], &[p1, q1])) in rows[slots(tree.chip)].iter_mut().zip(pairs) {
            *row = [p0, q0, p1, q1];
        }
    }
    table(rows.as_flattened(), 4)
}

//! One shard's answers in phase 1. Each step here answers one of the coordinator's.

use ark_bn254::{Fr, G1Affine, G1Projective};
use ark_ec::CurveGroup;
use ark_ff::{AdditiveGroup, Field};
use sisu_kernels::{Backend, Bases, BitTable, FieldTable, Form, RowSumcheck, eq_table};
use tracing::debug;

use super::{Cut, Link, Wire, serve::receive};
use crate::{
    Error,
    chips::{CIRCUIT, COUNTED},
    circuit::{INDEX_VARIABLES, ROW_VARIABLES, wire_variables},
    machine::{Plain, horner},
    opening::{BLOCK, HALF},
    prove::{Layer, Tables, bus, fold_weights},
};

pub(crate) struct Shard<'a> {
    pub(crate) backend: &'a Backend,
    /// From the shard's first index on.
    pub(crate) powers: Bases<'a, G1Affine>,
    pub(crate) cut: Cut,
    pub(crate) index: usize,
    pub(crate) link: &'a mut dyn Link,
}

impl Shard<'_> {
    /// A request of these parts, each of so many scalars.
    fn receive<const N: usize>(&mut self, lengths: [usize; N]) -> Result<[Vec<Fr>; N], Error> {
        let scalars: Vec<Fr> = receive(self.link)?;
        if scalars.len() != lengths.iter().sum::<usize>() {
            return Err(Error::Malformed);
        }
        let mut scalars = scalars.into_iter();
        Ok(lengths.map(|length| scalars.by_ref().take(length).collect()))
    }

    fn challenges<const N: usize>(&mut self) -> Result<[Fr; N], Error> {
        let [challenges] = self.receive([N])?;
        Ok(std::array::from_fn(|i| challenges[i]))
    }

    fn send(&mut self, answer: impl Wire) {
        self.link.send(answer.encode());
    }

    fn holds(&self, chip: usize) -> bool {
        self.index < self.cut.holders(chip)
    }

    /// The chips that have rows in this shard.
    fn chips(&self) -> Vec<usize> {
        self.cut.chips().filter(|&chip| self.holds(chip)).collect()
    }

    fn begin(&self, stage: &str) {
        debug!(stage, shard = self.index, "working");
    }

    pub(crate) fn commit(&mut self, traces: &[BitTable]) -> Result<(), Error> {
        let ([], mut commitments) = (self.challenges()?, Vec::new());
        self.begin("commit");
        for (placed, trace) in CIRCUIT.chips.iter().zip(traces) {
            commitments.extend(trace.commit(placed.chip.stride, self.powers)?);
        }
        self.send(G1Projective::normalize_batch(&commitments));
        Ok(())
    }

    /// Returns the point at which the commitments are to be opened.
    pub(crate) fn argue(
        &mut self,
        traces: &[BitTable],
        mut tables: Vec<Tables>,
    ) -> Result<Vec<Fr>, Error> {
        let [gamma, beta] = self.challenges()?;
        self.begin("bus");
        self.bus(&tables, gamma, beta)?;

        let [drawn, point] = self.receive([2, ROW_VARIABLES + CIRCUIT.slot_variables])?;
        self.begin("output_layer");
        let layer = Layer::outputs([gamma, beta, drawn[0]], &point, drawn[1]);
        let sources = tables.iter_mut().map(Tables::split).collect();
        self.layer(&layer, sources, &point)?;
        drop(tables);

        let wires = wire_variables(CIRCUIT.words);
        let [alpha, x, y, rows] = self.receive([1, wires, wires, ROW_VARIABLES])?;
        self.begin("inner_layer");
        let sources = traces.iter().map(|trace| (trace, None)).collect();
        self.layer(&Layer::inner(&[x, y], alpha[0]), sources, &rows)?;

        self.begin("columns");
        self.columns(traces)
    }

    /// Runs some sumchecks in lockstep, for the `steps` rounds that the longest of any shard has.
    /// Each table sends its round, or its last row when it has no more.
    fn rounds(&mut self, mut tables: Vec<(RowSumcheck, usize)>, steps: usize) -> Result<(), Error> {
        for step in 0..=steps {
            let (mut answer, mut running) = (Vec::new(), Vec::new());
            for (table, variables) in tables {
                if step < variables {
                    let round = table.round()?;
                    answer.extend([round.constant, round.quadratic]);
                    running.push((table, variables));
                } else {
                    answer.extend(table.finish()?);
                }
            }
            self.send(answer);
            tables = running;
            if step < steps {
                let [r] = self.challenges()?;
                tables.iter_mut().try_for_each(|(table, _)| table.bind(r))?;
            }
        }
        Ok(())
    }

    fn bus(&mut self, tables: &[Tables], gamma: Fr, beta: Fr) -> Result<(), Error> {
        let (cut, mut trees, mut roots) = (self.cut, Vec::new(), Vec::new());
        for chip in self.chips() {
            let first_row = cut.rows(chip, self.index).start;
            let leaves = bus::leaves(self.backend, chip, &tables[chip], first_row, [gamma, beta])?;
            let (levels, root) = bus::climb(leaves, cut.variables(chip))?;
            trees.push((chip, levels));
            roots.extend(root);
        }
        self.send(roots);

        for level in 0..ROW_VARIABLES {
            let variables = |chip| bus::shard_variables(&cut, chip, level);
            let Some(steps) = cut.chips().filter_map(variables).max() else {
                continue;
            };
            let [mix, slot, rows] = self.receive([1, CIRCUIT.slot_variables, level])?;
            let (weights, mut sumchecks) = (eq_table(&slot, 1 << slot.len()), Vec::new());
            for (chip, levels) in &mut trees {
                if let Some(variables) = variables(*chip) {
                    let pairs = levels.pop().expect("there is a level for each variable");
                    let form = bus::sum_form(&weights[bus::slots(*chip)], mix[0]);
                    sumchecks.push((pairs.sumcheck(form, &rows[..variables])?, variables));
                }
            }
            self.rounds(sumchecks, steps)?;
        }
        Ok(())
    }

    /// `sources` holds each chip's bits, and its scalars if the layer reads them.
    fn layer(
        &mut self,
        layer: &Layer,
        sources: Vec<(&BitTable, Option<FieldTable>)>,
        z: &[Fr],
    ) -> Result<(), Error> {
        let (cut, mut sumchecks) = (self.cut, Vec::new());
        let sources = sources.into_iter().enumerate();
        for (chip, (bits, scalars)) in sources.filter(|(chip, _)| self.holds(*chip)) {
            let (forms, variables) = (layer.forms(chip), cut.variables(chip));
            sumchecks.push((bits.sumcheck(forms.bits, &z[..variables])?, variables));
            if let Some(scalars) = scalars {
                sumchecks.push((scalars.sumcheck(forms.scalars, &z[..variables])?, variables));
            }
        }
        match cut.chips().map(|chip| cut.variables(chip)).max() {
            Some(steps) => self.rounds(sumchecks, steps),
            None => Ok(()),
        }
    }

    fn columns(&mut self, traces: &[BitTable]) -> Result<Vec<Fr>, Error> {
        let cut = self.cut;
        for bound in 0..INDEX_VARIABLES {
            let is_due =
                |&chip: &usize| chip != COUNTED && CIRCUIT.chips[chip].column_variables() == bound;
            // Each chip has two claims.
            let due = cut.chips().chain(cut.chips()).filter(is_due);
            let commitments = |chip: usize| CIRCUIT.chips[chip].chip.commitments();
            let total = due.clone().map(commitments).sum();
            if total == 0 {
                continue;
            }
            let ([point, mut weights], mut values) = (self.receive([bound, total])?, Vec::new());
            for chip in due {
                let weights: Vec<_> = weights.drain(..commitments(chip)).collect();
                values.extend(traces[chip].row_values(&weights, &point)?);
            }
            self.send(values);
        }

        let ([point], mut values) = (self.receive([INDEX_VARIABLES])?, Vec::new());
        for (chip, trace) in traces.iter().enumerate() {
            let (column, row) = point.split_at(CIRCUIT.chips[chip].column_variables());
            values.extend(trace.commitment_values(column, &row[..cut.variables(chip)])?);
        }
        self.send(values);
        Ok(point)
    }

    pub(crate) fn open(&mut self, traces: Vec<BitTable>, point: &[Fr]) -> Result<(), Error> {
        let [fold] = self.challenges()?;
        self.begin("opening");
        let blocks = self.cut.indices(self.index).len() / BLOCK;
        let (weights, mut f) = (fold_weights(fold), self.backend.zeros(blocks, BLOCK)?);
        for (placed, trace) in CIRCUIT.chips.iter().zip(traces) {
            let weights = &weights[placed.first_commitment..][..placed.chip.commitments()];
            trace.add_polynomials(weights, &mut f)?;
        }
        self.open_polynomial(f, point)
    }

    /// Only `f` and its quotients are long, and they never leave the back end.
    pub(crate) fn open_polynomial(&mut self, mut f: FieldTable, point: &[Fr]) -> Result<(), Error> {
        let mut at_u1 = Form::default();
        for (i, eq) in (0..).zip(eq_table(&point[..HALF], BLOCK)) {
            at_u1.add_linear(i, eq);
        }
        self.send(f.values(&[at_u1])?.read()?);

        let [alpha] = self.challenges()?;
        let (mut q, remainder) = f.divide_rows(alpha, &[Fr::ZERO; BLOCK])?;
        self.send(remainder);

        // What the later shards leave over is carried into this one.
        let is_last = self.index + 1 == self.cut.shards();
        let [carry] = self.receive([if is_last { 0 } else { BLOCK }])?;
        if !is_last {
            drop(q);
            q = f.divide_rows(alpha, &carry)?.0;
        }
        self.send(q.commit(self.powers)?.into_affine());

        let [zeta] = self.challenges()?;
        f.add_multiple(&q, alpha - zeta.pow([BLOCK as u64]))?;
        drop(q);
        f.divide_linear(zeta, horner(&mut Plain, &carry, &zeta))?;
        self.send(f.commit(self.powers)?.into_affine());
        Ok(())
    }
}

//! Proves one layer: the rows in the shards, then the two wire indices in linear time.

use ark_bn254::Fr;
use ark_ff::{AdditiveGroup, Zero};
use sisu_kernels::eq_table;

use super::{
    ByChip,
    rows::{self, Sharded, Source},
    sumcheck::{dot, prove_product_sum},
    tables::Forms,
    transcript::Transcript,
};
use crate::{
    Error,
    chips::{CHIPS, CIRCUIT},
    circuit::{LANES, Weights, Wiring, wire_variables},
    machine::{Plain, eq_weights},
    shard::{Cut, Team},
    verify::weights::{self, LeafWeights},
};

/// A layer with its outputs weighed and summed: one quadratic form over the wires of a row.
pub(crate) struct Layer {
    reads_inner_layer: bool,
    linear: Vec<Fr>,
    products: Vec<(usize, usize, Fr)>,
}

pub(super) struct WireClaims {
    pub(super) rows: Vec<Fr>,
    pub(super) wires: [Vec<Fr>; 2],
    pub(super) values: [Fr; 2],
    /// Every wire at `rows`.
    pub(super) folded: Vec<Fr>,
    /// Each chip's own wires in each shard, at the variables within it.
    pub(super) last_rows: ByChip<Vec<Fr>>,
}

impl WireClaims {
    /// Each shard's own `values[0] + alpha · values[1]`, after the output layer.
    pub(super) fn shares(&self, alpha: Fr) -> ByChip<Fr> {
        let [x, y] = self
            .wires
            .each_ref()
            .map(|wire| eq_table(wire, self.folded.len()));
        let of_chip = |(chip, rows): (usize, &Vec<Vec<Fr>>)| {
            let weights = wires(chip).map(|wire| x[wire] + alpha * y[wire]);
            let weights: Vec<Fr> = weights.take(rows.first().map_or(0, Vec::len)).collect();
            rows.iter().map(|row| dot(row, &weights)).collect()
        };
        self.last_rows.iter().enumerate().map(of_chip).collect()
    }
}

/// The wires that a chip's columns are: its inputs, its XOR gates, and then its scalars.
fn wires(chip: usize) -> impl Iterator<Item = usize> {
    let placed = &CIRCUIT.chips[chip];
    let bits = (0..placed.chip.inputs + placed.chip.xors.len()).map(|bit| placed.bit_wire(bit));
    bits.chain((0..placed.chip.scalars.len()).map(|scalar| placed.scalar_wire(scalar)))
}

impl Layer {
    /// The bus's leaves at `point`, and the constraints weighed by `lambda`.
    pub(crate) fn outputs([gamma, beta, mix]: [Fr; 3], point: &[Fr], lambda: Fr) -> Self {
        let leaves = LeafWeights::new(&mut Plain, &CIRCUIT, [&gamma, &beta, &mix], point);
        let constraints = weights::constraints(&mut Plain, &CIRCUIT, &lambda);
        Self::new(
            true,
            &[
                (&CIRCUIT.bus, &[leaves.outputs]),
                (&CIRCUIT.constraints, &[constraints]),
            ],
        )
    }

    /// The inner layer at two points, merged by `alpha`.
    pub(crate) fn inner(wires: &[Vec<Fr>; 2], alpha: Fr) -> Self {
        let outputs = wires
            .each_ref()
            .map(|w| eq_weights(&mut Plain, w, CIRCUIT.words));
        Self::new(
            false,
            &[(&CIRCUIT.inner, &weights::merge(&mut Plain, outputs, &alpha))],
        )
    }

    fn new(reads_inner_layer: bool, parts: &[(&Wiring, &[Weights<Fr>])]) -> Self {
        let words = if reads_inner_layer {
            CIRCUIT.words
        } else {
            CIRCUIT.input_words
        };
        let (mut linear, mut products) = (vec![Fr::ZERO; 1 << wire_variables(words)], Vec::new());
        for (wiring, outputs) in parts {
            wiring.for_each_gate(outputs, |left, right, weight| match right {
                None => linear[left] += weight,
                Some(right) => products.push((left, right, weight)),
            });
        }
        // In this order a kernel walks each row from left to right.
        products.sort_unstable_by_key(|&(left, right, _)| (left.min(right), left.max(right)));
        Self {
            reads_inner_layer,
            linear,
            products,
        }
    }

    /// `request` makes the shards build this layer too. It sums to `value`, and in them to `shares`.
    pub(super) fn prove(
        self,
        (t, team, cut): (&mut Transcript, &mut Team, &Cut),
        request: Vec<Fr>,
        (value, mut shares): (Fr, ByChip<Fr>),
        z: &[Fr],
    ) -> Result<WireClaims, Error> {
        let source = |chip: usize| {
            let (forms, own) = (self.forms(chip), &CIRCUIT.chips[chip].chip);
            let mut tables = vec![(forms.bits, own.inputs)];
            if self.reads_inner_layer {
                tables[0].1 += own.xors.len();
                tables.extend(
                    (!own.scalars.is_empty()).then_some((forms.scalars, own.scalars.len())),
                );
            }
            let (variables, claims) = (cut.variables(chip), std::mem::take(&mut shares[chip]));
            Source::Shards(Sharded {
                variables,
                tables,
                claims,
            })
        };
        let rows = rows::prove(
            (t, team),
            request,
            cut.chips().map(source).collect(),
            value,
            z,
        )?;
        let (mut folded, mut last_rows) =
            (vec![Fr::ZERO; self.linear.len()], vec![Vec::new(); CHIPS]);
        for (chip, (columns, in_shards)) in cut
            .chips()
            .zip(rows.columns.into_iter().zip(rows.last_rows))
        {
            for (wire, value) in wires(chip).zip(columns) {
                folded[wire] = value;
            }
            last_rows[chip] = in_shards;
        }

        let mut weights = self.linear;
        for &(left, right, weight) in &self.products {
            weights[left] += weight * folded[right];
        }
        let (x, at_x) = prove_product_sum(t, folded.clone(), weights);
        t.write([at_x]);

        let (eq, mut weights) = (eq_table(&x, folded.len()), vec![Fr::ZERO; folded.len()]);
        for &(left, right, weight) in &self.products {
            weights[right] += weight * eq[left] * at_x;
        }
        let (y, at_y) = prove_product_sum(t, folded.clone(), weights);
        t.write([at_y]);

        Ok(WireClaims {
            rows: rows.point,
            wires: [x, y],
            values: [at_x, at_y],
            folded,
            last_rows,
        })
    }

    /// The terms on one chip's wires, in its tables' own columns.
    pub(crate) fn forms(&self, chip: usize) -> Forms {
        let placed = &CIRCUIT.chips[chip];
        let chip = &placed.chip;
        let within = |wire: usize, first: usize, len| wire.checked_sub(first).filter(|i| *i < len);
        let bit = |wire| {
            let xor = || Some(chip.inputs + within(wire, placed.first_xor, chip.xors.len())?);
            let input = within(wire, placed.first_input, chip.inputs);
            input.or_else(xor).map(|column| column as u32)
        };
        let scalar = |wire| {
            let offset = within(wire, placed.first_scalar, LANES * chip.scalars.len());
            offset.map(|offset| (offset / LANES) as u32)
        };
        let mut forms = Forms::default();
        for (wire, &weight) in self.linear.iter().enumerate().filter(|(_, w)| !w.is_zero()) {
            if let Some(column) = bit(wire) {
                forms.bits.add_linear(column, weight);
            }
        }
        for &(left, right, weight) in &self.products {
            if let Some((left, right)) = bit(left).zip(bit(right)) {
                forms.bits.add_product(left, right, weight);
            } else if let Some((left, right)) = scalar(left).zip(scalar(right)) {
                forms.scalars.add_product(left, right, weight);
            }
        }
        forms
    }
}

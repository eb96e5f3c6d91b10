//! Proves one layer: the rows in the kernels, then the two wire indices in linear time.

use ark_bn254::Fr;
use ark_ff::{AdditiveGroup, Zero};
use sisu_kernels::{BitTable, FieldTable, eq_table};

use super::{
    sumcheck::{prove_eq_sum, prove_product_sum},
    tables::Forms,
    transcript::Transcript,
};
use crate::{
    Error,
    circuit::{Circuit, LANES, Placed, Weights, Wiring, wire_variables},
};

/// A layer with its outputs weighed and summed: one quadratic form over the wires of a row.
pub(super) struct Layer<'a> {
    chips: &'a [Placed],
    linear: Vec<Fr>,
    products: Vec<(usize, usize, Fr)>,
}

pub(super) struct WireClaims {
    pub(super) rows: Vec<Fr>,
    pub(super) wires: [Vec<Fr>; 2],
    pub(super) values: [Fr; 2],
    /// Every wire at `rows`.
    pub(super) folded: Vec<Fr>,
}

impl<'a> Layer<'a> {
    pub(super) fn new(
        circuit: &'a Circuit,
        words: usize,
        parts: &[(&Wiring, &[Weights<Fr>])],
    ) -> Self {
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
            chips: &circuit.chips,
            linear,
            products,
        }
    }

    /// `tables` holds each chip's bits, and its scalars if the layer reads them.
    pub(super) fn prove(
        self,
        t: &mut Transcript,
        tables: Vec<(&BitTable, Option<FieldTable>)>,
        value: Fr,
        z: &[Fr],
    ) -> Result<WireClaims, Error> {
        let (mut sumchecks, mut wires) = (Vec::new(), Vec::<Vec<usize>>::new());
        for (placed, (bits, scalars)) in self.chips.iter().zip(tables) {
            if bits.rows() == 0 {
                continue;
            }
            let forms = self.forms(placed);
            sumchecks.push(bits.sumcheck(forms.bits, z)?);
            wires.push(
                (0..bits.columns())
                    .map(|bit| placed.bit_wire(bit))
                    .collect(),
            );
            if let Some(scalars) = scalars {
                sumchecks.push(scalars.sumcheck(forms.scalars, z)?);
                let columns = 0..placed.chip.scalars.len();
                wires.push(columns.map(|scalar| placed.scalar_wire(scalar)).collect());
            }
        }
        let rows = prove_eq_sum(t, sumchecks, value, z)?;
        let mut folded = vec![Fr::ZERO; self.linear.len()];
        for (wires, columns) in wires.iter().zip(&rows.columns) {
            for (&wire, &value) in wires.iter().zip(columns) {
                folded[wire] = value;
            }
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
        })
    }

    /// The terms on one chip's wires, in its tables' own columns.
    fn forms(&self, placed: &Placed) -> Forms {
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

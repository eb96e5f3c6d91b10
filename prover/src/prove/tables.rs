//! A chip's wires on all its rows.

use ark_bn254::Fr;
use ark_ff::Field;
use sisu_kernels::{Backend, BitMatrix, FieldMatrix, Form};

use crate::{
    Error,
    circuit::{Chip, Expr, Monomial, Slot},
};

/// A sum of expressions, split by the table that each term reads.
#[derive(Default)]
pub(crate) struct Forms {
    pub(super) bits: Form,
    pub(super) scalars: Form,
}

impl Forms {
    pub(crate) fn of(expr: &Expr) -> Self {
        let mut forms = Self::default();
        forms.add(expr, Fr::ONE);
        forms
    }

    /// A slot's denominator, less 1.
    pub(crate) fn shifted_denominator(slot: &Slot, gamma: Fr, beta: Fr) -> Self {
        let mut forms = Self::of(&(slot.flag * (gamma - Fr::ONE - slot.tag.value())));
        let mut weight = -Fr::ONE;
        for element in &slot.tuple {
            weight *= beta;
            forms.add(element, weight);
        }
        forms
    }

    pub(crate) fn add(&mut self, expr: &Expr, weight: Fr) {
        for &(monomial, coefficient) in expr.terms() {
            let weight = weight * coefficient;
            match monomial {
                Monomial::Bit(a) => self.bits.add_linear(a, weight),
                Monomial::Bits(a, b) => self.bits.add_product(a, b, weight),
                Monomial::Scalars(a, b) => self.scalars.add_product(a, b, weight),
            }
        }
    }
}

pub(crate) struct Tables {
    /// The committed columns, then the XOR gates.
    pub(super) bits: BitMatrix,
    pub(super) scalars: FieldMatrix,
}

impl Tables {
    pub(crate) fn new(backend: &Backend, chip: &Chip, trace: &BitMatrix) -> Result<Self, Error> {
        let scalars = chip.scalars.iter();
        let scalars = scalars
            .map(|scalar| backend.row_values(trace, &Forms::of(scalar).bits))
            .collect::<Result<Vec<_>, _>>()?;
        Ok(Self {
            bits: backend.append_xors(trace, &chip.xors)?,
            scalars: from_columns(trace.rows(), &scalars),
        })
    }

    /// The value of `forms` on each row.
    pub(crate) fn evaluate(&self, backend: &Backend, forms: &Forms) -> Result<Vec<Fr>, Error> {
        let mut values = backend.row_values(&self.bits, &forms.bits)?;
        for (row, value) in values.iter_mut().enumerate() {
            *value += forms
                .scalars
                .evaluate(self.scalars.row(row).unwrap_or_default());
        }
        Ok(values)
    }
}

/// A matrix with these columns, or with one of zeros if there are none.
pub(super) fn from_columns(rows: usize, columns: &[Vec<Fr>]) -> FieldMatrix {
    FieldMatrix::from_rows(rows, columns.len().max(1), |row, out| {
        for (cell, column) in out.iter_mut().zip(columns) {
            *cell = column[row];
        }
    })
}

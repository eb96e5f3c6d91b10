//! A table of field elements.

use ark_bn254::Fr;
use ark_ff::AdditiveGroup;
use rayon::prelude::*;

use crate::pages;

/// A row-major table of field elements. Rows past the end count as zero.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FieldMatrix {
    pub(crate) columns: usize,
    pub(crate) values: Vec<Fr>,
}

impl FieldMatrix {
    /// Builds a matrix in parallel. `fill(row, out)` writes one row into zeros.
    ///
    /// # Panics
    /// If `columns` is zero.
    pub fn from_rows(rows: usize, columns: usize, fill: impl Fn(usize, &mut [Fr]) + Sync) -> Self {
        // The spare row lets `pair_rows` pad without moving the table.
        let mut values = pages::filled(Fr::ZERO, rows * columns, (rows + 1) * columns);
        values
            .par_chunks_exact_mut(columns)
            .enumerate()
            .for_each(|(row, out)| fill(row, out));
        Self { columns, values }
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.values.len() / self.columns
    }

    /// The number of columns.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// One row, or `None` past the end.
    pub(crate) fn row(&self, row: usize) -> Option<&[Fr]> {
        self.values.chunks_exact(self.columns).nth(row)
    }

    /// Puts rows `2i` and `2i + 1` side by side as row `i`.
    pub(crate) fn pair_rows(mut self) -> Self {
        self.columns *= 2;
        let padded = self.values.len().next_multiple_of(self.columns);
        self.values.resize(padded, Fr::ZERO);
        self
    }
}

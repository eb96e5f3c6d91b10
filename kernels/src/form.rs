//! Quadratic forms over the columns of one row.

use ark_bn254::Fr;

use crate::{Error, error::require};

/// `Σ weight · row[column] + Σ weight · row[left] · row[right]`.
///
/// It has no constant term, so it vanishes on a row of zeros. That is what lets every kernel skip
/// the rows past the end of a table.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Form {
    pub(crate) linear: Vec<(u32, Fr)>,
    pub(crate) products: Vec<(u32, u32, Fr)>,
}

impl Form {
    /// Adds `weight · row[column]`.
    pub fn add_linear(&mut self, column: u32, weight: Fr) {
        self.linear.push((column, weight));
    }

    /// Adds `weight · row[left] · row[right]`.
    pub fn add_product(&mut self, left: u32, right: u32, weight: Fr) {
        self.products.push((left, right, weight));
    }

    /// The form's value on one row.
    ///
    /// # Panics
    /// If the row lacks a column that the form reads.
    pub fn evaluate(&self, row: &[Fr]) -> Fr {
        let linear = self.linear.iter().map(|&(c, w)| w * row[c as usize]);
        let products = self.products.iter();
        linear
            .chain(products.map(|&(l, r, w)| w * row[l as usize] * row[r as usize]))
            .sum()
    }

    pub(crate) fn require_all_fit(forms: &[Self], columns: usize) -> Result<(), Error> {
        require(!forms.is_empty(), "there are no forms")?;
        require(
            forms.iter().all(|form| form.width() <= columns),
            "the form is too wide",
        )
    }

    /// The number of columns that a row must have.
    pub(crate) fn width(&self) -> usize {
        let linear = self.linear.iter().map(|term| term.0);
        let products = self.products.iter().map(|term| term.0.max(term.1));
        linear.chain(products).max().map_or(0, |c| c as usize + 1)
    }
}

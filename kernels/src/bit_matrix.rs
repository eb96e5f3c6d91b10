//! A table of bits, sliced so that one machine word holds sixteen rows of a column.

use std::ops::Range;

use rayon::prelude::*;

use crate::pages;

/// Rows in one group of a [`BitMatrix`].
pub const GROUP_ROWS: usize = 16;

/// A `rows` by `columns` table of bits.
///
/// Rows come in groups of [`GROUP_ROWS`]. A group is `columns` consecutive `u16`s, and bit `i` of
/// each is the group's row `i`. Bits past the last row are zero.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BitMatrix {
    rows: usize,
    columns: usize,
    slices: Vec<u16>,
}

impl BitMatrix {
    /// Builds a matrix `32 * words` columns wide, in parallel. `fill(row, out)` writes one row into
    /// zeroed words; column `32 * w + b` is bit `b` of word `w`.
    ///
    /// # Panics
    /// If `words` is zero.
    pub fn from_rows(rows: usize, words: usize, fill: impl Fn(usize, &mut [u32]) + Sync) -> Self {
        Self::from_groups(rows, 32 * words, |group, slices| {
            let mut block = vec![0u32; GROUP_ROWS * words];
            let real_rows = group * GROUP_ROWS..rows;
            for (row, out) in real_rows.zip(block.chunks_exact_mut(words)) {
                fill(row, out);
            }
            for (word, out) in slices.chunks_exact_mut(32).enumerate() {
                transpose(std::array::from_fn(|row| block[row * words + word]), out);
            }
        })
    }

    /// Builds a matrix group by group, in parallel. `fill(group, out)` writes into zeroed slices.
    ///
    /// # Panics
    /// If `columns` is zero.
    pub fn from_groups(
        rows: usize,
        columns: usize,
        fill: impl Fn(usize, &mut [u16]) + Sync,
    ) -> Self {
        let len = rows.div_ceil(GROUP_ROWS) * columns;
        let mut slices = pages::filled(0, len, len);
        slices
            .par_chunks_exact_mut(columns)
            .enumerate()
            .for_each(|(group, out)| {
                fill(group, out);
                let real_rows = rows - group * GROUP_ROWS;
                if real_rows < GROUP_ROWS {
                    let mask = (1 << real_rows) - 1;
                    out.iter_mut().for_each(|slice| *slice &= mask);
                }
            });
        Self {
            rows,
            columns,
            slices,
        }
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// The indices of the groups.
    pub fn groups(&self) -> Range<usize> {
        0..self.rows.div_ceil(GROUP_ROWS)
    }

    /// Every column's slice of one group.
    pub fn group(&self, group: usize) -> &[u16] {
        &self.slices[group * self.columns..][..self.columns]
    }

    pub(crate) fn slices(&self, groups: Range<usize>) -> &[u16] {
        &self.slices[groups.start * self.columns..groups.end * self.columns]
    }

    /// One bit. Rows past the end read as zero.
    pub fn get(&self, row: usize, column: usize) -> bool {
        row < self.rows && self.group(row / GROUP_ROWS)[column] >> (row % GROUP_ROWS) & 1 == 1
    }

    /// Overwrites one bit.
    ///
    /// # Panics
    /// If the cell is outside the matrix.
    pub fn set(&mut self, row: usize, column: usize, bit: bool) {
        assert!(row < self.rows && column < self.columns, "no such cell");
        let slice = &mut self.slices[row / GROUP_ROWS * self.columns + column];
        let shift = row % GROUP_ROWS;
        *slice = *slice & !(1 << shift) | u16::from(bit) << shift;
    }
}

/// Transposes sixteen 32-bit rows into 32 slices, as two 16 by 16 blocks side by side.
fn transpose(mut rows: [u32; GROUP_ROWS], slices: &mut [u16]) {
    for (step, mask) in [
        (8, 0x00ff_00ff),
        (4, 0x0f0f_0f0f),
        (2, 0x3333_3333),
        (1, 0x5555_5555),
    ] {
        for low in (0..GROUP_ROWS).filter(|row| row & step == 0) {
            let swapped = (rows[low] >> step ^ rows[low + step]) & mask;
            rows[low] ^= swapped << step;
            rows[low + step] ^= swapped;
        }
    }
    for (column, both) in rows.into_iter().enumerate() {
        slices[column] = both as u16;
        slices[column + 16] = (both >> 16) as u16;
    }
}

#[cfg(test)]
mod tests {
    use ark_std::rand::{Rng, SeedableRng, rngs::StdRng};

    use super::*;

    #[test]
    fn rows_read_back_bit_for_bit() {
        let mut rng = StdRng::seed_from_u64(1);
        for rows in [0, 1, 15, 16, 17, 40] {
            let words: Vec<[u32; 3]> = (0..rows).map(|_| rng.r#gen()).collect();
            let matrix = BitMatrix::from_rows(rows, 3, |row, out| out.copy_from_slice(&words[row]));
            for (row, words) in words.iter().enumerate() {
                for column in 0..96 {
                    let expected = words[column / 32] >> (column % 32) & 1 == 1;
                    assert_eq!(matrix.get(row, column), expected, "({row}, {column})");
                }
            }
        }
    }

    #[test]
    fn bits_past_the_last_row_are_cleared() {
        let matrix = BitMatrix::from_groups(19, 1, |_, out| out[0] = u16::MAX);
        assert_eq!((matrix.group(0)[0], matrix.group(1)[0]), (u16::MAX, 0b111));
    }
}

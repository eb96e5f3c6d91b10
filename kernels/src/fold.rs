//! Folds of a bit matrix along its rows, its columns, or its commitments.

use ark_bn254::Fr;
use ark_ff::AdditiveGroup;
use rayon::prelude::*;

use crate::{
    BitMatrix, Form, GROUP_ROWS,
    field::{Sum, add},
    nibbles::{RowSums, nibbles, subset_sums},
};

pub(crate) fn row_values(bits: &BitMatrix, form: &Form) -> Vec<Fr> {
    let mut values = vec![Fr::ZERO; bits.rows()];
    values
        .par_chunks_mut(GROUP_ROWS)
        .enumerate()
        .for_each(|(group, out)| {
            let slices = bits.group(group);
            let mut sums = RowSums::default();
            for (column, weight) in &form.linear {
                sums.add(slices[*column as usize], weight);
            }
            for (left, right, weight) in &form.products {
                sums.add(slices[*left as usize] & slices[*right as usize], weight);
            }
            out.copy_from_slice(&sums.finish()[..out.len()]);
        });
    values
}

pub(crate) fn column_values(bits: &BitMatrix, row_weights: &[Fr]) -> Vec<Fr> {
    let zeros = || vec![Fr::ZERO; bits.columns()];
    row_weights
        .par_chunks(GROUP_ROWS)
        .enumerate()
        .fold(
            || vec![Sum::default(); bits.columns()],
            |mut sums, (group, weights)| {
                let mut padded = [Fr::ZERO; GROUP_ROWS];
                padded[..weights.len()].copy_from_slice(weights);
                let tables: [[Fr; 16]; 4] =
                    std::array::from_fn(|quarter| subset_sums(&padded[4 * quarter..][..4]));
                for (sum, &slice) in sums.iter_mut().zip(bits.group(group)) {
                    for (table, nibble) in tables.iter().zip(nibbles(slice)) {
                        sum.add(&table[nibble]);
                    }
                }
                sums
            },
        )
        .map(|sums| sums.iter().map(Sum::reduce).collect())
        .reduce(zeros, |a: Vec<Fr>, b| {
            a.iter().zip(&b).map(|(a, b)| add(a, b)).collect()
        })
}

pub(crate) fn add_polynomials(bits: &BitMatrix, weights: &[Fr], coefficients: &mut [Fr]) {
    let stride = bits.columns() / weights.len();
    // Up to eight polynomials share one table, so a coefficient costs one addition for eight bits.
    let tables: Vec<[Fr; 256]> = weights
        .chunks(8)
        .map(|weights| {
            let mut padded = [Fr::ZERO; 8];
            padded[..weights.len()].copy_from_slice(weights);
            subset_sums(&padded)
        })
        .collect();
    coefficients[..bits.rows() * stride]
        .par_chunks_mut(GROUP_ROWS * stride)
        .enumerate()
        .for_each(|(group, out)| {
            for (table, slices) in tables.iter().zip(bits.group(group).chunks(8 * stride)) {
                for column in 0..stride {
                    let across = slices[column..].iter().step_by(stride).enumerate();
                    let masks = across.fold(0, |masks, (j, &slice)| masks | spread(slice) << j);
                    let cells = out[column..].iter_mut().step_by(stride);
                    for (cell, mask) in cells.zip(masks.to_le_bytes()) {
                        *cell = add(cell, &table[usize::from(mask)]);
                    }
                }
            }
        });
}

/// Moves bit `i` of a slice to the lowest bit of byte `i`.
fn spread(slice: u16) -> u128 {
    let half = |byte: u8| {
        let isolated = u64::from_le_bytes([byte; 8]) & 0x8040_2010_0804_0201;
        u128::from((isolated + 0x7f7f_7f7f_7f7f_7f7f) >> 7 & 0x0101_0101_0101_0101)
    };
    let [low, high] = slice.to_le_bytes();
    half(low) | half(high) << 64
}

pub(crate) fn append_xors(bits: &BitMatrix, gates: &[(u32, u32)]) -> BitMatrix {
    BitMatrix::from_groups(bits.rows(), bits.columns() + gates.len(), |group, out| {
        let slices = bits.group(group);
        let (inputs, outputs) = out.split_at_mut(slices.len());
        inputs.copy_from_slice(slices);
        for (output, &(left, right)) in outputs.iter_mut().zip(gates) {
            *output = slices[left as usize] ^ slices[right as usize];
        }
    })
}

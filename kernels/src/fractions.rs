//! One level of the bus tree.

use crate::{
    FieldMatrix,
    field::{add, mul},
};

pub(crate) fn add_fractions(pairs: &FieldMatrix) -> FieldMatrix {
    let columns = pairs.columns / 2;
    tracing::trace!(field_products = 3 * pairs.values.len() / 4);
    FieldMatrix::from_rows(pairs.rows(), columns, |row, out| {
        let (left, right) = pairs.values[2 * row * columns..][..2 * columns].split_at(columns);
        let inputs = left.as_chunks().0.iter().zip(right.as_chunks().0);
        for (out, ([p0, q0], [p1, q1])) in out.as_chunks_mut().0.iter_mut().zip(inputs) {
            let numerator = add(&add(p0, p1), &add(&mul(p0, q1), &mul(p1, q0)));
            *out = [numerator, add(&add(q0, q1), &mul(q0, q1))];
        }
    })
}

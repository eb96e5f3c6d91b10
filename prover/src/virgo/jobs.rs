//! What a worker and a leader answer. `coordinator` asks.

use ark_bn254::Fr;
use sisu_kernels::{Backend, BitTable, Encoder};
use tracing::debug;

use super::{Area, COLUMNS, Layout, Pool, QUERIES, first_commitment, merkle::Tree};
use crate::{
    Error,
    chips::CIRCUIT,
    circuit::Placed,
    opening::BLOCK,
    prove::fold_weights,
    shard::{Cut, Link, Wire, receive},
};

/// The chip that a column belongs to, and which of its commitments that is.
fn source(is_registry: bool, column: usize) -> Option<(usize, usize)> {
    let commitment = first_commitment(is_registry) + column;
    let own = |(chip, placed): (usize, &Placed)| {
        let own = commitment.checked_sub(placed.first_commitment)?;
        (own < placed.chip.commitments()).then_some((chip, own))
    };
    CIRCUIT.chips.iter().enumerate().find_map(own)
}

/// A shard's area, before it is written. It has the columns of the chips that have rows there.
pub(super) fn area(
    layout: Layout,
    cut: &Cut,
    shard: usize,
    (name, is_registry): (u64, bool),
) -> Area {
    let has_rows = |&column: &usize| {
        source(is_registry, column).is_some_and(|(chip, _)| shard < cut.holders(chip))
    };
    Area {
        name,
        columns: (0..COLUMNS).filter(has_rows).collect(),
        positions: 1 << layout.position_bits(),
        ..Area::default()
    }
}

/// A shard's commitment: it encodes its tables into its area.
pub(crate) fn write_area(
    (layout, cut, shard): (Layout, &Cut, usize),
    pool: &dyn Pool,
    traces: &[BitTable],
    link: &mut dyn Link,
) -> Result<(), Error> {
    let (name, is_registry) = receive(link)?;
    debug!(stage = "commit", shard, "working");
    let traces = traces.iter().map(BitTable::read);
    let traces = traces.collect::<Result<Vec<_>, _>>()?;
    let encoder = Encoder::new(layout.position_bits());
    let codeword = |column| {
        let (chip, own) = source(is_registry, column).ok_or(Error::Malformed)?;
        let (trace, stride) = (&traces[chip], CIRCUIT.chips[chip].chip.stride);
        let entry = |i: usize| trace.get(i / stride, own * stride + i % stride).into();
        let table: Vec<Fr> = (0..trace.rows() * stride).map(entry).collect();
        Ok(encoder.encode(&table))
    };
    let area = area(layout, cut, shard, (name, is_registry));
    link.send(area.write(pool, codeword)?.encode());
    Ok(())
}

/// A shard's opening: the fold of its tables by the folding challenge, and then by `μ`.
pub(crate) fn send_tables(
    (layout, shard): (Layout, usize),
    backend: &Backend,
    traces: &[BitTable],
    link: &mut dyn Link,
) -> Result<(), Error> {
    for _ in 0..2 {
        let (fold, is_registry) = receive(link)?;
        debug!(stage = "opening", shard, "working");
        let (weights, first) = (fold_weights(fold), first_commitment(is_registry));
        let mut table = backend.zeros((1 << layout.bits) / BLOCK, BLOCK)?;
        for (placed, trace) in CIRCUIT.chips.iter().zip(traces) {
            let column = placed.first_commitment.checked_sub(first);
            if let Some(column) = column.filter(|&column| column < COLUMNS) {
                let weights = &weights[column..][..placed.chip.commitments()];
                trace.add_polynomials(weights, &mut table)?;
            }
        }
        link.send(table.read()?.encode());
    }
    Ok(())
}

/// A leader's whole job: one tree over its cluster's areas, and its leaves at the queries.
pub(crate) fn lead(
    layout: Layout,
    areas: &[Area],
    pool: &dyn Pool,
    link: &mut dyn Link,
) -> Result<(), Error> {
    let depth = layout.position_bits();
    let fits = |area: &Area| {
        area.positions == 1 << depth && area.columns.iter().all(|&column| column < COLUMNS)
    };
    if areas.len() != layout.cluster_shards() || !areas.iter().all(fits) {
        return Err(Error::Malformed);
    }
    debug!(stage = "lead", "working");
    let (mut columns, mut read) = (vec![Vec::new(); layout.leaf_len()], 0);
    for (area, own) in areas.iter().zip(columns.chunks_mut(COLUMNS)) {
        read += area.read(pool, |column, codeword| own[column] = codeword)?;
    }
    let tree = Tree::new(columns, depth);
    link.send((tree.root(), read).encode());

    let positions: Vec<usize> = receive(link)?;
    if positions.len() != QUERIES || positions.iter().any(|position| position >> depth != 0) {
        return Err(Error::Malformed);
    }
    link.send(tree.open(positions).encode());
    Ok(())
}

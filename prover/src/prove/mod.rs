//! The phase 1 prover. Each file answers the file of the same name in [`crate::verify`].
//!
//! This is the coordinator. It holds the transcript and no trace but `counted`'s: it adds up what the
//! [shards](crate::shard) send, and runs the last rounds of each sumcheck on their tables' last rows.
//!
//! It also verifies each worker's share as the verifier does the whole. A shard's root of the bus is
//! its first claim. Each sumcheck must reduce the shard's claim to its last row, which gives the next
//! claim, down to an opening of the shard's own commitments.

pub(crate) mod bus;
mod columns;
mod layer;
mod rows;
mod sumcheck;
mod tables;
mod transcript;

use ark_bn254::Fr;
use ark_ff::Field;
use sisu_kernels::BitTable;
use tracing::debug_span;

#[cfg(test)]
pub(crate) use self::tables::Forms;
use self::transcript::Transcript;
pub(crate) use self::{layer::Layer, sumcheck::dot, tables::Tables};
use crate::{
    Check, Error, Reject,
    chips::CIRCUIT,
    circuit::ROW_VARIABLES,
    machine::{Plain, horner},
    shard::{Cut, Team},
    statement::{PublicValues, Statement},
    verify::weights::{self, LeafWeights},
};

/// The prover's messages, and the values that the verifier will derive from them.
#[derive(Clone, Debug)]
pub(crate) struct Argument {
    pub(crate) elements: Vec<Fr>,
    pub(crate) values: PublicValues<Fr>,
}

/// A value for each shard that has rows of it, for each chip.
type ByChip<T> = Vec<Vec<T>>;

/// `fold^j` for every commitment `j`.
pub(crate) fn fold_weights(fold: Fr) -> Vec<Fr> {
    let powers = std::iter::successors(Some(Fr::ONE), |power| Some(fold * power));
    powers.take(CIRCUIT.commitments).collect()
}

/// Argues that the shards' traces satisfy the circuit. It does not check that they do. Also returns
/// each shard's share of the value to be opened.
pub(crate) fn argue(
    team: &mut Team,
    cut: &Cut,
    statement: &Statement,
    counted: &BitTable,
) -> Result<(Argument, Vec<Fr>), Error> {
    let (circuit, t) = (&*CIRCUIT, &mut Transcript::new(statement.digest()));
    let [gamma, beta] = t.challenges();
    let bus_sum = statement.bus_sum(gamma, beta);
    let bus_sum = bus_sum.ok_or(Reject(Check::BusDenominator))?;
    t.write([bus_sum]);

    let leaves = debug_span!("bus").in_scope(|| bus::prove(t, team, cut, [gamma, beta]))?;

    let span = debug_span!("output_layer").entered();
    let weights = LeafWeights::new(
        &mut Plain,
        circuit,
        [&gamma, &beta, &leaves.mix],
        &leaves.point,
    );
    let positions = columns::Reduction::dense(weights.positions, counted)?;
    let positions_value = positions.value();
    t.write([positions_value]);
    let [lambda] = t.challenges();
    let claim = Layer::outputs([gamma, beta, leaves.mix], &leaves.point, lambda).prove(
        (t, team, cut),
        [&[leaves.mix, lambda], &leaves.point[..]].concat(),
        (leaves.value - positions_value, leaves.shares),
        &leaves.point[..ROW_VARIABLES],
    );
    let claim = claim.map_err(|error| team.unless_witness_is_wrong(error))?;
    drop(span);

    let span = debug_span!("inner_layer").entered();
    let [alpha] = t.challenges();
    let claim = Layer::inner(&claim.wires, alpha).prove(
        (t, team, cut),
        [&[alpha], &claim.wires[0][..], &claim.wires[1], &claim.rows].concat(),
        (
            horner(&mut Plain, &claim.values, &alpha),
            claim.shares(alpha),
        ),
        &claim.rows,
    )?;
    drop(span);

    let _span = debug_span!("columns").entered();
    let [alpha] = t.challenges();
    let mut reductions = vec![positions];
    for (wires, scale) in claim.wires.iter().zip([alpha, alpha * alpha]) {
        for column_claim in weights::columns(&mut Plain, circuit, &claim.rows, wires, &scale) {
            reductions.push(columns::Reduction::folded(
                column_claim,
                &claim.folded,
                scale,
            ));
        }
    }
    let (point, shares) = columns::prove((t, team, cut), counted, reductions, &claim.last_rows)?;

    let [fold] = t.challenges();
    let shares: Vec<Fr> = shares
        .iter()
        .map(|values| horner(&mut Plain, values, &fold))
        .collect();
    let argument = Argument {
        elements: t.take_elements(),
        values: PublicValues {
            value: shares.iter().sum(),
            gamma,
            beta,
            bus_sum,
            point,
            fold,
        },
    };
    Ok((argument, shares))
}

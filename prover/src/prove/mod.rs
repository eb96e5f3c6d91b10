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
mod polynomial;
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
pub(crate) use self::{
    layer::Layer,
    polynomial::{add_multiple, divide_linear, times_reversed_eq},
    sumcheck::dot,
    tables::Tables,
    transcript::Transcript,
};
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

/// What the argument leaves for the commitments to show.
pub(crate) struct Claims {
    /// The bus's two challenges, and its public sum.
    pub(crate) bus: [Fr; 3],
    pub(crate) point: Vec<Fr>,
    /// Each shard's share of every commitment's value at the point.
    pub(crate) shares: Vec<Vec<Fr>>,
    pub(crate) fold: Fr,
}

impl Claims {
    /// For a contract that opens the first so many commitments.
    pub(crate) fn public_values(&self, commitments: usize) -> PublicValues<Fr> {
        let share = |values: &Vec<Fr>| horner(&mut Plain, &values[..commitments], &self.fold);
        let [gamma, beta, bus_sum] = self.bus;
        PublicValues {
            gamma,
            beta,
            bus_sum,
            point: self.point.clone(),
            fold: self.fold,
            value: self.shares.iter().map(share).sum(),
        }
    }
}

/// A value for each shard that has rows of it, for each chip.
type ByChip<T> = Vec<Vec<T>>;

/// `fold^j` for every commitment `j`.
pub(crate) fn fold_weights(fold: Fr) -> Vec<Fr> {
    let powers = std::iter::successors(Some(Fr::ONE), |power| Some(fold * power));
    powers.take(CIRCUIT.commitments).collect()
}

/// Argues that the shards' traces satisfy the circuit. It does not check that they do.
pub(crate) fn argue(
    (t, team, cut): (&mut Transcript, &mut Team, &Cut),
    statement: &Statement,
    counted: &BitTable,
) -> Result<Claims, Error> {
    let circuit = &*CIRCUIT;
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
    Ok(Claims {
        bus: [gamma, beta, bus_sum],
        point,
        shares,
        fold,
    })
}

//! The phase 1 prover. Each file answers the file of the same name in [`crate::verify`].

mod bus;
mod columns;
mod layer;
mod sumcheck;
mod tables;
mod transcript;

use ark_bn254::Fr;
use sisu_kernels::{Backend, BitTable};
use tracing::debug_span;

#[cfg(test)]
pub(crate) use self::tables::Forms;
pub(crate) use self::tables::Tables;
use self::{layer::Layer, transcript::Transcript};
use crate::{
    Check, Error, Reject,
    circuit::{Circuit, ROW_VARIABLES},
    machine::{Plain, eq_weights, horner},
    statement::{PublicValues, Statement},
    verify::weights::{self, LeafWeights},
};

/// The prover's messages, and the values that the verifier will derive from them.
#[derive(Clone, Debug)]
pub(crate) struct Argument {
    pub(crate) elements: Vec<Fr>,
    pub(crate) values: PublicValues<Fr>,
}

/// Argues that `traces`, one for each chip, satisfy the circuit. It does not check that they do.
pub(crate) fn prove(
    backend: &Backend,
    circuit: &Circuit,
    statement: &Statement,
    traces: &[BitTable],
) -> Result<Argument, Error> {
    let chips = circuit.chips.iter().zip(traces);
    let tables = chips
        .map(|(placed, trace)| Tables::new(&placed.chip, trace))
        .collect::<Result<Vec<_>, _>>()?;
    argue(backend, circuit, statement, traces, tables)
}

/// The argument itself, given each chip's inner layer.
pub(crate) fn argue(
    backend: &Backend,
    circuit: &Circuit,
    statement: &Statement,
    traces: &[BitTable],
    mut tables: Vec<Tables>,
) -> Result<Argument, Error> {
    let t = &mut Transcript::new(statement.digest());
    let [gamma, beta] = t.challenges();
    let bus_sum = statement.bus_sum(gamma, beta);
    let bus_sum = bus_sum.ok_or(Reject(Check::BusDenominator))?;
    t.write([bus_sum]);

    let leaves = debug_span!("bus").in_scope(|| {
        let leaves = bus::leaves(backend, circuit, &tables, gamma, beta)?;
        bus::prove(t, circuit, leaves)
    })?;

    let weights = LeafWeights::new(
        &mut Plain,
        circuit,
        [&gamma, &beta, &leaves.mix],
        &leaves.point,
    );
    let positions = columns::Reduction::dense(backend, weights.positions, traces)?;
    let positions_value = positions.value();
    t.write([positions_value]);
    let [lambda] = t.challenges();
    let constraints = weights::constraints(&mut Plain, circuit, &lambda);
    let claim = debug_span!("output_layer").in_scope(|| {
        let parts = [
            (&circuit.bus, &[weights.outputs][..]),
            (&circuit.constraints, &[constraints]),
        ];
        let tables: Vec<_> = tables
            .iter_mut()
            .map(|t| (&t.bits, t.scalars.take()))
            .collect();
        let (value, rows) = (
            leaves.value - positions_value,
            &leaves.point[..ROW_VARIABLES],
        );
        Layer::new(circuit, circuit.words, &parts).prove(t, tables, value, rows)
    })?;
    drop(tables);

    let [alpha] = t.challenges();
    let claim = debug_span!("inner_layer").in_scope(|| {
        let outputs = claim
            .wires
            .map(|w| eq_weights(&mut Plain, &w, circuit.words));
        let outputs = weights::merge(&mut Plain, outputs, &alpha);
        let tables: Vec<_> = traces.iter().map(|trace| (trace, None)).collect();
        let value = horner(&mut Plain, &claim.values, &alpha);
        Layer::new(circuit, circuit.input_words, &[(&circuit.inner, &outputs)]).prove(
            t,
            tables,
            value,
            &claim.rows,
        )
    })?;

    let [alpha] = t.challenges();
    let mut reductions = vec![positions];
    for (wires, scale) in claim.wires.iter().zip([alpha, alpha * alpha]) {
        for column_claim in weights::columns(&mut Plain, circuit, &claim.rows, wires, &scale) {
            reductions.push(columns::Reduction::folded(
                circuit,
                column_claim,
                &claim.folded,
                scale,
            ));
        }
    }
    let (point, values) =
        debug_span!("columns").in_scope(|| columns::prove(t, circuit, traces, reductions))?;

    let [fold] = t.challenges();
    Ok(Argument {
        elements: t.take_elements(),
        values: PublicValues {
            value: horner(&mut Plain, &values, &fold),
            gamma,
            beta,
            bus_sum,
            point,
            fold,
        },
    })
}

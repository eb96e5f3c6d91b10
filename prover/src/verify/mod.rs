//! The phase 1 verifier, written once for every [`Machine`].
//!
//! Claim: the committed columns satisfy every chip's constraints, and the bus balances.
//! Steps: [`bus`] reduces the balance to a claim on the bus's leaves; [`layer`] reduces that and
//! the constraints to claims on the inner layer, then those to claims on the committed columns;
//! [`columns`] reduces them to one value of one combination of the commitments.
//! Output: [`PublicValues`]. The caller must check the bus sum against the statement, and the
//! opening against the commitments that `digest` covers. Under [Virgo](crate::virgo) those are H_pre
//! and H_new alone, and the others are absorbed first and opened here.
//! Soundness error: under `2^-200` before Fiat-Shamir and the opening; docs/protocol.md adds it up.

mod bus;
mod columns;
mod layer;
mod sumcheck;
mod transcript;
pub(crate) mod weights;

pub(crate) use self::transcript::Transcript;
use self::{layer::Layer, weights::LeafWeights};
use crate::{
    Check, Commitment, Reject,
    circuit::{Circuit, ROW_VARIABLES},
    machine::{Arithmetic, Machine, Value, horner},
    statement::PublicValues,
    virgo::{KZG_POINTS, Roots},
};

/// The commitments that are opened here, and not by the contract.
pub(crate) struct Hashed<V>(Option<Roots<V>>);

impl<V: Value> Hashed<V> {
    pub(crate) fn read<M: Machine<Value = V>>(
        t: &mut Transcript<M>,
        commitment: Commitment,
    ) -> Result<Self, Reject> {
        Ok(Self(match commitment {
            Commitment::Kzg => None,
            Commitment::Virgo(layout) => Some(Roots::read(t, layout)?),
        }))
    }

    /// Takes every commitment's value at `point`. Returns the fold, and the KZG points' folded value.
    pub(crate) fn open<M: Machine<Value = V>>(
        self,
        t: &mut Transcript<M>,
        point: &[V],
        mut values: Vec<V>,
    ) -> Result<[V; 2], Reject> {
        let [fold] = t.challenges();
        if let Some(roots) = self.0 {
            roots.verify(t, point, &fold, &values.split_off(KZG_POINTS))?;
        }
        let value = horner(t, &values, &fold);
        Ok([fold, value])
    }
}

pub(crate) fn verify<M: Machine>(
    machine: &mut M,
    circuit: &Circuit,
    commitment: Commitment,
    digest: &M::Value,
) -> Result<PublicValues<M::Value>, Reject> {
    let t = &mut Transcript::new(machine, digest.clone());
    let hashed = Hashed::read(t, commitment)?;
    let [gamma, beta] = t.challenges();
    let [bus_sum] = t.read()?;
    let leaves = bus::verify(t, &bus_sum, ROW_VARIABLES + circuit.slot_variables)?;

    // The slots that are read by position skip the layers: they are linear in one commitment.
    let weights = LeafWeights::new(t, circuit, [&gamma, &beta, &leaves.mix], &leaves.point);
    let [positions] = t.read()?;
    let [lambda] = t.challenges();
    let constraints = weights::constraints(t, circuit, &lambda);
    let outputs = Layer {
        parts: &[
            (&circuit.bus, &[weights.outputs]),
            (&circuit.constraints, &[constraints]),
        ],
        words: circuit.words,
        check: Check::OutputLayer,
    };
    let rows = &leaves.point[..ROW_VARIABLES];
    let claim = outputs.verify(t, leaves.value.minus(&positions), rows)?;

    let [alpha] = t.challenges();
    let value = horner(t, &claim.values, &alpha);
    let inner = Layer {
        parts: &[(&circuit.inner, &weights::merge(t, claim.weights, &alpha))],
        words: circuit.input_words,
        check: Check::InnerLayer,
    };
    let claim = inner.verify(t, value, &claim.rows)?;

    let [alpha] = t.challenges();
    let [first, second] = claim.values;
    let value = horner(t, &[positions, first, second], &alpha);
    let alpha_squared = t.mul(&alpha, &alpha);
    let mut claims = vec![weights.positions];
    for (wires, scale) in claim.wires.iter().zip([alpha, alpha_squared]) {
        claims.extend(weights::columns(t, circuit, &claim.rows, wires, &scale));
    }
    let (point, values) = columns::verify(t, circuit, value, &claims)?;

    let [fold, value] = hashed.open(t, &point, values)?;
    Ok(PublicValues {
        value,
        gamma,
        beta,
        bus_sum,
        point,
        fold,
    })
}

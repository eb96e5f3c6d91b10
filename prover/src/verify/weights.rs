//! The weights that merge many claims into one. The prover derives the same ones.

use crate::{
    circuit::{Circuit, INDEX_VARIABLES, LANE_VARIABLES, LANES, ROW_VARIABLES, Weights},
    machine::{Arithmetic, Ramp, Value, eq_range, powers},
    statement::{TUPLE_LEN, Tag},
};

/// `Σ_i eq(point, i) · ramp(i) · Σ_j commitments[j] · f_j(i)`, over one chip's polynomials `f_j`.
pub(crate) struct ColumnClaim<V> {
    pub(crate) chip: usize,
    pub(crate) commitments: Vec<V>,
    pub(crate) point: Vec<V>,
    pub(crate) ramp: Ramp<V>,
}

/// `p + mix · q` at a point of the bus's leaves, in terms of what the chips hold.
pub(crate) struct LeafWeights<V> {
    /// On the outputs of [`Circuit::bus`].
    pub(crate) outputs: Weights<V>,
    /// The share of the slots that are read by position.
    pub(crate) positions: ColumnClaim<V>,
}

impl<V: Value> LeafWeights<V> {
    pub(crate) fn new(
        a: &mut impl Arithmetic<Value = V>,
        circuit: &Circuit,
        [gamma, beta, mix]: [&V; 3],
        point: &[V],
    ) -> Self {
        let (rows, slot) = point.split_at(ROW_VARIABLES);
        let flag_factor = |tag: Tag| gamma.minus(&V::one()).minus(&V::constant(tag.value()));
        let betas = powers(a, beta, TUPLE_LEN);
        let slots = eq_range(a, slot, 0..1 << slot.len());

        let mut words = Vec::new();
        for placed in &circuit.chips {
            for (slot, weight) in placed.chip.slots.iter().zip(&slots[placed.first_slot..]) {
                let mixed = a.mul(weight, mix);
                words.extend([weight.clone(), a.mul(&mixed, &flag_factor(slot.tag))]);
                let negated = V::zero().minus(&mixed);
                words.extend(betas[..slot.tuple.len()].iter().map(|b| a.mul(&negated, b)));
            }
        }

        // Coefficient `i = 32 · row + slot` with bit `b` is the leaf
        // `p = −b`, `q = b · (γ − 1 − tag − β · i)`.
        let (placed, positions) = circuit.positions();
        let (lane, block) = slot.split_at(LANE_VARIABLES);
        let mut commitments = vec![V::zero(); placed.chip.commitments()];
        commitments[positions.commitment] = eq_range(a, block, 0..1).remove(0);
        let ramp = Ramp {
            base: a.mul(mix, &flag_factor(positions.tag)).minus(&V::one()),
            slope: Some(V::zero().minus(&a.mul(mix, beta))),
        };
        Self {
            outputs: Weights {
                words,
                lanes: vec![V::one()],
            },
            positions: ColumnClaim {
                chip: 0,
                commitments,
                point: [lane, rows].concat(),
                ramp,
            },
        }
    }
}

/// A different power of `lambda`, and never the zeroth, for each constraint.
pub(crate) fn constraints<A: Arithmetic>(
    a: &mut A,
    circuit: &Circuit,
    lambda: &A::Value,
) -> Weights<A::Value> {
    let lanes = powers(a, lambda, LANES);
    Weights {
        words: powers(a, &lanes[LANES - 1], circuit.constraint_words()),
        lanes,
    }
}

/// The weights of `first + alpha · second`.
pub(crate) fn merge<A: Arithmetic>(
    a: &mut A,
    [first, mut second]: [Weights<A::Value>; 2],
    alpha: &A::Value,
) -> [Weights<A::Value>; 2] {
    second.lanes = second.lanes.iter().map(|lane| a.mul(lane, alpha)).collect();
    [first, second]
}

/// `scale · V(rows, wires)` over the committed columns, as one claim for each chip.
pub(crate) fn columns<A: Arithmetic>(
    a: &mut A,
    circuit: &Circuit,
    rows: &[A::Value],
    wires: &[A::Value],
    scale: &A::Value,
) -> Vec<ColumnClaim<A::Value>> {
    let claims = circuit.chips.iter().enumerate().map(|(chip, placed)| {
        let (column, commitment) = wires.split_at(placed.column_variables());
        let (own_rows, zero_rows) = rows.split_at(INDEX_VARIABLES - column.len());
        let first = placed.first_input / placed.chip.stride;
        let within_capacity = eq_range(a, zero_rows, 0..1).remove(0);
        ColumnClaim {
            chip,
            commitments: eq_range(a, commitment, first..first + placed.chip.commitments()),
            point: [column, own_rows].concat(),
            ramp: Ramp::flat(a.mul(scale, &within_capacity)),
        }
    });
    claims.collect()
}

//! General circuits with accumulation gates, and their placement side by side.
//!
//! All chips together are one data-parallel circuit of `2^ROW_VARIABLES` rows. A chip's rows past
//! its commitments' capacity are zero by definition. The wires of one row are numbered across
//! chips: first every committed column, then every gate of the inner layer.

mod chip;
mod columns;
mod expr;
mod wiring;

use ark_bn254::Fr;
use ark_ff::Field;

pub(crate) use self::{
    chip::{Chip, Positions, Slot},
    columns::{Allocator, Bits},
    expr::{Bit, Expr, Monomial},
    wiring::{Weights, Wiring},
};
use wiring::Gate;

/// Wires in a word.
pub(crate) const LANES: usize = 32;
pub(crate) const LANE_VARIABLES: usize = LANES.ilog2() as usize;
/// A commitment has `2^INDEX_VARIABLES` coefficients.
pub(crate) const INDEX_VARIABLES: usize = 24;
/// Enough rows for the narrowest stride, which is one word.
pub(crate) const ROW_VARIABLES: usize = INDEX_VARIABLES - LANE_VARIABLES;

/// A chip, and where its parts sit among those of all chips.
pub(crate) struct Placed {
    pub(crate) chip: Chip,
    /// A multiple of the stride, so that `eq` over a commitment's wires factors.
    pub(crate) first_input: usize,
    pub(crate) first_xor: usize,
    /// A scalar has lane 0 of a word to itself.
    pub(crate) first_scalar: usize,
    pub(crate) first_slot: usize,
    pub(crate) first_commitment: usize,
}

impl Placed {
    pub(crate) fn bit_wire(&self, bit: usize) -> usize {
        match bit.checked_sub(self.chip.inputs) {
            None => self.first_input + bit,
            Some(gate) => self.first_xor + gate,
        }
    }

    pub(crate) fn scalar_wire(&self, scalar: usize) -> usize {
        self.first_scalar + LANES * scalar
    }

    /// The variables of a commitment's index that select a column.
    pub(crate) fn column_variables(&self) -> usize {
        self.chip.stride.ilog2() as usize
    }

    fn gates(&self, output: usize, expr: &Expr, gates: &mut Vec<Gate>) {
        let bit = |bit: u32| self.bit_wire(bit as usize);
        let scalar = |scalar: u32| self.scalar_wire(scalar as usize);
        for &(monomial, coefficient) in expr.terms() {
            let (left, right) = match monomial {
                Monomial::Bit(a) => (bit(a), None),
                Monomial::Bits(a, b) => (bit(a), Some(bit(b))),
                Monomial::Scalars(a, b) => (scalar(a), Some(scalar(b))),
            };
            gates.push(Gate {
                output,
                left,
                right,
                coefficient,
            });
        }
    }
}

/// Every chip, and the wiring of the two layers.
pub(crate) struct Circuit {
    pub(crate) chips: Vec<Placed>,
    /// Words of committed columns.
    pub(crate) input_words: usize,
    /// Words of committed columns and of the inner layer.
    pub(crate) words: usize,
    /// The inner layer, which also relays the inputs.
    pub(crate) inner: Wiring,
    /// One output word for each constraint, in the chips' order.
    pub(crate) constraints: Wiring,
    /// Lane 0 of one output word for each slot's multiplicity, flag and tuple, in that order.
    pub(crate) bus: Wiring,
    /// The bus has `2^slot_variables` slots a row. The first [`LANES`] are the positions.
    pub(crate) slot_variables: usize,
    pub(crate) commitments: usize,
}

impl Circuit {
    /// Places the chips. The first, and no other, has [`Positions`].
    pub(crate) fn new(chips: Vec<Chip>) -> Self {
        assert!(chips[0].positions.is_some() && chips[0].stride == LANES);
        assert!(chips[1..].iter().all(|chip| chip.positions.is_none()));
        let (mut wires, mut slots, mut commitments) = (0usize, LANES, 0);
        let advance = |next: &mut usize, by: usize| std::mem::replace(next, *next + by);
        let mut placed = Vec::new();
        for chip in chips {
            wires = wires.next_multiple_of(chip.stride);
            placed.push(Placed {
                first_input: advance(&mut wires, chip.inputs),
                first_xor: 0,
                first_scalar: 0,
                first_slot: advance(&mut slots, chip.slots.len()),
                first_commitment: advance(&mut commitments, chip.commitments()),
                chip,
            });
        }
        let input_words = wires / LANES;
        for placed in &mut placed {
            placed.first_xor = advance(&mut wires, placed.chip.xors.len());
            placed.first_scalar = advance(&mut wires, LANES * placed.chip.scalars.len());
        }
        Self {
            input_words,
            words: wires / LANES,
            inner: inner_wiring(&placed),
            constraints: constraint_wiring(&placed),
            bus: bus_wiring(&placed),
            slot_variables: slots.next_power_of_two().ilog2() as usize,
            commitments,
            chips: placed,
        }
    }

    pub(crate) fn constraint_words(&self) -> usize {
        self.chips.iter().map(|p| p.chip.constraints.len()).sum()
    }

    /// The chip whose commitment is read by position, and which commitment that is.
    pub(crate) fn positions(&self) -> (&Placed, Positions) {
        let placed = &self.chips[0];
        (placed, placed.chip.positions.expect("`new` checked it"))
    }
}

/// The variables that index the wires of so many words.
pub(crate) fn wire_variables(words: usize) -> usize {
    LANE_VARIABLES + words.next_power_of_two().ilog2() as usize
}

fn inner_wiring(chips: &[Placed]) -> Wiring {
    let mut gates = Vec::new();
    for placed in chips {
        let chip = &placed.chip;
        for column in 0..chip.inputs {
            placed.gates(
                placed.bit_wire(column),
                &Bit(column as u32).into(),
                &mut gates,
            );
        }
        for (gate, &(a, b)) in chip.xors.iter().enumerate().filter(|(_, (a, b))| a != b) {
            let xor = Bit(a) * Bit(b) * -(Fr::ONE + Fr::ONE) + Bit(a) + Bit(b);
            placed.gates(placed.first_xor + gate, &xor, &mut gates);
        }
        for (scalar, expr) in chip.scalars.iter().enumerate() {
            placed.gates(placed.scalar_wire(scalar), expr, &mut gates);
        }
    }
    Wiring::new(gates)
}

fn constraint_wiring(chips: &[Placed]) -> Wiring {
    let mut gates = Vec::new();
    let constraints = chips
        .iter()
        .flat_map(|placed| placed.chip.constraints.iter().map(move |c| (placed, c)));
    for (word, (placed, constraint)) in constraints.enumerate() {
        for (lane, expr) in constraint.lanes.iter().enumerate() {
            placed.gates(LANES * word + lane, expr, &mut gates);
        }
    }
    Wiring::new(gates)
}

fn bus_wiring(chips: &[Placed]) -> Wiring {
    let (mut gates, mut word) = (Vec::new(), 0);
    for placed in chips {
        for slot in &placed.chip.slots {
            for expr in [&slot.multiplicity, &slot.flag.into()]
                .into_iter()
                .chain(&slot.tuple)
            {
                placed.gates(LANES * word, expr, &mut gates);
                word += 1;
            }
        }
    }
    Wiring::new(gates)
}

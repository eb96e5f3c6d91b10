//! How large one proof may be.

use crate::{
    Commitment, Error,
    chips::{CHIPS, CIRCUIT, COUNTED, SHA256},
    circuit::INDEX_VARIABLES,
    opening::BLOCK,
};

/// Bytes that any proof needs: the circuit, the Groth16 key and phase 2.
const FIXED_MEMORY: u64 = 400 << 20;
/// Bytes for each coefficient of the longest chip that stay for the whole proof: a power of tau.
const POWER_BYTES: u64 = 64;
/// Bytes for each coefficient during the opening: two polynomials, and an MSM's digits and buckets.
const OPENING_BYTES: u64 = 192;
/// Bytes for each bus leaf: its fraction and the levels above.
const LEAF_BYTES: u64 = 192;

/// Bytes of a GPU that any proof needs. Half is for the powers of tau, which stay from the longest
/// proof so far, and half for the buckets of an MSM and a phase 2 beside phase 1.
const FIXED_DEVICE_MEMORY: u64 = 2 << 30;

/// Limits on one proof. The circuits' own limits always apply too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Budget {
    /// Bytes that proving may take, by an estimate that errs on the high side.
    pub memory: u64,
    /// The same for the memory of one GPU. [`Prover::budget`](crate::Prover::budget) sets it.
    pub device_memory: u64,
    /// Signers in a tally.
    pub signers: usize,
    /// Entries in a tally. The updater has a limit of its own.
    pub entries: usize,
    /// Node hashes.
    pub node_hashes: usize,
    /// Powers of tau. [`Keys::budget`](crate::Keys::budget) sets it to what the keys have.
    pub powers: usize,
    /// The keys' commitment, which limits the rows under Virgo. [`Keys::budget`](crate::Keys::budget) sets it.
    pub commitment: Commitment,
}

impl Default for Budget {
    /// No limit but the circuits' own.
    fn default() -> Self {
        Self {
            memory: u64::MAX,
            device_memory: u64::MAX,
            signers: usize::MAX,
            entries: usize::MAX,
            node_hashes: usize::MAX,
            powers: usize::MAX,
            commitment: Commitment::Kzg,
        }
    }
}

/// Each chip's rows.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Size(pub(crate) [usize; CHIPS]);

impl Size {
    /// Rows of `counted`, and of no other chip.
    pub(crate) fn counted(rows: usize) -> Self {
        let mut size = Self::default();
        size.0[COUNTED] = rows;
        size
    }

    pub(crate) fn check_capacity(&self) -> Result<(), Error> {
        for (placed, &rows) in CIRCUIT.chips.iter().zip(&self.0) {
            let (chip, limit) = (
                placed.chip.name,
                (1 << INDEX_VARIABLES) / placed.chip.stride,
            );
            if rows > limit {
                return Err(Error::TooManyRows { chip, rows, limit });
            }
        }
        Ok(())
    }

    /// The coefficients of the longest commitment, in whole blocks.
    pub(crate) fn coefficients(&self) -> usize {
        let chips = CIRCUIT.chips.iter().zip(&self.0);
        let lengths = chips.map(|(placed, rows)| rows * placed.chip.stride);
        lengths.fold(1, usize::max).next_multiple_of(BLOCK)
    }

    /// A bit wire costs 2 bytes once sixteen rows fold into a field element, and a little for the
    /// packed copies.
    fn memory(&self, commitment: Commitment) -> u64 {
        let virgo = match commitment {
            Commitment::Kzg => 0,
            Commitment::Virgo(layout) => layout.memory(),
        };
        FIXED_MEMORY
            + virgo
            + POWER_BYTES * self.coefficients() as u64
            + self.growing_memory(5, OPENING_BYTES)
    }

    /// A GPU folds a table into a new one of half the size. Its opening holds two polynomials.
    fn device_memory(&self) -> u64 {
        FIXED_DEVICE_MEMORY + self.growing_memory(7, 2 * 32)
    }

    fn growing_memory(&self, two_wires_bytes: usize, opening_bytes: u64) -> u64 {
        let (mut layer, mut leaves) = (0, 0);
        for (placed, &rows) in CIRCUIT.chips.iter().zip(&self.0) {
            let chip = &placed.chip;
            let wires = chip.inputs + chip.xors.len();
            layer += rows * (wires * two_wires_bytes / 2 + 96 * chip.scalars.len());
            leaves += rows * chip.positions.map_or(chip.slots.len(), |_| chip.stride);
        }
        let argument = layer as u64 + LEAF_BYTES * leaves as u64;
        argument.max(opening_bytes * self.coefficients() as u64)
    }

    pub(super) fn fits(&self, budget: &Budget) -> bool {
        budget.commitment.require_room(*self).is_ok()
            && self.memory(budget.commitment) <= budget.memory
            && self.device_memory() <= budget.device_memory
            && self.0[SHA256] <= budget.node_hashes
            && budget.commitment.powers(*self) <= budget.powers
    }

    /// The error for when this, the smallest possible proof, does not fit.
    pub(super) fn too_large(&self, budget: &Budget) -> Error {
        let needed = budget.commitment.powers(*self);
        let over_budget = if needed > budget.powers {
            Error::TooFewPowers {
                needed,
                available: budget.powers,
            }
        } else if self.device_memory() > budget.device_memory {
            Error::DeviceTooSmall {
                needed: self.device_memory(),
                free: budget.device_memory,
            }
        } else {
            Error::BudgetTooSmall {
                memory: self.memory(budget.commitment),
                node_hashes: self.0[SHA256],
            }
        };
        budget
            .commitment
            .require_room(*self)
            .err()
            .unwrap_or(over_budget)
    }
}

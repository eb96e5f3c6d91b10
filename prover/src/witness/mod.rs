//! Witnesses: the rows of every chip, and the statement's entries on the bus.

mod budget;
mod counted_set;
mod hashes;
mod registry;
mod running_key;
mod split;
mod tally;

use std::ops::Range;

use sisu_kernels::{Backend, BitTable, sha256::Node};

use self::budget::Size;
pub use self::{
    budget::Budget,
    counted_set::CountedSet,
    registry::{RegistryFact, RegistryStep, split_registry},
    running_key::RunningKey,
    split::{Part, split_tally},
    tally::{Entry, EntryOutcome, TallyOutcome},
};
use crate::{
    Error,
    chips::{
        self, CIRCUIT, branch::BranchRow, change::ChangeRow, counted::CountedRow, diff::DiffRow,
        signer::SignerRow,
    },
    statement::BusEntry,
};

/// Everything that one proof is about. It is small: a trace is only built from it when proving.
#[derive(Clone, Debug)]
pub struct Witness {
    pub(crate) rows: Rows,
    pub(crate) entries: Vec<BusEntry>,
    /// The commitments that this kind of proof sends.
    pub(crate) commitments: Range<usize>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Rows {
    pub(crate) counted: Vec<CountedRow>,
    pub(crate) signers: Vec<SignerRow>,
    pub(crate) branches: Vec<BranchRow>,
    pub(crate) hashes: Vec<Node>,
    pub(crate) diffs: Vec<DiffRow>,
    pub(crate) changes: Vec<ChangeRow>,
}

impl Witness {
    /// The SSZ nodes that the proof hashes, which is what its cost mostly follows.
    pub fn node_hashes(&self) -> usize {
        self.rows.hashes.len()
    }

    pub(crate) fn size(&self) -> Size {
        let rows = &self.rows;
        Size([
            rows.counted.len(),
            rows.signers.len(),
            rows.branches.len(),
            rows.hashes.len(),
            rows.diffs.len(),
            rows.changes.len(),
        ])
    }

    /// One trace for each chip.
    pub(crate) fn traces(&self, backend: &Backend) -> Result<Vec<BitTable>, Error> {
        let load = |chip: usize, trace| backend.load_bits(trace, CIRCUIT.chips[chip].chip.stride);
        Ok(vec![
            load(chips::COUNTED, chips::trace(&self.rows.counted))?,
            load(chips::SIGNER, chips::trace(&self.rows.signers))?,
            load(chips::BRANCH, chips::trace(&self.rows.branches))?,
            backend.sha256_trace(&self.rows.hashes)?,
            load(chips::DIFF, chips::trace(&self.rows.diffs))?,
            load(chips::CHANGE, chips::trace(&self.rows.changes))?,
        ])
    }
}

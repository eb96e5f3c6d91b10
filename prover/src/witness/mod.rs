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

pub(crate) use self::budget::Size;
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
        self.rows.size()
    }
}

impl Rows {
    pub(crate) fn size(&self) -> Size {
        Size([
            self.counted.len(),
            self.signers.len(),
            self.branches.len(),
            self.hashes.len(),
            self.diffs.len(),
            self.changes.len(),
        ])
    }

    /// One trace for each chip.
    pub(crate) fn traces(&self, backend: &Backend) -> Result<Vec<BitTable>, Error> {
        let load = |chip: usize, trace| backend.load_bits(trace, CIRCUIT.chips[chip].chip.stride);
        Ok(vec![
            load(chips::COUNTED, chips::trace(&self.counted))?,
            load(chips::SIGNER, chips::trace(&self.signers))?,
            load(chips::BRANCH, chips::trace(&self.branches))?,
            backend.sha256_trace(&self.hashes)?,
            load(chips::DIFF, chips::trace(&self.diffs))?,
            load(chips::CHANGE, chips::trace(&self.changes))?,
        ])
    }
}

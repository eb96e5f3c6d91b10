//! Content hashes and proof contexts. Mirrors `solidity/lib/Statements.sol`.

use alloy_primitives::{B256, keccak256};
use alloy_sol_types::SolValue;

use crate::{Anchor, Entry, Fact, Link, Tally};

impl Anchor {
    /// The hash that the updater stores this anchor under.
    pub fn id(&self) -> B256 {
        keccak256(self.abi_encode())
    }
}

impl Fact {
    /// The hash that the updater stores this fact under.
    pub fn id(&self) -> B256 {
        keccak256(self.abi_encode())
    }
}

impl Tally {
    /// The tally that a link's first proof extends. It is never stored.
    pub fn empty(anchor_id: B256, link: Link) -> Self {
        Self {
            anchorId: anchor_id,
            link,
            ..Self::default()
        }
    }

    /// The hash that the updater stores this tally under.
    pub fn id(&self) -> B256 {
        keccak256(self.abi_encode())
    }
}

/// The context of the proof that adds `entries` to `previous`, leaving the last one open if `last_open`.
pub fn tally_context(previous: &Tally, entries: &[Entry], last_open: bool) -> B256 {
    keccak256((keccak256("sisu/tally"), previous.id(), entries, last_open).abi_encode_params())
}

/// The context of the registry proof that derives `next` from `previous`.
pub fn registry_context(previous: &Fact, next: &Fact) -> B256 {
    keccak256((keccak256("sisu/registry"), previous.id(), next.id()).abi_encode_params())
}

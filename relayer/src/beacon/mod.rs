//! The beacon chain as the relayer reads it: nodes with failover, and what is kept from them.

mod headers;
mod nodes;
mod reader;

use std::sync::Arc;

use sisu_beacon_client::{Checkpoint, Header, Registry, Root, State};

pub(crate) use self::{nodes::Nodes, reader::Reader};

/// What the relayer needs of a block's post-state, kept for when nodes have pruned it.
#[derive(Debug)]
pub(crate) struct Snapshot {
    pub(crate) header: Header,
    pub(crate) registry: Arc<Registry>,
    pub(crate) validators_branch: Vec<Root>,
    pub(crate) finalized: Checkpoint,
    pub(crate) finalized_branch: Vec<Root>,
}

impl Snapshot {
    /// `state` must be a block's post-state.
    pub(crate) fn of(state: &State) -> Self {
        Self {
            header: state.latest_header(),
            registry: Arc::clone(state.registry()),
            validators_branch: state.validators_branch().siblings,
            finalized: state.finality().finalized,
            finalized_branch: state.finalized_checkpoint_branch().siblings,
        }
    }
}

//! Writes a follower's journal, and turns its records back into anchors and states.

use std::sync::Arc;

use sisu_beacon_client::{Registry, Root};

use super::{
    Follower,
    journal::{AnchorRecord, Decision, StateRecord},
};
use crate::{beacon::Snapshot, error::Result, monitor::unix_time, work::Anchor};

/// Decisions stay in the journal until the contract is this many epochs past them. A destination
/// reorg that is deeper costs new proofs, and nothing else.
const JOURNAL_EPOCHS: u64 = 3;

impl Follower<'_> {
    /// Adds a decision to the journal, drops those long past, and stores it.
    pub(super) fn record(&mut self, decision: Decision) -> Result {
        let updater = &self.deployment.updater;
        let latest = self.deployment.read_latest()?.slot;
        let horizon = updater
            .epoch_of(latest)
            .checked_sub(JOURNAL_EPOCHS)
            .unwrap_or_default();
        while let Some(oldest) = self.journal.decisions.first() {
            match *oldest {
                Decision::Count { link, .. } | Decision::Accept { link, .. }
                    if link.target.epoch <= horizon => {}
                Decision::Move { anchor, .. } if updater.epoch_of(anchor.slot) < horizon => {
                    if let Some(loaded) = self.load(anchor)?
                        && self.is_stored(&loaded)?
                    {
                        self.journal.base = Some(anchor);
                    }
                }
                _ => break,
            }
            self.journal.decisions.remove(0);
        }
        for decision in &mut self.journal.decisions {
            if let Decision::Accept { header, state, .. } = decision {
                state.take_if(|_| header.slot < latest);
            }
        }
        self.journal.decisions.push(decision);
        self.journal.written = unix_time();
        self.registries
            .retain(|root, _| self.journal.registries().any(|needed| needed == *root));
        Ok(self.relayer.store.save_journal(
            self.deployment.id,
            horizon,
            &self.journal,
            &self.registries,
        )?)
    }

    /// Keeps the snapshot's registry for the next decision, which must name it.
    pub(super) fn state_record(&mut self, snapshot: &Snapshot) -> StateRecord {
        self.registries
            .insert(snapshot.registry.root(), Arc::clone(&snapshot.registry));
        StateRecord {
            registry: snapshot.registry.root(),
            validators_branch: snapshot.validators_branch.clone(),
            finalized: snapshot.finalized,
            finalized_branch: snapshot.finalized_branch.clone(),
        }
    }

    /// The post-state of an accepted block, if the journal has it.
    pub(super) fn journaled_state(&mut self, root: Root) -> Result<Option<Snapshot>> {
        let found = self
            .journal
            .decisions
            .iter()
            .find_map(|decision| match decision {
                Decision::Accept {
                    checkpoint,
                    header,
                    state,
                    ..
                } if checkpoint.root == root => Some((*header, *state.clone()?)),
                _ => None,
            });
        let Some((
            header,
            StateRecord {
                registry,
                validators_branch,
                finalized,
                finalized_branch,
            },
        )) = found
        else {
            return Ok(None);
        };
        Ok(self.registry(registry)?.map(|registry| Snapshot {
            header,
            registry,
            validators_branch,
            finalized,
            finalized_branch,
        }))
    }

    pub(super) fn load(&mut self, record: AnchorRecord) -> Result<Option<Anchor>> {
        let registry = self.registry(record.registry)?;
        Ok(registry
            .map(|registry| Anchor::new(record.root, record.slot, registry, record.fact_epoch)))
    }

    pub(super) fn registry(&mut self, root: Root) -> Result<Option<Arc<Registry>>> {
        if !self.registries.contains_key(&root)
            && let Some(stored) = self.relayer.store.registry(root)?
        {
            self.registries.insert(root, Arc::new(stored));
        }
        Ok(self.registries.get(&root).cloned())
    }
}

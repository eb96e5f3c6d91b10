//! Finds where to go on from: the journal if it fits the contract, and else the contract alone.

use std::{collections::BTreeMap, sync::Arc};

use sisu_beacon_client::{Epoch, Slot};
use sisu_contracts::Updater::{FactAdded, isAcceptedCall, requiredStakeCall};
use tracing::info;

use super::{
    Follower, Journal,
    journal::{AnchorRecord, Decision},
    perform::{Expected, Performer},
};
use crate::{
    error::{Error, Result},
    lock,
    updater::{Effect, Latest, convert},
    work::{Anchor, Tally},
};

impl Follower<'_> {
    pub(super) fn resume(&mut self, performer: Performer) -> Result<Expected> {
        let latest = self.deployment.read_latest()?;
        self.require_same_chain(latest)?;
        lock(&self.relayer.reader).forget_pruned();

        // A node that shows an old state for a moment must not cost the journal.
        if let Some(stored) = self.relayer.store.journal(self.deployment.id)? {
            self.journal = stored;
        }

        let (anchor, decisions) = match self.journaled_start(performer)? {
            Some(start) => start,
            None => (self.start_afresh(performer, latest)?, Vec::new()),
        };
        let mut expected = Expected {
            latest,
            anchor,
            tallies: BTreeMap::new(),
        };
        for decision in decisions {
            self.replay(performer, &mut expected, decision)?;
        }
        Ok(expected)
    }

    /// The journal's first anchor and the decisions after it, if the contract has or can get it.
    fn journaled_start(&mut self, performer: Performer) -> Result<Option<(Anchor, Vec<Decision>)>> {
        let decisions = self.journal.decisions.clone();
        Ok(match (self.journal.base, decisions.split_first()) {
            (Some(base), _) => match self.load(base)? {
                Some(anchor) if self.is_stored(&anchor)? => Some((anchor, decisions)),
                _ => None,
            },
            // It began with a recount.
            (
                None,
                Some((
                    Decision::Move {
                        anchor,
                        header,
                        branch,
                    },
                    rest,
                )),
            ) => match self.registry(anchor.registry)? {
                Some(registry)
                    if self
                        .deployment
                        .updater
                        .view(isAcceptedCall { root: anchor.root })? =>
                {
                    let way = performer.plan_move(None, header, registry);
                    Some((performer.move_anchor(way, branch)?, rest.to_vec()))
                }
                _ => None,
            },
            (None, _) => None,
        })
    }

    /// Starts a new journal from an anchor on chain, or else from a recount.
    fn start_afresh(&mut self, performer: Performer, latest: Latest) -> Result<Anchor> {
        let found = self.find_anchor()?;
        if found.is_none() {
            if !self.is_live(latest.slot)? {
                return Err(Error::Expired(latest.slot));
            }
            // A recount is dear, and the node that is down may be the one that has a state.
            self.relayer.nodes.require_all()?;
            info!("no anchor's state can be had; recounting the total stake at the latest block");
        }
        self.journal = Journal {
            base: found.as_ref().map(AnchorRecord::of),
            ..Journal::default()
        };
        let Some(anchor) = found else {
            return self.move_anchor(performer, None, latest);
        };
        self.registries
            .insert(anchor.registry.root(), Arc::clone(&anchor.registry));
        Ok(anchor)
    }

    /// Carries out a decision again, unless events have overtaken it.
    fn replay(
        &mut self,
        performer: Performer,
        expected: &mut Expected,
        decision: Decision,
    ) -> Result {
        let (deployment, latest) = (self.deployment, expected.latest.checkpoint);
        match decision {
            Decision::Count {
                anchor,
                link,
                aggregates,
            } => {
                let under = expected.anchor_of(link);
                if deployment.is_worth_counting(link.target.epoch, latest.epoch)
                    && under.root == anchor
                    && self.is_live(under.slot)?
                {
                    performer.count(expected, link, &aggregates)?;
                }
            }
            Decision::Accept {
                link,
                checkpoint,
                header,
                finalized_in,
                ..
            } => {
                let passes = |tally: &Tally| {
                    let call = requiredStakeCall {
                        anchor: tally.anchor.abi(),
                        targetEpoch: link.target.epoch.get(),
                    };
                    deployment
                        .updater
                        .view(call)
                        .map(|required| required <= tally.stored.stake)
                };
                if checkpoint.epoch > latest.epoch
                    && expected.tallies.get(&link).map_or(Ok(false), passes)?
                {
                    performer.accept(expected, link, checkpoint, &header, finalized_in.as_ref())?;
                }
            }
            Decision::Move {
                anchor,
                header,
                branch,
            } => {
                let is_accepted = isAcceptedCall { root: anchor.root };
                if (anchor.root == latest.root || deployment.updater.view(is_accepted)?)
                    && let Some(registry) = self.registry(anchor.registry)?
                {
                    let way = performer.plan_move(Some(&expected.anchor), &header, registry);
                    expected.anchor = performer.move_anchor(way, &branch)?;
                }
            }
        }
        Ok(())
    }

    /// Votes from a chain that lacks the accepted block must not extend it.
    fn require_same_chain(&self, Latest { checkpoint, slot }: Latest) -> Result {
        match self
            .relayer
            .nodes
            .header_at(slot)?
            .map(|header| header.root())
        {
            Some(actual) if actual != checkpoint.root => Err(Error::OtherChain {
                slot,
                accepted: checkpoint.root,
                actual,
            }),
            _ => Ok(()),
        }
    }

    /// The newest live anchor on chain that has an exact bound and a registry that can be had.
    /// Anyone can add anchors, so the others are passed over.
    fn find_anchor(&self) -> Result<Option<Anchor>> {
        let updater = &self.deployment.updater;
        for anchor in updater.live_anchors(updater.chain.time()?)? {
            let slot = Slot::new(anchor.slot);
            let registry = {
                let mut reader = lock(&self.relayer.reader);
                let newest = Arc::clone(&reader.view(Epoch::MAX).registry);
                if convert::registry(newest.shape(), &newest.segments()) == anchor.registry {
                    Some(newest)
                } else {
                    reader
                        .snapshot(anchor.blockRoot)?
                        .map(|snapshot| Arc::clone(&snapshot.registry))
                }
            };
            let epoch = updater.epoch_of(slot);
            let Some(registry) =
                registry.filter(|registry| registry.total_weight(epoch).get() == anchor.bound)
            else {
                continue;
            };
            let fact_epoch = updater.find_event(0, |FactAdded { fact, .. }| {
                let fits = fact.registry == anchor.registry
                    && fact.bound == anchor.bound
                    && fact.epoch <= epoch.get();
                Ok(fits.then_some(Epoch::new(fact.epoch)))
            })?;
            let found = fact_epoch
                .map(|fact_epoch| Anchor::new(anchor.blockRoot, slot, registry, fact_epoch));
            if let Some(found) = found
                && self.is_stored(&found)?
            {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    pub(super) fn is_stored(&self, anchor: &Anchor) -> Result<bool> {
        let updater = &self.deployment.updater;
        Ok(updater.has(Effect::Anchor(anchor.abi().id()))?
            && updater.has(Effect::Fact(anchor.fact().id()))?)
    }

    pub(super) fn is_live(&self, anchor: Slot) -> Result<bool> {
        let updater = &self.deployment.updater;
        Ok(updater.chain.time()? < updater.expiry(anchor))
    }
}

//! The loop: asks the planner for a step, writes it in the journal, and carries it out.

use std::{collections::HashMap, sync::Arc, thread, time::Instant};

use sisu_beacon_client::{Checkpoint, Epoch, Header, Link, Registry, Root};

use super::{
    Deployment, Goal, Journal, Relayer,
    journal::{AnchorRecord, Decision},
    outbox::Outbox,
    perform::{Expected, Performer},
};
use crate::{
    error::{Error, Result},
    lock,
    monitor::TallyStatus,
    plan::{self, Step},
    updater::{Effect, Latest},
    work::{Aggregate, Anchor},
};

pub(crate) struct Follower<'a> {
    pub(super) relayer: &'a Relayer,
    pub(super) deployment: &'a Deployment,
    pub(super) journal: Journal,
    /// The journal's registries, by root, as far as they have been loaded.
    pub(super) registries: HashMap<Root, Arc<Registry>>,
}

impl<'a> Follower<'a> {
    pub(crate) fn new(relayer: &'a Relayer, deployment: &'a Deployment) -> Self {
        Self {
            relayer,
            deployment,
            journal: Journal::default(),
            registries: HashMap::new(),
        }
    }

    /// Follows the chain until the goal is met. After an error it can be called again.
    pub(crate) fn follow(&mut self, goal: Goal) -> Result {
        let (relayer, deployment) = (self.relayer, self.deployment);
        while deployment.read_latest()?.checkpoint.epoch < goal.epoch {
            let result = thread::scope(|scope| {
                let outbox = Outbox::start(scope, deployment, relayer.prover.proofs_at_once());
                let planned = self.plan_until(
                    Performer {
                        relayer,
                        deployment,
                        outbox: &outbox,
                    },
                    goal,
                );
                outbox.finish().and(planned)
            });
            if !matches!(result, Err(Error::Stale)) {
                result?;
            }
        }
        Ok(())
    }

    fn plan_until(&mut self, performer: Performer, goal: Goal) -> Result {
        self.refresh()?;
        let mut expected = self.resume(performer)?;
        while expected.latest.checkpoint.epoch < goal.epoch {
            let (contract, state) = (
                expected.view(self.deployment),
                self.journaled_state(expected.latest.checkpoint.root)?,
            );
            let mut reader = lock(&self.relayer.reader);
            // The reader keeps only recent states, and this one may be needed as the next anchor.
            if let Some(state) = state {
                reader.keep(state);
            }
            match plan::plan(
                &contract,
                reader.view(contract.latest.epoch),
                self.deployment.cadence,
            ) {
                Step::ReadVotes(epoch) => reader.read_votes(epoch)?,
                Step::ReadState(root) => _ = reader.snapshot(root)?,
                Step::Count { link, votes } => {
                    let aggregates = Aggregate::merge(
                        self.relayer.nodes.network(),
                        &expected.anchor_of(link).registry,
                        votes,
                    )?;
                    drop(reader);
                    self.show(&expected, Some(link));
                    self.count(performer, &mut expected, link, aggregates)?;
                }
                Step::Accept { link, checkpoint } => {
                    drop(reader);
                    self.accept(performer, &mut expected, link, checkpoint)?;
                }
                Step::MoveAnchor => {
                    drop(reader);
                    expected.anchor =
                        self.move_anchor(performer, Some(&expected.anchor), expected.latest)?;
                }
                Step::AnchorPruned => return Err(Error::AnchorPruned(expected.latest.slot)),
                Step::Wait => {
                    let head = reader.head();
                    drop(reader);
                    self.wait(performer, &expected, head, goal)?;
                }
            }
        }
        Ok(())
    }

    fn count(
        &mut self,
        performer: Performer,
        expected: &mut Expected,
        link: Link,
        aggregates: Vec<Aggregate>,
    ) -> Result {
        let anchor = expected.anchor_of(link);
        if !self.is_live(anchor.slot)? {
            // The fact behind an anchor does not expire, so a newer accepted block can still take over.
            if expected.tallies.remove(&link).is_none() {
                if !self.is_live(expected.latest.slot)? {
                    return Err(Error::Expired(expected.latest.slot));
                }
                expected.anchor =
                    self.move_anchor(performer, Some(&expected.anchor), expected.latest)?;
            }
            return Ok(());
        }
        self.record(Decision::Count {
            anchor: anchor.root,
            link,
            aggregates: aggregates.clone(),
        })?;
        performer.count(expected, link, &aggregates)
    }

    fn accept(
        &mut self,
        performer: Performer,
        expected: &mut Expected,
        link: Link,
        checkpoint: Checkpoint,
    ) -> Result {
        let mut reader = lock(&self.relayer.reader);
        let header = reader.header(checkpoint.root)?;
        let finalized_in = if link.source.epoch.checked_add(1) == Some(link.target.epoch) {
            None
        } else {
            let target = reader.snapshot(link.target.root)?.ok_or(Error::Stale)?;
            Some((target.header, target.finalized_branch.clone()))
        };
        let state = reader.snapshot(checkpoint.root)?;
        drop(reader);
        let state = state.map(|snapshot| Box::new(self.state_record(&snapshot)));
        self.record(Decision::Accept {
            link,
            checkpoint,
            header,
            finalized_in: finalized_in.clone(),
            state,
        })?;
        performer.accept(expected, link, checkpoint, &header, finalized_in.as_ref())
    }

    pub(super) fn move_anchor(
        &mut self,
        performer: Performer,
        known: Option<&Anchor>,
        to: Latest,
    ) -> Result<Anchor> {
        let snapshot = lock(&self.relayer.reader).snapshot(to.checkpoint.root)?;
        let snapshot = snapshot.ok_or(Error::AnchorPruned(to.slot))?;
        let way = performer.plan_move(known, &snapshot.header, Arc::clone(&snapshot.registry));
        let (anchor, branch) = (AnchorRecord::of(&way.to), &snapshot.validators_branch);
        self.registries
            .insert(anchor.registry, Arc::clone(&snapshot.registry));
        self.record(Decision::Move {
            anchor,
            header: snapshot.header,
            branch: branch.clone(),
        })?;
        performer.move_anchor(way, branch)
    }

    /// Moves to the node's head, and returns its root.
    fn refresh(&self) -> Result<Root> {
        let (updater, head) = (&self.deployment.updater, self.relayer.refresh()?);
        updater.chain.follow_clock(updater.time_of(head.slot));
        Ok(head.root())
    }

    /// Returns when the head is no longer the one that the planner saw.
    fn wait(
        &mut self,
        performer: Performer,
        expected: &Expected,
        head: Header,
        goal: Goal,
    ) -> Result {
        self.show(expected, None);
        let since = Instant::now();
        loop {
            if performer.outbox.is_drained()? {
                self.require_unchanged(expected)?;
                if !self.is_live(expected.latest.slot)? {
                    return Err(Error::Expired(expected.latest.slot));
                }
                self.deployment.monitor.update(|status| status.error = None);
                if since.elapsed() >= goal.idle_timeout {
                    return Err(Error::Idle {
                        head: head.slot,
                        seconds: goal.idle_timeout.as_secs(),
                        epoch: goal.epoch,
                    });
                }
            }
            if self.refresh()? != head.root() {
                return Ok(());
            }
            self.relayer.nodes.wait_for_head();
        }
    }

    /// Notices a rival's checkpoint, and a reorg of the destination.
    fn require_unchanged(&self, expected: &Expected) -> Result {
        let mut effects = vec![Effect::Anchor(expected.anchor.abi().id())];
        effects.extend(
            expected
                .tallies
                .values()
                .map(|tally| Effect::Tally(tally.stored.id())),
        );
        let mut unchanged = self.deployment.read_latest()? == expected.latest;
        for effect in effects {
            unchanged = unchanged && self.deployment.updater.has(effect)?;
        }
        unchanged.then_some(()).ok_or(Error::Stale)
    }

    /// Tells the monitor of the anchor, and of `link` or else the link that leads at the head.
    fn show(&self, expected: &Expected, link: Option<Link>) {
        let contract = expected.view(self.deployment);
        let progress = plan::progress(&contract, lock(&self.relayer.reader).view(Epoch::MAX), link);
        let expiry = self.deployment.updater.expiry(expected.anchor.slot);
        self.deployment.monitor.update(|status| {
            status.anchor_expires_at = Some(expiry);
            // A tally stays on show until its transactions have landed.
            let Some(progress) = progress.filter(|_| link.is_some() || status.queued == 0) else {
                return;
            };
            let (source, target) = (progress.link.source.into(), progress.link.target.into());
            let same = status
                .tally
                .filter(|shown| (shown.source, shown.target) == (source, target));
            status.tally = Some(TallyStatus {
                source,
                target,
                stake_gwei: same.map(|shown| shown.stake_gwei).unwrap_or_default(),
                voted_gwei: progress.voted,
                required_gwei: progress.required,
                bound_gwei: progress.bound,
            });
        });
    }
}

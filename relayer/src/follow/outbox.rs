//! Sends one deployment's transactions in order, on a thread of its own, as their proofs arrive.

use std::{
    sync::mpsc::{self, SyncSender},
    thread::{Scope, ScopedJoinHandle},
};

use alloy_primitives::Bytes;
use sisu_beacon_client::{Epoch, Gwei};
use tracing::{Span, info};

use super::Deployment;
use crate::{
    error::{Error, Result},
    monitor::Transaction,
    pipeline::Ticket,
    updater::Effect,
    work::Claim,
};

/// How far the planner may run ahead of the contract, in transactions for each proof that
/// is made at once.
const QUEUE: usize = 4;

pub(super) enum Call {
    Proven(Claim, Ticket),
    Plain(Effect, Bytes),
}

pub(super) struct Outbox<'scope> {
    deployment: &'scope Deployment,
    queue: SyncSender<Call>,
    sender: ScopedJoinHandle<'scope, Result>,
}

impl<'scope> Outbox<'scope> {
    pub(super) fn start(
        scope: &'scope Scope<'scope, '_>,
        deployment: &'scope Deployment,
        proofs_at_once: usize,
    ) -> Self {
        let ((queue, calls), span) = (mpsc::sync_channel(QUEUE * proofs_at_once), Span::current());
        deployment.monitor.update(|status| status.queued = 0);
        let sender = scope.spawn(move || {
            let _span = span.entered();
            calls.iter().try_for_each(|call| {
                submit(deployment, call)?;
                deployment.monitor.update(|status| status.queued -= 1);
                Ok(())
            })
        });
        Self {
            deployment,
            queue,
            sender,
        }
    }

    /// Blocks while the queue is full. After a failure it gives `Stale`, and [`finish`](Self::finish)
    /// the cause.
    pub(super) fn push(&self, call: Call) -> Result {
        self.deployment.monitor.update(|status| status.queued += 1);
        self.queue.send(call).map_err(|_| Error::Stale)
    }

    /// Whether all that was pushed is on chain.
    pub(super) fn is_drained(&self) -> Result<bool> {
        if self.sender.is_finished() {
            return Err(Error::Stale);
        }
        Ok(self.deployment.monitor.update(|status| status.queued == 0))
    }

    /// Waits until everything is sent, or something has failed.
    pub(super) fn finish(self) -> Result {
        drop(self.queue);
        self.sender
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}

fn submit(deployment: &Deployment, call: Call) -> Result {
    let Deployment {
        updater, monitor, ..
    } = deployment;
    let (effect, data, tally) = match call {
        Call::Plain(effect, data) => (effect, data, None),
        Call::Proven(claim, ticket) => {
            let tally = match &claim {
                Claim::Tally(claim) => Some(claim.next.clone()),
                Claim::Registry { .. } => None,
            };
            (
                claim.effect(),
                claim.calldata(ticket.wait()?, deployment.records_attested()),
                tally,
            )
        }
    };
    let kind = effect.kind();
    if updater.has(effect)? {
        info!(kind, "already on chain");
    } else {
        if let Some(tally) = &tally
            && !deployment.is_worth_counting(
                Epoch::new(tally.link.target.epoch),
                deployment.read_latest()?.checkpoint.epoch,
            )
        {
            info!("another relayer got there first");
            return Err(Error::Stale);
        }
        let receipt = updater.send(data)?;
        info!(kind, gas = receipt.gas, hash = %receipt.hash, "transaction confirmed");
        let transaction = Transaction {
            kind,
            hash: receipt.hash,
            gas: receipt.gas,
            time: updater.chain.time()?,
        };
        monitor.update(|status| {
            status.transactions.push_back(transaction);
            if status.transactions.len() > deployment.history {
                status.transactions.pop_front();
            }
            *status.transactions_total.entry(kind).or_default() += 1;
            status.gas_total += receipt.gas;
            status.error = None;
        });
    }

    if let Some(tally) = tally {
        monitor.update(|status| {
            if let Some(shown) = status
                .tally
                .as_mut()
                .filter(|shown| shown.target.root == tally.link.target.root)
            {
                shown.stake_gwei = Gwei::new(tally.stake);
            }
        });
    }
    if let Effect::Checkpoint(checkpoint) = effect {
        // This reverts if the checkpoint froze the updater.
        deployment.read_latest()?;
        info!(epoch = checkpoint.epoch.get(), root = %checkpoint.root, "checkpoint accepted");
    }
    Ok(())
}

//! A coordinator's connection: it calls the roll, and hands each answer to its job.

use std::{
    collections::{HashMap, HashSet},
    num::NonZeroUsize,
    sync::{Arc, Mutex, MutexGuard, mpsc::SyncSender},
    thread,
    time::{Duration, Instant},
};

use async_nats::{Client, Message, Subscriber, jetstream};
use futures_util::StreamExt;
use sisu_beacon_client::printable;
use sisu_prover::{Cluster, Commitment, Job, Pool, VerifyingKey};
use tokio::{task::JoinHandle, time::MissedTickBehavior};
use tracing::{debug, info, warn};

use crate::{
    Error, Server,
    job::RemoteJob,
    lock,
    pool::NatsPool,
    protocol::{BEAT, Envelope, Hello, Identity, Kind, is_name, random},
    roster::Roster,
    server::RUNTIME,
};

/// A worker that misses so many roll calls is gone.
const SILENCE: Duration = Duration::from_secs(10);
/// Between reminders that there is no worker.
const REMINDER: Duration = Duration::from_secs(60);

/// The workers on one NATS server.
pub struct Coordinator {
    shared: Arc<Shared>,
    listener: JoinHandle<()>,
    server: Server,
    started: Instant,
    proofs_at_once: NonZeroUsize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Worker,
    Leader,
}

pub(crate) struct Shared {
    pub(crate) client: Client,
    pub(crate) jetstream: jetstream::Context,
    pub(crate) timeout: Duration,
    pub(crate) has_pool: bool,
    /// By role.
    rosters: [Mutex<Roster>; 2],
    /// Each job's worker, and where its answers go.
    pub(crate) jobs: Mutex<HashMap<u64, (String, SyncSender<Message>)>>,
    id: u64,
    identity: Identity,
}

impl Coordinator {
    /// Connects, and starts to look for workers with the same keys. A worker has `timeout` for each
    /// answer. The workers are divided among `proofs_at_once` proofs.
    pub fn connect(
        server: &Server,
        key: &VerifyingKey,
        timeout: Duration,
        proofs_at_once: NonZeroUsize,
    ) -> Result<Self, Error> {
        RUNTIME.block_on(async {
            let (id, client) = (
                random(),
                server.connect("coordinator", "_INBOX".into()).await?,
            );
            let unfit = |problem: &str, cause: String| {
                server.unfit(format!("{problem} ({})", printable(&cause)))
            };
            let mut jetstream = jetstream::new(client.clone());
            jetstream.set_timeout(SILENCE);
            let account = jetstream.query_account().await;
            account.map_err(|error| unfit("has no JetStream for this user", error.to_string()))?;
            let messages = client.subscribe(format!("sisu.up.*.{id}")).await;
            let messages =
                messages.map_err(|error| unfit("refuses a subscription", error.to_string()))?;
            let shared = Arc::new(Shared {
                client,
                jetstream,
                timeout,
                has_pool: key.commitment != Commitment::Kzg,
                rosters: [(); 2]
                    .map(|()| Mutex::new(Roster::new(SILENCE.min(timeout).max(3 * BEAT)))),
                jobs: Mutex::default(),
                id,
                identity: Identity::of(key),
            });
            Ok(Self {
                listener: tokio::spawn(Arc::clone(&shared).listen(messages)),
                shared,
                server: server.clone(),
                started: Instant::now(),
                proofs_at_once,
            })
        })
    }

    /// The workers that have answered the roll call. It waits for the first call's answers.
    pub fn present(&self) -> usize {
        self.count(Role::Worker)
    }

    /// The same for Virgo's leaders.
    pub fn leaders(&self) -> usize {
        self.count(Role::Leader)
    }

    fn count(&self, role: Role) -> usize {
        thread::sleep(BEAT.saturating_sub(self.started.elapsed()));
        self.shared.roster(role).count(Instant::now())
    }

    fn start_job(&self, role: Role) -> Box<dyn Job> {
        let (worker, session) =
            self.wait_for(role, || self.shared.roster(role).hire(Instant::now()));
        Box::new(RemoteJob::new(
            Arc::clone(&self.shared),
            role,
            worker,
            session,
        ))
    }

    fn wait_for<T>(&self, role: Role, mut found: impl FnMut() -> Option<T>) -> T {
        let (name, flag) = match role {
            Role::Worker => ("worker", ""),
            Role::Leader => ("leader", " --leader"),
        };
        let mut remind = Instant::now() + 2 * BEAT;
        loop {
            if let Some(found) = found() {
                return found;
            }
            if Instant::now() >= remind {
                warn!(
                    "waiting for a {name} on {}; start one with `sisu worker{flag} --nats URL`",
                    self.server
                );
                remind += REMINDER;
            }
            thread::sleep(BEAT / 20);
        }
    }
}

impl Drop for Coordinator {
    fn drop(&mut self) {
        self.listener.abort();
        // The last jobs' ends may still be on their way.
        _ = RUNTIME
            .block_on(async { tokio::time::timeout(BEAT, self.shared.client.flush()).await });
    }
}

impl Cluster for Coordinator {
    fn workers(&self) -> usize {
        let present = self.wait_for(Role::Worker, || NonZeroUsize::new(self.present()));
        present.get().div_ceil(self.proofs_at_once.get())
    }

    fn proofs_at_once(&self) -> usize {
        self.proofs_at_once.get()
    }

    fn hire(&self) -> Box<dyn Job> {
        self.start_job(Role::Worker)
    }

    fn hire_leader(&self) -> Box<dyn Job> {
        self.start_job(Role::Leader)
    }

    fn pool(&self) -> Option<Arc<dyn Pool>> {
        Some(Arc::new(NatsPool {
            client: self.shared.client.clone(),
            name: String::new(),
        }))
    }

    fn distrust(&self, worker: &str, cause: &str) {
        warn!(
            worker,
            "starting again, as a worker's area cannot be read ({cause})"
        );
        self.shared
            .roster(Role::Worker)
            .fail(worker, Duration::ZERO, Instant::now());
    }

    fn ban(&self, worker: &str, lie: &str) {
        warn!(
            worker,
            "banning a worker that sent {lie}; its shard goes to another"
        );
        (self.shared.rosters.iter()).for_each(|roster| lock(roster).ban(worker));
    }
}

impl Shared {
    pub(crate) fn roster(&self, role: Role) -> MutexGuard<'_, Roster> {
        lock(&self.rosters[role as usize])
    }

    /// A lost message is repeated or made up for, so a failure is only logged.
    async fn publish(&self, subject: String, message: Vec<u8>) {
        match tokio::time::timeout(BEAT, self.client.publish(subject, message.into())).await {
            Ok(Ok(())) => {}
            result => debug!(?result, "a message was not sent"),
        }
    }

    pub(crate) async fn send(&self, worker: &str, session: u64, message: Vec<u8>) {
        self.publish(format!("sisu.down.{worker}.{session}.{}", self.id), message)
            .await;
    }

    async fn listen(self: Arc<Self>, mut messages: Subscriber) {
        let (mut beat, mut refused) = (tokio::time::interval(BEAT), HashSet::new());
        let roll = format!("sisu.roll.{}", self.id);
        beat.set_missed_tick_behavior(MissedTickBehavior::Delay);
        loop {
            tokio::select! {
                _ = beat.tick() => self.publish(roll.clone(), Vec::new()).await,
                Some(message) = messages.next() => {
                    self.receive(message, &mut refused).await;
                }
            }
        }
    }

    /// Whatever is malformed or unasked for is dropped.
    async fn receive(&self, message: Message, refused: &mut HashSet<String>) -> Option<()> {
        // A consumer of a store can deliver here too, under the stored message's own subject.
        let (worker, _) = message.subject.strip_prefix("sisu.up.")?.split_once('.')?;
        let worker = is_name(worker).then_some(worker)?;
        let (envelope, body) = Envelope::open(&message.payload)?;
        if envelope.kind != Kind::Hello {
            let jobs = lock(&self.jobs);
            let (_, answers) = jobs
                .get(&envelope.job)
                .filter(|(owner, _)| owner == worker)?;
            return answers.try_send(message.clone()).ok();
        }

        let Hello {
            session,
            leader,
            identity,
        } = serde_json::from_slice(body.get(..body.len().min(1000))?).ok()?;
        let Some(reason) = self.objection(worker, &identity) else {
            let role = if leader { Role::Leader } else { Role::Worker };
            if self.roster(role).hear(worker, session, Instant::now()) {
                info!(
                    worker,
                    "a {} joined",
                    if leader { "leader" } else { "worker" }
                );
            }
            return Some(());
        };
        if refused.len() < 1000 && refused.insert(worker.into()) {
            warn!(worker, "turning a worker away: {reason}");
        }
        self.send(
            worker,
            session,
            Envelope::of(Kind::Refused).seal(reason.as_bytes()),
        )
        .await;
        Some(())
    }

    fn objection(&self, worker: &str, theirs: &Identity) -> Option<String> {
        let ours = &self.identity;
        if theirs.version != ours.version {
            let (ours, theirs) = (&ours.version, printable(&theirs.version));
            Some(format!(
                "it runs sisu {theirs}, and the coordinator {ours}; install that release"
            ))
        } else if theirs.keys != ours.keys {
            let (ours, theirs) = (&ours.keys, printable(&theirs.keys));
            Some(format!(
                "it has the keys {theirs}, and the coordinator {ours}; give both the same --keys and flags"
            ))
        } else {
            let reason = "it sent a wrong result; check its hardware, and restart the coordinator";
            self.roster(Role::Worker)
                .is_banned(worker)
                .then(|| reason.into())
        }
    }
}

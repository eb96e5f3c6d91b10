//! One job on one worker, as the coordinator has it.

use std::{
    sync::{
        Arc,
        mpsc::{Receiver, sync_channel},
    },
    time::Instant,
};

use async_nats::{
    Message,
    jetstream::{
        object_store::{Config, ObjectMetadata, ObjectStore},
        stream::StorageType,
    },
};
use sisu_beacon_client::printable;
use sisu_prover::Job;
use tracing::warn;

use crate::{
    coordinator::{Role, Shared},
    lock, pool,
    protocol::{
        BEAT, CHUNK_BYTES, Envelope, INLINE_BYTES, Kind, OBJECT_LIFE, bucket, random, text,
    },
    server::RUNTIME,
};

pub(crate) struct RemoteJob {
    shared: Arc<Shared>,
    role: Role,
    worker: String,
    session: u64,
    id: u64,
    step: u32,
    answers: Receiver<Message>,
}

impl RemoteJob {
    pub(crate) fn new(shared: Arc<Shared>, role: Role, worker: String, session: u64) -> Self {
        // A worker that floods its job fills this, and no more.
        let (id, (sender, answers)) = (random(), sync_channel(4));
        lock(&shared.jobs).insert(id, (worker.clone(), sender));
        Self {
            shared,
            role,
            worker,
            session,
            id,
            step: 0,
            answers,
        }
    }

    fn envelope(&self, kind: Kind) -> Envelope {
        Envelope {
            kind,
            job: self.id,
            step: self.step,
        }
    }

    fn send(&self, message: Vec<u8>) {
        RUNTIME.block_on(self.shared.send(&self.worker, self.session, message));
    }

    async fn store(
        &self,
        name: String,
        mut request: &[u8],
    ) -> Result<ObjectStore, async_nats::Error> {
        let config = Config {
            bucket: bucket(&self.worker),
            max_age: OBJECT_LIFE,
            storage: StorageType::File,
            ..Config::default()
        };
        let store = self.shared.jetstream.create_object_store(config).await?;
        let object = ObjectMetadata {
            name,
            chunk_size: Some(CHUNK_BYTES),
            ..ObjectMetadata::default()
        };
        if let Err(error) = store.put(object, &mut request).await {
            // It may be full of junk. The next request makes a new one.
            _ = self
                .shared
                .jetstream
                .delete_object_store(bucket(&self.worker))
                .await;
            return Err(error.into());
        }
        Ok(store)
    }

    /// The answer, or else what went wrong.
    fn exchange(&self, request: &[u8]) -> Result<Vec<u8>, String> {
        if self.step == 0 && self.role == Role::Worker && self.shared.has_pool {
            let made = RUNTIME.block_on(pool::create(&self.shared.jetstream, &self.worker));
            made.map_err(|error| {
                format!(
                    "its area cannot be made ({})",
                    printable(&error.to_string())
                )
            })?;
        }
        if request.len() <= INLINE_BYTES {
            return self.repeat(&self.envelope(Kind::Request).seal(request));
        }
        let envelope = self.envelope(Kind::Stored);
        let store = RUNTIME.block_on(self.store(envelope.object(), request));
        let store = store.map_err(|error| {
            format!(
                "its request cannot be stored ({})",
                printable(&error.to_string())
            )
        })?;
        let answer = self.repeat(&envelope.seal(&[]));
        // If this fails, the object expires.
        _ = RUNTIME.block_on(store.delete(envelope.object()));
        answer
    }

    fn repeat(&self, message: &[u8]) -> Result<Vec<u8>, String> {
        let (start, mut pause) = (Instant::now(), BEAT);
        let mut next = start;
        loop {
            let now = Instant::now();
            if !self
                .shared
                .roster(self.role)
                .is_present(&self.worker, self.session, now)
            {
                return Err("it is gone".into());
            } else if now - start >= self.shared.timeout {
                return Err(format!(
                    "it gave no answer in {} s",
                    self.shared.timeout.as_secs()
                ));
            } else if now >= next {
                self.send(message.into());
                (next, pause) = (now + pause, (2 * pause).min(8 * BEAT));
            }
            let Ok(message) = self.answers.recv_timeout(BEAT / 10) else {
                continue;
            };
            match Envelope::open(&message.payload) {
                Some((envelope, body)) if envelope == self.envelope(Kind::Answer) => {
                    return Ok(body.into());
                }
                Some((envelope, body)) if envelope.kind == Kind::Failed => {
                    return Err(format!("it says: {}", text(body)));
                }
                // An earlier answer may come twice.
                _ => {}
            }
        }
    }
}

impl Job for RemoteJob {
    fn worker(&self) -> &str {
        &self.worker
    }

    fn ask(&mut self, request: &[u8]) -> Option<Vec<u8>> {
        let start = Instant::now();
        let answer = self.exchange(request).inspect_err(|problem| {
            warn!(
                worker = self.worker,
                "taking a job from a worker, as {problem}"
            );
            self.shared
                .roster(self.role)
                .fail(&self.worker, start.elapsed(), Instant::now());
        });
        self.step += 1;
        answer.ok()
    }
}

impl Drop for RemoteJob {
    fn drop(&mut self) {
        lock(&self.shared.jobs).remove(&self.id);
        self.shared
            .roster(self.role)
            .release(&self.worker, self.session);
        self.send(self.envelope(Kind::End).seal(&[]));
    }
}

//! A worker: it answers roll calls, and runs each job in a thread of its own.

use std::{
    collections::HashMap,
    fmt::Display,
    sync::{
        Arc, Mutex,
        mpsc::{Receiver, Sender, channel},
    },
    thread,
    time::{Duration, Instant},
};

use async_nats::{Client, Message, jetstream};
use futures_util::StreamExt;
use sisu_prover::{Link, Pool, VerifyingKey};
use tokio::io::AsyncReadExt;
use tracing::{debug, info, warn};

use crate::{
    Error, Server, lock,
    pool::NatsPool,
    protocol::{
        BEAT, Envelope, Hello, Identity, Kind, REQUEST_BYTES, bucket, is_name, random, text,
    },
    server::RUNTIME,
};

/// The last worker left gets all shards of all proofs.
const MOST_JOBS: usize = 1024;
/// A job is dropped when its coordinator has not called the roll for so long.
const ORPHANED: Duration = Duration::from_secs(30);
/// Or when nothing has been asked of it for so long, as its end may have been lost.
const IDLE: Duration = Duration::from_secs(1800);
/// To fetch one stored request.
const FETCH_TIME: Duration = Duration::from_secs(120);

type Serve = dyn Fn(&mut dyn Link) -> Result<(), sisu_prover::Error> + Send + Sync;

/// A connection that offers a prover to every coordinator on a server.
pub struct Worker {
    client: Client,
    name: String,
    hello: Hello,
    jobs: HashMap<u64, Running>,
    coordinators: HashMap<u64, Caller>,
}

struct Caller {
    /// When it last called the roll.
    called: Instant,
    refusal: Option<String>,
}

struct Running {
    coordinator: u64,
    asked: Instant,
    next_step: u32,
    requests: Sender<(Envelope, Vec<u8>)>,
    outbox: Arc<Outbox>,
}

/// Where a job's answers go.
struct Outbox {
    client: Client,
    subject: String,
    /// The last message, and when it was sent.
    last: Mutex<Option<(Envelope, Vec<u8>, Instant)>>,
}

impl Outbox {
    async fn send(&self, envelope: Envelope, body: &[u8]) {
        let message = envelope.seal(body);
        *lock(&self.last) = Some((envelope, message.clone(), Instant::now()));
        publish(&self.client, &self.subject, message).await;
    }

    /// A request that comes again has not been answered, unless the answer is still on its way.
    async fn repeat(&self, step: u32) {
        let is_due = |(envelope, _, sent): &&mut (Envelope, Vec<u8>, Instant)| {
            (envelope.step == step || envelope.kind == Kind::Failed) && sent.elapsed() >= BEAT
        };
        let message = lock(&self.last)
            .as_mut()
            .filter(is_due)
            .map(|(_, message, sent)| {
                *sent = Instant::now();
                message.clone()
            });
        if let Some(message) = message {
            publish(&self.client, &self.subject, message).await;
        }
    }
}

/// The coordinator asks again for what is lost, so a failure is only logged.
async fn publish(client: &Client, subject: &str, message: Vec<u8>) {
    match tokio::time::timeout(BEAT, client.publish(subject.to_owned(), message.into())).await {
        Ok(Ok(())) => {}
        result => debug!(?result, "a message was not sent"),
    }
}

impl Worker {
    /// Connects as `name`, or else as the URL's user, or else under a random name.
    pub fn connect(server: &Server, name: Option<&str>, key: &VerifyingKey) -> Result<Self, Error> {
        let name = name
            .map(|name| name.trim().to_owned())
            .or_else(|| server.user());
        let name = name.unwrap_or_else(|| format!("worker-{:08x}", random() as u32));
        if !is_name(&name) {
            return Err(Error::InvalidName);
        }
        Ok(Self {
            client: RUNTIME.block_on(server.connect(&name, format!("sisu.inbox.{name}")))?,
            name,
            hello: Hello {
                session: random(),
                leader: false,
                identity: Identity::of(key),
            },
            jobs: HashMap::new(),
            coordinators: HashMap::new(),
        })
    }

    /// Offers to lead Virgo's clusters, and to prove no shards. Its login must be able to read the pool.
    #[must_use]
    pub fn leading(mut self) -> Self {
        self.hello.leader = true;
        self
    }

    /// Runs `serve` for each job. It returns only when every coordinator turns this worker away.
    pub fn run(
        mut self,
        serve: impl Fn(&mut dyn Link) -> Result<(), sisu_prover::Error> + Send + Sync + 'static,
    ) -> Error {
        let serve: Arc<Serve> = Arc::new(serve);
        RUNTIME.block_on(async {
            let down = format!("sisu.down.{}.{}.*", self.name, self.hello.session);
            let subscribed = tokio::try_join!(
                self.client.subscribe("sisu.roll.*"),
                self.client.subscribe(down)
            );
            let (mut roll, mut down) =
                subscribed.expect("the subjects are valid, and the client never closes");
            _ = self.client.flush().await;
            info!(name = self.name, "waiting for work");
            let mut sweep = tokio::time::interval_at((Instant::now() + 2 * BEAT).into(), BEAT);
            loop {
                tokio::select! {
                    Some(message) = roll.next() => {
                        self.answer_roll(&message).await;
                    }
                    Some(message) = down.next() => {
                        self.receive(&message, &serve).await;
                    }
                    _ = sweep.tick() => {
                        if let Some(reason) = self.sweep() {
                            return Error::Refused(reason);
                        }
                    }
                }
            }
        })
    }

    /// Drops the jobs that nobody wants. Returns a reason if all coordinators refuse this worker: one
    /// with the wrong keys must not stop it from serving the others.
    fn sweep(&mut self) -> Option<String> {
        self.coordinators
            .retain(|_, caller| caller.called.elapsed() < ORPHANED);
        self.jobs.retain(|_, job| {
            self.coordinators.contains_key(&job.coordinator) && job.asked.elapsed() < IDLE
        });
        let refusals = self
            .coordinators
            .values()
            .map(|caller| caller.refusal.clone());
        refusals.collect::<Option<Vec<_>>>()?.pop()
    }

    /// The coordinator that a message is from, and the subject on which that listens.
    fn sender(&self, message: &Message) -> Option<(u64, String)> {
        let coordinator = message.subject.rsplit('.').next()?.parse().ok()?;
        Some((coordinator, format!("sisu.up.{}.{coordinator}", self.name)))
    }

    async fn answer_roll(&mut self, message: &Message) -> Option<()> {
        let (coordinator, subject) = self.sender(message)?;
        let called = Instant::now();
        self.coordinators
            .entry(coordinator)
            .or_insert(Caller {
                called,
                refusal: None,
            })
            .called = called;
        let hello = serde_json::to_vec(&self.hello).ok()?;
        publish(
            &self.client,
            &subject,
            Envelope::of(Kind::Hello).seal(&hello),
        )
        .await;
        Some(())
    }

    /// Whatever is malformed is dropped.
    async fn receive(&mut self, message: &Message, serve: &Arc<Serve>) -> Option<()> {
        let ((coordinator, subject), (envelope, body)) =
            (self.sender(message)?, Envelope::open(&message.payload)?);
        match envelope.kind {
            Kind::Refused => {
                let refusal = &mut self.coordinators.get_mut(&coordinator)?.refusal;
                if refusal.replace(text(body)).is_none() {
                    warn!("a coordinator turns this worker away: {}", text(body));
                }
            }
            Kind::End => _ = self.jobs.remove(&envelope.job),
            Kind::Request | Kind::Stored => {
                if !self.jobs.contains_key(&envelope.job) {
                    let outbox = Outbox {
                        client: self.client.clone(),
                        subject,
                        last: Mutex::default(),
                    };
                    if envelope.step > 0 || self.jobs.len() >= MOST_JOBS {
                        let reason = if envelope.step > 0 {
                            "the job is unknown"
                        } else {
                            "too many jobs"
                        };
                        outbox
                            .send(
                                Envelope {
                                    kind: Kind::Failed,
                                    ..envelope
                                },
                                reason.as_bytes(),
                            )
                            .await;
                        return None;
                    }
                    let job = self.start(coordinator, envelope, outbox, Arc::clone(serve));
                    self.jobs.insert(envelope.job, job);
                }
                let job = self.jobs.get_mut(&envelope.job)?;
                job.asked = Instant::now();
                if envelope.step == job.next_step {
                    job.next_step += 1;
                    _ = job.requests.send((envelope, body.into()));
                } else {
                    job.outbox.repeat(envelope.step).await;
                }
            }
            Kind::Hello | Kind::Answer | Kind::Failed => {}
        }
        Some(())
    }

    fn start(
        &self,
        coordinator: u64,
        current: Envelope,
        outbox: Outbox,
        serve: Arc<Serve>,
    ) -> Running {
        let ((requests, inbox), outbox, now) = (channel(), Arc::new(outbox), Instant::now());
        let mut link = JobLink {
            requests: inbox,
            outbox: Arc::clone(&outbox),
            name: self.name.clone(),
            current,
        };
        thread::spawn(move || match serve(&mut link) {
            Ok(()) => info!(
                seconds = now.elapsed().as_millis() as f64 / 1e3,
                "finished a job"
            ),
            Err(sisu_prover::Error::JobEnded) => info!("a job was called off"),
            Err(error) => link.fail(&error),
        });
        Running {
            coordinator,
            asked: now,
            next_step: 0,
            requests,
            outbox,
        }
    }
}

struct JobLink {
    requests: Receiver<(Envelope, Vec<u8>)>,
    outbox: Arc<Outbox>,
    name: String,
    /// Of the last request.
    current: Envelope,
}

impl JobLink {
    fn reply(&self, kind: Kind, body: &[u8]) {
        RUNTIME.block_on(self.outbox.send(
            Envelope {
                kind,
                ..self.current
            },
            body,
        ));
    }

    fn fail(&self, error: &dyn Display) {
        warn!("a job failed: {error}");
        self.reply(Kind::Failed, error.to_string().as_bytes());
    }

    async fn fetch(&self) -> Result<Vec<u8>, async_nats::Error> {
        let store = jetstream::new(self.outbox.client.clone())
            .get_object_store(bucket(&self.name))
            .await?;
        let (object, mut request) = (store.get(self.current.object()).await?, Vec::new());
        if object.info().size > REQUEST_BYTES {
            return Err("it is over 64 MiB".into());
        }
        object
            .take(REQUEST_BYTES as u64)
            .read_to_end(&mut request)
            .await?;
        Ok(request)
    }
}

impl Link for JobLink {
    fn receive(&mut self) -> Option<Vec<u8>> {
        let body;
        (self.current, body) = self.requests.recv().ok()?;
        if self.current.kind == Kind::Request {
            return Some(body);
        }
        let fetched =
            RUNTIME.block_on(async { tokio::time::timeout(FETCH_TIME, self.fetch()).await? });
        let failed = |error: &async_nats::Error| {
            self.fail(&format_args!(
                "a stored request cannot be read ({})",
                text(error.to_string().as_bytes())
            ))
        };
        fetched.inspect_err(failed).ok()
    }

    fn send(&mut self, answer: Vec<u8>) {
        self.reply(Kind::Answer, &answer);
    }

    fn pool(&self) -> Option<Arc<dyn Pool>> {
        Some(Arc::new(NatsPool {
            client: self.outbox.client.clone(),
            name: self.name.clone(),
        }))
    }
}

/// The coordinator need not wait for its time-out.
impl Drop for JobLink {
    fn drop(&mut self) {
        if thread::panicking() {
            self.fail(&"the worker panicked");
        }
    }
}

//! A cluster of threads, whose workers do as a test says.

use std::{
    collections::HashMap,
    sync::{
        Arc, Mutex,
        mpsc::{Receiver, Sender, channel},
    },
    thread,
};

use ark_bn254::{Fr, G1Affine, G2Affine};
use ark_ec::AffineRepr;
use ark_ff::Field;

use super::fixture::{PROVER, VIRGO, keys, virgo_keys};
use crate::{Cluster, Job, Link, Phase1Proof, Pool, Prover, shard::Wire};

/// The pool's parts, by worker and name.
pub(super) type Parts = Arc<Mutex<HashMap<(String, String), Vec<u8>>>>;

/// The pool, as one worker has it.
struct Areas(String, Parts);

impl Pool for Areas {
    fn write(&self, part: &str, bytes: Vec<u8>) -> Result<(), String> {
        self.1
            .lock()
            .unwrap()
            .insert((self.0.clone(), part.into()), bytes);
        Ok(())
    }

    fn read(&self, worker: &str, part: &str, _: usize) -> Result<Vec<u8>, String> {
        let part = self
            .1
            .lock()
            .unwrap()
            .get(&(worker.into(), part.into()))
            .cloned();
        part.ok_or_else(|| "it is missing".into())
    }

    fn remove(&self, worker: &str, parts: &[String]) {
        self.1
            .lock()
            .unwrap()
            .retain(|(owner, part), _| owner != worker || !parts.contains(part));
    }
}

pub(super) fn assert_same(actual: &Phase1Proof, expected: &Phase1Proof) {
    assert!(actual.statement.digest() == expected.statement.digest());
    assert!(actual.argument.elements == expected.argument.elements);
    assert!(actual.opening.words() == expected.opening.words());
}

/// What a worker makes of its honest answer of this number. `None` is silence.
pub(super) type Conduct = Arc<dyn Fn(usize, Vec<u8>) -> Option<Vec<u8>> + Send + Sync>;

/// Workers in threads, which are hired in turn until they are banned or fall silent.
#[derive(Default)]
pub(super) struct Threads {
    pub(super) workers: Arc<Mutex<Vec<(String, Conduct)>>>,
    bans: Mutex<Vec<(String, String)>>,
    /// With this they prove under Virgo, and those whose names start with `l` lead.
    pool: Option<Parts>,
}

impl Threads {
    pub(super) fn of(conducts: Vec<Conduct>) -> Arc<Self> {
        let named = (0..).map(|i| format!("w{i}")).zip(conducts);
        Arc::new(Self {
            workers: Arc::new(Mutex::new(named.collect())),
            ..Self::default()
        })
    }

    pub(super) fn with_pool(
        pool: &Parts,
        workers: Vec<Conduct>,
        leaders: Vec<Conduct>,
    ) -> Arc<Self> {
        let named = |role: char, all| (0..).map(move |i| format!("{role}{i}")).zip(all);
        let all = named('w', workers).chain(named('l', leaders));
        Arc::new(Self {
            workers: Arc::new(Mutex::new(all.collect())),
            pool: Some(pool.clone()),
            ..Self::default()
        })
    }

    pub(super) fn prover(self: &Arc<Self>) -> Prover {
        let keys = if self.pool.is_some() {
            virgo_keys()
        } else {
            keys()
        };
        Prover::over(keys, self.clone())
    }

    fn pool_of(&self, worker: &str) -> Option<Arc<dyn Pool>> {
        Some(Arc::new(Areas(worker.into(), self.pool.clone()?)))
    }

    fn start(&self, role: char) -> Box<dyn Job> {
        let mut workers = self.workers.lock().unwrap();
        let next = workers.iter().position(|(name, _)| name.starts_with(role));
        let worker = workers.remove(next.unwrap());
        workers.push(worker.clone());
        let ((requests, inbox), (outbox, answers)) = (channel(), channel());
        let pool = self.pool_of(&worker.0);
        let prover = if pool.is_some() { &VIRGO } else { &PROVER };
        thread::spawn(move || prover.serve(&mut Channels(outbox, inbox, pool)));
        Box::new(ThreadJob {
            worker,
            workers: self.workers.clone(),
            link: Channels(requests, answers, None),
            asked: 0,
        })
    }

    pub(super) fn bans(&self) -> Vec<(String, String)> {
        self.bans.lock().unwrap().clone()
    }
}

pub(super) struct Channels(
    pub(super) Sender<Vec<u8>>,
    pub(super) Receiver<Vec<u8>>,
    pub(super) Option<Arc<dyn Pool>>,
);

impl Link for Channels {
    fn receive(&mut self) -> Option<Vec<u8>> {
        self.1.recv().ok()
    }

    fn send(&mut self, answer: Vec<u8>) {
        _ = self.0.send(answer);
    }

    fn pool(&self) -> Option<Arc<dyn Pool>> {
        self.2.clone()
    }
}

struct ThreadJob {
    worker: (String, Conduct),
    workers: Arc<Mutex<Vec<(String, Conduct)>>>,
    link: Channels,
    asked: usize,
}

impl Job for ThreadJob {
    fn worker(&self) -> &str {
        &self.worker.0
    }

    fn ask(&mut self, request: &[u8]) -> Option<Vec<u8>> {
        self.link.send(request.into());
        let answer = self.worker.1(self.asked, self.link.receive()?);
        self.asked += 1;
        if answer.is_none() {
            self.workers
                .lock()
                .unwrap()
                .retain(|(name, _)| *name != self.worker.0);
        }
        answer
    }
}

impl Cluster for Threads {
    fn workers(&self) -> usize {
        2
    }

    fn hire(&self) -> Box<dyn Job> {
        self.start('w')
    }

    fn hire_leader(&self) -> Box<dyn Job> {
        self.start('l')
    }

    fn pool(&self) -> Option<Arc<dyn Pool>> {
        self.pool_of("coordinator")
    }

    fn ban(&self, worker: &str, lie: &str) {
        self.workers
            .lock()
            .unwrap()
            .retain(|(name, _)| name != worker);
        self.bans.lock().unwrap().push((worker.into(), lie.into()));
    }
}

pub(super) fn honest() -> Conduct {
    Arc::new(|_, answer| Some(answer))
}

pub(super) fn at(
    step: usize,
    change: impl Fn(Vec<u8>) -> Option<Vec<u8>> + Send + Sync + 'static,
) -> Conduct {
    Arc::new(move |asked, answer| {
        if asked == step {
            change(answer)
        } else {
            Some(answer)
        }
    })
}

/// Another well-formed answer: its first value is off by one.
pub(super) fn falsified(answer: Vec<u8>) -> Option<Vec<u8>> {
    let shifted = |point: G1Affine| G1Affine::from(point + G1Affine::generator());
    Some(if let Some(mut scalars) = Vec::<Fr>::decode(&answer) {
        scalars[0] += Fr::ONE;
        scalars.encode()
    } else if let Some(mut points) = Vec::<G1Affine>::decode(&answer) {
        points[20] = shifted(points[20]);
        points.encode()
    } else if let Some(([a, c], b)) = <([G1Affine; 2], G2Affine)>::decode(&answer) {
        ([a, shifted(c)], b).encode()
    } else {
        shifted(G1Affine::decode(&answer).unwrap()).encode()
    })
}

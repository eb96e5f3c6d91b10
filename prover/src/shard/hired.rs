//! One shard on whichever worker has it at the moment.

use std::sync::Mutex;

use sisu_kernels::Backend;
use tracing::{info, trace};

use super::{Cluster, Job, Link, serve};
use crate::{Error, Keys};

pub(crate) struct Hired<'a> {
    cluster: &'a dyn Cluster,
    keys: &'a Keys,
    job: Box<dyn Job>,
    /// Every request so far, with its answer. The present worker has given all of these answers.
    log: Vec<(Vec<u8>, Vec<u8>)>,
}

impl<'a> Hired<'a> {
    pub(super) fn new(cluster: &'a dyn Cluster, keys: &'a Keys) -> Self {
        Self {
            cluster,
            keys,
            job: cluster.hire(),
            log: Vec::new(),
        }
    }

    pub(super) fn worker(&self) -> &str {
        self.job.worker()
    }

    pub(super) fn lie(&self, about: &'static str) -> Error {
        let worker = self.job.worker().into();
        Error::Lie { worker, about }
    }

    pub(super) fn ask(&mut self, request: Vec<u8>) -> Result<Vec<u8>, Error> {
        loop {
            if let Some(answer) = counted(self.job.as_mut(), &request) {
                self.log.push((request, answer.clone()));
                return Ok(answer);
            }
            self.replace()?;
        }
    }

    /// Brings another worker to where the last one stopped. The other shards lose nothing.
    fn replace(&mut self) -> Result<(), Error> {
        'workers: loop {
            let mut job = self.cluster.hire();
            info!(
                from = self.job.worker(),
                to = job.worker(),
                "handing a shard over"
            );
            for (request, expected) in &self.log {
                match counted(job.as_mut(), request) {
                    None => continue 'workers,
                    Some(answer) if answer == *expected => {}
                    Some(_) => {
                        // One of the two lies.
                        self.audit()?;
                        self.cluster.ban(job.worker(), WRONG);
                        continue 'workers;
                    }
                }
            }
            self.job = job;
            return Ok(());
        }
    }

    /// Does the job here, and fails at the first answer that the worker gave otherwise.
    pub(super) fn audit(&self) -> Result<(), Error> {
        // A coordinator may have the memory for only one shard.
        static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
        let _turn = ONE_AT_A_TIME.lock();
        info!(
            worker = self.job.worker(),
            "redoing a worker's job to check it"
        );
        let mut replay = Replay {
            log: &self.log,
            agrees: true,
        };
        let result = serve(self.keys, &Backend::cpu(), &mut replay);
        match result {
            _ if !replay.agrees => Err(self.lie(WRONG)),
            Err(Error::JobEnded) => Ok(()),
            result => result,
        }
    }
}

const WRONG: &str = "a result that differs from the coordinator's own";

fn counted(job: &mut dyn Job, request: &[u8]) -> Option<Vec<u8>> {
    let answer = job.ask(request);
    trace!(
        bytes_sent = request.len(),
        bytes_received = answer.as_ref().map_or(0, Vec::len)
    );
    answer
}

struct Replay<'a> {
    log: &'a [(Vec<u8>, Vec<u8>)],
    agrees: bool,
}

impl Link for Replay<'_> {
    fn receive(&mut self) -> Option<Vec<u8>> {
        let (request, _) = self.log.first().filter(|_| self.agrees)?;
        Some(request.clone())
    }

    fn send(&mut self, answer: Vec<u8>) {
        self.agrees = self
            .log
            .split_off_first()
            .is_some_and(|(_, given)| *given == answer);
    }
}

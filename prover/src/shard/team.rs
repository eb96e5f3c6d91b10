//! The shards of one proof, or its leaders, as the coordinator sees them: it asks them all at once.

use std::{
    sync::mpsc::{Receiver, Sender, channel},
    thread,
};

use ark_bn254::Fr;
use tracing::{Dispatch, dispatcher, trace};

use super::{Cluster, Link, Wire, hired::Hired};
use crate::{Check, Error, Keys, Reject, virgo::Area};

pub(crate) enum Team<'a> {
    /// Threads of this process, which are trusted.
    Local(Vec<Thread>),
    Hired(Vec<Hired<'a>>),
}

type Answer = Result<Vec<u8>, Error>;

pub(crate) struct Thread {
    requests: Sender<Vec<u8>>,
    answers: Receiver<Answer>,
}

struct Channels {
    requests: Receiver<Vec<u8>>,
    answers: Sender<Answer>,
}

impl Link for Channels {
    fn receive(&mut self) -> Option<Vec<u8>> {
        self.requests.recv().ok()
    }

    fn send(&mut self, answer: Vec<u8>) {
        // If the coordinator has given up, the next `receive` says so.
        _ = self.answers.send(Ok(answer));
    }
}

/// `work`, with the calling thread's log.
fn logged<T>(work: impl FnOnce() -> T) -> impl FnOnce() -> T {
    let log = dispatcher::get_default(Dispatch::clone);
    move || dispatcher::with_default(&log, work)
}

/// Runs `attempt` for the cluster's workers, and again without each one that turns out to lie.
/// It also starts again if an area is lost.
pub(crate) fn until_honest<T>(
    cluster: &dyn Cluster,
    attempt: impl Fn(usize) -> Result<T, Error>,
) -> Result<T, Error> {
    loop {
        match attempt(cluster.workers()) {
            Err(Error::Lie { worker, about }) => cluster.ban(&worker, about),
            Err(Error::AreaLost { worker, cause }) => cluster.distrust(&worker, &cause),
            result => return result,
        }
    }
}

impl<'a> Team<'a> {
    /// Runs `lead` with so many threads that each run `work`.
    pub(crate) fn local<T>(
        count: usize,
        work: impl Fn(&mut dyn Link) -> Result<(), Error> + Sync,
        lead: impl FnOnce(&mut Self) -> T,
    ) -> T {
        thread::scope(|scope| {
            let start = |_| {
                let ((requests, inbox), (outbox, answers), work) = (channel(), channel(), &work);
                let mut link = Channels {
                    requests: inbox,
                    answers: outbox,
                };
                scope.spawn(logged(move || {
                    if let Err(error) = work(&mut link) {
                        _ = link.answers.send(Err(error));
                    }
                }));
                Thread { requests, answers }
            };
            lead(&mut Self::Local((0..count).map(start).collect()))
        })
    }

    /// Starts so many jobs.
    pub(crate) fn hire(cluster: &'a dyn Cluster, keys: &'a Keys, count: usize) -> Self {
        let job = |_| Hired::new(cluster, keys, |cluster| cluster.hire());
        Self::Hired((0..count).map(job).collect())
    }

    /// Starts a job for each of the keys' clusters.
    pub(crate) fn hire_leaders(cluster: &'a dyn Cluster, keys: &'a Keys) -> Self {
        let job = |_| Hired::new(cluster, keys, |cluster| cluster.hire_leader());
        Self::Hired((0..keys.commitment.leaders()).map(job).collect())
    }

    /// Who has this shard now.
    pub(crate) fn worker(&self, shard: usize) -> &str {
        match self {
            Self::Local(_) => "in this process",
            Self::Hired(jobs) => jobs[shard].worker(),
        }
    }

    /// Notes each shard's area, which is deleted with the team.
    pub(crate) fn will_write(&mut self, areas: &[Area]) {
        if let Self::Hired(jobs) = self {
            (jobs.iter_mut().zip(areas)).for_each(|(job, area)| job.writes = area.parts());
        }
    }

    /// Notes each leader's areas, so that it is not blamed for them.
    pub(crate) fn will_read(&mut self, clusters: &[&[Area]]) {
        if let Self::Hired(jobs) = self {
            (jobs.iter_mut().zip(clusters)).for_each(|(job, areas)| job.reads = areas.to_vec());
        }
    }

    /// Names the worker to blame for a result that is rejected although each kept to its own claims.
    /// For that their jobs are redone here, one at a time, until one differs.
    pub(crate) fn blame<T>(&self, result: Result<T, Error>) -> Result<T, Error> {
        if let (Err(Error::Rejected(_)), Self::Hired(jobs)) = (&result, self) {
            jobs.iter().try_for_each(Hired::audit)?;
        }
        result
    }

    /// A claim that the constraints hold is also false if the witness is wrong, and no worker is to
    /// blame for that. So this accusation stands only if the worker's job differs when redone here.
    pub(crate) fn unless_witness_is_wrong(&self, error: Error) -> Error {
        if let (Error::Lie { worker, .. }, Self::Hired(jobs)) = (&error, self) {
            let mut own = jobs.iter().filter(|job| job.worker() == worker);
            if own.all(|job| job.audit().is_ok()) {
                return Reject(Check::OutputLayer).into();
            }
        }
        error
    }

    /// Sends each shard its request, and returns their answers.
    pub(crate) fn ask<T: Wire>(
        &mut self,
        request: impl Fn(usize) -> Vec<u8>,
    ) -> Result<Vec<T>, Error> {
        let answers: Vec<Answer> = match self {
            Self::Local(threads) => {
                for (shard, thread) in threads.iter().enumerate() {
                    // A thread that has ended has left its error.
                    _ = thread.requests.send(request(shard));
                }
                let answer =
                    |thread: &Thread| thread.answers.recv().unwrap_or(Err(Error::JobEnded));
                threads.iter().map(answer).collect()
            }
            Self::Hired(jobs) => thread::scope(|scope| {
                trace!(round_trips = 1u64);
                let asked = jobs.iter_mut().enumerate().map(|(shard, job)| {
                    let request = request(shard);
                    scope.spawn(logged(|| job.ask(request)))
                });
                let asked = asked.collect::<Vec<_>>().into_iter();
                asked
                    .map(|thread| thread.join().unwrap_or(Err(Error::JobEnded)))
                    .collect()
            }),
        };
        let decode = |(shard, answer): (usize, Answer)| {
            T::decode(&answer?).ok_or_else(|| self.malformed(shard))
        };
        answers.into_iter().enumerate().map(decode).collect()
    }

    /// Sends all the same scalars. Each must answer with `len(shard)` items.
    pub(crate) fn list<T: Wire>(
        &mut self,
        request: &[Fr],
        len: impl Fn(usize) -> usize,
    ) -> Result<Vec<Vec<T>>, Error> {
        let request = request.to_vec().encode();
        let answers: Vec<Vec<T>> = self.ask(|_| request.clone())?;
        match (0..answers.len()).find(|&shard| answers[shard].len() != len(shard)) {
            Some(shard) => Err(self.malformed(shard)),
            None => Ok(answers),
        }
    }

    fn malformed(&self, shard: usize) -> Error {
        match self {
            Self::Local(_) => Error::Malformed,
            Self::Hired(jobs) => jobs[shard].lie("a malformed message"),
        }
    }

    /// Holds a worker to its own earlier messages. A thread is spared the cost, as the finished proof
    /// is verified in any case.
    pub(crate) fn require(
        &self,
        shard: usize,
        about: &'static str,
        holds: impl FnOnce() -> Result<bool, Error>,
    ) -> Result<(), Error> {
        match self {
            Self::Hired(jobs) if !holds()? => Err(jobs[shard].lie(about)),
            _ => Ok(()),
        }
    }
}

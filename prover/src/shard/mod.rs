//! Phase 1 in shards, which are threads of this process or workers on other machines.
//!
//! A shard is one range of commitment indices, the same in every chip. It gets its rows, builds their
//! trace, and then answers the coordinator's requests in a fixed order. No shard hears of another.
//! Every answer follows from the requests alone, so the proof is the same for any cut, and a second
//! worker reaches a first one's state by being asked the same again.
//!
//! | Module | Job |
//! |---|---|
//! | `cut` | Where the shards end |
//! | `wire`, `task` | The messages |
//! | `serve`, `answer` | A shard's side |
//! | `team`, `hired` | The coordinator's side. [`crate::prove`] says what it asks and checks |

mod answer;
mod cut;
mod hired;
mod serve;
mod task;
mod team;
mod wire;

use std::sync::Arc;

use crate::Pool;

pub(crate) use self::{
    answer::Shard,
    cut::Cut,
    serve::{POWERS, receive, serve},
    task::Task,
    team::{Team, until_honest},
    wire::Wire,
};

/// Workers that prove for a [`Prover`](crate::Prover). None of them is trusted.
pub trait Cluster: Send + Sync {
    /// How many workers one proof should be cut for. It waits until there is one.
    fn workers(&self) -> usize;

    /// How many proofs the workers are divided among.
    fn proofs_at_once(&self) -> usize {
        1
    }

    /// Starts a job on the worker that has the least to do. It waits until there is one.
    fn hire(&self) -> Box<dyn Job>;

    /// The same among those that may read the pool. Only Virgo needs one.
    fn hire_leader(&self) -> Box<dyn Job> {
        self.hire()
    }

    /// The workers' pool. Only Virgo needs it: to clean up, and to settle who has lied.
    fn pool(&self) -> Option<Arc<dyn Pool>> {
        None
    }

    /// Prefers others to this worker for a while, as its area cannot be read. That need not be its fault.
    fn distrust(&self, _worker: &str, _cause: &str) {}

    /// Gives no more jobs to this worker, as it sent something false.
    fn ban(&self, worker: &str, lie: &str);
}

/// The coordinator's end of one conversation with a worker. Dropping it ends the job.
pub trait Job: Send {
    /// The worker's name.
    fn worker(&self) -> &str;

    /// The worker's answer, or `None` if it has died, stalled or failed.
    fn ask(&mut self, request: &[u8]) -> Option<Vec<u8>>;
}

/// The worker's end of a [`Job`], for [`Prover::serve`](crate::Prover::serve).
pub trait Link {
    /// The next request, or `None` if the job is over.
    fn receive(&mut self) -> Option<Vec<u8>>;

    /// Answers the last request.
    fn send(&mut self, answer: Vec<u8>);

    /// The pool, as this worker reaches it. Only Virgo needs it.
    fn pool(&self) -> Option<Arc<dyn Pool>> {
        None
    }
}

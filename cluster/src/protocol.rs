//! Subjects and envelopes.
//!
//! | Subject | From | Carries |
//! |---|---|---|
//! | `sisu.roll.COORDINATOR` | A coordinator, every second | Nothing |
//! | `sisu.up.WORKER.COORDINATOR` | That worker | A [`Kind::Hello`] for each roll call, and answers |
//! | `sisu.down.WORKER.SESSION.COORDINATOR` | That coordinator | Requests |
//!
//! The server lets only a worker's own credentials publish under its name, so the subject says who
//! spoke. `SESSION` is a random number that only the coordinators learn. So a restarted worker is a
//! new one, and nobody reaches a worker by having the server reply to its subjects.
//!
//! Core NATS may drop a message, so a request is repeated until it is answered, and a worker answers
//! a repeat from memory. A long request goes through the worker's own object store, which the worker
//! can read and not write.

use std::time::Duration;

use alloy_primitives::keccak256;
use serde::{Deserialize, Serialize};
use sisu_prover::VerifyingKey;

/// Between roll calls, and between repeats of a request.
pub(crate) const BEAT: Duration = Duration::from_secs(1);
/// The longest request that is sent in a message of its own.
pub(crate) const INLINE_BYTES: usize = 256 << 10;
/// No answer is longer, and the server must allow so much.
pub(crate) const ANSWER_BYTES: usize = 8_000_000;
/// No request is longer.
pub(crate) const REQUEST_BYTES: usize = 64 << 20;

/// The server drops an object that a coordinator has left behind after this long.
pub(crate) const OBJECT_LIFE: Duration = Duration::from_secs(3600);
/// Few chunks make few round trips.
pub(crate) const CHUNK_BYTES: usize = 1 << 20;

pub(crate) fn is_name(name: &str) -> bool {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-_".contains(&byte);
    (1..=32).contains(&name.len()) && name.bytes().all(is_plain)
}

pub(crate) fn bucket(worker: &str) -> String {
    format!("sisu-{worker}")
}

/// No worker's [`bucket`] can have this name.
pub(crate) fn area(worker: &str) -> String {
    format!("sisu_pool-{worker}")
}

pub(crate) fn random() -> u64 {
    getrandom::u64().expect("the system has randomness")
}

/// What two processes must agree on to prove together.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Identity {
    pub(crate) version: String,
    /// A short hash of the circuits and the verifying key, and the commitment.
    pub(crate) keys: String,
}

impl Identity {
    pub(crate) fn of(key: &VerifyingKey) -> Self {
        let points: Vec<u8> = key
            .points
            .iter()
            .flat_map(|word| word.to_be_bytes::<32>())
            .collect();
        Self {
            version: env!("CARGO_PKG_VERSION").into(),
            keys: format!(
                "{:#} for {}",
                keccak256([&points[..], &key.circuit_digest.0].concat()),
                key.commitment
            ),
        }
    }
}

/// JSON, so that any two releases can tell each other that they differ.
#[derive(Serialize, Deserialize)]
pub(crate) struct Hello {
    pub(crate) session: u64,
    /// Whether it leads Virgo's clusters, in place of proving shards.
    #[serde(default)]
    pub(crate) leader: bool,
    #[serde(flatten)]
    pub(crate) identity: Identity,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// Up: a [`Hello`].
    Hello,
    /// Down: why the worker is turned away.
    Refused,
    /// Down: the request itself.
    Request,
    /// Down: the request is the object that [`Envelope::object`] names.
    Stored,
    /// Down: the job is over.
    End,
    /// Up: the answer.
    Answer,
    /// Up: why there will be none.
    Failed,
}

/// Every message starts with the kind's number in a byte, the job in eight and the step in four.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Envelope {
    pub(crate) kind: Kind,
    pub(crate) job: u64,
    pub(crate) step: u32,
}

impl Envelope {
    /// For a message outside any job.
    pub(crate) fn of(kind: Kind) -> Self {
        Self {
            kind,
            job: 0,
            step: 0,
        }
    }

    pub(crate) fn seal(self, body: &[u8]) -> Vec<u8> {
        [
            &[self.kind as u8],
            &self.job.to_le_bytes()[..],
            &self.step.to_le_bytes(),
            body,
        ]
        .concat()
    }

    pub(crate) fn open(message: &[u8]) -> Option<(Self, &[u8])> {
        use Kind::{Answer, End, Failed, Hello, Refused, Request, Stored};
        let (kind, rest) = message.split_first()?;
        let (job, rest) = rest.split_first_chunk()?;
        let (step, body) = rest.split_first_chunk()?;
        let kind =
            *[Hello, Refused, Request, Stored, End, Answer, Failed].get(usize::from(*kind))?;
        let (job, step) = (u64::from_le_bytes(*job), u32::from_le_bytes(*step));
        Some((Self { kind, job, step }, body))
    }

    pub(crate) fn object(self) -> String {
        format!("{}-{}", self.job, self.step)
    }
}

/// Another process's words, fit for a log.
pub(crate) fn text(body: &[u8]) -> String {
    sisu_beacon_client::printable(&String::from_utf8_lossy(&body[..body.len().min(400)]))
}

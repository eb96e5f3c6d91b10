//! JSON-RPC over HTTP to one chain, through one or more endpoints: time-outs, failover, backoff and
//! `Retry-After`. No error or log line holds a URL's user, password, path or query.

mod endpoint;
mod error;

use std::{
    fmt,
    sync::{
        Arc, OnceLock,
        atomic::{AtomicUsize, Ordering},
    },
    time::Duration,
};

use alloy_primitives::U64;
use serde::de::DeserializeOwned;
use serde_json::{Value as Json, json};
use tracing::warn;

use self::endpoint::Endpoint;
pub use self::error::RpcError;

/// The pauses between rounds of asking every endpoint.
const PAUSES: [Duration; 3] = [
    Duration::from_millis(250),
    Duration::from_secs(1),
    Duration::from_secs(3),
];
/// The longest pause, whatever `Retry-After` asks for.
const MAX_PAUSE: Duration = Duration::from_secs(30);

/// The endpoints of one chain. It needs a tokio runtime with I/O and timers. Clones are cheap.
#[derive(Clone)]
pub struct Rpc(Arc<Endpoints>);

struct Endpoints {
    /// Each with its chain id, once it has told it.
    all: Vec<(Endpoint, OnceLock<u64>)>,
    /// The one to ask first: the last that answered.
    preferred: AtomicUsize,
    chain_id: OnceLock<u64>,
}

impl Rpc {
    /// Connects to nothing yet. `role` names the node in errors, as in "the execution node".
    pub fn new(role: &str, urls: &[impl AsRef<str>]) -> Result<Self, RpcError> {
        let all = urls
            .iter()
            .map(|url| Ok((Endpoint::new(role, url.as_ref())?, OnceLock::new())));
        let all = all.collect::<Result<Vec<_>, _>>()?;
        if all.is_empty() {
            return Err(RpcError::InvalidUrl { node: role.into() });
        }
        Ok(Self(Arc::new(Endpoints {
            all,
            preferred: AtomicUsize::new(0),
            chain_id: OnceLock::new(),
        })))
    }

    /// Asks the endpoints in turn. A revert is an answer; after any other failure the next is asked.
    pub async fn request<T: DeserializeOwned>(
        &self,
        method: &'static str,
        params: Json,
    ) -> Result<T, RpcError> {
        let mut pauses = PAUSES.into_iter();
        loop {
            let (first, count) = (self.0.preferred.load(Ordering::Relaxed), self.0.all.len());
            let mut failures: Vec<RpcError> = Vec::new();
            for position in (first..first + count).map(|position| position % count) {
                match self.ask(position, method, &params).await {
                    Err(error) if error.revert_data().is_none() => failures.push(error),
                    answer => {
                        if let Some(error) = failures.first() {
                            warn!(%error, "switched to another endpoint");
                            self.0.preferred.store(position, Ordering::Relaxed);
                        }
                        return answer;
                    }
                }
            }
            // What a working node says matters more than that another is down.
            let error = failures
                .into_iter()
                .min_by_key(|error| !matches!(error, RpcError::Refused { .. }));
            let error = error.expect("there is at least one endpoint");
            let asked = match error {
                RpcError::Status {
                    retry_after: Some(pause),
                    ..
                } => pause.min(MAX_PAUSE),
                _ => Duration::ZERO,
            };
            match pauses.next() {
                Some(pause) if error.is_transient() => tokio::time::sleep(pause.max(asked)).await,
                _ => return Err(error),
            }
        }
    }

    /// Prefers the next endpoint. One that has stopped syncing still answers, so failover misses it.
    pub fn rotate(&self) {
        let next = self.0.preferred.load(Ordering::Relaxed) + 1;
        self.0
            .preferred
            .store(next % self.0.all.len(), Ordering::Relaxed);
    }

    /// The error for an answer to `method` that parsed but makes no sense.
    pub fn malformed(&self, method: &'static str) -> RpcError {
        RpcError::Malformed {
            node: self.to_string(),
            method,
        }
    }

    async fn ask<T: DeserializeOwned>(
        &self,
        position: usize,
        method: &'static str,
        params: &Json,
    ) -> Result<T, RpcError> {
        let (endpoint, chain_id) = &self.0.all[position];
        if self.0.all.len() > 1 {
            let actual = match chain_id.get() {
                Some(known) => *known,
                None => endpoint
                    .request::<U64>("eth_chainId", &json!([]))
                    .await?
                    .to(),
            };
            let expected = *self.0.chain_id.get_or_init(|| actual);
            if actual != expected {
                return Err(RpcError::OtherChain {
                    node: endpoint.node.clone(),
                    expected,
                    actual,
                });
            }
            chain_id.get_or_init(|| actual);
        }
        endpoint.request(method, params).await
    }
}

/// The endpoint in use, by its role, scheme, host and port.
impl fmt::Display for Rpc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.all[self.0.preferred.load(Ordering::Relaxed)].0.node)
    }
}

impl fmt::Debug for Rpc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

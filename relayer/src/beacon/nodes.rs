//! One or more beacon nodes of one network, asked in turn until one answers.

use std::{
    sync::{
        Arc, OnceLock,
        atomic::{AtomicUsize, Ordering},
    },
    time::Duration,
};

use sisu_beacon_client::{Block, BlockId, Client, ClientError, Header, Network, Root, Slot, State};
use tokio::{sync::watch, task::JoinHandle, time};
use tracing::{debug, warn};

use crate::{
    RUNTIME,
    error::{Error, Result},
};

/// The pause before an event stream that failed is asked for again.
const RESUBSCRIBE_AFTER: Duration = Duration::from_secs(5);
/// How long a node gets to tell its head when all are asked at once.
const SURVEY_TIMEOUT: Duration = Duration::from_secs(5);

pub(crate) struct Nodes {
    network: Network,
    endpoints: Vec<Arc<Endpoint>>,
    /// The endpoint to ask first: the last one that answered.
    preferred: AtomicUsize,
    /// Changes whenever a node announces a head.
    announced: watch::Sender<()>,
    listeners: OnceLock<Vec<JoinHandle<()>>>,
}

struct Endpoint {
    /// May hold a token. Never print it.
    url: String,
    client: OnceLock<Client>,
}

impl Endpoint {
    async fn client(&self) -> Result<&Client> {
        if let Some(client) = self.client.get() {
            return Ok(client);
        }
        let client = Client::connect(&self.url).await?;
        Ok(self.client.get_or_init(|| client))
    }

    /// The client, if its node follows the network with this genesis validators root.
    async fn client_of(&self, genesis: Root) -> Result<&Client> {
        let client = self.client().await?;
        let actual = client.network().genesis_validators_root();
        if actual != genesis {
            let name = |root| {
                Network::by_genesis_validators_root(root).map_or(
                    format!("the one with genesis validators root {root}"),
                    |known| known.to_string(),
                )
            };
            return Err(Error::WrongNetwork {
                node: client.node(),
                expected: name(genesis),
                actual: name(actual),
            });
        }
        Ok(client)
    }

    /// Passes on the node's announcements. They only wake the relayer, which then asks for the head.
    async fn listen(self: Arc<Self>, genesis: Root, announced: watch::Sender<()>) {
        loop {
            if let Ok(client) = self.client_of(genesis).await
                && let Err(error) = client.on_new_head(|| announced.send_replace(())).await
            {
                debug!(%error, "no event stream; polling instead");
            }
            time::sleep(RESUBSCRIBE_AFTER).await;
        }
    }
}

impl Nodes {
    /// Takes the network from the first node that answers, and that follows `genesis` if given.
    pub(crate) fn connect(urls: &[String], genesis: Option<Root>) -> Result<Self> {
        let endpoint = |url: &String| {
            Arc::new(Endpoint {
                url: url.clone(),
                client: OnceLock::new(),
            })
        };
        let endpoints: Vec<_> = urls.iter().map(endpoint).collect();
        let mut failure =
            Error::Input("no beacon node is given; name one with --beacon-url".into());
        for (position, endpoint) in endpoints.iter().enumerate() {
            let client = match genesis {
                Some(genesis) => RUNTIME.block_on(endpoint.client_of(genesis)),
                None => RUNTIME.block_on(endpoint.client()),
            };
            match client {
                Ok(client) => {
                    return Ok(Self {
                        network: client.network().clone(),
                        preferred: position.into(),
                        announced: watch::Sender::new(()),
                        listeners: OnceLock::new(),
                        endpoints,
                    });
                }
                Err(error) if position + 1 < endpoints.len() => {
                    warn!(%error, "trying the next beacon node")
                }
                Err(error) => failure = error,
            }
        }
        Err(failure)
    }

    pub(crate) fn network(&self) -> &Network {
        &self.network
    }

    /// The first answer that is something. It is an error only if every node fails.
    fn ask<T>(&self, question: impl AsyncFn(&Client) -> Result<Option<T>>) -> Result<Option<T>> {
        let (first, count) = (self.preferred.load(Ordering::Relaxed), self.endpoints.len());
        let (mut failure, mut lacking) = (None, false);
        for position in (first..first + count).map(|position| position % count) {
            let answer = RUNTIME.block_on(async {
                question(
                    self.endpoints[position]
                        .client_of(self.network.genesis_validators_root())
                        .await?,
                )
                .await
            });
            match answer {
                Ok(Some(answer)) => {
                    if let Some(error) = failure {
                        warn!(%error, "switched to another beacon node");
                        self.preferred.store(position, Ordering::Relaxed);
                    }
                    return Ok(Some(answer));
                }
                Ok(None) => lacking = true,
                Err(error) => failure = failure.or(Some(error)),
            }
        }
        failure.filter(|_| !lacking).map_or(Ok(None), Err)
    }

    /// Prefers another node, for when this one's answers are of no use though it gives them.
    pub(crate) fn rotate(&self) {
        let next = self.preferred.load(Ordering::Relaxed) + 1;
        self.preferred
            .store(next % self.endpoints.len(), Ordering::Relaxed);
    }

    /// Fails if any node cannot be reached at the moment.
    pub(crate) fn require_all(&self) -> Result {
        self.endpoints.iter().try_for_each(|endpoint| {
            match RUNTIME.block_on(async { Ok(endpoint.client().await?.sync_status().await?) }) {
                Err(Error::Beacon(error)) if error.is_transient() => Err(error.into()),
                _ => Ok(()),
            }
        })
    }

    /// Prefers the node whose head is furthest. One that lags gives no error, so failover misses it.
    pub(crate) fn prefer_furthest(&self) {
        let genesis = self.network.genesis_validators_root();
        let survey = |endpoint: &Arc<Endpoint>| {
            let endpoint = Arc::clone(endpoint);
            let head = async move {
                endpoint
                    .client_of(genesis)
                    .await
                    .ok()?
                    .header(BlockId::Head)
                    .await
                    .ok()?
            };
            RUNTIME.spawn(async {
                time::timeout(SURVEY_TIMEOUT, head)
                    .await
                    .ok()?
                    .map(|head| head.slot)
            })
        };
        if self.endpoints.len() > 1 {
            let answers: Vec<_> = self.endpoints.iter().map(survey).collect();
            let slots: Vec<_> = answers
                .into_iter()
                .map(|answer| RUNTIME.block_on(answer).ok().flatten())
                .collect();
            let current = self.preferred.load(Ordering::Relaxed);
            let best =
                (0..slots.len()).max_by_key(|&position| (slots[position], position == current));
            self.preferred
                .store(best.unwrap_or(current), Ordering::Relaxed);
        }
    }

    /// The head or the finalized block, from a node that has checked the chain up to its head.
    pub(crate) fn tip(&self, id: BlockId) -> Result<Header> {
        let header = self.ask(async |client| {
            let status = client.sync_status().await?;
            let not_ready = |condition| Error::NodeNotReady {
                node: client.node(),
                condition,
            };
            if status.is_optimistic {
                return Err(not_ready(
                    "optimistic: its execution client has not checked its head",
                ));
            } else if status.is_syncing {
                return Err(not_ready("still syncing"));
            }
            Ok(client.header(id).await?)
        })?;
        header.ok_or_else(|| Error::MissingBlock(id.to_string()))
    }

    pub(crate) fn header(&self, root: Root) -> Result<Header> {
        let header = self.ask(async |client| Ok(client.header(root).await?))?;
        header.ok_or_else(|| Error::MissingBlock(root.to_string()))
    }

    /// What a node holds as the block of a slot. `None` may only mean that it lags.
    pub(crate) fn header_at(&self, slot: Slot) -> Result<Option<Header>> {
        self.ask(async |client| Ok(client.header(slot).await?))
    }

    pub(crate) fn block(&self, root: Root) -> Result<Block> {
        let block = self.ask(async |client| Ok(client.block(root).await?))?;
        block.ok_or_else(|| Error::MissingBlock(root.to_string()))
    }

    /// A block's post-state, unless every node that answers has pruned it.
    pub(crate) fn try_post_state(&self, header: &Header) -> Result<Option<State>> {
        self.ask(async |client| match client.post_state(header).await {
            Err(ClientError::StateUnavailable { .. }) => Ok(None),
            state => Ok(Some(state?)),
        })
    }

    pub(crate) fn post_state(&self, header: &Header) -> Result<State> {
        let pruned = ClientError::StateUnavailable {
            slot: Some(header.slot),
            root: Some(header.state_root),
        };
        Ok(self.try_post_state(header)?.ok_or(pruned)?)
    }

    /// Returns when a node announces a head, or when it is time to poll.
    pub(crate) fn wait_for_head(&self) {
        let genesis = self.network.genesis_validators_root();
        let listen = |endpoint: &Arc<Endpoint>| {
            RUNTIME.spawn(Arc::clone(endpoint).listen(genesis, self.announced.clone()))
        };
        self.listeners
            .get_or_init(|| self.endpoints.iter().map(listen).collect());
        let poll =
            (Duration::from_secs(self.network.seconds_per_slot()) / 3).min(Duration::from_secs(4));
        let mut announced = self.announced.subscribe();
        RUNTIME.block_on(async { time::timeout(poll, announced.changed()).await.ok() });
    }
}

impl Drop for Nodes {
    fn drop(&mut self) {
        self.listeners
            .get()
            .into_iter()
            .flatten()
            .for_each(JoinHandle::abort);
    }
}

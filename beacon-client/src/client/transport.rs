//! HTTP: time-outs, size caps and retries. It knows nothing of what the routes mean.

use std::error::Error;
use std::net::IpAddr;
use std::time::Duration;

use reqwest::header::{ACCEPT, RETRY_AFTER};
use reqwest::{Response, Url, redirect};
use tokio::time::timeout;

use super::ClientError;
use crate::text::printable;
use crate::{InputError, MAX_BLOCK_BYTES, MAX_STATE_BYTES};

/// The largest JSON document, the spec, is about 10 kB.
const MAX_DOCUMENT_BYTES: u64 = 1 << 20;
/// The longest pause between attempts, whatever `Retry-After` asks for.
const MAX_PAUSE: Duration = Duration::from_secs(30);

/// How patient a [`Client`](super::Client) is. Time-outs are for one attempt.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ClientOptions {
    /// For connecting, and for a header or another small document. Default: 10 s.
    pub document_timeout: Duration,
    /// For a block, and for silence in the middle of any body. Default: 30 s.
    pub block_timeout: Duration,
    /// For a state, which a node may first have to replay. Default: 10 minutes.
    pub state_timeout: Duration,
    /// How often a transient failure is tried again. Default: 4.
    pub retries: u32,
    /// The pause before the first retry. It doubles each time. Default: 250 ms.
    pub backoff: Duration,
}

impl Default for ClientOptions {
    fn default() -> Self {
        Self {
            document_timeout: Duration::from_secs(10),
            block_timeout: Duration::from_secs(30),
            state_timeout: Duration::from_secs(600),
            retries: 4,
            backoff: Duration::from_millis(250),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) enum Kind {
    Document,
    Block,
    State,
}

#[derive(Clone)]
pub(super) struct Transport {
    http: reqwest::Client,
    /// May hold secrets in its user, password, path and query. Never print it.
    base: Url,
    options: ClientOptions,
}

/// The innermost cause, such as "Connection refused". The outer ones quote the URL.
fn root_cause(error: reqwest::Error) -> String {
    let error = error.without_url();
    let mut cause: &dyn Error = &error;
    while let Some(inner) = cause.source() {
        cause = inner;
    }
    printable(&cause.to_string())
}

fn is_loopback(url: &Url) -> bool {
    let host = url.host_str().unwrap_or_default().trim_matches(['[', ']']);
    host == "localhost"
        || host
            .parse()
            .is_ok_and(|address: IpAddr| address.is_loopback())
}

fn require_success(route: &str, response: &Response) -> Result<(), ClientError> {
    match response.status().as_u16() {
        200 => Ok(()),
        status => Err(ClientError::Status {
            route: route.into(),
            status,
        }),
    }
}

/// The HTTP settings with which Sisu talks to any node at `url`. Time-outs are the caller's.
pub fn http_client(url: &Url) -> reqwest::ClientBuilder {
    // This fails only if the program has already chosen a provider, which then serves.
    #[expect(
        deprecated,
        reason = "ring lacks post-quantum key exchange, but builds far faster"
    )]
    let _ = rustls::crypto::ring::default_provider().install_default();
    let mut builder = reqwest::Client::builder()
        .user_agent(concat!("sisu/", env!("CARGO_PKG_VERSION")))
        // A node must not be able to send us, or our token, to another host.
        .redirect(redirect::Policy::none());
    if url.scheme() == "http" {
        // Plain HTTP must work on a machine that has no CA certificates.
        builder = builder.tls_certs_only([]);
    }
    if is_loopback(url) {
        builder = builder.no_proxy();
    }
    builder
}

fn retry_after(response: &Response) -> Option<Duration> {
    let seconds = response
        .headers()
        .get(RETRY_AFTER)?
        .to_str()
        .ok()?
        .parse()
        .ok()?;
    Some(Duration::from_secs(seconds))
}

impl Transport {
    pub(super) fn new(url: &str, options: ClientOptions) -> Result<Self, ClientError> {
        let base = Url::parse(url.trim())
            .ok()
            .filter(|url| matches!(url.scheme(), "http" | "https"));
        let base = base.ok_or(ClientError::InvalidUrl)?;
        let builder = http_client(&base).connect_timeout(options.document_timeout);
        let http = builder.build().map_err(|error| ClientError::Setup {
            reason: root_cause(error),
        })?;
        Ok(Self {
            http,
            base,
            options,
        })
    }

    /// Scheme, host and port.
    pub(super) fn node(&self) -> String {
        self.base.origin().ascii_serialization()
    }

    /// Fetches `route` and decodes it off the async threads. A body that turns out cut is retried
    /// like any other transient failure.
    pub(super) async fn get<T: Send + 'static>(
        &self,
        route: &str,
        kind: Kind,
        decode: impl Fn(&[u8]) -> Result<T, InputError> + Clone + Send + 'static,
    ) -> Result<T, ClientError> {
        let mut backoff = self.options.backoff;
        let mut retries = 0..self.options.retries;
        loop {
            let mut pause = backoff;
            let result = match self.send(route, kind).await {
                Ok(response) => {
                    pause = pause.max(retry_after(&response).unwrap_or_default());
                    self.receive(route, kind, response, decode.clone()).await
                }
                Err(error) => Err(error),
            };
            match result {
                Err(error) if error.is_transient() && retries.next().is_some() => {}
                result => return result,
            }
            tokio::time::sleep(pause.min(MAX_PAUSE)).await;
            backoff = backoff.saturating_mul(2);
        }
    }

    /// Subscribes to server-sent events, and calls `wake` for each piece of the stream.
    pub(super) async fn listen(
        &self,
        route: &str,
        topic: &str,
        mut wake: impl FnMut(),
    ) -> Result<(), ClientError> {
        let mut url = self.url(route);
        url.query_pairs_mut().append_pair("topics", topic);
        // Some nodes send no headers until their first event, and slots can be empty.
        let patience = 4 * self.options.block_timeout;
        let silent = |_| ClientError::TimedOut {
            route: route.into(),
        };
        let failed = |error| self.failure(route, error);
        let request = self
            .http
            .get(url)
            .header(ACCEPT, "text/event-stream")
            .send();
        let mut response = timeout(patience, request)
            .await
            .map_err(silent)?
            .map_err(failed)?;
        require_success(route, &response)?;
        while timeout(patience, response.chunk())
            .await
            .map_err(silent)?
            .map_err(failed)?
            .is_some()
        {
            wake();
        }
        Ok(())
    }

    fn url(&self, route: &str) -> Url {
        let mut url = self.base.clone();
        url.set_path(&format!(
            "{}{route}",
            self.base.path().trim_end_matches('/')
        ));
        url
    }

    async fn send(&self, route: &str, kind: Kind) -> Result<Response, ClientError> {
        const SSZ_OR_JSON: &str = "application/octet-stream;q=1.0,application/json;q=0.9";
        let (accept, timeout) = match kind {
            Kind::Document => ("application/json", self.options.document_timeout),
            Kind::Block => (SSZ_OR_JSON, self.options.block_timeout),
            Kind::State => (SSZ_OR_JSON, self.options.state_timeout),
        };
        let request = self
            .http
            .get(self.url(route))
            .header(ACCEPT, accept)
            .timeout(timeout);
        request
            .send()
            .await
            .map_err(|error| self.failure(route, error))
    }

    async fn receive<T: Send + 'static>(
        &self,
        route: &str,
        kind: Kind,
        mut response: Response,
        decode: impl FnOnce(&[u8]) -> Result<T, InputError> + Send + 'static,
    ) -> Result<T, ClientError> {
        require_success(route, &response)?;
        let limit = match kind {
            Kind::Document => MAX_DOCUMENT_BYTES,
            Kind::Block => MAX_BLOCK_BYTES,
            Kind::State => MAX_STATE_BYTES,
        };
        let bad = |cause| ClientError::BadAnswer {
            route: route.into(),
            cause,
        };
        if response
            .content_length()
            .is_some_and(|length| length > limit)
        {
            return Err(bad(InputError::TooLarge { limit }));
        }
        let mut body = Vec::new();
        while let Some(chunk) = timeout(self.options.block_timeout, response.chunk())
            .await
            .map_err(|_| ClientError::TimedOut {
                route: route.into(),
            })?
            .map_err(|error| self.failure(route, error))?
        {
            if (body.len() + chunk.len()) as u64 > limit {
                return Err(bad(InputError::TooLarge { limit }));
            }
            body.extend_from_slice(&chunk);
        }
        match tokio::task::spawn_blocking(move || decode(&body)).await {
            Ok(decoded) => decoded.map_err(bad),
            Err(error) => match error.try_into_panic() {
                Ok(panic) => std::panic::resume_unwind(panic),
                Err(_cancelled) => Err(ClientError::Interrupted {
                    route: route.into(),
                }),
            },
        }
    }

    fn failure(&self, route: &str, error: reqwest::Error) -> ClientError {
        if error.is_connect() {
            ClientError::Unreachable {
                node: self.node(),
                reason: root_cause(error),
            }
        } else if error.is_timeout() {
            ClientError::TimedOut {
                route: route.into(),
            }
        } else {
            ClientError::Interrupted {
                route: route.into(),
            }
        }
    }
}

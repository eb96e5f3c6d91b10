//! One URL, and one attempt at a request.

use std::{error::Error, time::Duration};

use alloy_primitives::Bytes;
use alloy_rpc_client::RpcClient;
use alloy_transport::TransportError;
use reqwest::Url;
use serde::de::DeserializeOwned;
use serde_json::Value as Json;
use sisu_beacon_client::{http_client, printable};

use crate::RpcError;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
const TIMEOUT: Duration = Duration::from_secs(30);
/// Shorter parts of a URL, such as `v3` or `eth`, are no tokens.
const MIN_SECRET_CHARS: usize = 6;

pub(crate) struct Endpoint {
    client: RpcClient,
    /// Which node it is, with its scheme, host and port.
    pub(crate) node: String,
    /// The parts of the URL that a node's error message might echo.
    secrets: Vec<String>,
}

impl Endpoint {
    pub(crate) fn new(role: &str, url: &str) -> Result<Self, RpcError> {
        let url = Url::parse(url.trim())
            .ok()
            .filter(|url| matches!(url.scheme(), "http" | "https"));
        let url = url.ok_or_else(|| RpcError::InvalidUrl { node: role.into() })?;
        let node = format!("{role} at {}", url.origin().ascii_serialization());
        let http = http_client(&url)
            .connect_timeout(CONNECT_TIMEOUT)
            .timeout(TIMEOUT)
            .build();
        let http = http.map_err(|error| RpcError::Unreachable {
            node: node.clone(),
            reason: root_cause(&error.without_url()),
        })?;
        let parts = [url.username(), url.path(), url.query().unwrap_or_default()];
        let parts = parts
            .into_iter()
            .flat_map(|part| part.split(['/', '&', '=']));
        let secrets = parts
            .filter(|part| part.len() >= MIN_SECRET_CHARS)
            .chain(url.password())
            .map(String::from)
            .collect();
        Ok(Self {
            client: RpcClient::new_http_with_client(http, url),
            node,
            secrets,
        })
    }

    pub(crate) async fn request<T: DeserializeOwned>(
        &self,
        method: &'static str,
        params: &Json,
    ) -> Result<T, RpcError> {
        let node = self.node.clone();
        Err(
            match self.client.request::<_, Json>(method, params.clone()).await {
                Ok(result) => {
                    return T::deserialize(result)
                        .map_err(|_| RpcError::Malformed { node, method });
                }
                Err(TransportError::ErrorResp(refusal)) => RpcError::Refused {
                    node,
                    method,
                    code: refusal.code,
                    message: self.redacted(&refusal.message),
                    // A revert with no data comes with no `data` field.
                    revert_data: refusal
                        .as_revert_data()
                        .or_else(|| refusal.message.contains("revert").then(Bytes::new)),
                },
                Err(TransportError::Transport(error)) => match error.as_http_error() {
                    Some(http) => RpcError::Status {
                        node,
                        method,
                        status: http.status,
                        retry_after: error.retry_after(),
                    },
                    None => RpcError::Unreachable {
                        node,
                        reason: self.redacted(&root_cause(&error)),
                    },
                },
                Err(_) => RpcError::Malformed { node, method },
            },
        )
    }

    fn redacted(&self, text: &str) -> String {
        printable(
            &self
                .secrets
                .iter()
                .fold(text.to_owned(), |text, secret| text.replace(secret, "***")),
        )
    }
}

/// The innermost cause, such as "Connection refused". The outer ones quote the URL.
fn root_cause(error: &(dyn Error + 'static)) -> String {
    let causes = std::iter::successors(Some(error), |&cause| cause.source());
    causes.last().unwrap_or(error).to_string()
}

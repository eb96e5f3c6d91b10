//! A destination chain.

use std::process::Command;

use serde_json::{Value, json};

use super::process::{Process, http, present, repository};

pub(crate) struct Anvil {
    pub(crate) url: String,
    _process: Process,
}

impl Anvil {
    pub(crate) fn start(flags: &str) -> Option<Self> {
        present(
            repository().join("node_modules/@foundry-rs"),
            "run script/setup",
        )?;
        let mut command = Command::new("bash");
        let script = format!(". script/env && exec anvil --host 127.0.0.1 --port 0 {flags}");
        command.current_dir(repository()).args(["-c", &script]);
        let (process, address) = Process::serve(&mut command, "Listening on");
        Some(Self {
            url: format!("http://{address}"),
            _process: process,
        })
    }

    pub(crate) fn osaka() -> Option<Self> {
        Self::start("--hardfork osaka")
    }

    #[track_caller]
    pub(crate) fn rpc(&self, method: &str, params: Value) -> Value {
        let request = json!({ "jsonrpc": "2.0", "id": 1, "method": method, "params": params });
        let mut answer: Value =
            serde_json::from_str(&http(&self.url, "POST", "/", &request.to_string()).1).unwrap();
        assert!(answer["error"].is_null(), "{method}: {answer}");
        answer["result"].take()
    }

    /// The wallet's mined transactions.
    pub(crate) fn nonce(&self, wallet: &str) -> u64 {
        quantity(&self.rpc("eth_getTransactionCount", json!([wallet, "latest"])))
    }
}

pub(crate) fn quantity(hex: &Value) -> u64 {
    u64::from_str_radix(&hex.as_str().unwrap()[2..], 16).unwrap()
}

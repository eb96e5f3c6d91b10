//! The updater on the destination chain, read through `eth_call`.

use alloy_primitives::{Address, Bytes, address};
use alloy_sol_types::{SolCall, SolValue};
use serde_json::{Value as Json, json};
use sisu_beacon_client::{Root, Slot};
use sisu_contracts::{QueryLens, Revert, Updater};
use sisu_rpc::Rpc;

use crate::{Answer, QueryError, Value};

/// Where a check puts the code of `QueryLens`, for that one call. It spells "sisu query lens".
const LENS: Address = address!("0x000000000073697375207175657279206c656e73");

/// An accepted block.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Accepted {
    pub(crate) root: Root,
    pub(crate) slot: Slot,
}

/// An updater, or an ancestor store in its place, and a node of its chain.
#[derive(Clone, Debug)]
pub struct Destination {
    rpc: Rpc,
    updater: Address,
}

impl Destination {
    /// Sends no request yet. The URLs are tried in turn, and may hold credentials, which no error shows.
    pub fn new(rpc_urls: &[impl AsRef<str>], updater: Address) -> Result<Self, QueryError> {
        let rpc = Rpc::new("the destination's node", rpc_urls)?;
        Ok(Self { rpc, updater })
    }

    /// Runs the Solidity library on the proof, against the updater, and requires the same value.
    ///
    /// Nothing needs to be deployed: the library's code travels as a state override.
    pub async fn check(&self, answer: &Answer) -> Result<(), QueryError> {
        let (input, expected) = self.lens_call(answer.clone());
        let code = json!({ LENS.to_string(): { "code": QueryLens::DEPLOYED_BYTECODE } });
        let params = json!([{ "to": LENS, "data": Bytes::from(input) }, "latest", code]);
        if self.call(params).await? != expected {
            return Err(QueryError::Unconfirmed);
        }
        Ok(())
    }

    pub(crate) async fn config(&self) -> Result<Updater::Config, QueryError> {
        self.view(Updater::configCall {}).await
    }

    pub(crate) async fn latest(&self) -> Result<Accepted, QueryError> {
        let latest = self.view(Updater::latestCall {}).await?;
        Ok(Accepted {
            root: latest.root,
            slot: Slot::new(latest.slot),
        })
    }

    pub(crate) async fn is_accepted(&self, root: Root) -> Result<bool, QueryError> {
        self.view(Updater::isAcceptedCall { root }).await
    }

    pub(crate) async fn checkpoint(&self, epoch: u64) -> Result<Option<Accepted>, QueryError> {
        let root = self.view(Updater::checkpointRootCall { epoch }).await?;
        if root.is_zero() {
            return Ok(None);
        }
        let slot = Slot::new(self.view(Updater::acceptedBlockCall { root }).await?.slot);
        Ok(Some(Accepted { root, slot }))
    }

    async fn view<C: SolCall>(&self, call: C) -> Result<C::Return, QueryError> {
        let params =
            json!([{ "to": self.updater, "data": Bytes::from(call.abi_encode()) }, "latest"]);
        let absent = QueryError::NotAnUpdater(self.updater);
        match self.call(params).await {
            Ok(output) => C::abi_decode_returns_validate(&output).map_err(|_| absent),
            Err(QueryError::Reverted(Revert::Unknown(_))) => Err(absent),
            Err(error) => Err(error),
        }
    }

    async fn call(&self, params: Json) -> Result<Bytes, QueryError> {
        let result = self.rpc.request("eth_call", params).await;
        result.map_err(|error| match error.revert_data() {
            Some(data) => QueryError::Reverted(Revert::decode(data)),
            None => error.into(),
        })
    }

    /// The calldata that checks an answer, and what it must return.
    fn lens_call(&self, Answer { value, proof, .. }: Answer) -> (Vec<u8>, Vec<u8>) {
        let updater = self.updater;
        match value {
            Value::Ancestor(block) => {
                let slot = block.slot;
                let call = QueryLens::proveBlockAtCall {
                    updater,
                    slot,
                    proof,
                };
                (call.abi_encode(), block.abi_encode())
            }
            Value::Field {
                path, word, block, ..
            } => {
                let path = path.to_string();
                let call = QueryLens::proveFieldCall {
                    updater,
                    path,
                    proof,
                };
                (call.abi_encode(), (word, block).abi_encode_params())
            }
            Value::Header(block) => {
                let call = QueryLens::proveHeaderCall { updater, proof };
                (call.abi_encode(), block.abi_encode())
            }
            Value::Account {
                address: owner,
                account,
                block,
            } => {
                let call = QueryLens::proveAccountCall {
                    updater,
                    owner,
                    proof,
                };
                (call.abi_encode(), (account, block).abi_encode_params())
            }
            Value::Storage {
                address: owner,
                slot,
                value,
                block,
            } => {
                let call = QueryLens::proveStorageCall {
                    updater,
                    owner,
                    slot,
                    proof,
                };
                (call.abi_encode(), (value, block).abi_encode_params())
            }
            Value::Receipt { receipt, block } => {
                let call = QueryLens::proveReceiptCall { updater, proof };
                (call.abi_encode(), (receipt, block).abi_encode_params())
            }
            Value::Log { log, block } => {
                let call = QueryLens::proveAnyLogCall { updater, proof };
                (call.abi_encode(), (log, block).abi_encode_params())
            }
        }
    }
}

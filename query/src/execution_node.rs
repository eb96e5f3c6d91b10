//! What queries ask of Ethereum's execution node. Nothing here is trusted until it is matched to a
//! final block.

use alloy_consensus::{EthereumTxEnvelope, Header, TxEip4844};
use alloy_eips::Encodable2718;
use alloy_primitives::{Address, B256, U64, keccak256};
use alloy_trie::root::ordered_trie_root_encoded;
use serde::Deserialize;
use serde_json::{Value as Json, json};
use sisu_rpc::Rpc;

use crate::{ExecutionBlock, ExecutionBlockId, QueryError, RpcError};

/// JSON-RPC's code for a method that the server does not have.
const METHOD_NOT_FOUND: i64 = -32601;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Inclusion {
    block_hash: Option<B256>,
}

#[derive(Deserialize)]
struct Body {
    transactions: Vec<EthereumTxEnvelope<TxEip4844>>,
}

#[derive(Clone, Debug)]
pub(crate) struct ExecutionNode(Rpc);

impl ExecutionNode {
    pub(crate) fn new(url: &str) -> Result<Self, RpcError> {
        Rpc::new("the execution node", &[url]).map(Self)
    }

    pub(crate) async fn header_by_hash(&self, hash: B256) -> Result<Header, QueryError> {
        let header: Option<Header> = self
            .0
            .request("eth_getBlockByHash", json!([hash, false]))
            .await?;
        let header = header.ok_or(QueryError::MissingExecutionBlock(ExecutionBlockId::Hash(
            hash,
        )))?;
        if header.hash_slow() != hash {
            return Err(QueryError::FalseAnswer("a header"));
        }
        Ok(header)
    }

    /// `None` if the chain has not reached that number.
    pub(crate) async fn header_by_number(&self, number: u64) -> Result<Option<Header>, QueryError> {
        let params = json!([U64::from(number), false]);
        match self
            .0
            .request::<Option<Header>>("eth_getBlockByNumber", params)
            .await?
        {
            Some(header) if header.number == number => Ok(Some(header)),
            Some(_) => Err(QueryError::FalseAnswer("a header")),
            None if self
                .0
                .request::<U64>("eth_blockNumber", json!([]))
                .await?
                .to::<u64>()
                <= number =>
            {
                Ok(None)
            }
            None => Err(QueryError::MissingExecutionBlock(ExecutionBlockId::Number(
                number,
            ))),
        }
    }

    /// The hash of the transaction's block, or `None` while it is pending.
    pub(crate) async fn block_of(&self, transaction: B256) -> Result<Option<B256>, QueryError> {
        let found: Option<Inclusion> = self
            .0
            .request("eth_getTransactionByHash", json!([transaction]))
            .await?;
        Ok(found
            .ok_or(QueryError::UnknownTransaction(transaction))?
            .block_hash)
    }

    /// The hashes of the block's transactions, checked against its header. No receipt commits to
    /// its transaction's hash, so only this shows which receipt is the one asked for.
    pub(crate) async fn transaction_hashes(
        &self,
        block: &ExecutionBlock,
    ) -> Result<Vec<B256>, QueryError> {
        let body: Option<Body> = self
            .0
            .request("eth_getBlockByHash", json!([block.hash, true]))
            .await?;
        let body = body.ok_or(QueryError::MissingExecutionBlock(ExecutionBlockId::Hash(
            block.hash,
        )))?;
        let encoded: Vec<_> = body
            .transactions
            .iter()
            .map(Encodable2718::encoded_2718)
            .collect();
        if ordered_trie_root_encoded(&encoded) != block.transactionsRoot {
            return Err(QueryError::FalseAnswer("transactions"));
        }
        Ok(encoded.iter().map(keccak256).collect())
    }

    /// All receipts of the block: in one request if the node allows, and else one by one.
    pub(crate) async fn receipts(
        &self,
        block: &ExecutionBlock,
        transactions: &[B256],
    ) -> Result<Vec<Json>, QueryError> {
        match self
            .0
            .request::<Option<Vec<Json>>>("eth_getBlockReceipts", json!([block.hash]))
            .await
        {
            Ok(Some(receipts)) if !receipts.is_empty() => return Ok(receipts),
            Err(error @ RpcError::Unreachable { .. }) => return Err(error.into()),
            // Providers turn a method down in many ways, so any other failure takes the long way.
            _ => tracing::info!(
                count = transactions.len(),
                "fetching the block's receipts one by one"
            ),
        }
        let mut receipts = Vec::new();
        for hash in transactions {
            let receipt: Option<Json> = self
                .0
                .request("eth_getTransactionReceipt", json!([hash]))
                .await?;
            receipts.push(receipt.ok_or(QueryError::ReceiptsPruned(block.number))?);
        }
        Ok(receipts)
    }

    /// The result of `eth_getProof`. The block goes by number, which every client takes.
    pub(crate) async fn state_proof(
        &self,
        block: &ExecutionBlock,
        address: Address,
        slots: &[B256],
    ) -> Result<Json, QueryError> {
        let pruned = |cause| QueryError::StatePruned {
            number: block.number,
            cause,
        };
        match self
            .0
            .request(
                "eth_getProof",
                json!([address, slots, U64::from(block.number)]),
            )
            .await
        {
            Ok(Json::Null) => Err(pruned("it answered null".into())),
            Ok(proof) => Ok(proof),
            // Each client has its own code and wording for a state that it lacks.
            Err(
                ref error @ RpcError::Refused {
                    code, ref message, ..
                },
            ) if code != METHOD_NOT_FOUND && !error.is_transient() => Err(pruned(message.clone())),
            Err(error) => Err(error.into()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The other types are tested on anvil, which wrongly hashes blobs into its transactions root.
    #[test]
    fn a_blob_transaction_encodes_to_its_hash() {
        let transaction = json!({
            "type": "0x3",
            "chainId": "0x7a69",
            "nonce": "0x0",
            "gas": "0x30d40",
            "maxFeePerGas": "0x2540be400",
            "maxPriorityFeePerGas": "0x1",
            "to": "0xf39fd6e51aad88f6f4ce6ab8827279cfffb92266",
            "value": "0x0",
            "accessList": [],
            "blobVersionedHashes": ["0x01a04bb49ffa5b5a6fd8a122e112cd82eb9dec2dd2446214d456098cd3533f52"],
            "maxFeePerBlobGas": "0x1",
            "input": "0x",
            "r": "0x7a29fcf37ce74889ad69a819689f91e3bfdfcbe41987a01a123e3d985d90168e",
            "s": "0x169851121e8b9ea8b1e7163e4f8987cb070684680491ee48e979212c9055fd31",
            "yParity": "0x1",
            "v": "0x1",
            "hash": "0xa9c3b070ad3112cae55e20a227c1081734cf418560bef54c3e9c764aff95cbe1",
            "blockHash": "0xec9b7fb2cea32ee761d922a021bc5ac0db8c88c6603a3e0988b3cf5031b814e8",
            "blockNumber": "0x1",
            "transactionIndex": "0x0",
            "from": "0xf39fd6e51aad88f6f4ce6ab8827279cfffb92266",
            "gasPrice": "0x3b9aca01",
        });
        let body = Body::deserialize(json!({ "transactions": [transaction] })).unwrap();
        let hash = keccak256(body.transactions[0].encoded_2718());
        assert_eq!(json!(hash), transaction["hash"]);
    }
}

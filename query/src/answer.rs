//! What a query gives.

use alloy_primitives::{Address, B256, Bytes};
use serde_json::json;
use sisu_beacon_client::{FieldPath, FieldValue, Slot};

use crate::wire::BlockProof;
use crate::{AccountState, BeaconBlock, ExecutionBlock, Log, TxReceipt};

/// A fact and its proof.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Answer {
    /// What the Solidity library returns for the proof.
    pub value: Value,
    /// The `proof` argument of the Solidity library.
    pub proof: Bytes,
    /// The accepted block that the proof starts from.
    pub accepted_root: B256,
    /// The slot of the beacon block that it opens. With that block in an ancestor store, it is shortest.
    pub beacon_slot: Slot,
}

/// A proved fact, with the block that it holds in. There is one kind for each [`Query`](crate::Query).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[expect(
    missing_docs,
    reason = "the fields are those of the query and of Solidity's answer"
)]
pub enum Value {
    Ancestor(BeaconBlock),
    Field {
        path: FieldPath,
        value: FieldValue,
        /// The value as `proveField` returns it.
        word: B256,
        block: BeaconBlock,
    },
    Header(ExecutionBlock),
    Account {
        address: Address,
        account: AccountState,
        block: ExecutionBlock,
    },
    Storage {
        address: Address,
        slot: B256,
        value: B256,
        block: ExecutionBlock,
    },
    Receipt {
        receipt: TxReceipt,
        block: ExecutionBlock,
    },
    Log {
        log: Log,
        block: ExecutionBlock,
    },
}

impl Answer {
    pub(crate) fn new(through: &BlockProof, value: Value, proof: Bytes) -> Self {
        Self {
            value,
            proof,
            accepted_root: through.accepted_root,
            beacon_slot: Slot::new(through.header.slot),
        }
    }

    /// Its fields, with the value's `block` under a key of its own. Numbers that can pass 2^53 are decimal strings.
    pub fn to_json(&self) -> serde_json::Value {
        let (value, block) = match &self.value {
            Value::Ancestor(block) => (json!(block.root), beacon_json(block)),
            Value::Field {
                value, word, block, ..
            } => {
                let value = match value {
                    FieldValue::Number(number) => json!(number.to_string()),
                    FieldValue::Bytes(bytes) => json!(Bytes::copy_from_slice(bytes)),
                    FieldValue::Composite => json!({ "hash_tree_root": word }),
                };
                (value, beacon_json(block))
            }
            Value::Header(block) => (json!(block.hash), execution_json(block)),
            Value::Account { account, block, .. } => (account_json(account), execution_json(block)),
            Value::Storage { value, block, .. } => (json!(value), execution_json(block)),
            Value::Receipt { receipt, block } => (receipt_json(receipt), execution_json(block)),
            Value::Log { log, block } => (log_json(log), execution_json(block)),
        };
        json!({
            "value": value,
            "block": block,
            "accepted_root": self.accepted_root,
            "beacon_slot": self.beacon_slot.get(),
            "proof": self.proof,
        })
    }
}

fn beacon_json(block: &BeaconBlock) -> serde_json::Value {
    json!({
        "root": block.root,
        "slot": block.slot,
        "proposer_index": block.proposerIndex,
        "parent_root": block.parentRoot,
        "state_root": block.stateRoot,
        "body_root": block.bodyRoot,
    })
}

fn execution_json(block: &ExecutionBlock) -> serde_json::Value {
    json!({
        "hash": block.hash,
        "parent_hash": block.parentHash,
        "fee_recipient": block.feeRecipient,
        "state_root": block.stateRoot,
        "transactions_root": block.transactionsRoot,
        "receipts_root": block.receiptsRoot,
        "number": block.number,
        "gas_limit": block.gasLimit,
        "gas_used": block.gasUsed,
        "timestamp": block.timestamp,
        "prev_randao": block.prevRandao,
        "base_fee_wei": block.baseFee.to_string(),
    })
}

fn account_json(account: &AccountState) -> serde_json::Value {
    json!({
        "exists": account.exists,
        "nonce": account.nonce,
        "balance_wei": account.balance.to_string(),
        "storage_root": account.storageRoot,
        "code_hash": account.codeHash,
    })
}

fn receipt_json(receipt: &TxReceipt) -> serde_json::Value {
    json!({
        "transaction_index": receipt.transactionIndex,
        "transaction_type": receipt.transactionType,
        "success": receipt.success,
        "cumulative_gas_used": receipt.cumulativeGasUsed,
        "logs": receipt.logs.iter().map(log_json).collect::<Vec<_>>(),
    })
}

fn log_json(log: &Log) -> serde_json::Value {
    json!({
        "transaction_index": log.transactionIndex,
        "index": log.index,
        "emitter": log.emitter,
        "topics": log.topics,
        "data": log.data,
    })
}

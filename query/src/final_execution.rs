//! Answers about an execution block, built without a network from JSON-RPC results that are not trusted.

use alloy_consensus::{Header, ReceiptWithBloom};
use alloy_primitives::{Address, B256, Bytes, U8, U64, U256, keccak256};
use alloy_rlp::{Decodable, Encodable};
use alloy_trie::{EMPTY_ROOT_HASH, TrieAccount};
use serde::Deserialize;
use serde_json::Value as Json;

use crate::trie::{self, Lookup};
use crate::wire::{self, AccountProof, ExecutionProof, LogProof, ReceiptProof, StorageProof};
use crate::{AccountState, Answer, ExecutionBlock, Log, QueryError, TxReceipt, Value};

/// The result of `eth_getProof`. Clients differ on a missing account's two hashes, so those are
/// taken from the proof alone.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct StateProof {
    nonce: U64,
    balance: U256,
    account_proof: Vec<Bytes>,
    storage_proof: Option<Vec<SlotProof>>,
}

#[derive(Deserialize)]
struct SlotProof {
    key: U256,
    value: U256,
    proof: Option<Vec<Bytes>>,
}

/// The result of `eth_getTransactionReceipt`. Every transaction type so far has these same fields.
#[derive(Deserialize)]
struct TypedReceipt {
    #[serde(rename = "type", default)]
    kind: U8,
    #[serde(flatten)]
    fields: ReceiptWithBloom,
}

impl TypedReceipt {
    /// Spec: EIP-2718.
    fn encoded(&self) -> Vec<u8> {
        let mut encoded = Vec::from_iter((!self.kind.is_zero()).then(|| self.kind.to::<u8>()));
        self.fields.encode(&mut encoded);
        encoded
    }
}

/// An execution block, and the way to it from an accepted block.
#[derive(Clone, Debug)]
pub struct FinalExecution {
    block: ExecutionBlock,
    proof: ExecutionProof,
}

impl FinalExecution {
    pub(crate) fn new(proof: ExecutionProof) -> Result<Self, QueryError> {
        let header = Header::decode(&mut &proof.header[..])
            .map_err(|_| QueryError::FalseAnswer("a header"))?;
        let block = ExecutionBlock {
            hash: keccak256(&proof.header),
            parentHash: header.parent_hash,
            feeRecipient: header.beneficiary,
            stateRoot: header.state_root,
            transactionsRoot: header.transactions_root,
            receiptsRoot: header.receipts_root,
            number: header.number,
            gasLimit: header.gas_limit,
            gasUsed: header.gas_used,
            timestamp: header.timestamp,
            prevRandao: header.mix_hash,
            baseFee: U256::from(header.base_fee_per_gas.unwrap_or_default()),
        };
        Ok(Self { block, proof })
    }

    /// Its header.
    pub fn block(&self) -> &ExecutionBlock {
        &self.block
    }

    /// The header itself.
    pub fn answer(&self) -> Answer {
        Answer::new(
            &self.proof.carrier,
            Value::Header(self.block.clone()),
            wire::encode("header", self.proof.clone()),
        )
    }

    /// An account, from the result of `eth_getProof` for it.
    pub fn account(&self, address: Address, state_proof: &Json) -> Result<Answer, QueryError> {
        let (account, proof, _) = self.open_account(address, state_proof)?;
        Ok(Answer::new(
            &self.proof.carrier,
            Value::Account {
                address,
                account,
                block: self.block.clone(),
            },
            wire::encode("account", proof),
        ))
    }

    /// A storage slot, from a result of `eth_getProof` that lists it.
    pub fn storage(
        &self,
        address: Address,
        slot: B256,
        state_proof: &Json,
    ) -> Result<Answer, QueryError> {
        let (account, account_proof, slots) = self.open_account(address, state_proof)?;
        let (value, nodes) = open_slot(account.storageRoot, slot, &slots)
            .ok_or(QueryError::FalseAnswer("a storage slot"))?;
        let proof = StorageProof {
            account: account_proof,
            nodes,
        };
        Ok(Answer::new(
            &self.proof.carrier,
            Value::Storage {
                address,
                slot,
                value: value.into(),
                block: self.block.clone(),
            },
            wire::encode("storage", proof),
        ))
    }

    /// A receipt, from all of the block's, as `eth_getBlockReceipts` gives them.
    pub fn receipt(&self, receipts: &[Json], transaction_index: u64) -> Result<Answer, QueryError> {
        let (receipt, proof) = self.open_receipt(receipts, transaction_index)?;
        Ok(Answer::new(
            &self.proof.carrier,
            Value::Receipt {
                receipt,
                block: self.block.clone(),
            },
            wire::encode("receipt", proof),
        ))
    }

    /// The one log of that receipt for which `matches` holds.
    pub fn log(
        &self,
        receipts: &[Json],
        transaction_index: u64,
        matches: impl Fn(&Log) -> bool,
    ) -> Result<Answer, QueryError> {
        let (receipt, proof) = self.open_receipt(receipts, transaction_index)?;
        if !receipt.success {
            return Err(QueryError::TransactionFailed);
        }
        let matching: Vec<_> = receipt.logs.iter().filter(|log| matches(log)).collect();
        let [log] = matching[..] else {
            return Err(QueryError::NotOneLog {
                matching: matching.len(),
                logs: receipt.logs.len(),
            });
        };
        let proof = LogProof {
            receipt: proof,
            index: log.index,
        };
        Ok(Answer::new(
            &self.proof.carrier,
            Value::Log {
                log: log.clone(),
                block: self.block.clone(),
            },
            wire::encode("log", proof),
        ))
    }

    fn open_account(
        &self,
        address: Address,
        state_proof: &Json,
    ) -> Result<(AccountState, AccountProof, Vec<SlotProof>), QueryError> {
        let lie = || QueryError::FalseAnswer("an account");
        let claim = StateProof::deserialize(state_proof).map_err(|_| lie())?;
        let Lookup { value, nodes } = trie::lookup(
            self.block.stateRoot,
            &keccak256(address).0,
            &claim.account_proof,
        )
        .ok_or_else(lie)?;
        let mut account = AccountState {
            storageRoot: EMPTY_ROOT_HASH,
            ..AccountState::default()
        };
        if let Some(value) = value {
            let stored: TrieAccount = alloy_rlp::decode_exact(value).map_err(|_| lie())?;
            account = AccountState {
                exists: true,
                nonce: stored.nonce,
                balance: stored.balance,
                storageRoot: stored.storage_root,
                codeHash: stored.code_hash,
            };
        }
        if (claim.nonce.to(), claim.balance) != (account.nonce, account.balance) {
            return Err(lie());
        }
        let proof = AccountProof {
            execution: self.proof.clone(),
            nodes,
        };
        Ok((account, proof, claim.storage_proof.unwrap_or_default()))
    }

    fn open_receipt(
        &self,
        receipts: &[Json],
        transaction_index: u64,
    ) -> Result<(TxReceipt, ReceiptProof), QueryError> {
        let lie = || QueryError::FalseAnswer("receipts");
        let receipts: Result<Vec<_>, _> = receipts.iter().map(TypedReceipt::deserialize).collect();
        let receipts = receipts.map_err(|_| lie())?;
        let encoded: Vec<_> = receipts.iter().map(TypedReceipt::encoded).collect();
        let (root, nodes) = trie::prove_item(&encoded, transaction_index);
        if root != self.block.receiptsRoot {
            return Err(lie());
        }
        let own = usize::try_from(transaction_index)
            .ok()
            .and_then(|index| receipts.get(index));
        let TypedReceipt { kind, fields } =
            own.ok_or(QueryError::NoSuchReceipt(transaction_index))?;
        let logs = (0..).zip(&fields.receipt.logs).map(|(index, log)| Log {
            transactionIndex: transaction_index,
            index,
            emitter: log.address,
            topics: log.topics().to_vec(),
            data: log.data.data.clone(),
        });
        let receipt = TxReceipt {
            transactionIndex: transaction_index,
            transactionType: kind.to(),
            success: fields.receipt.status.coerce_status(),
            cumulativeGasUsed: fields.receipt.cumulative_gas_used,
            logs: logs.collect(),
        };
        let proof = ReceiptProof {
            execution: self.proof.clone(),
            transaction_index,
            nodes,
        };
        Ok((receipt, proof))
    }
}

/// The slot's value and nodes, if `claims` prove what they say of it.
fn open_slot(storage_root: B256, slot: B256, claims: &[SlotProof]) -> Option<(U256, Vec<Bytes>)> {
    let claim = claims.iter().find(|claim| B256::from(claim.key) == slot)?;
    let offered = claim.proof.as_deref().unwrap_or_default();
    let Lookup { value, nodes } = trie::lookup(storage_root, &keccak256(slot).0, offered)?;
    let value = value.map_or(Ok(U256::ZERO), alloy_rlp::decode_exact).ok()?;
    (value == claim.value).then_some((value, nodes))
}

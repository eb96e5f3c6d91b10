//! Gets one transaction at a time into a block.
//!
//! A transaction is stored before it is broadcast, and the next is signed only once its nonce is
//! used. So no crash can leave a gap, and whatever was in flight is seen through after a restart.

use std::{
    collections::BTreeMap,
    sync::{Arc, Mutex},
    thread,
    time::{Duration, Instant},
};

use alloy_consensus::{SignableTransaction, TxEip1559, TxEnvelope};
use alloy_eips::Encodable2718;
use alloy_primitives::{Address, B256, Bytes, U64, U128, U256, keccak256};
use alloy_signer::SignerSync;
use alloy_signer_local::PrivateKeySigner;
use serde::{Deserialize, Serialize, de::IgnoredAny};
use serde_json::json;
use sisu_rpc::RpcError;
use tracing::{info, warn};

use super::{
    Chain, MAX_GAS, Receipt, Remote,
    fees::{FeePolicy, Fees, Market},
};
use crate::{
    error::{Error, Result},
    lock,
    store::Store,
};

const FIRST_POLL: Duration = Duration::from_millis(50);
const POLL: Duration = Duration::from_secs(1);
/// Nodes behind one URL can be a block apart, so a surprise must last this many polls to count.
const CONFIRMING_POLLS: u32 = 3;
const RAISES_WITHOUT_A_BLOCK: u32 = 4;

/// Deployments that share a wallet on one chain take turns with its nonces.
static TURNS: Mutex<BTreeMap<B256, Arc<Mutex<()>>>> = Mutex::new(BTreeMap::new());

pub(crate) struct Sender {
    pub(crate) wallet: PrivateKeySigner,
    pub(crate) policy: FeePolicy,
    pub(crate) store: Arc<Store>,
}

/// A transaction in flight.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Pending {
    nonce: u64,
    to: Option<Address>,
    data: Bytes,
    gas: u64,
    fees: Fees,
    /// Of every version that may have been broadcast. Any of them can be the one that is mined.
    hashes: Vec<B256>,
}

/// How often fees were raised since the chain last made a block.
struct Stall {
    block: U64,
    raises: u32,
}

impl Stall {
    /// While no blocks come, more fees buy nothing, and would all be paid in the end.
    fn allows_a_raise(&mut self, chain: &Remote) -> Result<bool> {
        let block = chain.block(None)?.number;
        self.raises = if block == self.block {
            self.raises.saturating_add(1)
        } else {
            0
        };
        self.block = block;
        if self.raises > RAISES_WITHOUT_A_BLOCK {
            warn!(
                block = block.to::<u64>(),
                "the destination makes no blocks, or its node is stale; waiting"
            );
            chain.rotate();
        }
        Ok(self.raises <= RAISES_WITHOUT_A_BLOCK)
    }
}

impl Sender {
    pub(super) fn send(
        &self,
        chain: &Remote,
        to: Option<Address>,
        data: &Bytes,
    ) -> Result<Receipt> {
        let turn = Arc::clone(lock(&TURNS).entry(self.id(chain)).or_default());
        let _turn = lock(&turn);
        if let Some(earlier) = self.store.pending::<Pending>(self.id(chain))? {
            let is_same = (earlier.to, &earlier.data) == (to, data);
            match self.see_through(chain, earlier) {
                Ok(receipt) if is_same => return Ok(receipt),
                Ok(_) | Err(Error::Lost(_) | Error::NotTaken(_)) => {}
                Err(error) => return Err(error),
            }
        }

        let from = self.wallet.address();
        let needed: U64 = chain.request(
            "eth_estimateGas",
            json!([{ "from": from, "to": to, "data": data }]),
        )?;
        let needed = needed.to::<u64>();
        // Some rollups count gas in units of their own, and allow more than Ethereum does.
        let gas = needed.saturating_add(needed / 5).min(if needed > MAX_GAS {
            u64::MAX
        } else {
            MAX_GAS
        });
        let fees = Fees::offer(market(chain)?, self.policy.cap);
        let (balance, cost) = (chain.balance(from)?, U256::from(gas) * U256::from(fees.max));
        if balance < cost {
            return Err(Error::Unfunded {
                wallet: from,
                chain_id: chain.chain_id,
                balance,
                cost,
            });
        }
        let pending = Pending {
            nonce: self.next_nonce(chain)?,
            to,
            data: data.clone(),
            gas,
            fees,
            hashes: Vec::new(),
        };
        self.see_through(chain, pending)
    }

    /// Returns once the transaction's nonce is used, or it is clear that it cannot be.
    fn see_through(&self, chain: &Remote, mut pending: Pending) -> Result<Receipt> {
        let (mut offered, mut pause, mut surprises) = (Instant::now(), FIRST_POLL, 0);
        let (mut refusals, mut stall) = (
            0,
            Stall {
                block: chain.block(None)?.number,
                raises: 0,
            },
        );
        let outcome = loop {
            let next = self.next_nonce(chain)?;
            if next == pending.nonce {
                surprises = 0;
                if offered.elapsed() >= self.policy.replace_after {
                    if stall.allows_a_raise(chain)? {
                        self.raise(chain, &mut pending)?;
                    }
                    offered = Instant::now();
                }
                match self.broadcast_if_unknown(chain, &mut pending)? {
                    None => refusals = 0,
                    // Most often another transaction of this wallet waits at the same nonce.
                    Some(reason)
                        if reason.contains("underpriced") && self.raise(chain, &mut pending)? => {}
                    Some(_) if refusals < CONFIRMING_POLLS => {
                        (refusals, pause) = (refusals + 1, POLL)
                    }
                    // The next attempt has the same nonce, and starts again from the market's fees.
                    Some(reason) => break Err(Error::NotTaken(reason)),
                }
            } else if let Some(outcome) = find_receipt(chain, &pending)? {
                break outcome;
            } else if surprises < CONFIRMING_POLLS {
                (surprises, pause) = (surprises + 1, POLL);
            } else if next > pending.nonce {
                break Err(Error::Lost(
                    "another transaction from the same wallet took its nonce",
                ));
            } else {
                break Err(Error::Lost(
                    "the destination reorganised, and lost an earlier one",
                ));
            }
            thread::sleep(pause);
            pause = POLL.min(2 * pause);
        };
        self.store.save_pending(self.id(chain), None::<&Pending>)?;
        outcome
    }

    /// Says whether there was room to.
    fn raise(&self, chain: &Remote, pending: &mut Pending) -> Result<bool> {
        let affordable = chain.balance(self.wallet.address())? / U256::from(pending.gas.max(1));
        let cap = self.policy.cap.min(affordable.saturating_to());
        let raised = pending.fees.raised(market(chain)?, cap);
        match raised {
            Some(fees) => {
                info!(
                    nonce = pending.nonce,
                    max_fee_wei = fees.max,
                    tip_wei = fees.tip,
                    "replacing a stuck transaction"
                );
                pending.fees = fees;
            }
            None => warn!(
                nonce = pending.nonce,
                max_fee_wei = pending.fees.max,
                "a transaction is stuck at the most it may pay; raise --max-fee-gwei, or fund the wallet"
            ),
        }
        Ok(raised.is_some())
    }

    /// Sends the current version if it is new or was evicted, and returns the node's refusal if any.
    fn broadcast_if_unknown(
        &self,
        chain: &Remote,
        pending: &mut Pending,
    ) -> Result<Option<String>> {
        let transaction = TxEip1559 {
            chain_id: chain.chain_id,
            nonce: pending.nonce,
            gas_limit: pending.gas,
            max_fee_per_gas: pending.fees.max,
            max_priority_fee_per_gas: pending.fees.tip,
            to: pending.to.into(),
            input: pending.data.clone(),
            ..TxEip1559::default()
        };
        // RFC 6979 makes the signature, and so the hash, the same each time.
        let signature = self
            .wallet
            .sign_hash_sync(&transaction.signature_hash())
            .expect("a local key signs any hash");
        let signed = TxEnvelope::from(transaction.into_signed(signature));
        let hash = *signed.tx_hash();
        if !pending.hashes.contains(&hash) {
            pending.hashes.push(hash);
            self.store.save_pending(self.id(chain), Some(&*pending))?;
        } else if chain
            .request::<Option<IgnoredAny>>("eth_getTransactionByHash", json!([hash]))?
            .is_some()
        {
            return Ok(None);
        }
        match chain.request::<IgnoredAny>(
            "eth_sendRawTransaction",
            json!([Bytes::from(signed.encoded_2718())]),
        ) {
            Ok(_) => {
                info!(nonce = pending.nonce, %hash, "transaction sent");
                Ok(None)
            }
            Err(Error::Rpc(RpcError::Refused { message, .. })) => Ok(Some(message)),
            Err(error) => Err(error),
        }
    }

    fn next_nonce(&self, chain: &Remote) -> Result<u64> {
        Ok(chain
            .request::<U64>(
                "eth_getTransactionCount",
                json!([self.wallet.address(), "latest"]),
            )?
            .to())
    }

    fn id(&self, chain: &Remote) -> B256 {
        keccak256(
            [
                &chain.chain_id.to_be_bytes(),
                self.wallet.address().as_slice(),
            ]
            .concat(),
        )
    }
}

/// How the transaction ended, if a version of it is in a block.
fn find_receipt(chain: &Remote, pending: &Pending) -> Result<Option<Result<Receipt>>> {
    for &hash in pending.hashes.iter().rev() {
        if let Some(mined) = chain.receipt(hash)? {
            let receipt = Receipt {
                hash,
                gas: mined.gas_used.to(),
                created: mined.contract_address,
            };
            let reverted = Error::Lost("it passed the simulation, and then reverted in its block");
            return Ok(Some(
                (mined.status == U64::ONE)
                    .then_some(receipt)
                    .ok_or(reverted),
            ));
        }
    }
    Ok(None)
}

fn market(chain: &Remote) -> Result<Market> {
    let no_market = || {
        Error::Input(format!(
            "chain {} has no EIP-1559 base fee; use a chain that has",
            chain.chain_id
        ))
    };
    let base_fee = chain
        .block(None)?
        .base_fee_per_gas
        .ok_or_else(no_market)?
        .to::<u128>();
    let tip = match chain.request::<U128>("eth_maxPriorityFeePerGas", json!([])) {
        Err(Error::Rpc(RpcError::Refused { .. })) => chain
            .request::<U128>("eth_gasPrice", json!([]))?
            .to::<u128>()
            .saturating_sub(base_fee),
        tip => tip?.to(),
    };
    Ok(Market { base_fee, tip })
}

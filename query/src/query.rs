//! What can be asked.

use std::fmt;

use alloy_primitives::{Address, B256};
use sisu_beacon_client::{FieldPath, Slot};

/// Names an execution block.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ExecutionBlockId {
    /// The newest that is final by the updater's latest accepted block.
    #[default]
    Latest,
    /// By its number.
    Number(u64),
    /// By its hash.
    Hash(B256),
}

impl fmt::Display for ExecutionBlockId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Latest => f.write_str("the latest final execution block"),
            Self::Number(number) => write!(f, "execution block {number}"),
            Self::Hash(hash) => write!(f, "execution block {hash}"),
        }
    }
}

/// Something to prove. Each kind names the function of the Solidity library that takes its proof.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Query {
    /// A beacon block: `proveBlock`, `proveBlockAt` and `AncestorStore.store`.
    Ancestor {
        /// Its slot.
        slot: Slot,
    },
    /// A field of a beacon block or its post-state: `proveField`.
    Field {
        /// Which field.
        path: FieldPath,
        /// The block's slot. `None` is the latest accepted block.
        slot: Option<Slot>,
    },
    /// An execution header: `proveHeader`.
    Header {
        /// Whose header.
        block: ExecutionBlockId,
    },
    /// An account, or its absence: `proveAccount`.
    Account {
        /// Its address.
        address: Address,
        /// The block after which it is read.
        block: ExecutionBlockId,
    },
    /// A storage slot, set or not: `proveStorage`.
    Storage {
        /// The contract.
        address: Address,
        /// The slot, as `SLOAD` takes it.
        slot: B256,
        /// The block after which it is read.
        block: ExecutionBlockId,
    },
    /// A receipt: `proveReceipt`.
    Receipt {
        /// The transaction's hash.
        transaction: B256,
    },
    /// The one log of a transaction that matches the filters given: `proveLog`.
    Log {
        /// The transaction's hash.
        transaction: B256,
        /// The log's position within the transaction, from 0.
        index: Option<u64>,
        /// The contract that emitted it.
        emitter: Option<Address>,
    },
}

//! The yardstick for reading a state: the `tree_hash` crate hashing a mainnet-sized registry once,
//! as a consensus client declares it. Prints one JSON object.

use std::{hint::black_box, time::Instant};

use alloy_primitives::{B256, keccak256};
use ssz_types::{VariableList, typenum};
use tree_hash::TreeHash;
use tree_hash_derive::TreeHash;

const RECORDS: u64 = 2_400_000;

#[derive(Default, TreeHash)]
struct Validator {
    pubkey: PublicKey,
    withdrawal_credentials: B256,
    effective_balance: u64,
    slashed: bool,
    activation_eligibility_epoch: u64,
    activation_epoch: u64,
    exit_epoch: u64,
    withdrawable_epoch: u64,
}

/// Two chunks, which hash as 48 bytes do, without a vector on the heap for each record.
#[derive(Default, TreeHash)]
struct PublicKey {
    first: B256,
    second: B256,
}

fn main() {
    let record = |index: u64| Validator {
        withdrawal_credentials: keccak256(index.to_le_bytes()),
        activation_epoch: index / 8,
        ..Validator::default()
    };
    let registry =
        VariableList::<_, typenum::U1099511627776>::new((0..RECORDS).map(record).collect());
    let registry = registry.expect("the list has room");
    let start = Instant::now();
    black_box(registry.tree_hash_root());
    println!(
        r#"{{"records":{RECORDS},"seconds":{}}}"#,
        start.elapsed().as_secs_f64()
    );
}

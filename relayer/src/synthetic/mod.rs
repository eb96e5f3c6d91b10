//! Made-up registries and votes of any size, with real keys and signatures.

pub(crate) mod mainnet;

use std::sync::Arc;

use alloy_primitives::{FixedBytes, keccak256};
use blst::min_pk::SecretKey;
use rayon::prelude::*;
use sisu_beacon_client::{
    AttestationData, Checkpoint, Epoch, Fork, Gwei, Header, Network, Registry, Root, Slot,
    Validator, hash_pair,
};

use crate::{beacon::Snapshot, work::Aggregate};

/// A mainnet epoch under Fulu.
pub(crate) const EPOCH: Epoch = Epoch::new(420_000);
const FIRST_SLOT: Slot = Slot::new(32 * EPOCH.get());
const ETH: u64 = 1_000_000_000;
/// Spec: phase0, "BLS signatures".
pub(crate) const CIPHERSUITE: &[u8] = b"BLS_SIG_BLS12381G2_XMD:SHA-256_SSWU_RO_POP_";

fn noise(label: &str, index: u64) -> Root {
    keccak256([label.as_bytes(), &index.to_be_bytes()].concat())
}

fn number(label: &str, index: u64) -> u64 {
    u64::from_be_bytes(
        *noise(label, index)
            .first_chunk()
            .expect("a hash has 32 bytes"),
    )
}

/// The secret key of these validators together.
fn secret(validators: &[u64]) -> SecretKey {
    let sum: u128 = validators
        .iter()
        .map(|&index| u128::from(number("key", index)) + 1)
        .sum();
    SecretKey::from_bytes(&Root::left_padding_from(&sum.to_be_bytes()).0)
        .expect("the sum is above 0 and below the group's order")
}

fn public_key(index: u64) -> FixedBytes<48> {
    secret(&[index]).sk_to_pk().compress().into()
}

/// `count` ascending indices below `length`, one from each of `count` equal stretches. Spread like
/// this they share the fewest Merkle nodes.
pub(crate) fn scattered(count: u64, length: u64) -> Vec<u64> {
    let start = |stretch: u64| stretch * length / count;
    (0..count)
        .map(|i| start(i) + number("place", i) % (start(i + 1) - start(i)))
        .collect()
}

/// Active validators of 32 ETH, eight from each epoch, with credentials of their own. Only the
/// `signers`, which must ascend, have keys that are curve points.
pub(crate) fn records(length: u64, signers: &[u64]) -> Vec<Validator> {
    let record = |index: u64| Validator {
        pubkey: match signers.binary_search(&index) {
            Ok(_) => public_key(index),
            Err(_) => FixedBytes::right_padding_from(noise("pubkey", index).as_slice()),
        },
        withdrawal_credentials: noise("credentials", index),
        effective_balance: Gwei::new(32 * ETH),
        slashed: false,
        activation_eligibility_epoch: Epoch::new(index / 8 % 400_000),
        activation_epoch: Epoch::new(index / 8 % 400_000 + 6),
        exit_epoch: Epoch::MAX,
        withdrawable_epoch: Epoch::MAX,
    };
    (0..length).into_par_iter().map(record).collect()
}

/// Raises the balances of some records and makes the others exit.
pub(crate) fn change(records: &mut [Validator], indices: &[u64]) {
    for &index in indices {
        let record = &mut records[index as usize];
        match number("change", index) % 2 {
            0 => record.effective_balance = Gwei::new((33 + number("balance", index) % 2016) * ETH),
            _ => {
                (record.exit_epoch, record.withdrawable_epoch) =
                    (EPOCH, Epoch::new(EPOCH.get() + 256))
            }
        }
    }
}

/// A block at the start of [`EPOCH`] whose state has these records and is noise otherwise.
pub(crate) fn snapshot(records: Vec<Validator>) -> Snapshot {
    let registry = Registry::new(Fork::Fulu.registry_shape(), records);
    let gindex = Fork::Fulu.validators_gindex();
    let branch: Vec<Root> = (0..gindex.ilog2())
        .map(|height| noise("sibling", height.into()))
        .collect();
    let state_root = branch
        .iter()
        .zip(0..)
        .fold(registry.root(), |node, (sibling, height)| {
            match gindex >> height & 1 {
                0 => hash_pair(&node, sibling),
                _ => hash_pair(sibling, &node),
            }
        });
    Snapshot {
        header: Header {
            slot: FIRST_SLOT,
            state_root,
            ..Header::default()
        },
        registry: Arc::new(registry),
        validators_branch: branch,
        finalized: Checkpoint::default(),
        finalized_branch: Vec::new(),
    }
}

/// The signers' vote on mainnet, in the slot that is `offset` into [`EPOCH`].
pub(crate) fn vote(offset: u64, signers: Vec<u64>) -> Aggregate {
    let checkpoint = |epoch| Checkpoint {
        epoch: Epoch::new(epoch),
        root: noise("block", epoch),
    };
    let data = AttestationData {
        slot: Slot::new(FIRST_SLOT.get() + offset),
        index: 0,
        beacon_block_root: noise("head", offset),
        source: checkpoint(EPOCH.get() - 1),
        target: checkpoint(EPOCH.get()),
    };
    let root = Network::mainnet()
        .signing_root(&data)
        .expect("the epoch is under Fulu");
    let signature = secret(&signers)
        .sign(root.as_slice(), CIPHERSUITE, &[])
        .compress()
        .into();
    Aggregate {
        data,
        signers,
        signature,
    }
}

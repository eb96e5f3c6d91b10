//! Made-up blocks with real branches, and one validator with a real key.

use alloy_primitives::{B256, U256};
use blst::min_pk::{AggregatePublicKey, PublicKey, SecretKey};
use rand::{Rng, rngs::SmallRng};
use sisu_beacon_client::{
    self as beacon, AttestationData, Epoch, Header, Network, Signature, Slot, hash_pair,
};
use sisu_contracts::{Checkpoint, Entry, Link, Registry, SHAPE_LIST};
use sisu_prover::RunningKey;

use crate::{synthetic::CIPHERSUITE, updater::convert};

pub(super) const SLOTS: u64 = 8;
pub(super) const EPOCHS: u64 = 12;
/// Positions among a state's 64 leaves.
pub(super) const VALIDATORS: usize = 11;
pub(super) const FINALIZED: usize = 20;

pub(super) fn network() -> Network {
    let file = |name: &str| {
        std::fs::read(format!(
            "{}/recording/{name}.json",
            env!("CARGO_MANIFEST_DIR")
        ))
        .unwrap()
    };
    Network::from_api(&file("genesis"), &file("spec"), &file("fork_schedule")).unwrap()
}

/// One of two registries, each with a length of zero.
pub(super) fn registry(random: &mut SmallRng) -> Registry {
    Registry {
        shape: SHAPE_LIST,
        segments: vec![B256::repeat_byte(random.random_range(1..=2))],
    }
}

fn checkpoint(Checkpoint { epoch, root }: &Checkpoint) -> beacon::Checkpoint {
    beacon::Checkpoint {
        epoch: Epoch::new(*epoch),
        root: *root,
    }
}

#[derive(Clone)]
pub(super) struct Block {
    pub(super) header: Header,
    pub(super) registry: Registry,
    pub(super) finalized: Checkpoint,
    /// The state's tree, by generalized index.
    tree: Vec<B256>,
}

impl Block {
    fn new(slot: u64, finalized: Checkpoint, random: &mut SmallRng) -> Self {
        let (registry, mut tree) = (
            registry(random),
            vec![B256::from(random.random::<[u8; 32]>()); 128],
        );
        tree[64 + VALIDATORS] = hash_pair(&registry.segments[0], &B256::ZERO);
        tree[64 + FINALIZED] = checkpoint(&finalized).hash_tree_root();
        for node in (1..64).rev() {
            tree[node] = hash_pair(&tree[2 * node], &tree[2 * node + 1]);
        }
        Self {
            header: Header {
                slot: Slot::new(slot),
                state_root: tree[1],
                ..Header::default()
            },
            registry,
            finalized,
            tree,
        }
    }

    pub(super) fn root(&self) -> B256 {
        self.header.root()
    }

    pub(super) fn slot(&self) -> u64 {
        self.header.slot.get()
    }

    pub(super) fn branch(&self, leaf: usize) -> Vec<B256> {
        (0..6)
            .map(|height| self.tree[((64 + leaf) >> height) ^ 1])
            .collect()
    }
}

/// For each epoch, its checkpoint block and a rival. Some checkpoints repeat a block, some blocks
/// are too late to be one, and some states finalize what no real one could.
pub(super) fn blocks(random: &mut SmallRng) -> Vec<[Block; 2]> {
    let mut blocks = vec![[0, 0].map(|slot| Block::new(slot, Checkpoint::default(), random))];
    for epoch in 1..EPOCHS {
        let earlier = epoch.saturating_sub(random.random_range(1..=3));
        let finalized = Checkpoint {
            epoch: if random.random_ratio(1, 8) {
                epoch
            } else {
                earlier
            },
            root: blocks[earlier as usize][0].root(),
        };
        let slots = [
            epoch * SLOTS - random.random_range(0..2),
            epoch * SLOTS + random.random_range(0..2),
        ];
        let mut pair = slots.map(|slot| Block::new(slot, finalized.clone(), random));
        if random.random_ratio(1, 6) {
            pair[0] = blocks[epoch as usize - 1][0].clone();
        }
        blocks.push(pair);
    }
    blocks
}

pub(super) struct Signer {
    network: Network,
    secret: SecretKey,
    /// The start point plus its public key.
    pub(super) running_key: [U256; 4],
}

impl Signer {
    pub(super) fn new() -> Self {
        let secret = SecretKey::from_bytes(&[1; 32]).unwrap();
        let start =
            PublicKey::deserialize(RunningKey::start().coordinates().as_flattened()).unwrap();
        let sum = AggregatePublicKey::aggregate(&[&start, &secret.sk_to_pk()], false)
            .unwrap()
            .to_public_key()
            .serialize();
        let key = RunningKey::from_coordinates(sum.as_chunks().0.try_into().unwrap()).unwrap();
        Self {
            network: network(),
            secret,
            running_key: convert::key(key),
        }
    }

    pub(super) fn sign(&self, link: &Link, entries: &[Entry]) -> [U256; 8] {
        let sign = |Entry { message, .. }: &Entry| {
            let data = AttestationData {
                slot: Slot::new(message.slot),
                index: message.index,
                beacon_block_root: message.beaconBlockRoot,
                source: checkpoint(&link.source),
                target: checkpoint(&link.target),
            };
            let signature = self.secret.sign(
                self.network.signing_root(&data).unwrap().as_slice(),
                CIPHERSUITE,
                &[],
            );
            Signature::from_compressed(&signature.compress().into()).unwrap()
        };
        convert::signature(entries.iter().map(sign).sum())
    }
}

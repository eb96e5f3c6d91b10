//! The cached tree against the SSZ libraries, and the rules for stake at their edges.

use alloy_primitives::FixedBytes;
use sisu_beacon_client::{Epoch, Gwei, Registry, RegistryShape, Root, Validator, hash_pair};
use ssz_types::{VariableList, typenum};
use tree_hash::TreeHash;

use crate::fixtures::numbers;

const LENGTHS: [usize; 11] = [0, 1, 2, 5, 6, 20, 21, 22, 85, 86, 5000];

fn records(len: usize) -> Vec<Validator> {
    let mut next = numbers(len as u8);
    let record = |mask: u64| Validator {
        pubkey: FixedBytes(std::array::from_fn(|_| next() as u8)),
        withdrawal_credentials: Root::repeat_byte(next() as u8),
        effective_balance: Gwei::new(next() & mask),
        slashed: next() & 1 == 1,
        activation_eligibility_epoch: Epoch::new(next() & mask),
        activation_epoch: Epoch::new(next() & mask),
        exit_epoch: Epoch::new(next() & mask),
        withdrawable_epoch: Epoch::new(next() & mask),
    };
    // Narrow masks make neighbours share some of their fields, as in a real registry.
    [u64::MAX, 1, 1, 1, 0, 0]
        .into_iter()
        .cycle()
        .take(len)
        .map(record)
        .collect()
}

struct Sha256;

impl libssz_merkle::Sha256Hasher for Sha256 {
    fn hash(&self, data: &[u8]) -> [u8; 32] {
        ethereum_hashing::hash_fixed(data)
    }
}

#[test]
fn roots_match_the_ssz_libraries() {
    for len in LENGTHS {
        let list = VariableList::<_, typenum::U1099511627776>::new(records(len)).unwrap();
        assert_eq!(
            Registry::new(RegistryShape::List, list.to_vec()).root(),
            list.tree_hash_root()
        );
        let leaves: Vec<_> = list
            .iter()
            .map(|record| record.tree_hash_root().0)
            .collect();
        let contents = libssz_merkle::merkleize_progressive(&Sha256, &leaves).into();
        let progressive = Registry::new(RegistryShape::Progressive, list.to_vec());
        assert_eq!(progressive.root(), tree_hash::mix_in_length(&contents, len));
    }
}

fn assert_subtree(registry: &Registry, first: u64, width: u64) {
    let node = registry.node(first, width);
    let record = registry.validators().get(first as usize);
    if width == 1 {
        return assert_eq!(node, record.map_or(Root::ZERO, Validator::root));
    }
    let half = width / 2;
    assert_eq!(
        node,
        hash_pair(
            &registry.node(first, half),
            &registry.node(first + half, half)
        )
    );
    assert_subtree(registry, first + half, half);
    if record.is_some() {
        assert_subtree(registry, first, half);
    }
}

#[test]
fn every_node_is_the_hash_of_its_children_also_past_the_end() {
    for len in LENGTHS {
        for shape in [RegistryShape::List, RegistryShape::Progressive] {
            let registry = Registry::new(shape, records(len));
            shape
                .spans()
                .for_each(|(first, width)| assert_subtree(&registry, first, width));
            for segment in registry.segments() {
                assert_eq!(segment.root, registry.node(segment.first, segment.width));
            }
        }
    }
}

#[test]
fn segments_are_those_that_hold_records() {
    let spans = |shape, len| -> Vec<_> {
        Registry::new(shape, records(len))
            .segments()
            .iter()
            .map(|s| (s.first, s.width))
            .collect()
    };
    assert_eq!(spans(RegistryShape::List, 0), [(0, 1 << 40)]);
    assert_eq!(spans(RegistryShape::Progressive, 0), []);
    assert_eq!(spans(RegistryShape::Progressive, 5), [(0, 1), (1, 4)]);
    assert_eq!(
        spans(RegistryShape::Progressive, 6),
        [(0, 1), (1, 4), (5, 16)]
    );
}

#[test]
#[should_panic(expected = "not a subtree")]
fn a_range_that_is_aligned_only_outside_its_segment_is_no_node() {
    Registry::new(RegistryShape::Progressive, records(9)).node(2, 2);
}

#[test]
fn stake_counts_while_active_and_weighs_until_exit() {
    let balance = Gwei::new(7);
    let mut record = Validator {
        effective_balance: balance,
        activation_epoch: Epoch::new(2),
        exit_epoch: Epoch::new(4),
        ..Validator::default()
    };
    let epochs = [1, 2, 3, 4].map(Epoch::new);
    assert_eq!(
        epochs.map(|epoch| record.counts_at(epoch)),
        [false, true, true, false]
    );
    record.slashed = true;
    assert_eq!(epochs.map(|epoch| record.counts_at(epoch)), [false; 4]);
    assert_eq!(
        epochs.map(|epoch| record.weight(epoch)),
        [balance, balance, balance, Gwei::ZERO]
    );

    record.effective_balance = Gwei::new(1 << 63);
    assert_eq!(
        Registry::new(RegistryShape::List, vec![record; 2]).total_weight(Epoch::ZERO),
        Gwei::MAX
    );
}

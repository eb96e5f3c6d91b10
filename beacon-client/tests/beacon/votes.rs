//! One change to a valid attestation gives one exact rejection.

use alloy_primitives::FixedBytes;
use sisu_beacon_client::{
    Attestation, CommitteeError, Committees, Epoch, Network, Registry, SignatureError, Slot, State,
};

use crate::fixtures::Recording;

/// A vote of epoch 3, the first of Gloas, from two committees.
fn valid(chain: &Recording) -> (State, Committees, Attestation) {
    let state = chain.state(24);
    let committees = Committees::new(&state, state.epoch()).unwrap();
    let block = chain.block(26).unwrap();
    let is_wide = |vote: &&Attestation| {
        vote.committee_indices == [0, 1] && vote.data.target.epoch == state.epoch()
    };
    let vote = block.attestations().iter().find(is_wide).unwrap().clone();
    (state, committees, vote)
}

#[test]
fn malformed_bits_are_rejected() {
    let Some(chain) = Recording::eventful() else {
        return;
    };
    let (state, committees, vote) = valid(chain);
    let changed = |change: &dyn Fn(&mut Attestation)| {
        let mut vote = vote.clone();
        change(&mut vote);
        committees.attesting_indices(&vote).unwrap_err()
    };
    let (members, epoch, slot) = (vote.aggregation_bits.len(), state.epoch(), vote.data.slot);
    let first = committees.committee(slot, 0).unwrap().len();
    assert_eq!(
        changed(&|v| v.aggregation_bits.push(false)),
        CommitteeError::BitCount {
            bits: members + 1,
            members
        }
    );
    assert_eq!(
        changed(&|v| v.aggregation_bits.truncate(members - 1)),
        CommitteeError::BitCount {
            bits: members - 1,
            members
        }
    );
    assert_eq!(
        changed(&|v| v.aggregation_bits[first..].fill(false)),
        CommitteeError::NoAttester { index: 1 }
    );
    assert_eq!(
        changed(&|v| v.committee_indices.clear()),
        CommitteeError::BadSelection
    );
    assert_eq!(
        changed(&|v| v.committee_indices[1] = 0),
        CommitteeError::BadSelection
    );
    assert_eq!(
        changed(&|v| v.committee_indices[1] = 2),
        CommitteeError::NoSuchCommittee { index: 2, count: 2 }
    );
    assert_eq!(
        changed(&|v| v.data.slot = Slot::MAX),
        CommitteeError::WrongEpoch {
            epoch,
            slot: Slot::MAX,
            target: epoch
        }
    );
    assert_eq!(
        changed(&|v| v.data.target.epoch = Epoch::ZERO),
        CommitteeError::WrongEpoch {
            epoch,
            slot,
            target: Epoch::ZERO
        }
    );
}

#[test]
fn committees_need_a_seed_that_the_state_holds() {
    let Some(chain) = Recording::eventful() else {
        return;
    };
    let at = |slot: u64, epoch| {
        let mut bytes = chain.files["states/40.ssz"].clone();
        bytes[40..48].copy_from_slice(&slot.to_le_bytes());
        Committees::new(
            &State::from_bytes(&bytes, &chain.network).unwrap(),
            Epoch::new(epoch),
        )
        .err()
    };
    // At epoch 100, the 64 mixes are those of epochs 37 to 100, and a seed is two epochs old.
    let (first, last) = (Epoch::new(39), Epoch::new(101));
    assert_eq!((at(800, 39), at(800, 101)), (None, None));
    for epoch in [38, 102, u64::MAX] {
        assert_eq!(
            at(800, epoch),
            Some(CommitteeError::SeedUnavailable {
                epoch: Epoch::new(epoch),
                first,
                last
            })
        );
    }
}

#[test]
fn forged_signatures_are_rejected() {
    let Some(chain) = Recording::eventful() else {
        return;
    };
    let (state, committees, vote) = valid(chain);
    let (network, registry) = (&chain.network, state.registry());
    let signers = committees.attesting_indices(&vote).unwrap();
    vote.verify(network, registry, &signers).unwrap();

    let mismatch = Err(SignatureError::Mismatch {
        slot: vote.data.slot,
    });
    assert_eq!(vote.verify(network, registry, &signers[1..]), mismatch);
    assert_eq!(
        vote.verify(network, registry, &[]),
        Err(SignatureError::NoSigner)
    );
    let len = registry.validators().len();
    assert_eq!(
        vote.verify(network, registry, &[len as u64]),
        Err(SignatureError::UnknownValidator {
            index: len as u64,
            len
        })
    );

    let mut other = vote.clone();
    other.data.beacon_block_root[0] ^= 1;
    assert_eq!(other.verify(network, registry, &signers), mismatch);
    other = vote.clone();
    other.signature[95] ^= 1;
    assert_eq!(
        other.verify(network, registry, &signers),
        Err(SignatureError::NotInGroup)
    );

    let mut still_fulu = serde_json::to_value(network).unwrap();
    still_fulu["forks"].as_array_mut().unwrap().pop();
    let still_fulu: Network = serde_json::from_value(still_fulu).unwrap();
    assert_eq!(vote.verify(&still_fulu, registry, &signers), mismatch);

    // A key and its negative sum to infinity, under which the signature at infinity would verify.
    let mut records = vec![registry.validators()[0].clone(); 3];
    records[1].pubkey[0] ^= 0x20;
    records[2].pubkey = FixedBytes::right_padding_from(&[0xc0]);
    let rogue = Registry::new(registry.shape(), records);
    other.signature = FixedBytes::right_padding_from(&[0xc0]);
    assert_eq!(other.verify(network, &rogue, &[0, 1]), mismatch);
    assert_eq!(
        other.verify(network, &rogue, &[0, 2]),
        Err(SignatureError::InvalidKey { index: 2 })
    );
}

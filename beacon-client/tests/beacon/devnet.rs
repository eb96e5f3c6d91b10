//! Whole chains against what Lodestar says about them.

use std::collections::{BTreeMap, BTreeSet};

use sisu_beacon_client::{
    Block, BranchError, Committees, Epoch, Fork, Link, Root, Slot, read_block, read_state,
};

use crate::fixtures::{Recording, devnet_script, items, stdout, typed};

fn assert_agrees_with_lodestar(chain: &Recording) {
    let last_slot: u64 = typed(&chain.truth["last_slot"]);
    let blocks: Vec<Block> = (0..=last_slot)
        .filter_map(|slot| chain.block(slot))
        .collect();
    let forks: BTreeSet<_> = blocks.iter().map(Block::fork).collect();
    assert_eq!(forks, [Fork::Electra, Fork::Fulu, Fork::Gloas].into());
    for block in &blocks {
        let expected = &chain.json(&format!("headers/{}.json", block.slot()))["data"];
        assert_eq!(
            block.root(),
            typed::<Root>(&expected["root"]),
            "slot {}",
            block.slot()
        );
        assert_eq!(
            serde_json::to_value(block.header()).unwrap(),
            expected["header"]["message"]
        );
    }

    for (slot, expected) in chain.branches.as_object().unwrap() {
        let state = chain.state(slot.parse().unwrap());
        assert_eq!(
            state.root(),
            typed::<Root>(&expected["root"]),
            "slot {slot}"
        );
        let (validators, finalized) = (
            state.validators_branch(),
            state.finalized_checkpoint_branch(),
        );
        assert_eq!(validators, typed(&expected["validators"]));
        assert_eq!(finalized, typed(&expected["finalized"]));
        assert_eq!(finalized.leaf, state.finality().finalized.hash_tree_root());
        assert_eq!(validators.verify(state.root()), Ok(()));
        assert_eq!(state.registry().shape(), state.fork().registry_shape());
    }

    for expected in items(&chain.truth["epochs"]) {
        let epoch: Epoch = typed(&expected["epoch"]);
        let slot = chain.network.first_slot(epoch).unwrap();
        let state = chain.state(slot.get());
        assert_eq!(state.fork(), typed(&expected["fork"]));
        assert_eq!(state.finality(), typed(expected));
        assert_eq!(
            state.latest_header().root(),
            typed::<Root>(&expected["checkpoint"]["root"])
        );
        assert_eq!(
            state.is_post_state(),
            expected["checkpoint"]["block_slot"] == slot.get()
        );
        for past in (0..=slot.get()).map(Slot::new) {
            let latest = blocks.iter().rfind(|block| block.slot() <= past);
            assert_eq!(state.block_root_at(past), latest.map(Block::root));
        }
        assert_eq!(state.block_root_at(slot.checked_add(1).unwrap()), None);
        let checkpoint = blocks.iter().rfind(|block| block.slot() <= slot).unwrap();
        if epoch > Epoch::ZERO {
            assert_eq!(
                checkpoint.execution_block_hash(),
                typed::<Root>(&expected["checkpoint"]["execution_block_hash"])
            );
        }

        let committees = Committees::new(&state, epoch).unwrap();
        let epoch_before = slot.get().saturating_sub(chain.network.slots_per_epoch());
        for other in [epoch_before, last_slot] {
            assert_eq!(
                Committees::new(&chain.state(other), epoch).as_ref(),
                Ok(&committees)
            );
        }
        let mut links = BTreeMap::<Link, BTreeSet<u64>>::new();
        for vote in blocks
            .iter()
            .flat_map(Block::attestations)
            .filter(|vote| vote.data.target.epoch == epoch)
        {
            let signers = committees.attesting_indices(vote).unwrap();
            vote.verify(&chain.network, state.registry(), &signers)
                .unwrap();
            links.entry(vote.data.link()).or_default().extend(signers);
        }
        let expected = items(&expected["links"])
            .iter()
            .map(|link| (typed(link), typed(&link["attesters"])));
        assert_eq!(links, expected.collect());
    }
}

#[test]
fn minimal_chain_agrees_with_lodestar() {
    let Some(chain) = Recording::eventful() else {
        return;
    };
    assert_agrees_with_lodestar(chain);
}

#[test]
fn mainnet_preset_chain_agrees_with_lodestar() {
    let Some(mut devnet) = devnet_script("devnet.mjs") else {
        return;
    };
    devnet.args(
        "generate --preset mainnet --validators 64 --epochs 2 --fulu-epoch 1 --gloas-epoch 2"
            .split(' '),
    );
    assert_agrees_with_lodestar(&Recording::generate(devnet));
}

#[test]
fn a_branch_with_one_change_is_rejected() {
    let Some(chain) = Recording::eventful() else {
        return;
    };
    for state in [chain.state(8), chain.state(32)] {
        let valid = state.finalized_checkpoint_branch();
        assert_eq!(valid.verify(state.root()), Ok(()));
        for height in 0..valid.siblings.len() {
            let (mut other_sibling, mut other_index) = (valid.clone(), valid.clone());
            other_sibling.siblings[height][0] ^= 1;
            other_index.gindex ^= 1 << height;
            for branch in [other_sibling, other_index] {
                assert!(matches!(
                    branch.verify(state.root()),
                    Err(BranchError::RootMismatch { .. })
                ));
            }
        }
        for gindex in [0, valid.gindex / 2, valid.gindex * 2] {
            let branch = sisu_beacon_client::Branch {
                gindex,
                ..valid.clone()
            };
            assert_eq!(
                branch.verify(state.root()),
                Err(BranchError::Length {
                    gindex,
                    length: valid.siblings.len()
                })
            );
        }
    }
}

#[test]
fn every_field_of_every_layout_hashes_as_in_lodestar() {
    for preset in ["minimal", "mainnet"] {
        let Some(mut samples) = devnet_script("samples.mjs") else {
            return;
        };
        let out = tempfile::tempdir().unwrap();
        let settings =
            serde_json::from_slice(&stdout(samples.arg(preset).arg(out.path()))).unwrap();
        let network = typed(&settings);
        for fork in items(&settings["forks"]) {
            for format in ["ssz", "json"] {
                let name: String = typed(&fork["name"]);
                let path = |kind| out.path().join(format!("{name}-{kind}.{format}"));
                let roots = serde_json::json!({
                    "state": read_state(path("state"), &network).unwrap().root(),
                    "block": read_block(path("block"), &network).unwrap().root(),
                });
                assert_eq!(roots, fork["roots"], "{preset} {name} {format}");
            }
        }
    }
}

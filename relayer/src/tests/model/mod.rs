//! Drives the real updater and a model of its rules with the same random calls. The verifier is a
//! stand-in that passes every proof, so the calls can claim anything.

mod rules;
mod world;

use std::{collections::BTreeSet, sync::Arc};

use alloy_primitives::{B256, U256, bytes};
use alloy_sol_types::SolCall;
use rand::{Rng, SeedableRng, rngs::SmallRng, seq::IndexedRandom};
use sisu_contracts::{self as abi, Updater::*};

use self::{
    rules::{Model, Verdict},
    world::{Block, EPOCHS, FINALIZED, SLOTS, Signer, VALIDATORS},
};
use super::rig::refusal;
use crate::{
    chain::{Chain, Embedded},
    updater::{Effect, Rules, Updater, convert, fork_table},
};

const EPOCH_SECONDS: u64 = 6 * SLOTS;

struct Game {
    random: SmallRng,
    blocks: Vec<[Block; 2]>,
    signer: Signer,
    updater: Updater,
    model: Model,
}

impl Game {
    fn new(seed: u64) -> Self {
        let (mut random, network) = (SmallRng::seed_from_u64(seed), world::network());
        let blocks = world::blocks(&mut random);
        let rules = Rules {
            trusting_period: 7 * EPOCH_SECONDS as u32,
            ..Rules::default_for(&network)
        };
        let (config, first, now) = (
            rules.config(&network).unwrap(),
            &blocks[2][0],
            network.genesis_time() + 4 * EPOCH_SECONDS,
        );
        let fact = Fact {
            registry: first.registry.clone(),
            epoch: first.slot() / SLOTS,
            bound: 1000,
        };
        let trusted = TrustedBlock {
            header: convert::header(&first.header),
            registry: first.registry.clone(),
            registryLength: 0,
            branch: first.branch(VALIDATORS),
            bound: fact.bound,
        };

        let chain = Arc::new(Embedded::new(now));
        // Deploys the one instruction STOP.
        let verifier = chain
            .send(None, bytes!("60015ff3"))
            .unwrap()
            .created
            .unwrap();
        let code =
            abi::updater_creation_code(verifier, config.clone(), fork_table(&network), trusted);
        let updater = Updater::at(
            chain.clone(),
            chain.send(None, code).unwrap().created.unwrap(),
        )
        .unwrap();
        let (accepted, latest) = ([(first.slot(), first.root())].into(), (0, first.slot()));
        let mut model = Model {
            config,
            now,
            facts: vec![fact.clone()],
            blocks: accepted,
            latest,
            ..Model::default()
        };
        model.add_anchor(first, &fact).unwrap();
        Self {
            random,
            blocks,
            signer: Signer::new(),
            updater,
            model,
        }
    }

    fn rarely(&mut self) -> bool {
        self.random.random_ratio(1, 14)
    }

    fn checkpoint(&mut self, epoch: u64) -> Checkpoint {
        let (epoch, is_rival) = (epoch.min(EPOCHS - 1), self.rarely());
        Checkpoint {
            epoch,
            root: self.blocks[epoch as usize][usize::from(is_rival)].root(),
        }
    }

    /// The block with this root, or now and then another.
    fn block(&mut self, root: B256) -> Block {
        let other = self
            .blocks
            .as_flattened()
            .choose(&mut self.random)
            .unwrap()
            .clone();
        let right = self
            .blocks
            .as_flattened()
            .iter()
            .find(|block| block.root() == root)
            .cloned();
        right.filter(|_| !self.rarely()).unwrap_or(other)
    }

    /// A recent tally or an empty one, and its anchor. Now and then either is forged or another's.
    fn tally(&mut self, stored_ratio: u32) -> (Anchor, Tally) {
        let recent = self
            .model
            .tallies
            .iter()
            .rev()
            .take(4)
            .collect::<Vec<_>>()
            .choose(&mut self.random)
            .copied()
            .cloned();
        let mut anchor = self.model.anchors.choose(&mut self.random).unwrap().clone();
        let mut tally = recent
            .filter(|_| self.random.random_ratio(stored_ratio, 10))
            .unwrap_or_else(|| {
                let target = ((self.model.now - self.model.config.genesisTime) / EPOCH_SECONDS + 1)
                    .saturating_sub(self.random.random_range(0..5));
                let source = target
                    .saturating_sub(*[0, 1, 1, 1, 1, 1, 2, 2].choose(&mut self.random).unwrap());
                Tally::empty(
                    anchor.id(),
                    Link {
                        source: self.checkpoint(source),
                        target: self.checkpoint(target),
                    },
                )
            });
        if !self.rarely() {
            anchor = self
                .model
                .anchors
                .iter()
                .find(|anchor| anchor.id() == tally.anchorId)
                .unwrap()
                .clone();
        }
        anchor.bound -= u64::from(self.rarely() && self.rarely());
        tally.stake ^= u64::from(self.rarely());
        (anchor, tally)
    }

    fn fact(&mut self) -> Fact {
        let mut fact = self.model.facts.choose(&mut self.random).unwrap().clone();
        fact.bound += u64::from(self.rarely());
        fact
    }

    fn submit_tally(&mut self) -> (Vec<u8>, Verdict) {
        let (anchor, previous) = self.tally(5);
        let missing = self
            .model
            .required(&anchor, previous.link.target.epoch)
            .saturating_sub(previous.stake);
        let mut batch = Batch {
            lastOpen: self.random.random_ratio(1, 4),
            uses: vec![0],
            ..Batch::default()
        };
        for position in 0..self.random.random_range(1..=2) {
            let slot = (previous.link.target.epoch + u64::from(self.rarely())) * SLOTS
                + self.random.random_range(0..SLOTS);
            let fresh = Message {
                slot,
                index: 0,
                beaconBlockRoot: B256::with_last_byte(self.random.random_range(0..3)),
            };
            let message = if position == 0 && previous.open.present && !self.rarely() {
                previous.open.message.clone()
            } else {
                fresh
            };
            let stake = if self.rarely() {
                u64::MAX
            } else {
                *[missing, missing, missing.saturating_sub(1), 0, 100]
                    .choose(&mut self.random)
                    .unwrap()
            };
            batch.entries.push(Entry {
                message,
                signers: 1,
                stake,
                key: self.signer.running_key,
            });
        }
        let (closed, is_signed) = (
            batch.entries.len() - usize::from(batch.lastOpen),
            !self.rarely(),
        );
        batch.signature = self.signer.sign(
            &if is_signed {
                previous.link.clone()
            } else {
                Link::default()
            },
            &batch.entries[..closed],
        );
        let attest = self.random.random();
        let verdict = self
            .model
            .submit_tally(&anchor, &previous, &batch, is_signed, attest);
        let proof = Proof {
            commitments: vec![U256::ZERO; 2],
            ..Proof::default()
        };
        (
            submitTallyCall {
                anchor,
                previous,
                batch,
                proof,
                recordAttested: attest,
            }
            .abi_encode(),
            verdict,
        )
    }

    fn accept_source(&mut self) -> (Vec<u8>, Verdict) {
        let (anchor, tally) = self.tally(10);
        let block = self.block(tally.link.source.root);
        let verdict = self.model.accept_source(&anchor, &tally, &block);
        (
            acceptSourceCall {
                anchor,
                tally,
                header: convert::header(&block.header),
            }
            .abi_encode(),
            verdict,
        )
    }

    fn accept_finalized(&mut self) -> (Vec<u8>, Verdict) {
        let (anchor, tally) = self.tally(10);
        let target = self.block(tally.link.target.root);
        let (epoch, block) = (target.finalized.epoch, self.block(target.finalized.root));
        let verdict = self
            .model
            .accept_finalized(&anchor, &tally, &target, epoch, &block);
        let call = acceptFinalizedCall {
            anchor,
            tally,
            targetHeader: convert::header(&target.header),
            finalizedEpoch: epoch,
            finalizedHeader: convert::header(&block.header),
            branch: target.branch(FINALIZED),
        };
        (call.abi_encode(), verdict)
    }

    fn submit_registry(&mut self) -> (Vec<u8>, Verdict) {
        let empty = Fact {
            registry: Registry {
                shape: self.rarely().into(),
                segments: Vec::new(),
            },
            ..Fact::default()
        };
        let previous = if self.random.random_ratio(1, 3) {
            empty
        } else {
            self.fact()
        };
        let (epoch, bound) = (
            self.random.random_range(0..6),
            self.random.random_range(0..5) * 500,
        );
        let next = Fact {
            registry: world::registry(&mut self.random),
            epoch,
            bound,
        };
        let verdict = self.model.submit_registry(&previous, &next);
        (
            submitRegistryCall {
                previous,
                next,
                proof: Proof::default(),
            }
            .abi_encode(),
            verdict,
        )
    }

    fn add_anchor(&mut self) -> (Vec<u8>, Verdict) {
        let (block, fact) = (
            self.block(self.model.blocks[&self.model.latest.1]),
            self.fact(),
        );
        let verdict = self.model.add_anchor(&block, &fact);
        (
            addAnchorCall {
                blockRoot: block.root(),
                fact,
                registryLength: 0,
                branch: block.branch(VALIDATORS),
            }
            .abi_encode(),
            verdict,
        )
    }

    fn assert_same_state(&self) {
        let (updater, model) = (&self.updater, &self.model);
        assert_eq!(updater.view(frozenCall).unwrap(), model.frozen);
        if model.frozen {
            return assert_eq!(refusal(updater.latest()), Some("Frozen"));
        }
        let latest = updater.view(latestCall).unwrap();
        assert_eq!(
            ((latest.epoch, latest.slot), latest.root),
            (model.latest, model.blocks[&model.latest.1])
        );
        let newest = [
            model.tallies.last().map(|tally| Effect::Tally(tally.id())),
            model.facts.last().map(|fact| Effect::Fact(fact.id())),
            model
                .anchors
                .last()
                .map(|anchor| Effect::Anchor(anchor.id())),
        ];
        assert!(
            newest
                .into_iter()
                .flatten()
                .all(|effect| updater.has(effect).unwrap())
        );
        for epoch in 0..EPOCHS {
            assert_eq!(
                updater.view(checkpointRootCall { epoch }).unwrap(),
                model.checkpoints.get(&epoch).copied().unwrap_or_default()
            );
        }
        for root in (0..3).map(B256::with_last_byte) {
            assert_eq!(
                updater.view(attestedStakeCall { root }).unwrap(),
                model.attested.get(&root).copied().unwrap_or(0)
            );
        }
    }
}

#[test]
fn the_updater_agrees_with_a_model_of_its_rules() {
    let mut seen = BTreeSet::new();
    for seed in 0..16 {
        let mut game = Game::new(seed);
        for step in 0..160 {
            game.model.now += *[0, 0, 0, EPOCH_SECONDS / 6]
                .choose(&mut game.random)
                .unwrap();
            game.updater.chain.follow_clock(game.model.now);
            let (call, verdict) = match game.random.random_range(0..10) {
                0..4 => game.submit_tally(),
                4..6 => game.accept_source(),
                6 | 7 => game.accept_finalized(),
                8 => game.submit_registry(),
                _ => game.add_anchor(),
            };
            assert_eq!(
                refusal(game.updater.send(call.into())),
                verdict.err(),
                "seed {seed}, step {step}"
            );
            match verdict {
                Ok(()) => game.assert_same_state(),
                Err(rule) => _ = seen.insert(rule),
            }
        }
    }
    // The calls are varied enough to break each of the model's rules.
    assert_eq!(seen.len(), 24, "{seen:?}");
}

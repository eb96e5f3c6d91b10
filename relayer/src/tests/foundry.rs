//! Keeps the real proofs that `test/foundry/RealProofs.t.sol` replays equal to what the prover makes.

use std::{env, fs};

use alloy_primitives::hex;
use serde_json::json;
use sisu_contracts::{ProofVerifier, Updater};
use sisu_prover::Budget;

use super::{
    process::repository,
    rig::{Beacon, Watched},
};
use crate::lock;

#[test]
fn the_proofs_for_foundry_are_current() {
    let Some(beacon) = Beacon::serve("--scenario scenarios/churn.json --gloas-epoch 6 --epochs 14")
    else {
        return;
    };
    let (time, mut budget) = (beacon.time_of(112), Budget::default());
    let chain = Watched::new(time, false);
    let updater = beacon.deploy(chain.clone());
    budget.signers = 13;
    beacon.follow(&updater, budget, 12).unwrap();

    let sent = lock(&chain.sent);
    let current = json!({
        "time": time,
        "verifier": hex::encode_prefixed(&sent[0][ProofVerifier::BYTECODE.len()..]),
        "updater": hex::encode_prefixed(&sent[1][Updater::BYTECODE.len()..]),
        "calls": sent[2..],
        "epoch": 12,
        "root": beacon.devnet.checkpoint(12),
    });
    let (path, current) = (
        repository().join("test/foundry/real-proofs.json"),
        format!("{current:#}\n"),
    );
    if env::var_os("SISU_REWRITE").is_some() {
        fs::write(&path, &current).unwrap();
    }
    assert!(
        fs::read_to_string(path).unwrap() == current,
        "the proofs have changed; run this test with SISU_REWRITE=1"
    );
}

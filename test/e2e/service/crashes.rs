//! A relayer that is killed, stopped, or loses its disk.

use std::{
    collections::HashSet,
    fs,
    process::Command,
    thread,
    time::{Duration, Instant},
};

use nix::sys::signal::Signal::{SIGKILL, SIGTERM};
use rand::{Rng, SeedableRng, rngs::SmallRng};
use serde_json::json;

use super::sized;
use crate::support::{Anvil, Bridge, Devnet, Relay, Run, WALLET, eventually};

#[test]
fn killed_at_seeded_moments_it_repeats_no_proof_and_leaves_no_nonce_gap() {
    let (kills, last) = sized((6, 5), (30, 16));
    let Some(devnet) = Devnet::serve("--scenario scenarios/churn.json") else {
        return;
    };
    devnet.set("slot=24");
    // Blocks take a while, so that some kills find a transaction in flight.
    let bridge = Bridge::deploy_on(
        devnet,
        Anvil::start("--hardfork osaka --block-time 0.5").unwrap(),
        2,
    )
    .unwrap();
    let (mut random, mut proofs) = (SmallRng::seed_from_u64(5), Vec::new());
    for _ in 0..kills {
        let accepted = bridge.accepted().0;
        bridge.reveal(last.min(accepted.max(2) + 3));
        let mut relay = bridge.relay("--max-signers 32");
        let (lines, pause) = (random.random_range(1..14), random.random_range(0..300));
        eventually(|| {
            (relay.log().len() >= lines || bridge.accepted().0 > accepted || accepted == last)
                .then_some(())
        });
        thread::sleep(Duration::from_millis(pause));
        relay.signal(SIGKILL);
        assert_eq!(relay.end().code(), None, "it ended on its own");
        assert!(
            relay
                .log()
                .iter()
                .all(|line| line["level"] != "ERROR" && line["message"] != "trying again")
        );
        proofs.extend(relay.proofs());
    }
    bridge.reveal(last);
    let mut relay = bridge.relay(&format!("--max-signers 32 --until-epoch {last}"));
    assert!(relay.end().success());
    bridge.expect(last);

    proofs.extend(relay.proofs());
    assert_eq!(proofs.iter().collect::<HashSet<_>>().len(), proofs.len());
    assert_eq!(
        bridge.anvil.rpc("txpool_status", json!([])),
        json!({ "pending": "0x0", "queued": "0x0" })
    );
    // Every transaction but the verifier's deployment stored something new, so none was sent twice.
    let logs = bridge
        .anvil
        .rpc("eth_getLogs", json!([{ "fromBlock": "0x0" }]));
    let useful: HashSet<_> = logs
        .as_array()
        .unwrap()
        .iter()
        .map(|log| &log["transactionHash"])
        .collect();
    assert_eq!(useful.len() as u64 + 1, bridge.anvil.nonce(WALLET));
    println!(
        "{kills} kills, {} proofs, {} transactions",
        proofs.len(),
        useful.len() + 1
    );
}

#[test]
fn it_stops_cleanly_and_resumes_after_an_outage_even_without_its_folder() {
    let Some(bridge) = Bridge::deploy("--epochs 16 --prune") else {
        return;
    };
    bridge.reveal(3);
    let mut relay = bridge.relay("");
    relay.wait_for("phase started");
    bridge
        .sisu("relay --listen off")
        .fails_with("another relayer is using");
    let asked = Instant::now();
    relay.signal(SIGTERM);
    assert!(relay.end().success() && asked.elapsed() < Duration::from_secs(10));

    bridge.reveal(12);
    assert!(bridge.relay("--until-epoch 12").end().success());
    bridge.expect(12);
    fs::remove_dir_all(bridge.data.path()).unwrap();
    bridge.reveal(14);
    assert!(bridge.relay("--until-epoch 14").end().success());
    bridge.expect(14);
}

#[test]
fn with_no_anchor_to_be_had_it_recounts_at_the_latest_block() {
    let Some(bridge) = Bridge::deploy("--scenario scenarios/churn.json --epochs 8 --prune") else {
        return;
    };
    bridge.reveal(4);
    assert!(bridge.relay("--until-epoch 4").end().success());
    // The first anchor's registry is now in neither the folder nor the node.
    fs::remove_dir_all(bridge.data.path()).unwrap();
    let mut relay = bridge.relay("");
    relay.wait_for("recounting the total stake");
    relay.wait_for("phase started");
    // By the restart, only the journal has the block that was being recounted.
    drop(relay);
    bridge.reveal(6);
    let _relay = bridge.relay("");
    bridge.expect(6);
}

#[test]
fn after_an_outage_it_moves_to_a_block_whose_state_only_it_has_kept() {
    let Some(bridge) = Bridge::deploy("--scenario scenarios/flood.json --prune") else {
        return;
    };
    bridge.reveal(4);
    assert!(bridge.relay("--until-epoch 4").end().success());
    // The first anchor knows none of the new validators, and the state of epoch 4 knows half.
    bridge.devnet.set("slot=104");
    let mut relay = bridge.relay("");
    assert_eq!(relay.wait_for("moving the anchor")["slot"], 32);
    bridge.expect(10);
}

#[test]
#[cfg(target_os = "linux")]
fn a_disk_that_takes_no_more_is_an_error_and_no_damage() {
    let Some(bridge) = Bridge::deploy("--epochs 6 --prune") else {
        return;
    };
    // With this signal ignored, a write past the process's limit fails as it would on a full disk.
    let (plain, mut shell) = (bridge.sisu("relay"), Command::new("sh"));
    shell
        .args(["-c", "trap '' XFSZ; exec \"$0\" relay"])
        .arg(plain.get_program());
    let mut relay = Relay::start(
        shell.envs(
            plain
                .get_envs()
                .filter_map(|(name, value)| Some((name, value?))),
        ),
    );
    bridge.reveal(3);
    relay.wait_for("phase started");
    Command::new("prlimit")
        .args(["--fsize=4096", "--pid", &relay.pid().to_string()])
        .text();
    relay.wait_for("check the disk's free space");
    assert_eq!(relay.end().code(), Some(1));

    // Only the folder still has the first anchor's state.
    let mut relay = bridge.relay("--until-epoch 3");
    assert!(relay.end().success() && !relay.log().iter().any(|line| line["level"] != "INFO"));
    bridge.expect(3);
}

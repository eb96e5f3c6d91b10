//! What `deploy`, `status`, `doctor` and the HTTP routes tell of a deployment.

use std::{env, path::PathBuf, process::Command};

use alloy_primitives::hex;
use serde_json::{Value, json};

use crate::support::{
    Action, Anvil, Bridge, Devnet, Proxy, Run, WALLET, eventually, items, number,
    process::{present, repository},
    sisu,
};

fn outcomes(checks: &Value, outcome: &str) -> Vec<String> {
    items(checks)
        .iter()
        .filter(|check| check["outcome"] == outcome)
        .map(|check| check["name"].as_str().unwrap().into())
        .collect()
}

/// The report of a command that must fail.
fn failing_report(command: &mut Command) -> Value {
    let output = command.arg("--json").output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    serde_json::from_slice(&output.stdout).unwrap()
}

fn chromium() -> Option<PathBuf> {
    let path = env::var_os("PATH").unwrap_or_default();
    let names = |folder: PathBuf| {
        ["chromium", "chromium-browser", "google-chrome"].map(|name| folder.join(name))
    };
    let found = env::split_paths(&path)
        .flat_map(names)
        .find(|program| program.exists());
    present(found.unwrap_or("chromium".into()), "install Chromium")
}

#[test]
fn deploy_refuses_before_it_spends() {
    let Some(devnet) = Devnet::serve("--epochs 4") else {
        return;
    };
    let refused = |chain: &str, flags: &str, words: &str| {
        let anvil = Anvil::start(chain).unwrap();
        let mut deploy = sisu(&format!(
            "deploy --beacon-url {} --rpc-url {} {flags}",
            devnet.url, anvil.url
        ));
        deploy
            .env(
                "SISU_PRIVATE_KEY",
                "2a871d0798f97d79848a013d4936a73bf4cc922c825d33c1cf7073dff6d409c6",
            )
            .fails_with(words);
        assert_eq!(anvil.nonce(WALLET), 0);
    };
    refused(
        "--hardfork cancun",
        "",
        "lacks the precompile for BLS12-381 G1 addition (EIP-2537)",
    );
    refused(
        "--hardfork osaka --chain-id 10",
        "",
        "development keys are refused on chain 10",
    );
    refused(
        "--hardfork osaka",
        "--trusting-period 1m",
        "past the trusting period",
    );
    refused("--hardfork osaka --balance 0", "", "fund it");
}

#[test]
fn an_audit_passes_an_honest_deployment_and_names_each_lie() {
    let Some(devnet) = Devnet::serve("--epochs 5") else {
        return;
    };
    let bridge = Bridge::deploy_on(devnet, Anvil::osaka().unwrap(), 2).unwrap();
    let (anvil, status) = (
        &bridge.anvil,
        sisu(&format!(
            "status --rpc-url {} --updater {}",
            bridge.anvil.url, bridge.updater
        ))
        .json(),
    );
    assert_eq!(
        status["finalized"],
        json!({ "epoch": 2, "root": bridge.devnet.checkpoint(2) })
    );
    assert!(
        number(&status["lag_epochs"]) >= 3
            && (400_000..432_000).contains(&number(&status["anchor"]["expires_in_seconds"]))
    );
    assert_eq!(status["wallet"]["address"], WALLET.to_lowercase());
    let audit = &bridge.sisu("status --audit").json()["audit"];
    assert_eq!(
        outcomes(audit, "ok"),
        [
            "updater",
            "keys",
            "verifier",
            "first anchor",
            "bound",
            "network",
            "rules"
        ]
    );
    assert_eq!(
        outcomes(&bridge.sisu("doctor").json()["checks"], "ok").len(),
        10
    );

    // The honest deployments again, each time with one change.
    let input = |block: &str| {
        anvil.rpc("eth_getBlockByNumber", json!([block, true]))["transactions"][0]["input"]
            .as_str()
            .unwrap()
            .to_owned()
    };
    let create = |code: &str| {
        let hash = anvil.rpc(
            "eth_sendTransaction",
            json!([{ "from": WALLET, "data": code }]),
        );
        eventually(|| {
            anvil.rpc("eth_getTransactionReceipt", json!([hash]))["contractAddress"]
                .as_str()
                .map(String::from)
        })
    };
    let (verifier, updater) = (input("0x1"), input("0x2"));
    let failed = |code: &str| {
        outcomes(
            &failing_report(bridge.sisu("status --audit --updater").arg(create(code)))["audit"],
            "failed",
        )
    };
    let changed = |code: &str, from: &str, to: &str| {
        let (before, after) = code.rsplit_once(from).unwrap();
        format!("{before}{to}{after}")
    };
    let word = |value: u64| format!("{value:064x}");
    assert_eq!(
        failed(&changed(
            &updater,
            &word(2_048_000_000_000),
            &word(32_000_000_000)
        )),
        ["bound"]
    );
    assert_eq!(
        failed(&changed(&updater, &word(84), &word(83))),
        ["network"]
    );
    let parent =
        &bridge.devnet.get("/eth/v1/beacon/headers/16")["data"]["header"]["message"]["parent_root"];
    assert_eq!(
        failed(&changed(&updater, &parent.as_str().unwrap()[2..], &word(1))),
        ["first anchor"]
    );
    // Changing an error's selector changes the code and leaves it working.
    let selector = |error: &str| hex::encode(&alloy_primitives::keccak256(error)[..4]);
    let code_of = |code: &str, error: &str| changed(code, &selector(error), "00000000");
    assert_eq!(
        failed(&code_of(&updater, "NotGovernor(address)")),
        ["updater"]
    );
    let honest = bridge
        .sisu("deploy --margin-ppm 0 --governor-delay 1d --governor")
        .arg(WALLET)
        .json();
    assert_eq!(
        outcomes(
            &bridge
                .sisu("status --audit --updater")
                .arg(honest["updater"].as_str().unwrap())
                .json()["audit"],
            "warning"
        ),
        ["rules", "governor"]
    );
    let first_verifier = anvil.rpc("eth_getBlockReceipts", json!(["0x1"]))[0]["contractAddress"]
        .as_str()
        .unwrap()[2..]
        .to_owned();
    let crooked = create(&code_of(&verifier, "WrongBusSum(uint256)"));
    assert_eq!(
        failed(&changed(&updater, &first_verifier, &crooked[2..])),
        ["verifier"]
    );

    // A key with its last two counts changed is another key.
    let other_keys = create(&format!("{}{}", &verifier[..verifier.len() - 64], word(7)));
    let elsewhere = create(&changed(&updater, &first_verifier, &other_keys[2..]));
    bridge
        .sisu("relay --listen off --updater")
        .arg(elsewhere)
        .fails_with("verifies under other keys");
}

#[test]
fn doctor_goes_on_past_a_fault_and_names_each() {
    let Some(bridge) = Bridge::deploy("--epochs 4") else {
        return;
    };
    let (down, old) = (Proxy::to(""), Anvil::start("--hardfork cancun").unwrap());
    down.set(|_| Action::Answer("401 Unauthorized", String::new()));
    let flags = format!(
        "--memory 1MiB --beacon-url {},{} --rpc-url {},{} --updater {WALLET}",
        down.url, bridge.devnet.url, bridge.anvil.url, old.url
    );
    let checks = &failing_report(&mut bridge.sisu(&format!("doctor {flags}")))["checks"];
    assert_eq!(
        outcomes(checks, "failed"),
        [
            "beacon node 1",
            "memory",
            "RPC node 2 (default)",
            "updater (default)"
        ]
    );
    assert_eq!(
        outcomes(&failing_report(&mut sisu("doctor"))["checks"], "failed"),
        ["config"]
    );
}

#[test]
fn the_routes_and_the_page_show_the_relayer() {
    let Some(bridge) = Bridge::deploy("--epochs 6") else {
        return;
    };
    let proxy = Proxy::to(&bridge.anvil.url);
    let mut relay = bridge.relay(&format!("--rpc-url {}", proxy.url));
    bridge.reveal(3);
    relay.wait_for("checkpoint accepted");
    bridge.devnet.set("slot=44");
    eventually(|| {
        (relay.status()["destinations"][0]["tally"]["voted_gwei"] == "1024000000000").then_some(())
    });
    let (code, metrics) = relay.get("/metrics");
    for line in [
        "sisu_finalized_epoch{destination=\"default\"} 3",
        "sisu_proofs_total{phase=\"2\"} 1",
        "sisu_beacon_head_slot 44",
    ] {
        assert!(
            code == 200 && metrics.lines().any(|served| served == line),
            "{metrics}"
        );
    }
    assert_eq!(
        [relay.get("/health").0, relay.get("/nothing").0],
        [200, 404]
    );

    let Some(browser) = chromium() else { return };
    let script = repository().join("test/e2e/page.mjs");
    let check_page = |problem: &str| {
        Command::new("node")
            .args([&script, &browser])
            .args([&relay.url(), problem])
            .text()
    };
    check_page("");
    let markup = "<img src=x onerror=alert(1)><script>alert(2)</script>";
    proxy.set(move |body| {
        let id = &serde_json::from_str::<Value>(body).unwrap()["id"];
        Action::Answer(
            "200 OK",
            json!({ "jsonrpc": "2.0", "id": id, "error": { "code": -32000, "message": markup } })
                .to_string(),
        )
    });
    check_page(markup);
}

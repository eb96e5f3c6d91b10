//! Keys, passwords and tokens: read however they were saved, and shown nowhere.

use std::{fs, process::Command};

use serde_json::{Value, json};

use crate::support::{Action, Bridge, Proxy, Relay, Run, as_people_save, process::repository};

/// anvil's second account.
const KEY: &str = "59c6995e998f97a5a0044966f0945389dc9e86dae88c7a8412f4603b6b78690d";
const ADDRESS: &str = "0x70997970c51812dc3a010c7d01b50e0d17dc79c8";
const PASSWORD: &str = "pässword s3cr3t";

#[test]
fn a_keystore_from_cast_opens_however_it_was_saved() {
    let Some(bridge) = Bridge::deploy("--epochs 4") else {
        return;
    };
    let (keystore, password) = (
        bridge.data.path().join("wallet"),
        bridge.data.path().join("password"),
    );
    let script = ". script/env && cast wallet import wallet --keystore-dir \"$0\" --private-key \"$1\" --unsafe-password \"$2\"";
    Command::new("bash")
        .current_dir(repository())
        .args(["-c", script])
        .arg(bridge.data.path())
        .args([KEY, PASSWORD])
        .text();
    let status = || {
        let mut command = bridge.sisu("status --keystore");
        command.arg(&keystore).arg("--password-file").arg(&password);
        command
    };

    let made = fs::read_to_string(&keystore).unwrap();
    for (saved_keystore, saved_password) in as_people_save(&made.replace("crypto", "Crypto"))
        .into_iter()
        .zip(as_people_save(PASSWORD))
    {
        fs::write(&keystore, saved_keystore)
            .and_then(|()| fs::write(&password, saved_password))
            .unwrap();
        assert_eq!(status().json()["wallet"]["address"], ADDRESS);
    }
    assert_eq!(
        bridge
            .sisu("status")
            .env("SISU_PRIVATE_KEY", format!(" 0X{}\r\n", KEY.to_uppercase()))
            .json()["wallet"]["address"],
        ADDRESS
    );

    fs::write(&password, "s3cr3t but wrong").unwrap();
    let mut logs = status().fails_with("the password does not open this keystore");
    logs += &bridge
        .sisu("status --keystore")
        .arg(&keystore)
        .fails_with("it needs a password");
    logs += &bridge
        .sisu("status")
        .env("SISU_PRIVATE_KEY", &KEY[1..])
        .fails_with("is not a secp256k1 key");
    let mut greedy: Value = serde_json::from_str(&made).unwrap();
    greedy["crypto"]["kdfparams"]["n"] = json!(1u64 << 31);
    for text in [KEY, &made[..100], &greedy.to_string()] {
        fs::write(&keystore, text).unwrap();
        logs += &status().fails_with("this is not a keystore");
    }
    assert!(
        !logs.contains("s3cr3t") && !logs.contains(&KEY[8..24]),
        "{logs}"
    );
}

#[test]
fn no_token_or_key_reaches_a_log_a_route_or_the_disk() {
    let Some(bridge) = Bridge::deploy("--epochs 5") else {
        return;
    };
    let (beacon, rpc) = (Proxy::to(&bridge.devnet.url), Proxy::to(&bridge.anvil.url));
    let with_tokens = |proxy: &Proxy| {
        format!(
            "{}/?key=s3cr3t-query",
            proxy.url.replace("//", "//user:s3cr3t-password@")
        )
    };
    let command = |words: &str| {
        let mut command = bridge.sisu(&format!("{words} --log-level trace"));
        command
            .env("SISU_BEACON_URL", with_tokens(&beacon))
            .env("SISU_RPC_URL", with_tokens(&rpc))
            .env("SISU_PRIVATE_KEY", KEY);
        command
    };
    let mut relay = Relay::start(&mut command("relay"));
    bridge.reach(3);

    // Providers quote the token that they reject.
    beacon.set(|_| Action::Answer("403 Forbidden", "bad key s3cr3t-query".into()));
    relay.wait_for("HTTP 403");
    rpc.set(|body| {
        let id = &serde_json::from_str::<Value>(body).unwrap()["id"];
        Action::Answer("200 OK", json!({ "jsonrpc": "2.0", "id": id, "error": { "code": -32000, "message": "bad key s3cr3t-query" } }).to_string())
    });
    relay.wait_for("bad key ***");

    let mut shown = ["/", "/status", "/health", "/metrics"]
        .map(|path| relay.get(path).1)
        .concat()
        + &Value::from(relay.log()).to_string();
    for words in ["doctor", "status", "deploy", "relay --help"] {
        let output = command(words).output().unwrap();
        shown += &String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    }
    shown += &String::from_utf8_lossy(&fs::read(bridge.data.path().join("relayer.redb")).unwrap());
    assert!(!shown.contains("s3cr3t") && !shown.contains(&KEY[8..24]));
}

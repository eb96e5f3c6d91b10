//! Opens every field of every fork and preset in Solidity, and compares it with Lodestar's JSON.
//! The values are noise, and the first and last item stand for each sequence.

use std::process::Command;

use alloy_primitives::{B256, U256, hex};
use serde_json::Value as Json;
use sisu_beacon_client::{FieldError, FieldPath, FieldValue, Network, read_block, read_state};
use sisu_query::{FinalBlock, QueryError, Value};

use crate::process::repository;
use crate::world::{Server, is_installed, output};

/// Every path under `path`, with the value that the JSON gives for it, if it gives one.
fn collect(path: String, json: &Json, cases: &mut Vec<(String, Option<FieldValue>)>) {
    let number = |value: U256| Some(FieldValue::Number(value));
    let expected = match json {
        Json::Object(fields) => {
            for (name, field) in fields {
                collect(format!("{path}.{name}"), field, cases);
            }
            Some(FieldValue::Composite)
        }
        Json::Array(items) => {
            for index in [0, items.len() - 1] {
                collect(format!("{path}[{index}]"), &items[index], cases);
            }
            cases.push((format!("{path}.length"), number(U256::from(items.len()))));
            None
        }
        Json::String(text) if text.starts_with("0x") => {
            let bytes = hex::decode(text).unwrap();
            let last = bytes.len() - 1;
            if path.ends_with("_bits") || path.ends_with("_availability") {
                // A bitlist's last byte holds its end marker.
                let bit = (8 * last).saturating_sub(3);
                cases.push((
                    format!("{path}[{bit}]"),
                    number(U256::from(bytes[bit / 8] >> (bit % 8) & 1)),
                ));
                None
            } else {
                cases.push((format!("{path}[{last}]"), number(U256::from(bytes[last]))));
                let is_list = path.ends_with("extra_data") || path.contains("transactions[");
                (!is_list).then_some(FieldValue::Bytes(bytes))
            }
        }
        Json::String(digits) => number(digits.parse().unwrap()),
        other => number(U256::from(other.as_bool().unwrap())),
    };
    cases.push((path, expected));
}

async fn assert_preset(preset: &str) {
    let folder = tempfile::tempdir().unwrap();
    let script = repository().join("test/devnet/samples.mjs");
    let described = output(
        Command::new("node")
            .arg(script)
            .arg(preset)
            .arg(folder.path()),
    );
    let network: Network = serde_json::from_str(&described).unwrap();
    let chain = Server::anvil(&[]);
    let updater = chain.updater(&network);

    for fork in ["electra", "fulu", "gloas"] {
        let file = |name: &str| folder.path().join(format!("{fork}-{name}"));
        let json =
            |name| serde_json::from_slice::<Json>(&std::fs::read(file(name)).unwrap()).unwrap();
        let state = read_state(file("state.ssz"), &network).unwrap();
        let block = read_block(file("block.ssz"), &network).unwrap();
        let mut over_state = block.header();
        over_state.state_root = state.root();
        updater.accept(&over_state);
        updater.accept(&block.header());

        let mut cases = Vec::new();
        for (name, field) in json("state.json").as_object().unwrap() {
            collect(name.clone(), field, &mut cases);
        }
        for (name, field) in json("block.json")["message"].as_object().unwrap() {
            collect(format!("block.{name}"), field, &mut cases);
        }
        assert!(cases.len() > 500, "{fork} has {} paths", cases.len());

        let destination = updater.destination();
        for (text, expected) in cases {
            let path: FieldPath = text.parse().unwrap();
            let answer = if path.in_block() {
                FinalBlock::accepted(block.header()).block_field(&block, &path)
            } else {
                FinalBlock::accepted(over_state).state_field(&state, &path)
            };
            // JSON does not tell a vector from a list, and only a list has a length.
            if let Err(QueryError::Field(FieldError::Unknown { choices, .. })) = &answer {
                assert!(
                    text.ends_with(".length") && !choices.contains("length"),
                    "{fork} {text}"
                );
                continue;
            }
            let answer = answer.unwrap();
            assert_eq!(destination.check(&answer).await, Ok(()), "{fork} {text}");
            let Value::Field { value, word, .. } = answer.value else {
                panic!("{text} is a field");
            };
            if let Some(FieldValue::Bytes(bytes)) = &expected
                && bytes.len() <= 32
            {
                assert_eq!(word, B256::right_padding_from(bytes), "{fork} {text}");
            }
            assert!(
                expected.is_none_or(|expected| expected == value),
                "{fork} {text} is {value:?}"
            );
        }
    }
}

#[tokio::test]
async fn minimal_preset() {
    if is_installed() {
        assert_preset("minimal").await;
    }
}

#[tokio::test]
async fn mainnet_preset() {
    if is_installed() {
        assert_preset("mainnet").await;
    }
}

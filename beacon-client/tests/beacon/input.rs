//! Files as people have them, right and wrong.

use std::fs;
use std::io::Write;

use serde_json::Value;
use sisu_beacon_client::{
    Block, InputError, MAX_BLOCK_BYTES, MAX_STATE_BYTES, Network, Root, State, TextError,
    parse_root, read_block, read_capped, read_state, read_state_and_network,
};

use crate::fixtures::{Recording, data, numbers, read_json};

fn raw(bytes: &[u8]) -> Vec<u8> {
    snap::raw::Encoder::new().compress_vec(bytes).unwrap()
}

fn framed(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = snap::write::FrameEncoder::new(Vec::new());
    encoder.write_all(bytes).unwrap();
    encoder.into_inner().unwrap()
}

fn map_strings(value: &Value, change: fn(&str) -> String) -> Value {
    match value {
        Value::String(text) => change(text).into(),
        Value::Array(items) => items.iter().map(|item| map_strings(item, change)).collect(),
        Value::Object(map) => map
            .iter()
            .map(|(key, item)| (key.clone(), map_strings(item, change)))
            .collect(),
        other => other.clone(),
    }
}

#[test]
fn every_spelling_of_a_block_has_one_root() {
    let Some(path) = data("sepolia-fulu/block-9552075.ssz") else {
        return;
    };
    let (ssz, json) = (
        fs::read(&path).unwrap(),
        read_json(&path.with_extension("json")),
    );
    let windows = format!("\u{feff} \r\n{json:#}\n\n").replace('\n', "\r\n");
    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect();
    let spellings: [Vec<u8>; 10] = [
        raw(&ssz),
        framed(&ssz),
        json["data"].to_string().into(),
        utf16(&windows, u16::to_le_bytes),
        utf16(&windows, u16::to_be_bytes),
        utf16(&json.to_string(), u16::to_le_bytes),
        windows.into(),
        map_strings(&json, str::to_uppercase).to_string().into(),
        map_strings(&json, |text| text.replace("0x", ""))
            .to_string()
            .into(),
        map_strings(&json, |text| format!(" {text}\t"))
            .to_string()
            .into(),
    ];
    let root =
        |bytes: &[u8]| Block::from_bytes(bytes, &Network::sepolia()).map(|block| block.root());
    let expected = root(&ssz).unwrap();
    for (case, bytes) in spellings.iter().enumerate() {
        assert_eq!(root(bytes), Ok(expected), "spelling {case}");
        assert_eq!(
            root(&bytes[..bytes.len() / 4 * 2]),
            Err(InputError::Truncated),
            "spelling {case}"
        );
        assert_eq!(
            State::from_bytes(bytes, &Network::sepolia()).unwrap_err(),
            InputError::BlockAsState
        );
    }
}

#[test]
fn states_are_read_in_every_binary_form_and_not_when_cut() {
    let Some(chain) = Recording::eventful() else {
        return;
    };
    for slot in [0, 8, 32] {
        let ssz = &chain.files[&format!("states/{slot}.ssz")];
        let root =
            |bytes: &[u8]| State::from_bytes(bytes, &chain.network).map(|state| state.root());
        for bytes in [ssz.clone(), raw(ssz), framed(ssz)] {
            assert_eq!(root(&bytes), Ok(chain.state(slot).root()));
            for len in [20, 100, bytes.len() / 2] {
                assert_eq!(
                    root(&bytes[..len]),
                    Err(InputError::Truncated),
                    "{len} bytes of slot {slot}"
                );
            }
            assert_eq!(
                Block::from_bytes(&bytes, &chain.network).unwrap_err(),
                InputError::StateAsBlock
            );
        }
    }
}

#[test]
fn a_genesis_time_that_looks_like_text_is_still_ssz() {
    let Some(chain) = Recording::eventful() else {
        return;
    };
    for start in [b"{\"", b"\xff\xfe"] {
        let bytes = [start, &chain.files["states/8.ssz"][2..]].concat();
        assert_eq!(
            State::from_bytes(&bytes, &chain.network)
                .unwrap()
                .slot()
                .get(),
            8
        );
    }
}

#[test]
fn the_wrong_network_is_named() {
    let Some(folder) = data("") else { return };
    let wrong = |expected: &str, actual: &str| InputError::WrongNetwork {
        expected: expected.into(),
        actual: Some(actual.into()),
    };
    let state = read_state(
        folder.join("sepolia-fulu/state-9552074.ssz"),
        &Network::hoodi(),
    );
    assert_eq!(state.unwrap_err().cause, wrong("hoodi", "sepolia"));
    for (file, home) in [
        ("sepolia-fulu/block-9552074.ssz", "sepolia"),
        ("mainnet/block-11650268.ssz", "mainnet"),
    ] {
        for name in ["mainnet", "sepolia", "hoodi"]
            .into_iter()
            .filter(|&name| name != home)
        {
            assert_eq!(
                read_block(folder.join(file), &name.parse().unwrap())
                    .unwrap_err()
                    .cause,
                wrong(name, home)
            );
        }
    }
}

#[test]
fn a_devnet_is_no_built_in_network() {
    let Some(chain) = Recording::eventful() else {
        return;
    };
    let wrong = InputError::WrongNetwork {
        expected: "mainnet".into(),
        actual: None,
    };
    assert_eq!(
        State::from_bytes(&chain.files["states/8.ssz"], &Network::mainnet()).unwrap_err(),
        wrong
    );
    assert_eq!(
        Block::from_bytes(&chain.files["blocks/8.ssz"], &Network::mainnet()).unwrap_err(),
        wrong
    );
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, &chain.files["states/8.ssz"]).unwrap();
    assert_eq!(
        read_state_and_network(&file).unwrap_err().cause,
        InputError::UnknownNetwork
    );
}

#[test]
fn old_and_unknown_forks_are_unsupported() {
    let Some(folder) = data("sepolia-fulu") else {
        return;
    };
    let network = Network::sepolia();
    let name = |error| match error {
        InputError::UnsupportedFork(fork) => fork.name,
        other => panic!("{other}"),
    };
    let deneb_slot = (200_000u64 * 32).to_le_bytes();
    let mut state = fs::read(folder.join("state-9552074.ssz")).unwrap();
    state[55] = 0x99;
    assert_eq!(
        name(State::from_bytes(&state, &network).unwrap_err()),
        "unknown"
    );
    state[55] = 0x73;
    state[40..48].copy_from_slice(&deneb_slot);
    state[56..72].fill(0);
    assert_eq!(
        name(State::from_bytes(&state, &network).unwrap_err()),
        "deneb"
    );

    let mut block = read_json(&folder.join("block-9552074.json"));
    block["data"]["message"]["slot"] = u64::from_le_bytes(deneb_slot).into();
    block["data"]["message"]["body"]
        .as_object_mut()
        .unwrap()
        .remove("execution_requests");
    assert_eq!(
        name(Block::from_bytes(block.to_string().as_bytes(), &network).unwrap_err()),
        "deneb"
    );
}

#[test]
fn what_is_no_beacon_data_says_so() {
    let error = |bytes: &[u8]| Block::from_bytes(bytes, &Network::mainnet()).unwrap_err();
    for bytes in [&b""[..], b" \r\n", b"\xef\xbb\xbf"] {
        assert_eq!(error(bytes), InputError::Empty);
    }
    for text in [
        "<html>Bad gateway</html>",
        "{}",
        "[1]",
        r#"{"code":404,"message":"no"}"#,
        r#"{"data":[]}"#,
    ] {
        assert_eq!(error(text.as_bytes()), InputError::Unrecognized, "{text}");
    }
    let folder = tempfile::tempdir().unwrap();
    assert_eq!(
        read_capped(&folder, 9).unwrap_err().cause,
        InputError::IsDirectory
    );
    let missing = read_capped(folder.path().join("a\x1b[2J"), 9).unwrap_err();
    assert_eq!(missing.cause, InputError::NotFound);
    assert!(missing.to_string().contains(r"a\u{1b}[2J: no such file"));
}

#[test]
fn limits_hold_for_files_and_after_decompression() {
    let network = Network::mainnet();
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(MAX_STATE_BYTES + 1).unwrap();
    assert_eq!(
        read_state(&file, &network).unwrap_err().cause,
        InputError::TooLarge {
            limit: MAX_STATE_BYTES
        }
    );
    let too_large = InputError::TooLarge {
        limit: MAX_BLOCK_BYTES,
    };
    assert_eq!(read_block(&file, &network).unwrap_err().cause, too_large);
    let bomb = vec![0; MAX_BLOCK_BYTES as usize + 1];
    for bytes in [raw(&bomb), framed(&bomb)] {
        assert_eq!(Block::from_bytes(&bytes, &network).unwrap_err(), too_large);
    }
    file.as_file().set_len(9).unwrap();
    assert_eq!(read_capped(&file, 9), Ok(vec![0; 9]));
}

#[cfg(unix)]
#[test]
fn the_limit_holds_for_a_pipe_that_never_ends() {
    use std::os::fd::AsRawFd;

    let (reader, mut writer) = std::io::pipe().unwrap();
    writer.write_all(&[1; 10]).unwrap();
    let error = read_capped(format!("/dev/fd/{}", reader.as_raw_fd()), 9).unwrap_err();
    assert_eq!(error.cause, InputError::TooLarge { limit: 9 });
}

#[test]
fn a_changed_byte_is_refused_or_changes_the_root() {
    let Some(chain) = Recording::eventful() else {
        return;
    };
    let mut next = numbers(1);
    let root = |name: &str, bytes: &[u8]| match name.starts_with("states") {
        true => State::from_bytes(bytes, &chain.network).map(|state| state.root()),
        false => Block::from_bytes(bytes, &chain.network).map(|block| block.root()),
    };
    for name in [
        "states/0.ssz",
        "states/32.ssz",
        "blocks/3.ssz",
        "blocks/27.ssz",
    ] {
        let original = &chain.files[name];
        let expected = root(name, original);
        for _ in 0..400 {
            // The proposer's signature, in the first 100 bytes of a block, is outside its root.
            let at = 100 + next() as usize % (original.len() - 100);
            let mut bytes = original.clone();
            bytes[at] ^= 1 << (next() % 8);
            assert_ne!(root(name, &bytes), expected, "byte {at} of {name}");
            assert_ne!(
                root(name, &original[..at]),
                expected,
                "{at} bytes of {name}"
            );
        }
    }
}

#[test]
fn roots_are_read_as_people_paste_them() {
    let digits = "aB".repeat(32);
    for prefix in ["", "0x", "\t0X"] {
        assert_eq!(
            parse_root(&format!("{prefix}{digits}\r\n")),
            Ok(Root::repeat_byte(0xab))
        );
    }
    assert_eq!(parse_root(&format!("0x0x{digits}")), Err(TextError::NotHex));
    assert_eq!(
        parse_root("0xabcd"),
        Err(TextError::Length {
            expected: 32,
            found: 2
        })
    );
}

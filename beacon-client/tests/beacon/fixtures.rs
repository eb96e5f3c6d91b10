//! Real data and devnet chains. Without them a test skips visibly, or fails under `CI=true`.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;
use std::{env, fs};

use serde::de::DeserializeOwned;
use serde_json::Value;
use sisu_beacon_client::{Block, Network, State};

fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

fn present(path: PathBuf, remedy: &str) -> Option<PathBuf> {
    if path.exists() {
        return Some(path);
    }
    let message = format!("{} is missing; {remedy}", path.display());
    assert!(env::var("CI").as_deref() != Ok("true"), "{message}");
    let test = std::thread::current();
    let line = format!("SKIPPED {}: {message}\n", test.name().unwrap_or_default());
    // The harness would swallow `eprintln!`.
    std::io::stderr().write_all(line.as_bytes()).unwrap();
    None
}

/// A file or folder of the real data.
pub(crate) fn data(name: &str) -> Option<PathBuf> {
    let folder = env::var_os("SISU_DATA").unwrap_or("../shared/data".into());
    Some(present(repository().join(folder), "set SISU_DATA")?.join(name))
}

pub(crate) fn read_json(path: &Path) -> Value {
    serde_json::from_slice(&fs::read(path).unwrap()).unwrap()
}

pub(crate) fn typed<T: DeserializeOwned>(value: &Value) -> T {
    T::deserialize(value).unwrap()
}

pub(crate) fn items(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

pub(crate) fn devnet_script(name: &str) -> Option<Command> {
    let devnet = repository().join("test/devnet");
    present(devnet.join("node_modules"), "run npm ci in test/devnet")?;
    let mut node = Command::new("node");
    node.arg(devnet.join(name));
    Some(node)
}

/// The devnet on a minimal chain with Electra in epoch 0, Fulu in 1 and 2, and Gloas from 3 to 5.
pub(crate) fn eventful_devnet(command: &str) -> Option<Command> {
    let mut node = devnet_script("devnet.mjs")?;
    node.arg(command)
        .args(
            "--validators 90 --epochs 5 --fulu-epoch 1 --gloas-epoch 3 --genesis-time 1700000000"
                .split(' '),
        )
        .args([
            "--scenario",
            concat!(env!("CARGO_MANIFEST_DIR"), "/tests/beacon/eventful.json"),
        ]);
    Some(node)
}

pub(crate) fn stdout(command: &mut Command) -> Vec<u8> {
    let output = command.output().unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    output.stdout
}

/// What `devnet.mjs generate` wrote, by path.
pub(crate) struct Recording {
    pub(crate) network: Network,
    pub(crate) truth: Value,
    pub(crate) branches: Value,
    pub(crate) files: BTreeMap<String, Vec<u8>>,
}

impl Recording {
    pub(crate) fn generate(mut devnet: Command) -> Self {
        let out = tempfile::tempdir().unwrap();
        stdout(devnet.arg("--out").arg(out.path()));
        let branches = stdout(devnet_script("branches.mjs").unwrap().arg(out.path()));
        let mut files = BTreeMap::new();
        for folder in ["", "blocks/", "headers/", "states/"] {
            for entry in fs::read_dir(out.path().join(folder))
                .unwrap()
                .map(Result::unwrap)
            {
                if entry.path().is_file() {
                    files.insert(
                        format!("{folder}{}", entry.file_name().display()),
                        fs::read(entry.path()).unwrap(),
                    );
                }
            }
        }
        Self {
            network: Network::from_api(
                &files["genesis.json"],
                &files["spec.json"],
                &files["fork_schedule.json"],
            )
            .unwrap(),
            truth: serde_json::from_slice(&files["truth.json"]).unwrap(),
            branches: serde_json::from_slice(&branches).unwrap(),
            files,
        }
    }

    pub(crate) fn eventful() -> Option<&'static Self> {
        static RECORDING: OnceLock<Recording> = OnceLock::new();
        let devnet = eventful_devnet("generate")?;
        Some(RECORDING.get_or_init(|| Self::generate(devnet)))
    }

    pub(crate) fn json(&self, name: &str) -> Value {
        serde_json::from_slice(&self.files[name]).unwrap()
    }

    pub(crate) fn state(&self, slot: u64) -> State {
        State::from_bytes(&self.files[&format!("states/{slot}.ssz")], &self.network).unwrap()
    }

    pub(crate) fn block(&self, slot: u64) -> Option<Block> {
        let bytes = self.files.get(&format!("blocks/{slot}.ssz"))?;
        Some(Block::from_bytes(bytes, &self.network).unwrap())
    }
}

/// A seeded stream of numbers.
pub(crate) fn numbers(seed: u8) -> impl FnMut() -> u64 {
    let mut state = sisu_beacon_client::Root::repeat_byte(seed);
    move || {
        state = sisu_beacon_client::hash_pair(&state, &state);
        u64::from_le_bytes(*state.first_chunk().unwrap())
    }
}

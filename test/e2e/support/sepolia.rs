//! The real Sepolia state and blocks, and a place for their proof.

use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use serde_json::Value;
use tempfile::TempDir;

use super::{Run, data, items, read_json, sisu};

pub(crate) struct Sepolia {
    pub(crate) expected: Value,
    pub(crate) state: PathBuf,
    pub(crate) blocks: Vec<PathBuf>,
    pub(crate) scratch: TempDir,
}

impl Sepolia {
    pub(crate) fn open() -> Option<Self> {
        let folder = data("sepolia-fulu")?;
        let expected = read_json(&folder.join("expected.json"));
        let file = |entry: &Value| folder.join(entry["file"].as_str().unwrap());
        let (state, blocks) = (
            file(&expected["state"]),
            items(&expected["blocks"]).iter().map(file).collect(),
        );
        Some(Self {
            expected,
            state,
            blocks,
            scratch: tempfile::tempdir().unwrap(),
        })
    }

    pub(crate) fn out(&self) -> PathBuf {
        self.scratch.path().join("proof.json")
    }

    pub(crate) fn prove(&self, flags: &str, state: &Path, blocks: &[PathBuf]) -> Command {
        let mut command = sisu(&format!("prove {flags}"));
        command
            .arg("--state")
            .arg(state)
            .arg("--out")
            .arg(self.out())
            .arg("--block")
            .args(blocks);
        command
    }

    pub(crate) fn verify(&self) -> Value {
        sisu("verify")
            .arg(self.out())
            .arg("--state")
            .arg(&self.state)
            .json()
    }

    pub(crate) fn save(&self, name: &str, bytes: &[u8]) -> PathBuf {
        let path = self.scratch.path().join(name);
        fs::write(&path, bytes).unwrap();
        path
    }
}

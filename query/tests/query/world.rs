//! Local nodes for one test. Without the devnet's packages a test skips visibly, or fails under `CI=true`.

use std::path::PathBuf;
use std::process::Command;
use std::sync::OnceLock;

use alloy_primitives::{Address, B256, Bytes, hex};
use alloy_sol_types::SolValue;
use serde_json::Value as Json;
use sisu_beacon_client::{Client, Header, Network, Slot};
use sisu_query::{Destination, Nodes};

use crate::process::{Process, present, repository};

/// Anvil's first two accounts.
pub(crate) const ALICE: &str = "0xf39Fd6e51aad88F6F4ce6aB8827279cffFb92266";
const BOB_KEY: &str = "0x59c6995e998f97a5a0044966f0945389dc9e86dae88c7a8412f4603b6b78690d";

/// Stores 42 in slot 1, emits a log with topic 7 and one with none, and leaves one byte of code.
const EMITTING: &str = "0x602a60015560075f5fa160025fa060015ff3";
const REVERTING: &str = "0x5f5ffd";

pub(crate) fn is_installed() -> bool {
    let folders = ["node_modules", "test/devnet/node_modules"];
    folders
        .iter()
        .all(|folder| present(repository().join(folder), "run script/setup").is_some())
}

/// The native program, without npm's launcher, which would outlive a kill.
fn foundry(tool: &str) -> Command {
    let packages = std::fs::read_dir(repository().join("node_modules/@foundry-rs")).unwrap();
    let mut programs = packages.map(|package| package.unwrap().path().join("bin").join(tool));
    let program: PathBuf = programs.find(|program| program.is_file()).unwrap();
    let mut command = Command::new(program);
    command.current_dir(repository());
    command
}

pub(crate) fn output(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout).unwrap().trim().into()
}

/// A process that prints its address, and ends with the test.
pub(crate) struct Server {
    _process: Process,
    pub(crate) url: String,
}

impl Server {
    fn start(command: &mut Command) -> Self {
        let (_process, port) = Process::serve(command, "127.0.0.1:");
        let url = format!("http://127.0.0.1:{port}");
        Self { _process, url }
    }

    pub(crate) fn anvil(flags: &[&str]) -> Self {
        Self::start(
            foundry("anvil")
                .args(["--port", "0", "--hardfork", "osaka"])
                .args(flags),
        )
    }

    /// Sends a transaction from [`ALICE`].
    fn send(&self, arguments: &[&str]) -> String {
        let mut cast = foundry("cast");
        output(
            cast.args([
                "send",
                "--rpc-url",
                &self.url,
                "--unlocked",
                "--from",
                ALICE,
            ])
            .args(arguments),
        )
    }

    pub(crate) fn submit(&self, nonce: usize, arguments: &[&str]) -> B256 {
        let nonce = nonce.to_string();
        let flags = [
            "--async",
            "--gas-limit",
            "200000",
            "--gas-price",
            "10gwei",
            "--nonce",
            &nonce,
        ];
        self.send(&[&flags, arguments].concat()).parse().unwrap()
    }

    /// Deploys a test updater for `network`.
    pub(crate) fn updater(&self, network: &Network) -> Updater<'_> {
        static CODE: OnceLock<String> = OnceLock::new();
        let code = CODE.get_or_init(|| {
            let build = tempfile::tempdir().unwrap();
            let mut forge = foundry("forge");
            forge.env("FOUNDRY_OUT", build.path().join("out"));
            forge.env("FOUNDRY_CACHE_PATH", build.path().join("cache"));
            output(forge.args([
                "inspect",
                "contracts/solidity/testing/TestUpdater.sol:TestUpdater",
                "bytecode",
            ]))
        });
        let gloas = network.forks().iter().find(|fork| fork.name == "gloas");
        let gloas = gloas.map_or(u64::MAX, |fork| fork.epoch.get());
        let settings = (
            network.genesis_time(),
            network.seconds_per_slot(),
            network.slots_per_epoch(),
            gloas,
        );
        let creation = format!("{code}{}", hex::encode(settings.abi_encode()));
        let receipt: Json =
            serde_json::from_str(&self.send(&["--json", "--create", &creation])).unwrap();
        Updater {
            chain: self,
            address: receipt["contractAddress"]
                .as_str()
                .unwrap()
                .parse()
                .unwrap(),
        }
    }
}

pub(crate) struct Updater<'a> {
    chain: &'a Server,
    pub(crate) address: Address,
}

impl Updater<'_> {
    pub(crate) fn accept(&self, header: &Header) {
        let arguments = [
            header.root().to_string(),
            header.slot.to_string(),
            header.state_root.to_string(),
        ];
        let [root, slot, state_root] = arguments.each_ref().map(String::as_str);
        self.chain.send(&[
            &self.address.to_string(),
            "accept(bytes32,uint64,bytes32)",
            root,
            slot,
            state_root,
        ]);
    }

    pub(crate) fn freeze(&self) {
        self.chain.send(&[&self.address.to_string(), "freeze()"]);
    }

    pub(crate) fn destination(&self) -> Destination {
        Destination::new(&[&self.chain.url], self.address).unwrap()
    }
}

/// A finished minimal chain whose first payload holds some transactions, and a destination.
pub(crate) struct World {
    pub(crate) source: Server,
    pub(crate) beacon: Server,
    pub(crate) destination: Server,
    pub(crate) client: Client,
    /// Creates [`World::contract`], with two logs.
    pub(crate) emitting: B256,
    pub(crate) reverting: B256,
    /// Transactions of the types 0, 1, 2 and 4. With a blob, anvil's block is no valid Ethereum block.
    pub(crate) typed: [B256; 4],
    pub(crate) contract: Address,
}

impl World {
    pub(crate) async fn start(flags: &str, scenario: Json) -> Self {
        let source = Server::anvil(&["--no-mining", "--timestamp", "1"]);
        let files = tempfile::tempdir().unwrap();
        let file = files.path().join("scenario.json");
        std::fs::write(&file, scenario.to_string()).unwrap();

        let emitting = source.submit(0, &["--create", EMITTING]);
        let reverting = source.submit(1, &["--create", REVERTING]);
        let sign = [
            "wallet",
            "sign-auth",
            ALICE,
            "--private-key",
            BOB_KEY,
            "--nonce",
            "0",
            "--chain",
            "31337",
        ];
        let authorization = output(foundry("cast").args(sign));
        let access_list = format!(r#"[{{"address":"{ALICE}","storageKeys":[]}}]"#);
        let typed = [
            source.submit(2, &[ALICE, "--legacy"]),
            source.submit(3, &[ALICE, "--legacy", "--access-list", &access_list]),
            source.submit(4, &[ALICE]),
            source.submit(5, &[ALICE, "--auth", &authorization]),
        ];

        let mut node = Command::new("node");
        node.arg(repository().join("test/devnet/devnet.mjs"))
            .args(
                "serve --port 0 --validators 16 --genesis-time 1700000000 --seconds-per-slot 1"
                    .split(' '),
            )
            .args(flags.split(' '))
            .args([
                "--execution-url",
                &source.url,
                "--scenario",
                file.to_str().unwrap(),
            ]);
        let beacon = Server::start(&mut node);
        Self {
            client: Client::connect(&beacon.url).await.unwrap(),
            source,
            beacon,
            destination: Server::anvil(&[]),
            emitting,
            reverting,
            typed,
            contract: ALICE.parse::<Address>().unwrap().create(0),
        }
    }

    pub(crate) async fn header(&self, slot: u64) -> Header {
        self.client.header(Slot::new(slot)).await.unwrap().unwrap()
    }

    /// A new updater that has accepted only the block of `slot`.
    pub(crate) async fn accepting(&self, slot: u64) -> (Updater<'_>, Nodes) {
        let updater = self.destination.updater(self.client.network());
        updater.accept(&self.header(slot).await);
        let nodes = Nodes::connect(
            &self.beacon.url,
            Some(&self.source.url),
            updater.destination(),
        );
        let nodes = nodes.await.unwrap();
        (updater, nodes)
    }
}

/// The `Route` of a proof in which the `BlockProof` is nested `depth` structs deep.
pub(crate) fn route(proof: &Bytes, depth: usize) -> &'static str {
    let word = |at: usize| usize::from(u16::from_be_bytes([proof[at + 30], proof[at + 31]]));
    let start = (0..depth).fold(word(32), |start, _| start + word(start));
    ["accepted", "parents", "block_roots", "historical_summaries"][word(start + 32)]
}

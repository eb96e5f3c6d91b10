//! Built-in networks, and those that a node or a file describes.

use serde_json::{Value, json};
use sisu_beacon_client::{Epoch, Fork, Network, NetworkError, Root};

use crate::fixtures::{devnet_script, typed};

/// The three API answers for `network`, after `change` to the `data` of genesis, spec and schedule.
fn described(network: &Network, change: impl Fn(&mut [Value; 3])) -> Result<Network, NetworkError> {
    let genesis = json!({
        "genesis_time": network.genesis_time().to_string(),
        "genesis_validators_root": network.genesis_validators_root(),
        "genesis_fork_version": network.forks()[0].version,
    });
    let mut spec = json!({"CONFIG_NAME": network.name(), "PRESET_BASE": "mainnet", "SLOTS_PER_EPOCH": "32", "SLOT_DURATION_MS": "12000", "BLOB_SCHEDULE": []});
    for fork in &network.forks()[1..] {
        spec[format!("{}_FORK_VERSION", fork.name.to_uppercase())] = json!(fork.version);
        spec[format!("{}_FORK_EPOCH", fork.name.to_uppercase())] = json!(fork.epoch);
    }
    let schedule = network
        .forks()
        .iter()
        .map(|fork| record(json!(fork.version), fork.epoch.get()))
        .collect();
    let mut answers = [genesis, spec, schedule];
    change(&mut answers);
    let [genesis, spec, schedule] =
        answers.map(|data| json!({"data": data}).to_string().into_bytes());
    Network::from_api(&genesis, &spec, &schedule)
}

fn record(version: Value, epoch: u64) -> Value {
    json!({"previous_version": "0x00000000", "current_version": version, "epoch": epoch.to_string()})
}

#[test]
fn built_in_networks_agree_with_lodestar() {
    let Some(devnet) = devnet_script("") else {
        return;
    };
    let script = r#"
        import {chainConfigToJson} from "@lodestar/config";
        import {genesisData, networksChainConfig} from "@lodestar/config/networks";
        const entry = (name) => [name, {...genesisData[name], ...chainConfigToJson(networksChainConfig[name])}];
        console.log(JSON.stringify(Object.fromEntries(["mainnet", "sepolia", "hoodi"].map(entry))));"#;
    let output = std::process::Command::new("node")
        .current_dir(devnet.get_args().next().unwrap())
        .args(["--input-type=module", "--eval", script])
        .output()
        .unwrap();
    let all: Value = serde_json::from_slice(&output.stdout).unwrap();
    for (name, config) in all.as_object().unwrap() {
        let network: Network = name.parse().unwrap();
        let as_lodestar_has_it = described(&network, |[genesis, spec, schedule]| {
            genesis["genesis_time"] = config["genesisTime"].clone();
            genesis["genesis_validators_root"] = config["genesisValidatorsRoot"].clone();
            genesis["genesis_fork_version"] = config["GENESIS_FORK_VERSION"].clone();
            *spec = config.clone();
            spec["SLOTS_PER_EPOCH"] = json!(32);
            *schedule = json!([]);
        });
        assert_eq!(as_lodestar_has_it, Ok(network));
    }
}

#[test]
fn built_in_networks_are_found_by_name_and_survive_serde() {
    assert_eq!(" SePoLiA\n".parse(), Ok(Network::sepolia()));
    assert_eq!(
        "go\x1berli".parse::<Network>(),
        Err(NetworkError::UnknownName {
            name: r"go\u{1b}erli".into()
        })
    );
    for network in [Network::mainnet(), Network::sepolia(), Network::hoodi()] {
        assert_eq!(typed::<Network>(&json!(network)), network);
        assert_eq!(described(&network, |_| ()), Ok(network));
    }
    let fork_at = |epoch| {
        Network::sepolia()
            .fork_at(Epoch::new(epoch))
            .map_err(|error| error.name)
    };
    let expected = [
        Err("deneb".into()),
        Ok(Fork::Electra),
        Ok(Fork::Fulu),
        Ok(Fork::Gloas),
    ];
    assert_eq!([222_463, 222_464, 353_023, 353_024].map(fork_at), expected);
}

#[test]
fn an_unknown_fork_is_unsupported_from_its_epoch_on() {
    let in_schedule = described(&Network::sepolia(), |[_, _, schedule]| {
        schedule
            .as_array_mut()
            .unwrap()
            .push(record(json!("0x90000077"), 400_000));
    });
    let in_spec = described(&Network::sepolia(), |[_, spec, _]| {
        spec["HEZE_FORK_VERSION"] = json!("0x90000077");
        spec["HEZE_FORK_EPOCH"] = json!("400000");
    });
    for (network, name) in [(in_schedule, "unknown"), (in_spec, "heze")] {
        let network: Network = typed(&json!(network.unwrap()));
        assert_eq!(network.fork_at(Epoch::new(399_999)), Ok(Fork::Gloas));
        assert_eq!(network.fork_at(Epoch::new(400_000)).unwrap_err().name, name);
        assert_eq!(network.attester_domain(Epoch::MAX).unwrap_err().name, name);
    }
}

#[test]
fn nobody_can_redefine_a_built_in_network() {
    let sepolia = Network::sepolia();
    let contradicts = Err(NetworkError::Contradicts {
        name: "sepolia".into(),
    });
    assert_eq!(
        described(&sepolia, |[genesis, ..]| genesis["genesis_time"] =
            json!("1")),
        contradicts
    );
    assert_eq!(
        described(&sepolia, |[_, spec, _]| spec["GLOAS_FORK_EPOCH"] =
            json!("353000")),
        contradicts
    );
    let impostor = described(&sepolia, |[genesis, ..]| {
        genesis["genesis_validators_root"] = json!(Root::ZERO)
    });
    assert_eq!(impostor.unwrap().name(), "custom");
}

#[test]
fn impossible_settings_are_refused() {
    let gnosis = described(&Network::hoodi(), |[_, spec, _]| {
        spec["PRESET_BASE"] = json!("gnosis")
    });
    assert!(matches!(
        gnosis,
        Err(NetworkError::UnsupportedPreset { .. })
    ));
    for (key, value, detail) in [
        ("forks", json!([]), "no fork starts"),
        ("seconds_per_slot", json!(0), "zero seconds"),
    ] {
        let mut stored = json!(Network::hoodi());
        stored[key] = value;
        assert!(
            serde_json::from_value::<Network>(stored)
                .unwrap_err()
                .to_string()
                .contains(detail)
        );
    }
}

//! Decoding revert data.

use sisu_contracts::Updater::UpdaterErrors;
use sisu_contracts::alloy_primitives::{B256, U256, keccak256};
use sisu_contracts::alloy_sol_types::SolError;
use sisu_contracts::{ProofVerifier, Revert, Updater};

#[test]
fn an_error_shows_its_name_values_and_remedy() {
    let error = Updater::BelowThreshold {
        stake: 5,
        required: U256::from(6),
    };
    let revert = Revert::decode(&error.abi_encode());
    assert_eq!(
        revert,
        Revert::Updater(UpdaterErrors::BelowThreshold(error))
    );
    assert_eq!(
        revert.to_string(),
        "BelowThreshold(stake: 5, required: 6): The tally is short of the threshold. \
         Count more votes, or use a newer or tighter anchor."
    );
}

#[test]
fn the_verifiers_errors_decode_too() {
    let revert = Revert::decode(&ProofVerifier::InvalidOpening {}.abi_encode());
    assert!(matches!(revert, Revert::Verifier(_)));
    assert_eq!(revert.name(), Some("InvalidOpening"));
}

#[test]
fn a_parameters_name_is_shown_as_escaped_text() {
    let field = B256::right_padding_from(b"margin\x1b[2J");
    let message = Revert::decode(&Updater::InvalidConfig { field }.abi_encode()).to_string();
    assert!(
        message.starts_with(r"InvalidConfig(field: margin\x1b[2J): "),
        "{message}"
    );
}

#[test]
fn every_error_is_whole_words_and_has_a_notice() {
    let docs = concat!(
        include_str!("../../../docs/updater.md"),
        include_str!("../../../docs/queries.md")
    );
    // The store's one error of its own reaches only contracts.
    for (_, artifact) in crate::artifacts()
        .into_iter()
        .filter(|(name, _)| *name != "AncestorStore")
    {
        let abi = artifact["abi"].as_array().unwrap();
        for error in abi.iter().filter(|item| item["type"] == "error") {
            let name = error["name"].as_str().unwrap();
            let inputs = error["inputs"].as_array().unwrap();
            let kinds: Vec<_> = inputs
                .iter()
                .map(|input| input["type"].as_str().unwrap())
                .collect();
            let words = ["address", "bytes32", "uint8", "uint64", "uint256"];
            assert!(kinds.iter().all(|kind| words.contains(kind)), "{name}");

            let mut data = keccak256(format!("{name}({})", kinds.join(",")))[..4].to_vec();
            data.resize(4 + 32 * kinds.len(), 0);
            let revert = Revert::decode(&data);
            assert_eq!(revert.name(), Some(name));
            assert!(revert.to_string().ends_with('.'), "{revert}");
            assert!(docs.contains(&format!("`{name}`")), "{name}");
        }
    }
}

#[test]
fn other_data_is_kept_and_shown_briefly() {
    let whole = Updater::UnknownTally {
        tallyId: B256::ZERO,
    }
    .abi_encode();
    let truncated = (0..whole.len()).map(|length| whole[..length].to_vec());
    for data in truncated.chain([vec![0x1b; 100_000]]) {
        let revert = Revert::decode(&data);
        assert_eq!(revert, Revert::Unknown(data.into()));
        assert_eq!(revert.name(), None);
        let message = revert.to_string();
        assert!(
            message.len() < 300 && !message.contains(char::is_control),
            "{message}"
        );
    }
}

//! Sepolia and mainnet objects against the values that other implementations computed for them.

use std::collections::BTreeSet;

use alloy_primitives::FixedBytes;
use serde_json::Value;
use sisu_beacon_client::{
    Block, Committees, Gwei, Network, Root, Signature, parse_hex, read_block,
    read_state_and_network,
};

use crate::fixtures::{data, items, read_json, typed};

fn assert_block(block: &Block, expected: &Value) {
    assert_eq!(block.root(), typed::<Root>(&expected["root"]));
    assert_eq!(block.header(), typed(&expected["header"]));
    assert_eq!(
        block.execution_payload_root(),
        typed(&expected["execution"]["payload_root"])
    );
    assert_eq!(
        block.execution_block_hash(),
        typed::<Root>(&expected["execution"]["block_hash"])
    );
    assert_eq!(
        block.attestations().len(),
        items(&expected["attestations"]).len()
    );
    for (attestation, expected) in block
        .attestations()
        .iter()
        .zip(items(&expected["attestations"]))
    {
        assert_eq!(attestation.data, typed(&expected["data"]));
        assert_eq!(
            attestation.data.root(),
            typed::<Root>(&expected["data_root"])
        );
        assert_eq!(
            attestation
                .aggregation_bits
                .iter()
                .filter(|&&set| set)
                .count(),
            expected["attester_count"]
        );
    }
}

#[test]
fn mainnet_blocks_have_the_expected_roots() {
    let Some(folder) = data("mainnet") else {
        return;
    };
    for expected in items(&read_json(&folder.join("expected.json"))["blocks"]) {
        let block = read_block(
            folder.join(typed::<String>(&expected["file"])),
            &Network::mainnet(),
        )
        .unwrap();
        assert_block(&block, expected);
        assert_eq!(block.fork(), typed(&expected["fork"]));
        for (attestation, expected) in block
            .attestations()
            .iter()
            .zip(items(&expected["attestations"]))
        {
            assert_eq!(
                attestation.committee_indices.len(),
                expected["committee_count"]
            );
            assert_eq!(
                attestation.aggregation_bits.len(),
                expected["aggregation_bits_length"]
            );
        }
    }
}

#[test]
fn sepolia_state_has_the_expected_roots() {
    let Some(folder) = data("sepolia-fulu") else {
        return;
    };
    let all = read_json(&folder.join("expected.json"));
    let expected = &all["state"];
    let (state, network) =
        read_state_and_network(folder.join(typed::<String>(&expected["file"]))).unwrap();
    assert_eq!(network, Network::sepolia());
    assert_eq!(network.genesis_time(), all["network"]["genesis_time"]);
    assert_eq!(
        network.attester_domain(state.epoch()),
        Ok(typed(&all["network"]["attester_domain"]))
    );
    assert_eq!(state.root(), typed::<Root>(&expected["root"]));
    assert_eq!(state.latest_header(), typed(&expected["block_header"]));
    assert_eq!(
        state.latest_header().root(),
        typed::<Root>(&expected["block_root"])
    );
    assert!(state.is_post_state());
    assert_eq!(
        state.registry().root(),
        typed::<Root>(&expected["validators_root"])
    );
    assert_eq!(
        state.registry().total_weight(state.epoch()),
        typed(&all["total_gwei"])
    );
    assert_eq!(
        state.finality().finalized,
        typed(&expected["finalized_checkpoint"])
    );
    assert_eq!(
        state.finality().current_justified,
        typed(&expected["current_justified_checkpoint"])
    );
    assert_eq!(state.validators_branch().verify(state.root()), Ok(()));
    assert_eq!(
        state.finalized_checkpoint_branch().verify(state.root()),
        Ok(())
    );
}

#[test]
fn sepolia_votes_have_the_expected_signers_in_ssz_and_json() {
    let Some(folder) = data("sepolia-fulu") else {
        return;
    };
    let all = read_json(&folder.join("expected.json"));
    let (state, network) =
        read_state_and_network(folder.join(typed::<String>(&all["state"]["file"]))).unwrap();
    let registry = state.registry();
    let committees = Committees::new(&state, state.epoch()).unwrap();
    let mut distinct = BTreeSet::new();
    for expected in items(&all["blocks"]) {
        let path = folder.join(typed::<String>(&expected["file"]));
        let block = read_block(&path, &network).unwrap();
        assert_block(&block, expected);
        assert_block(
            &read_block(path.with_extension("json"), &network).unwrap(),
            expected,
        );
        for (attestation, expected) in block
            .attestations()
            .iter()
            .zip(items(&expected["attestations"]))
        {
            let signers = committees.attesting_indices(attestation).unwrap();
            assert_eq!(signers, typed::<Vec<u64>>(&expected["attester_indices"]));
            assert_eq!(
                network.signing_root(&attestation.data),
                Ok(typed(&expected["signing_root"]))
            );
            assert_eq!(
                registry.aggregate_pubkey(&signers),
                Ok(typed(&expected["aggregate_pubkey"]))
            );
            let signature = attestation.verify(&network, registry, &signers).unwrap();
            assert_eq!(
                signature.to_compressed(),
                typed::<FixedBytes<96>>(&expected["signature"])
            );
            assert_eq!(attestation.data.link(), typed(&all["link"]));
            distinct.extend(signers);
        }
    }
    assert_eq!(distinct.len(), all["distinct_attesters"]);
    let stake = distinct.iter().map(|&index| {
        registry.validators()[index as usize]
            .effective_balance
            .get()
    });
    assert_eq!(Gwei::new(stake.sum()), typed(&all["stake_gwei"]));
}

/// Compresses an EIP-2537 point by the rules of the BLS signature standard. `None` outside G2.
fn compress(point: &[u8]) -> Option<Signature> {
    const HALF_MODULUS: &str = "0d0088f51cbff34d258dd3db21a5d66bb23ba5c279c2895fb39869507b587b120f55ffff58a9ffffdcff7fffffffd555";
    let part = |index: usize| &point[index * 64 + 16..][..48];
    let mut bytes = [part(1), part(0)].concat();
    let is_larger_root = part(3) > &parse_hex(HALF_MODULUS).unwrap()[..];
    bytes[0] |= if point == [0; 256] {
        0xc0
    } else {
        0x80 | u8::from(is_larger_root) << 5
    };
    Signature::from_compressed(&FixedBytes::from_slice(&bytes)).ok()
}

#[test]
fn signature_sums_match_the_eip_2537_vectors() {
    let Some(path) = data("vectors/eip-2537/add_G2_bls.json") else {
        return;
    };
    for case in items(&read_json(&path)) {
        let [input, sum] =
            ["Input", "Expected"].map(|key| parse_hex(case[key].as_str().unwrap()).unwrap());
        let terms: Option<Vec<_>> = input.chunks(256).map(compress).collect();
        let name = case["Name"].as_str().unwrap();
        assert_eq!(
            terms.is_none(),
            name.contains("not_in_correct_subgroup"),
            "{name}"
        );
        if let Some(terms) = terms {
            assert_eq!(
                terms.into_iter().sum::<Signature>().to_eip2537()[..],
                sum,
                "{name}"
            );
        }
    }
}

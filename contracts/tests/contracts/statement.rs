//! The Rust mirrors against the hashes that `test/foundry/Statements.t.sol` holds the contract to.

use sisu_contracts::alloy_primitives::{B256, U256};
use sisu_contracts::{
    Anchor, Checkpoint, Entry, Fact, Link, Message, OpenPart, Registry, SHAPE_LIST,
    SHAPE_PROGRESSIVE, Tally, registry_context, tally_context,
};

fn word(byte: u8) -> B256 {
    B256::with_last_byte(byte)
}

#[test]
fn hashes_match_the_contracts() {
    let registry = Registry {
        shape: SHAPE_PROGRESSIVE,
        segments: vec![word(1), word(2)],
    };
    let anchor = Anchor {
        blockRoot: word(3),
        slot: 4,
        registry: registry.clone(),
        bound: 5,
    };
    let fact = Fact {
        registry,
        epoch: 6,
        bound: 7,
    };
    let nothing = Fact {
        registry: Registry {
            shape: SHAPE_LIST,
            segments: vec![],
        },
        epoch: 0,
        bound: 0,
    };

    let link = Link {
        source: Checkpoint {
            epoch: 8,
            root: word(9),
        },
        target: Checkpoint {
            epoch: 10,
            root: word(11),
        },
    };
    let message = Message {
        slot: 12,
        index: 13,
        beaconBlockRoot: word(14),
    };
    let key = [15, 16, 17, 18].map(U256::from);
    let empty = Tally::empty(anchor.id(), link);
    let tally = Tally {
        hPre: [19, 20].map(U256::from),
        stake: 21,
        open: OpenPart {
            present: true,
            message: message.clone(),
            key,
            stake: 22,
        },
        ..empty.clone()
    };
    let entries = [
        Entry {
            message,
            signers: 23,
            stake: 24,
            key,
        },
        Entry::default(),
    ];

    let actual = serde_json::json!({
        "anchorId": anchor.id().to_string(),
        "factId": fact.id().to_string(),
        "emptyTallyId": empty.id().to_string(),
        "tallyId": tally.id().to_string(),
        "tallyContext": tally_context(&tally, &entries, true).to_string(),
        "registryContext": registry_context(&nothing, &fact).to_string(),
    });
    let expected = include_str!("../../../test/foundry/statements.json");
    assert_eq!(
        actual,
        serde_json::from_str::<serde_json::Value>(expected).unwrap()
    );
}

//! Every kind of query and every route to an ancestor, before Gloas and in it.

use alloy_primitives::{Address, B256, U256};
use serde_json::json;
use sisu_beacon_client::{FieldValue, Slot};
use sisu_query::{ExecutionBlockId, Nodes, Query, QueryError, Value};

use crate::world::{World, is_installed, route};

const LATEST: ExecutionBlockId = ExecutionBlockId::Latest;

pub(crate) fn log(transaction: B256, index: Option<u64>) -> Query {
    Query::Log {
        transaction,
        index,
        emitter: None,
    }
}

pub(crate) fn storage(address: Address, slot: u8, block: ExecutionBlockId) -> Query {
    let slot = B256::with_last_byte(slot);
    Query::Storage {
        address,
        slot,
        block,
    }
}

fn ancestor(slot: u64) -> Query {
    let slot = Slot::new(slot);
    Query::Ancestor { slot }
}

async fn value(nodes: &Nodes, query: Query) -> serde_json::Value {
    nodes.query(&query).await.unwrap().to_json()["value"].take()
}

/// The first log, from an updater that has accepted only `slot`, takes this route.
async fn assert_log_by(world: &World, slot: u64, expected_route: &str) {
    let (_, nodes) = world.accepting(slot).await;
    let answer = nodes.query(&log(world.emitting, Some(0))).await.unwrap();
    assert_eq!(route(&answer.proof, 3), expected_route);
    assert_eq!(answer.accepted_root, world.header(slot).await.root());
    let carrier = world
        .client
        .block(answer.beacon_slot)
        .await
        .unwrap()
        .unwrap();
    assert_eq!(
        answer.to_json()["block"]["hash"],
        json!(carrier.execution_block_hash())
    );
    let expected = json!({
        "transaction_index": 0,
        "index": 0,
        "emitter": world.contract,
        "topics": [B256::with_last_byte(7)],
        "data": "0x",
    });
    assert_eq!(answer.to_json()["value"], expected);
}

async fn assert_every_kind(world: &World, nodes: &Nodes) {
    let (contract, missing) = (world.contract, Address::repeat_byte(9));
    let first = ExecutionBlockId::Number(1);
    assert_eq!(
        value(nodes, storage(contract, 1, LATEST)).await,
        json!(B256::with_last_byte(42))
    );
    assert_eq!(
        value(nodes, storage(contract, 1, first)).await,
        json!(B256::with_last_byte(42))
    );
    assert_eq!(
        value(nodes, storage(contract, 2, LATEST)).await,
        json!(B256::ZERO)
    );
    assert_eq!(
        value(nodes, storage(missing, 1, LATEST)).await,
        json!(B256::ZERO)
    );
    for (address, exists) in [(contract, true), (missing, false)] {
        let account = value(
            nodes,
            Query::Account {
                address,
                block: LATEST,
            },
        )
        .await;
        assert_eq!(
            (&account["exists"], &account["nonce"]),
            (&json!(exists), &json!(u8::from(exists)))
        );
    }

    let hash = value(nodes, Query::Header { block: first }).await;
    let block = ExecutionBlockId::Hash(hash.as_str().unwrap().parse().unwrap());
    assert_eq!(value(nodes, Query::Header { block }).await, hash);

    for (index, (kind, transaction)) in (2..).zip([0, 1, 2, 4].into_iter().zip(world.typed)) {
        let receipt = value(nodes, Query::Receipt { transaction }).await;
        assert_eq!(receipt["transaction_type"], kind);
        assert_eq!(receipt["transaction_index"], index);
    }
    let transaction = world.reverting;
    assert_eq!(
        value(nodes, Query::Receipt { transaction }).await["success"],
        false
    );
    assert_eq!(
        nodes.query(&log(transaction, None)).await,
        Err(QueryError::TransactionFailed)
    );
    assert_eq!(
        value(nodes, log(world.emitting, Some(1))).await["data"],
        "0x0000"
    );
    for (index, matching) in [(None, 2), (Some(2), 0)] {
        let error = QueryError::NotOneLog { matching, logs: 2 };
        assert_eq!(nodes.query(&log(world.emitting, index)).await, Err(error));
    }

    for (path, slot, number) in [
        ("validators[7].effective_balance", None, 32_000_000_000u64),
        ("slot", Some(12), 12),
        ("block.slot", Some(20), 20),
    ] {
        let query = Query::Field {
            path: path.parse().unwrap(),
            slot: slot.map(Slot::new),
        };
        let Value::Field { value, .. } = nodes.query(&query).await.unwrap().value else {
            panic!("{path} is a field");
        };
        assert_eq!(value, FieldValue::Number(U256::from(number)));
    }
}

#[tokio::test]
async fn electra_and_fulu() {
    if !is_installed() {
        return;
    }
    let world = World::start("--epochs 9 --fulu-epoch 2", json!({ "skip": [3, 63, 64] })).await;
    for (slot, route) in [
        (1, "accepted"),
        (7, "parents"),
        (65, "block_roots"),
        (66, "historical_summaries"),
    ] {
        assert_log_by(&world, slot, route).await;
    }
    let (updater, nodes) = world.accepting(40).await;
    assert_eq!(
        nodes.query(&ancestor(3)).await,
        Err(QueryError::EmptySlot(Slot::new(3)))
    );

    let not_final = nodes.query(&ancestor(41)).await.unwrap_err().to_string();
    assert_eq!(
        not_final,
        "slot 41 is not final yet: the updater's latest accepted block is at slot 40"
    );
    let pending = world.source.submit(6, &["--create", "0x00"]);
    for query in [
        log(pending, None),
        storage(world.contract, 1, ExecutionBlockId::Number(999)),
    ] {
        assert!(matches!(
            nodes.query(&query).await,
            Err(QueryError::NotFinal { .. })
        ));
    }
    let accept_later = async {
        // This query starts after the wait, and makes the same requests.
        nodes.query(&ancestor(41)).await.unwrap_err();
        updater.accept(&world.header(72).await);
    };
    let query = ancestor(41);
    let (answer, ()) = tokio::join!(nodes.wait_for(&query), accept_later);
    assert_eq!(
        answer.unwrap().to_json()["value"],
        json!(world.header(41).await.root())
    );

    assert_every_kind(&world, &nodes).await;
    updater.freeze();
    let frozen = nodes.query(&ancestor(41)).await.unwrap_err();
    assert!(matches!(frozen, QueryError::Reverted(revert) if revert.name() == Some("Frozen")));
}

#[tokio::test]
async fn gloas() {
    if !is_installed() {
        return;
    }
    // The transactions wait for the payload of slot 9, whose child is at slot 11.
    let scenario = json!({ "skip": [{ "from": 1, "to": 7 }, 10], "withholdPayloads": [8, 80] });
    let world = World::start("--epochs 10 --gloas-epoch 1", scenario).await;
    let (_, nodes) = world.accepting(9).await;
    let unrevealed = nodes.query(&log(world.emitting, Some(0))).await;
    assert!(matches!(unrevealed, Err(QueryError::NotFinal { .. })));
    for (slot, route) in [
        (11, "accepted"),
        (14, "parents"),
        (75, "block_roots"),
        (76, "historical_summaries"),
    ] {
        assert_log_by(&world, slot, route).await;
    }
    let (_, nodes) = world.accepting(80).await;
    assert_every_kind(&world, &nodes).await;
}

#[tokio::test]
async fn a_state_in_gloas_reaches_blocks_before_it() {
    if !is_installed() {
        return;
    }
    let world = World::start("--epochs 9 --fulu-epoch 1 --gloas-epoch 3", json!({})).await;
    assert_log_by(&world, 30, "block_roots").await;
    let (_, nodes) = world.accepting(72).await;
    assert_every_kind(&world, &nodes).await;
}

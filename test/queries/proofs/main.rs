//! Prints proofs in hex for the Foundry tests: Sisu's own from files of real data, and seeded tries,
//! receipts and RLP that alloy builds.
#![expect(
    clippy::unwrap_used,
    reason = "a fixture that cannot be built fails its test"
)]

mod alloy_cases;

use alloy_primitives::{Bytes, hex};
use serde_json::Value as Json;
use sisu_beacon_client::{Network, read_block, read_state_and_network};
use sisu_query::{Answer, FinalBlock, FinalExecution, QueryError};

fn main() -> Result<(), QueryError> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let output = match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["trie", seed] => alloy_cases::trie(seed),
        ["receipts", seed] => alloy_cases::receipts(seed),
        ["rlp", seed] => alloy_cases::rlp(seed),
        ["field", file, path] => {
            let (state, _) = read_state_and_network(file).unwrap();
            let block = FinalBlock::accepted(state.latest_header());
            block.state_field(&state, &path.parse()?)?.proof
        }
        ["mainnet", file, header_rlp, ref query @ ..] => {
            let block = read_block(file, &Network::mainnet()).unwrap();
            let header_rlp: Bytes = header_rlp.parse().unwrap();
            let execution = FinalBlock::accepted(block.header()).execution(&block, header_rlp)?;
            answer(&execution, query)?.proof
        }
        _ => panic!("unknown arguments {arguments:?}"),
    };
    println!("{}", hex::encode_prefixed(output));
    Ok(())
}

fn answer(execution: &FinalExecution, query: &[&str]) -> Result<Answer, QueryError> {
    let Some((&kind, [file, rest @ ..])) = query.split_first() else {
        return Ok(execution.answer());
    };
    let response: Json = serde_json::from_slice(&std::fs::read(file).unwrap()).unwrap();
    let result = &response["result"];
    let receipts = || result.as_array().unwrap();
    match (kind, rest) {
        ("account", [address]) => execution.account(address.parse().unwrap(), result),
        ("storage", [address, slot]) => {
            execution.storage(address.parse().unwrap(), slot.parse().unwrap(), result)
        }
        ("receipt", [index]) => execution.receipt(receipts(), index.parse().unwrap()),
        ("log", [index, log]) => execution.log(receipts(), index.parse().unwrap(), |found| {
            found.index.to_string() == *log
        }),
        _ => panic!("unknown query {query:?}"),
    }
}

//! Seeded cases from alloy alone, ABI-encoded. None of Sisu's code has a part in them.

use std::collections::BTreeMap;

use alloy_consensus::{Receipt, ReceiptEnvelope, TxType};
use alloy_eips::Encodable2718;
use alloy_primitives::{Address, B256, Bytes, Log, U256, keccak256};
use alloy_rlp::Encodable;
use alloy_sol_types::SolValue;
use alloy_trie::proof::ProofRetainer;
use alloy_trie::{HashBuilder, Nibbles};

struct Noise(B256);

impl Noise {
    fn new(seed: &str) -> Self {
        Self(keccak256(seed))
    }

    fn word(&mut self) -> B256 {
        self.0 = keccak256(self.0);
        self.0
    }

    fn below(&mut self, bound: usize) -> usize {
        u32::from_le_bytes(*self.word().first_chunk().unwrap()) as usize % bound
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    fn bytes(&mut self, length: usize) -> Vec<u8> {
        let words = std::iter::repeat_with(|| self.word());
        words.flatten().take(length).collect()
    }

    /// Bytes on either side of each length at which RLP or a trie changes its encoding.
    fn string(&mut self) -> Vec<u8> {
        let length = self.pick(&[
            1, 1, 2, 5, 27, 28, 29, 30, 31, 32, 33, 55, 56, 255, 256, 700,
        ]);
        self.bytes(length)
    }
}

/// The trie's root, and alloy's proof for `key`.
fn prove(entries: &BTreeMap<Vec<u8>, Vec<u8>>, key: &[u8]) -> (B256, Vec<Bytes>) {
    let retainer = ProofRetainer::new(vec![Nibbles::unpack(key)]);
    let mut builder = HashBuilder::default().with_proof_retainer(retainer);
    for (key, value) in entries {
        builder.add_leaf(Nibbles::unpack(key), value);
    }
    let root = builder.root();
    let nodes = builder.take_proof_nodes().into_nodes_sorted();
    (root, nodes.into_iter().map(|(_, node)| node).collect())
}

/// `(root, key, value, nodes)[]` for present and absent keys. An absent key's value is empty.
///
/// Keys differ from a common stem in few nibbles, which makes extensions and nodes under 32 bytes.
pub(crate) fn trie(seed: &str) -> Bytes {
    let mut noise = Noise::new(seed);
    let length = noise.pick(&[1, 2, 4, 32, 32]);
    let stem = noise.bytes(length);
    let key = |noise: &mut Noise| {
        let mut key = stem.clone();
        for _ in 0..noise.below(4) {
            let anywhere = noise.below(length);
            key[noise.pick(&[anywhere, length - 1])] ^= noise.pick(&[0x01, 0x0e, 0x10, 0x70, 0xff]);
        }
        key
    };
    let count = noise.pick(&[0, 1, 2, 3, 8, 40]);
    let entries: BTreeMap<_, _> = (0..count)
        .map(|_| (key(&mut noise), noise.string()))
        .collect();
    let others: Vec<_> = (0..8).map(|_| key(&mut noise)).collect();
    let cases = entries.keys().take(8).chain(&others).map(|key| {
        let (root, nodes) = prove(&entries, key);
        let value = entries.get(key).cloned().unwrap_or_default();
        (root, Bytes::from(key.clone()), Bytes::from(value), nodes)
    });
    cases.collect::<Vec<_>>().abi_encode().into()
}

/// `(root, index, nodes, receipt)` in a block of receipts of all types, with `receipt` encoded as
/// Solidity's `TxReceipt`.
pub(crate) fn receipts(seed: &str) -> Bytes {
    let mut noise = Noise::new(seed);
    let index = noise.pick(&[0, 1, 15, 16, 127, 128, 129, 255, 256, 257]);
    let count = index + noise.pick(&[1, 2, 140]);
    let receipts: Vec<_> = (0..count).map(|_| receipt(&mut noise)).collect();
    let keys = (0..count).map(alloy_rlp::encode);
    let entries = keys
        .zip(receipts.iter().map(Encodable2718::encoded_2718))
        .collect();
    let (root, nodes) = prove(&entries, &alloy_rlp::encode(index));
    assert_eq!(
        root,
        alloy_consensus::proofs::calculate_receipt_root(&receipts)
    );

    let (own, index) = (&receipts[index], index as u64);
    let logs = (0u64..).zip(own.logs());
    let logs = logs.map(|(position, log)| {
        (
            index,
            position,
            log.address,
            log.topics().to_vec(),
            log.data.data.clone(),
        )
    });
    let kind = own.tx_type() as u16;
    let expected = (
        index,
        kind,
        own.status(),
        own.cumulative_gas_used(),
        logs.collect::<Vec<_>>(),
    );
    (root, index, nodes, Bytes::from(expected.abi_encode()))
        .abi_encode_params()
        .into()
}

fn receipt(noise: &mut Noise) -> ReceiptEnvelope {
    let success = noise.below(4) != 0;
    let log = |noise: &mut Noise| {
        let topics = (0..noise.below(5)).map(|_| noise.word()).collect();
        let data = if noise.below(4) == 0 {
            Vec::new()
        } else {
            noise.string()
        };
        Log::new_unchecked(Address::from_word(noise.word()), topics, data.into())
    };
    let count = if success { noise.below(5) } else { 0 };
    let receipt = Receipt {
        status: success.into(),
        cumulative_gas_used: u64::MAX >> noise.below(64),
        logs: (0..count).map(|_| log(noise)).collect(),
    };
    ReceiptEnvelope::from_typed(
        TxType::try_from(noise.below(5) as u8).unwrap(),
        receipt.with_bloom(),
    )
}

/// `(rlp, strings, numbers, encodedNumbers)`, where `rlp` is the list of the two lists.
pub(crate) fn rlp(seed: &str) -> Bytes {
    let mut noise = Noise::new(seed);
    let strings: Vec<Bytes> = (0..noise.below(6))
        .map(|_| noise.string().into())
        .chain([Bytes::new()])
        .collect();
    let mut numbers = [0, 1, 127, 128, 255, 256].map(U256::from).to_vec();
    numbers.extend(
        (0..noise.below(8)).map(|_| U256::from_be_bytes(noise.word().0) >> noise.below(256)),
    );
    let mut rlp = Vec::new();
    alloy_rlp::encode_list::<_, dyn Encodable>(&[&strings as &dyn Encodable, &numbers], &mut rlp);
    let encoded: Vec<Bytes> = numbers
        .iter()
        .map(|number| alloy_rlp::encode(number).into())
        .collect();
    (Bytes::from(rlp), strings, numbers, encoded)
        .abi_encode_params()
        .into()
}

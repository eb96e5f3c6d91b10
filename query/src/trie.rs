//! Merkle Patricia proofs: checking those that a node gives, and building those of receipts.

use alloy_primitives::{B256, Bytes, keccak256};
use alloy_rlp::Decodable;
use alloy_trie::nodes::{RlpNode, TrieNode};
use alloy_trie::proof::ProofRetainer;
use alloy_trie::{EMPTY_ROOT_HASH, HashBuilder, Nibbles};

/// What a trie holds for a key, and the fewest nodes that show it.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Lookup {
    pub(crate) value: Option<Vec<u8>>,
    pub(crate) nodes: Vec<Bytes>,
}

/// Follows `key` down from `root`, or gives `None` if `offered` lacks a node on the way.
///
/// It is not `alloy_trie::proof::verify_proof`, which needs the value in advance and keeps nodes
/// that the contract does not need.
pub(crate) fn lookup(root: B256, key: &[u8], offered: &[Bytes]) -> Option<Lookup> {
    let mut nodes = Vec::new();
    let mut rest = Nibbles::unpack(key);
    let mut next = (root != EMPTY_ROOT_HASH).then(|| RlpNode::word_rlp(&root));
    let mut value = None;
    while let Some(reference) = next.take() {
        let encoded = match reference.as_hash() {
            Some(hash) => {
                let node = offered.iter().find(|node| keccak256(node) == hash)?;
                nodes.push(node.clone());
                &node[..]
            }
            None => &reference[..],
        };
        match TrieNode::decode(&mut &*encoded).ok()? {
            TrieNode::Branch(branch) => {
                let nibble = rest.first()?;
                let branch = branch.as_ref();
                let own = branch.children().find(|&(index, _)| index == nibble);
                next = own.and_then(|(_, child)| child.cloned());
                rest = rest.slice(1..);
            }
            TrieNode::Extension(extension) if rest.starts_with(&extension.key) => {
                rest = rest.slice(extension.key.len()..);
                next = Some(extension.child);
            }
            TrieNode::Leaf(leaf) if leaf.key == rest => value = Some(leaf.value),
            TrieNode::Extension(_) | TrieNode::Leaf(_) | TrieNode::EmptyRoot => {}
        }
    }
    Some(Lookup { value, nodes })
}

/// The root of the trie that maps the RLP of each index to its item, and the nodes that lead to `index`.
pub(crate) fn prove_item(items: &[Vec<u8>], index: u64) -> (B256, Vec<Bytes>) {
    let key = |index: u64| Nibbles::unpack(alloy_rlp::encode(index));
    let mut leaves: Vec<_> = (0..).map(key).zip(items).collect();
    leaves.sort_unstable_by_key(|&(key, _)| key);
    let mut builder =
        HashBuilder::default().with_proof_retainer(ProofRetainer::new(vec![key(index)]));
    for (key, item) in leaves {
        builder.add_leaf(key, item);
    }
    let root = builder.root();
    let nodes = builder.take_proof_nodes().into_nodes_sorted();
    (root, nodes.into_iter().map(|(_, node)| node).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Short items end up inside their parents, and long ones behind hashes.
    fn items(count: u64) -> Vec<Vec<u8>> {
        let item = |i: u64| vec![i as u8 | 1; 1 + (i * i % 50) as usize];
        (0..count).map(item).collect()
    }

    #[test]
    fn every_index_is_found_or_shown_absent() {
        for count in [0, 1, 2, 17, 129, 260] {
            let items = items(count);
            for index in (0..count + 2).chain([70_000]) {
                let (root, nodes) = prove_item(&items, index);
                assert_eq!(root, alloy_trie::root::ordered_trie_root_encoded(&items));
                let found = lookup(root, &alloy_rlp::encode(index), &nodes).unwrap();
                assert_eq!(found.value.as_ref(), items.get(index as usize));
            }
        }
    }

    #[test]
    fn a_proof_that_lacks_a_node_shows_nothing() {
        let items = items(260);
        for index in 0..262 {
            let key = alloy_rlp::encode(index);
            let (root, nodes) = prove_item(&items, index);
            let needed = lookup(root, &key, &nodes).unwrap().nodes;
            for missing in 0..needed.len() {
                let mut nodes = needed.clone();
                nodes.remove(missing);
                assert_eq!(lookup(root, &key, &nodes), None);
            }
        }
    }
}

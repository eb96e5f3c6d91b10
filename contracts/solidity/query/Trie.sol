// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

import {Rlp} from "./Rlp.sol";

/// @notice Looks a key up in a Merkle Patricia trie. Spec: the Yellow Paper, appendix D.
/// @dev A key is absent only if a node, matched to its hash, shows that the key's path ends there. A proof that
/// merely stops is an error.
library Trie {
    using Rlp for Rlp.Reader;

    /// @notice The trie proof stops before the key's path does, so it shows nothing. Send all of its nodes.
    error TruncatedTrieProof(uint256 nodes);
    /// @notice A trie node is not the one that its parent names. Build the proof for this block and this key.
    error WrongTrieNode(uint256 index, bytes32 expected, bytes32 actual);
    /// @notice The trie proof goes on after the key's path ends. Build the proof for this key.
    error UnusedTrieNodes(uint256 used, uint256 nodes);

    /// @dev The root of a trie without keys: the hash of the empty string's RLP.
    bytes32 internal constant EMPTY_ROOT = keccak256(hex"80");

    /// @dev `depth` nibbles of `key` lead to the current node, and `used` of `nodes` have been read.
    struct Walk {
        bytes key;
        uint256 depth;
        bytes[] nodes;
        uint256 used;
    }

    /// @return value The key's value. It is empty if the key is absent, as a trie holds no empty values.
    function get(bytes32 root, bytes memory key, bytes[] memory nodes) internal pure returns (Rlp.Reader memory value) {
        Walk memory walk = Walk({key: key, depth: 0, nodes: nodes, used: 0});
        if (root != EMPTY_ROOT) {
            value = _descend(walk, _take(walk, root).list());
        } else if (nodes.length > 0) {
            // Some clients list the empty root.
            _take(walk, root);
        }
        if (walk.used != nodes.length) revert UnusedTrieNodes(walk.used, nodes.length);
    }

    function _descend(Walk memory walk, Rlp.Reader memory node) private pure returns (Rlp.Reader memory absent) {
        while (true) {
            if (_isBranch(node)) {
                if (walk.depth == 2 * walk.key.length) {
                    node.skip(16);
                    return node.content();
                }
                node.skip(_nibble(walk.key, walk.depth++));
                if (node.peek() == 0x80) return absent;
            } else {
                (bool follows, bool isLeaf) = _follow(walk, node.content().copy());
                if (!follows) return absent;
                if (isLeaf) return walk.depth == 2 * walk.key.length ? node.content() : absent;
            }
            node = _child(walk, node);
        }
    }

    /// @dev A branch has 17 items. A leaf and an extension have two.
    function _isBranch(Rlp.Reader memory node) private pure returns (bool isBranch) {
        uint256 start = node.offset;
        node.skip(2);
        isBranch = !node.isEmpty();
        node.offset = start;
    }

    /// @dev Whether the key goes on with `path`, which is in the hex-prefix encoding of appendix C.
    function _follow(Walk memory walk, bytes memory path) private pure returns (bool follows, bool isLeaf) {
        if (path.length == 0 || path[0] >= 0x40) revert Rlp.MalformedRlp();
        isLeaf = path[0] & 0x20 != 0;
        uint256 first = path[0] & 0x10 != 0 ? 1 : 2;
        uint256 length = 2 * path.length - first;
        if (walk.depth + length > 2 * walk.key.length) return (false, isLeaf);
        for (uint256 i; i < length; i += 62) {
            uint256 step = length - i < 62 ? length - i : 62;
            if (_nibbles(path, first + i, step) != _nibbles(walk.key, walk.depth + i, step)) return (false, isLeaf);
        }
        walk.depth += length;
        return (true, isLeaf);
    }

    /// @dev The node that the next item of `parent` names: by its hash or, if it is under 32 bytes, in place.
    function _child(Walk memory walk, Rlp.Reader memory parent) private pure returns (Rlp.Reader memory child) {
        if (parent.peek() < 0xc0) return _take(walk, parent.readBytes32()).list();
        uint256 start = parent.offset;
        child = parent.list();
        // Clients differ on whether a proof lists such a node once more.
        bytes32 digest = keccak256(Rlp.Reader(start, child.end).copy());
        if (walk.used < walk.nodes.length && keccak256(walk.nodes[walk.used]) == digest) ++walk.used;
    }

    function _take(Walk memory walk, bytes32 expected) private pure returns (Rlp.Reader memory) {
        if (walk.used == walk.nodes.length) revert TruncatedTrieProof(walk.used);
        bytes memory node = walk.nodes[walk.used];
        bytes32 actual = keccak256(node);
        if (actual != expected) revert WrongTrieNode(walk.used, expected, actual);
        ++walk.used;
        return Rlp.reader(node);
    }

    function _nibble(bytes memory data, uint256 index) private pure returns (uint256) {
        return _nibbles(data, index, 1);
    }

    /// @dev `length` nibbles from `first` on, as a number. They must lie within `data`, and be at most 63.
    function _nibbles(bytes memory data, uint256 first, uint256 length) private pure returns (uint256 value) {
        assembly ("memory-safe") {
            let word := mload(add(add(data, 32), shr(1, first)))
            value := shr(sub(256, shl(2, length)), shl(shl(2, and(first, 1)), word))
        }
    }
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

import {Checkpoint, Header, Link, Message, Registry, Shape} from "../../../contracts/solidity/Types.sol";

/// @notice SSZ as the consensus spec writes it, sharing no code with the contracts.
library Spec {
    function pair(bytes32 left, bytes32 right) internal pure returns (bytes32) {
        return sha256(abi.encode(left, right));
    }

    function chunk(uint256 value) internal pure returns (bytes32 word) {
        for (uint256 i; i < 8; ++i) {
            word |= bytes32((value >> 8 * i & 0xff) << 248 - 8 * i);
        }
    }

    function zeroTree(uint256 depth) internal pure returns (bytes32 node) {
        for (uint256 i; i < depth; ++i) {
            node = pair(node, node);
        }
    }

    function container(bytes32[5] memory fields) internal pure returns (bytes32) {
        bytes32 left = pair(pair(fields[0], fields[1]), pair(fields[2], fields[3]));
        return pair(left, pair(pair(fields[4], 0), zeroTree(1)));
    }

    function root(Checkpoint memory checkpoint) internal pure returns (bytes32) {
        return pair(chunk(checkpoint.epoch), checkpoint.root);
    }

    function root(Header memory h) internal pure returns (bytes32) {
        return container([chunk(h.slot), chunk(h.proposerIndex), h.parentRoot, h.stateRoot, h.bodyRoot]);
    }

    function root(Registry memory registry, uint256 length) internal pure returns (bytes32) {
        bytes32 records = registry.shape == Shape.List ? registry.segments[0] : _progressive(registry.segments, 0);
        return pair(records, chunk(length));
    }

    function signingRoot(Message memory m, Link memory link, bytes4 version, bytes32 network)
        internal
        pure
        returns (bytes32)
    {
        bytes32 data =
            container([chunk(m.slot), chunk(m.index), m.beaconBlockRoot, root(link.source), root(link.target)]);
        bytes32 domain = abi.decode(bytes.concat(hex"01000000", pair(version, network)), (bytes32));
        return pair(data, domain);
    }

    /// @dev Siblings for a leaf at generalized index `index`, in an otherwise arbitrary tree.
    function branch(uint256 index) internal pure returns (bytes32[] memory siblings) {
        uint256 depth;
        for (uint256 i = index; i > 1; i /= 2) {
            ++depth;
        }
        siblings = new bytes32[](depth);
        for (uint256 i; i < depth; ++i) {
            siblings[i] = keccak256(abi.encode(index, i));
        }
    }

    /// @dev The root of the tree that has `node` at `index`, with the siblings of {branch}.
    function treeWith(bytes32 node, uint256 index) internal pure returns (bytes32) {
        bytes32[] memory siblings = branch(index);
        for (uint256 i; index > 1; ++i) {
            node = index % 2 == 0 ? pair(node, siblings[i]) : pair(siblings[i], node);
            index /= 2;
        }
        return node;
    }

    function _progressive(bytes32[] memory segments, uint256 k) private pure returns (bytes32) {
        return k == segments.length ? bytes32(0) : pair(segments[k], _progressive(segments, k + 1));
    }
}

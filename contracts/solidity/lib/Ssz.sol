// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

import {Checkpoint, Header, Message} from "../Types.sol";
import {Precompile} from "./Precompile.sol";

/// @notice SSZ hash tree roots of the few beacon types that the updater reads, and Merkle branches.
library Ssz {
    /// @notice A branch is not as long as its generalized index is deep. Build it for the fork of that slot.
    error WrongBranchLength(uint256 expected, uint256 actual);
    /// @notice A branch does not lead to the root. Build it from that block's own post-state.
    error InvalidBranch(bytes32 expected, bytes32 actual);

    uint256 private constant SHA256 = 0x02;
    /// @dev Spec: phase0, `DOMAIN_BEACON_ATTESTER`.
    bytes4 private constant DOMAIN_BEACON_ATTESTER = 0x01000000;
    /// @dev The root of two zero chunks.
    bytes32 private constant ZERO_PAIR = 0xf5a5fd42d16a20302798ef6ed309979b43003d2320d9f0e8ea9831a92759fb4b;

    function node(bytes32 left, bytes32 right) internal view returns (bytes32 digest) {
        bool ok;
        assembly ("memory-safe") {
            mstore(0, left)
            mstore(32, right)
            ok := staticcall(2000, SHA256, 0, 64, 0, 32)
            ok := and(ok, eq(returndatasize(), 32))
            digest := mload(0)
        }
        if (!ok) revert Precompile.PrecompileFailed(SHA256);
    }

    /// @dev The chunk of a `uint64`: its bytes in little-endian order, then zeros.
    function chunk(uint64 value) internal pure returns (bytes32) {
        uint256 word = value;
        word = (word & 0x00ff00ff00ff00ff) << 8 | (word >> 8) & 0x00ff00ff00ff00ff;
        word = (word & 0x0000ffff0000ffff) << 16 | (word >> 16) & 0x0000ffff0000ffff;
        word = (word & 0x00000000ffffffff) << 32 | word >> 32;
        return bytes32(word << 192);
    }

    function zeroTree(uint256 depth) internal view returns (bytes32 root) {
        for (uint256 i; i < depth; ++i) {
            root = node(root, root);
        }
    }

    function checkpointRoot(Checkpoint memory checkpoint) internal view returns (bytes32) {
        return node(chunk(checkpoint.epoch), checkpoint.root);
    }

    function headerRoot(Header memory header) internal view returns (bytes32) {
        bytes32 left =
            node(node(chunk(header.slot), chunk(header.proposerIndex)), node(header.parentRoot, header.stateRoot));
        return node(left, node(node(header.bodyRoot, 0), ZERO_PAIR));
    }

    /// @dev The right half of an `AttestationData` tree. It holds only the target, so a link's messages share it.
    function targetHalf(Checkpoint memory target) internal view returns (bytes32) {
        return node(node(checkpointRoot(target), 0), ZERO_PAIR);
    }

    /// @dev The root of an `AttestationData`, given its source's {checkpointRoot} and its {targetHalf}.
    function messageRoot(Message memory message, bytes32 source, bytes32 target) internal view returns (bytes32) {
        return
            node(node(node(chunk(message.slot), chunk(message.index)), node(message.beaconBlockRoot, source)), target);
    }

    /// @dev Spec: phase0, `compute_domain`.
    function attesterDomain(bytes4 version, bytes32 genesisValidatorsRoot) internal view returns (bytes32) {
        return bytes32(DOMAIN_BEACON_ATTESTER) | node(version, genesisValidatorsRoot) >> 32;
    }

    /// @dev `branch` lists the siblings from the leaf up. Without the length check, a node at another depth
    /// would pass for the leaf.
    function requireBranch(bytes32 leaf, bytes32[] memory branch, uint256 index, bytes32 root) internal view {
        uint256 depth = 0;
        while (index >> depth > 1) ++depth;
        if (branch.length != depth) revert WrongBranchLength(depth, branch.length);
        for (uint256 i; i < depth; ++i) {
            leaf = (index >> i) & 1 == 1 ? node(branch[i], leaf) : node(leaf, branch[i]);
        }
        if (leaf != root) revert InvalidBranch(root, leaf);
    }
}

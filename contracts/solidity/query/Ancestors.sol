// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

import {IUpdater} from "../IUpdater.sol";
import {Ssz} from "../lib/Ssz.sol";
import {Header} from "../Types.sol";
import {Gindex} from "./Gindex.sol";
import {BlockProof, Route} from "./Proofs.sol";
import {BeaconBlock} from "./Values.sol";

/// @notice Shows that a beacon block is final: accepted itself, or an ancestor of an accepted block.
/// @dev Every position comes from the slot in the block's own header. An empty slot repeats the root before it in
/// `block_roots`, but that root opens only to the earlier slot, so no block can be moved.
library Ancestors {
    /// @notice The header is not that of the accepted block. Build the proof again with `sisu query`.
    error HeaderMismatch(bytes32 expected, bytes32 actual);
    /// @notice This route from the accepted block does not reach the slot. Build the proof again with `sisu query`.
    error SlotOutOfReach(uint64 slot, uint64 acceptedSlot);
    /// @notice The beacon chain has neither the mainnet nor the minimal preset, so its states cannot be opened.
    error UnknownPreset(uint256 slotsPerEpoch);

    /// @dev Spec: capella, `HISTORICAL_ROOTS_LIMIT` is 2^24 on both presets.
    uint256 private constant SUMMARIES_HEIGHT = 24;

    function prove(IUpdater updater, BlockProof memory proof) internal view returns (BeaconBlock memory) {
        (uint64 acceptedSlot, bytes32 stateRoot) = updater.acceptedBlock(proof.acceptedRoot);
        Header memory header = proof.header;
        bytes32 root = Ssz.headerRoot(header);

        if (proof.route == Route.Accepted) {
            if (proof.branch.length != 0) revert Ssz.WrongBranchLength(0, proof.branch.length);
            if (root != proof.acceptedRoot) revert HeaderMismatch(proof.acceptedRoot, root);
        } else if (header.slot >= acceptedSlot) {
            revert SlotOutOfReach(header.slot, acceptedSlot);
        } else if (proof.route == Route.Parents) {
            _requireParents(root, proof.branch, proof.acceptedRoot);
        } else {
            Ssz.requireBranch(root, proof.branch, _indexInState(updater, proof, acceptedSlot), stateRoot);
        }
        return BeaconBlock({
            root: root,
            slot: header.slot,
            proposerIndex: header.proposerIndex,
            parentRoot: header.parentRoot,
            stateRoot: header.stateRoot,
            bodyRoot: header.bodyRoot
        });
    }

    /// @dev The updater does not name its preset, but the two differ in their epochs' length.
    function isMinimal(IUpdater updater) internal view returns (bool) {
        uint256 slotsPerEpoch = updater.config().slotsPerEpoch;
        if (slotsPerEpoch != 32 && slotsPerEpoch != 8) revert UnknownPreset(slotsPerEpoch);
        return slotsPerEpoch == 8;
    }

    /// @dev Each three siblings lead from a header's `parent_root`, its third field, up to that header's root.
    function _requireParents(bytes32 root, bytes32[] memory branch, bytes32 acceptedRoot) private view {
        uint256 whole = (branch.length + 1) - (branch.length + 1) % 3;
        if (branch.length != whole) revert Ssz.WrongBranchLength(whole, branch.length);
        for (uint256 i; i < whole; i += 3) {
            root = Ssz.node(Ssz.node(branch[i + 1], Ssz.node(root, branch[i])), branch[i + 2]);
        }
        if (root != acceptedRoot) revert Ssz.InvalidBranch(acceptedRoot, root);
    }

    /// @dev The state being opened is the accepted block's, so its fork gives the indices, not the ancestor's.
    function _indexInState(IUpdater updater, BlockProof memory proof, uint64 acceptedSlot)
        private
        view
        returns (uint256 index)
    {
        // Spec: phase0, `SLOTS_PER_HISTORICAL_ROOT` is 2^13, or 2^6 on the minimal preset.
        uint256 height = isMinimal(updater) ? 6 : 13;
        uint64 slot = proof.header.slot;
        if (proof.route == Route.BlockRoots) {
            if (acceptedSlot - slot > 2 ** height) revert SlotOutOfReach(slot, acceptedSlot);
            index = updater.forkAtSlot(acceptedSlot).blockRootsIndex;
        } else {
            // The list starts at Capella, whose slot the updater does not know, so count back from its end: the last
            // summary is that of the period before the state's own.
            index = updater.forkAtSlot(acceptedSlot).historicalSummariesIndex;
            uint256 expected = Gindex.depth(index) + 1 + SUMMARIES_HEIGHT + 1 + height;
            if (proof.branch.length != expected) revert Ssz.WrongBranchLength(expected, proof.branch.length);
            uint256 length = Gindex.listLength(index, proof.branch);
            uint256 age = (acceptedSlot >> height) - (slot >> height);
            if (age == 0 || age > length || length > 2 ** SUMMARIES_HEIGHT) revert SlotOutOfReach(slot, acceptedSlot);
            // Left to the list's items, down to the summary, and left to its `block_summary_root`.
            index = Gindex.descend(index, 1 + SUMMARIES_HEIGHT + 1, 2 * (length - age));
        }
        return Gindex.descend(index, height, slot % 2 ** height);
    }
}

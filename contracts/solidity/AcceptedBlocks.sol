// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

import {IFinality} from "./IFinality.sol";
import {Checkpoint, Header} from "./Types.sol";

/// @notice The blocks that the updater holds as final, the conflicts that freeze it, and attested blocks.
abstract contract AcceptedBlocks is IFinality {
    /// @notice A checkpoint was accepted for the first time. It may be older than the latest.
    event CheckpointAccepted(uint64 indexed epoch, bytes32 indexed root, uint64 slot, bytes32 stateRoot);
    /// @notice The stake recorded behind a block rose.
    event BlockAttested(bytes32 indexed root, uint64 stake);
    /// @notice A finalized block contradicted an accepted one, at this checkpoint epoch or this header slot.
    event ConflictFound(uint64 epoch, uint64 slot, bytes32 acceptedRoot, bytes32 conflictingRoot);

    /// @notice The updater saw two conflicting finalized blocks and has stopped for good. Trust nothing from it.
    error Frozen();
    /// @notice The block is not accepted. Have a link finalize it, or start from an accepted descendant.
    error UnknownBlock(bytes32 root);

    struct Block {
        bool accepted;
        uint64 slot;
        bytes32 stateRoot;
    }

    bool private _frozen;
    uint64 private _latestEpoch;
    uint64 private _latestSlot;
    mapping(bytes32 root => Block) private _blocks;
    mapping(uint64 slot => bytes32) private _rootAtSlot;
    mapping(uint64 epoch => bytes32) private _rootAtEpoch;
    mapping(bytes32 root => uint64) private _attestedStake;

    modifier live() {
        _requireLive();
        _;
    }

    /// @inheritdoc IFinality
    function frozen() external view returns (bool) {
        return _frozen;
    }

    /// @inheritdoc IFinality
    function latest() external view live returns (uint64 epoch, bytes32 root, uint64 slot, bytes32 stateRoot) {
        root = _rootAtSlot[_latestSlot];
        return (_latestEpoch, root, _latestSlot, _blocks[root].stateRoot);
    }

    /// @inheritdoc IFinality
    function isAccepted(bytes32 root) external view live returns (bool) {
        return _blocks[root].accepted;
    }

    /// @inheritdoc IFinality
    function acceptedBlock(bytes32 root) public view live returns (uint64 slot, bytes32 stateRoot) {
        Block storage stored = _blocks[root];
        if (!stored.accepted) revert UnknownBlock(root);
        return (stored.slot, stored.stateRoot);
    }

    /// @inheritdoc IFinality
    function checkpointRoot(uint64 epoch) external view live returns (bytes32) {
        return _rootAtEpoch[epoch];
    }

    /// @inheritdoc IFinality
    function attestedStake(bytes32 root) external view live returns (uint64) {
        return _attestedStake[root];
    }

    /// @dev The trusted block claims its slot but no epoch: it need not be a checkpoint at all.
    function _storeTrusted(bytes32 root, Header memory header) internal {
        _storeBlock(root, header);
        _latestSlot = header.slot;
    }

    /// @dev `header` must be the checkpoint's. A conflict returns normally, since a revert would undo the freeze.
    function _storeCheckpoint(Checkpoint memory checkpoint, Header memory header) internal {
        bytes32 known = _rootAtEpoch[checkpoint.epoch];
        if (known == checkpoint.root) return;
        if (known == 0) known = _rootAtSlot[header.slot];
        if (known != 0 && known != checkpoint.root) {
            _frozen = true;
            emit ConflictFound(checkpoint.epoch, header.slot, known, checkpoint.root);
            return;
        }

        _rootAtEpoch[checkpoint.epoch] = checkpoint.root;
        _storeBlock(checkpoint.root, header);
        // The slot matters too: a checkpoint can be the first one and still precede the trusted block.
        if (checkpoint.epoch > _latestEpoch && header.slot >= _latestSlot) {
            (_latestEpoch, _latestSlot) = (checkpoint.epoch, header.slot);
        }
        emit CheckpointAccepted(checkpoint.epoch, checkpoint.root, header.slot, header.stateRoot);
    }

    function _storeAttested(bytes32 root, uint64 stake) internal {
        if (stake <= _attestedStake[root]) return;
        _attestedStake[root] = stake;
        emit BlockAttested(root, stake);
    }

    function _storeBlock(bytes32 root, Header memory header) private {
        _blocks[root] = Block({accepted: true, slot: header.slot, stateRoot: header.stateRoot});
        _rootAtSlot[header.slot] = root;
    }

    function _requireLive() private view {
        if (_frozen) revert Frozen();
    }
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

import {AcceptedBlocks} from "./AcceptedBlocks.sol";
import {Clock} from "./Clock.sol";
import {IFinality} from "./IFinality.sol";
import {Config, Fork} from "./Types.sol";

/// @notice The forks that the updater knows, and the optional governor who can append one.
/// @dev A governor can forge: false indices would pass any part of a state off as its registry or its finalized
/// checkpoint. The delay is the time that applications get to notice and leave.
abstract contract ForkTable is Clock, AcceptedBlocks {
    /// @notice The governor proposed a fork, replacing any earlier proposal. Anyone may enact it from `readyAt`.
    event ForkProposed(Fork fork, uint256 readyAt);
    /// @notice The governor withdrew its proposal.
    event ForkCancelled();
    /// @notice A fork joined the table.
    event ForkAdded(Fork fork);

    /// @notice The epoch precedes the first fork in the table. Use a later block.
    error UnknownFork(uint64 epoch);
    /// @notice A fork must start after the last one in the table. Sort the forks, and keep one for each epoch.
    error ForkOutOfOrder(uint64 epoch, uint64 lastEpoch);
    /// @notice A fork has a generalized index below 2, which names no field. Take the indices from its spec.
    error InvalidForkIndex(uint64 epoch);
    /// @notice The fork's epoch begins before the fork could be enacted. Following it needs a new deployment.
    error ForkTooLate(uint64 epoch);
    /// @notice Only the governor may call this, and a deployment need not have one.
    error NotGovernor(address caller);
    /// @notice No fork is proposed. The governor must propose one first.
    error NoPendingFork();
    /// @notice The proposed fork is still in its timelock. Retry at the time given.
    error ForkNotReady(uint256 readyAt);

    address internal immutable GOVERNOR;
    uint32 internal immutable GOVERNOR_DELAY;

    Fork[] private _forks;
    Fork private _pendingFork;
    uint256 private _pendingReadyAt;

    constructor(Config memory settings, Fork[] memory table) {
        if (settings.governor != address(0) && settings.governorDelay == 0) revert InvalidConfig("governorDelay");
        if (table.length == 0) revert InvalidConfig("forks");
        GOVERNOR = settings.governor;
        GOVERNOR_DELAY = settings.governorDelay;
        for (uint256 i; i < table.length; ++i) {
            _requireAppendable(table[i]);
            _append(table[i]);
        }
    }

    /// @notice Starts the timelock for a fork that begins after the timelock ends. Only the governor may call.
    function proposeFork(Fork memory fork) external live {
        _requireGovernor();
        _requireAppendable(fork);
        uint256 readyAt = block.timestamp + GOVERNOR_DELAY;
        if (_timeOf(_firstSlot(fork.epoch)) <= readyAt) revert ForkTooLate(fork.epoch);
        (_pendingFork, _pendingReadyAt) = (fork, readyAt);
        emit ForkProposed(fork, readyAt);
    }

    /// @notice Withdraws the proposed fork. Only the governor may call.
    function cancelFork() external live {
        _requireGovernor();
        _takePending();
        emit ForkCancelled();
    }

    /// @notice Appends the proposed fork, after its timelock and before its epoch. Anyone may call.
    function enactFork() external live {
        if (block.timestamp < _pendingReadyAt) revert ForkNotReady(_pendingReadyAt);
        Fork memory fork = _takePending();
        // Tallies may exist for any epoch that has begun, and their rules must not change under them.
        if (_hasBegun(fork.epoch)) revert ForkTooLate(fork.epoch);
        _append(fork);
    }

    /// @notice The proposed fork and the end of its timelock. `readyAt` is zero when there is none.
    function pendingFork() external view live returns (Fork memory fork, uint256 readyAt) {
        return (_pendingFork, _pendingReadyAt);
    }

    /// @inheritdoc IFinality
    function forks() external view live returns (Fork[] memory) {
        return _forks;
    }

    /// @inheritdoc IFinality
    function forkAtSlot(uint64 slot) external view live returns (Fork memory) {
        return _forkAt(_epochOf(slot));
    }

    function _forkAt(uint64 epoch) internal view returns (Fork storage) {
        for (uint256 i = _forks.length; i > 0; --i) {
            Fork storage fork = _forks[i - 1];
            if (fork.epoch <= epoch) return fork;
        }
        revert UnknownFork(epoch);
    }

    function _append(Fork memory fork) private {
        _forks.push(fork);
        emit ForkAdded(fork);
    }

    function _takePending() private returns (Fork memory fork) {
        if (_pendingReadyAt == 0) revert NoPendingFork();
        fork = _pendingFork;
        delete _pendingFork;
        delete _pendingReadyAt;
    }

    function _requireGovernor() private view {
        // Some chains and every simulator can send from the zero address.
        if (GOVERNOR == address(0) || msg.sender != GOVERNOR) revert NotGovernor(msg.sender);
    }

    function _requireAppendable(Fork memory fork) private view {
        if (_forks.length > 0) {
            uint64 lastEpoch = _forks[_forks.length - 1].epoch;
            if (fork.epoch <= lastEpoch) revert ForkOutOfOrder(fork.epoch, lastEpoch);
        }
        if (
            fork.validatorsIndex < 2 || fork.finalizedCheckpointIndex < 2 || fork.blockRootsIndex < 2
                || fork.historicalSummariesIndex < 2 || fork.executionBlockHashIndex < 2
        ) revert InvalidForkIndex(fork.epoch);
    }
}

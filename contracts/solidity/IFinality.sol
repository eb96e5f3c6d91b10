// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

import {Fork} from "./Types.sol";

/// @notice What applications read from the updater. All but {frozen} revert once it is frozen.
interface IFinality {
    /// @notice Whether the updater has seen two conflicting finalized blocks, and so stopped for good.
    function frozen() external view returns (bool);

    /// @notice The newest accepted block. Neither its slot nor its epoch ever decreases.
    /// @return epoch The last epoch it is known to be the checkpoint of; 0 for the trusted block until then.
    function latest() external view returns (uint64 epoch, bytes32 root, uint64 slot, bytes32 stateRoot);

    /// @notice Whether `root` is an accepted block.
    function isAccepted(bytes32 root) external view returns (bool);

    /// @notice The slot and state root of an accepted block. Reverts for any other root.
    function acceptedBlock(bytes32 root) external view returns (uint64 slot, bytes32 stateRoot);

    /// @notice The accepted checkpoint of `epoch`, or zero. Relayers may skip epochs.
    function checkpointRoot(uint64 epoch) external view returns (bytes32);

    /// @notice The most gwei that one aggregate is recorded to have put behind `root`. This is not finality:
    /// no committee is checked, so whoever holds that much stake can sign any root.
    function attestedStake(bytes32 root) external view returns (uint64);

    /// @notice The fork table, by rising epoch.
    function forks() external view returns (Fork[] memory);

    /// @notice The fork that lays out the block and the state of `slot`. Reverts before the first fork.
    function forkAtSlot(uint64 slot) external view returns (Fork memory);
}

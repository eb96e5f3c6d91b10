// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

import {Config} from "./Types.sol";

/// @notice The beacon chain's slots and epochs, on the destination chain's clock.
abstract contract Clock {
    /// @notice A deployment parameter is out of range. The updater's reference page lists the ranges.
    error InvalidConfig(bytes32 field);

    uint64 internal immutable GENESIS_TIME;
    uint32 internal immutable SECONDS_PER_SLOT;
    uint32 internal immutable SLOTS_PER_EPOCH;

    constructor(Config memory settings) {
        if (settings.secondsPerSlot == 0) revert InvalidConfig("secondsPerSlot");
        if (settings.slotsPerEpoch == 0) revert InvalidConfig("slotsPerEpoch");
        GENESIS_TIME = settings.genesisTime;
        SECONDS_PER_SLOT = settings.secondsPerSlot;
        SLOTS_PER_EPOCH = settings.slotsPerEpoch;
    }

    function _epochOf(uint64 slot) internal view returns (uint64) {
        return slot / SLOTS_PER_EPOCH;
    }

    function _firstSlot(uint64 epoch) internal view returns (uint256) {
        return uint256(epoch) * SLOTS_PER_EPOCH;
    }

    function _timeOf(uint256 slot) internal view returns (uint256) {
        return GENESIS_TIME + slot * SECONDS_PER_SLOT;
    }

    function _hasBegun(uint64 epoch) internal view returns (bool) {
        return _timeOf(_firstSlot(epoch)) <= block.timestamp;
    }
}

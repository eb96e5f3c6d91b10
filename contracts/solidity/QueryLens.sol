// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

import {AccountState, BeaconBlock, ExecutionBlock, IUpdater, Log, TxReceipt, Sisu} from "./Sisu.sol";

/// @notice The `Sisu` library as external views. `sisu query` checks each proof by running this code in `eth_call`,
/// without deploying it. It has no state, so a contract that is short of code room can call a deployed one.
contract QueryLens {
    /// @notice See `Sisu.proveBlockAt`.
    function proveBlockAt(IUpdater updater, uint64 slot, bytes memory proof)
        external
        view
        returns (BeaconBlock memory)
    {
        return Sisu.proveBlockAt(updater, slot, proof);
    }

    /// @notice See `Sisu.proveField`.
    function proveField(IUpdater updater, string memory path, bytes memory proof)
        external
        view
        returns (bytes32 value, BeaconBlock memory source)
    {
        return Sisu.proveField(updater, path, proof);
    }

    /// @notice See `Sisu.proveHeader`.
    function proveHeader(IUpdater updater, bytes memory proof) external view returns (ExecutionBlock memory) {
        return Sisu.proveHeader(updater, proof);
    }

    /// @notice See `Sisu.proveAccount`.
    function proveAccount(IUpdater updater, address owner, bytes memory proof)
        external
        view
        returns (AccountState memory account, ExecutionBlock memory source)
    {
        return Sisu.proveAccount(updater, owner, proof);
    }

    /// @notice See `Sisu.proveStorage`.
    function proveStorage(IUpdater updater, address owner, bytes32 slot, bytes memory proof)
        external
        view
        returns (bytes32 value, ExecutionBlock memory source)
    {
        return Sisu.proveStorage(updater, owner, slot, proof);
    }

    /// @notice See `Sisu.proveReceipt`.
    function proveReceipt(IUpdater updater, bytes memory proof)
        external
        view
        returns (TxReceipt memory receipt, ExecutionBlock memory source)
    {
        return Sisu.proveReceipt(updater, proof);
    }

    /// @notice See `Sisu.proveLog`.
    function proveLog(IUpdater updater, address emitter, bytes32 topic, bytes memory proof)
        external
        view
        returns (Log memory log, ExecutionBlock memory source)
    {
        return Sisu.proveLog(updater, emitter, topic, proof);
    }

    /// @notice See `Sisu.proveAnyLog`.
    function proveAnyLog(IUpdater updater, bytes memory proof)
        external
        view
        returns (Log memory log, ExecutionBlock memory source)
    {
        return Sisu.proveAnyLog(updater, proof);
    }
}

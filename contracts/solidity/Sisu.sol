// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

import {IUpdater} from "./IUpdater.sol";
import {Ancestors} from "./query/Ancestors.sol";
import {Execution} from "./query/Execution.sol";
import {Fields} from "./query/Fields.sol";
import {AccountProof, LogProof, Proofs, ReceiptProof, StorageProof} from "./query/Proofs.sol";
import {Receipts} from "./query/Receipts.sol";
import {AccountState, BeaconBlock, ExecutionBlock, Log, TxReceipt} from "./query/Values.sol";

/// @notice Proves facts about Ethereum against Sisu's updater. This file is the only import that a contract needs.
/// @dev Each function takes the bytes that `sisu query` prints, and returns a final fact or reverts. Once the updater
/// is frozen, all of them revert.
///
/// Whoever sends a proof chooses its block, and may send it again. So each function also returns the block: check its
/// age where a value can go stale, and record what must happen only once.
library Sisu {
    /// @notice The proof is of a block in another slot. If the slot asked for is empty, it has no block to prove.
    error WrongSlot(uint64 expected, uint64 actual);
    /// @notice Another contract emitted the log. Prove a log of the expected one.
    error WrongEmitter(address expected, address actual);
    /// @notice The log is another event. Prove a log whose first topic is the expected one.
    error WrongTopic(bytes32 expected, bytes32 actual);

    /// @notice A final beacon block, of any slot. The proof is from `sisu query ancestor`.
    function proveBlock(IUpdater updater, bytes memory proof) internal view returns (BeaconBlock memory) {
        return Ancestors.prove(updater, Proofs.toBlock(proof));
    }

    /// @notice The final beacon block of exactly `slot`. The proof is from `sisu query ancestor`.
    function proveBlockAt(IUpdater updater, uint64 slot, bytes memory proof)
        internal
        view
        returns (BeaconBlock memory found)
    {
        found = proveBlock(updater, proof);
        if (found.slot != slot) revert WrongSlot(slot, found.slot);
    }

    /// @notice A field of a final beacon state or, after `block.`, of its block. The proof is from `sisu query field`.
    /// @param path In the spec's names: `validators[7].effective_balance`, `balances.length`, `block.body.graffiti`.
    /// @return value An integer, boolean or bit as `uint256(value)`. Up to 32 fixed bytes as `bytesN(value)`. For
    /// anything else, its hash tree root.
    function proveField(IUpdater updater, string memory path, bytes memory proof)
        internal
        view
        returns (bytes32 value, BeaconBlock memory source)
    {
        return Fields.prove(updater, path, Fields.NO_INDEX, Proofs.toField(proof));
    }

    /// @notice The same, with `index` in the place of each `[]` in `path`, as in `validators[].slashed`.
    function proveField(IUpdater updater, string memory path, uint64 index, bytes memory proof)
        internal
        view
        returns (bytes32 value, BeaconBlock memory source)
    {
        return Fields.prove(updater, path, index, Proofs.toField(proof));
    }

    /// @notice The header of a final execution block. The proof is from `sisu query header`.
    function proveHeader(IUpdater updater, bytes memory proof) internal view returns (ExecutionBlock memory) {
        return Execution.prove(updater, Proofs.toExecution(proof));
    }

    /// @notice The account of `owner` after a final block, or that there is none. The proof is from
    /// `sisu query account`.
    function proveAccount(IUpdater updater, address owner, bytes memory proof)
        internal
        view
        returns (AccountState memory account, ExecutionBlock memory source)
    {
        AccountProof memory decoded = Proofs.toAccount(proof);
        source = Execution.prove(updater, decoded.execution);
        account = Execution.account(source.stateRoot, owner, decoded.nodes);
    }

    /// @notice What `slot` of `owner` holds after a final block: zero if it is unset or the account is missing. The
    /// proof is from `sisu query storage`.
    function proveStorage(IUpdater updater, address owner, bytes32 slot, bytes memory proof)
        internal
        view
        returns (bytes32 value, ExecutionBlock memory source)
    {
        StorageProof memory decoded = Proofs.toStorage(proof);
        source = Execution.prove(updater, decoded.account.execution);
        AccountState memory account = Execution.account(source.stateRoot, owner, decoded.account.nodes);
        value = Execution.storageAt(account.storageRoot, slot, decoded.nodes);
    }

    /// @notice The receipt of a transaction in a final block, successful or not. The proof is from
    /// `sisu query receipt`.
    function proveReceipt(IUpdater updater, bytes memory proof)
        internal
        view
        returns (TxReceipt memory receipt, ExecutionBlock memory source)
    {
        ReceiptProof memory decoded = Proofs.toReceipt(proof);
        source = Execution.prove(updater, decoded.execution);
        receipt = Receipts.receipt(source.receiptsRoot, decoded);
    }

    /// @notice A log that `emitter` emitted in a successful transaction of a final block, with `topic` as its first
    /// topic. The proof is from `sisu query log`.
    function proveLog(IUpdater updater, address emitter, bytes32 topic, bytes memory proof)
        internal
        view
        returns (Log memory log, ExecutionBlock memory source)
    {
        (log, source) = proveAnyLog(updater, proof);
        if (log.emitter != emitter) revert WrongEmitter(emitter, log.emitter);
        if (log.topics.length == 0) revert WrongTopic(topic, 0);
        if (log.topics[0] != topic) revert WrongTopic(topic, log.topics[0]);
    }

    /// @notice The same for any emitter and topics. Any contract can emit any event, so check `log.emitter`.
    function proveAnyLog(IUpdater updater, bytes memory proof)
        internal
        view
        returns (Log memory log, ExecutionBlock memory source)
    {
        LogProof memory decoded = Proofs.toLog(proof);
        source = Execution.prove(updater, decoded.receipt.execution);
        log = Receipts.log(source.receiptsRoot, decoded);
    }
}

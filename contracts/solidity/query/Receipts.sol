// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

import {LogProof, ReceiptProof} from "./Proofs.sol";
import {Rlp} from "./Rlp.sol";
import {Trie} from "./Trie.sol";
import {Log, TxReceipt} from "./Values.sol";

/// @notice Receipts and their logs. Spec: EIP-658 for the status, and EIP-2718 for typed receipts.
library Receipts {
    using Rlp for Rlp.Reader;

    /// @notice The block has no transaction at that index. Build the proof again with `sisu query`.
    error NoSuchReceipt(uint64 transactionIndex);
    /// @notice The receipt is not a status, gas, a bloom and logs. A later release may read its transaction type.
    error UnknownReceiptLayout(uint8 transactionType);
    /// @notice The transaction reverted, so it emitted nothing.
    error TransactionFailed(uint64 transactionIndex);
    /// @notice The transaction emitted fewer logs. Count them within the transaction, from 0.
    error NoSuchLog(uint64 index, uint256 logs);

    function receipt(bytes32 receiptsRoot, ReceiptProof memory proof) internal pure returns (TxReceipt memory found) {
        Rlp.Reader memory logs;
        (found, logs) = _open(receiptsRoot, proof);
        found.logs = new Log[](logs.count());
        for (uint64 i; i < found.logs.length; ++i) {
            found.logs[i] = _readLog(logs, proof.transactionIndex, i);
        }
    }

    function log(bytes32 receiptsRoot, LogProof memory proof) internal pure returns (Log memory) {
        (TxReceipt memory found, Rlp.Reader memory logs) = _open(receiptsRoot, proof.receipt);
        if (!found.success) revert TransactionFailed(found.transactionIndex);
        uint256 count = logs.count();
        if (proof.index >= count) revert NoSuchLog(proof.index, count);
        logs.skip(proof.index);
        return _readLog(logs, found.transactionIndex, proof.index);
    }

    /// @dev The receipt without its logs, and a reader of those.
    function _open(bytes32 receiptsRoot, ReceiptProof memory proof)
        private
        pure
        returns (TxReceipt memory found, Rlp.Reader memory logs)
    {
        found.transactionIndex = proof.transactionIndex;
        Rlp.Reader memory value = Trie.get(receiptsRoot, Rlp.encode(proof.transactionIndex), proof.nodes);
        if (value.isEmpty()) revert NoSuchReceipt(proof.transactionIndex);
        // A type is below 0x80, and a legacy receipt starts with its list's prefix.
        if (value.peek() < 0x80) {
            found.transactionType = value.peek();
            ++value.offset;
        }

        Rlp.Reader memory fields = value.list();
        if (fields.count() != 4) revert UnknownReceiptLayout(found.transactionType);
        uint256 status = fields.readUint256();
        found.success = status == 1;
        found.cumulativeGasUsed = fields.readUint64();
        Rlp.Reader memory bloom = fields.content();
        if (status > 1 || bloom.end - bloom.offset != 256) revert UnknownReceiptLayout(found.transactionType);
        logs = fields.list();
    }

    function _readLog(Rlp.Reader memory logs, uint64 transactionIndex, uint64 index)
        private
        pure
        returns (Log memory found)
    {
        Rlp.Reader memory fields = logs.list();
        (found.transactionIndex, found.index) = (transactionIndex, index);
        found.emitter = fields.readAddress();
        Rlp.Reader memory topics = fields.list();
        found.topics = new bytes32[](topics.count());
        for (uint256 i; i < found.topics.length; ++i) {
            found.topics[i] = topics.readBytes32();
        }
        found.data = fields.content().copy();
    }
}

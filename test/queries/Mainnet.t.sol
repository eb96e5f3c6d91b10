// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

import {LogProof, Proofs, StorageProof, AccountProof} from "../../contracts/solidity/query/Proofs.sol";
import {Receipts} from "../../contracts/solidity/query/Receipts.sol";
import {Trie} from "../../contracts/solidity/query/Trie.sol";
import {AccountState, ExecutionBlock, Log, TxReceipt, Sisu} from "../../contracts/solidity/Sisu.sol";
import {RealData} from "./support/RealData.sol";

/// @notice From real beacon block roots to every case in mainnet/expected.json. Each case is also spoiled once.
contract MainnetTest is RealData {
    function test_everyHeader() public {
        uint256 i;
        for (; has(element(".blocks", i)); ++i) {
            string memory entry = element(".blocks", i);
            ExecutionBlock memory found = lens.proveHeader(updater, headerProof(entry));
            assertEq(found.hash, word(entry, ".execution.block_hash"));
            assertEq(found.number, number(entry, ".execution.block_number"));
            assertEq(found.stateRoot, word(entry, ".execution.state_root"));
            assertEq(found.receiptsRoot, word(entry, ".execution.receipts_root"));
            assertEq(found.timestamp, GENESIS + 12 * number(entry, ".slot"));
        }
        require(i > 0, "expected.json lists no block");
        emit log_named_uint("headers", i);
    }

    function test_everyAccount() public {
        uint256 i;
        for (; has(element(".proofs", i)); ++i) {
            this.checkAccount(element(".proofs", i));
        }
        emit log_named_uint("accounts", i);
    }

    function test_everyStorageSlot() public {
        uint256 count;
        for (uint256 i; has(element(".proofs", i)); ++i) {
            string memory entry = element(".proofs", i);
            for (uint256 j; has(child(entry, ".storage", j)); ++j) {
                this.checkStorage(entry, child(entry, ".storage", j));
                ++count;
            }
        }
        emit log_named_uint("storage slots", count);
    }

    function test_everySampledReceipt() public {
        uint256 count;
        for (uint256 i; has(element(".receipts", i)); ++i) {
            string memory entry = element(".receipts", i);
            for (uint256 j; has(child(entry, ".samples", j)); ++j) {
                this.checkReceipt(entry, child(entry, ".samples", j));
                ++count;
            }
        }
        emit log_named_uint("receipts", count);
    }

    /// @dev Each case is a call of its own, so that its copies of the JSON leave memory again.
    function checkAccount(string memory entry) external {
        bytes memory proof = accountProof(entry);
        (AccountState memory found, ExecutionBlock memory source) = lens.proveAccount(updater, addressOf(entry), proof);
        AccountState memory listed = AccountState(false, 0, 0, Trie.EMPTY_ROOT, 0);
        if (CHEATS.parseJsonBool(expected, string.concat(entry, ".exists"))) {
            (listed.exists, listed.nonce) = (true, uint64(number(entry, ".nonce")));
            listed.balance = number(entry, ".balance_wei");
            (listed.storageRoot, listed.codeHash) = (word(entry, ".storage_root"), word(entry, ".code_hash"));
        }
        assertEq(abi.encode(found), abi.encode(listed));
        assertEq(source.number, number(entry, ".block_number"));

        AccountProof memory cut = Proofs.toAccount(proof);
        cut.nodes = resized(cut.nodes, cut.nodes.length - 1);
        address owner = addressOf(entry);
        VM.expectRevert(abi.encodeWithSelector(Trie.TruncatedTrieProof.selector, cut.nodes.length));
        lens.proveAccount(updater, owner, abi.encode(Proofs.ACCOUNT, cut));
    }

    function checkStorage(string memory entry, string memory slot) external {
        (address owner, bytes32 key) = (addressOf(entry), word(slot, ".key"));
        bytes memory proof = storageProof(entry, slot);
        (bytes32 value, ExecutionBlock memory source) = lens.proveStorage(updater, owner, key, proof);
        assertEq(value, word(slot, ".value"));
        assertEq(source.stateRoot, word(entry, ".state_root"));

        StorageProof memory cut = Proofs.toStorage(proof);
        if (cut.nodes.length == 0) return;
        cut.nodes = resized(cut.nodes, cut.nodes.length - 1);
        VM.expectRevert(abi.encodeWithSelector(Trie.TruncatedTrieProof.selector, cut.nodes.length));
        lens.proveStorage(updater, owner, key, abi.encode(Proofs.STORAGE, cut));
    }

    function checkReceipt(string memory entry, string memory sample) external {
        uint256 index = number(sample, ".index");
        bytes memory proof = receiptProof(entry, index);
        (TxReceipt memory found, ExecutionBlock memory source) = lens.proveReceipt(updater, proof);
        assertEq(source.receiptsRoot, word(entry, ".receipts_root"));
        assertEq(found.transactionIndex, index);
        assertEq(found.transactionType, number(sample, ".type"));
        assertEq(found.success ? 1 : 0, number(sample, ".status"));
        assertEq(found.cumulativeGasUsed, number(sample, ".cumulative_gas_used"));
        assertEq(found.logs.length, number(sample, ".log_count"));
        if (found.logs.length > 0) {
            checkLog(found.logs[0], logProof(entry, index, 0), string.concat(sample, ".first_log"));
        }

        LogProof memory beyond = LogProof(Proofs.toReceipt(proof), uint64(found.logs.length));
        VM.expectRevert(
            found.success
                ? abi.encodeWithSelector(Receipts.NoSuchLog.selector, beyond.index, beyond.index)
                : abi.encodeWithSelector(Receipts.TransactionFailed.selector, index)
        );
        lens.proveAnyLog(updater, abi.encode(Proofs.LOG, beyond));
    }

    function checkLog(Log memory inReceipt, bytes memory proof, string memory listed) private {
        (Log memory found,) = lens.proveAnyLog(updater, proof);
        assertEq(abi.encode(found), abi.encode(inReceipt));
        assertEq(abi.encode(found.emitter), abi.encode(addressOf(listed)));
        bytes32[] memory topics = CHEATS.parseJsonBytes32Array(expected, string.concat(listed, ".topics"));
        assertEq(abi.encode(found.topics), abi.encode(topics));
        assertEq(found.data, VM.parseJsonBytes(expected, string.concat(listed, ".data")));
        if (topics.length == 0) return;

        (Log memory filtered,) = lens.proveLog(updater, found.emitter, topics[0], proof);
        assertEq(abi.encode(filtered), abi.encode(found));
        VM.expectRevert(abi.encodeWithSelector(Sisu.WrongEmitter.selector, address(this), found.emitter));
        lens.proveLog(updater, address(this), topics[0], proof);
    }
}

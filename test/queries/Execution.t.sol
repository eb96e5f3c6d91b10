// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

import {AcceptedBlocks} from "../../contracts/solidity/AcceptedBlocks.sol";
import {Ssz} from "../../contracts/solidity/lib/Ssz.sol";
import {ExecutionProof, FieldProof, LogProof, Proofs, StorageProof} from "../../contracts/solidity/query/Proofs.sol";
import {Trie} from "../../contracts/solidity/query/Trie.sol";
import {AccountState, Sisu} from "../../contracts/solidity/Sisu.sol";
import {Encode} from "../../contracts/solidity/testing/Encode.sol";
import {Header} from "../../contracts/solidity/Types.sol";
import {Spec} from "../foundry/support/Spec.sol";
import {History} from "./support/History.sol";

contract ExecutionTest is History {
    address private constant OWNER = address(0xa11ce);
    bytes32 private constant KEY = bytes32(uint256(3));
    bytes32 private constant TOPIC = keccak256("Event()");

    function testFuzz_theTestUpdatersStorageProves(address owner, bytes32 key, bytes32 value, uint8 shift, bool gloas)
        public
    {
        if (gloas) updater = newUpdater(32, 0);
        (bytes32 found,) = lens.proveStorage(updater, owner, key, updater.acceptStorage(owner, key, value >> shift));
        assertEq(found, value >> shift);
    }

    function test_aMissingAccountHasZeroInEverySlot() public {
        StorageProof memory proof = Proofs.toStorage(updater.acceptStorage(OWNER, KEY, TOPIC));
        (AccountState memory found,) = lens.proveAccount(updater, address(1), abi.encode(Proofs.ACCOUNT, proof.account));
        assertEq(abi.encode(found), abi.encode(AccountState(false, 0, 0, Trie.EMPTY_ROOT, 0)));

        // The storage of the account that is there must not pass for the missing one's.
        bytes memory call =
            abi.encodeCall(lens.proveStorage, (updater, address(1), KEY, abi.encode(Proofs.STORAGE, proof)));
        assertError(revertOf(address(lens), call), Trie.WrongTrieNode.selector);
        delete proof.nodes;
        (bytes32 value,) = lens.proveStorage(updater, address(1), KEY, abi.encode(Proofs.STORAGE, proof));
        assertEq(value, 0);
        VM.expectRevert(abi.encodeWithSelector(Trie.TruncatedTrieProof.selector, 0));
        lens.proveStorage(updater, OWNER, KEY, abi.encode(Proofs.STORAGE, proof));
    }

    function test_refusesABranchOneNodeShortOrLongAndAnotherHeader() public {
        ExecutionProof memory proof = Proofs.toStorage(updater.acceptStorage(OWNER, KEY, 0)).account.execution;
        bytes32[] memory branch = proof.branch;
        proof.branch = shortened(branch, 1);
        assertEq(refusal(proof), wrongLength(9, 8));
        proof.branch = lengthened(branch);
        assertEq(refusal(proof), wrongLength(9, 10));
        (proof.branch, proof.header) = (branch, Encode.header(TOPIC, 0, 1, 1));
        assertError(refusal(proof), Ssz.InvalidBranch.selector);
    }

    /// @dev The body holds both hashes of a bid, so the cheater has a true branch to the withheld one.
    function test_refusesAPayloadThatWasOnlyBidFor() public {
        bytes memory parent = Encode.header(0, 0, 1, 12);
        bytes memory withheld = Encode.header(0, 0, 2, 24);
        // The bid's fields are at 1428. The first is to its left, and the next four are at 1428 * 16 + 8.
        uint256 bidIndex = 1428 * 16 + 9;
        bytes32[] memory toBid = Spec.branch(bidIndex);
        toBid[3] = keccak256(parent);
        bytes32[] memory lowest = new bytes32[](3);
        (lowest[0], lowest[1], lowest[2]) = (toBid[0], toBid[1], toBid[2]);
        Header memory header = headerAt(GLOAS_SLOT);
        header.bodyRoot = fold(keccak256(withheld), toBid, bidIndex);

        ExecutionProof memory proof = ExecutionProof(accept(header), shortened(toBid, 3), parent);
        proof.branch[0] = fold(keccak256(withheld), lowest, bidIndex);
        assertEq(lens.proveHeader(updater, abi.encode(Proofs.EXECUTION, proof)).number, 1);
        proof.header = withheld;
        assertError(refusal(proof), Ssz.InvalidBranch.selector);
        proof.branch = toBid;
        assertEq(refusal(proof), wrongLength(11, 14));
    }

    function test_aCarrierBeforeGloasIsOpenedByItsOwnFork() public {
        updater.accept(TOPIC, GLOAS_SLOT - 2, 0);
        ExecutionProof memory proof = Proofs.toStorage(updater.acceptStorage(OWNER, KEY, 0)).account.execution;
        proof.carrier = throughBlockRoots(proof.carrier.header, GLOAS_SLOT - 1, GLOAS_SLOT + 40);
        assertEq(lens.proveHeader(updater, abi.encode(Proofs.EXECUTION, proof)).number, GLOAS_SLOT - 1);
    }

    function test_refusesAnotherEventAndALogWithoutTopics() public {
        bytes memory proof = logProof();
        VM.expectRevert(abi.encodeWithSelector(Sisu.WrongTopic.selector, KEY, TOPIC));
        lens.proveLog(updater, OWNER, KEY, proof);
        proof = updater.acceptLog(OWNER, new bytes32[](0), "");
        VM.expectRevert(abi.encodeWithSelector(Sisu.WrongTopic.selector, 0, 0));
        lens.proveLog(updater, OWNER, 0, proof);
    }

    function test_refusesAProofOfAnotherKind() public {
        bytes memory proof = logProof();
        VM.expectRevert(abi.encodeWithSelector(Proofs.WrongProofFormat.selector, Proofs.RECEIPT, Proofs.LOG));
        lens.proveReceipt(updater, proof);
        VM.expectRevert(abi.encodeWithSelector(Proofs.WrongProofFormat.selector, Proofs.RECEIPT, 0));
        lens.proveReceipt(updater, "");
    }

    function test_everyQueryRevertsOnceFrozen() public {
        bytes[8] memory calls = everyQuery();
        for (uint256 i; i < calls.length; ++i) {
            (bool ok,) = address(lens).call(calls[i]);
            require(ok, "a query failed before the freeze");
        }
        updater.freeze();
        for (uint256 i; i < calls.length; ++i) {
            assertEq(revertOf(address(lens), calls[i]), abi.encodeWithSelector(AcceptedBlocks.Frozen.selector));
        }
    }

    function everyQuery() private returns (bytes[8] memory calls) {
        LogProof memory log = Proofs.toLog(logProof());
        StorageProof memory slot = Proofs.toStorage(updater.acceptStorage(OWNER, KEY, TOPIC));
        Header memory header = headerAt(9);
        header.stateRoot = Spec.treeWith(0, 66);
        FieldProof memory field = FieldProof(accept(header), 0, Spec.branch(66));
        calls[0] = abi.encodeCall(lens.proveBlockAt, (updater, 9, abi.encode(Proofs.BLOCK, field.subject)));
        calls[1] = abi.encodeCall(lens.proveField, (updater, "slot", abi.encode(Proofs.FIELD, field)));
        calls[2] = abi.encodeCall(lens.proveHeader, (updater, abi.encode(Proofs.EXECUTION, log.receipt.execution)));
        calls[3] = abi.encodeCall(lens.proveAccount, (updater, OWNER, abi.encode(Proofs.ACCOUNT, slot.account)));
        calls[4] = abi.encodeCall(lens.proveStorage, (updater, OWNER, KEY, abi.encode(Proofs.STORAGE, slot)));
        calls[5] = abi.encodeCall(lens.proveReceipt, (updater, abi.encode(Proofs.RECEIPT, log.receipt)));
        calls[6] = abi.encodeCall(lens.proveLog, (updater, OWNER, TOPIC, abi.encode(Proofs.LOG, log)));
        calls[7] = abi.encodeCall(lens.proveAnyLog, (updater, abi.encode(Proofs.LOG, log)));
    }

    function logProof() private returns (bytes memory) {
        bytes32[] memory topics = new bytes32[](1);
        topics[0] = TOPIC;
        return updater.acceptLog(OWNER, topics, "data");
    }

    function refusal(ExecutionProof memory proof) private returns (bytes memory) {
        return revertOf(address(lens), abi.encodeCall(lens.proveHeader, (updater, abi.encode(Proofs.EXECUTION, proof))));
    }
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

import {LogProof, ReceiptProof} from "../../contracts/solidity/query/Proofs.sol";
import {Receipts} from "../../contracts/solidity/query/Receipts.sol";
import {Rlp} from "../../contracts/solidity/query/Rlp.sol";
import {Trie} from "../../contracts/solidity/query/Trie.sol";
import {Log, TxReceipt} from "../../contracts/solidity/query/Values.sol";
import {Encode} from "../../contracts/solidity/testing/Encode.sol";
import {QueryTest} from "./support/QueryTest.sol";

/// @notice The trie, receipt and RLP code against what alloy builds from a seed.
contract AlloyTest is QueryTest {
    using Rlp for Rlp.Reader;

    struct Case {
        bytes32 root;
        bytes key;
        bytes value;
        bytes[] nodes;
    }

    function get(bytes32 root, bytes memory key, bytes[] memory nodes) external pure returns (bytes memory) {
        return Trie.get(root, key, nodes).copy();
    }

    function receipt(bytes32 root, ReceiptProof memory proof) external pure returns (TxReceipt memory) {
        return Receipts.receipt(root, proof);
    }

    function readList(bytes memory data) external pure returns (uint256) {
        return Rlp.reader(data).list().count();
    }

    function testFuzz_findsPresentAndAbsentKeys(uint256 seed) public {
        Case[] memory cases = tries(seed);
        for (uint256 i; i < cases.length; ++i) {
            Case memory c = cases[i];
            assertEq(this.get(c.root, c.key, c.nodes), c.value);
            assertEq(this.get(c.root, c.key, hashedOnly(c)), c.value);
        }
    }

    function testFuzz_noShorterOrLongerProofPasses(uint256 seed) public {
        Case[] memory cases = tries(seed);
        for (uint256 i; i < cases.length; ++i) {
            Case memory c = cases[i];
            if (c.root == Trie.EMPTY_ROOT) continue;
            bytes[] memory nodes = hashedOnly(c);
            for (uint256 kept; kept < nodes.length; ++kept) {
                VM.expectRevert(abi.encodeWithSelector(Trie.TruncatedTrieProof.selector, kept));
                this.get(c.root, c.key, resized(nodes, kept));
            }
            VM.expectRevert(abi.encodeWithSelector(Trie.UnusedTrieNodes.selector, nodes.length, nodes.length + 1));
            this.get(c.root, c.key, resized(nodes, nodes.length + 1));
        }
    }

    function testFuzz_noChangedNodePasses(uint256 seed, uint256 where) public {
        Case[] memory cases = tries(seed);
        Case memory c = cases[where % cases.length];
        bytes[] memory nodes = c.root == Trie.EMPTY_ROOT ? c.nodes : hashedOnly(c);
        for (uint256 i; i < nodes.length; ++i) {
            bytes32 hash = keccak256(nodes[i]);
            nodes[i][where % nodes[i].length] ^= 0x01;
            VM.expectRevert(abi.encodeWithSelector(Trie.WrongTrieNode.selector, i, hash, keccak256(nodes[i])));
            this.get(c.root, c.key, nodes);
            nodes[i][where % nodes[i].length] ^= 0x01;
        }
    }

    /// @dev Another key's proof may fail, or hold the same nodes. It must never give another answer.
    function testFuzz_anotherKeysProofNeverMisleads(uint256 seed, uint256 which) public {
        Case[] memory cases = tries(seed);
        Case memory c = cases[which % cases.length];
        for (uint256 i; i < cases.length; ++i) {
            (bool ok, bytes memory output) =
                address(this).call(abi.encodeCall(this.get, (c.root, c.key, cases[i].nodes)));
            if (ok) assertEq(output, abi.encode(c.value));
        }
    }

    function test_theSeedsCoverAbsenceAndInlinedNodes() public {
        uint256[3] memory seen;
        for (uint256 seed; seed < 16; ++seed) {
            Case[] memory cases = tries(seed);
            for (uint256 i; i < cases.length; ++i) {
                ++seen[cases[i].value.length == 0 ? 0 : 1];
                if (cases[i].nodes.length > hashedOnly(cases[i]).length && cases[i].value.length > 0) ++seen[2];
            }
        }
        require(seen[0] > 0 && seen[1] > 0 && seen[2] > 0, "the seeds miss a kind of case");
    }

    function testFuzz_readsReceiptsOfEveryType(uint256 seed) public {
        ReceiptProof memory proof;
        bytes32 root;
        bytes memory encoded;
        (root, proof.transactionIndex, proof.nodes, encoded) =
            abi.decode(run(join("receipts", VM.toString(seed))), (bytes32, uint64, bytes[], bytes));
        assertEq(abi.encode(this.receipt(root, proof)), encoded);
        Log[] memory logs = abi.decode(encoded, (TxReceipt)).logs;
        for (uint64 i; i < logs.length; ++i) {
            assertEq(abi.encode(Receipts.log(root, LogProof(proof, i))), abi.encode(logs[i]));
        }
    }

    function test_aReceiptMustExistAndHaveTheKnownLayout() public {
        ReceiptProof memory proof;
        proof.nodes = Encode.trie(hex"80", bytes.concat(hex"06", Encode.list(hex"0101c0")));
        bytes32 root = keccak256(proof.nodes[0]);
        VM.expectRevert(abi.encodeWithSelector(Receipts.UnknownReceiptLayout.selector, 6));
        this.receipt(root, proof);

        proof.transactionIndex = 1;
        VM.expectRevert(abi.encodeWithSelector(Receipts.NoSuchReceipt.selector, 1));
        this.receipt(root, proof);
    }

    function testFuzz_readsAndWritesRlp(uint256 seed, uint256 cut) public {
        (bytes memory rlp, bytes[] memory strings, uint256[] memory numbers, bytes[] memory encoded) =
            abi.decode(run(join("rlp", VM.toString(seed))), (bytes, bytes[], uint256[], bytes[]));
        Rlp.Reader memory outer = Rlp.reader(rlp).list();
        Rlp.Reader memory items = outer.list();
        assertEq(items.count(), strings.length);
        for (uint256 i; i < strings.length; ++i) {
            assertEq(items.content().copy(), strings[i]);
        }
        items = outer.list();
        for (uint256 i; i < numbers.length; ++i) {
            assertEq(items.readUint256(), numbers[i]);
            assertEq(Rlp.encode(numbers[i]), encoded[i]);
        }
        require(items.isEmpty() && outer.isEmpty(), "items are left");

        outer = Rlp.reader(rlp);
        outer.end = outer.offset + cut % rlp.length;
        VM.expectRevert(abi.encodeWithSelector(Rlp.MalformedRlp.selector));
        this.readList(outer.copy());
    }

    function tries(uint256 seed) private returns (Case[] memory) {
        return abi.decode(run(join("trie", VM.toString(seed))), (Case[]));
    }

    /// @dev The proof as geth gives it: without the nodes that their parents hold in place, which come last.
    function hashedOnly(Case memory c) private pure returns (bytes[] memory) {
        uint256 count = c.root == Trie.EMPTY_ROOT ? 0 : 1;
        while (count < c.nodes.length && c.nodes[count].length >= 32) ++count;
        return resized(c.nodes, count);
    }
}

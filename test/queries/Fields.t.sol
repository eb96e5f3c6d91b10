// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

import {IFinality} from "../../contracts/solidity/IFinality.sol";
import {Ssz} from "../../contracts/solidity/lib/Ssz.sol";
import {Fields} from "../../contracts/solidity/query/Fields.sol";
import {FieldProof, Proofs} from "../../contracts/solidity/query/Proofs.sol";
import {Sisu} from "../../contracts/solidity/Sisu.sol";
import {Fork, Header, Shape} from "../../contracts/solidity/Types.sol";
import {Spec} from "../foundry/support/Spec.sol";
import {History} from "./support/History.sol";

/// @notice Paths as a cheater would bend them. The Rust tests open every field of every fork and preset.
contract FieldsTest is History {
    string private constant BALANCE = "validators[7].effective_balance";
    uint64 private constant FULU_SLOT = GLOAS_SLOT - 1;
    /// @dev Record 7's third field: under the list's 2^40 leaves, and as the third of the progressive list's 16.
    uint256 private constant FULU_INDEX = (75 * 2 ** 41 + 7) * 8 + 2;
    uint256 private constant GLOAS_INDEX = (((358 * 2 * 4 + 3) * 2) * 16 + 2) * 8 + 2;

    uint64 private _activeFields = type(uint64).max;

    function withIndex(string memory path, uint64 index, bytes memory proof) external view returns (bytes32 value) {
        (value,) = Sisu.proveField(updater, path, index, proof);
    }

    function test_onePathServesBothLayouts() public {
        assertEq(uint256(valueOf(BALANCE, balanceProof(FULU_SLOT, 8))), 32e9);
        bytes memory proof = abi.encode(Proofs.FIELD, balanceProof(GLOAS_SLOT, 8));
        assertEq(uint256(this.withIndex("validators[].effective_balance", 7, proof)), 32e9);
        bytes memory other = abi.encodeCall(this.withIndex, ("validators[].effective_balance", 6, proof));
        assertError(revertOf(address(this), other), Ssz.InvalidBranch.selector);
    }

    function test_anAncestorIsOpenedByItsOwnFork() public {
        FieldProof memory proof = balanceProof(FULU_SLOT, 8);
        proof.subject = throughBlockRoots(proof.subject.header, FULU_SLOT, GLOAS_SLOT + 9);
        assertEq(uint256(valueOf(BALANCE, proof)), 32e9);
    }

    function test_refusesABranchOneNodeShortOrLong() public {
        FieldProof memory proof = balanceProof(FULU_SLOT, 8);
        bytes32[] memory branch = proof.branch;
        proof.branch = shortened(branch, 1);
        assertEq(refusal(BALANCE, proof), wrongLength(50, 49));
        proof.branch = lengthened(branch);
        assertEq(refusal(BALANCE, proof), wrongLength(50, 51));
    }

    /// @dev The spoiled proof is a true one, of the validator's root.
    function test_refusesAnInnerNodeAsTheLeaf() public {
        FieldProof memory proof = balanceProof(FULU_SLOT, 8);
        bytes32[] memory branch = proof.branch;
        bytes32[] memory lowest = new bytes32[](3);
        (lowest[0], lowest[1], lowest[2]) = (branch[0], branch[1], branch[2]);
        (proof.chunk, proof.branch) = (fold(proof.chunk, lowest, FULU_INDEX), shortened(branch, 3));
        assertEq(valueOf("validators[7]", proof), proof.chunk);
        assertEq(refusal(BALANCE, proof), wrongLength(50, 47));
        proof.branch = branch;
        assertError(refusal(BALANCE, proof), Ssz.InvalidBranch.selector);
    }

    function test_refusesPaddingPastAListsEnd() public {
        bytes memory reason = abi.encodeWithSelector(Fields.IndexOutOfRange.selector, 7, 7);
        assertEq(refusal(BALANCE, balanceProof(FULU_SLOT, 7)), reason);
        FieldProof memory proof = balanceProof(GLOAS_SLOT, 7);
        assertEq(refusal(BALANCE, proof), reason);
        proof.branch[proof.branch.length - 9] = Spec.chunk(8);
        assertError(refusal(BALANCE, proof), Ssz.InvalidBranch.selector);
    }

    /// @dev Four balances share a chunk, so the branch of the last one also shows the padding beside it.
    function test_refusesPaddingInTheLastChunk() public {
        FieldProof memory proof = stateWith(FULU_SLOT, 76 * 2 ** 39 + 1, Spec.chunk(5) | Spec.chunk(6) >> 64, 6, 6);
        assertEq(uint256(valueOf("balances[5]", proof)), 6);
        assertEq(refusal("balances[6]", proof), abi.encodeWithSelector(Fields.IndexOutOfRange.selector, 6, 6));
    }

    function test_refusesAnIndexThatWouldSpillIntoTheNextField() public {
        FieldProof memory proof = stateWith(FULU_SLOT, 70 * 8192, keccak256("root"), 0, 0);
        assertEq(valueOf("state_roots[0]", proof), keccak256("root"));
        assertEq(
            refusal("block_roots[8192]", proof), abi.encodeWithSelector(Fields.IndexOutOfRange.selector, 8192, 8192)
        );
    }

    function test_refusesFulusFieldInAnElectraState() public {
        FieldProof memory proof = stateWith(FULU_SLOT, 64 + 37, 0, 0, 0);
        assertEq(refusal("proposer_lookahead", proof), abi.encodeWithSelector(Fields.UnknownField.selector, 0));
    }

    function test_namesWhereAPathGoesWrong() public {
        FieldProof memory proof = balanceProof(FULU_SLOT, 8);
        assertUnknown("", 0, proof);
        assertUnknown("builders.length", 0, proof);
        assertUnknown("validators[7].balance", 14, proof);
        assertUnknown("validators[7]slashed", 13, proof);
        assertUnknown("validators[]", 10, proof);
        assertUnknown("validators[7", 10, proof);
        assertUnknown("validators[-1]", 10, proof);
        assertUnknown("validators[18446744073709551623]", 10, proof);
        assertUnknown("slot[0]", 4, proof);
        assertUnknown("slot.", 5, proof);
        assertUnknown("fork[0]", 4, proof);
        assertUnknown("block_roots.length", 12, proof);
        assertUnknown("block.validators", 6, proof);
    }

    function test_refusesAFieldThatALaterForkDropped() public {
        _activeFields -= 2 ** 11;
        assertUnknown(BALANCE, 0, balanceProof(GLOAS_SLOT, 8));
    }

    function test_refusesAForkWithAnotherLayout() public {
        FieldProof memory proof = balanceProof(GLOAS_SLOT, 8);
        Fork memory future = Fork(9, 0, Shape.Progressive, 358, 367, 352, 2950, 2857);
        VM.mockCall(address(updater), abi.encodeCall(IFinality.forkAtSlot, (GLOAS_SLOT)), abi.encode(future));
        assertEq(refusal(BALANCE, proof), abi.encodeWithSelector(Fields.UnknownLayout.selector, 9));
    }

    function balanceProof(uint64 slot, uint64 validators) private returns (FieldProof memory) {
        if (slot < GLOAS_SLOT) return stateWith(slot, FULU_INDEX, Spec.chunk(32e9), 6, validators);
        return stateWith(slot, GLOAS_INDEX, Spec.chunk(32e9), 8, validators);
    }

    /// @dev Accepts a state with `chunk` at `index`. Unless `listDepth` is 0, a list of `length` is that deep.
    function stateWith(uint64 slot, uint256 index, bytes32 chunk, uint256 listDepth, uint64 length)
        private
        returns (FieldProof memory proof)
    {
        (proof.chunk, proof.branch) = (chunk, Spec.branch(index));
        if (listDepth != 0) proof.branch[proof.branch.length - 1 - listDepth] = Spec.chunk(length);
        if (slot >= GLOAS_SLOT) proof.branch[proof.branch.length - 1] = Spec.chunk(_activeFields);
        Header memory header = headerAt(slot);
        header.stateRoot = fold(chunk, proof.branch, index);
        proof.subject = accept(header);
    }

    function valueOf(string memory path, FieldProof memory proof) private view returns (bytes32 value) {
        (value,) = lens.proveField(updater, path, abi.encode(Proofs.FIELD, proof));
    }

    function assertUnknown(string memory path, uint256 offset, FieldProof memory proof) private {
        assertEq(refusal(path, proof), abi.encodeWithSelector(Fields.UnknownField.selector, offset));
    }

    function refusal(string memory path, FieldProof memory proof) private returns (bytes memory) {
        return
            revertOf(address(lens), abi.encodeCall(lens.proveField, (updater, path, abi.encode(Proofs.FIELD, proof))));
    }
}

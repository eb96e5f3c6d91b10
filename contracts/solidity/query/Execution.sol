// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

import {IUpdater} from "../IUpdater.sol";
import {Ssz} from "../lib/Ssz.sol";
import {Ancestors} from "./Ancestors.sol";
import {ExecutionProof} from "./Proofs.sol";
import {Rlp} from "./Rlp.sol";
import {Trie} from "./Trie.sol";
import {AccountState, BeaconBlock, ExecutionBlock} from "./Values.sol";

/// @notice The execution block that a final beacon block carries, and the accounts and storage after it.
library Execution {
    using Rlp for Rlp.Reader;

    /// @dev From Gloas the fork's index is that of the bid's `parent_block_hash`. The bid's own `block_hash` is out of
    /// reach on purpose: that payload may never be revealed.
    function prove(IUpdater updater, ExecutionProof memory proof) internal view returns (ExecutionBlock memory found) {
        BeaconBlock memory carrier = Ancestors.prove(updater, proof.carrier);
        found.hash = keccak256(proof.header);
        uint256 index = updater.forkAtSlot(carrier.slot).executionBlockHashIndex;
        Ssz.requireBranch(found.hash, proof.branch, index, carrier.bodyRoot);

        // Forks only append to a header, so these positions hold from London on.
        Rlp.Reader memory fields = Rlp.reader(proof.header).list();
        found.parentHash = fields.readBytes32();
        fields.skip(1); // ommersHash
        found.feeRecipient = fields.readAddress();
        found.stateRoot = fields.readBytes32();
        found.transactionsRoot = fields.readBytes32();
        found.receiptsRoot = fields.readBytes32();
        fields.skip(2); // logsBloom, difficulty
        found.number = fields.readUint64();
        found.gasLimit = fields.readUint64();
        found.gasUsed = fields.readUint64();
        found.timestamp = fields.readUint64();
        fields.skip(1); // extraData
        found.prevRandao = fields.readBytes32();
        fields.skip(1); // nonce
        found.baseFee = fields.readUint256();
    }

    function account(bytes32 stateRoot, address owner, bytes[] memory nodes)
        internal
        pure
        returns (AccountState memory found)
    {
        Rlp.Reader memory value = Trie.get(stateRoot, abi.encode(keccak256(abi.encodePacked(owner))), nodes);
        found.storageRoot = Trie.EMPTY_ROOT;
        if (value.isEmpty()) return found;

        Rlp.Reader memory fields = value.list();
        found.exists = true;
        found.nonce = fields.readUint64();
        found.balance = fields.readUint256();
        found.storageRoot = fields.readBytes32();
        found.codeHash = fields.readBytes32();
    }

    /// @dev The trie holds no zero values, so an absent slot is a zero one.
    function storageAt(bytes32 storageRoot, bytes32 slot, bytes[] memory nodes) internal pure returns (bytes32) {
        Rlp.Reader memory value = Trie.get(storageRoot, abi.encode(keccak256(abi.encode(slot))), nodes);
        return value.isEmpty() ? bytes32(0) : bytes32(value.readUint256());
    }
}

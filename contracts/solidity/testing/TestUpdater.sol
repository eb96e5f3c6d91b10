// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

import {Clock} from "../Clock.sol";
import {ForkTable} from "../ForkTable.sol";
import {IUpdater} from "../IUpdater.sol";
import {Ssz} from "../lib/Ssz.sol";
import {Gindex} from "../query/Gindex.sol";
import {AccountProof, ExecutionProof, LogProof, Proofs, ReceiptProof, StorageProof} from "../query/Proofs.sol";
import {Rlp} from "../query/Rlp.sol";
import {Trie} from "../query/Trie.sol";
import {Checkpoint, Config, Fork, Header, Shape} from "../Types.sol";
import {Encode} from "./Encode.sol";

/// @notice For tests only: an updater that accepts whatever anyone tells it. Never deploy it to a real chain.
/// @dev It answers queries with the real updater's code.
contract TestUpdater is IUpdater, ForkTable {
    uint64 private _lastSlot;

    /// @param genesisTime The beacon chain's: 1606824023 on mainnet.
    /// @param slotsPerEpoch 32 for the mainnet preset, 8 for the minimal one.
    /// @param gloasEpoch Earlier epochs are laid out as Electra and Fulu are. `type(uint64).max` means never.
    constructor(uint64 genesisTime, uint32 secondsPerSlot, uint32 slotsPerEpoch, uint64 gloasEpoch)
        Clock(_config(genesisTime, secondsPerSlot, slotsPerEpoch))
        ForkTable(_config(genesisTime, secondsPerSlot, slotsPerEpoch), _table(gloasEpoch))
    {}

    /// @notice Accepts a block and makes it the latest. Only proofs through an ancestor's root in that block's state
    /// read `stateRoot`.
    function accept(bytes32 root, uint64 slot, bytes32 stateRoot) public {
        Header memory header;
        (header.slot, header.stateRoot) = (slot, stateRoot);
        _storeTrusted(root, header);
        _lastSlot = slot;
    }

    /// @notice Records stake behind a block, which does not accept it.
    function attest(bytes32 root, uint64 stake) external {
        _storeAttested(root, stake);
    }

    /// @notice Freezes it for good, as two conflicting finalized blocks do.
    function freeze() external {
        Header memory header;
        header.slot = type(uint64).max;
        _storeCheckpoint(Checkpoint({epoch: header.slot, root: bytes32(uint256(1))}), header);
        _storeCheckpoint(Checkpoint({epoch: header.slot, root: bytes32(uint256(2))}), header);
    }

    /// @notice Accepts a made-up block in the next slot, in which `emitter` emits this log.
    /// @return proof For `Sisu.proveLog`.
    function acceptLog(address emitter, bytes32[] memory topics, bytes memory data)
        external
        returns (bytes memory proof)
    {
        ReceiptProof memory receipt;
        receipt.nodes = Encode.trie(Rlp.encode(0), Encode.receipt(emitter, topics, data));
        receipt.execution = _acceptExecution(Trie.EMPTY_ROOT, keccak256(receipt.nodes[0]));
        return abi.encode(Proofs.LOG, LogProof({receipt: receipt, index: 0}));
    }

    /// @notice Accepts a made-up block in the next slot, after which `slot` of `owner` holds `value`.
    /// @return proof For `Sisu.proveStorage`.
    function acceptStorage(address owner, bytes32 slot, bytes32 value) external returns (bytes memory proof) {
        bytes[] memory nodes;
        if (value != 0) nodes = Encode.trie(abi.encode(keccak256(abi.encode(slot))), Rlp.encode(uint256(value)));
        bytes memory leaf = Encode.account(value == 0 ? Trie.EMPTY_ROOT : keccak256(nodes[0]));
        AccountProof memory account;
        account.nodes = Encode.trie(abi.encode(keccak256(abi.encodePacked(owner))), leaf);
        account.execution = _acceptExecution(keccak256(account.nodes[0]), Trie.EMPTY_ROOT);
        return abi.encode(Proofs.STORAGE, StorageProof({account: account, nodes: nodes}));
    }

    /// @inheritdoc IUpdater
    function config() external view returns (Config memory) {
        return _config(GENESIS_TIME, SECONDS_PER_SLOT, SLOTS_PER_EPOCH);
    }

    function _acceptExecution(bytes32 stateRoot, bytes32 receiptsRoot) private returns (ExecutionProof memory proof) {
        uint64 slot = _lastSlot + 1;
        uint256 index = _forkAt(_epochOf(slot)).executionBlockHashIndex;
        proof.header = Encode.header(stateRoot, receiptsRoot, slot, _timeOf(slot));
        proof.branch = new bytes32[](Gindex.depth(index));
        bytes32 node = keccak256(proof.header);
        for (; index > 1; index >>= 1) {
            node = index & 1 == 1 ? Ssz.node(0, node) : Ssz.node(node, 0);
        }
        (proof.carrier.header.slot, proof.carrier.header.bodyRoot) = (slot, node);
        proof.carrier.acceptedRoot = Ssz.headerRoot(proof.carrier.header);
        accept(proof.carrier.acceptedRoot, slot, 0);
    }

    function _config(uint64 genesisTime, uint32 secondsPerSlot, uint32 slotsPerEpoch)
        private
        pure
        returns (Config memory settings)
    {
        settings.genesisTime = genesisTime;
        settings.secondsPerSlot = secondsPerSlot;
        settings.slotsPerEpoch = slotsPerEpoch;
    }

    function _table(uint64 gloasEpoch) private pure returns (Fork[] memory table) {
        table = new Fork[](gloasEpoch == 0 ? 1 : 2);
        table[0] = Fork(0, 0, Shape.List, 75, 84, 69, 91, 812);
        table[table.length - 1] = Fork(gloasEpoch, 0, Shape.Progressive, 358, 367, 352, 2950, 2856);
    }
}

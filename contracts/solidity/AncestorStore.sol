// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

import {IFinality} from "./IFinality.sol";
import {BeaconBlock, IUpdater, Sisu} from "./Sisu.sol";
import {Config, Fork} from "./Types.sol";

/// @notice Keeps final blocks that were proved once. It stands in for the updater in any query, and there a stored
/// block counts as accepted, so its proofs need no ancestry. Anyone may deploy one, and anyone may store.
/// @dev Every answer asks the updater too, so all that is stored here is void once the updater is frozen.
contract AncestorStore is IUpdater {
    /// @notice A final block was stored for the first time.
    event BlockStored(uint64 indexed slot, bytes32 indexed root);

    /// @notice No block with that timestamp is stored. Store it first; an empty slot has none.
    error UnknownTimestamp(uint256 timestamp);

    struct Block {
        bool stored;
        uint64 slot;
        bytes32 stateRoot;
    }

    /// @notice The updater that every stored block rests on.
    IUpdater public immutable UPDATER;
    /// @notice Answers as the contract of EIP-4788 does, for the blocks stored here.
    address public immutable BEACON_ROOTS;

    mapping(bytes32 root => Block) private _blocks;
    mapping(uint256 timestamp => bytes32) private _parentRoots;

    constructor(IUpdater updater) {
        // Reverts for an address that is no live updater.
        updater.latest();
        UPDATER = updater;
        BEACON_ROOTS = address(new BeaconRoots(this));
    }

    /// @notice Stores the block of a proof from `sisu query ancestor`. The proof may start from a stored block.
    function store(bytes memory proof) external returns (bytes32 root) {
        BeaconBlock memory found = Sisu.proveBlock(this, proof);
        root = found.root;
        if (_blocks[root].stored) return root;

        Config memory settings = UPDATER.config();
        _blocks[root] = Block({stored: true, slot: found.slot, stateRoot: found.stateRoot});
        _parentRoots[settings.genesisTime + uint256(found.slot) * settings.secondsPerSlot] = found.parentRoot;
        emit BlockStored(found.slot, root);
    }

    /// @notice The root of the parent of the stored block whose slot begins at `timestamp`.
    function parentBeaconRoot(uint256 timestamp) external view returns (bytes32 root) {
        root = _parentRoots[timestamp];
        // Reverts if the updater is frozen.
        UPDATER.isAccepted(root);
        if (root == 0) revert UnknownTimestamp(timestamp);
    }

    /// @notice Whether `root` is stored here or accepted by the updater.
    function isAccepted(bytes32 root) external view returns (bool) {
        return UPDATER.isAccepted(root) || _blocks[root].stored;
    }

    /// @notice The slot and state root of a stored or accepted block. Reverts for any other root.
    function acceptedBlock(bytes32 root) external view returns (uint64 slot, bytes32 stateRoot) {
        Block storage kept = _blocks[root];
        // A frozen updater gets the call, and reverts.
        if (!kept.stored || UPDATER.frozen()) return UPDATER.acceptedBlock(root);
        return (kept.slot, kept.stateRoot);
    }

    /// @inheritdoc IFinality
    function frozen() external view returns (bool) {
        return UPDATER.frozen();
    }

    /// @inheritdoc IFinality
    function latest() external view returns (uint64 epoch, bytes32 root, uint64 slot, bytes32 stateRoot) {
        return UPDATER.latest();
    }

    /// @inheritdoc IFinality
    function checkpointRoot(uint64 epoch) external view returns (bytes32) {
        return UPDATER.checkpointRoot(epoch);
    }

    /// @inheritdoc IFinality
    function attestedStake(bytes32 root) external view returns (uint64) {
        return UPDATER.attestedStake(root);
    }

    /// @inheritdoc IFinality
    function forks() external view returns (Fork[] memory) {
        return UPDATER.forks();
    }

    /// @inheritdoc IFinality
    function forkAtSlot(uint64 slot) external view returns (Fork memory) {
        return UPDATER.forkAtSlot(slot);
    }

    /// @inheritdoc IUpdater
    function config() external view returns (Config memory) {
        return UPDATER.config();
    }
}

/// @notice The interface of EIP-4788: call it with a 32-byte timestamp, and get that block's parent beacon root.
/// Unlike Ethereum's, a revert never shows that a slot is empty: it may only mean that nobody stored the block.
/// @dev It has no functions, so that no timestamp can pass for a selector.
contract BeaconRoots {
    /// @notice The calldata is not one timestamp. Send exactly 32 bytes, with no selector.
    error NotATimestamp(uint256 size);

    AncestorStore private immutable STORE;

    constructor(AncestorStore store) {
        STORE = store;
    }

    fallback(bytes calldata input) external returns (bytes memory) {
        if (input.length != 32) revert NotATimestamp(input.length);
        return abi.encode(STORE.parentBeaconRoot(abi.decode(input, (uint256))));
    }
}

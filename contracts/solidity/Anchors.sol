// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

import {ForkTable} from "./ForkTable.sol";
import {IProofVerifier, Proof} from "./IProofVerifier.sol";
import {Anchor, Config, Fact, Fork, Registry, Shape, TrustedBlock} from "./Types.sol";
import {Registries} from "./lib/Registries.sol";
import {Ssz} from "./lib/Ssz.sol";
import {Statements} from "./lib/Statements.sol";

/// @notice Facts about total stake, the anchors built on them, and the threshold that an anchor sets.
/// @dev Both are stored as content hashes and never replaced, so a true but useless one harms nobody.
abstract contract Anchors is ForkTable {
    using Registries for Registry;
    using Statements for Anchor;
    using Statements for Fact;

    /// @notice A fact was stored for the first time.
    event FactAdded(bytes32 indexed factId, Fact fact);
    /// @notice An anchor was stored for the first time.
    event AnchorAdded(bytes32 indexed anchorId, Anchor anchor);

    /// @notice No such fact is stored. Prove it first, or start from the empty registry with a bound of zero.
    error UnknownFact(bytes32 factId);
    /// @notice No such anchor is stored. Add it first.
    error UnknownAnchor(bytes32 anchorId);
    /// @notice The registry has the wrong shape. After a change of shape, recount from the empty registry.
    error WrongShape(Shape expected, Shape actual);
    /// @notice A registry proof cannot go back in time. Start from a fact of an earlier epoch.
    error FactEpochDecreases(uint64 previousEpoch, uint64 nextEpoch);
    /// @notice The fact leaves out stake that was still there at the block. Prove one for the block's epoch.
    error FactAfterBlock(uint64 factEpoch, uint64 blockEpoch);
    /// @notice An anchor with a bound of zero would need no votes. Give the registry's total stake in gwei.
    error ZeroBound();
    /// @notice The anchor is as old as the trusting period. Use a newer one, or deploy again if there is none.
    error AnchorExpired(uint64 anchorSlot, uint256 expiredAt);
    /// @notice The link's target precedes the anchor. Use an older anchor or a later link.
    error TargetBeforeAnchor(uint64 targetEpoch, uint64 anchorEpoch);

    uint256 private constant MILLION = 1e6;

    IProofVerifier internal immutable VERIFIER;
    uint32 internal immutable MARGIN_PPM;
    uint32 internal immutable DRIFT_PPM;
    uint32 internal immutable TRUSTING_PERIOD;

    mapping(bytes32 factId => bool) private _facts;
    mapping(bytes32 anchorId => bool) private _anchors;

    constructor(IProofVerifier proofVerifier, Config memory settings) {
        if (address(proofVerifier).code.length == 0) revert InvalidConfig("verifier");
        // Past a third, the threshold exceeds all the stake there is.
        if (settings.marginPpm > MILLION / 3) revert InvalidConfig("marginPpm");
        if (settings.driftPpm > MILLION / 3) revert InvalidConfig("driftPpm");
        if (settings.trustingPeriod == 0) revert InvalidConfig("trustingPeriod");
        VERIFIER = proofVerifier;
        MARGIN_PPM = settings.marginPpm;
        DRIFT_PPM = settings.driftPpm;
        TRUSTING_PERIOD = settings.trustingPeriod;
    }

    /// @notice Stores `next`, given a registry proof that it follows from `previous`. Anyone may call.
    /// @param previous A stored fact, or the empty registry with a bound of zero and any epoch.
    function submitRegistry(Fact memory previous, Fact memory next, Proof calldata proof)
        external
        live
        returns (bytes32 factId)
    {
        previous.registry.requireWellFormed();
        next.registry.requireWellFormed();
        bytes32 previousId = previous.id();
        if (!_facts[previousId] && !(previous.bound == 0 && previous.registry.isEmpty())) {
            revert UnknownFact(previousId);
        }
        _requireShape(next.registry, previous.registry.shape);
        if (next.epoch < previous.epoch) revert FactEpochDecreases(previous.epoch, next.epoch);

        factId = next.id();
        VERIFIER.verifyRegistry(
            Statements.registryContext(previousId, factId), Statements.registryBus(previous, next), proof
        );
        _storeFact(factId, next);
    }

    /// @notice Makes an accepted block an anchor, with the bound of a stored fact. Anyone may call.
    /// @param registryLength How many records the registry has.
    /// @param branch From `validators` to the block's state root.
    function addAnchor(bytes32 blockRoot, Fact memory fact, uint64 registryLength, bytes32[] memory branch)
        public
        live
        returns (bytes32 anchorId)
    {
        (uint64 slot, bytes32 stateRoot) = acceptedBlock(blockRoot);
        if (!_facts[fact.id()]) revert UnknownFact(fact.id());
        if (fact.epoch > _epochOf(slot)) revert FactAfterBlock(fact.epoch, _epochOf(slot));
        if (fact.bound == 0) revert ZeroBound();
        Fork storage fork = _forkAt(_epochOf(slot));
        _requireShape(fact.registry, fork.shape);
        Ssz.requireBranch(fact.registry.root(registryLength), branch, fork.validatorsIndex, stateRoot);

        Anchor memory anchor = Anchor({blockRoot: blockRoot, slot: slot, registry: fact.registry, bound: fact.bound});
        anchorId = anchor.id();
        if (!_anchors[anchorId]) {
            _anchors[anchorId] = true;
            emit AnchorAdded(anchorId, anchor);
        }
    }

    /// @notice Whether the fact with this content hash is stored.
    function hasFact(bytes32 factId) external view live returns (bool) {
        return _facts[factId];
    }

    /// @notice Whether the anchor with this content hash is stored. It may have expired.
    function hasAnchor(bytes32 anchorId) external view live returns (bool) {
        return _anchors[anchorId];
    }

    /// @notice The least gwei that passes the threshold for a link to `targetEpoch`. The anchor need not be stored.
    /// @dev bound * (2/3 + margin + drift * epochs), rounded up. The product stays below 2^150.
    function requiredStake(Anchor memory anchor, uint64 targetEpoch) public view live returns (uint256) {
        uint256 extraPpm = MARGIN_PPM + uint256(DRIFT_PPM) * _epochsSince(anchor, targetEpoch);
        return (anchor.bound * (2 * MILLION + 3 * extraPpm) + 3 * MILLION - 1) / (3 * MILLION);
    }

    /// @dev Takes the block and its bound on trust, then holds it to the rules of every other anchor.
    function _trust(TrustedBlock memory trusted) internal {
        trusted.registry.requireWellFormed();
        _requireUnexpired(trusted.header.slot);
        bytes32 root = Ssz.headerRoot(trusted.header);
        _storeTrusted(root, trusted.header);
        Fact memory fact =
            Fact({registry: trusted.registry, epoch: _epochOf(trusted.header.slot), bound: trusted.bound});
        _storeFact(fact.id(), fact);
        addAnchor(root, fact, trusted.registryLength, trusted.branch);
    }

    /// @dev Reverts unless the anchor is stored and younger than the trusting period.
    function _usableAnchorId(Anchor memory anchor) internal view returns (bytes32 anchorId) {
        anchorId = anchor.id();
        if (!_anchors[anchorId]) revert UnknownAnchor(anchorId);
        _requireUnexpired(anchor.slot);
    }

    /// @dev Reverts if the target precedes the anchor.
    function _epochsSince(Anchor memory anchor, uint64 targetEpoch) internal view returns (uint64) {
        uint64 anchorEpoch = _epochOf(anchor.slot);
        if (targetEpoch < anchorEpoch) revert TargetBeforeAnchor(targetEpoch, anchorEpoch);
        return targetEpoch - anchorEpoch;
    }

    function _storeFact(bytes32 factId, Fact memory fact) private {
        if (_facts[factId]) return;
        _facts[factId] = true;
        emit FactAdded(factId, fact);
    }

    function _requireUnexpired(uint64 slot) private view {
        uint256 expiry = _timeOf(slot) + TRUSTING_PERIOD;
        if (block.timestamp >= expiry) revert AnchorExpired(slot, expiry);
    }

    function _requireShape(Registry memory registry, Shape expected) private pure {
        if (registry.shape != expected) revert WrongShape(expected, registry.shape);
    }
}

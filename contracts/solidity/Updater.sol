// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

import {Anchors} from "./Anchors.sol";
import {Clock} from "./Clock.sol";
import {ForkTable} from "./ForkTable.sol";
import {IProofVerifier, Proof} from "./IProofVerifier.sol";
import {Anchor, Batch, Checkpoint, Config, Entry, Fork, Header, Link, OpenPart, Tally, TrustedBlock} from "./Types.sol";
import {Bls} from "./lib/Bls.sol";
import {Bn254} from "./lib/Bn254.sol";
import {Ssz} from "./lib/Ssz.sol";
import {Statements} from "./lib/Statements.sol";

/// @notice Follows Ethereum's finality: counts proven votes for a link, and accepts what the link finalizes once
/// they pass two thirds of all stake. There is no relayer role and no upgrade key.
/// @dev Trusts the first anchor and its bound, the verifier's two setups, the governor if there is one, and that no
/// coalition with the threshold's stake in a live anchor signs a false link.
contract Updater is Anchors {
    using Statements for Tally;

    /// @notice A tally was stored for the first time, by a proof that extended `previousId`.
    event TallyAdded(bytes32 indexed tallyId, bytes32 indexed previousId, Tally tally);

    /// @notice No such tally is stored. Submit the proof that creates it first.
    error UnknownTally(bytes32 tallyId);
    /// @notice The tally was counted under another anchor. Send that one.
    error WrongAnchor(bytes32 expected, bytes32 actual);
    /// @notice A link's source must precede its target. Choose another link.
    error SourceNotBeforeTarget(uint64 sourceEpoch, uint64 targetEpoch);
    /// @notice The target epoch has not begun by this chain's clock. Retry at the time given.
    error TargetInFuture(uint64 targetEpoch, uint256 beginsAt);
    /// @notice A proof has no entry or too many. Split the votes over several proofs.
    error WrongEntryCount(uint256 maximum, uint256 actual);
    /// @notice The batch needs one use count for each segment of the anchor's registry.
    error WrongUsesLength(uint256 expected, uint256 actual);
    /// @notice An entry has no signer. Leave it out.
    error NoSigners(uint256 entry);
    /// @notice An entry's slot lies outside the target epoch. Leave it out.
    error SlotOutsideTarget(uint256 entry, uint64 slot);
    /// @notice An entry's keys add up to zero, so its signature shows nothing. Leave it out.
    error ZeroAggregateKey(uint256 entry);
    /// @notice The tally has an open aggregate. Make its message the first entry, or extend an earlier tally.
    error OpenPartNotResumed();
    /// @notice The stake does not fit 64 bits. Check that amounts are in gwei.
    error StakeOverflow(uint256 stake);
    /// @notice The tally is short of the threshold. Count more votes, or use a newer or tighter anchor.
    error BelowThreshold(uint64 stake, uint256 required);
    /// @notice Only a link between consecutive epochs finalizes its source. Use acceptFinalized.
    error LinkNotConsecutive(uint64 sourceEpoch, uint64 targetEpoch);
    /// @notice The header does not hash to the checkpoint's root. Send that block's header.
    error WrongHeader(bytes32 expected, bytes32 actual);
    /// @notice The finalized checkpoint does not precede the link's target, as it does in every real state.
    error CheckpointNotBeforeTarget(uint64 checkpointEpoch, uint64 targetEpoch);
    /// @notice The header is later than its checkpoint's first slot, which no real checkpoint's is.
    error HeaderAfterCheckpoint(uint64 slot, uint64 checkpointEpoch);

    /// @dev Keeps the dearest proof, with every block recorded as attested, under EIP-7825's 2^24 gas.
    uint256 private constant MAX_ENTRIES = 96;

    bytes32 private immutable GENESIS_VALIDATORS_ROOT;

    mapping(bytes32 tallyId => bool) private _tallies;

    /// @param table The forks by rising epoch, from the trusted block's or an earlier one.
    constructor(IProofVerifier proofVerifier, Config memory settings, Fork[] memory table, TrustedBlock memory trusted)
        Clock(settings)
        ForkTable(settings, table)
        Anchors(proofVerifier, settings)
    {
        Bls.requirePrecompiles();
        GENESIS_VALIDATORS_ROOT = settings.genesisValidatorsRoot;
        _trust(trusted);
    }

    /// @notice Stores the tally that adds a proven batch to `previous`. Anyone may call, and may repeat a call.
    /// @param previous A stored tally, or the empty one for this anchor and a link. It stays stored.
    /// @param recordAttested Whether to record the stake of each closed entry behind its `beaconBlockRoot`.
    function submitTally(
        Anchor memory anchor,
        Tally memory previous,
        Batch memory batch,
        Proof calldata proof,
        bool recordAttested
    ) external live returns (bytes32 tallyId) {
        bytes32 previousId = previous.id();
        Tally memory next;
        (next.anchorId, next.link) = (previous.anchorId, previous.link);
        // So far `next` is the empty tally of this anchor and link.
        if (previousId != next.id() && !_tallies[previousId]) revert UnknownTally(previousId);
        _requireAnchorOf(previous, anchor);
        _requireLink(previous.link, anchor);
        _requireBatch(batch, previous, anchor.registry.segments.length);

        _requireSigned(batch, previous.link);
        VERIFIER.verifyTally(
            Statements.tallyContext(previousId, batch),
            Statements.tallyBus(anchor.registry, previous, batch),
            previous.hPre,
            proof
        );

        next.hPre = [previous.hPre[0], previous.hPre[1]];
        Bn254.add(next.hPre, proof.commitments[0], proof.commitments[1]);
        (next.stake, next.open) = _credit(previous, batch, recordAttested);
        tallyId = next.id();
        if (!_tallies[tallyId]) {
            _tallies[tallyId] = true;
            emit TallyAdded(tallyId, previousId, next);
        }
    }

    /// @notice Accepts the source of a link between consecutive epochs that passed the threshold. Anyone may call.
    /// @dev Freezes the updater, without reverting, if the source conflicts with an accepted block.
    function acceptSource(Anchor memory anchor, Tally memory tally, Header memory header) external live {
        _requireSupermajority(anchor, tally);
        Link memory link = tally.link;
        // A stored link's source precedes its target, so the difference exists.
        if (link.target.epoch - link.source.epoch != 1) {
            revert LinkNotConsecutive(link.source.epoch, link.target.epoch);
        }
        _accept(link.source, header);
    }

    /// @notice Accepts the finalized checkpoint in the post-state of a link's target block. Anyone may call.
    /// @dev Freezes the updater, without reverting, if the checkpoint conflicts with an accepted block.
    /// @param branch From `finalized_checkpoint` to the state root in `targetHeader`.
    function acceptFinalized(
        Anchor memory anchor,
        Tally memory tally,
        Header memory targetHeader,
        uint64 finalizedEpoch,
        Header memory finalizedHeader,
        bytes32[] memory branch
    ) external live {
        _requireSupermajority(anchor, tally);
        Checkpoint memory target = tally.link.target;
        _requireHeader(target, targetHeader);
        if (finalizedEpoch >= target.epoch) revert CheckpointNotBeforeTarget(finalizedEpoch, target.epoch);

        Checkpoint memory finalized = Checkpoint({epoch: finalizedEpoch, root: Ssz.headerRoot(finalizedHeader)});
        // After empty slots the target block lies in an earlier epoch, and its state may be of an earlier fork.
        uint256 index = _forkAt(_epochOf(targetHeader.slot)).finalizedCheckpointIndex;
        Ssz.requireBranch(Ssz.checkpointRoot(finalized), branch, index, targetHeader.stateRoot);
        _accept(finalized, finalizedHeader);
    }

    /// @notice Whether the tally with this content hash is stored.
    function hasTally(bytes32 tallyId) external view live returns (bool) {
        return _tallies[tallyId];
    }

    /// @notice The contract that checks proofs. Still answers when frozen.
    function verifier() external view returns (IProofVerifier) {
        return VERIFIER;
    }

    /// @notice The parameters given at deployment. Still answers when frozen.
    function config() external view returns (Config memory) {
        return Config({
            genesisTime: GENESIS_TIME,
            genesisValidatorsRoot: GENESIS_VALIDATORS_ROOT,
            secondsPerSlot: SECONDS_PER_SLOT,
            slotsPerEpoch: SLOTS_PER_EPOCH,
            marginPpm: MARGIN_PPM,
            driftPpm: DRIFT_PPM,
            trustingPeriod: TRUSTING_PERIOD,
            governor: GOVERNOR,
            governorDelay: GOVERNOR_DELAY
        });
    }

    /// @dev Credits the closed entries. An aggregate's stake moves from proof to proof in the open part, and
    /// reaches the tally only with the entry that closes it, whose signature has been checked.
    function _credit(Tally memory previous, Batch memory batch, bool recordAttested)
        private
        returns (uint64 stake, OpenPart memory open)
    {
        stake = previous.stake;
        uint256 closed = _closedEntries(batch);
        for (uint256 i; i < batch.entries.length; ++i) {
            Entry memory entry = batch.entries[i];
            uint64 aggregate = i == 0 ? _sum(previous.open.stake, entry.stake) : entry.stake;
            if (i < closed) {
                stake = _sum(stake, aggregate);
                if (recordAttested) _storeAttested(entry.message.beaconBlockRoot, aggregate);
            } else {
                open = OpenPart({present: true, message: entry.message, key: entry.key, stake: aggregate});
            }
        }
    }

    function _accept(Checkpoint memory checkpoint, Header memory header) private {
        _requireHeader(checkpoint, header);
        _storeCheckpoint(checkpoint, header);
    }

    function _requireHeader(Checkpoint memory checkpoint, Header memory header) private view {
        bytes32 root = Ssz.headerRoot(header);
        if (root != checkpoint.root) revert WrongHeader(checkpoint.root, root);
        if (header.slot > _firstSlot(checkpoint.epoch)) revert HeaderAfterCheckpoint(header.slot, checkpoint.epoch);
    }

    function _requireSupermajority(Anchor memory anchor, Tally memory tally) private view {
        if (!_tallies[tally.id()]) revert UnknownTally(tally.id());
        _requireAnchorOf(tally, anchor);
        uint256 required = requiredStake(anchor, tally.link.target.epoch);
        if (tally.stake < required) revert BelowThreshold(tally.stake, required);
    }

    function _requireAnchorOf(Tally memory tally, Anchor memory anchor) private view {
        bytes32 anchorId = _usableAnchorId(anchor);
        if (anchorId != tally.anchorId) revert WrongAnchor(tally.anchorId, anchorId);
    }

    function _requireLink(Link memory link, Anchor memory anchor) private view {
        uint64 target = link.target.epoch;
        if (link.source.epoch >= target) revert SourceNotBeforeTarget(link.source.epoch, target);
        _epochsSince(anchor, target);
        if (!_hasBegun(target)) revert TargetInFuture(target, _timeOf(_firstSlot(target)));
    }

    function _requireBatch(Batch memory batch, Tally memory previous, uint256 segments) private view {
        uint256 count = batch.entries.length;
        if (count == 0 || count > MAX_ENTRIES) revert WrongEntryCount(MAX_ENTRIES, count);
        if (batch.uses.length != segments) revert WrongUsesLength(segments, batch.uses.length);
        if (
            previous.open.present
                && keccak256(abi.encode(batch.entries[0].message)) != keccak256(abi.encode(previous.open.message))
        ) revert OpenPartNotResumed();

        for (uint256 i; i < count; ++i) {
            Entry memory entry = batch.entries[i];
            if (entry.signers == 0) revert NoSigners(i);
            uint64 slot = entry.message.slot;
            if (_epochOf(slot) != previous.link.target.epoch) revert SlotOutsideTarget(i, slot);
            // The bus would drop the high bits of an oversized coordinate, and an open key meets no precompile.
            Bls.requireReduced(entry.key);
        }
    }

    /// @dev One summed signature is enough even when messages repeat: the proof shows that every key is in the
    /// registry, and a key enters that only with a proof of possession.
    function _requireSigned(Batch memory batch, Link memory link) private view {
        uint256 closed = _closedEntries(batch);
        if (closed == 0) return;

        bytes32 domain = Ssz.attesterDomain(_forkAt(link.target.epoch).version, GENESIS_VALIDATORS_ROOT);
        bytes32 source = Ssz.checkpointRoot(link.source);
        bytes32 target = Ssz.targetHalf(link.target);
        bytes memory pairs = Bls.newCheck(closed, batch.signature);
        for (uint256 i; i < closed; ++i) {
            Entry memory entry = batch.entries[i];
            uint256[4] memory key = Statements.aggregateKey(entry.key);
            if (key[0] | key[1] | key[2] | key[3] == 0) revert ZeroAggregateKey(i);
            Bls.setMessage(pairs, i, key, Ssz.node(Ssz.messageRoot(entry.message, source, target), domain));
        }
        Bls.requireSigned(pairs);
    }

    function _closedEntries(Batch memory batch) private pure returns (uint256) {
        return batch.lastOpen ? batch.entries.length - 1 : batch.entries.length;
    }

    function _sum(uint64 a, uint64 b) private pure returns (uint64) {
        if (b > type(uint64).max - a) revert StakeOverflow(uint256(a) + b);
        return a + b;
    }
}

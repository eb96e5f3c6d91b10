// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

import {Anchor, Batch, Entry, Fact, Registry, Tally} from "../Types.sol";
import {Bls} from "./Bls.sol";
import {Bn254} from "./Bn254.sol";
import {Registries} from "./Registries.sol";

/// @notice What a proof is about: content hashes, the context that its transcript starts from, and its bus entries.
/// @dev Nothing here names the chain, the updater or the caller, so one proof serves any deployment of an anchor.
library Statements {
    using Registries for Registry;

    bytes32 private constant TALLY_KIND = keccak256("sisu/tally");
    bytes32 private constant REGISTRY_KIND = keccak256("sisu/registry");

    // Bus tags. 1 and 4 never leave the circuits.
    uint256 private constant NODE = 2;
    uint256 private constant KEY = 3;
    uint256 private constant STAKE = 5;
    uint256 private constant PAIR = 6;
    uint256 private constant TOTAL = 7;

    uint256 private constant ENTRY_WORDS = 10;
    uint256 private constant TAKE_ONCE = Bn254.R - 1;

    function id(Anchor memory anchor) internal pure returns (bytes32) {
        return keccak256(abi.encode(anchor));
    }

    function id(Fact memory fact) internal pure returns (bytes32) {
        return keccak256(abi.encode(fact));
    }

    function id(Tally memory tally) internal pure returns (bytes32) {
        return keccak256(abi.encode(tally));
    }

    /// @dev `previousId` covers the anchor, the link, H_pre and the open part.
    function tallyContext(bytes32 previousId, Batch memory batch) internal pure returns (bytes32) {
        return keccak256(abi.encode(TALLY_KIND, previousId, batch.entries, batch.lastOpen));
    }

    function registryContext(bytes32 previousId, bytes32 nextId) internal pure returns (bytes32) {
        return keccak256(abi.encode(REGISTRY_KIND, previousId, nextId));
    }

    /// @dev Where every running key starts, so that an honest sum never doubles a point or passes infinity. It is
    /// the RFC 9380 hash of the empty message under "SISU-V01-KEY-START_BLS12381G1_XMD:SHA-256_SSWU_RO_", so no
    /// one knows its discrete log.
    function startKey() internal pure returns (uint256[4] memory) {
        return [
            0x10dda76377b5bd969e872edf2157246f,
            0x0e3c565f476930decf93078a07a2e36dd6d1742f093ae6601e473eb4e6fd5e40,
            0x0e63cba7687b8b239ca70a5e9db3126d,
            0xe462c708f545f44093fb4c46007cc5125262fdd6fec77a860db062701442f3fc
        ];
    }

    /// @dev The sum of the signers' keys, given the running key after the last of them.
    function aggregateKey(uint256[4] memory runningKey) internal view returns (uint256[4] memory) {
        uint256[4] memory negatedStart = startKey();
        negatedStart[2] = 0x0b9d4642d1045b76ae749d57a5989a69;
        negatedStart[3] = 0x8014847bfe3f1e7ed335865af6343111cc490227b28c8579ac4e9d8febbcb6af;
        return Bls.add(runningKey, negatedStart);
    }

    /// @dev Gives the registry's segments, then for each entry gives its first key and takes its last key and its
    /// stake. The keys must be reduced, and `batch.uses` as long as the segments.
    function tallyBus(Registry memory registry, Tally memory previous, Batch memory batch)
        internal
        pure
        returns (uint256[] memory bus)
    {
        uint256 row = registry.segments.length;
        bus = new uint256[](ENTRY_WORDS * (row + 3 * batch.entries.length));
        for (uint256 k; k < row; ++k) {
            uint256[10] memory words = _row(bus, k, batch.uses[k], NODE);
            (words[2], words[3]) = Registries.span(registry.shape, k);
            (words[4], words[5]) = _digestLimbs(registry.segments[k]);
        }

        uint256 epoch = previous.link.target.epoch;
        uint256[4] memory start = startKey();
        for (uint256 i; i < batch.entries.length; ++i) {
            Entry memory entry = batch.entries[i];
            uint256[4] memory first = i == 0 && previous.open.present ? previous.open.key : start;
            _writeKey(_row(bus, row++, 1, KEY), i, 0, epoch, first);
            _writeKey(_row(bus, row++, TAKE_ONCE, KEY), i, entry.signers, epoch, entry.key);
            _row(bus, row++, Bn254.negate(entry.stake), STAKE)[2] = i;
        }
    }

    /// @dev Gives each pair of segments, to the end of the longer registry, and takes the change in the bound.
    function registryBus(Fact memory previous, Fact memory next) internal view returns (uint256[] memory bus) {
        uint256 count = previous.registry.segments.length;
        if (next.registry.segments.length > count) count = next.registry.segments.length;
        bus = new uint256[](ENTRY_WORDS * (count + 1));
        for (uint256 k; k < count; ++k) {
            uint256[10] memory words = _row(bus, k, 1, PAIR);
            (words[2], words[3]) = Registries.span(next.registry.shape, k);
            (words[4], words[5]) = _digestLimbs(previous.registry.segment(k));
            (words[6], words[7]) = _digestLimbs(next.registry.segment(k));
            (words[8], words[9]) = (previous.epoch, next.epoch);
        }
        _row(bus, count, addmod(previous.bound, Bn254.negate(next.bound), Bn254.R), TOTAL);
    }

    /// @dev Starts entry `row`, which must lie inside `bus`, and returns a view of its words.
    function _row(uint256[] memory bus, uint256 row, uint256 multiplicity, uint256 tag)
        private
        pure
        returns (uint256[10] memory words)
    {
        assembly ("memory-safe") {
            words := add(add(bus, 32), mul(row, 320))
        }
        (words[0], words[1]) = (multiplicity, tag);
    }

    /// @dev A coordinate goes on the bus as two limbs of 192 bits.
    function _writeKey(uint256[10] memory words, uint256 entry, uint256 step, uint256 epoch, uint256[4] memory key)
        private
        pure
    {
        (words[2], words[3], words[4]) = (entry, step, epoch);
        (words[5], words[6]) = (key[0] << 64 | key[1] >> 192, key[1] & type(uint192).max);
        (words[7], words[8]) = (key[2] << 64 | key[3] >> 192, key[3] & type(uint192).max);
    }

    function _digestLimbs(bytes32 digest) private pure returns (uint256 high, uint256 low) {
        return (uint256(digest) >> 128, uint256(digest) & type(uint128).max);
    }
}

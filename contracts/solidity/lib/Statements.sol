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
        uint256 segments = registry.segments.length;
        bus = new uint256[](ENTRY_WORDS * (segments + 3 * batch.entries.length));
        for (uint256 k; k < segments; ++k) {
            (uint256 first, uint256 width) = Registries.span(registry.shape, k);
            _write(bus, k, 0, batch.uses[k], NODE);
            _write(bus, k, 2, first, width);
            _writeDigest(bus, k, 4, registry.segments[k]);
        }

        uint256 epoch = previous.link.target.epoch;
        uint256[4] memory start = previous.open.present ? previous.open.key : startKey();
        for (uint256 i; i < batch.entries.length; ++i) {
            if (i == 1) start = startKey();
            Entry memory entry = batch.entries[i];
            uint256 row = segments + 3 * i;
            _write(bus, row, 0, 1, KEY);
            _writeKey(bus, row, i, 0, epoch, start);
            _write(bus, ++row, 0, TAKE_ONCE, KEY);
            _writeKey(bus, row, i, entry.signers, epoch, entry.key);
            _write(bus, ++row, 0, Bn254.negate(entry.stake), STAKE);
            _write(bus, row, 2, i, 0);
        }
    }

    /// @dev Gives each pair of segments, to the end of the longer registry, and takes the change in the bound.
    function registryBus(Fact memory previous, Fact memory next) internal view returns (uint256[] memory bus) {
        uint256 count = previous.registry.segments.length;
        if (next.registry.segments.length > count) count = next.registry.segments.length;
        bus = new uint256[](ENTRY_WORDS * (count + 1));
        for (uint256 k; k < count; ++k) {
            (uint256 first, uint256 width) = Registries.span(next.registry.shape, k);
            _write(bus, k, 0, 1, PAIR);
            _write(bus, k, 2, first, width);
            _writeDigest(bus, k, 4, previous.registry.segment(k));
            _writeDigest(bus, k, 6, next.registry.segment(k));
            _write(bus, k, 8, previous.epoch, next.epoch);
        }
        _write(bus, count, 0, addmod(previous.bound, Bn254.negate(next.bound), Bn254.R), TOTAL);
    }

    /// @dev Sets words `column` and `column + 1` of entry `row`, which must lie inside `bus`.
    function _write(uint256[] memory bus, uint256 row, uint256 column, uint256 a, uint256 b) private pure {
        assembly ("memory-safe") {
            let word := add(add(bus, 32), shl(5, add(mul(row, ENTRY_WORDS), column)))
            mstore(word, a)
            mstore(add(word, 32), b)
        }
    }

    /// @dev A coordinate goes on the bus as two limbs of 192 bits.
    function _writeKey(
        uint256[] memory bus,
        uint256 row,
        uint256 entry,
        uint256 step,
        uint256 epoch,
        uint256[4] memory key
    ) private pure {
        _write(bus, row, 2, entry, step);
        _write(bus, row, 4, epoch, key[0] << 64 | key[1] >> 192);
        _write(bus, row, 6, key[1] & type(uint192).max, key[2] << 64 | key[3] >> 192);
        _write(bus, row, 8, key[3] & type(uint192).max, 0);
    }

    /// @dev A digest goes on the bus as two limbs of 128 bits.
    function _writeDigest(uint256[] memory bus, uint256 row, uint256 column, bytes32 digest) private pure {
        _write(bus, row, column, uint256(digest) >> 128, uint256(digest) & type(uint128).max);
    }
}

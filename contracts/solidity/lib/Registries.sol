// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

import {Registry, Shape} from "../Types.sol";
import {Ssz} from "./Ssz.sol";

/// @notice The segments of a registry, in both shapes.
library Registries {
    /// @notice A registry has more segments than its shape allows. A list has one.
    error TooManySegments(uint256 maximum, uint256 actual);

    /// @dev Spec: phase0, log2 of `VALIDATOR_REGISTRY_LIMIT`.
    uint256 private constant LIST_DEPTH = 40;
    /// @dev The most that keep every index below 2^40, as in a list.
    uint256 private constant MAX_PROGRESSIVE_SEGMENTS = 20;

    function requireWellFormed(Registry memory registry) internal pure {
        uint256 maximum = registry.shape == Shape.List ? 1 : MAX_PROGRESSIVE_SEGMENTS;
        if (registry.segments.length > maximum) revert TooManySegments(maximum, registry.segments.length);
    }

    /// @dev The index of segment k's first record, and how many records it has room for.
    function span(Shape shape, uint256 k) internal pure returns (uint256 first, uint256 width) {
        width = 2 ** _depth(shape, k);
        first = shape == Shape.List ? 0 : (width - 1) / 3;
    }

    /// @dev The root of segment k. One past the registry's end is the zero tree of its depth.
    function segment(Registry memory registry, uint256 k) internal view returns (bytes32) {
        return k < registry.segments.length ? registry.segments[k] : Ssz.zeroTree(_depth(registry.shape, k));
    }

    function isEmpty(Registry memory registry) internal view returns (bool) {
        for (uint256 k; k < registry.segments.length; ++k) {
            if (registry.segments[k] != Ssz.zeroTree(_depth(registry.shape, k))) return false;
        }
        return true;
    }

    /// @dev The SSZ root of `validators`. EIP-7916 puts each segment on the left and the rest on the right, and
    /// ends with a zero chunk. That chunk has no known preimage, so no segment can be left out or added.
    function root(Registry memory registry, uint64 length) internal view returns (bytes32) {
        bytes32 records = 0;
        if (registry.shape == Shape.List) {
            records = segment(registry, 0);
        } else {
            for (uint256 k = registry.segments.length; k > 0; --k) {
                records = Ssz.node(registry.segments[k - 1], records);
            }
        }
        return Ssz.node(records, Ssz.chunk(length));
    }

    function _depth(Shape shape, uint256 k) private pure returns (uint256) {
        return shape == Shape.List ? LIST_DEPTH : 2 * k;
    }
}

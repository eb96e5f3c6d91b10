// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

import {Precompile} from "./Precompile.sol";

/// @notice BN254 arithmetic through the precompiles of EIP-196 and EIP-197.
library Bn254 {
    /// @notice A point is not on BN254, or a coordinate is not reduced. The proof or key is damaged.
    error InvalidPoint(uint256 x, uint256 y);
    /// @notice A point is not in BN254's G2, or gas ran out. Check for the coordinate order of EIP-197.
    error InvalidG2Point();
    /// @notice A scalar is not below BN254's group order. The proof is damaged.
    error ScalarOutOfRange(uint256 scalar);

    /// @dev The orders of the scalar field and of the base field.
    uint256 internal constant R = 0x30644e72e131a029b85045b68181585d2833e84879b9709143e1f593f0000001;
    uint256 internal constant P = 0x30644e72e131a029b85045b68181585d97816a916871ca8d3c208c16d87cfd47;

    uint256 private constant MODEXP = 0x05;
    uint256 private constant EC_ADD = 0x06;
    uint256 private constant EC_MUL = 0x07;
    uint256 private constant EC_PAIRING = 0x08;
    /// @dev Gas caps for the calls that are too frequent to go through `Precompile`.
    uint256 private constant ADD_GAS = 2_000;
    uint256 private constant MUL_GAS = 30_000;

    function requireScalar(uint256 scalar) internal pure {
        if (scalar >= R) revert ScalarOutOfRange(scalar);
    }

    /// @dev Infinity passes. G1 has cofactor 1, so a point on the curve is in the group.
    function requirePoint(uint256 x, uint256 y) internal pure {
        bool onCurve = mulmod(y, y, P) == addmod(mulmod(mulmod(x, x, P), x, P), 3, P);
        if (x >= P || y >= P || !(onCurve || x | y == 0)) revert InvalidPoint(x, y);
    }

    /// @dev -scalar, for a reduced scalar.
    function negate(uint256 scalar) internal pure returns (uint256) {
        return (R - scalar) % R;
    }

    /// @dev The y of a valid point's negative.
    function negateY(uint256 y) internal pure returns (uint256) {
        return (P - y) % P;
    }

    function power(uint256 base, uint256 exponent) internal view returns (uint256) {
        uint256[6] memory words = [32, 32, 32, base, exponent, R];
        uint256 pointer;
        assembly ("memory-safe") {
            pointer := words
        }
        Precompile.run(MODEXP, 4_100, pointer, 192, pointer, 32);
        return words[0];
    }

    /// @dev sum += (x, y).
    function add(uint256[2] memory sum, uint256 x, uint256 y) internal view {
        bool ok;
        assembly ("memory-safe") {
            let input := mload(0x40)
            mcopy(input, sum, 64)
            mstore(add(input, 64), x)
            mstore(add(input, 96), y)
            ok := staticcall(ADD_GAS, EC_ADD, input, 128, sum, 64)
            ok := and(ok, eq(returndatasize(), 64))
        }
        if (!ok) _fail(EC_ADD, x, y);
    }

    /// @dev point *= scalar.
    function scale(uint256[2] memory point, uint256 scalar) internal view {
        bool ok;
        assembly ("memory-safe") {
            let input := mload(0x40)
            mcopy(input, point, 64)
            mstore(add(input, 64), scalar)
            ok := staticcall(MUL_GAS, EC_MUL, input, 96, point, 64)
            ok := and(ok, eq(returndatasize(), 64))
        }
        if (!ok) _fail(EC_MUL, point[0], point[1]);
    }

    /// @dev sum += scalar * (x, y).
    function addScaled(uint256[2] memory sum, uint256 x, uint256 y, uint256 scalar) internal view {
        bool ok;
        assembly ("memory-safe") {
            let input := mload(0x40)
            mstore(input, x)
            mstore(add(input, 32), y)
            mstore(add(input, 64), scalar)
            ok := staticcall(MUL_GAS, EC_MUL, input, 96, input, 64)
            ok := and(ok, eq(returndatasize(), 64))
            mcopy(add(input, 64), sum, 64)
            ok := and(ok, staticcall(ADD_GAS, EC_ADD, input, 128, sum, 64))
            ok := and(ok, eq(returndatasize(), 64))
        }
        if (!ok) _fail(EC_MUL, x, y);
    }

    /// @dev The sum of scalar^j points[j], by Horner's rule. `points` holds one or more points of 64 bytes.
    function fold(bytes memory points, uint256 scalar) internal view returns (uint256[2] memory sum) {
        bool ok;
        uint256 x;
        uint256 y;
        assembly ("memory-safe") {
            // The running sum, then the next point or the scalar.
            let input := mload(0x40)
            let operand := add(input, 64)
            mcopy(input, sum, 64)
            let first := add(points, 32)
            for { let point := sub(add(first, mload(points)), 64) } 1 { point := sub(point, 64) } {
                mcopy(operand, point, 64)
                ok := staticcall(ADD_GAS, EC_ADD, input, 128, input, 64)
                ok := and(ok, eq(returndatasize(), 64))
                if or(iszero(ok), eq(point, first)) { break }
                mstore(operand, scalar)
                ok := staticcall(MUL_GAS, EC_MUL, input, 96, input, 64)
                ok := and(ok, eq(returndatasize(), 64))
                if iszero(ok) {
                    // The points so far are valid, so report none of them.
                    mstore(operand, 0)
                    mstore(add(operand, 32), 0)
                    break
                }
            }
            mcopy(sum, input, 64)
            x := mload(operand)
            y := mload(add(operand, 32))
        }
        if (!ok) _fail(EC_ADD, x, y);
    }

    /// @dev Whether the product of the pairings is one. Each pair is 192 bytes, and its G1 point must be valid.
    function pairingIsOne(bytes memory pairs) internal view returns (bool) {
        uint256 input;
        assembly ("memory-safe") {
            input := add(pairs, 32)
        }
        uint256 price = 45_000 + 34_000 * pairs.length / 192;
        if (!Precompile.attempt(EC_PAIRING, price, input, pairs.length, 0, 32)) revert InvalidG2Point();
        uint256 answer;
        assembly ("memory-safe") {
            answer := mload(0)
        }
        return answer == 1;
    }

    function _fail(uint256 precompile, uint256 x, uint256 y) private pure {
        requirePoint(x, y);
        revert Precompile.PrecompileFailed(precompile);
    }
}

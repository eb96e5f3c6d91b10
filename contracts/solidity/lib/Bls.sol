// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

import {Precompile} from "./Precompile.sol";

/// @notice Beacon chain signatures, through EIP-2537. Points are in its encoding: two words a coordinate.
library Bls {
    /// @notice A key is not a point of BLS12-381 with reduced coordinates. Send it in EIP-2537 encoding.
    error InvalidKey();
    /// @notice The signature or an aggregate key is outside its group, or gas ran out. Use EIP-2537 encoding.
    error MalformedSignature();
    /// @notice The signature does not match the messages and keys. Check the network and the fork table.
    error InvalidSignature();

    uint256 private constant SHA256 = 0x02;
    uint256 private constant MODEXP = 0x05;
    uint256 private constant G1_ADD = 0x0b;
    uint256 private constant G2_ADD = 0x0d;
    uint256 private constant PAIRING_CHECK = 0x0f;
    uint256 private constant MAP_FP2_TO_G2 = 0x11;

    /// @dev The base field's order.
    uint256 private constant P_HIGH = 0x1a0111ea397fe69a4b1ba7b6434bacd7;
    uint256 private constant P_LOW = 0x64774b84f38512bf6730d2a0f6b0f6241eabfffeb153ffffb9feffffffffaaab;

    /// @dev The ciphersuite of the consensus spec. Its keys come with proofs of possession.
    bytes private constant DST = "BLS_SIG_BLS12381G2_XMD:SHA-256_SSWU_RO_POP_";
    uint256 private constant PAIR_SIZE = 384;

    function requireReduced(uint256[4] memory point) internal pure {
        if (!_isReduced(point[0], point[1]) || !_isReduced(point[2], point[3])) revert InvalidKey();
    }

    function add(uint256[4] memory a, uint256[4] memory b) internal view returns (uint256[4] memory sum) {
        uint256 input;
        uint256 output;
        assembly ("memory-safe") {
            input := mload(0x40)
            output := sum
            mcopy(input, a, 128)
            mcopy(add(input, 128), b, 128)
        }
        if (!Precompile.attempt(G1_ADD, 375, input, 256, output, 128)) revert InvalidKey();
    }

    /// @dev Reverts on a chain without EIP-2537. Maps zero, which is valid input.
    function requirePrecompiles() internal view {
        hashToG2("", DST);
    }

    /// @dev Room for `count` signed messages, after the pair (-G1, signature). Fill it with {setMessage}.
    function newCheck(uint256 count, uint256[8] memory signature) internal pure returns (bytes memory pairs) {
        uint256[4] memory negatedGenerator = [
            0x17f1d3a73197d7942695638c4fa9ac0f,
            0xc3688c4f9774b905a14e3a3f171bac586c55e83ff97a1aeffb3af00adb22c6bb,
            0x114d1d6855d545a8aa7d76c8cf2e21f2,
            0x67816aef1db507c96655b9d5caac42364e6f38ba0ecb751bad54dcd6b939c2ca
        ];
        pairs = new bytes((count + 1) * PAIR_SIZE);
        _setPair(pairs, 0, negatedGenerator, signature);
    }

    function setMessage(bytes memory pairs, uint256 i, uint256[4] memory key, bytes32 signingRoot) internal view {
        uint256 free;
        assembly ("memory-safe") {
            free := mload(0x40)
        }
        _setPair(pairs, i + 1, key, hashToG2(abi.encode(signingRoot), DST));
        // Nothing allocated above is still referred to, and memory's price grows with the square of its size.
        assembly ("memory-safe") {
            mstore(0x40, free)
        }
    }

    /// @dev Checks e(G1, signature) = product of e(key, H(signing root)). The precompile checks the subgroups.
    function requireSigned(bytes memory pairs) internal view {
        uint256 price = 37_700 + 32_600 * pairs.length / PAIR_SIZE;
        if (!Precompile.attempt(PAIRING_CHECK, price, _address(pairs), pairs.length, 0, 32)) {
            revert MalformedSignature();
        }
        uint256 answer;
        assembly ("memory-safe") {
            answer := mload(0)
        }
        if (answer != 1) revert InvalidSignature();
    }

    /// @dev RFC 9380, `hash_to_curve` for BLS12381G2_XMD:SHA-256_SSWU_RO_. The precompile clears each point's
    /// cofactor, which equals clearing their sum's.
    function hashToG2(bytes memory message, bytes memory dst) internal view returns (uint256[8] memory point) {
        uint256 elements = _address(hashToField(message, dst));
        uint256 mapped;
        uint256 output;
        assembly ("memory-safe") {
            mapped := mload(0x40)
            output := point
        }
        Precompile.run(MAP_FP2_TO_G2, 23_800, elements, 128, mapped, 256);
        Precompile.run(MAP_FP2_TO_G2, 23_800, elements + 128, 128, mapped + 256, 256);
        Precompile.run(G2_ADD, 600, mapped, 512, output, 256);
    }

    /// @dev RFC 9380, `hash_to_field`: four base field elements of 64 bytes each. `dst` has at most 255 bytes.
    function hashToField(bytes memory message, bytes memory dst) internal view returns (bytes memory elements) {
        elements = expandMessage(message, dst, 256);
        // element^1 mod p. A modulus padded to 64 bytes makes the answer come back in EIP-2537 encoding.
        uint256[8] memory modexp = [64, 32, 64, 0, 0, 1, P_HIGH, P_LOW];
        bool ok = true;
        assembly ("memory-safe") {
            for { let element := add(elements, 32) } lt(element, add(elements, 288)) { element := add(element, 64) } {
                mcopy(add(modexp, 96), element, 64)
                ok := and(ok, staticcall(5000, MODEXP, modexp, 256, element, 64))
                ok := and(ok, eq(returndatasize(), 64))
            }
        }
        if (!ok) revert Precompile.PrecompileFailed(MODEXP);
    }

    /// @dev RFC 9380, `expand_message_xmd` with SHA-256, for a `size` that is a multiple of 32 and at most 8,160.
    function expandMessage(bytes memory message, bytes memory dst, uint16 size)
        internal
        view
        returns (bytes memory uniform)
    {
        uniform = new bytes(size);
        bool ok;
        assembly ("memory-safe") {
            // Z_pad || msg || I2OSP(size, 2) || I2OSP(0, 1) || DST || I2OSP(len(DST), 1)
            let input := mload(0x40)
            mstore(input, 0)
            mstore(add(input, 32), 0)
            mcopy(add(input, 64), add(message, 32), mload(message))
            let counter := add(add(input, 66), mload(message))
            mstore(sub(counter, 2), shl(240, size))
            mcopy(add(counter, 1), add(dst, 32), mload(dst))
            let end := add(add(counter, 2), mload(dst))
            mstore8(sub(end, 1), mload(dst))
            ok := staticcall(5000, SHA256, input, sub(end, input), 0, 32)

            // Later blocks hash (b_0 xor b_(i-1)) || I2OSP(i, 1) || DST', which has the same tail.
            input := sub(counter, 32)
            mstore(input, mload(0))
            for { let i := 1 } iszero(gt(shl(5, i), mload(uniform))) { i := add(i, 1) } {
                let output := add(uniform, shl(5, i))
                mstore8(counter, i)
                ok := and(ok, staticcall(5000, SHA256, input, sub(end, input), output, 32))
                mstore(input, xor(mload(0), mload(output)))
            }
            ok := and(ok, eq(returndatasize(), 32))
        }
        if (!ok) revert Precompile.PrecompileFailed(SHA256);
    }

    function _setPair(bytes memory pairs, uint256 i, uint256[4] memory g1, uint256[8] memory g2) private pure {
        assembly ("memory-safe") {
            let pair := add(add(pairs, 32), mul(i, PAIR_SIZE))
            mcopy(pair, g1, 128)
            mcopy(add(pair, 128), g2, 256)
        }
    }

    function _isReduced(uint256 high, uint256 low) private pure returns (bool) {
        return high < P_HIGH || (high == P_HIGH && low < P_LOW);
    }

    function _address(bytes memory data) private pure returns (uint256 pointer) {
        assembly ("memory-safe") {
            pointer := add(data, 32)
        }
    }
}

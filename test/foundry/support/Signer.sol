// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

import {Bls} from "../../../contracts/solidity/lib/Bls.sol";
import {Statements} from "../../../contracts/solidity/lib/Statements.sol";

/// @notice Real BLS keys and signatures from small secrets, through the MSM precompiles.
library Signer {
    function publicKey(uint256 secret) internal view returns (uint256[4] memory) {
        uint256[4] memory generator = [
            0x17f1d3a73197d7942695638c4fa9ac0f,
            0xc3688c4f9774b905a14e3a3f171bac586c55e83ff97a1aeffb3af00adb22c6bb,
            0x08b3f481e3aaa0f1a09e30ed741d8ae4,
            0xfcf5e095d5d00af600db18cb2c04b3edd03cc744a2888ae40caa232946c5e7e1
        ];
        return abi.decode(precompile(0x0c, abi.encode(generator, secret)), (uint256[4]));
    }

    /// @dev The running key after signers whose secrets add up to `secret`.
    function runningKey(uint256 secret) internal view returns (uint256[4] memory) {
        return abi.decode(precompile(0x0b, abi.encode(Statements.startKey(), publicKey(secret))), (uint256[4]));
    }

    /// @dev `signature` plus that of `secret` over `root`.
    function sign(uint256[8] memory signature, uint256 secret, bytes32 root) internal view returns (uint256[8] memory) {
        uint256[8] memory point = Bls.hashToG2(abi.encode(root), "BLS_SIG_BLS12381G2_XMD:SHA-256_SSWU_RO_POP_");
        bytes memory term = precompile(0x0e, abi.encode(point, secret));
        return abi.decode(precompile(0x0d, bytes.concat(abi.encode(signature), term)), (uint256[8]));
    }

    function precompile(uint160 id, bytes memory input) internal view returns (bytes memory output) {
        bool ok;
        (ok, output) = address(id).staticcall(input);
        require(ok, "a precompile failed");
    }
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

import {Bn254} from "./Bn254.sol";

/// @notice Groth16 verification over BN254 with four public inputs.
library Groth16 {
    using Bn254 for uint256[2];

    struct Key {
        uint256[2] alpha;
        uint256[4] beta;
        uint256[4] gamma;
        uint256[4] delta;
        uint256[10] ic;
    }

    /// @dev The pairs of e(-A, B) e(C, delta) e(alpha, beta) e(IC(inputs), gamma), for reduced inputs. The caller
    /// must check that their product is one.
    function pairs(Key memory key, uint256[4] memory inputs, uint256[8] calldata proof)
        internal
        view
        returns (bytes memory)
    {
        Bn254.requirePoint(proof[0], proof[1]);
        Bn254.requirePoint(proof[6], proof[7]);

        uint256[2] memory statement = [key.ic[0], key.ic[1]];
        for (uint256 i; i < 4; ++i) {
            statement.addScaled(key.ic[2 * i + 2], key.ic[2 * i + 3], inputs[i]);
        }

        bytes memory encoded = abi.encode(proof, key.delta, key.alpha, key.beta, statement, key.gamma);
        uint256 negatedY = Bn254.negateY(proof[1]);
        assembly ("memory-safe") {
            mstore(add(encoded, 64), negatedY)
        }
        return encoded;
    }
}

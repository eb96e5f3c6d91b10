// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

import {Bn254} from "./Bn254.sol";

/// @notice Groth16 verification over BN254 with four public inputs.
library Groth16 {
    using Bn254 for uint256[2];

    /// @notice The Groth16 proof does not hold. It is for another statement or another verifying key.
    error InvalidGroth16Proof();

    struct Key {
        uint256[2] alpha;
        uint256[4] beta;
        uint256[4] gamma;
        uint256[4] delta;
        uint256[10] ic;
    }

    /// @dev Checks e(-A, B) e(alpha, beta) e(IC(inputs), gamma) e(C, delta) = 1, for reduced inputs.
    function verify(Key memory key, uint256[4] memory inputs, uint256[8] calldata proof) internal view {
        Bn254.requirePoint(proof[0], proof[1]);
        Bn254.requirePoint(proof[6], proof[7]);

        uint256[2] memory statement = [key.ic[0], key.ic[1]];
        for (uint256 i; i < 4; ++i) {
            statement.addScaled(key.ic[2 * i + 2], key.ic[2 * i + 3], inputs[i]);
        }

        uint256[8] memory negated = proof;
        negated[1] = Bn254.negateY(proof[1]);
        // The proof ends with C, so delta completes its second pair.
        bytes memory pairs = abi.encode(negated, key.delta, key.alpha, key.beta, statement, key.gamma);
        if (!Bn254.pairingIsOne(pairs)) revert InvalidGroth16Proof();
    }
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

import {Bn254} from "../../../contracts/solidity/lib/Bn254.sol";
import {Groth16} from "../../../contracts/solidity/lib/Groth16.sol";

/// @notice The verifier's Groth16 half on its own. The prover's tests run it with `forge script`, on circuits that
/// are small enough for a ceremony.
contract Groth16Check {
    function run(uint256[24] calldata key, uint256[4] calldata inputs, uint256[8] calldata proof)
        external
        view
        returns (bool accepted)
    {
        return Bn254.pairingIsOne(Groth16.pairs(abi.decode(abi.encode(key), (Groth16.Key)), inputs, proof));
    }
}

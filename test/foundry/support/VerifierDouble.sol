// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

import {IProofVerifier, Proof} from "../../../contracts/solidity/IProofVerifier.sol";

/// @notice Stands in for the verifier. It passes every proof, or rejects each with a record of what it was asked:
/// the updater makes a static call, so revert data is the only record that can leave it.
contract VerifierDouble is IProofVerifier {
    error Asked(bytes32 context, uint256[] bus, uint256[2] hPre);

    bool private _recording;

    function setRecording(bool recording) external {
        _recording = recording;
    }

    function verifyTally(bytes32 context, uint256[] calldata bus, uint256[2] calldata hPre, Proof calldata)
        external
        view
    {
        if (_recording) revert Asked(context, bus, hPre);
    }

    function verifyRegistry(bytes32 context, uint256[] calldata bus, Proof calldata) external view {
        if (_recording) revert Asked(context, bus, [uint256(0), 0]);
    }
}

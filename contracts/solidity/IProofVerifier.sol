// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

/// @notice A wrapped proof, as flat words. A BN254 G1 point is (x, y), and infinity is (0, 0).
struct Proof {
    // The points of the run of commitments. A tally proof leaves out H_pre, so it starts with H_new.
    uint256[] commitments;
    // gamma, beta, the bus sum, the opening's 24 coordinates, the folding challenge, the opened value.
    uint256[29] values;
    // The Poseidon state that binds `values` inside the circuit.
    uint256 binding;
    // A, B, C, with B in the order of EIP-197.
    uint256[8] groth16;
    // H, Q, G, S, D, then g(z), g(1/z), h(z), h(1/z), s(z), s(1/z), then W1, W2, W3.
    uint256[22] opening;
}

/// @notice Checks that the chips balance a list of public bus entries. Each call returns only if they do.
/// @dev `context` is a hash of the caller's statement. `bus` holds ten scalars for each entry: the
/// multiplicity, the tag and the tuple.
interface IProofVerifier {
    /// @notice Checks a tally proof whose first commitment is `hPre`.
    function verifyTally(bytes32 context, uint256[] calldata bus, uint256[2] calldata hPre, Proof calldata proof)
        external
        view;

    /// @notice Checks a registry proof.
    function verifyRegistry(bytes32 context, uint256[] calldata bus, Proof calldata proof) external view;
}

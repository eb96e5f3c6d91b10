// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

/// @notice Calls to precompiles, with a cap on gas and a check on the size of the answer.
library Precompile {
    /// @notice A precompile failed on valid input. Send more gas, and check that the chain has EIP-2537.
    error PrecompileFailed(uint256 precompile);

    /// @dev A precompile that rejects its input burns all the gas it was given, hence the cap. The slack over
    /// today's price keeps an immutable deployment alive through a repricing.
    uint256 private constant PRICE_SLACK = 5;

    /// @dev `input` and `output` are memory addresses. A call to an account without code succeeds and returns
    /// nothing, so the size check is what tells a missing precompile from a passing one.
    function attempt(uint256 id, uint256 price, uint256 input, uint256 inputSize, uint256 output, uint256 outputSize)
        internal
        view
        returns (bool ok)
    {
        assembly ("memory-safe") {
            ok := staticcall(mul(price, PRICE_SLACK), id, input, inputSize, output, outputSize)
            ok := and(ok, eq(returndatasize(), outputSize))
        }
    }

    /// @dev As {attempt}, for input that is known to be valid.
    function run(uint256 id, uint256 price, uint256 input, uint256 inputSize, uint256 output, uint256 outputSize)
        internal
        view
    {
        if (!attempt(id, price, input, inputSize, output, outputSize)) revert PrecompileFailed(id);
    }
}

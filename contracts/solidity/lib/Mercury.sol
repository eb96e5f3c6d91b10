// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

import {Bn254} from "./Bn254.sol";

/// @notice Mercury (Eagen and Gabizon, 2025): opens a KZG commitment as a multilinear polynomial.
/// @dev Claim: the coefficients f of the commitment C, read as a table over 24 variables, extend to `value` at
/// `point`. With b = 2^12, and P1 and P2 the polynomials whose coefficients are eq(low half of `point`, .) and
/// eq(high half, .), the prover commits to
///   h, the table with its low half bound; then, given alpha, to
///   q and g with f = (X^b - alpha) q + g; then, given lambda, to
///   s, which shows <g, P1> = h(alpha) and <h, P2> = value at once, and d = X^(b-1) g(1/X), which bounds g's degree.
/// All are opened at z, 1/z and alpha in one batched KZG check.
library Mercury {
    using Bn254 for uint256[2];

    /// @notice The opening's evaluation point is zero. Make the proof again with the entries in another order.
    error ZeroChallenge();

    uint256 private constant R = Bn254.R;
    uint256 private constant HALF = (R + 1) / 2;
    uint256 private constant HALF_VARIABLES = 12;

    // Word offsets in an opening.
    uint256 private constant H = 0;
    uint256 private constant Q = 2;
    uint256 private constant G = 4;
    uint256 private constant S = 6;
    uint256 private constant D = 8;
    uint256 private constant G_AT_Z = 10;
    uint256 private constant G_AT_INVERSE = 11;
    uint256 private constant H_AT_Z = 12;
    uint256 private constant H_AT_INVERSE = 13;
    uint256 private constant S_AT_Z = 14;
    uint256 private constant S_AT_INVERSE = 15;
    uint256 private constant W1 = 16;
    uint256 private constant W2 = 18;
    uint256 private constant W3 = 20;
    uint256 private constant END = 22;

    /// @dev EIP-197's generator of G2.
    bytes private constant G2 = hex"198e9393920d483a7260bfb731fb5d25f1aa493335a9e71297e485b7aef312c2"
        hex"1800deef121f1e76426a00665e5c4479674322d4f75edadd46debd5cd992f6ed"
        hex"090689d0585ff075ec9e99ad690c3395bc4b313370b38ef355acdadcd122975b"
        hex"12c85ea5db8c6deb4aab71808dcb408fe3d1e7690c43d37b4ce6cc0166fa7daa";

    /// @dev Every scalar must be reduced.
    struct Claim {
        uint256[2] commitment;
        uint256[24] point;
        uint256 value;
    }

    struct Challenges {
        uint256 alpha;
        uint256 lambda;
        uint256 z;
        uint256 eta;
        uint256 rho;
        uint256 zInverse;
        uint256 zToB;
    }

    /// @dev The two pairs of the batched KZG check, raised to `weight`. The caller must check that their product is
    /// one. `state` starts the transcript and must already bind the whole claim.
    function pairs(
        Claim memory claim,
        bytes32 state,
        uint256[22] calldata opening,
        uint256[4] memory tau,
        uint256 weight
    ) internal view returns (bytes memory) {
        for (uint256 i = G_AT_Z; i < W1; ++i) {
            Bn254.requireScalar(opening[i]);
        }
        Challenges memory c = _challenges(state, opening);

        uint256[2] memory left = _batchedCommitment(claim.commitment, opening, c);
        // (1, 2) generates G1.
        left.addScaled(1, 2, Bn254.negate(_batchedValue(claim, opening, c)));
        _addTerm(left, opening, W1, c.z);
        _addTerm(left, opening, W2, mulmod(c.rho, c.zInverse, R));
        _addTerm(left, opening, W3, mulmod(mulmod(c.rho, c.rho, R), c.alpha, R));

        uint256[2] memory right = [opening[W3], opening[W3 + 1]];
        right.scale(c.rho);
        right.add(opening[W2], opening[W2 + 1]);
        right.scale(c.rho);
        right.add(opening[W1], opening[W1 + 1]);

        left.scale(weight);
        right.scale(R - weight);
        return abi.encodePacked(left, G2, right, tau);
    }

    function _challenges(bytes32 state, uint256[22] calldata opening) private view returns (Challenges memory c) {
        (state, c.alpha) = _absorb(state, opening, H, Q);
        (state, c.lambda) = _absorb(state, opening, Q, S);
        (state, c.z) = _absorb(state, opening, S, G_AT_Z);
        (state, c.eta) = _absorb(state, opening, G_AT_Z, W1);
        (, c.rho) = _absorb(state, opening, W1, END);
        if (c.z == 0) revert ZeroChallenge();
        c.zInverse = Bn254.power(c.z, R - 2);
        c.zToB = Bn254.power(c.z, 2 ** HALF_VARIABLES);
    }

    function _absorb(bytes32 state, uint256[22] calldata opening, uint256 from, uint256 to)
        private
        pure
        returns (bytes32 next, uint256 challenge)
    {
        assembly ("memory-safe") {
            let input := mload(0x40)
            let size := shl(5, sub(to, from))
            mstore(input, state)
            calldatacopy(add(input, 32), add(opening, shl(5, from)), size)
            next := keccak256(input, add(size, 32))
        }
        challenge = uint256(next) % R;
    }

    /// @dev A1 + rho A2 + rho^2 A3, with one multiplication for each point, where
    /// A1 = C - (z^b - alpha) Q + eta G + eta^2 H + eta^3 S + eta^4 D, A2 = G + eta H + eta^2 S and A3 = H.
    function _batchedCommitment(uint256[2] memory commitment, uint256[22] calldata opening, Challenges memory c)
        private
        view
        returns (uint256[2] memory sum)
    {
        uint256 etaSquared = mulmod(c.eta, c.eta, R);
        uint256 etaPlusRho = addmod(c.eta, c.rho, R);
        sum = [commitment[0], commitment[1]];
        _addTerm(sum, opening, Q, addmod(c.alpha, R - c.zToB, R));
        _addTerm(sum, opening, G, etaPlusRho);
        _addTerm(sum, opening, H, _mulAdd(c.rho, etaPlusRho, etaSquared));
        _addTerm(sum, opening, S, mulmod(etaSquared, etaPlusRho, R));
        _addTerm(sum, opening, D, mulmod(etaSquared, etaSquared, R));
    }

    /// @dev y1 + rho y2 + rho^2 y3: what A1, A2 and A3 must open to at z, 1/z and alpha.
    function _batchedValue(Claim memory claim, uint256[22] calldata opening, Challenges memory c)
        private
        pure
        returns (uint256)
    {
        // The degree check: d(z) is derived from g(1/z), never sent.
        uint256 y1 = mulmod(mulmod(c.zToB, c.zInverse, R), opening[G_AT_INVERSE], R);
        y1 = _mulAdd(y1, c.eta, opening[S_AT_Z]);
        y1 = _mulAdd(y1, c.eta, opening[H_AT_Z]);
        y1 = _mulAdd(y1, c.eta, opening[G_AT_Z]);
        y1 = _mulAdd(y1, c.eta, opening[G_AT_Z]);

        uint256 y2 = _mulAdd(opening[S_AT_INVERSE], c.eta, opening[H_AT_INVERSE]);
        y2 = _mulAdd(y2, c.eta, opening[G_AT_INVERSE]);

        return _mulAdd(_mulAdd(_hAtAlpha(claim, opening, c), c.rho, y2), c.rho, y1);
    }

    /// @dev Solves for h(alpha) in
    /// g(z) P1(1/z) + g(1/z) P1(z) + lambda (h(z) P2(1/z) + h(1/z) P2(z))
    ///     = 2 (h(alpha) + lambda value) + z s(z) + s(1/z) / z.
    function _hAtAlpha(Claim memory claim, uint256[22] calldata opening, Challenges memory c)
        private
        pure
        returns (uint256)
    {
        uint256 sum = mulmod(claim.value, R - 2, R);
        sum = _mulAdd(opening[H_AT_Z], _eqPolynomial(claim.point, HALF_VARIABLES, c.zInverse), sum);
        sum = _mulAdd(opening[H_AT_INVERSE], _eqPolynomial(claim.point, HALF_VARIABLES, c.z), sum);
        sum = mulmod(sum, c.lambda, R);
        sum = _mulAdd(opening[G_AT_Z], _eqPolynomial(claim.point, 0, c.zInverse), sum);
        sum = _mulAdd(opening[G_AT_INVERSE], _eqPolynomial(claim.point, 0, c.z), sum);
        sum = _mulAdd(opening[S_AT_Z], R - c.z, sum);
        sum = _mulAdd(opening[S_AT_INVERSE], R - c.zInverse, sum);
        return mulmod(sum, HALF, R);
    }

    /// @dev The product over k < 12 of 1 + point[first + k] (x^(2^k) - 1).
    function _eqPolynomial(uint256[24] memory point, uint256 first, uint256 x) private pure returns (uint256 product) {
        product = 1;
        uint256 r = R;
        assembly ("memory-safe") {
            let word := add(point, shl(5, first))
            for { let end := add(word, shl(5, HALF_VARIABLES)) } lt(word, end) { word := add(word, 32) } {
                // No sum exceeds 2R, which is below 2^256.
                product := mulmod(product, add(1, mulmod(mload(word), add(x, sub(r, 1)), r)), r)
                x := mulmod(x, x, r)
            }
        }
    }

    function _addTerm(uint256[2] memory sum, uint256[22] calldata opening, uint256 offset, uint256 scalar)
        private
        view
    {
        sum.addScaled(opening[offset], opening[offset + 1], scalar);
    }

    function _mulAdd(uint256 a, uint256 b, uint256 addend) private pure returns (uint256) {
        return addmod(mulmod(a, b, R), addend, R);
    }
}

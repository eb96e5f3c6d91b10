// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

import {IProofVerifier, Proof} from "./IProofVerifier.sol";
import {Bn254} from "./lib/Bn254.sol";
import {Groth16} from "./lib/Groth16.sol";
import {Mercury} from "./lib/Mercury.sol";

/// @notice What the two trusted setups and the chips' layout fix.
struct VerifyingKey {
    // Groth16's alpha (2 words), beta, gamma, delta (4 each) and five IC points (10), then [tau]G2 (4).
    uint256[28] points;
    // A tally proof's run of commitments starts at 0. The count includes H_pre and H_new.
    uint32 tallyCommitments;
    uint32 registryOffset;
    uint32 registryCommitments;
}

/// @dev Holds a key's points as code, behind a STOP. Reading them costs 3k gas, against 59k from storage.
contract KeyPoints {
    constructor(uint256[28] memory points) {
        bytes memory code = abi.encodePacked(hex"00", points);
        assembly ("memory-safe") {
            return(add(code, 32), mload(code))
        }
    }
}

/// @notice Verifies wrapped proofs under one fixed key. It has no state and knows nothing of the beacon chain.
/// @dev Groth16 shows that the phase 1 verifier accepts, given three things that are cheaper to check here: the
/// digest of the statement, the sum of the public bus entries, and the opening of the commitments.
contract ProofVerifier is IProofVerifier {
    using Bn254 for uint256[2];

    /// @notice The verifying key is degenerate or has too few commitments. Export it again from the setup.
    error InvalidVerifyingKey();
    /// @notice The proof has the wrong number of commitment words. It is of another kind or for another key.
    error WrongCommitmentWords(uint256 expected, uint256 actual);
    /// @notice The bus is not a whole number of entries. Send ten words for each.
    error MalformedBus(uint256 words);
    /// @notice The bus challenge equals an entry's fingerprint. The proof is damaged.
    error ZeroDenominator(uint256 entry);
    /// @notice The proof's bus sum is not that of the statement. It was made for another statement.
    error WrongBusSum(uint256 claimed);

    uint256 private constant R = Bn254.R;
    bytes32 private constant PROTOCOL = keccak256("sisu/1");
    uint256 private constant ENTRY_WORDS = 10;

    // Positions in `Proof.values`.
    uint256 private constant GAMMA = 0;
    uint256 private constant BETA = 1;
    uint256 private constant BUS_SUM = 2;
    uint256 private constant POINT = 3;
    uint256 private constant FOLD = 27;
    uint256 private constant VALUE = 28;

    address private immutable KEY_POINTS;
    uint32 private immutable TALLY_COMMITMENTS;
    uint32 private immutable REGISTRY_OFFSET;
    uint32 private immutable REGISTRY_COMMITMENTS;

    constructor(VerifyingKey memory key) {
        if (key.tallyCommitments < 2 || key.registryCommitments == 0) revert InvalidVerifyingKey();
        _requireValidPoints(abi.encode(key.points));
        KEY_POINTS = address(new KeyPoints(key.points));
        TALLY_COMMITMENTS = key.tallyCommitments;
        REGISTRY_OFFSET = key.registryOffset;
        REGISTRY_COMMITMENTS = key.registryCommitments;
    }

    /// @inheritdoc IProofVerifier
    function verifyTally(bytes32 context, uint256[] calldata bus, uint256[2] calldata hPre, Proof calldata proof)
        external
        view
    {
        _requireCommitments(proof, TALLY_COMMITMENTS - 1);
        _verify(context, bus, 0, abi.encodePacked(hPre, proof.commitments), proof);
    }

    /// @inheritdoc IProofVerifier
    function verifyRegistry(bytes32 context, uint256[] calldata bus, Proof calldata proof) external view {
        _requireCommitments(proof, REGISTRY_COMMITMENTS);
        _verify(context, bus, REGISTRY_OFFSET, abi.encodePacked(proof.commitments), proof);
    }

    /// @notice The key given at deployment. Whoever knows a secret behind it can forge any proof.
    function verifyingKey() external view returns (VerifyingKey memory) {
        uint256[28] memory points = abi.decode(_keyPoints(), (uint256[28]));
        return VerifyingKey({
            points: points,
            tallyCommitments: TALLY_COMMITMENTS,
            registryOffset: REGISTRY_OFFSET,
            registryCommitments: REGISTRY_COMMITMENTS
        });
    }

    function _verify(bytes32 context, uint256[] calldata bus, uint256 offset, bytes memory run, Proof calldata proof)
        private
        view
    {
        if (bus.length % ENTRY_WORDS != 0) revert MalformedBus(bus.length);
        uint256[4] memory inputs = _publicInputs(
            uint256(keccak256(abi.encodePacked(PROTOCOL, context, offset, bus.length / ENTRY_WORDS, bus, run))) % R,
            proof.binding,
            proof.values
        );
        _requireBusSum(bus, proof.values);

        (Groth16.Key memory key, uint256[4] memory tau) = abi.decode(_keyPoints(), (Groth16.Key, uint256[4]));
        Mercury.Claim memory claim = _claim(run, offset, proof.values);
        Groth16.verify(key, inputs, proof.groth16);
        Mercury.verify(claim, keccak256(abi.encode(inputs, proof.values)), proof.opening, tau);
    }

    /// @dev Compresses the values into one input. `mix` is drawn after `binding` fixes the circuit's values and
    /// after calldata fixes ours, so unequal lists agree at it with probability 28 / R at most.
    function _publicInputs(uint256 digest, uint256 binding, uint256[29] calldata values)
        private
        pure
        returns (uint256[4] memory)
    {
        Bn254.requireScalar(binding);
        uint256 mix = uint256(keccak256(abi.encode(digest, binding, values))) % R;
        uint256 combined = 0;
        for (uint256 i = values.length; i > 0;) {
            // The loop's condition keeps i above zero.
            unchecked {
                --i;
            }
            uint256 value = values[i];
            Bn254.requireScalar(value);
            combined = addmod(mulmod(combined, mix, R), value, R);
        }
        return [digest, binding, mix, combined];
    }

    /// @dev Adds up multiplicity / (gamma - fingerprint) as one fraction, so that nothing is inverted.
    function _requireBusSum(uint256[] calldata bus, uint256[29] calldata values) private pure {
        uint256 numerator = 0;
        uint256 denominator = 1;
        for (uint256 i; i < bus.length / ENTRY_WORDS; ++i) {
            (uint256 multiplicity, uint256 fingerprint) = _entry(bus, i, values[BETA]);
            uint256 difference = addmod(values[GAMMA], R - fingerprint, R);
            if (difference == 0) revert ZeroDenominator(i);
            numerator = addmod(mulmod(numerator, difference, R), mulmod(multiplicity, denominator, R), R);
            denominator = mulmod(denominator, difference, R);
        }
        if (numerator != mulmod(values[BUS_SUM], denominator, R)) revert WrongBusSum(values[BUS_SUM]);
    }

    /// @dev The fingerprint is tag + sum of beta^k t_k, by Horner's rule from t_8 down.
    function _entry(uint256[] calldata bus, uint256 i, uint256 beta)
        private
        pure
        returns (uint256 multiplicity, uint256 fingerprint)
    {
        uint256 r = R;
        assembly ("memory-safe") {
            let first := add(bus.offset, mul(i, 320))
            multiplicity := calldataload(first)
            for { let word := add(first, 288) } gt(word, first) { word := sub(word, 32) } {
                fingerprint := addmod(mulmod(fingerprint, beta, r), calldataload(word), r)
            }
        }
    }

    /// @dev Folds the run into the sum of fold^(offset + j) C_j, by Horner's rule from the last point down.
    function _claim(bytes memory run, uint256 offset, uint256[29] calldata values)
        private
        view
        returns (Mercury.Claim memory claim)
    {
        uint256[2] memory sum = claim.commitment;
        uint256 fold = values[FOLD];
        for (uint256 end = run.length; end > 0;) {
            uint256 x;
            uint256 y;
            assembly ("memory-safe") {
                y := mload(add(run, end))
                x := mload(add(run, sub(end, 32)))
                end := sub(end, 64)
            }
            sum.add(x, y);
            if (end > 0) sum.scale(fold);
        }
        if (offset > 0) sum.scale(Bn254.power(fold, offset));

        uint256[24] memory point = claim.point;
        assembly ("memory-safe") {
            calldatacopy(point, add(values, shl(5, POINT)), 768)
        }
        claim.value = values[VALUE];
    }

    function _keyPoints() private view returns (bytes memory points) {
        points = new bytes(28 * 32);
        address holder = KEY_POINTS;
        assembly ("memory-safe") {
            extcodecopy(holder, add(points, 32), 1, mload(points))
        }
    }

    function _requireCommitments(Proof calldata proof, uint256 count) private pure {
        if (proof.commitments.length != 2 * count) revert WrongCommitmentWords(2 * count, proof.commitments.length);
    }

    /// @dev Catches a damaged key, and the mistakes of a setup that make every statement provable: a G2 point at
    /// infinity, or a delta that no one has moved away from gamma.
    function _requireValidPoints(bytes memory points) private view {
        (Groth16.Key memory key, uint256[4] memory tau) = abi.decode(points, (Groth16.Key, uint256[4]));
        Bn254.requirePoint(key.alpha[0], key.alpha[1]);
        for (uint256 i; i < key.ic.length; i += 2) {
            Bn254.requirePoint(key.ic[i], key.ic[i + 1]);
        }
        uint256[4][4] memory twisted = [key.beta, key.gamma, key.delta, tau];
        for (uint256 i; i < twisted.length; ++i) {
            if (Bn254.pairingIsOne(abi.encode(key.alpha, twisted[i]))) revert InvalidVerifyingKey();
        }
        if (keccak256(abi.encode(key.gamma)) == keccak256(abi.encode(key.delta))) revert InvalidVerifyingKey();
    }
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

import {Bls} from "../../contracts/solidity/lib/Bls.sol";
import {Statements} from "../../contracts/solidity/lib/Statements.sol";
import {Signer} from "./support/Signer.sol";
import {Test} from "./support/Test.sol";

contract BlsTest is Test {
    string private constant RFC_VECTORS = "vectors/rfc9380/BLS12381G2_XMD_SHA-256_SSWU_RO.json";
    bytes private constant P =
        hex"1a0111ea397fe69a4b1ba7b6434bacd764774b84f38512bf6730d2a0f6b0f6241eabfffeb153ffffb9feffffffffaaab";

    function test_hashToG2MatchesRfc9380() public {
        string memory json = readData(RFC_VECTORS);
        bytes memory dst = bytes(VM.parseJsonString(json, ".dst"));
        for (uint256 i; i < 5; ++i) {
            string memory vector = element(".vectors", i);
            bytes memory message = bytes(VM.parseJsonString(json, string.concat(vector, ".msg")));
            assertEq(
                Bls.hashToField(message, dst), bytes.concat(_fp2(json, vector, ".u[0]"), _fp2(json, vector, ".u[1]"))
            );
            assertEq(
                abi.encode(Bls.hashToG2(message, dst)),
                bytes.concat(_fp2(json, vector, ".P.x"), _fp2(json, vector, ".P.y"))
            );
        }
    }

    /// @dev The EIP's inputs are the RFC's five messages, hashed to one element under the non-uniform suite.
    function test_expandAndMapMatchEip2537() public {
        string memory messages = readData(RFC_VECTORS);
        string memory json = readData("vectors/eip-2537/map_fp2_to_G2_bls.json");
        for (uint256 i; i < 5; ++i) {
            bytes memory message = bytes(VM.parseJsonString(messages, string.concat(element(".vectors", i), ".msg")));
            (bytes memory u0, bytes memory u1) =
                _twoElements(message, "QUUX-V01-CS02-with-BLS12381G2_XMD:SHA-256_SSWU_NU_");
            assertEq(bytes.concat(u0, u1), _field(json, i, ".Input"));
            assertEq(Signer.precompile(0x11, bytes.concat(u0, u1)), _field(json, i, ".Expected"));
        }
    }

    function test_thePairingCheckMatchesEip2537() public {
        string memory json = readData("vectors/eip-2537/pairing_check_bls.json");
        uint256 i;
        for (; VM.keyExistsJson(json, element("$", i)); ++i) {
            (bool ok, bytes memory reason) = address(this).call(abi.encodeCall(this.check, (_field(json, i, ".Input"))));
            if (abi.decode(_field(json, i, ".Expected"), (bool))) require(ok, "a true pairing failed");
            else assertEq(reason, abi.encodePacked(Bls.InvalidSignature.selector));
        }
        require(i > 0, "no vectors");
    }

    /// @dev Signed by the blst binding of Lodestar, which supplies the consensus ciphersuite itself.
    function test_passesASignatureFromAConsensusClient() public view {
        uint256[8] memory signature = [
            0x0913ee97cb96806da36c2f2013e35283,
            0x8762524f96c140ba3900ddd38e50c3278928adf91c8474bc93a1c09abf9128b7,
            0x0dee48c77c7612163e77d2e5af4e98e2,
            0xf1fc5b54af0bed149672d29e701ac1f9cc6036e3fb7ac2e07c5ac4a5afa8592b,
            0x18467c1244a57b8005d0fe5d4ceca691,
            0x382fdced13f66ca31f40c23630c8a962dd9c824f25a273da644012a9e239be04,
            0x026250c237aa5f0e286ad617475691cb,
            0x14051ec6c5eebb0413d564117d5ad1dc9bdb5f06a69ade0e09df1cd4505da031
        ];
        bytes memory pairs = Bls.newCheck(1, signature);
        Bls.setMessage(pairs, 0, Signer.publicKey(42), bytes32(uint256(7)));
        Bls.requireSigned(pairs);
    }

    function test_theStartKeyIsTheHashOfItsTag() public view {
        (bytes memory u0, bytes memory u1) = _twoElements("", "SISU-V01-KEY-START_BLS12381G1_XMD:SHA-256_SSWU_RO_");
        bytes memory start =
            Signer.precompile(0x0b, bytes.concat(Signer.precompile(0x10, u0), Signer.precompile(0x10, u1)));
        assertEq(abi.encode(Statements.startKey()), start);
    }

    function testFuzz_theAggregateKeyLeavesOutTheStart(uint256 secret) public view {
        assertEq(abi.encode(Statements.aggregateKey(Signer.runningKey(secret))), abi.encode(Signer.publicKey(secret)));
    }

    function check(bytes memory pairs) external view {
        Bls.requireSigned(pairs);
    }

    function _twoElements(bytes memory message, bytes memory dst) private view returns (bytes memory, bytes memory) {
        uint256[4] memory words = abi.decode(Bls.expandMessage(message, dst, 128), (uint256[4]));
        return (_reduce(words[0], words[1]), _reduce(words[2], words[3]));
    }

    function _reduce(uint256 high, uint256 low) private view returns (bytes memory) {
        return bytes.concat(bytes16(0), Signer.precompile(0x05, bytes.concat(abi.encode(64, 32, 48, high, low, 1), P)));
    }

    function _fp2(string memory json, string memory vector, string memory key) private pure returns (bytes memory) {
        string[] memory parts = VM.split(VM.parseJsonString(json, string.concat(vector, key)), ",");
        return bytes.concat(bytes16(0), VM.parseBytes(parts[0]), bytes16(0), VM.parseBytes(parts[1]));
    }

    function _field(string memory json, uint256 i, string memory key) private pure returns (bytes memory) {
        return VM.parseBytes(VM.parseJsonString(json, string.concat(element("$", i), key)));
    }
}

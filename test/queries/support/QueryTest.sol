// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

import {Ssz} from "../../../contracts/solidity/lib/Ssz.sol";
import {BlockProof} from "../../../contracts/solidity/query/Proofs.sol";
import {QueryLens} from "../../../contracts/solidity/QueryLens.sol";
import {TestUpdater} from "../../../contracts/solidity/testing/TestUpdater.sol";
import {Header} from "../../../contracts/solidity/Types.sol";
import {Spec} from "../../foundry/support/Spec.sol";
import {Test} from "../../foundry/support/Test.sol";

/// @notice The cheatcodes that only these tests use.
interface QueryVm {
    function cool(address target) external;
    function ffi(string[] calldata command) external returns (bytes memory);
    function parseJsonAddress(string calldata json, string calldata key) external pure returns (address);
    function parseJsonBool(string calldata json, string calldata key) external pure returns (bool);
    function parseJsonBytes32Array(string calldata json, string calldata key) external pure returns (bytes32[] memory);
}

/// @notice The library behind `lens`, and a test updater with mainnet's clock and Gloas from a late epoch.
abstract contract QueryTest is Test {
    QueryVm internal constant CHEATS = QueryVm(address(VM));
    uint64 internal constant GENESIS = 1_606_824_023;
    uint64 internal constant GLOAS_SLOT = 8192 * 10_000;

    QueryLens internal lens;
    TestUpdater internal updater;

    function setUp() public virtual {
        lens = QueryLens(deploy("QueryLens.sol:QueryLens", ""));
        updater = newUpdater(32, GLOAS_SLOT / 32);
    }

    function newUpdater(uint32 slotsPerEpoch, uint64 gloasEpoch) internal returns (TestUpdater) {
        return TestUpdater(deploy("TestUpdater.sol:TestUpdater", abi.encode(GENESIS, 12, slotsPerEpoch, gloasEpoch)));
    }

    /// @dev Runs test/queries/proofs. `arguments` are split at line breaks.
    function run(string memory arguments) internal returns (bytes memory) {
        string memory program = VM.envOr("SISU_PROOFS", "target/debug/examples/proofs");
        return CHEATS.ffi(VM.split(join(program, arguments), "\n"));
    }

    function join(string memory first, string memory second) internal pure returns (string memory) {
        return string.concat(first, "\n", second);
    }

    function headerAt(uint64 slot) internal pure returns (Header memory) {
        return Header(slot, 586, keccak256("parent"), keccak256("state"), keccak256("body"));
    }

    function accept(Header memory header) internal returns (BlockProof memory proof) {
        (proof.acceptedRoot, proof.header) = (Spec.root(header), header);
        updater.accept(proof.acceptedRoot, header.slot, header.stateRoot);
    }

    /// @dev The root of the tree in which `branch` shows `leaf` at `index`.
    function fold(bytes32 leaf, bytes32[] memory branch, uint256 index) internal pure returns (bytes32) {
        for (uint256 i; i < branch.length; ++i) {
            leaf = sha256((index >> i) & 1 == 1 ? abi.encode(branch[i], leaf) : abi.encode(leaf, branch[i]));
        }
        return leaf;
    }

    /// @dev `branch` without its `count` deepest nodes.
    function shortened(bytes32[] memory branch, uint256 count) internal pure returns (bytes32[] memory rest) {
        rest = new bytes32[](branch.length - count);
        for (uint256 i; i < rest.length; ++i) {
            rest[i] = branch[i + count];
        }
    }

    /// @dev `branch` with one more node at its deep end.
    function lengthened(bytes32[] memory branch) internal pure returns (bytes32[] memory more) {
        more = new bytes32[](branch.length + 1);
        for (uint256 i; i < branch.length; ++i) {
            more[i + 1] = branch[i];
        }
    }

    /// @dev The first `count` of `nodes`, padded with empty ones.
    function resized(bytes[] memory nodes, uint256 count) internal pure returns (bytes[] memory kept) {
        kept = new bytes[](count);
        for (uint256 i; i < count && i < nodes.length; ++i) {
            kept[i] = nodes[i];
        }
    }

    function wrongLength(uint256 expected, uint256 actual) internal pure returns (bytes memory) {
        return abi.encodeWithSelector(Ssz.WrongBranchLength.selector, expected, actual);
    }

    /// @dev For errors whose values are hashes that no test would want to spell out.
    function assertError(bytes memory reason, bytes4 selector) internal pure {
        // forge-lint: disable-next-line(unsafe-typecast)
        assertEq(bytes32(bytes4(reason)), bytes32(selector));
    }
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

import {Checkpoint, Header, Link, Message, Registry, Shape} from "../../contracts/solidity/Types.sol";
import {Registries} from "../../contracts/solidity/lib/Registries.sol";
import {Ssz} from "../../contracts/solidity/lib/Ssz.sol";
import {Spec} from "./support/Spec.sol";
import {Test} from "./support/Test.sol";

contract SszTest is Test {
    function test_sepoliaRootsMatch() public {
        string memory json = readData("sepolia-fulu/expected.json");
        bytes32 domain = Ssz.attesterDomain(
            abi.decode(bytes.concat(VM.parseJsonBytes(json, ".network.fork_version"), bytes28(0)), (bytes4)),
            _root(json, ".network", ".genesis_validators_root")
        );
        assertEq(domain, _root(json, ".network", ".attester_domain"));

        for (uint256 i; i < 3; ++i) {
            string memory path = element(".blocks", i);
            assertEq(Ssz.headerRoot(_header(json, string.concat(path, ".header"))), _root(json, path, ".root"));
            path = string.concat(path, ".attestations[0]");
            bytes32 data = _dataRoot(json, string.concat(path, ".data"));
            assertEq(Ssz.node(data, domain), _root(json, path, ".signing_root"));
        }
    }

    /// @dev The roots are ChainSafe's ssz package's, for a `ProgressiveList[Root]` of the numbers 1 to n.
    function test_progressiveRootsMatchLodestar() public view {
        assertEq(_listRoot(Shape.Progressive, 0, 0), 0xf5a5fd42d16a20302798ef6ed309979b43003d2320d9f0e8ea9831a92759fb4b);
        assertEq(_listRoot(Shape.Progressive, 1, 1), 0x88bac931b376aa55dc1de5b3b93961f6f6467c9b5dc1962cc2db1b176e4ac0bd);
        assertEq(_listRoot(Shape.Progressive, 2, 5), 0x1293b768a3158746a74a960c02f541144d9ae321e4c7e23f7c084f3d072269d5);
        assertEq(_listRoot(Shape.Progressive, 3, 6), 0x81d7f769a56c3bc1a5f84d0f91c0ab0c1b29e1d04fb43054a74ac353d3a0ebed);
        assertEq(
            _listRoot(Shape.Progressive, 4, 22), 0x9b892cef6f785c05cd4fb4a253ea4d878ff5bf52d48da65f8219d36f2f412af8
        );
    }

    /// @dev As above, for a `List[Root, 2^40]`.
    function test_listRootsMatchLodestar() public view {
        assertEq(_listRoot(Shape.List, 0, 0), 0xea569bcb4fbb2ed26d30e997d7337e7e12a43ac115793e9cbe25da401fcbb725);
        assertEq(_listRoot(Shape.List, 1, 3), 0x080659f62cd5fccca7c87aa9e7a97a153f45d678de2bf1012932a0e93530942e);
    }

    function testFuzz_rootsMatchTheSpec(Header memory header, Message memory message, Link memory link, bytes4 version)
        public
        view
    {
        assertEq(Ssz.headerRoot(header), Spec.root(header));
        bytes32 data = Ssz.messageRoot(message, Ssz.checkpointRoot(link.source), Ssz.targetHalf(link.target));
        bytes32 signingRoot = Ssz.node(data, Ssz.attesterDomain(version, header.bodyRoot));
        assertEq(signingRoot, Spec.signingRoot(message, link, version, header.bodyRoot));
    }

    function testFuzz_aBranchHoldsOnlyAtItsIndex(bytes32 leaf, uint32 seed, uint8 level) public {
        uint256 index = seed < 2 ? 2 : seed;
        bytes32[] memory branch = Spec.branch(index);
        bytes32 root = Spec.treeWith(leaf, index);
        this.check(leaf, branch, index, root);

        index ^= 2 ** (level % branch.length);
        bytes memory reason = revertOf(address(this), abi.encodeCall(this.check, (leaf, branch, index, root)));
        assertEq(abi.decode(reason, (bytes32)), bytes32(Ssz.InvalidBranch.selector) | root >> 32);
    }

    function check(bytes32 leaf, bytes32[] memory branch, uint256 index, bytes32 root) external view {
        Ssz.requireBranch(leaf, branch, index, root);
    }

    function _listRoot(Shape shape, uint256 segments, uint64 length) private view returns (bytes32) {
        Registry memory registry = Registry(shape, new bytes32[](segments));
        for (uint256 k; k < segments; ++k) {
            (uint256 first, uint256 width) = Registries.span(shape, k);
            registry.segments[k] = _subtree(first, width, length);
        }
        return Registries.root(registry, length);
    }

    function _subtree(uint256 first, uint256 width, uint256 length) private pure returns (bytes32) {
        if (width == 1) return bytes32(first < length ? first + 1 : 0);
        bytes32 left = _subtree(first, width / 2, length);
        return Spec.pair(left, first >= length ? left : _subtree(first + width / 2, width / 2, length));
    }

    function _header(string memory json, string memory path) private pure returns (Header memory header) {
        header.slot = _number(json, path, ".slot");
        header.proposerIndex = _number(json, path, ".proposer_index");
        header.parentRoot = _root(json, path, ".parent_root");
        header.stateRoot = _root(json, path, ".state_root");
        header.bodyRoot = _root(json, path, ".body_root");
    }

    function _dataRoot(string memory json, string memory path) private view returns (bytes32) {
        Message memory message = Message(
            _number(json, path, ".slot"), _number(json, path, ".index"), _root(json, path, ".beacon_block_root")
        );
        Checkpoint memory source = Checkpoint(_number(json, path, ".source.epoch"), _root(json, path, ".source.root"));
        Checkpoint memory target = Checkpoint(_number(json, path, ".target.epoch"), _root(json, path, ".target.root"));
        return Ssz.messageRoot(message, Ssz.checkpointRoot(source), Ssz.targetHalf(target));
    }

    function _root(string memory json, string memory path, string memory key) private pure returns (bytes32) {
        return VM.parseJsonBytes32(json, string.concat(path, key));
    }

    function _number(string memory json, string memory path, string memory key) private pure returns (uint64) {
        return abi.decode(abi.encode(VM.parseJsonUint(json, string.concat(path, key))), (uint64));
    }
}

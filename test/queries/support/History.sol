// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

import {BlockProof, Route} from "../../../contracts/solidity/query/Proofs.sol";
import {Header} from "../../../contracts/solidity/Types.sol";
import {Spec} from "../../foundry/support/Spec.sol";
import {QueryTest} from "./QueryTest.sol";

/// @notice Made-up descendants of a header, with indices worked out from the spec and not by the library.
abstract contract History is QueryTest {
    /// @dev Mainnet's Capella began with this period of 8,192 slots.
    uint64 internal constant CAPELLA_PERIOD = 758;

    /// @dev The preset's `SLOTS_PER_HISTORICAL_ROOT`.
    uint64 internal period = 8192;

    function throughParents(Header memory header, uint64 count) internal returns (BlockProof memory proof) {
        proof = BlockProof(0, Route.Parents, header, new bytes32[](3 * count));
        Header memory next = header;
        for (uint64 i; i < count; ++i) {
            next = Header(next.slot + 1 + i % 2, 7, Spec.root(next), bytes32(uint256(i)), keccak256("body"));
            proof.branch[3 * i] = next.stateRoot;
            proof.branch[3 * i + 1] = sha256(abi.encode(Spec.chunk(next.slot), Spec.chunk(7)));
            proof.branch[3 * i + 2] = sha256(abi.encode(sha256(abi.encode(next.bodyRoot, 0)), sha256(new bytes(64))));
        }
        proof.acceptedRoot = accept(next).acceptedRoot;
    }

    /// @dev Accepts a block at `later` whose `block_roots` holds the header's root as that of `slot`.
    function throughBlockRoots(Header memory header, uint64 slot, uint64 later) internal returns (BlockProof memory) {
        uint256 index = (later >= GLOAS_SLOT ? 352 : 69) * uint256(period) + slot % period;
        return _under(header, Route.BlockRoots, Spec.branch(index), index, later);
    }

    function throughSummaries(Header memory header, uint64 later) internal returns (BlockProof memory) {
        bool gloas = later >= GLOAS_SLOT;
        uint256 index = uint256(gloas ? 2950 : 91) * 2 ** 25 + uint256(header.slot / period - CAPELLA_PERIOD);
        index = index * 2 * period + header.slot % period;
        bytes32[] memory branch = Spec.branch(index);
        branch[branch.length - 1 - (gloas ? 11 : 6)] = Spec.chunk(later / period - CAPELLA_PERIOD);
        return _under(header, Route.HistoricalSummaries, branch, index, later);
    }

    function _under(Header memory header, Route route, bytes32[] memory branch, uint256 index, uint64 later)
        private
        returns (BlockProof memory)
    {
        Header memory descendant = headerAt(later);
        descendant.stateRoot = fold(Spec.root(header), branch, index);
        return BlockProof(accept(descendant).acceptedRoot, route, header, branch);
    }
}

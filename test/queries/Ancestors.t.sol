// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

import {AcceptedBlocks} from "../../contracts/solidity/AcceptedBlocks.sol";
import {AncestorStore, BeaconRoots} from "../../contracts/solidity/AncestorStore.sol";
import {Ssz} from "../../contracts/solidity/lib/Ssz.sol";
import {Ancestors} from "../../contracts/solidity/query/Ancestors.sol";
import {BlockProof, Proofs, Route} from "../../contracts/solidity/query/Proofs.sol";
import {BeaconBlock, Sisu} from "../../contracts/solidity/Sisu.sol";
import {Header} from "../../contracts/solidity/Types.sol";
import {Spec} from "../foundry/support/Spec.sol";
import {History} from "./support/History.sol";

contract AncestorsTest is History {
    uint64 private constant SLOT = 8192 * 1400 + 77;

    function testFuzz_reachesAncestorsOnBothPresetsAndAcrossGloas(uint32 age, uint16 offset, bool minimal) public {
        if (minimal) (updater, period) = (newUpdater(8, GLOAS_SLOT / 8), 64);
        uint64 later = GLOAS_SLOT - 2 * period + offset % (4 * period);
        Header memory recent = headerAt(later - 1 - age % period);
        assertProves(throughBlockRoots(recent, recent.slot, later));
        assertProves(throughSummaries(headerAt(later - later % period - 1 - age % (300 * period)), later));
        assertProves(throughParents(recent, 1 + age % 9));
    }

    function test_reachesTheEdgesOfEachRoute() public {
        assertProves(accept(headerAt(SLOT)));
        assertProves(throughBlockRoots(headerAt(SLOT), SLOT, SLOT + 1));
        assertProves(throughBlockRoots(headerAt(SLOT), SLOT, SLOT + 8192));
        assertProves(throughSummaries(headerAt(SLOT), 8192 * 1401));
        assertProves(throughSummaries(headerAt(8192 * CAPELLA_PERIOD), SLOT));
    }

    function test_refusesSlotsPastTheEdges() public {
        assertOutOfReach(throughBlockRoots(headerAt(SLOT), SLOT, SLOT + 8193), SLOT + 8193);
        assertOutOfReach(throughBlockRoots(headerAt(SLOT), SLOT, SLOT), SLOT);
        // The state's own period has no summary yet: that place in the list is padding.
        assertOutOfReach(throughSummaries(headerAt(SLOT), 8192 * 1401 - 1), 8192 * 1401 - 1);
        BlockProof memory proof = throughSummaries(headerAt(8192 * CAPELLA_PERIOD), SLOT);
        proof.header.slot -= 1;
        assertOutOfReach(proof, SLOT);
    }

    function test_refusesABranchOneNodeShortOrLong() public {
        BlockProof[3] memory proofs = routes();
        for (uint256 i; i < proofs.length; ++i) {
            bytes32[] memory branch = proofs[i].branch;
            proofs[i].branch = shortened(branch, 1);
            assertEq(refusal(proofs[i]), wrongLength(branch.length, branch.length - 1));
            proofs[i].branch = lengthened(branch);
            assertEq(refusal(proofs[i]), wrongLength(branch.length, branch.length + 1));
        }
        BlockProof memory own = accept(headerAt(SLOT));
        own.branch = new bytes32[](1);
        assertEq(refusal(own), wrongLength(0, 1));
    }

    function test_refusesAnotherHeader() public {
        BlockProof[3] memory proofs = routes();
        for (uint256 i; i < proofs.length; ++i) {
            proofs[i].header.stateRoot = 0;
            assertError(refusal(proofs[i]), Ssz.InvalidBranch.selector);
        }
        BlockProof memory own = accept(headerAt(SLOT));
        own.header.bodyRoot = 0;
        assertError(refusal(own), Ancestors.HeaderMismatch.selector);
    }

    function test_refusesAFalseNumberOfSummaries() public {
        BlockProof memory proof = throughSummaries(headerAt(SLOT), SLOT + 8192 * 5);
        proof.branch[proof.branch.length - 7] = Spec.chunk(1406 - CAPELLA_PERIOD);
        assertError(refusal(proof), Ssz.InvalidBranch.selector);
    }

    /// @dev The slot after `SLOT` is empty, so `block_roots` has the same root for both.
    function test_refusesAnEmptySlotAsABlock() public {
        uint256 index = 69 * 8192 + 76;
        Header memory header = headerAt(SLOT - 1);
        BlockProof memory proof = BlockProof(0, Route.BlockRoots, header, Spec.branch(index));
        proof.branch[0] = Spec.root(header);
        Header memory later = headerAt(SLOT + 100);
        later.stateRoot = fold(Spec.root(header), proof.branch, index);
        assertEq(later.stateRoot, fold(Spec.root(header), proof.branch, index + 1));
        proof.acceptedRoot = accept(later).acceptedRoot;
        assertProves(proof);

        VM.expectRevert(abi.encodeWithSelector(Sisu.WrongSlot.selector, SLOT, SLOT - 1));
        lens.proveBlockAt(updater, SLOT, abi.encode(Proofs.BLOCK, proof));
        proof.header.slot = SLOT;
        assertError(refusal(proof), Ssz.InvalidBranch.selector);
    }

    function test_refusesABlockThatIsOnlyAttested() public {
        BlockProof memory proof;
        (proof.header, proof.acceptedRoot) = (headerAt(SLOT), Spec.root(headerAt(SLOT)));
        updater.attest(proof.acceptedRoot, type(uint64).max);
        assertEq(refusal(proof), abi.encodeWithSelector(AcceptedBlocks.UnknownBlock.selector, proof.acceptedRoot));
        accept(proof.header);
        assertProves(proof);
    }

    function test_refusesAnUnknownPreset() public {
        updater = newUpdater(16, type(uint64).max);
        BlockProof memory proof = throughBlockRoots(headerAt(SLOT), SLOT, SLOT + 1);
        assertEq(refusal(proof), abi.encodeWithSelector(Ancestors.UnknownPreset.selector, 16));
    }

    function test_aStoredAncestorNeedsNoBranchAndLeadsFurtherBack() public {
        AncestorStore store = newStore();
        Header memory oldest = headerAt(SLOT - 50);
        BlockProof memory further = BlockProof(0, Route.BlockRoots, oldest, Spec.branch(69 * 8192 + 27));
        Header memory header = headerAt(SLOT);
        header.stateRoot = fold(Spec.root(oldest), further.branch, 69 * 8192 + 27);
        further.acceptedRoot = Spec.root(header);
        bytes memory direct =
            abi.encode(Proofs.BLOCK, BlockProof(Spec.root(header), Route.Accepted, header, new bytes32[](0)));
        VM.expectRevert(abi.encodeWithSelector(AcceptedBlocks.UnknownBlock.selector, further.acceptedRoot));
        store.store(direct);

        bytes memory proof = abi.encode(Proofs.BLOCK, throughSummaries(header, SLOT + 100_000));
        assertEq(store.store(proof), Spec.root(header));
        assertEq(store.store(proof), Spec.root(header));
        assertEq(lens.proveBlockAt(store, SLOT, direct).stateRoot, header.stateRoot);
        assertEq(store.store(abi.encode(Proofs.BLOCK, further)), Spec.root(oldest));
        require(store.isAccepted(Spec.root(oldest)) && !updater.isAccepted(Spec.root(oldest)), "stored elsewhere");
    }

    function test_theBeaconRootsViewAnswersAsEip4788Does() public {
        AncestorStore store = newStore();
        store.store(abi.encode(Proofs.BLOCK, accept(headerAt(SLOT))));
        (address view4788, uint256 time) = (store.BEACON_ROOTS(), GENESIS + 12 * SLOT);
        (bool ok, bytes memory root) = view4788.staticcall(abi.encode(time));
        require(ok, "the view reverted");
        assertEq(root, abi.encode(headerAt(SLOT).parentRoot));

        uint256[4] memory others = [0, time + 1, time + 12, uint256(bytes32(AncestorStore.frozen.selector))];
        for (uint256 i; i < others.length; ++i) {
            bytes memory reason = abi.encodeWithSelector(AncestorStore.UnknownTimestamp.selector, others[i]);
            assertEq(revertOf(view4788, abi.encode(others[i])), reason);
        }
        assertEq(
            revertOf(view4788, abi.encode(time, 0)), abi.encodeWithSelector(BeaconRoots.NotATimestamp.selector, 64)
        );
    }

    function test_freezingVoidsWhatIsStored() public {
        AncestorStore store = newStore();
        BlockProof memory proof = throughParents(headerAt(SLOT), 2);
        bytes memory encoded = abi.encode(Proofs.BLOCK, proof);
        bytes32 root = store.store(encoded);
        updater.freeze();

        bytes memory frozen = abi.encodeWithSelector(AcceptedBlocks.Frozen.selector);
        require(store.frozen(), "the store is not frozen");
        assertEq(refusal(proof), frozen);
        assertEq(revertOf(address(store), abi.encodeCall(store.store, (encoded))), frozen);
        assertEq(revertOf(address(store), abi.encodeCall(store.acceptedBlock, (root))), frozen);
        assertEq(revertOf(address(store), abi.encodeCall(store.isAccepted, (root))), frozen);
        assertEq(revertOf(store.BEACON_ROOTS(), abi.encode(GENESIS + 12 * SLOT)), frozen);
    }

    function newStore() private returns (AncestorStore) {
        return AncestorStore(deploy("AncestorStore.sol:AncestorStore", abi.encode(updater)));
    }

    function routes() private returns (BlockProof[3] memory) {
        return [
            throughParents(headerAt(SLOT), 3),
            throughBlockRoots(headerAt(SLOT), SLOT, SLOT + 500),
            throughSummaries(headerAt(SLOT), SLOT + 50_000)
        ];
    }

    function assertProves(BlockProof memory proof) private view {
        BeaconBlock memory found = lens.proveBlockAt(updater, proof.header.slot, abi.encode(Proofs.BLOCK, proof));
        assertEq(abi.encode(found), abi.encode(Spec.root(proof.header), proof.header));
    }

    function assertOutOfReach(BlockProof memory proof, uint64 acceptedSlot) private {
        assertEq(
            refusal(proof), abi.encodeWithSelector(Ancestors.SlotOutOfReach.selector, proof.header.slot, acceptedSlot)
        );
    }

    function refusal(BlockProof memory proof) private returns (bytes memory) {
        bytes memory encoded = abi.encode(Proofs.BLOCK, proof);
        return revertOf(address(lens), abi.encodeCall(lens.proveBlockAt, (updater, proof.header.slot, encoded)));
    }
}

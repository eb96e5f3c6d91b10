// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

import {Proof} from "../../contracts/solidity/IProofVerifier.sol";
import {Fact, Header, Shape, Tally} from "../../contracts/solidity/Types.sol";
import {Updater} from "../../contracts/solidity/Updater.sol";
import {Chain} from "./support/Chain.sol";
import {Trapdoor} from "./support/Trapdoor.sol";

/// @notice Whole transactions through the real verifier, under a key of the real size. `-vv` prints the figures.
contract GasTest is Chain {
    Trapdoor private _trapdoor;
    /// @dev Has the same anchor as `updater`, so the proof of a statement recorded there must pass here.
    Updater private _real;
    Updater private _twin;
    bytes private _passed;

    function setUp() public override {
        super.setUp();
        _trapdoor = Trapdoor(deploy("Trapdoor.sol:Trapdoor", ""));
        _real = _deployReal();
        _twin = _deployReal();
        _passed = abi.encode(submit(votesFor(linkOf(101, 102), 1, BOUND)));
    }

    function test_oneMessageAndEachFurtherOne() public {
        uint256 one = _cost(_real, _proven(1, false));
        uint256 further = (_cost(_twin, _proven(32, false)) - one) / 31;
        emit log_named_uint("tally proof of one message", one);
        emit log_named_uint("each further message, up to 32", further);
        require(one < 1_200_000 && further < 110_000, "over budget");
    }

    function test_theLargestProofFitsATransaction() public {
        uint256 cost = _cost(_real, _proven(96, true));
        emit log_named_uint("tally proof of 96 messages, all recorded as attested", cost);
        require(cost < 2 ** 24, "over the limit of EIP-7825");
    }

    function test_registryProof() public {
        Fact memory next = Fact(registryOf(Shape.List, 1, 1), 104, BOUND + 32e9);
        Proof memory proof;
        (bytes32 context, uint256[] memory bus,) =
            asked(abi.encodeCall(updater.submitRegistry, (trustedFact(), next, proof)));
        proof = _trapdoor.prove(false, context, bus, Trapdoor.Cheat.None);
        uint256 cost = _cost(_real, abi.encodeCall(updater.submitRegistry, (trustedFact(), next, proof)));
        emit log_named_uint("registry proof", cost);
        require(_real.hasFact(keccak256(abi.encode(next))) && cost < 1_000_000, "over budget");
    }

    function test_acceptSource() public {
        Header memory header = headerAt(101 * 32);
        Tally memory tally = abi.decode(_passed, (Tally));
        uint256 cost = _cost(updater, abi.encodeCall(Updater.acceptSource, (trustedAnchor(), tally, header)));
        emit log_named_uint("acceptSource", cost);
        assertLatest(101, header);
        require(cost < 200_000, "over budget");
    }

    function _deployReal() private returns (Updater) {
        Deployment memory d = deployment();
        d.verifier = deploy("ProofVerifier.sol:ProofVerifier", abi.encode(_trapdoor.key()));
        return deployUpdater(d);
    }

    function _proven(uint64 messages, bool recordAttested) private returns (bytes memory) {
        Votes memory v = votesFor(linkOf(101, 102), messages, 1e13);
        v.recordAttested = recordAttested;
        (bytes32 context, uint256[] memory bus,) = asked(callOf(v));
        v.proof = _trapdoor.prove(true, context, bus, Trapdoor.Cheat.None);
        return callOf(v);
    }

    /// @dev Execution, calldata and the 21,000 of a transaction. `setUp` is its own transaction, so state is cold.
    function _cost(Updater target, bytes memory data) private returns (uint256 cost) {
        bool ok;
        assembly ("memory-safe") {
            cost := gas()
            ok := call(0x1000000, target, 0, add(data, 32), mload(data), 0, 0)
            cost := sub(cost, gas())
        }
        require(ok, "the call failed");
        cost += 21_000;
        for (uint256 i; i < data.length; ++i) {
            cost += data[i] == 0 ? 4 : 16;
        }
    }
}

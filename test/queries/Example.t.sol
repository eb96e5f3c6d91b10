// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

import {Inbox} from "../../contracts/solidity/example/Inbox.sol";
import {MessageReceiver} from "../../contracts/solidity/example/MessageReceiver.sol";
import {MessageSender} from "../../contracts/solidity/example/MessageSender.sol";
import {LogProof, Proofs} from "../../contracts/solidity/query/Proofs.sol";
import {Sisu} from "../../contracts/solidity/Sisu.sol";
import {Log} from "../foundry/support/Test.sol";
import {History} from "./support/History.sol";

contract ExampleTest is History {
    MessageSender private sender;
    MessageReceiver private receiver;
    Inbox private inbox;

    function setUp() public override {
        super.setUp();
        sender = new MessageSender();
        receiver = MessageReceiver(deploy("MessageReceiver.sol:MessageReceiver", abi.encode(updater, sender)));
        inbox = new Inbox(address(receiver));
    }

    function test_executesEachMessageOnceInAnyOrder() public {
        bytes memory first = send(sender, block.chainid, address(receiver), "first");
        bytes memory second = send(sender, block.chainid, address(receiver), "second");
        receiver.execute(second);
        assertEq(bytes(inbox.lastMessage(address(this))), "second");
        receiver.execute(first);
        assertEq(bytes(inbox.lastMessage(address(this))), "first");
        VM.expectRevert(abi.encodeWithSelector(MessageReceiver.AlreadyExecuted.selector, 1));
        receiver.execute(second);
    }

    function test_anotherProofOfTheSameLogIsNoNewMessage() public {
        bytes memory proof = send(sender, block.chainid, address(receiver), "once");
        receiver.execute(proof);
        LogProof memory other = Proofs.toLog(proof);
        other.receipt.execution.carrier = throughParents(other.receipt.execution.carrier.header, 2);
        VM.expectRevert(abi.encodeWithSelector(MessageReceiver.AlreadyExecuted.selector, 0));
        receiver.execute(abi.encode(Proofs.LOG, other));
    }

    function test_refusesAnotherSendersMessage() public {
        MessageSender impostor = new MessageSender();
        bytes memory proof = send(impostor, block.chainid, address(receiver), "forged");
        VM.expectRevert(abi.encodeWithSelector(Sisu.WrongEmitter.selector, sender, impostor));
        receiver.execute(proof);
    }

    function test_refusesAMessageForAnotherChainOrReceiver() public {
        bytes memory proof = send(sender, 1, address(receiver), "elsewhere");
        VM.expectRevert(abi.encodeWithSelector(MessageReceiver.WrongDestination.selector, 1, receiver));
        receiver.execute(proof);
        proof = send(sender, block.chainid, address(inbox), "elsewhere");
        VM.expectRevert(abi.encodeWithSelector(MessageReceiver.WrongDestination.selector, block.chainid, inbox));
        receiver.execute(proof);
    }

    function test_aMessageThatItsHandlerRefusesStaysOpen() public {
        inbox = new Inbox(address(this));
        bytes memory proof = send(sender, block.chainid, address(receiver), "refused");
        VM.expectRevert(abi.encodeWithSelector(Inbox.NotReceiver.selector, receiver));
        receiver.execute(proof);
        require(!receiver.executed(0), "the message is spent");
    }

    /// @dev Sends a message to the inbox, and makes its log final.
    function send(MessageSender through, uint256 chainId, address to, bytes memory data)
        private
        returns (bytes memory)
    {
        VM.recordLogs();
        through.send(chainId, to, address(inbox), data);
        Log memory log = VM.getRecordedLogs()[0];
        return updater.acceptLog(log.emitter, log.topics, log.data);
    }
}

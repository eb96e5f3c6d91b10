// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

import {IUpdater, Log, Sisu} from "../Sisu.sol";
import {MessageSender} from "./MessageSender.sol";

/// @notice A contract that takes messages. It must check that the caller is the receiver that it trusts.
interface IMessageHandler {
    /// @notice `from` sent `data` on Ethereum. Reverting leaves the message to be delivered again later.
    function handleMessage(address from, bytes calldata data) external;
}

/// @notice The destination side of an example bridge: it executes each final message of one sender exactly once.
contract MessageReceiver {
    /// @notice A message reached its handler.
    event MessageExecuted(uint256 indexed nonce, address indexed from, address indexed to);

    /// @notice The message has been executed before.
    error AlreadyExecuted(uint256 nonce);
    /// @notice The message is for another chain or another receiver. Deliver it there.
    error WrongDestination(uint256 chainId, address receiver);

    /// @notice Says which Ethereum blocks are final.
    IUpdater public immutable UPDATER;
    /// @notice The `MessageSender` on Ethereum.
    address public immutable SENDER;

    /// @notice Whether a message has been executed. The key is its nonce, since one log has many valid proofs.
    mapping(uint256 nonce => bool) public executed;

    constructor(IUpdater updater, address sender) {
        UPDATER = updater;
        SENDER = sender;
    }

    /// @notice Executes the message in a proof from `sisu query log`. Anyone may call, in any order.
    function execute(bytes calldata proof) external {
        // This checks the emitter, the topic and that the transaction succeeded.
        (Log memory log,) = Sisu.proveLog(UPDATER, SENDER, MessageSender.MessageSent.selector, proof);
        uint256 nonce = uint256(log.topics[1]);
        address from = address(uint160(uint256(log.topics[2])));
        (uint256 chainId, address receiver, address to, bytes memory data) =
            abi.decode(log.data, (uint256, address, address, bytes));

        if (chainId != block.chainid || receiver != address(this)) revert WrongDestination(chainId, receiver);
        if (executed[nonce]) revert AlreadyExecuted(nonce);
        executed[nonce] = true;
        emit MessageExecuted(nonce, from, to);
        IMessageHandler(to).handleMessage(from, data);
    }
}

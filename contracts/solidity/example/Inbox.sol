// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

import {IMessageHandler} from "./MessageReceiver.sol";

/// @notice The example bridge's application: it keeps the last text that each Ethereum account sent.
contract Inbox is IMessageHandler {
    /// @notice Only the receiver knows that a message is real. Deliver it through the receiver.
    error NotReceiver(address caller);

    /// @notice The `MessageReceiver` that it trusts.
    address public immutable RECEIVER;

    /// @notice The text of the message from `from` that was executed last.
    mapping(address from => string) public lastMessage;

    constructor(address receiver) {
        RECEIVER = receiver;
    }

    /// @inheritdoc IMessageHandler
    function handleMessage(address from, bytes calldata data) external {
        if (msg.sender != RECEIVER) revert NotReceiver(msg.sender);
        lastMessage[from] = string(data);
    }
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

/// @notice The Ethereum side of an example bridge: it numbers messages and emits them.
contract MessageSender {
    /// @notice `from` asks the contract `receiver` on chain `chainId` to hand `data` to `to`.
    event MessageSent(
        uint256 indexed nonce, address indexed from, uint256 chainId, address receiver, address to, bytes data
    );

    /// @notice The nonce of the next message.
    uint256 public nextNonce;

    /// @notice Emits a message. Naming the chain and the receiver keeps any other receiver from executing it too.
    function send(uint256 chainId, address receiver, address to, bytes calldata data) external returns (uint256 nonce) {
        nonce = nextNonce++;
        emit MessageSent(nonce, msg.sender, chainId, receiver, to, data);
    }
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

/// @notice A final beacon block: an accepted block or one of its ancestors.
struct BeaconBlock {
    bytes32 root;
    uint64 slot;
    uint64 proposerIndex;
    bytes32 parentRoot;
    bytes32 stateRoot;
    bytes32 bodyRoot;
}

/// @notice The header of a final execution block.
struct ExecutionBlock {
    bytes32 hash;
    bytes32 parentHash;
    address feeRecipient;
    bytes32 stateRoot;
    bytes32 transactionsRoot;
    bytes32 receiptsRoot;
    uint64 number;
    uint64 gasLimit;
    uint64 gasUsed;
    uint64 timestamp;
    bytes32 prevRandao;
    uint256 baseFee;
}

/// @notice An account after a block. A missing one has the empty trie's `storageRoot`, and zero in all else.
struct AccountState {
    bool exists;
    uint64 nonce;
    uint256 balance;
    bytes32 storageRoot;
    bytes32 codeHash;
}

/// @notice A log. With its block's hash, the two indices name it uniquely.
/// @dev `index` counts within the transaction, unlike JSON-RPC's `logIndex`, which no receipt commits to.
struct Log {
    uint64 transactionIndex;
    uint64 index;
    address emitter;
    bytes32[] topics;
    bytes data;
}

/// @notice A transaction's receipt. `transactionType` is that of EIP-2718, and 0 for a legacy transaction.
struct TxReceipt {
    uint64 transactionIndex;
    uint8 transactionType;
    bool success;
    uint64 cumulativeGasUsed;
    Log[] logs;
}

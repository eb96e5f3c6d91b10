// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

import {Header} from "../Types.sol";

/// @notice How a proof gets from an accepted block to the block that it is about.
enum Route {
    Accepted,
    Parents,
    BlockRoots,
    HistoricalSummaries
}

/// @notice Shows that `header` is the block `acceptedRoot` or an ancestor. Every branch lists siblings deepest first.
struct BlockProof {
    bytes32 acceptedRoot;
    Route route;
    Header header;
    bytes32[] branch;
}

/// @notice `chunk` is the leaf that holds the field. `branch` ends at the block's root or at its state root.
struct FieldProof {
    BlockProof subject;
    bytes32 chunk;
    bytes32[] branch;
}

/// @notice `branch` leads from the hash of the RLP `header` to the carrier's body root.
struct ExecutionProof {
    BlockProof carrier;
    bytes32[] branch;
    bytes header;
}

/// @notice `nodes` are those of the state trie, from its root down, as `eth_getProof` gives them.
struct AccountProof {
    ExecutionProof execution;
    bytes[] nodes;
}

/// @notice `nodes` are those of the account's storage trie.
struct StorageProof {
    AccountProof account;
    bytes[] nodes;
}

/// @notice `nodes` are those of the receipts trie.
struct ReceiptProof {
    ExecutionProof execution;
    uint64 transactionIndex;
    bytes[] nodes;
}

/// @notice `index` counts the logs of that one receipt.
struct LogProof {
    ReceiptProof receipt;
    uint64 index;
}

/// @notice The encoding of proofs: `abi.encode(format, proof)`, where the format names the kind and its version.
library Proofs {
    /// @notice The proof is of another kind or version. Build it with the matching `sisu query` command.
    error WrongProofFormat(bytes32 expectedFormat, bytes32 actualFormat);

    bytes32 internal constant BLOCK = "sisu/ancestor/1";
    bytes32 internal constant FIELD = "sisu/field/1";
    bytes32 internal constant EXECUTION = "sisu/header/1";
    bytes32 internal constant ACCOUNT = "sisu/account/1";
    bytes32 internal constant STORAGE = "sisu/storage/1";
    bytes32 internal constant RECEIPT = "sisu/receipt/1";
    bytes32 internal constant LOG = "sisu/log/1";

    function toBlock(bytes memory encoded) internal pure returns (BlockProof memory proof) {
        (, proof) = abi.decode(_checked(encoded, BLOCK), (bytes32, BlockProof));
    }

    function toField(bytes memory encoded) internal pure returns (FieldProof memory proof) {
        (, proof) = abi.decode(_checked(encoded, FIELD), (bytes32, FieldProof));
    }

    function toExecution(bytes memory encoded) internal pure returns (ExecutionProof memory proof) {
        (, proof) = abi.decode(_checked(encoded, EXECUTION), (bytes32, ExecutionProof));
    }

    function toAccount(bytes memory encoded) internal pure returns (AccountProof memory proof) {
        (, proof) = abi.decode(_checked(encoded, ACCOUNT), (bytes32, AccountProof));
    }

    function toStorage(bytes memory encoded) internal pure returns (StorageProof memory proof) {
        (, proof) = abi.decode(_checked(encoded, STORAGE), (bytes32, StorageProof));
    }

    function toReceipt(bytes memory encoded) internal pure returns (ReceiptProof memory proof) {
        (, proof) = abi.decode(_checked(encoded, RECEIPT), (bytes32, ReceiptProof));
    }

    function toLog(bytes memory encoded) internal pure returns (LogProof memory proof) {
        (, proof) = abi.decode(_checked(encoded, LOG), (bytes32, LogProof));
    }

    function _checked(bytes memory encoded, bytes32 format) private pure returns (bytes memory) {
        // forge-lint: disable-next-line(unsafe-typecast)
        bytes32 actual = bytes32(encoded);
        if (actual != format) revert WrongProofFormat(format, actual);
        return encoded;
    }
}

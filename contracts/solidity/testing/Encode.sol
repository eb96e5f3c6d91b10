// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

import {Rlp} from "../query/Rlp.sol";

/// @notice For tests only: writes the RLP of made-up blocks, accounts and receipts.
library Encode {
    function item(bytes memory data) internal pure returns (bytes memory) {
        return data.length == 1 && data[0] < 0x80 ? data : _prefixed(0x80, data);
    }

    function word(bytes32 value) internal pure returns (bytes memory) {
        return item(abi.encode(value));
    }

    /// @dev `items` are already encoded, one after the other.
    function list(bytes memory items) internal pure returns (bytes memory) {
        return _prefixed(0xc0, items);
    }

    /// @dev The proof of a trie that holds one key. Its only node hashes to the root.
    function trie(bytes memory key, bytes memory value) internal pure returns (bytes[] memory nodes) {
        nodes = new bytes[](1);
        nodes[0] = list(bytes.concat(item(bytes.concat(hex"20", key)), item(value)));
    }

    function header(bytes32 stateRoot, bytes32 receiptsRoot, uint64 number, uint256 timestamp)
        internal
        pure
        returns (bytes memory fields)
    {
        fields = bytes.concat(word(0), word(0), item(new bytes(20)), word(stateRoot), word(0), word(receiptsRoot));
        fields = bytes.concat(fields, item(new bytes(256)), hex"80", Rlp.encode(number), hex"8080");
        return list(bytes.concat(fields, Rlp.encode(timestamp), hex"80", word(0), item(new bytes(8)), hex"80"));
    }

    function account(bytes32 storageRoot) internal pure returns (bytes memory) {
        return list(bytes.concat(hex"0180", word(storageRoot), word(keccak256(""))));
    }

    /// @dev The receipt of a successful EIP-1559 transaction with one log.
    function receipt(address emitter, bytes32[] memory topics, bytes memory data) internal pure returns (bytes memory) {
        bytes memory log;
        for (uint256 i; i < topics.length; ++i) {
            log = bytes.concat(log, word(topics[i]));
        }
        log = list(bytes.concat(item(abi.encodePacked(emitter)), list(log), item(data)));
        return bytes.concat(hex"02", list(bytes.concat(hex"0180", item(new bytes(256)), list(log))));
    }

    function _prefixed(uint256 base, bytes memory payload) private pure returns (bytes memory) {
        if (payload.length < 56) return bytes.concat(_byte(base + payload.length), payload);
        bytes memory length;
        for (uint256 rest = payload.length; rest != 0; rest >>= 8) {
            length = bytes.concat(_byte(rest), length);
        }
        return bytes.concat(_byte(base + 55 + length.length), length, payload);
    }

    function _byte(uint256 value) private pure returns (bytes1) {
        return bytes32(value)[31];
    }
}

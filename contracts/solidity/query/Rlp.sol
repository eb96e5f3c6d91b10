// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

/// @notice Reads RLP in place. Spec: the Yellow Paper, appendix B.
/// @dev Every input here has already been matched to a hash, so it is Ethereum's own canonical encoding. The reader
/// still never leaves the bytes that it was given.
library Rlp {
    /// @notice The bytes are not the RLP that belongs there. Build the proof again with `sisu query`.
    error MalformedRlp();

    /// @dev The memory from `offset` to `end` that is still to be read.
    struct Reader {
        uint256 offset;
        uint256 end;
    }

    function reader(bytes memory data) internal pure returns (Reader memory) {
        uint256 start;
        assembly ("memory-safe") {
            start := add(data, 32)
        }
        return Reader(start, start + data.length);
    }

    function isEmpty(Reader memory self) internal pure returns (bool) {
        return self.offset == self.end;
    }

    /// @dev The next byte, which stays unread.
    function peek(Reader memory self) internal pure returns (uint8 first) {
        if (self.offset >= self.end) revert MalformedRlp();
        assembly ("memory-safe") {
            first := byte(0, mload(mload(self)))
        }
    }

    /// @dev Steps over one item. Its payload runs from `start` to the new `self.offset`.
    function next(Reader memory self) internal pure returns (uint256 start, bool isList) {
        bool fits;
        assembly ("memory-safe") {
            start := mload(self)
            let word := mload(start)
            let prefix := byte(0, word)
            let size := 1
            if gt(prefix, 0x7f) {
                isList := gt(prefix, 0xbf)
                start := add(start, 1)
                size := and(prefix, 0x3f)
                if gt(size, 55) {
                    // A length has at most 8 bytes, so the sums cannot overflow.
                    let width := sub(size, 55)
                    size := shr(sub(256, shl(3, width)), shl(8, word))
                    start := add(start, width)
                }
            }
            let past := add(start, size)
            fits := iszero(gt(past, mload(add(self, 32))))
            mstore(self, past)
        }
        if (!fits) revert MalformedRlp();
    }

    function skip(Reader memory self, uint256 items) internal pure {
        for (uint256 i; i < items; ++i) {
            next(self);
        }
    }

    /// @dev How many items are left. They stay unread.
    function count(Reader memory self) internal pure returns (uint256 items) {
        uint256 start = self.offset;
        for (; !isEmpty(self); ++items) {
            next(self);
        }
        self.offset = start;
    }

    /// @dev A reader of the next item, a list.
    function list(Reader memory self) internal pure returns (Reader memory) {
        (uint256 start, bool isList) = next(self);
        if (!isList) revert MalformedRlp();
        return Reader(start, self.offset);
    }

    /// @dev A reader of the next item, a string.
    function content(Reader memory self) internal pure returns (Reader memory) {
        (uint256 start, bool isList) = next(self);
        if (isList) revert MalformedRlp();
        return Reader(start, self.offset);
    }

    /// @dev A copy of all that is left.
    function copy(Reader memory self) internal pure returns (bytes memory data) {
        data = new bytes(self.end - self.offset);
        assembly ("memory-safe") {
            mcopy(add(data, 32), mload(self), mload(data))
        }
    }

    function readUint256(Reader memory self) internal pure returns (uint256) {
        return _number(self, 0, 32);
    }

    function readUint64(Reader memory self) internal pure returns (uint64) {
        return uint64(_number(self, 0, 8));
    }

    function readBytes32(Reader memory self) internal pure returns (bytes32) {
        return bytes32(_number(self, 32, 32));
    }

    function readAddress(Reader memory self) internal pure returns (address) {
        return address(uint160(_number(self, 20, 20)));
    }

    /// @dev The RLP of an integer. Zero is the empty string, not a zero byte.
    function encode(uint256 value) internal pure returns (bytes memory encoded) {
        if (value != 0 && value < 0x80) return abi.encodePacked(bytes1(bytes32(value << 248)));
        uint256 size;
        while (size < 32 && value >> (8 * size) != 0) ++size;
        encoded = abi.encodePacked(bytes1(bytes32((0x80 + size) << 248)), value << (256 - 8 * size));
        assembly ("memory-safe") {
            mstore(encoded, add(size, 1))
        }
    }

    function _number(Reader memory self, uint256 minSize, uint256 maxSize) private pure returns (uint256 value) {
        (uint256 start, bool isList) = next(self);
        uint256 size = self.offset - start;
        if (isList || size < minSize || size > maxSize) revert MalformedRlp();
        assembly ("memory-safe") {
            value := shr(sub(256, shl(3, size)), mload(start))
        }
    }
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

import {IUpdater} from "../IUpdater.sol";
import {Ssz} from "../lib/Ssz.sol";
import {Fork} from "../Types.sol";
import {Ancestors} from "./Ancestors.sol";
import {Gindex} from "./Gindex.sol";
import {FieldProof} from "./Proofs.sol";
import {Schema} from "./Schema.sol";
import {BeaconBlock} from "./Values.sol";

/// @notice Opens a field of a beacon block or its state by its path, such as `validators[7].effective_balance`.
/// @dev The generalized index follows from the path and the fork's schema alone. The proof has no say in it, so it
/// cannot offer an inner node, or padding past a list's end, as the field.
library Fields {
    /// @notice The path names no field of this block's fork. Check it against the spec from the offset given.
    error UnknownField(uint256 offset);
    /// @notice The list or vector is too short for the index. Use a later block, or a lower index.
    error IndexOutOfRange(uint256 index, uint256 length);
    /// @notice The fork's state is laid out in a way that this release does not know. Upgrade the Sisu package.
    error UnknownLayout(uint64 forkEpoch);

    /// @dev The kinds of `Schema.TYPES`.
    enum Kind {
        Number,
        Vector,
        List,
        ProgressiveList,
        Container,
        ProgressiveContainer
    }

    /// @dev A row of `Schema.TYPES`, for one preset.
    struct Type {
        Kind kind;
        uint256 link;
        uint256 size;
    }

    /// @dev An item taken from the list at generalized index `list`, whose length only the branch can tell; or
    /// a field taken from the progressive container there, whose `active_fields` stand in the length's place.
    struct Bound {
        uint256 list;
        uint256 index;
        bool isField;
    }

    /// @dev `path[:offset]` leads to a value of type `current`, at `bit` of the chunk with generalized index `index`.
    struct Cursor {
        bytes types;
        bytes fields;
        bool minimal;
        bytes path;
        uint256 offset;
        Type current;
        uint256 index;
        uint256 bit;
        // The schema nests lists and progressive containers four deep at most.
        Bound[4] bounds;
        uint256 boundCount;
    }

    /// @dev What `[]` stands for when the caller gave no index. It is no `uint64`.
    uint256 internal constant NO_INDEX = type(uint256).max;

    function prove(IUpdater updater, string memory path, uint256 blank, FieldProof memory proof)
        internal
        view
        returns (bytes32 value, BeaconBlock memory subject)
    {
        subject = Ancestors.prove(updater, proof.subject);
        (Cursor memory cursor, bytes32 root) = _start(updater, subject, bytes(path));
        _enterField(cursor);
        while (cursor.offset < cursor.path.length) {
            if (_accept(cursor, ".")) _enterField(cursor);
            else _enterItem(cursor, _readIndex(cursor, blank));
        }

        Ssz.requireBranch(proof.chunk, proof.branch, cursor.index, root);
        for (uint256 i; i < cursor.boundCount; ++i) {
            Bound memory bound = cursor.bounds[i];
            uint256 length = Gindex.listLength(bound.list, proof.branch);
            // A later fork may drop a field and keep every index. The field is then zero, which is no value.
            if (bound.isField && (length >> bound.index) & 1 == 0) revert UnknownField(0);
            if (!bound.isField && bound.index >= length) revert IndexOutOfRange(bound.index, length);
        }
        value = _value(cursor, proof.chunk);
    }

    /// @dev A path starts in the state, or after `block.` in the block. The subject's own fork lays out both.
    function _start(IUpdater updater, BeaconBlock memory subject, bytes memory path)
        private
        view
        returns (Cursor memory cursor, bytes32 root)
    {
        Fork memory fork = updater.forkAtSlot(subject.slot);
        bool gloas = fork.validatorsIndex == 358 && fork.executionBlockHashIndex == 2856;
        if (!gloas && (fork.validatorsIndex != 75 || fork.executionBlockHashIndex != 812)) {
            revert UnknownLayout(fork.epoch);
        }
        cursor.types = Schema.TYPES;
        cursor.fields = Schema.FIELDS;
        cursor.minimal = Ancestors.isMinimal(updater);
        cursor.path = path;
        cursor.index = 1;
        // forge-lint: disable-next-line(unsafe-typecast)
        if (bytes6(path) == "block.") {
            cursor.offset = 6;
            cursor.current = _type(cursor, gloas ? Schema.GLOAS_BLOCK : Schema.FULU_BLOCK);
            return (cursor, subject.root);
        }
        cursor.current = _type(cursor, gloas ? Schema.GLOAS_STATE : Schema.FULU_STATE);
        return (cursor, subject.stateRoot);
    }

    function _enterField(Cursor memory cursor) private pure {
        uint256 start = cursor.offset;
        bytes32 name = _readName(cursor);
        Type memory parent = cursor.current;
        if (name == keccak256("length") && (parent.kind == Kind.List || parent.kind == Kind.ProgressiveList)) {
            cursor.index = Gindex.descend(cursor.index, 1, 1);
            cursor.current = Type({kind: Kind.Number, link: 0, size: 64});
            return;
        }
        if (parent.kind < Kind.Container) revert UnknownField(start);

        for (uint256 i; i < parent.size; ++i) {
            uint256 row = _row(cursor.fields, parent.link + i, 5);
            if (row >> 8 != uint256(name) >> 224) continue;
            if (parent.kind == Kind.ProgressiveContainer) {
                cursor.bounds[cursor.boundCount++] = Bound({list: cursor.index, index: i, isField: true});
            }
            // A progressive container's fields hang to the left of its `active_fields`.
            cursor.index = parent.kind == Kind.Container
                ? Gindex.descend(cursor.index, Gindex.heightFor(parent.size), i)
                : Gindex.descendProgressive(Gindex.descend(cursor.index, 1, 0), i);
            cursor.current = _type(cursor, row & 0xff);
            return;
        }
        revert UnknownField(start);
    }

    function _enterItem(Cursor memory cursor, uint256 item) private pure {
        Type memory parent = cursor.current;
        if (parent.kind != Kind.ProgressiveList && item >= parent.size) revert IndexOutOfRange(item, parent.size);
        if (parent.kind != Kind.Vector) {
            // A list's items hang to the left of its length.
            cursor.bounds[cursor.boundCount++] = Bound({list: cursor.index, index: item, isField: false});
            cursor.index = Gindex.descend(cursor.index, 1, 0);
        }
        cursor.current = _type(cursor, parent.link);
        uint256 bits = _packedBits(cursor.current);
        cursor.bit = item * bits % 256;
        cursor.index = parent.kind == Kind.ProgressiveList
            ? Gindex.descendProgressive(cursor.index, item * bits / 256)
            : Gindex.descend(cursor.index, Gindex.heightFor((parent.size * bits + 255) / 256), item * bits / 256);
    }

    function _value(Cursor memory cursor, bytes32 chunk) private pure returns (bytes32) {
        Type memory found = cursor.current;
        if (found.kind == Kind.Number) {
            if (found.size == 1) return bytes32(uint256(uint8(chunk[cursor.bit / 8])) >> (cursor.bit % 8) & 1);
            return bytes32(Gindex.littleEndian(chunk, cursor.bit / 8, found.size / 8));
        }
        // No hash is zero, so this is padding: a field that the fork lacks, as Electra lacks Fulu's last.
        bool isOneChunk = found.kind == Kind.Vector && found.size * _packedBits(_type(cursor, found.link)) <= 256;
        if (chunk == 0 && !isOneChunk) revert UnknownField(0);
        return chunk;
    }

    /// @dev Numbers share chunks. Any other item has one to itself.
    function _packedBits(Type memory item) private pure returns (uint256) {
        return item.kind == Kind.Number ? item.size : 256;
    }

    function _readName(Cursor memory cursor) private pure returns (bytes32 digest) {
        (bytes memory path, uint256 start) = (cursor.path, cursor.offset);
        uint256 end = start;
        while (end < path.length && path[end] != "." && path[end] != "[") ++end;
        cursor.offset = end;
        assembly ("memory-safe") {
            digest := keccak256(add(add(path, 32), start), sub(end, start))
        }
    }

    /// @dev Reads `[digits]`, or `[]` for `blank`, after a list or a vector.
    function _readIndex(Cursor memory cursor, uint256 blank) private pure returns (uint256 item) {
        uint256 start = cursor.offset;
        Kind kind = cursor.current.kind;
        if (kind == Kind.Number || kind >= Kind.Container || !_accept(cursor, "[")) revert UnknownField(start);
        while (cursor.offset < cursor.path.length && item <= type(uint64).max) {
            bytes1 digit = cursor.path[cursor.offset];
            if (digit < "0" || digit > "9") break;
            item = 10 * item + (uint8(digit) - 48);
            ++cursor.offset;
        }
        if (cursor.offset == start + 1) item = blank;
        if (item > type(uint64).max || !_accept(cursor, "]")) revert UnknownField(start);
    }

    function _accept(Cursor memory cursor, bytes1 character) private pure returns (bool found) {
        found = cursor.offset < cursor.path.length && cursor.path[cursor.offset] == character;
        if (found) ++cursor.offset;
    }

    function _type(Cursor memory cursor, uint256 id) private pure returns (Type memory) {
        uint256 row = _row(cursor.types, id, 15);
        uint256 size = (cursor.minimal ? row : row >> 48) & type(uint48).max;
        return Type({kind: Kind(row >> 112), link: (row >> 96) & type(uint16).max, size: size});
    }

    function _row(bytes memory table, uint256 index, uint256 width) private pure returns (uint256 row) {
        assembly ("memory-safe") {
            row := shr(sub(256, shl(3, width)), mload(add(add(table, 32), mul(index, width))))
        }
    }
}

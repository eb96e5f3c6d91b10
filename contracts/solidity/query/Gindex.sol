// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

import {Ssz} from "../lib/Ssz.sol";

/// @notice Builds generalized indices from the root down, and reads the chunks on their branches.
/// @dev Spec: ssz/merkle-proofs, and EIP-7916 for progressive trees.
library Gindex {
    /// @notice The field lies more than 255 nodes deep, which no real list reaches. Check the path's indices.
    error FieldTooDeep();

    /// @dev The leaf at `position` of the binary tree of `height` under `parent`.
    function descend(uint256 parent, uint256 height, uint256 position) internal pure returns (uint256 index) {
        index = parent << height;
        if (index >> height != parent) revert FieldTooDeep();
        return index | position;
    }

    /// @dev The leaf at `position` of the progressive tree under `parent`. Subtree k has 4^k leaves and hangs to the
    /// left of all later ones.
    function descendProgressive(uint256 parent, uint256 position) internal pure returns (uint256) {
        uint256 height;
        for (; position >> height != 0; height += 2) {
            position -= 2 ** height;
            parent = descend(parent, 1, 1);
        }
        return descend(parent, height + 1, position);
    }

    /// @dev The height of the lowest binary tree with room for `leaves`.
    function heightFor(uint256 leaves) internal pure returns (uint256 height) {
        while (2 ** height < leaves) ++height;
    }

    function depth(uint256 index) internal pure returns (uint256 levels) {
        while (index >> levels > 1) ++levels;
    }

    /// @dev The length of the list at `list`, read from a `branch` that passes through its items. The length is the
    /// items' sibling, so it is true once that branch has been checked.
    function listLength(uint256 list, bytes32[] memory branch) internal pure returns (uint256) {
        uint256 above = depth(list) + 1;
        if (branch.length < above) revert Ssz.WrongBranchLength(above, branch.length);
        return littleEndian(branch[branch.length - above], 0, 8);
    }

    /// @dev The integer in `size` bytes of `chunk`, from byte `offset` on.
    function littleEndian(bytes32 chunk, uint256 offset, uint256 size) internal pure returns (uint256 value) {
        for (uint256 i; i < size; ++i) {
            value |= uint256(uint8(chunk[offset + i])) << (8 * i);
        }
    }
}

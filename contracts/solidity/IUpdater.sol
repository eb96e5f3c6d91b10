// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

import {IFinality} from "./IFinality.sol";
import {Config} from "./Types.sol";

/// @notice What a query needs of the updater. An `AncestorStore` has the same interface.
interface IUpdater is IFinality {
    /// @notice The deployment's parameters, among them the beacon chain's clock. It answers even when frozen.
    function config() external view returns (Config memory);
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

import {QueryTest} from "./QueryTest.sol";

/// @notice Proofs for the cases that mainnet/expected.json lists. A case is named by its JSON path.
abstract contract RealData is QueryTest {
    string internal expected;

    /// @dev Accepts every block by the root listed for it.
    function setUp() public virtual override {
        super.setUp();
        expected = readData("mainnet/expected.json");
        for (uint256 i; has(element(".blocks", i)); ++i) {
            string memory entry = element(".blocks", i);
            updater.accept(word(entry, ".root"), uint64(number(entry, ".slot")), word(entry, ".header.state_root"));
        }
    }

    function has(string memory path) internal view returns (bool) {
        return VM.keyExistsJson(expected, path);
    }

    function text(string memory entry, string memory key) internal view returns (string memory) {
        return VM.parseJsonString(expected, string.concat(entry, key));
    }

    function word(string memory entry, string memory key) internal view returns (bytes32) {
        return VM.parseJsonBytes32(expected, string.concat(entry, key));
    }

    function number(string memory entry, string memory key) internal view returns (uint256) {
        return VM.parseJsonUint(expected, string.concat(entry, key));
    }

    function addressOf(string memory entry) internal view returns (address) {
        return CHEATS.parseJsonAddress(expected, string.concat(entry, ".address"));
    }

    function child(string memory entry, string memory list, uint256 i) internal pure returns (string memory) {
        return element(string.concat(entry, list), i);
    }

    function dataFile(string memory folder, string memory name) internal view returns (string memory) {
        return string.concat(VM.envOr("SISU_DATA", "../shared/data"), "/", folder, "/", name);
    }

    function headerProof(string memory blockEntry) internal returns (bytes memory) {
        return run(_blockArguments(blockEntry));
    }

    function accountProof(string memory entry) internal returns (bytes memory) {
        return run(join(_arguments(entry, "account"), text(entry, ".address")));
    }

    function storageProof(string memory entry, string memory slotEntry) internal returns (bytes memory) {
        return run(join(join(_arguments(entry, "storage"), text(entry, ".address")), text(slotEntry, ".key")));
    }

    function receiptProof(string memory entry, uint256 index) internal returns (bytes memory) {
        return run(join(_arguments(entry, "receipt"), VM.toString(index)));
    }

    function logProof(string memory entry, uint256 index, uint256 log) internal returns (bytes memory) {
        return run(join(join(_arguments(entry, "log"), VM.toString(index)), VM.toString(log)));
    }

    /// @dev Reverts if the case's block is not listed.
    function _arguments(string memory entry, string memory kind) private view returns (string memory) {
        bytes32 root = word(entry, ".beacon_block_root");
        uint256 i;
        while (word(element(".blocks", i), ".root") != root) ++i;
        return join(join(_blockArguments(element(".blocks", i)), kind), dataFile("mainnet", text(entry, ".file")));
    }

    function _blockArguments(string memory entry) private view returns (string memory) {
        return join(join("mainnet", dataFile("mainnet", text(entry, ".file"))), text(entry, ".execution.header_rlp"));
    }
}

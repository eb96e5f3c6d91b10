// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

import {AncestorStore} from "../../contracts/solidity/AncestorStore.sol";
import {BlockProof, LogProof, Proofs} from "../../contracts/solidity/query/Proofs.sol";
import {TxReceipt} from "../../contracts/solidity/Sisu.sol";
import {Spec} from "../foundry/support/Spec.sol";
import {History} from "./support/History.sol";
import {QueryTest} from "./support/QueryTest.sol";
import {RealData} from "./support/RealData.sol";

/// @notice The figures of docs/queries.md. Each is one call to `QueryLens`, with cold storage and warm accounts.
contract QueryGasTest is RealData, History {
    event log_named_string(string key, string val);

    struct Cost {
        uint256 execution;
        uint256 size;
        uint256 tokens;
    }

    uint256 private constant BUDGET = 350_000;
    uint64 private constant SLOT = 8192 * 1400 + 77;

    function setUp() public override(QueryTest, RealData) {
        super.setUp();
    }

    function test_headerAndAccount() public {
        report("header", cost(abi.encodeCall(lens.proveHeader, (updater, headerProof(".blocks[0]")))));
        Cost memory most;
        for (uint256 i; has(element(".proofs", i)); ++i) {
            string memory entry = element(".proofs", i);
            most =
                dearer(most, cost(abi.encodeCall(lens.proveAccount, (updater, addressOf(entry), accountProof(entry)))));
        }
        report("dearest account", most);
    }

    function test_everyStorageSlotIsWithinBudget() public {
        Cost memory most;
        for (uint256 i; has(element(".proofs", i)); ++i) {
            string memory entry = element(".proofs", i);
            for (uint256 j; has(child(entry, ".storage", j)); ++j) {
                string memory slot = child(entry, ".storage", j);
                bytes memory proof = storageProof(entry, slot);
                most = dearer(
                    most,
                    cost(abi.encodeCall(lens.proveStorage, (updater, addressOf(entry), word(slot, ".key"), proof)))
                );
            }
        }
        report("dearest storage slot", most);
        require(most.execution < BUDGET, "a storage slot is over budget");
    }

    function test_theLastLogOfEveryReceiptIsWithinBudget() public {
        (Cost memory mostReceipt, Cost memory mostLog) = this.receiptCosts(0);
        report("first receipt", mostReceipt);
        report("its log", mostLog);
        uint256 count = number(".receipts[0]", ".count");
        for (uint256 i = 1; i < count; ++i) {
            (Cost memory receipt, Cost memory log) = this.receiptCosts(i);
            (mostReceipt, mostLog) = (dearer(mostReceipt, receipt), dearer(mostLog, log));
        }
        report("dearest receipt", mostReceipt);
        report("dearest log", mostLog);
        require(mostLog.execution < BUDGET, "a log is over budget");
    }

    /// @dev A call of its own, so that the proofs leave memory again.
    function receiptCosts(uint256 index) external returns (Cost memory receipt, Cost memory log) {
        bytes memory proof = receiptProof(".receipts[0]", index);
        receipt = cost(abi.encodeCall(lens.proveReceipt, (updater, proof)));
        (TxReceipt memory found,) = lens.proveReceipt(updater, proof);
        if (found.logs.length == 0) return (receipt, log);
        proof = abi.encode(Proofs.LOG, LogProof(Proofs.toReceipt(proof), uint64(found.logs.length - 1)));
        log = cost(abi.encodeCall(lens.proveAnyLog, (updater, proof)));
    }

    function test_fieldsOfARealState() public {
        expected = readData("sepolia-fulu/expected.json");
        uint256 slot = number(".state", ".slot");
        // forge-lint: disable-next-line(unsafe-typecast)
        updater.accept(word(".state", ".block_root"), uint64(slot), word(".state", ".root"));
        assertEq(field("validators"), word(".state", ".validators_root"));
        assertEq(field("finalized_checkpoint.root"), word(".state", ".finalized_checkpoint.root"));
        assertEq(uint256(field("validators.length")), number(".state", ".registry_size"));
        // Ancestors count back from the last summary. Sepolia's Capella began at epoch 56832.
        assertEq(uint256(field("historical_summaries.length")), slot / 8192 - 56_832 * 32 / 8192);
        assertEq(uint256(field("validators[7].effective_balance")) % 1e9, 0);
    }

    function test_ancestors() public {
        report("accepted block", blockCost(accept(headerAt(SLOT))));
        report("parent", blockCost(throughParents(headerAt(SLOT), 1)));
        report("sixth parent", blockCost(throughParents(headerAt(SLOT), 6)));
        report("block_roots", blockCost(throughBlockRoots(headerAt(SLOT), SLOT, SLOT + 500)));
        BlockProof memory old = throughSummaries(headerAt(SLOT - 1), SLOT + 50_000);
        report("historical_summaries", blockCost(old));

        AncestorStore store = AncestorStore(deploy("AncestorStore.sol:AncestorStore", abi.encode(updater)));
        report("storing that", costAt(address(store), abi.encodeCall(store.store, (abi.encode(Proofs.BLOCK, old)))));
        BlockProof memory stored;
        (stored.header, stored.acceptedRoot) = (old.header, Spec.root(old.header));
        address view4788 = store.BEACON_ROOTS();
        CHEATS.cool(address(store));
        report(
            "stored block", cost(abi.encodeCall(lens.proveBlockAt, (store, SLOT - 1, abi.encode(Proofs.BLOCK, stored))))
        );
        CHEATS.cool(address(store));
        report("EIP-4788 view", costAt(view4788, abi.encode(GENESIS + 12 * (SLOT - 1))));
    }

    function field(string memory path) private returns (bytes32 value) {
        bytes memory proof = run(join(join("field", dataFile("sepolia-fulu", text(".state", ".file"))), path));
        report(path, cost(abi.encodeCall(lens.proveField, (updater, path, proof))));
        (value,) = lens.proveField(updater, path, proof);
    }

    function blockCost(BlockProof memory proof) private returns (Cost memory) {
        return cost(abi.encodeCall(lens.proveBlockAt, (updater, proof.header.slot, abi.encode(Proofs.BLOCK, proof))));
    }

    function cost(bytes memory call) private returns (Cost memory) {
        return costAt(address(lens), call);
    }

    /// @dev Under EIP-7623 a zero byte of calldata is one token, and any other is four.
    function costAt(address target, bytes memory call) private returns (Cost memory spent) {
        CHEATS.cool(address(updater));
        CHEATS.cool(target);
        require(target.code.length > 0, "nothing is deployed there");
        uint256 before = gasleft();
        (bool ok,) = target.call(call);
        spent.execution = before - gasleft();
        require(ok, "the query failed");
        spent.size = call.length;
        for (uint256 i; i < call.length; ++i) {
            spent.tokens += call[i] == 0 ? 1 : 4;
        }
    }

    function dearer(Cost memory a, Cost memory b) private pure returns (Cost memory) {
        return a.execution > b.execution ? a : b;
    }

    function report(string memory name, Cost memory spent) private {
        string memory line =
            string.concat("execution ", VM.toString(spent.execution), ", bytes ", VM.toString(spent.size));
        emit log_named_string(name, string.concat(line, ", calldata ", VM.toString(4 * spent.tokens)));
    }
}

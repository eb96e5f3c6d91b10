//! The proofs as `contracts/solidity/query/Proofs.sol` decodes them. No ABI carries these types,
//! since the contracts take them as `bytes`.

use alloy_primitives::{B256, Bytes};
use alloy_sol_types::{SolType, SolValue, sol};

sol! {
    #[derive(Debug)]
    enum Route { Accepted, Parents, BlockRoots, HistoricalSummaries }
    #[derive(Debug)]
    struct Header { uint64 slot; uint64 proposer_index; bytes32 parent_root; bytes32 state_root; bytes32 body_root; }
    #[derive(Debug)]
    struct BlockProof { bytes32 accepted_root; Route route; Header header; bytes32[] branch; }
    struct FieldProof { BlockProof subject; bytes32 chunk; bytes32[] branch; }
    #[derive(Debug)]
    struct ExecutionProof { BlockProof carrier; bytes32[] branch; bytes header; }
    struct AccountProof { ExecutionProof execution; bytes[] nodes; }
    struct StorageProof { AccountProof account; bytes[] nodes; }
    struct ReceiptProof { ExecutionProof execution; uint64 transaction_index; bytes[] nodes; }
    struct LogProof { ReceiptProof receipt; uint64 index; }
}

/// Solidity's `abi.encode(format, proof)`, in the first version of the format of this `kind`.
pub(crate) fn encode<P: SolValue + SolType<RustType = P>>(kind: &str, proof: P) -> Bytes {
    let format = B256::right_padding_from(format!("sisu/{kind}/1").as_bytes());
    (format, proof).abi_encode_params().into()
}

//! Answers about a beacon block, built without a network.

use alloy_primitives::{B256, Bytes, keccak256};
use sisu_beacon_client::{Block, Field, FieldPath, FieldValue, Fork, Header, Root, State};

use crate::wire::{self, BlockProof, ExecutionProof, FieldProof, Route};
use crate::{Answer, BeaconBlock, FinalExecution, QueryError, Value};

/// The siblings between a block's body root and its root.
const HEADER_HEIGHT: usize = 3;

/// A beacon block, and the way to it from an accepted block.
#[derive(Clone, Debug)]
pub struct FinalBlock {
    header: Header,
    proof: BlockProof,
}

impl FinalBlock {
    /// A block that the updater has accepted, or that an ancestor store holds.
    pub fn accepted(header: Header) -> Self {
        Self::reached(header, header.root(), Route::Accepted, Vec::new())
    }

    pub(crate) fn reached(
        header: Header,
        accepted_root: Root,
        route: Route,
        branch: Vec<Root>,
    ) -> Self {
        let proof = BlockProof {
            accepted_root,
            route,
            header: wire::Header {
                slot: header.slot.get(),
                proposer_index: header.proposer_index,
                parent_root: header.parent_root,
                state_root: header.state_root,
                body_root: header.body_root,
            },
            branch,
        };
        Self { header, proof }
    }

    /// The block itself.
    pub fn answer(&self) -> Answer {
        Answer::new(
            &self.proof,
            Value::Ancestor(self.value()),
            wire::encode("ancestor", self.proof.clone()),
        )
    }

    /// A field of `block`, which must be this block.
    pub fn block_field(&self, block: &Block, path: &FieldPath) -> Result<Answer, QueryError> {
        self.require(block.root(), self.header.root())?;
        Ok(self.field(path, block.field(path)?))
    }

    /// A field of `state`, which must be this block's post-state.
    pub fn state_field(&self, state: &State, path: &FieldPath) -> Result<Answer, QueryError> {
        self.require(state.root(), self.header.state_root)?;
        Ok(self.field(path, state.field(path)?))
    }

    /// The execution block that is final with `block`, which must be this block. `header_rlp` must
    /// hash to [`Block::execution_block_hash`].
    pub fn execution(
        &self,
        block: &Block,
        header_rlp: Bytes,
    ) -> Result<FinalExecution, QueryError> {
        self.require(block.root(), self.header.root())?;
        let path = if block.fork() >= Fork::Gloas {
            "block.body.signed_execution_payload_bid.message.parent_block_hash"
        } else {
            "block.body.execution_payload.block_hash"
        };
        let Field {
            chunk,
            mut siblings,
            ..
        } = block.field(&path.parse()?)?;
        if keccak256(&header_rlp) != chunk {
            return Err(QueryError::FalseAnswer("a header"));
        }
        siblings.truncate(siblings.len() - HEADER_HEIGHT);
        FinalExecution::new(ExecutionProof {
            carrier: self.proof.clone(),
            branch: siblings,
            header: header_rlp,
        })
    }

    fn require(&self, actual: Root, expected: Root) -> Result<(), QueryError> {
        if actual != expected {
            return Err(QueryError::NotAnAncestor(self.header.slot));
        }
        Ok(())
    }

    fn field(&self, path: &FieldPath, field: Field) -> Answer {
        let word = match field.value {
            FieldValue::Number(number) => B256::from(number),
            FieldValue::Bytes(_) | FieldValue::Composite => field.chunk,
        };
        let proof = FieldProof {
            subject: self.proof.clone(),
            chunk: field.chunk,
            branch: field.siblings,
        };
        Answer::new(
            &self.proof,
            Value::Field {
                path: path.clone(),
                value: field.value,
                word,
                block: self.value(),
            },
            wire::encode("field", proof),
        )
    }

    fn value(&self) -> BeaconBlock {
        BeaconBlock {
            root: self.header.root(),
            slot: self.header.slot.get(),
            proposerIndex: self.header.proposer_index,
            parentRoot: self.header.parent_root,
            stateRoot: self.header.state_root,
            bodyRoot: self.header.body_root,
        }
    }
}

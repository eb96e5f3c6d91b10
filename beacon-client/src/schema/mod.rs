//! The consensus spec's SSZ containers, field for field, generic over the preset.
//!
//! Nothing here is public: [`State`](crate::State) and [`Block`](crate::Block) hold these values
//! behind [`StateFields`] and [`BlockFields`].

mod container;
mod electra;
mod gloas;
mod layout;
mod node;
mod preset;
mod progressive;
mod records;
mod registry_field;

pub(crate) use container::{
    Container, container, field_branch, progressive_branch, root_of_fields,
};
pub(crate) use layout::{BlockFields, Encoded, StateFields, decode_block, decode_state};
pub(crate) use node::{Node, Room, Shape};
pub(crate) use progressive::merkleize_progressive;
pub(crate) use records::ForkRecord;

//! Chains of headers, followed by parent root.
//!
//! Asking by slot would rest on the node's word: a 404 can mean that it lags, and some nodes answer
//! for an empty slot with the block before. A parent root leaves it no choice.

use std::{collections::HashMap, sync::Arc};

use sisu_beacon_client::{Header, Root, Slot};

use super::Nodes;
use crate::error::{Error, Result};

pub(super) struct Headers {
    nodes: Arc<Nodes>,
    known: HashMap<Root, Header>,
}

impl Headers {
    pub(super) fn new(nodes: Arc<Nodes>) -> Self {
        Self {
            nodes,
            known: HashMap::new(),
        }
    }

    pub(super) fn get(&mut self, root: Root) -> Result<Header> {
        if let Some(header) = self.known.get(&root) {
            return Ok(*header);
        }
        let header = self.nodes.header(root)?;
        self.known.insert(root, header);
        Ok(header)
    }

    pub(super) fn insert(&mut self, header: Header) {
        self.known.insert(header.root(), header);
    }

    pub(super) fn parent(&mut self, child: &Header) -> Result<Header> {
        let parent = self.get(child.parent_root)?;
        (parent.slot < child.slot)
            .then_some(parent)
            .ok_or(Error::BrokenChain(child.slot))
    }

    /// The latest block at or before `slot` on the chain of `header`.
    pub(super) fn ancestor(&mut self, mut header: Header, slot: Slot) -> Result<Header> {
        while header.slot > slot {
            header = self.parent(&header)?;
        }
        Ok(header)
    }

    /// Whether `header` is `tip` or an ancestor of it, as far as the headers already read show.
    pub(super) fn leads_to(&self, header: &Header, tip: &Header) -> bool {
        let chain = std::iter::successors(Some(tip), |child| self.known.get(&child.parent_root));
        chain
            .take_while(|ancestor| ancestor.slot >= header.slot)
            .any(|ancestor| ancestor == header)
    }

    pub(super) fn forget_before(&mut self, slot: Slot) {
        self.known.retain(|_, header| header.slot >= slot);
    }
}

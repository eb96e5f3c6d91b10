//! SHA-256 Merkle trees as SSZ builds them.

use std::sync::LazyLock;

use rayon::prelude::*;

use crate::Root;

/// Below this many nodes, a level is not worth handing to another thread.
pub(crate) const MIN_NODES_PER_TASK: usize = 1024;

/// The parent of two SSZ nodes: SHA-256 of `left ‖ right`.
pub fn hash_pair(left: &Root, right: &Root) -> Root {
    ethereum_hashing::hash32_concat(left.as_slice(), right.as_slice()).into()
}

/// The chunk that holds a `uint64`.
pub(crate) fn chunk(value: u64) -> Root {
    Root::right_padding_from(&value.to_le_bytes())
}

/// The root of 2^`height` zero chunks.
fn zero_tree(height: u32) -> Root {
    static ROOTS: LazyLock<Vec<Root>> = LazyLock::new(|| {
        std::iter::successors(Some(Root::ZERO), |root| Some(hash_pair(root, root)))
            .take(64)
            .collect()
    });
    ROOTS[height as usize]
}

/// A tree over 2^height leaves that stores only the nodes above its leading, real leaves.
#[derive(Clone)]
pub(crate) struct Tree {
    /// `levels[h]` holds the leading nodes at height h. All others are zero trees.
    levels: Vec<Vec<Root>>,
}

impl Tree {
    pub(crate) fn new(leaves: Vec<Root>, height: u32) -> Self {
        let mut levels = vec![leaves];
        for below in 0..height {
            let zero = zero_tree(below);
            let parents = levels[below as usize]
                .par_chunks(2)
                .with_min_len(MIN_NODES_PER_TASK)
                .map(|pair| hash_pair(&pair[0], pair.get(1).unwrap_or(&zero)))
                .collect();
            levels.push(parents);
        }
        Self { levels }
    }

    /// A tree with no real leaves, of any height.
    pub(crate) const EMPTY: &Self = &Self { levels: Vec::new() };

    /// The root of a tree from [`Tree::new`].
    pub(crate) fn root(&self) -> Root {
        self.node(self.height(), 0)
    }

    /// The siblings on the way up from a leaf of a tree from [`Tree::new`].
    pub(crate) fn branch(&self, leaf: u64) -> Vec<Root> {
        (0..self.height())
            .map(|height| self.node(height, (leaf >> height) ^ 1))
            .collect()
    }

    fn height(&self) -> u32 {
        self.levels.len() as u32 - 1
    }

    pub(crate) fn node(&self, height: u32, position: u64) -> Root {
        self.levels
            .get(height as usize)
            .and_then(|level| level.get(usize::try_from(position).ok()?))
            .copied()
            .unwrap_or_else(|| zero_tree(height))
    }
}

/// The items of `TreeHash` for a composite type, which takes whole chunks in any list.
macro_rules! never_packed {
    ($kind:ident) => {
        fn tree_hash_type() -> tree_hash::TreeHashType {
            tree_hash::TreeHashType::$kind
        }

        fn tree_hash_packed_encoding(&self) -> tree_hash::PackedEncoding {
            unreachable!("only basic types are packed")
        }

        fn tree_hash_packing_factor() -> usize {
            unreachable!("only basic types are packed")
        }
    };
}
pub(crate) use never_packed;

//! The sizes that a Virgo key fixes.

use std::fmt;

use super::{COLUMNS, RATE_BITS};
use crate::{
    Error,
    chips::{CIRCUIT, SHA256},
};

/// Each shard adds about 220,000 constraints to the wrap.
const MOST_SHARDS: usize = 32;

/// How a trace is cut into shards, and the shards into clusters. Each layout has its own key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Layout {
    /// A shard has `2^bits` indices of each commitment.
    pub(crate) bits: usize,
    pub(crate) shards: usize,
    pub(crate) clusters: usize,
}

/// One cluster of four shards, which hold the votes of a Sepolia block.
impl Default for Layout {
    fn default() -> Self {
        Self::new(4, 256, 1).expect("it is within the limits")
    }
}

fn hash_stride() -> usize {
    CIRCUIT.chips[SHA256].chip.stride
}

impl Layout {
    /// So many shards, each with room for `shard_hashes` node hashes, in so many equal clusters.
    pub fn new(shards: usize, shard_hashes: usize, clusters: usize) -> Result<Self, Error> {
        let rule = if !shards.is_power_of_two() || shards > MOST_SHARDS {
            "the shards must be 1, 2, 4, 8, 16 or 32"
        } else if ![64, 128, 256, 512].contains(&shard_hashes) {
            // A cut is no finer, and a larger shard's table would not fit one message.
            "a shard's node hashes must be 64, 128, 256 or 512"
        } else if !shards.is_multiple_of(clusters) {
            "the clusters must be a power of two, and no more than the shards"
        } else {
            return Ok(Self {
                bits: (shard_hashes * hash_stride()).ilog2() as usize,
                shards,
                clusters,
            });
        };
        Err(Error::InvalidLayout { rule })
    }

    /// The number of shards.
    pub fn shards(&self) -> usize {
        self.shards
    }

    /// The node hashes that one shard has room for.
    pub fn shard_hashes(&self) -> usize {
        (1 << self.bits) / hash_stride()
    }

    /// The number of clusters.
    pub fn clusters(&self) -> usize {
        self.clusters
    }

    /// The indices of a commitment that the shards cover. All later ones are zero.
    pub(crate) fn indices(&self) -> usize {
        self.shards << self.bits
    }

    /// The bits of a position in a codeword.
    pub(super) fn position_bits(&self) -> usize {
        self.bits + RATE_BITS
    }

    pub(super) fn cluster_shards(&self) -> usize {
        self.shards / self.clusters
    }

    /// The elements of a cluster's leaf: each shard's columns in turn.
    pub(super) fn leaf_len(&self) -> usize {
        self.cluster_shards() * COLUMNS
    }

    /// Bytes for the full pool, and for the wrap's key and phase 2.
    pub(crate) fn memory(&self) -> u64 {
        let pool = (32 * COLUMNS * self.shards) << self.position_bits();
        let wrap = 1024 + 256 * (self.shards + self.clusters);
        pool as u64 + ((wrap as u64) << 20)
    }
}

/// As the flags that select it.
impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (shards, hashes, clusters) = (self.shards, self.shard_hashes(), self.clusters);
        write!(
            f,
            "--shards {shards} --shard-hashes {hashes} --clusters {clusters}"
        )
    }
}

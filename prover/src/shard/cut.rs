//! Where one shard ends and the next begins.

use std::ops::Range;

use sisu_kernels::GROUP_ROWS;

use crate::{
    chips::{CHIPS, CIRCUIT},
    circuit::INDEX_VARIABLES,
    witness::Size,
};

/// A shard has at least a group of rows of the widest chip.
const LEAST_BITS: usize = 14;
/// A smaller shard costs more in messages than it saves in time.
const WORTHWHILE_BITS: usize = 16;
/// No answer about so many coefficients is longer than 5 MiB.
const MOST_HIRED_BITS: usize = 23;
/// Each shard sends its tables' last rows, whatever its size, so a worker gets only so many.
const SHARDS_A_WORKER: usize = 4;

/// Shard `i` has the indices from `i · 2^bits` on. As that is a power of two, the lowest variables of
/// every sumcheck run within a shard, and the others across shards.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cut {
    pub(crate) size: Size,
    pub(super) bits: usize,
}

impl Cut {
    /// One shard.
    pub(crate) fn whole(size: Size) -> Self {
        let bits = size.coefficients().next_power_of_two().ilog2() as usize;
        let bits = bits.max(LEAST_BITS);
        Self { size, bits }
    }

    /// Few shards that give no worker much more than its share, when they are dealt out in turn.
    pub(crate) fn for_workers(size: Size, workers: usize) -> Self {
        let (mut cut, length) = (Self::whole(size), size.coefficients());
        cut.bits = cut.bits.min(MOST_HIRED_BITS);
        loop {
            let first_workers = (0..cut.shards()).step_by(workers.max(1));
            let load: usize = first_workers.map(|shard| cut.indices(shard).len()).sum();
            let is_even = 100 * load * workers <= 115 * length;
            if is_even
                || cut.bits <= WORTHWHILE_BITS
                || 2 * cut.shards() > SHARDS_A_WORKER * workers
            {
                return cut;
            }
            cut.bits -= 1;
        }
    }

    /// `None` unless some proof can be cut like this.
    pub(crate) fn checked(size: Size, bits: usize) -> Option<Self> {
        let fits = size.check_capacity().is_ok() && (LEAST_BITS..=INDEX_VARIABLES).contains(&bits);
        fits.then_some(Self { size, bits })
    }

    pub(crate) fn shards(&self) -> usize {
        self.size.coefficients().div_ceil(1 << self.bits)
    }

    /// A whole number of the opening's blocks.
    pub(crate) fn indices(&self, shard: usize) -> Range<usize> {
        shard << self.bits..((shard + 1) << self.bits).min(self.size.coefficients())
    }

    /// The chips that have rows.
    pub(crate) fn chips(self) -> impl Iterator<Item = usize> + Clone {
        (0..CHIPS).filter(move |&chip| self.size.0[chip] > 0)
    }

    /// The row variables of a chip that run within a shard.
    pub(crate) fn variables(&self, chip: usize) -> usize {
        let needed = self.size.0[chip]
            .max(GROUP_ROWS)
            .next_power_of_two()
            .ilog2() as usize;
        needed.min(self.bits - CIRCUIT.chips[chip].column_variables())
    }

    pub(crate) fn rows(&self, chip: usize, shard: usize) -> Range<usize> {
        let start = |shard: usize| (shard << self.variables(chip)).min(self.size.0[chip]);
        start(shard)..start(shard + 1)
    }

    /// The first so many shards have rows of this chip.
    pub(crate) fn holders(&self, chip: usize) -> usize {
        self.size.0[chip].div_ceil(1 << self.variables(chip))
    }
}

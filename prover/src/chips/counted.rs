//! Who was counted before this proof, and who is counted by it.
//!
//! A row holds 32 registry indices, one word for `pre` and one for `new`. With a stride of 32, the
//! coefficient of `τ^i` belongs to validator `i`, so the two commitments are H_pre and H_new. The
//! chip runs on all `2^19` rows, which is every coefficient that an opening can read.

use super::{COUNTED, Row};
use crate::{
    circuit::{Bits, Chip, LANES, Positions},
    statement::Tag,
};

pub(crate) const PRE: Bits = Bits::new(0, LANES);
pub(crate) const NEW: Bits = Bits::new(LANES, LANES);

pub(super) fn chip() -> Chip {
    let mut chip = Chip::new("counted", LANES, 2 * LANES);
    let both = PRE.iter().zip(NEW.iter()).map(|(pre, new)| pre * new);
    chip.require_each("not counted before", both.collect());
    chip.positions = Some(Positions {
        tag: Tag::Count,
        commitment: 1,
    });
    chip
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct CountedRow {
    pub(crate) pre: u32,
    pub(crate) new: u32,
}

impl Row for CountedRow {
    const CHIP: usize = COUNTED;

    fn fill(&self, out: &mut [u32]) {
        PRE.write(out, self.pre.into());
        NEW.write(out, self.new.into());
    }
}

//! The chips. Each file holds one chip's columns, its constraints and how a row is filled.
//!
//! | Chip | Takes from the bus | Gives to the bus |
//! |---|---|---|
//! | [`counted`] | `count` | |
//! | [`signer`] | `node`, 8 `hash`, `key` | `key`, `count`, `stake` |
//! | [`branch`] | `node`, `hash` | 2 `node` |
//! | [`sha256`] | | `hash` |
//! | [`diff`] | `pair`, 2 `hash` | up to 2 `pair` |
//! | [`change`] | `pair`, up to 10 `hash` | `total` |

pub(crate) mod branch;
pub(crate) mod change;
pub(crate) mod counted;
pub(crate) mod diff;
pub(crate) mod sha256;
pub(crate) mod signer;

use std::{ops::Range, sync::LazyLock};

use sisu_kernels::BitMatrix;

use crate::{
    circuit::{Bit, Chip, Circuit, Expr, LANES},
    statement::Tag,
};

// Places in `CIRCUIT`. Each kind of proof uses a run of chips, and both use `sha256`.
pub(crate) const COUNTED: usize = 0;
pub(crate) const SIGNER: usize = 1;
pub(crate) const BRANCH: usize = 2;
pub(crate) const SHA256: usize = 3;
pub(crate) const DIFF: usize = 4;
pub(crate) const CHANGE: usize = 5;
pub(crate) const CHIPS: usize = 6;

pub(crate) static CIRCUIT: LazyLock<Circuit> = LazyLock::new(|| {
    Circuit::new(vec![
        counted::chip(),
        signer::chip(),
        branch::chip(),
        sha256::chip(),
        diff::chip(),
        change::chip(),
    ])
});

/// The commitments that a tally sends. The first two are H_pre and H_new.
pub(crate) fn tally_commitments() -> Range<usize> {
    0..CIRCUIT.chips[DIFF].first_commitment
}

/// The commitments that a registry proof sends.
pub(crate) fn registry_commitments() -> Range<usize> {
    CIRCUIT.chips[SHA256].first_commitment..CIRCUIT.commitments
}

/// The values of one row of a chip.
pub(crate) trait Row: Sync {
    /// The chip's place in [`CIRCUIT`].
    const CHIP: usize;

    /// Writes the row's committed columns into zeroed words.
    fn fill(&self, out: &mut [u32]);
}

pub(crate) fn trace<R: Row>(rows: &[R]) -> BitMatrix {
    let words = CIRCUIT.chips[R::CHIP].chip.inputs / LANES;
    BitMatrix::from_rows(rows.len(), words, |row, out| rows[row].fill(out))
}

/// Bits of a registry index. Only those below `2^24` can be counted.
const INDEX_BITS: usize = 32;
/// Bits of a child's width. The widest node, a whole list, has `2^40` records.
const WIDTH_BITS: usize = 40;
const DIGEST_BITS: usize = 256;
const UINT64_BITS: usize = 64;

/// Takes `hash(left, right, digest)` if `flag` is set.
fn take_hash(chip: &mut Chip, flag: Bit, chunks: [[Expr; 2]; 3]) {
    chip.take(flag, Tag::Hash, chunks.concat());
}

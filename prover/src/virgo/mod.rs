//! Virgo's polynomial commitment (Zhang, Xie, Zhang and Song, 2020), shared out over clusters.
//!
//! Commitment: each shard has [`COLUMNS`] tables of `n` entries. A table is the coefficients of a
//! polynomial, whose Reed-Solomon codeword is its values on the `4n`-th roots of unity. A cluster has
//! one Merkle tree, and a leaf holds one position of every codeword of every shard in it.
//! Claim: the tables' fold `l`, over columns and shards, extends to `sum` at a point `r`.
//! Write `H` for the `n`-th roots, and `q = X · Π ((1 − r_k) · X^(2^k) + r_k)`. Then `l · q` adds up to
//! `n · sum` on `H`, and `q` takes `log n` products to evaluate.
//! Rounds:
//! 1. The univariate sumcheck: a tree of `h` and `p`, where `l · q = (X^n − 1) · h + X · p + sum`.
//!    Challenge `z`.
//! 2. `l`, `h` and `p` at `z`, where the verifier checks that equation. Challenge `μ`.
//! 3. FRI on the three quotients by `X − z` and on every codeword, merged by the powers of `μ`. Each
//!    quotient is there twice, once shifted up to degree `n − 1`, so that `l` and `h` must have degree
//!    below `n`, and `p` below `n − 1`. With the codewords there, all are polynomials on one set of
//!    positions, and so `l` is the fold of one of the few traces that are close to what the roots fix.
//! 4. A proof of work, and the queries.
//!
//! Soundness error: under `2^-100` for each hash that a cheater computes. docs/virgo.md adds it up.
//!
//! | Module | Job |
//! |---|---|
//! | `layout` | The sizes that a key fixes |
//! | `merkle`, `verify`, `fri` | The trees, and the verifier |
//! | `prove` | The opening's prover |
//! | `pool`, `jobs`, `coordinator` | Who encodes, who hashes, and what lies between them |

mod coordinator;
mod fri;
mod jobs;
mod layout;
mod merkle;
mod pool;
mod prove;
#[cfg(test)]
mod tests;
mod verify;

pub(crate) use self::{
    jobs::{lead, send_tables, write_area},
    pool::{Area, Memory},
    verify::Roots,
};
pub use self::{layout::Layout, pool::Pool};
use crate::chips;

/// H_pre and H_new, the first commitments, stay on KZG.
pub(crate) const KZG_POINTS: usize = 2;
/// A tally's other commitments. A registry proof has fewer, and its last columns are zero.
const COLUMNS: usize = 62;

/// A codeword is `2^RATE_BITS` times as long as its table.
const RATE_BITS: usize = 2;
/// Up to the Johnson bound, a query at this rate is worth just under one bit.
const QUERIES: usize = 85;
const GRINDING_BITS: usize = 16;
/// The terms of FRI's word before the codewords.
const QUOTIENTS: usize = 6;
/// FRI folds so many times, by `2^FOLD_BITS` each.
const LAYERS: usize = 2;
const FOLD_BITS: usize = 4;
/// The lowest so many bits of a challenge are uniform, to within one part in 2^13.
const UNIFORM_BITS: usize = 240;

/// The commitment that is column 0.
fn first_commitment(is_registry: bool) -> usize {
    match is_registry {
        true => chips::registry_commitments().start,
        false => KZG_POINTS,
    }
}

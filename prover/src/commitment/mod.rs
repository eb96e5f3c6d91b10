//! The choice of how a trace is committed to, and what the coordinator needs of either scheme.

mod kzg;
#[cfg(test)]
mod tests;

use std::{fmt, ops::Range};

use ark_bn254::{Fr, G1Affine};
use sisu_kernels::{Backend, BitTable};

pub(crate) use self::kzg::Kzg;
use crate::{
    Error, Keys, Layout,
    chips::{CIRCUIT, COUNTED},
    opening::Opening,
    prove::{Claims, Transcript},
    shard::{Cut, Team},
    statement::PublicValues,
    virgo::KZG_POINTS,
    witness::Size,
};

/// How proofs commit to their traces. Keys fix it, and so does a deployment. H_pre is the same under all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Commitment {
    /// KZG: fast, with one key for every size.
    #[default]
    Kzg,
    /// Virgo: hashes alone, and a cheaper transaction. It is far slower.
    Virgo(Layout),
}

/// As the flags that select it.
impl fmt::Display for Commitment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Kzg => write!(f, "--commitment kzg"),
            Self::Virgo(layout) => write!(f, "--commitment virgo {layout}"),
        }
    }
}

impl Commitment {
    /// Which of a proof's run of commitments go to the contract as KZG points.
    pub(crate) fn points(self, run: Range<usize>) -> Range<usize> {
        match self {
            Self::Kzg => run,
            // The contract wants at least one. So a registry proof sends H_new, which is zero, as
            // nothing gives a `count` there.
            Self::Virgo(_) => run.start.min(KZG_POINTS - 1)..KZG_POINTS,
        }
    }

    /// The powers of tau that a proof needs.
    pub(crate) fn powers(self, size: Size) -> usize {
        match self {
            Self::Kzg => size.coefficients(),
            Self::Virgo(_) => Size::counted(size.0[COUNTED]).coefficients(),
        }
    }

    /// Requires that a trace is no longer than the key allows.
    pub(crate) fn require_room(self, size: Size) -> Result<(), Error> {
        size.check_capacity()?;
        let Self::Virgo(layout) = self else {
            return Ok(());
        };
        for (placed, rows) in CIRCUIT.chips.iter().zip(size.0).skip(COUNTED + 1) {
            let (chip, limit) = (placed.chip.name, layout.indices() / placed.chip.stride);
            if rows > limit {
                return Err(Error::LayoutTooSmall { chip, rows, limit });
            }
        }
        Ok(())
    }

    /// The shards of a proof that has room, for so many workers or else for this process.
    pub(crate) fn cut(self, size: Size, workers: Option<usize>) -> Cut {
        match (self, workers) {
            (Self::Kzg, None) => Cut::whole(size),
            (Self::Kzg, Some(workers)) => Cut::for_workers(size, workers),
            (Self::Virgo(layout), _) => Cut::checked(size, layout.bits).expect("it has room"),
        }
    }

    pub(crate) fn leaders(self) -> usize {
        match self {
            Self::Kzg => 0,
            Self::Virgo(layout) => layout.clusters,
        }
    }
}

/// All that works on one proof.
pub(crate) struct Crew<'a, 'b> {
    /// The shards, which have their traces.
    pub(crate) team: &'a mut Team<'b>,
    pub(crate) leaders: &'a mut Team<'b>,
    pub(crate) cut: Cut,
    pub(crate) backend: &'a Backend,
    pub(crate) keys: &'a Keys,
    /// The one trace that the coordinator holds.
    pub(crate) counted: &'a BitTable,
}

/// A commitment, as the verifier gets it.
pub(crate) struct Sent {
    /// The digest covers these.
    pub(crate) points: Vec<G1Affine>,
    /// The transcript absorbs these before its first challenge.
    pub(crate) elements: Vec<Fr>,
}

/// A polynomial commitment, on the coordinator's side. It must bind every commitment of the circuit:
/// those of the run to the shards' traces, and all others to zero.
pub(crate) trait Scheme {
    /// What is kept for the opening.
    type Committed;

    /// Commits to one run of the circuit's commitments.
    fn commit(&self, crew: &mut Crew, run: Range<usize>) -> Result<(Sent, Self::Committed), Error>;

    /// Shows that the commitments have the claimed values. What is for the wrap to check goes into
    /// the transcript. What is for the contract is returned.
    fn open(
        &self,
        work: (&mut Transcript, &mut Crew),
        committed: Self::Committed,
        digest: Fr,
        claims: Claims,
    ) -> Result<(PublicValues<Fr>, Opening), Error>;
}

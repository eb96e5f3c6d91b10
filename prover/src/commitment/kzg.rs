//! KZG as the coordinator runs it: the shards' commitments add up, and Mercury opens their fold.

use std::ops::Range;

use ark_bn254::{Fr, G1Affine, G1Projective};
use ark_ec::{CurveGroup, VariableBaseMSM};
use tracing::debug_span;

use super::{Crew, Scheme, Sent};
use crate::{
    Error,
    chips::CIRCUIT,
    opening::{self, Opening},
    prove::{Claims, Transcript, dot, fold_weights},
    statement::PublicValues,
};

pub(crate) struct Kzg;

impl Scheme for Kzg {
    /// Each shard's commitments.
    type Committed = Vec<Vec<G1Affine>>;

    fn commit(&self, crew: &mut Crew, run: Range<usize>) -> Result<(Sent, Self::Committed), Error> {
        let _span = debug_span!("commit").entered();
        let parts: Self::Committed = crew.team.list(&[], |_| CIRCUIT.commitments)?;
        let total = |j: usize| parts.iter().map(|part| part[j]).sum();
        let points: Vec<G1Projective> = run.map(total).collect();
        let sent = Sent {
            points: G1Projective::normalize_batch(&points),
            elements: Vec::new(),
        };
        Ok((sent, parts))
    }

    fn open(
        &self,
        (_, crew): (&mut Transcript, &mut Crew),
        parts: Self::Committed,
        digest: Fr,
        claims: Claims,
    ) -> Result<(PublicValues<Fr>, Opening), Error> {
        let (weights, values) = (
            fold_weights(claims.fold),
            claims.public_values(CIRCUIT.commitments),
        );
        let share = |shard: usize| {
            let commitment = VariableBaseMSM::msm_unchecked(&parts[shard], &weights);
            (commitment, dot(&claims.shares[shard], &weights))
        };
        let (shards, own) = ((&mut *crew.team, &crew.cut), (crew.backend, crew.keys));
        let opening = opening::prove(shards, own, share, digest, &values)?;
        Ok((values, opening))
    }
}

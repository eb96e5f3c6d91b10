//! Virgo as the coordinator runs it. It sees digests, roots, folded tables and the queried leaves.

use std::{hash::BuildHasher, ops::Range};

use alloy_primitives::B256;
use ark_bn254::{Fr, G1Projective};
use ark_ec::CurveGroup;
use ark_ff::{AdditiveGroup, Field};
use sisu_kernels::eq_table;
use tracing::{debug_span, trace};

use super::{
    Area, COLUMNS, KZG_POINTS, Layout, first_commitment, jobs, merkle::read_leaves, prove::Division,
};
use crate::{
    Commitment, Error,
    circuit::LANES,
    commitment::{Crew, Scheme, Sent},
    machine::{Native, Plain, bits_of, horner},
    opening::{self, Opening},
    prove::{Claims, Transcript, add_multiple, dot},
    shard::{Task, Wire},
    statement::PublicValues,
};

pub(crate) struct Committed {
    is_registry: bool,
    roots: Vec<Fr>,
}

impl Scheme for Layout {
    type Committed = Committed;

    fn commit(&self, crew: &mut Crew, run: Range<usize>) -> Result<(Sent, Committed), Error> {
        let is_registry = run.start > 0;
        let areas = debug_span!("commit").in_scope(|| self.write_areas(crew, is_registry))?;

        let _span = debug_span!("trees").entered();
        let clusters: Vec<_> = areas.chunks(self.cluster_shards()).collect();
        crew.leaders.will_read(&clusters);
        let request = |cluster: usize| Task::Lead(clusters[cluster].into()).encode();
        let answers: Vec<(Fr, u64)> = crew.leaders.ask(request)?;
        answers
            .iter()
            .for_each(|(_, read)| trace!(pool_bytes = read));
        let roots: Vec<Fr> = answers.into_iter().map(|(root, _)| root).collect();

        let powers = crew.keys.powers(LANES * crew.counted.rows())?;
        let points = G1Projective::normalize_batch(&crew.counted.commit(LANES, &*powers)?);
        let sent = Sent {
            points: points[Commitment::Virgo(*self).points(run)].into(),
            elements: [&[is_registry.into()], &roots[..]].concat(),
        };
        Ok((sent, Committed { is_registry, roots }))
    }

    fn open(
        &self,
        (t, crew): (&mut Transcript, &mut Crew),
        Committed { is_registry, roots }: Committed,
        digest: Fr,
        claims: Claims,
    ) -> Result<(PublicValues<Fr>, Opening), Error> {
        let (own, rest) = claims.point.split_at(self.bits);
        let across = eq_table(&rest[..self.shards.ilog2() as usize], self.shards);
        let l = self.fold_tables(crew, (is_registry, &claims), claims.fold, &across)?;
        let (mu, mut fri) = Division::new(l, own).send(t, *self);
        let power = |shard| mu.pow([(COLUMNS * shard) as u64]);
        let across: Vec<_> = (0..self.shards).map(power).collect();
        fri.add_tables(
            &self.fold_tables(crew, (is_registry, &claims), mu, &across)?,
            mu,
        );
        let positions = fri.prove(t);
        let request = positions.encode();
        let answers: Vec<Vec<Fr>> = crew.leaders.ask(|_| request.clone())?;
        for (cluster, (root, answer)) in roots.iter().zip(answers).enumerate() {
            let holds = || Ok(self.opens(root, &positions, &answer));
            (crew.leaders).require(cluster, "leaves that are not under its own root", holds)?;
            t.append(answer);
        }

        let values = claims.public_values(KZG_POINTS);
        let opening = opening::prove_counted(crew.keys, crew.counted, digest, &values)?;
        Ok((values, opening))
    }
}

impl Layout {
    /// One area for each of the layout's shards. Those past the trace's end are empty.
    fn write_areas(&self, crew: &mut Crew, is_registry: bool) -> Result<Vec<Area>, Error> {
        // Several coordinators may share a pool.
        let names = std::hash::RandomState::new();
        let request = |shard: usize| (names.hash_one(shard), is_registry);
        let area = |shard| jobs::area(*self, &crew.cut, shard, request(shard));
        let mut areas: Vec<_> = (0..self.shards).map(area).collect();
        crew.team.will_write(&areas);
        let answers: Vec<(B256, u64)> = crew.team.ask(|shard| request(shard).encode())?;
        for (shard, (area, (digest, written))) in areas.iter_mut().zip(answers).enumerate() {
            trace!(pool_bytes = written);
            (area.worker, area.digest) = (crew.team.worker(shard).into(), digest);
        }
        Ok(areas)
    }

    /// `Σ weights[shard] · fold^column · table`.
    fn fold_tables(
        &self,
        crew: &mut Crew,
        (is_registry, claims): (bool, &Claims),
        fold: Fr,
        weights: &[Fr],
    ) -> Result<Vec<Fr>, Error> {
        let (own, rest) = claims.point.split_at(self.bits);
        let tables: Vec<Vec<Fr>> = crew.team.ask(|_| (fold, is_registry).encode())?;
        let (eq, across) = (eq_table(own, 1 << self.bits), eq_table(rest, tables.len()));
        let shift = fold.pow([(first_commitment(is_registry) - KZG_POINTS) as u64]);
        let mut sum = vec![Fr::ZERO; eq.len()];
        for (shard, table) in tables.iter().enumerate() {
            let fits = || {
                let claimed = horner(&mut Plain, &claims.shares[shard][KZG_POINTS..], &fold);
                Ok(table.len() == eq.len() && dot(table, &eq) * across[shard] * shift == claimed)
            };
            (crew.team).require(shard, "a table that does not fit its own values", fits)?;
            // A later shard has only rows of `counted`.
            if let Some(weight) = weights.get(shard) {
                add_multiple(&mut sum, table, *weight);
            }
        }
        Ok(sum)
    }

    fn opens(&self, root: &Fr, positions: &[usize], answer: &[Fr]) -> bool {
        let bits = |&position: &usize| -> Vec<Fr> {
            let bits = bits_of(Fr::from(position as u64)).into_iter();
            bits.take(self.position_bits()).map(Fr::from).collect()
        };
        let positions: Vec<_> = positions.iter().map(bits).collect();
        let positions: Vec<_> = positions.iter().map(Vec::as_slice).collect();
        let mut machine = Native::new(answer);
        read_leaves(&mut machine, root, self.leaf_len(), &positions).is_ok()
            && machine.finish().is_ok()
    }
}

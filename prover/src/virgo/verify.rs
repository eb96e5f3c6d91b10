//! Virgo's verifier, from the commitments' values down to the clusters' leaves.

use super::{COLUMNS, KZG_POINTS, Layout, QUOTIENTS, first_commitment, fri, merkle::read_leaves};
use crate::{
    Check, Reject,
    machine::{Arithmetic, Machine, Value, eq_range, horner, line, powers},
    verify::Transcript,
};

/// A commitment to a trace.
pub(crate) struct Roots<V> {
    layout: Layout,
    /// Which run of commitments the columns are. All others are zero. A prover may choose, as the bus
    /// balances only with the chips that the updater's entries are for.
    is_registry: V,
    clusters: Vec<V>,
}

impl<V: Value> Roots<V> {
    /// This must come before any challenge.
    pub(crate) fn read<M: Machine<Value = V>>(
        t: &mut Transcript<M>,
        layout: Layout,
    ) -> Result<Self, Reject> {
        let [is_registry] = t.read()?;
        let square = t.mul(&is_registry, &is_registry);
        t.require_eq(&square, &is_registry, Check::Bits)?;
        Ok(Self {
            layout,
            is_registry,
            clusters: t.read_list(layout.clusters)?,
        })
    }

    /// Checks that the commitments after the KZG points have these `values` at `point`. `fold` must
    /// have been drawn after them.
    pub(crate) fn verify<M: Machine<Value = V>>(
        self,
        t: &mut Transcript<M>,
        point: &[V],
        fold: &V,
        values: &[V],
    ) -> Result<(), Reject> {
        let (own, rest) = point.split_at(self.layout.bits);
        let (shard, beyond) = rest.split_at(self.layout.shards.ilog2() as usize);
        let folds = [vec![V::one()], powers(t, fold, COLUMNS - 1)].concat();
        let skipped = &folds[first_commitment(true) - KZG_POINTS];
        let shift = line(t, &V::one(), skipped, &self.is_registry);
        let within = eq_range(t, beyond, 0..1).remove(0);

        let ([sum], scale) = (t.read()?, t.mul(&shift, &within));
        let (opened, claimed) = (t.mul(&sum, &scale), horner(t, values, fold));
        t.require_eq(&opened, &claimed, Check::Opening)?;

        let mut weights = Vec::new();
        for shard in eq_range(t, shard, 0..self.layout.shards) {
            weights.extend(folds.iter().map(|fold| t.mul(fold, &shard)));
        }
        self.verify_sum(t, &weights, own, &sum)
    }

    /// Checks that the tables, added up with `weights`, extend to `sum` at `r`.
    fn verify_sum<M: Machine<Value = V>>(
        &self,
        t: &mut Transcript<M>,
        weights: &[V],
        r: &[V],
        sum: &V,
    ) -> Result<(), Reject> {
        let ([helpers], [z]) = (t.read()?, t.challenges());
        let [l, h, p] = t.read()?;
        let (mut q, mut power) = (z.clone(), z.clone());
        for r in r {
            let factor = line(t, &power, &V::one(), r);
            (q, power) = (t.mul(&q, &factor), t.mul(&power, &power));
        }
        let left = t.mul(&l, &q);
        let right = [
            t.mul(&power.minus(&V::one()), &h),
            t.mul(&z, &p),
            sum.clone(),
        ];
        t.require_eq(&left, &V::total(right), Check::UnivariateSum)?;

        let [mu] = t.challenges();
        let after_quotients = powers(t, &mu, QUOTIENTS).swap_remove(QUOTIENTS - 1);
        let queries = fri::verify(t, self.layout)?;
        let positions: Vec<_> = queries.iter().map(|query| &query.position[..]).collect();
        let m = t.machine();
        let helpers = read_leaves(m, &helpers, 2, &positions)?;
        let mut leaves = vec![Vec::new(); queries.len()];
        for root in &self.clusters {
            let own = read_leaves(m, root, self.layout.leaf_len(), &positions)?;
            (leaves.iter_mut().zip(own)).for_each(|(all, own)| all.extend(own));
        }

        for ((query, leaves), helpers) in queries.iter().zip(leaves).zip(helpers) {
            let terms = leaves.iter().zip(weights);
            let folded = V::total(terms.map(|(value, weight)| m.mul(value, weight)));
            let x = fri::point(m, &query.position);
            let (l, h, p) = (folded.minus(&l), helpers[0].minus(&h), helpers[1].minus(&p));
            let square = m.mul(&x, &x);
            let [xl, xh, xxp] = [m.mul(&x, &l), m.mul(&x, &h), m.mul(&square, &p)];
            let numerator = horner(m, &[l, xl, h, xh, p, xxp], &mu);
            let codewords = horner(m, &leaves, &mu);
            let quotients = query.value.minus(&m.mul(&codewords, &after_quotients));
            let product = m.mul(&quotients, &x.minus(&z));
            m.require_eq(&product, &numerator, Check::Quotient)?;
        }
        Ok(())
    }
}

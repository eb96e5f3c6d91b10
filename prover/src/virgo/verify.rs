//! Virgo's verifier, from the commitments' values down to the clusters' leaves.

use super::{COLUMNS, KZG_POINTS, Layout, first_commitment, fri, merkle::read_leaves};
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
        let queries = fri::verify(t, self.layout)?;
        let positions: Vec<_> = queries.iter().map(|query| &query.position[..]).collect();
        let m = t.machine();
        let helpers = read_leaves(m, &helpers, 2, &positions)?;
        let (len, mut folded) = (self.layout.leaf_len(), vec![V::zero(); queries.len()]);
        for (root, weights) in self.clusters.iter().zip(weights.chunks(len)) {
            for (sum, leaf) in folded
                .iter_mut()
                .zip(read_leaves(m, root, len, &positions)?)
            {
                let terms = leaf.iter().zip(weights);
                *sum = sum.plus(&V::total(terms.map(|(value, weight)| m.mul(value, weight))));
            }
        }

        for ((query, folded), helpers) in queries.iter().zip(folded).zip(helpers) {
            let x = fri::point(m, &query.position);
            let (l, h, p) = (folded.minus(&l), helpers[0].minus(&h), helpers[1].minus(&p));
            let square = m.mul(&x, &x);
            let [xl, xh, xxp] = [m.mul(&x, &l), m.mul(&x, &h), m.mul(&square, &p)];
            let numerator = horner(m, &[l, xl, h, xh, p, xxp], &mu);
            let product = m.mul(&query.value, &x.minus(&z));
            m.require_eq(&product, &numerator, Check::Quotient)?;
        }
        Ok(())
    }
}

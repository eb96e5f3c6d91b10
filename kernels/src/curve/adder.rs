//! A batch of affine additions that share one inversion.
//!
//! The slope of addition `i` is `rise[i] / run[i]`. On the way in, each rise is multiplied by the
//! product of the runs before it. One inversion of the whole product then unwinds into every slope.

use ark_ec::short_weierstrass::Affine;
use ark_ff::{AdditiveGroup, Field};

use super::{Curve, is_infinity};
use crate::field::{Element, Path};

/// Additions in a full batch: enough to hide the inversion, few enough for a second-level cache.
pub(super) const BATCH: usize = 1024;

struct Slot<F> {
    x: F,
    y: F,
    /// The other point's x, and later the sum's.
    other_x: F,
    run: F,
    /// Loose. The scaled rise, and later the slope.
    slope: F,
    tag: usize,
}

/// Additions that wait for their inversion. Each carries a tag that says where its sum belongs.
pub(super) struct Adder<C: Curve, P> {
    path: P,
    /// Only the first `len` are in use. The rest are kept so that a push writes in place.
    slots: Vec<Slot<C::BaseField>>,
    len: usize,
    /// Loose. The product of the runs so far.
    product: C::BaseField,
}

impl<C: Curve, P: Path> Adder<C, P> {
    pub(super) fn new(path: P) -> Self {
        Self {
            path,
            slots: Vec::new(),
            len: 0,
            product: C::BaseField::ONE,
        }
    }

    /// The number of additions that wait.
    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// Queues `p + q` for two finite points. If they cancel, queues nothing and returns false.
    #[inline(always)]
    pub(super) fn push(&mut self, p: &Affine<C>, q: &Affine<C>, tag: usize) -> bool {
        if self.len == self.slots.len() {
            self.grow();
        }
        let slot = &mut self.slots[self.len];
        (slot.x, slot.y, slot.other_x, slot.tag) = (p.x, p.y, q.x, tag);
        slot.run = q.x.minus(&p.x);
        slot.slope = q.y.minus_loose(&p.y);
        if slot.run.vanishes() && !Self::take_tangent(slot, q.y) {
            return false;
        }
        slot.slope = slot.slope.times_loose(&self.product, self.path);
        self.product = slot.run.times_loose(&self.product, self.path);
        self.len += 1;
        true
    }

    /// Queues `*sum + q` for any two points, or updates `sum` at once if that needs no slope.
    #[inline(always)]
    pub(super) fn accumulate(&mut self, sum: &mut Affine<C>, q: &Affine<C>, tag: usize) {
        if is_infinity(sum) {
            *sum = *q;
        } else if !is_infinity(q) && !self.push(sum, q, tag) {
            *sum = Affine::identity();
        }
    }

    /// Hands each sum, always a finite point, to `emit` with its tag, and empties the batch.
    #[inline(always)]
    pub(super) fn finish(&mut self, mut emit: impl FnMut(usize, Affine<C>)) {
        if self.len == 0 {
            return;
        }
        self.solve();
        for slot in &self.slots[..self.len] {
            let run = slot.x.minus_loose(&slot.other_x);
            let y = run.times(&slot.slope, self.path).minus(&slot.y);
            emit(slot.tag, Affine::new_unchecked(slot.other_x, y));
        }
        (self.len, self.product) = (0, C::BaseField::ONE);
    }

    /// Finds each slope and each sum's x. The loops are apart so that neighbouring products never
    /// wait for each other.
    #[inline(never)]
    fn solve(&mut self) {
        let (slots, path) = (&mut self.slots[..self.len], self.path);
        let product = self.product.times(&C::BaseField::ONE, path);
        let mut inverse = product.inverse().expect("no run is zero");
        for slot in slots.iter_mut().rev() {
            slot.slope = slot.slope.times_loose(&inverse, path);
            inverse = slot.run.times_loose(&inverse, path);
        }
        for slot in slots {
            let both = slot.x.plus(&slot.other_x);
            slot.other_x = slot.slope.squared(path).minus(&both);
        }
    }

    /// For two points with one x: sets up a doubling, or returns false if they are opposite.
    #[cold]
    fn take_tangent(slot: &mut Slot<C::BaseField>, other_y: C::BaseField) -> bool {
        let square = slot.x.square();
        (slot.slope, slot.run) = (square.double() + square, slot.y.double());
        // Testing the run too keeps a point that is not on the curve from spoiling the inversion.
        slot.y == other_y && !slot.run.vanishes()
    }

    #[cold]
    fn grow(&mut self) {
        let zero = C::BaseField::ZERO;
        self.slots.resize_with(self.len + 64, || Slot {
            x: zero,
            y: zero,
            other_x: zero,
            run: zero,
            slope: zero,
            tag: 0,
        });
    }
}

#[cfg(test)]
mod tests {
    use ark_bn254::{g1, g2};

    use super::*;
    use crate::curve::samples::edge_points;
    use crate::field::on_every_path;

    fn adds_every_pair<C: Curve>(path: impl Path) {
        let points = edge_points::<C>(12);
        let mut adder = Adder::new(path);
        for q in &points {
            let mut sums = points.clone();
            for (tag, sum) in sums.iter_mut().enumerate() {
                adder.accumulate(sum, q, tag);
            }
            adder.finish(|tag, sum| sums[tag] = sum);
            let expected: Vec<Affine<C>> = points.iter().map(|p| (*p + q).into()).collect();
            assert_eq!(sums, expected);
        }
    }

    #[test]
    fn equal_opposite_and_infinite_points_add_as_in_arkworks() {
        on_every_path!(|path| {
            adds_every_pair::<g1::Config>(path);
            adds_every_pair::<g2::Config>(path);
        });
    }
}

//! The opening's prover: two multi-scalar multiplications of the polynomial's length.

use ark_bn254::{Fr, G1Affine};
use ark_ec::CurveGroup;
use ark_ff::{AdditiveGroup, Field};
use rayon::prelude::*;
use sisu_kernels::{Backend, eq_table};

use super::{BLOCK, HALF, Opening, Transcript};
use crate::{
    Error,
    encoding::word,
    machine::{Plain, horner},
    statement::PublicValues,
};

/// `f` is a whole number of blocks, at least one, and `powers` is at least as long.
pub(crate) fn prove(
    backend: &Backend,
    powers: &[G1Affine],
    mut f: Vec<Fr>,
    digest: Fr,
    values: &PublicValues<Fr>,
) -> Result<Opening, Error> {
    let commit = |polynomial: &[Fr]| {
        let commitment = backend.msm_g1(&powers[..polynomial.len()], polynomial);
        commitment.map(CurveGroup::into_affine)
    };
    let (u1, u2) = values.point.split_at(HALF);
    let mut t = Transcript::new(digest, values);

    let eq = eq_table(u1, BLOCK);
    let fold_block = |block: &[Fr]| block.iter().zip(&eq).map(|(c, eq)| *c * eq).sum();
    let h: Vec<Fr> = f.par_chunks(BLOCK).map(fold_block).collect();
    let h_commitment = commit(&h)?;
    let alpha = t.after_points(&[h_commitment]);

    let mut divided = f.clone();
    for start in (BLOCK..f.len()).step_by(BLOCK).rev() {
        let (low, high) = divided.split_at_mut(start);
        add_multiple(&mut low[start - BLOCK..], &high[..BLOCK], alpha);
    }
    let (g, q) = divided.split_at(BLOCK);
    let [q_commitment, g_commitment] = [commit(q)?, commit(g)?];
    let lambda = t.after_points(&[q_commitment, g_commitment]);

    let mut laurent = times_reversed_eq(g, u1);
    add_multiple(&mut laurent, &times_reversed_eq(&h, u2), lambda);
    let symmetric = |k: usize| laurent[BLOCK - 1 + k] + laurent[BLOCK - 1 - k];
    let s: Vec<Fr> = (1..BLOCK).map(symmetric).collect();
    let d: Vec<Fr> = g.iter().rev().copied().collect();
    let [s_commitment, d_commitment] = [commit(&s)?, commit(&d)?];
    let zeta = t.after_points(&[s_commitment, d_commitment]);

    // A challenge of zero would only spoil this one proof.
    let points = [zeta, zeta.inverse().unwrap_or_default()];
    let evaluations =
        std::array::from_fn(|i| horner(&mut Plain, [g, &h, &s][i / 2], &points[i % 2]));
    let eta = t.after(evaluations.map(word));

    add_multiple(&mut f, q, alpha - zeta.pow([BLOCK as u64]));
    add_multiple(&mut f, &combine(&[g, &h, &s, &d], eta), eta);
    let at_inverse = combine(&[g, &h, &s], eta);
    drop(divided);
    let mut witnesses = [G1Affine::identity(); 3];
    let openings = [(f, zeta), (at_inverse, points[1]), (h, alpha)];
    for (witness, (mut polynomial, point)) in witnesses.iter_mut().zip(openings) {
        for i in (1..polynomial.len()).rev() {
            let carried = polynomial[i] * point;
            polynomial[i - 1] += carried;
        }
        *witness = commit(&polynomial[1..])?;
    }
    Ok(Opening {
        h: h_commitment,
        q: q_commitment,
        g: g_commitment,
        s: s_commitment,
        d: d_commitment,
        evaluations,
        witnesses,
    })
}

fn add_multiple(sum: &mut [Fr], term: &[Fr], factor: Fr) {
    let cells = sum.par_iter_mut().zip(term).with_min_len(BLOCK / 4);
    cells.for_each(|(sum, term)| *sum += factor * term);
}

/// `Σ eta^i · polynomials[i]`, each of at most one block.
fn combine(polynomials: &[&[Fr]], eta: Fr) -> Vec<Fr> {
    let (mut sum, mut factor) = (vec![Fr::ZERO; BLOCK], Fr::ONE);
    for polynomial in polynomials {
        add_multiple(&mut sum, polynomial, factor);
        factor *= eta;
    }
    sum
}

/// `polynomial(X) · X^(b−1) · P_u(1/X)`, one binomial factor at a time.
pub(super) fn times_reversed_eq(polynomial: &[Fr], u: &[Fr]) -> Vec<Fr> {
    let mut product = polynomial.to_vec();
    product.resize(2 * BLOCK - 1, Fr::ZERO);
    for (k, u) in u.iter().enumerate() {
        for i in (0..product.len()).rev() {
            let shifted = i.checked_sub(1 << k).map_or(Fr::ZERO, |i| product[i]);
            product[i] = shifted + *u * (product[i] - shifted);
        }
    }
    product
}

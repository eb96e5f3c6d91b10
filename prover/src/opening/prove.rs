//! The opening's prover: two multi-scalar multiplications of the polynomial's length.

use ark_bn254::{Fr, G1Affine};
use ark_ec::CurveGroup;
use ark_ff::{AdditiveGroup, Field};
use sisu_kernels::{Backend, Bases, FieldTable, Form, eq_table};

use super::{BLOCK, HALF, Opening, Transcript};
use crate::{
    Error,
    encoding::word,
    machine::{Plain, horner},
    statement::PublicValues,
};

/// `f` has rows of one block, at least one, and `powers` is at least as long. Only `f` and its
/// quotient are long, and they stay with the back end.
pub(crate) fn prove(
    backend: &Backend,
    powers: Bases<G1Affine>,
    mut f: FieldTable,
    digest: Fr,
    values: &PublicValues<Fr>,
) -> Result<Opening, Error> {
    let sum = |polynomial: &[Fr]| backend.msm_g1(powers.take(polynomial.len()), polynomial);
    let commit = |polynomial: &[Fr]| sum(polynomial).map(CurveGroup::into_affine);
    let (u1, u2) = values.point.split_at(HALF);
    let mut t = Transcript::new(digest, values);

    let mut at_u1 = Form::default();
    (0..)
        .zip(eq_table(u1, BLOCK))
        .for_each(|(i, eq)| at_u1.add_linear(i, eq));
    let h = f.values(&[at_u1])?.read()?;
    let h_commitment = commit(&h)?;
    let alpha = t.after_points(&[h_commitment]);

    let (q, g) = f.divide_rows(alpha)?;
    let g = &g[..];
    let [q_commitment, g_commitment] = [q.commit(powers)?.into_affine(), commit(g)?];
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

    let witness = |mut polynomial: Vec<Fr>, point: Fr| {
        for i in (1..polynomial.len()).rev() {
            let carried = polynomial[i] * point;
            polynomial[i - 1] += carried;
        }
        sum(&polynomial[1..])
    };
    // A witness is linear in its polynomial, so the one at ζ is made in a long and a short part.
    f.add_multiple(&q, alpha - zeta.pow([BLOCK as u64]))?;
    drop(q);
    f.divide_linear(zeta)?;
    let witnesses = [
        f.commit(powers)? + witness(combine(&[g, &h, &s, &d], eta), zeta)? * eta,
        witness(combine(&[g, &h, &s], eta), points[1])?,
        witness(h, alpha)?,
    ];
    Ok(Opening {
        h: h_commitment,
        q: q_commitment,
        g: g_commitment,
        s: s_commitment,
        d: d_commitment,
        evaluations,
        witnesses: witnesses.map(CurveGroup::into_affine),
    })
}

fn add_multiple(sum: &mut [Fr], term: &[Fr], factor: Fr) {
    sum.iter_mut()
        .zip(term)
        .for_each(|(sum, term)| *sum += factor * term);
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

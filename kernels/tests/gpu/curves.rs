//! The kernels on points.

use ark_bn254::{Fr, G1Affine, G2Affine};
use ark_ec::{AffineRepr, CurveGroup};
use ark_ff::{Field, UniformRand};
use ark_std::rand::{Rng, SeedableRng, rngs::StdRng};
use sisu_kernels::{Backend, Bases, Error, FieldMatrix};

use crate::{GPUS, STRIDE, bits, same_everywhere, scalars, stand_in::stand_in};

/// Drawn from `distinct` points, their opposites and infinity, so that all special sums occur.
fn points<P: AffineRepr>(rng: &mut StdRng, len: usize, distinct: usize) -> Vec<P> {
    let mut pool = vec![P::zero()];
    for _ in 0..distinct {
        let point = P::Group::rand(rng);
        pool.extend([point, -point].map(CurveGroup::into_affine));
    }
    (0..len)
        .map(|_| pool[rng.gen_range(0..pool.len())])
        .collect()
}

#[test]
fn msms_in_both_groups() {
    let rng = &mut StdRng::seed_from_u64(1);
    for (len, distinct) in [0, 1, 2, 63, 64, 65, 255, 257, 1025]
        .into_iter()
        .zip([1, 9].into_iter().cycle())
    {
        let (g1, g2) = (
            points::<G1Affine>(rng, len, distinct),
            points::<G2Affine>(rng, len, distinct),
        );
        let scalars = scalars(rng, len);
        same_everywhere(len, |backend| {
            Ok((
                backend.msm_g1(&g1, &scalars)?,
                backend.msm_g2(&g2, &scalars)?,
            ))
        });
    }
}

#[test]
fn msms_whose_scalars_crowd_into_few_buckets() {
    let rng = &mut StdRng::seed_from_u64(2);
    // Long enough for every device, and for two merges of the fullest bucket.
    let (g1, g2) = (
        points::<G1Affine>(rng, 420_000, 40),
        points::<G2Affine>(rng, 5000, 40),
    );
    // The last two lie on both sides of a digit's change of sign.
    for value in [0, 1, 1 << 11, (1 << 11) + 1] {
        let scalars = vec![Fr::from(value); g1.len()];
        let (one, two) = (
            GPUS.msm_g1(&g1, &scalars),
            GPUS.msm_g2(&g2, &scalars[..g2.len()]),
        );
        assert_eq!(one, Backend::cpu().msm_g1(&g1, &scalars));
        assert_eq!(two, Backend::cpu().msm_g2(&g2, &scalars[..g2.len()]));
    }
}

#[test]
fn a_polynomial_longer_than_a_batch() -> Result<(), Error> {
    let rng = &mut StdRng::seed_from_u64(3);
    let (rows, value) = ((1 << 21) / STRIDE + 1, Fr::from(3).pow([999]));
    let powers = points::<G1Affine>(rng, rows * STRIDE, 40);
    let sparse = FieldMatrix::from_rows(rows, STRIDE, |row, out| {
        out[row % STRIDE] = value.pow([row as u64])
    });
    let commit = |backend: &Backend| backend.load_table(sparse.clone(), STRIDE)?.commit(&powers);
    assert_eq!(commit(&GPUS)?, commit(&Backend::cpu())?);
    Ok(())
}

#[test]
fn commitments_to_bits() {
    let rng = &mut StdRng::seed_from_u64(4);
    let sizes = [
        (0, 32),
        (1, 96),
        (15, 32),
        (17, 1),
        (49, 48),
        (127, 96),
        (129, 32),
        (260, 32),
    ];
    for ((rows, stride), distinct) in sizes.into_iter().zip([9, 1].into_iter().cycle()) {
        let (matrix, powers) = (
            bits(rng, rows, 96),
            points::<G1Affine>(rng, rows * stride, distinct),
        );
        same_everywhere((rows, stride), |backend| {
            backend
                .load_bits(matrix.clone(), STRIDE)?
                .commit(stride, &powers)
        });
    }
}

#[test]
fn kept_bases_cross_once_and_can_grow() -> Result<(), Error> {
    let Some(driver) = stand_in() else {
        return Ok(());
    };
    let rng = &mut StdRng::seed_from_u64(5);
    let (list, scalars) = (points::<G1Affine>(rng, 300, 9), scalars(rng, 300));
    let gpu = Backend::cuda(Some(0), &crate::cache())?;
    for (len, crosses) in [
        (200, true),
        (200, false),
        (100, false),
        (300, true),
        (250, false),
    ] {
        let before = driver.counters(None).bytes_up;
        let sum = gpu.msm_g1(Bases::kept("list", &list[..len]), &scalars[..len])?;
        assert_eq!(sum, Backend::cpu().msm_g1(&list[..len], &scalars[..len])?);
        let beyond_scalars = driver.counters(None).bytes_up - before - 32 * len as u64;
        assert_eq!(beyond_scalars >= 64 * len as u64, crosses, "{len}");
    }
    for bases in [Bases::kept("list", &list), Bases::from(&list)] {
        let expected = Backend::cpu().msm_g1(&list[70..170], &scalars[..100]);
        assert_eq!(
            gpu.msm_g1(bases.skip(70).take(100), &scalars[..100]),
            expected
        );
    }
    Ok(())
}

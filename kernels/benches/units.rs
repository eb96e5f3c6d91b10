//! What one curve addition and one field product cost on all cores, in the kernels that do little
//! else. The benchmark page sets the prover against these. Prints one JSON object.

use std::{hint::black_box, time::Instant};

use ark_bn254::Fr;
use ark_ff::UniformRand;
use sisu_kernels::{Backend, BitMatrix, Error};

const LOG_SIZE: u32 = 18;
const SIZE: usize = 1 << LOG_SIZE;

fn best_of_five<T>(work: impl Fn() -> T) -> f64 {
    let timed = |_| {
        let start = Instant::now();
        black_box(work());
        start.elapsed().as_secs_f64()
    };
    (0..5).map(timed).fold(f64::INFINITY, f64::min)
}

fn main() -> Result<(), Error> {
    let (backend, rng) = (Backend::cpu(), &mut ark_std::test_rng());
    let scalars: Vec<Fr> = (0..SIZE).map(|_| Fr::rand(rng)).collect();
    let bases = backend.multiples_g1(&scalars)?;
    // Eight commitments are one pass, whose 256 buckets stay in the first cache.
    let bits = BitMatrix::from_rows(SIZE / 32, 8, |row, out| {
        out.copy_from_slice(
            &scalars[row]
                .0
                .0
                .map(|limb| [limb as u32, (limb >> 32) as u32])
                .concat(),
        )
    });
    let bits = backend.load_bits(bits, 32)?;
    let addition = best_of_five(|| bits.commit(32, &bases)) / SIZE as f64;
    // Six transforms, and eight more products for each element.
    let products = SIZE as f64 * f64::from(3 * LOG_SIZE + 8);
    let product =
        best_of_five(|| backend.quotient(scalars.clone(), scalars.clone(), scalars.clone()))
            / products;
    println!(r#"{{"addition_seconds":{addition},"product_seconds":{product}}}"#);
    Ok(())
}

//! Phase 2 beside stock ark-groth16, on the same circuit, key and witness and on all cores. Prints one
//! JSON object with the best of three times for each.

use std::{env, error::Error, time::Instant};

use alloy_primitives::{B256, hex};
use sisu_beacon_client::{Epoch, Registry, RegistryShape, Validator};
use sisu_prover::{CountedSet, Entry, Keys, Prover, RunningKey, Witness};

/// BLS12-381's generator, compressed.
const KEY: [u8; 48] = hex!(
    "97f1d3a73197d7942695638c4fa9ac0fc3688c4f9774b905a14e3a3f171bac586c55e83ff97a1aeffb3af00adb22c6bb"
);

fn main() -> Result<(), Box<dyn Error>> {
    let cache =
        env::var_os("SISU_CACHE_DIR").map_or_else(|| env::temp_dir().join("sisu"), Into::into);
    let prover = Prover::new(Keys::development(&cache)?);
    let registry = Registry::new(
        RegistryShape::List,
        vec![Validator {
            pubkey: KEY.into(),
            ..Validator::default()
        }],
    );
    let entry = Entry {
        start: RunningKey::start(),
        signers: &[0],
    };
    let (witness, _) = Witness::tally(&registry, Epoch::ZERO, &CountedSet::default(), &[entry])?;
    let inner = prover.phase1(&witness, B256::ZERO)?;

    let (mut ours, mut stock) = (f64::INFINITY, f64::INFINITY);
    for _ in 0..3 {
        let start = Instant::now();
        let proof = prover.phase2(&inner)?;
        ours = ours.min(start.elapsed().as_secs_f64());
        let (words, time) = prover.stock_groth16(&inner)?;
        stock = stock.min(time.as_secs_f64());
        if words != proof.groth16 {
            return Err("the two proofs differ".into());
        }
    }
    println!(r#"{{"seconds":{ours},"stock_seconds":{stock}}}"#);
    Ok(())
}

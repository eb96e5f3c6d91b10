//! The prover as a library, under the stand-in's counters and faults.

use std::sync::LazyLock;

use alloy_primitives::{B256, keccak256};
use blst::min_pk::SecretKey;
use sisu_beacon_client::{Epoch, Gwei, Registry, RegistryShape, Validator};
use sisu_kernels::CudaError;
use sisu_prover::{
    CountedSet, Device, Entry, Error, Keys, Proof, Prover, RunningKey, Witness, split_tally,
};

use crate::{process::key_cache, stand_in::stand_in};

const CONTEXT: B256 = B256::repeat_byte(7);

static CPU: LazyLock<Prover> = LazyLock::new(|| prover(Device::Cpu));

fn prover(device: Device) -> Prover {
    Prover::on(
        Keys::development(&key_cache()).unwrap(),
        device,
        &key_cache(),
    )
    .unwrap()
}

fn registry(records: u64) -> Registry {
    let record = |index: u64| {
        let seed = keccak256(index.to_be_bytes());
        Validator {
            pubkey: SecretKey::key_gen(&seed.0, &[])
                .unwrap()
                .sk_to_pk()
                .compress()
                .into(),
            withdrawal_credentials: seed,
            effective_balance: Gwei::new(32_000_000_000),
            activation_epoch: Epoch::new(index / 8),
            exit_epoch: Epoch::MAX,
            ..Validator::default()
        }
    };
    Registry::new(
        RegistryShape::Progressive,
        (0..records).map(record).collect(),
    )
}

fn tally(registry: &Registry, signers: &[u64]) -> Witness {
    let entry = Entry {
        start: RunningKey::start(),
        signers,
    };
    Witness::tally(registry, Epoch::new(1000), &CountedSet::default(), &[entry])
        .unwrap()
        .0
}

fn prove(prover: &Prover, witness: &Witness) -> Result<Proof, Error> {
    prover.phase2(&prover.phase1(witness, CONTEXT)?)
}

#[test]
fn a_sepolia_size_proof_is_the_cpus_and_little_crosses() {
    let registry = registry(2000);
    let signers: Vec<u64> = (0..1300).map(|i| i * 2000 / 1300).collect();
    let (witness, gpu) = (tally(&registry, &signers), prover(Device::Cuda(Some(0))));
    gpu.prepare(&witness).unwrap();
    let before = stand_in().map(|driver| (driver, driver.counters(None)));
    let inner = gpu.phase1(&witness, CONTEXT).unwrap();
    assert_eq!(CPU.phase2(&inner), prove(&CPU, &witness));

    let Some((driver, before)) = before else {
        return;
    };
    let (after, hashes) = (driver.counters(None), witness.node_hashes() as u64);
    let (up, down) = (
        after.bytes_up - before.bytes_up,
        after.bytes_down - before.bytes_down,
    );
    println!(
        "{hashes} node hashes: {} launches, {up} bytes up, {down} down, {} a hash; peak {} MiB",
        after.launches - before.launches,
        (up + down) / hashes,
        after.peak_bytes >> 20
    );
    assert!(up + down < 2048 * hashes);
    // Beyond its fixed 2 GiB, the estimate is above what the proof took beyond its bases.
    let mut budget = gpu.budget();
    budget.device_memory = (2 << 30) + after.peak_bytes - before.live_bytes;
    assert_ne!(
        split_tally(&registry, &[&signers], &budget).map(|proofs| proofs.len()),
        Ok(1)
    );
}

#[test]
fn work_is_split_to_fit_the_device() {
    let Some(driver) = stand_in() else { return };
    let (registry, signers) = (registry(10_000), Vec::from_iter(0..10_000));
    let proofs = |gib: u64| {
        let budget = driver.with(&format!("memory={}", gib << 30), || {
            prover(Device::Cuda(Some(0))).budget()
        });
        split_tally(&registry, &[&signers], &budget).unwrap().len()
    };
    assert_eq!([4, 8, 24].map(proofs).map(|count| count.min(3)), [3, 1, 1]);
}

#[test]
fn after_a_fault_auto_gives_the_same_proof_and_cuda_an_error() {
    let Some(driver) = stand_in() else { return };
    let witness = tally(&registry(4), &[1]);
    let expected = prove(&CPU, &witness);
    let (device, code) = (0, "CUDA_ERROR_LAUNCH_FAILED".to_owned());
    for (fault, error) in [
        ("oom=gram:2", CudaError::OutOfMemory { device }),
        (
            "fail=sumcheck_round:5",
            CudaError::Failed {
                device,
                code: code.clone(),
            },
        ),
        ("corrupt=fold_rows:9", CudaError::WrongResult),
        // These two are in phase 2.
        ("fail=transform:3", CudaError::Failed { device, code }),
        ("corrupt=g1_sum_points:1", CudaError::WrongResult),
    ] {
        let settings = "devices=1";
        let (auto, cuda) = driver.with(settings, || {
            (prover(Device::Auto), prover(Device::Cuda(None)))
        });
        assert_eq!(auto.device(), cuda.device());
        let fault = format!("{settings},{fault}");
        assert_eq!(
            driver.with(&fault, || prove(&cuda, &witness)),
            Err(Error::Kernel(error.into())),
            "{fault}"
        );
        assert_eq!(
            driver.with(&fault, || prove(&auto, &witness)),
            expected,
            "{fault}"
        );
        assert_eq!(auto.device(), "cpu");
        assert!(cuda.device().starts_with("cuda:0"));
    }
}

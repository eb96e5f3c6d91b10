//! Devices that cannot be used, and the cache of compiled kernels.

use std::fs;

use ark_bn254::Fr;
use sisu_kernels::{Backend, CudaError, Error};

use crate::{assembly::kernels, cache, stand_in::stand_in};

fn refusal(only: Option<usize>) -> Option<CudaError> {
    match Backend::cuda(only, &cache()).err()? {
        Error::Cuda(error) => Some(error),
        other => panic!("{other}"),
    }
}

#[test]
fn the_self_test_catches_a_wrong_result_of_every_kernel() {
    let Some(driver) = stand_in() else { return };
    for kernel in kernels() {
        // The stand-in cannot corrupt a kernel that writes only through atomics.
        let fault = if kernel == "count_digits" {
            "fail"
        } else {
            "corrupt"
        };
        let refusal = driver.with(&format!("{fault}={kernel}:1"), || refusal(Some(0)));
        // A wrong index may lead out of bounds before any result is compared.
        let is_caught = matches!(
            refusal,
            Some(CudaError::SelfTest { .. } | CudaError::Failed { .. })
        );
        assert!(is_caught, "{kernel}: {refusal:?}");
    }
}

#[test]
fn each_obstacle_has_its_own_error() {
    let Some(driver) = stand_in() else { return };
    let (device, code) = (0, "CUDA_ERROR_LAUNCH_FAILED".to_owned());
    for (settings, expected) in [
        (
            "driver=12020",
            CudaError::OldDriver {
                driver: 12020,
                compiler: 12090,
            },
        ),
        ("oom=gram:1", CudaError::OutOfMemory { device }),
        ("fail=fold_rows:2", CudaError::Failed { device, code }),
        (
            "corrupt=transform:1,faulty=1",
            CudaError::SelfTest {
                device: 1,
                test: "transforms",
            },
        ),
    ] {
        assert_eq!(
            driver.with(settings, || refusal(None)),
            Some(expected),
            "{settings}"
        );
    }
    assert_eq!(
        refusal(Some(3)),
        Some(CudaError::NoSuchDevice {
            device: 3,
            count: 3
        })
    );
    let crowded = driver.with("memory=1000000000", || refusal(None));
    assert!(
        matches!(crowded, Some(CudaError::TooLittleMemory { .. })),
        "{crowded:?}"
    );
    assert_eq!(driver.with("fail=*:1,faulty=0", || refusal(Some(1))), None);
}

#[test]
fn any_cuda_passes_over_a_device_that_fails() {
    let Some(driver) = stand_in() else { return };
    let names = driver.with("corrupt=gram:1,faulty=1", || {
        Backend::any_cuda(&cache()).unwrap().device()
    });
    assert_eq!(names, "cuda:0 (Stand-in 0), cuda:2 (Stand-in 2)");
}

#[test]
fn a_device_that_is_lost_later_gives_errors_from_then_on() {
    let Some(driver) = stand_in() else { return };
    let gpu = Backend::cuda(Some(0), &cache()).unwrap();
    let quotient = || {
        gpu.quotient(
            vec![Fr::from(2); 4],
            vec![Fr::from(3); 4],
            vec![Fr::from(6); 4],
        )
    };
    assert_eq!(quotient(), Ok(vec![Fr::from(0); 4]));
    driver.with("fail=multiply:2", || {
        for _ in 0..2 {
            assert!(matches!(
                quotient(),
                Err(Error::Cuda(CudaError::Failed { .. }))
            ));
        }
    });
}

#[test]
fn compiled_kernels_are_cached_and_a_damaged_one_is_made_again() {
    let folder = tempfile::tempdir().unwrap();
    let open = || {
        Backend::cuda(Some(0), folder.path()).unwrap();
        let files = fs::read_dir(&folder)
            .unwrap()
            .map(|entry| entry.unwrap().path());
        let mut files: Vec<_> = files.collect();
        files.sort();
        files
    };
    let written = |path| fs::metadata(path).unwrap().modified().unwrap();
    let files = open();
    let (intact, kept) = (fs::read(&files[0]).unwrap(), written(&files[1]));
    let damaged = String::from_utf8_lossy(&intact).replacen("addc", "subc", 1);
    fs::write(&files[0], damaged).unwrap();
    assert_eq!(open(), files);
    assert!(fs::read(&files[0]).unwrap() == intact && written(&files[1]) == kept);
}

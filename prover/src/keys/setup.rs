//! Makes production keys from public powers of tau.

use std::path::Path;

use rand_chacha::{ChaCha20Rng, rand_core::SeedableRng};
use sisu_kernels::Backend;
use tracing::info;

use super::{
    Flaw, KeyError, Keys, MAX_POWERS,
    error::cannot_write,
    file,
    folder::{Folder, Series, Writer},
    snarkjs::{Ptau, Zkey, write_r1cs},
};
use crate::{
    Commitment, Error,
    wrap::{self, Key, R1cs, Reduction},
};

/// Fills a folder for [`Keys::open`]. If it fails, keys that were there stay as they were.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Setup<'a> {
    folder: &'a Path,
    ptau: &'a Path,
    zkey: Option<&'a Path>,
    commitment: Commitment,
    overwrite: bool,
}

impl<'a> Setup<'a> {
    /// Keys in `folder` from a `.ptau` file, with a Groth16 key from this system's randomness.
    /// Whoever relies on them trusts this machine to have forgotten that randomness.
    pub fn new(folder: &'a Path, ptau: &'a Path) -> Self {
        Self {
            folder,
            ptau,
            zkey: None,
            commitment: Commitment::Kzg,
            overwrite: false,
        }
    }

    /// Takes the Groth16 key from a snarkjs ceremony on [`export_r1cs`] and the same powers of tau.
    /// The key is checked against both. Who contributed is for `snarkjs zkey verify` to show.
    pub fn zkey(mut self, zkey: &'a Path) -> Self {
        self.zkey = Some(zkey);
        self
    }

    /// Makes the keys for this commitment, in place of KZG.
    pub fn commitment(mut self, commitment: Commitment) -> Self {
        self.commitment = commitment;
        self
    }

    /// Allows keys that are already in the folder to be lost.
    pub fn overwrite(mut self) -> Self {
        self.overwrite = true;
        self
    }

    /// Checks the files, and writes the keys.
    pub fn run(self) -> Result<Keys, Error> {
        self.run_for(|| R1cs::of_wrap(self.commitment))
    }

    pub(super) fn run_for(self, circuit: impl FnOnce() -> R1cs) -> Result<Keys, Error> {
        let (folder, backend, rng) = (Folder::new(self.folder), Backend::cpu(), &mut system_rng()?);
        let zkey = self.zkey.map(Zkey::open).transpose()?;
        let mut ptau = Ptau::open(self.ptau)?;
        let mut writer = folder.lock()?;
        if !self.overwrite {
            folder.require_no_keys()?;
        }
        let series = import_powers(&backend, &mut ptau, &mut writer, rng)?;
        let key = if let Some(zkey) = zkey {
            info!("checking the ceremony's key against the circuit");
            zkey.check(&backend, &circuit(), &mut ptau, rng)?
        } else {
            info!("making a Groth16 key from system randomness");
            Key {
                points: wrap::setup(circuit(), &mut system_rng()?),
                reduction: Reduction::Arkworks,
            }
        };
        writer.commit(&series, self.commitment, key)?;
        Keys::open(self.folder)
    }

    /// Imports the powers in `folder` again from a `.ptau` file of the same ceremony, to repair them
    /// or to allow larger proofs. The verifying key stays, and so does any deployment.
    pub fn update_powers(folder: &Path, ptau: &Path) -> Result<Keys, Error> {
        let (keys, mut ptau) = (Folder::new(folder), Ptau::open(ptau)?);
        // Reading first reports a folder without keys before the lock would create it.
        keys.read_circuit()?;
        let mut writer = keys.lock()?;
        let (old, commitment, key) = keys.read_circuit()?;
        if ptau.tau_g2 != old.tau_g2 {
            return Err(ptau.refuse(Flaw::OtherTau));
        }
        let series = import_powers(&Backend::cpu(), &mut ptau, &mut writer, &mut system_rng()?)?;
        writer.commit(&series, commitment, key)?;
        Keys::open(folder)
    }
}

/// Writes the wrap's constraints in circom's `.r1cs` format, for `snarkjs groth16 setup`.
pub fn export_r1cs(path: &Path, commitment: Commitment) -> Result<(), Error> {
    file::replace(path, |out| write_r1cs(&R1cs::of_wrap(commitment), out))
        .map_err(|cause| cannot_write(path, &cause))
}

fn import_powers(
    backend: &Backend,
    ptau: &mut Ptau,
    writer: &mut Writer,
    rng: &mut ChaCha20Rng,
) -> Result<Series, Error> {
    ptau.scan()?;
    let series = Series {
        tau_g2: ptau.tau_g2,
        count: ptau.count().min(MAX_POWERS),
    };
    info!(powers = series.count, "checking and storing powers of tau");
    for first in series.files() {
        let powers = ptau.checked_powers(backend, first..first + series.len_from(first), rng)?;
        writer.write_powers(&series, first, &powers)?;
    }
    Ok(series)
}

fn system_rng() -> Result<ChaCha20Rng, KeyError> {
    let mut seed = [0; 32];
    getrandom::fill(&mut seed).map_err(|cause| KeyError::Randomness(cause.to_string()))?;
    Ok(ChaCha20Rng::from_seed(seed))
}

//! Flags that several commands share.

use std::{env, num::NonZeroUsize, path::PathBuf};

use sisu_prover::{Budget, Keys, Prover};
use sysinfo::{MemoryRefreshKind, RefreshKind, System};

use crate::error::Result;

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Keys")]
pub(crate) struct KeyOptions {
    /// Where development keys are cached [default: sisu in the user's cache folder]
    #[arg(long, env = "SISU_CACHE_DIR", value_name = "DIR")]
    pub(crate) cache_dir: Option<PathBuf>,
}

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Proving")]
pub(crate) struct ProverOptions {
    /// The memory that one proof may take, such as 8GiB; larger work is split [default: half the machine's]
    #[arg(long, env = "SISU_MEMORY", value_name = "SIZE", value_parser = parse_size)]
    pub(crate) memory: Option<u64>,
    /// The most signers in one proof [default: as many as fit]
    #[arg(long, env = "SISU_MAX_SIGNERS", value_name = "N")]
    pub(crate) max_signers: Option<NonZeroUsize>,
    #[command(flatten)]
    pub(crate) keys: KeyOptions,
}

impl KeyOptions {
    pub(crate) fn load(&self) -> Result<Keys> {
        let folder = |name| {
            env::var_os(name)
                .filter(|value| !value.is_empty())
                .map(PathBuf::from)
        };
        let default = || {
            let caches = folder("XDG_CACHE_HOME").or_else(|| folder("LOCALAPPDATA"));
            caches
                .or_else(|| Some(env::home_dir()?.join(".cache")))
                .unwrap_or_else(env::temp_dir)
                .join("sisu")
        };
        Ok(Keys::development(
            &self.cache_dir.clone().unwrap_or_else(default),
        )?)
    }
}

impl ProverOptions {
    pub(crate) fn load(&self) -> Result<(Prover, Budget)> {
        let keys = self.keys.load()?;
        let mut budget = Budget::default();
        budget.memory = self.memory.unwrap_or_else(|| machine_memory() / 2);
        budget.signers = self.max_signers.map_or(usize::MAX, NonZeroUsize::get);
        Ok((Prover::new(keys), budget))
    }
}

/// The machine's memory in bytes, or its container's limit. It is not what is free at the moment, so
/// that work is split the same way after a restart.
pub(crate) fn machine_memory() -> u64 {
    let system = System::new_with_specifics(
        RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram()),
    );
    system
        .cgroup_limits()
        .map_or(system.total_memory(), |limits| limits.total_memory)
}

/// Reads a size such as `8GiB`, `1.5 G` or `500mb`. All units are binary.
pub(crate) fn parse_size(text: &str) -> Result<u64, String> {
    let text = text.trim().to_ascii_lowercase();
    let (number, unit) = text.split_at(
        text.find(|c: char| c.is_ascii_alphabetic())
            .unwrap_or(text.len()),
    );
    let shift = match unit {
        "" | "b" => Some(0),
        "k" | "kb" | "kib" => Some(10),
        "m" | "mb" | "mib" => Some(20),
        "g" | "gb" | "gib" => Some(30),
        "t" | "tb" | "tib" => Some(40),
        _ => None,
    };
    let bytes = number
        .trim()
        .parse::<f64>()
        .ok()
        .zip(shift)
        .map(|(number, shift)| number * (1u64 << shift) as f64);
    bytes
        .filter(|bytes| *bytes >= 1.0)
        .map(|bytes| bytes as u64)
        .ok_or_else(|| "write a size such as 8GiB or 512MiB".into())
}

#[test]
fn sizes_read_as_people_write_them() {
    for text in ["1.5GiB", " 1.5 g ", "1536MB", "1610612736"] {
        assert_eq!(parse_size(text), Ok(3 << 29), "{text}");
    }
    for text in ["", "0", "-1G", "GiB", "8 gigs", "1,5G", "nan"] {
        assert_eq!(
            parse_size(text),
            Err("write a size such as 8GiB or 512MiB".into()),
            "{text}"
        );
    }
}

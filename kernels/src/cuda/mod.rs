//! The back end for NVIDIA GPUs. The kernels themselves are in this crate's `cuda` folder.
//!
//! A table's rows are cut into one consecutive [`Part`] for each device. An operation queues its
//! kernels on every part before it reads any result, so the devices work at once. All that passes
//! between them is the one row that a cut leaves without its partner, whenever rows pair up.

mod bits;
mod compile;
mod device;
mod error;
mod memory;
mod modules;
mod msm;
mod ntt;
mod self_test;
mod steps;
mod sumcheck;
mod table;
mod wire;

use std::{iter::Sum, ops::Range, path::Path, sync::Arc};

pub use self::error::CudaError;
pub(crate) use self::{
    bits::Bits,
    sumcheck::{Rounds, SentForm},
    table::Table,
    wire::Group,
};
use self::{
    device::Device,
    memory::{Buffer, Pointer},
    wire::Wire,
};
use crate::Error;

/// Devices are given multiples of so many coefficients: a group of rows at the widest stride.
const SHARE_UNIT: usize = 1 << 14;

/// A device that was asked for needs so many bytes free, which hold a small proof.
const LEAST_MEMORY: u64 = 3 << 30;
/// One that is merely there needs so many. With less, work would be cut into so many more proofs
/// that their gas outweighs the time saved.
const WORTHWHILE_MEMORY: u64 = 6 << 30;

/// One or more devices.
#[derive(Clone)]
pub(crate) struct Gpus {
    devices: Vec<Arc<Device>>,
    /// The coefficients that each device but the last one takes.
    share: usize,
    /// The least that a device had free once it had run every kernel.
    pub(crate) free_memory: u64,
}

impl Gpus {
    /// Opens one device or all of them, and fails if any is unfit.
    pub(crate) fn open(only: Option<usize>, cache: &Path) -> Result<Self, Error> {
        let ordinals = ordinals(only)?.map(|ordinal| Self::tested(ordinal, LEAST_MEMORY, cache));
        ordinals.collect::<Result<_, _>>().map(Self::join)
    }

    /// Opens the devices that are fit, and fails if none is.
    pub(crate) fn open_any(cache: &Path) -> Result<Self, Error> {
        let (mut fit, mut errors) = (Vec::new(), Vec::new());
        for ordinal in ordinals(None)? {
            match Self::tested(ordinal, WORTHWHILE_MEMORY, cache) {
                Ok(device) => fit.push(device),
                Err(error) => errors.push(error),
            }
        }
        if fit.is_empty() {
            return Err(errors.remove(0));
        }
        for error in errors {
            tracing::warn!("proving without one GPU, as {error}");
        }
        Ok(Self::join(fit))
    }

    fn tested(ordinal: usize, needed: u64, cache: &Path) -> Result<Self, Error> {
        let mut gpu = Self {
            devices: vec![Arc::new(Device::open(ordinal, cache)?)],
            share: usize::MAX,
            free_memory: 0,
        };
        self_test::run(gpu.clone(), ordinal)?;
        // The driver sets the kernels' stacks aside only when they first run.
        gpu.free_memory = gpu.devices[0].free_memory(needed)?;
        Ok(gpu)
    }

    fn join(gpus: Vec<Self>) -> Self {
        Self {
            free_memory: gpus.iter().map(|gpu| gpu.free_memory).min().unwrap_or(0),
            devices: gpus.into_iter().flat_map(|gpu| gpu.devices).collect(),
            share: usize::MAX,
        }
    }

    pub(crate) fn names(&self) -> String {
        let name = |device: &Arc<Device>| {
            format!("cuda:{} ({})", device.ordinal, device.name.escape_debug())
        };
        self.devices.iter().map(name).collect::<Vec<_>>().join(", ")
    }

    pub(crate) fn spread(&self, coefficients: usize) -> Self {
        let share = coefficients.div_ceil(self.devices.len()).max(1);
        Self {
            share: share.next_multiple_of(SHARE_UNIT),
            ..self.clone()
        }
    }

    /// Each device's rows, of a table with `stride` coefficients a row. Cuts are multiples of `unit`.
    fn cut(&self, rows: usize, stride: usize, unit: usize) -> Vec<(&Arc<Device>, Range<usize>)> {
        let share = (self.share / stride / unit).max(1) * unit;
        let start = |i: usize| {
            let start = share.saturating_mul(i).min(rows);
            if i == self.devices.len() { rows } else { start }
        };
        let ranges = (0..self.devices.len()).map(|i| start(i)..start(i + 1));
        let parts = self.devices.iter().zip(ranges);
        parts.filter(|(_, rows)| !rows.is_empty()).collect()
    }
}

/// Never empty.
fn ordinals(only: Option<usize>) -> Result<Range<usize>, CudaError> {
    let (count, device) = (device::count()?, only.unwrap_or(0));
    if device >= count {
        return Err(CudaError::NoSuchDevice { device, count });
    }
    Ok(only.map_or(0..count, |only| only..only + 1))
}

/// Some consecutive rows of a table, on one device.
struct Part<T> {
    device: Arc<Device>,
    rows: Range<usize>,
    buffer: Buffer<T>,
    /// Where the first row is in the buffer.
    offset: usize,
}

impl<T: Wire> Part<T> {
    fn new(device: &Arc<Device>, rows: &Range<usize>, buffer: Buffer<T>) -> Self {
        Self {
            device: Arc::clone(device),
            rows: rows.clone(),
            buffer,
            offset: 0,
        }
    }

    fn cells(&self) -> Pointer<'_> {
        self.buffer.at(self.offset)
    }
}

/// Runs `queue` on every part, and then adds up the results, entry by entry.
fn total<P: Wire, T: Wire + Sum>(
    parts: &[Part<P>],
    len: usize,
    queue: impl Fn(&Part<P>) -> Result<Buffer<T>, Error>,
) -> Result<Vec<T>, Error> {
    let queued = parts.iter().map(queue).collect::<Result<Vec<_>, _>>()?;
    let results = parts.iter().zip(&queued);
    let results = results.map(|(part, buffer)| part.device.download(buffer));
    let results = results.collect::<Result<Vec<_>, _>>()?;
    let entry = |i: usize| results.iter().map(|result| result[i]).sum();
    Ok((0..len).map(entry).collect())
}

//! What tests call to set the stand-in up and to read its counters.

use std::ffi::c_char;

use super::{Out, put, text};
use crate::device::DEVICES;
use crate::{lock, settings};

export! {
    /// Replaces every setting, and resets the fault counters, the sticky errors and the peaks.
    fn stand_in_configure(line: *const c_char) {
        // SAFETY: the caller passes a C string.
        settings::replace(unsafe { text(line) }?)?;
        for mut device in DEVICES.iter().map(lock) {
            device.sticky = None;
            device.memory.peak = device.memory.live;
        }
        Ok(())
    }
}

/// Launches, bytes from the host, bytes to the host, bytes from other devices, live bytes and peak
/// bytes: of one device, or summed over all if `ordinal` is -1.
#[unsafe(no_mangle)]
pub(crate) extern "C" fn stand_in_counters(ordinal: i32, out: Out<'_, [u64; 6]>) {
    let mut sums = [0; 6];
    for (_, device) in (0..)
        .zip(&DEVICES)
        .filter(|&(i, _)| ordinal == -1 || ordinal == i)
    {
        let device = lock(device);
        let counters = [
            device.launches.values().sum(),
            device.bytes_from_host,
            device.bytes_to_host,
            device.bytes_from_peers,
            device.memory.live,
            device.memory.peak,
        ];
        sums = std::array::from_fn(|i| sums[i] + counters[i]);
    }
    put(out, sums).ok();
}

/// How often the kernels of this name were launched, on all devices.
#[unsafe(no_mangle)]
pub(crate) unsafe extern "C" fn stand_in_launches(kernel: *const c_char) -> u64 {
    // SAFETY: the caller passes a C string.
    let kernel = unsafe { text(kernel) }.unwrap_or_default();
    DEVICES
        .iter()
        .filter_map(|device| lock(device).launches.get(kernel).copied())
        .sum()
}

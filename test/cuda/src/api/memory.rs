//! Allocations and copies.

use super::context::device_of;
use super::{Out, put};
use crate::device::{self, DEVICES, Handle};
use crate::error::{Error, Result};
use crate::{lock, settings};

fn allocate(out: Out<'_, u64>, size: usize, stream: Handle) -> Result {
    let ordinal = device::current()?;
    let mut device = device::on_stream(stream)?;
    if size == 0 || out.is_none() {
        return Err(Error::InvalidValue);
    }
    if size as u64 > available(ordinal, device.memory.live)? {
        return Err(Error::OutOfMemory);
    }
    put(out, device.memory.allocate(size, true)?)
}

fn available(ordinal: usize, live: u64) -> Result<u64> {
    settings::with(|settings| match settings.refuses_memory(ordinal) {
        true => 0,
        false => settings.memory.saturating_sub(live),
    })
}

/// Frees even after a fault, so that the live bytes show only the caller's leaks.
fn free(pointer: u64, stream: Handle) -> Result {
    let ordinal = match device::is_default_stream(stream) {
        true => device::current()?,
        false => device::owner(stream),
    };
    let mut device = lock(&DEVICES[ordinal]);
    device.check_stream(stream)?;
    if pointer != 0 && !device.memory.free(pointer) {
        return Err(Error::InvalidValue.because(format!(
            "{pointer:#x} is not an allocation of device {ordinal}"
        )));
    }
    device.health()
}

fn fill(to: u64, value: u8, length: usize, stream: Handle) -> Result {
    device::on_stream(stream)?
        .memory
        .bytes(to, length)?
        .fill(value);
    Ok(())
}

/// Copies between two places, each a device and a pointer.
fn copy(to: (usize, u64), from: (usize, u64), length: usize, stream: Handle) -> Result {
    drop(device::on_stream(stream)?);
    let bytes = device::working(from.0)?
        .memory
        .bytes(from.1, length)?
        .to_vec();
    if length > 0 && to.1.abs_diff(from.1) < length as u64 {
        return Err(Error::InvalidValue.because("a copy overlaps its source"));
    }
    let mut device = device::working(to.0)?;
    device.memory.bytes(to.1, length)?.copy_from_slice(&bytes);
    if to.0 != from.0 {
        device.bytes_from_peers += length as u64;
    }
    Ok(())
}

export! {
    fn cuMemGetInfo_v2(free: Out<'_, u64>, total: Out<'_, u64>) {
        let live = device::on_stream(0)?.memory.live;
        put(free, available(device::current()?, live)?)?;
        put(total, settings::with(|settings| settings.memory)?)
    }

    /// A device's pool is its number plus one.
    fn cuDeviceGetDefaultMemPool(out: Out<'_, usize>, device: i32) {
        put(out, device::ordinal(device)? + 1)
    }

    /// Only the release threshold can be set, and freed memory is free at once whatever it is.
    fn cuMemPoolSetAttribute(pool: usize, attribute: u32, value: Option<&u64>) {
        const RELEASE_THRESHOLD: u32 = 4;
        device::ordinal(i32::try_from(pool).map_err(|_| Error::InvalidValue)? - 1)?;
        value.filter(|_| attribute == RELEASE_THRESHOLD).map(drop).ok_or(Error::InvalidValue)
    }

    fn cuMemAlloc_v2(out: Out<'_, u64>, size: usize) {
        allocate(out, size, 0)
    }

    fn cuMemAllocAsync(out: Out<'_, u64>, size: usize, stream: Handle) {
        allocate(out, size, stream)
    }

    fn cuMemFree_v2(pointer: u64) {
        free(pointer, 0)
    }

    fn cuMemFreeAsync(pointer: u64, stream: Handle) {
        free(pointer, stream)
    }

    fn cuMemsetD8_v2(to: u64, value: u8, length: usize) {
        fill(to, value, length, 0)
    }

    fn cuMemsetD8Async(to: u64, value: u8, length: usize, stream: Handle) {
        fill(to, value, length, stream)
    }

    fn cuMemcpyHtoDAsync_v2(to: u64, from: *const u8, length: usize, stream: Handle) {
        let mut device = device::on_stream(stream)?;
        let to = device.memory.bytes(to, length)?;
        if length > 0 && from.is_null() {
            return Err(Error::InvalidValue);
        }
        // SAFETY: the caller has `length` bytes at `from`, and `to` is as long.
        unsafe { to.as_mut_ptr().copy_from(from, length) };
        device.bytes_from_host += length as u64;
        Ok(())
    }

    fn cuMemcpyDtoHAsync_v2(to: *mut u8, from: u64, length: usize, stream: Handle) {
        let mut device = device::on_stream(stream)?;
        let from = device.memory.bytes(from, length)?;
        if length > 0 && to.is_null() {
            return Err(Error::InvalidValue);
        }
        // SAFETY: the caller has room for `length` bytes at `to`, and `from` is as long.
        unsafe { to.copy_from(from.as_ptr(), length) };
        device.bytes_to_host += length as u64;
        Ok(())
    }

    fn cuMemcpyDtoDAsync_v2(to: u64, from: u64, length: usize, stream: Handle) {
        let ordinal = device::current()?;
        copy((ordinal, to), (ordinal, from), length, stream)
    }

    fn cuMemcpyPeerAsync(
        to: u64,
        to_context: usize,
        from: u64,
        from_context: usize,
        length: usize,
        stream: Handle,
    ) {
        copy((device_of(to_context)?, to), (device_of(from_context)?, from), length, stream)
    }
}

#[unsafe(no_mangle)]
pub(crate) unsafe extern "C" fn cuMemcpyHtoD_v2(to: u64, from: *const u8, length: usize) -> i32 {
    // SAFETY: the contract is the same.
    unsafe { cuMemcpyHtoDAsync_v2(to, from, length, 0) }
}

#[unsafe(no_mangle)]
pub(crate) unsafe extern "C" fn cuMemcpyDtoH_v2(to: *mut u8, from: u64, length: usize) -> i32 {
    // SAFETY: the contract is the same.
    unsafe { cuMemcpyDtoHAsync_v2(to, from, length, 0) }
}

#[unsafe(no_mangle)]
pub(crate) unsafe extern "C" fn cuMemcpyDtoD_v2(to: u64, from: u64, length: usize) -> i32 {
    // SAFETY: the contract is the same.
    unsafe { cuMemcpyDtoDAsync_v2(to, from, length, 0) }
}

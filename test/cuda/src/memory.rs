//! A device's memory.
//!
//! A device pointer is the number of an allocation above a 40-bit offset. Numbers are unique across
//! devices and come round again only after 16 million allocations, so a pointer that is stale, or
//! is another device's or the host's, finds nothing in a device's table.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::error::{Error, Result};

/// As in `runtime.h`.
pub(crate) const OFFSET_BITS: u32 = 40;
const NUMBERS: u64 = 1 << (64 - OFFSET_BITS);
/// Past every host address, and past the windows of `runtime.h`.
const FIRST_NUMBER: u64 = 1 << 17;
const GARBAGE: u8 = 0xa5;

static ALLOCATIONS: AtomicU64 = AtomicU64::new(0);

/// `Region` in `runtime.h`.
#[repr(C)]
pub(crate) struct Region {
    pub(crate) base: *mut u8,
    pub(crate) size: u64,
}

/// Zeroed address space that costs memory only where it is touched. It is never unmapped.
pub(crate) struct Reserved(pub(crate) *mut u8);

// SAFETY: the mapping belongs to no thread, and this is its only owner.
unsafe impl Send for Reserved {}

impl Reserved {
    pub(crate) fn new(size: usize) -> Result<Self> {
        let access = libc::PROT_READ | libc::PROT_WRITE;
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
        // SAFETY: a new anonymous mapping overlaps nothing.
        let base = unsafe { libc::mmap(std::ptr::null_mut(), size, access, flags, -1, 0) };
        if base == libc::MAP_FAILED {
            return Err(Error::OutOfMemory.because("the host has no address space left"));
        }
        Ok(Self(base.cast()))
    }
}

struct Allocation {
    /// In units that give the alignment of the widest access.
    contents: Vec<u128>,
    size: usize,
    /// Whether it counts as live bytes: the variables of a module do not.
    counted: bool,
}

pub(crate) struct Memory {
    allocations: BTreeMap<u64, Allocation>,
    /// A `Region` for every number, for kernels to look up.
    table: Option<Reserved>,
    pub(crate) live: u64,
    pub(crate) peak: u64,
}

impl Memory {
    pub(crate) const fn new() -> Self {
        Self {
            allocations: BTreeMap::new(),
            table: None,
            live: 0,
            peak: 0,
        }
    }

    pub(crate) fn table(&mut self) -> Result<*mut Region> {
        let table = match &mut self.table {
            Some(table) => table,
            none => none.insert(Reserved::new(NUMBERS as usize * size_of::<Region>())?),
        };
        Ok(table.0.cast())
    }

    fn publish(&mut self, number: u64, base: *mut u8, size: usize) -> Result {
        let region = Region {
            base,
            size: size as u64,
        };
        // SAFETY: the table has an entry for every number, and no kernel runs while `self` is borrowed.
        unsafe { self.table()?.add(number as usize).write(region) };
        Ok(())
    }

    pub(crate) fn allocate(&mut self, size: usize, counted: bool) -> Result<u64> {
        let mut contents = Vec::new();
        contents
            .try_reserve_exact(size.div_ceil(16))
            .map_err(|_| Error::OutOfMemory)?;
        contents.resize(size.div_ceil(16), u128::from_ne_bytes([GARBAGE; 16]));
        let number = loop {
            let number = FIRST_NUMBER
                + ALLOCATIONS.fetch_add(1, Ordering::Relaxed) % (NUMBERS - FIRST_NUMBER);
            if !self.allocations.contains_key(&number) {
                break number;
            }
        };
        self.publish(number, contents.as_mut_ptr().cast(), size)?;
        self.allocations.insert(
            number,
            Allocation {
                contents,
                size,
                counted,
            },
        );
        if counted {
            self.live += size as u64;
            self.peak = self.peak.max(self.live);
        }
        Ok(number << OFFSET_BITS)
    }

    /// Tells whether `pointer` was the start of an allocation.
    pub(crate) fn free(&mut self, pointer: u64) -> bool {
        let (number, 0) = split(pointer) else {
            return false;
        };
        let Some(allocation) = self.allocations.remove(&number) else {
            return false;
        };
        if allocation.counted {
            self.live -= allocation.size as u64;
        }
        self.publish(number, std::ptr::null_mut(), 0).is_ok()
    }

    pub(crate) fn free_all(&mut self) {
        while let Some((&number, _)) = self.allocations.first_key_value() {
            self.free(number << OFFSET_BITS);
        }
    }

    pub(crate) fn bytes(&mut self, pointer: u64, length: usize) -> Result<&mut [u8]> {
        if length == 0 {
            return Ok(&mut []);
        }
        let (number, offset) = split(pointer);
        let allocation = (self.allocations.get_mut(&number))
            .filter(|allocation| offset.saturating_add(length) <= allocation.size)
            .ok_or_else(|| {
                Error::InvalidValue.because(format!(
                    "{length} bytes at {pointer:#x} are not in an allocation of this device"
                ))
            })?;
        let base = allocation.contents.as_mut_ptr().cast::<u8>();
        // SAFETY: the range lies in `contents`, which is initialised and borrowed with `self`.
        Ok(unsafe { std::slice::from_raw_parts_mut(base.add(offset), length) })
    }
}

fn split(pointer: u64) -> (u64, usize) {
    (
        pointer >> OFFSET_BITS,
        (pointer % (1 << OFFSET_BITS)) as usize,
    )
}

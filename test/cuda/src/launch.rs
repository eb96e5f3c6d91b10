//! Checks a launch against CUDA's limits and runs its blocks on all cores.

use std::sync::atomic::{AtomicU32, AtomicU64};
use std::sync::{LazyLock, Mutex};

use crate::error::{Error, Result};
use crate::lock;
use crate::memory::{Region, Reserved};
use crate::translate::{Kernel, MAX_SHARED_BYTES};

pub(crate) const MAX_THREADS: u32 = 1024;
pub(crate) const MAX_BLOCK: [u32; 3] = [1024, 1024, 64];
pub(crate) const MAX_GRID: [u32; 3] = [(1 << 31) - 1, 65535, 65535];

/// Holds a thread's local memory, and the registers that the C compiler spills.
const STACK_BYTES: usize = 1 << 20;
const GUARD_BYTES: usize = 64 << 10;

/// Sets of stacks, one stack for each thread of a block, that no launch is using.
static SPARE_STACKS: Mutex<Vec<Reserved>> = Mutex::new(Vec::new());

/// `run_blocks` in `runtime.c`.
pub(crate) type RunBlocks = unsafe extern "C" fn(&Launch, stacks: *mut u8, stride: usize);

/// `Launch` in `runtime.h`.
#[repr(C)]
pub(crate) struct Launch {
    pub(crate) allocations: *const Region,
    pub(crate) globals: *const u64,
    pub(crate) parameters: Region,
    pub(crate) grid: [u32; 3],
    pub(crate) block: [u32; 3],
    pub(crate) kernel: u32,
    /// How often the kernel ran before, which picks the order of blocks and threads.
    pub(crate) serial: u32,
    pub(crate) corrupt: u32,
    pub(crate) progress: Progress,
}

#[derive(Default)]
#[repr(C)]
pub(crate) struct Progress {
    fault_address: AtomicU64,
    next_block: AtomicU64,
    fault: AtomicU32,
}

// SAFETY: workers change only the atomics. What they do to device memory is the kernel's business.
unsafe impl Sync for Launch {}

pub(crate) fn cores() -> usize {
    static CORES: LazyLock<usize> =
        LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));
    *CORES
}

fn volume(size: [u32; 3]) -> u64 {
    size.into_iter().map(u64::from).product()
}

pub(crate) fn check(kernel: &Kernel, grid: [u32; 3], block: [u32; 3], shared_bytes: u32) -> Result {
    let fits = |size: [u32; 3], limit: [u32; 3]| (0..3).all(|i| (1..=limit[i]).contains(&size[i]));
    let threads = kernel
        .max_threads
        .unwrap_or(u64::MAX)
        .min(MAX_THREADS.into());
    let shared_bytes = kernel.shared_bytes + shared_bytes as usize;
    if fits(grid, MAX_GRID)
        && fits(block, MAX_BLOCK)
        && volume(block) <= threads
        && shared_bytes <= MAX_SHARED_BYTES
    {
        return Ok(());
    }
    Err(Error::InvalidValue.because(format!(
        "{} (at most {threads} threads) cannot run {grid:?} blocks of {block:?} threads with {shared_bytes} shared bytes",
        kernel.name
    )))
}

fn take_stacks() -> Result<Reserved> {
    if let Some(stacks) = lock(&SPARE_STACKS).pop() {
        return Ok(stacks);
    }
    let stacks = Reserved::new(MAX_THREADS as usize * STACK_BYTES)?;
    for i in 0..MAX_THREADS as usize {
        // SAFETY: the range is the bottom of a stack in the new mapping.
        if unsafe {
            libc::mprotect(
                stacks.0.add(i * STACK_BYTES).cast(),
                GUARD_BYTES,
                libc::PROT_NONE,
            )
        } != 0
        {
            return Err(Error::OutOfMemory.because("the host has no mappings left"));
        }
    }
    Ok(stacks)
}

impl Launch {
    /// Runs the kernel, and returns the error that its context is left with.
    ///
    /// # Safety
    /// `kernel` must be number `self.kernel` of the program of `run_blocks`, and must have passed
    /// [`check`]. The pointers in `self` must be those of its device, module and parameters, and
    /// the device must stay locked.
    pub(crate) unsafe fn run(self, run_blocks: RunBlocks, kernel: &Kernel) -> Result {
        let workers = volume(self.grid).min(cores() as u64);
        let mut stacks = (0..workers)
            .map(|_| kernel.has_barrier.then(take_stacks).transpose())
            .collect::<Result<Vec<_>>>()?;
        let work = |stacks: Option<Reserved>| {
            let base = stacks
                .as_ref()
                .map_or(std::ptr::null_mut(), |stacks| stacks.0);
            // SAFETY: the caller vouches for the launch, and the stacks are this worker's alone.
            unsafe { run_blocks(&self, base, STACK_BYTES) };
            lock(&SPARE_STACKS).extend(stacks);
        };
        std::thread::scope(|scope| {
            let own = stacks.pop().flatten();
            for other in stacks {
                scope.spawn(move || work(other));
            }
            work(own);
        });
        let (name, address) = (&kernel.name, self.progress.fault_address.into_inner());
        // The kinds of fault are numbered in `runtime.c`.
        Err(match self.progress.fault.into_inner() {
            0 => return Ok(()),
            1 => Error::IllegalAddress.because(format!("{name} at {}", place(address))),
            2 => Error::MisalignedAddress.because(format!("{name} at {}", place(address))),
            3 => Error::LaunchFailed.because(format!("{name} trapped")),
            _ => {
                Error::LaunchFailed.because(format!("threads of {name} wait at different barriers"))
            }
        })
    }
}

fn place(address: u64) -> String {
    let space = match address >> crate::memory::OFFSET_BITS {
        1 => "shared",
        2 => "local",
        3 => "constant",
        4 => "parameter",
        _ => "global",
    };
    format!("{address:#x} ({space} memory)")
}

//! Tests through the exported functions, with small PTX written for them.

mod driver;
mod guards;
mod kernels;

use std::ffi::CString;
use std::mem::MaybeUninit;
use std::sync::{Mutex, MutexGuard};

use crate::api::{Out, context::*, control::*, memory::*, module::*};
use crate::error::Error;

type Status<T = ()> = Result<T, i32>;

const HEADER: &str = ".version 8.8\n.target sm_61\n.address_size 64\n";

/// Calls a driver function.
macro_rules! call {
    ($name:ident($($argument:expr),*)) => {
        // SAFETY: the tests pass host pointers that are valid for the call.
        match unsafe { $name($($argument),*) } {
            0 => Ok(()),
            code => Err(code),
        }
    };
}
use call;

fn get<T>(call: impl FnOnce(Out<'_, T>) -> Status) -> Status<T> {
    let mut out = MaybeUninit::uninit();
    call(Some(&mut out))?;
    // SAFETY: a call that succeeds writes its result.
    Ok(unsafe { out.assume_init() })
}

fn error<T>(error: Error) -> Status<T> {
    Err(error as i32)
}

fn configure(settings: &str) -> Status {
    let settings = CString::new(settings).unwrap();
    call!(stand_in_configure(settings.as_ptr()))
}

/// The stand-in, for one test at a time, with device 0 current.
struct Machine {
    contexts: Vec<usize>,
    _turn: MutexGuard<'static, ()>,
}

impl Machine {
    fn new(settings: &str) -> Self {
        static TURN: Mutex<()> = Mutex::new(());
        let turn = crate::lock(&TURN);
        configure(settings).unwrap();
        call!(cuInit(0)).unwrap();
        let count = get(|out| call!(cuDeviceGetCount(out))).unwrap();
        let retain = |device| get(|out| call!(cuDevicePrimaryCtxRetain(out, device))).unwrap();
        let machine = Self {
            contexts: (0..count).map(retain).collect(),
            _turn: turn,
        };
        machine.select(0);
        machine
    }

    fn select(&self, device: usize) {
        call!(cuCtxSetCurrent(self.contexts[device])).unwrap();
    }
}

impl Drop for Machine {
    fn drop(&mut self) {
        for device in 0..self.contexts.len() as i32 {
            call!(cuDevicePrimaryCtxRelease_v2(device)).unwrap();
        }
    }
}

/// Loads the kernel `k` of a module.
fn load(text: &str) -> Status<usize> {
    let text = CString::new(text).unwrap();
    let module = get(|out| call!(cuModuleLoadData(out, text.as_ptr())))?;
    get(|out| call!(cuModuleGetFunction(out, module, c"k".as_ptr())))
}

/// Loads a kernel whose `body` finds its one parameter in `%d0` and `%tid.x` in `%r0`.
fn kernel(declarations: &str, body: &str) -> Status<usize> {
    load(&format!(
        "{HEADER}{declarations}\n.visible .entry k(.param .u64 data) {{
            .reg .pred %p<4>; .reg .b16 %h<4>; .reg .b32 %r<20>; .reg .b64 %d<8>;
            ld.param.u64 %d0, [data]; mov.u32 %r0, %tid.x;
            {body}
            ret;
        }}"
    ))
}

fn launch(kernel: usize, grid: [u32; 3], block: [u32; 3], data: u64) -> Status {
    let ([gx, gy, gz], [bx, by, bz]) = (grid, block);
    let arguments = [(&raw const data).cast::<u8>()];
    call!(cuLaunchKernel(
        kernel,
        gx,
        gy,
        gz,
        bx,
        by,
        bz,
        0,
        0,
        arguments.as_ptr(),
        std::ptr::null()
    ))
}

/// Runs one block and waits for it.
fn run(kernel: usize, threads: u32, data: u64) -> Status {
    launch(kernel, [1; 3], [threads, 1, 1], data).unwrap();
    call!(cuCtxSynchronize())
}

fn allocate(bytes: usize) -> Status<u64> {
    get(|out| call!(cuMemAlloc_v2(out, bytes)))
}

fn upload<T>(values: &[T]) -> u64 {
    let pointer = allocate(size_of_val(values)).unwrap();
    call!(cuMemcpyHtoD_v2(
        pointer,
        values.as_ptr().cast(),
        size_of_val(values)
    ))
    .unwrap();
    pointer
}

fn download<T: Default + Clone>(pointer: u64, count: usize) -> Status<Vec<T>> {
    let mut values = vec![T::default(); count];
    call!(cuMemcpyDtoH_v2(
        values.as_mut_ptr().cast(),
        pointer,
        count * size_of::<T>()
    ))?;
    Ok(values)
}

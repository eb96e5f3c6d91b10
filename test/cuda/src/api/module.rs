//! Modules, and launches of their kernels.

use std::ffi::{c_char, c_void};
use std::sync::Arc;

use super::{Out, put, text};
use crate::device::{self, DEVICES, Device, Handle, Object};
use crate::error::{Error, Result};
use crate::launch::{self, Launch, Progress};
use crate::memory::Region;
use crate::program::Program;
use crate::translate::Kernel;
use crate::{lock, ptx, settings};

fn load(text: &str) -> Result<Handle> {
    let ordinal = device::current()?;
    drop(device::working(ordinal)?);
    let (driver, capability) = settings::with(|settings| (settings.driver, settings.capability))?;
    if ptx::driver_needed(text).is_some_and(|needed| needed > driver) {
        return Err(Error::UnsupportedPtxVersion);
    }
    let program = Program::load(text)?;
    if program.target > capability {
        return Err(
            Error::InvalidPtx.because(format!("sm_{} is newer than the device", program.target))
        );
    }
    let mut device = device::working(ordinal)?;
    let place = |contents: &Vec<u8>| {
        let pointer = device.memory.allocate(contents.len(), false)?;
        device
            .memory
            .bytes(pointer, contents.len())?
            .copy_from_slice(contents);
        Ok(pointer)
    };
    let globals = program.globals.iter().map(place).collect::<Result<_>>()?;
    Ok(device.create(ordinal, Object::Module { program, globals }))
}

fn loaded(device: &Device, module: Handle) -> Result<(Arc<Program>, Arc<[u64]>)> {
    match device.objects.get(&module) {
        Some(Object::Module { program, globals }) => Ok((program.clone(), globals.clone())),
        _ => Err(Error::InvalidHandle),
    }
}

/// Packs a kernel's parameters, aligned for the widest load.
///
/// # Safety
/// `arguments` must be null, or hold a pointer to a value of each parameter.
unsafe fn pack(kernel: &Kernel, arguments: *const *const u8) -> Result<Vec<u128>> {
    if arguments.is_null() && !kernel.parameters.is_empty() {
        return Err(Error::InvalidValue);
    }
    let mut packed = vec![0u128; kernel.parameter_bytes().div_ceil(16)];
    let base = packed.as_mut_ptr().cast::<u8>();
    for (i, place) in kernel.parameters.iter().enumerate() {
        // SAFETY: `packed` holds every place, and the caller vouches for the argument.
        unsafe {
            base.add(place.start)
                .copy_from(*arguments.add(i), place.len())
        };
    }
    Ok(packed)
}

export! {
    fn cuModuleLoadData(out: Out<'_, Handle>, image: *const c_char) {
        // SAFETY: PTX is passed as a C string.
        put(out, load(unsafe { text(image) }?)?)
    }

    fn cuModuleUnload(module: Handle) {
        let mut device = lock(&DEVICES[device::owner(module)]);
        for &pointer in loaded(&device, module)?.1.iter() {
            device.memory.free(pointer);
        }
        device.objects.retain(|&handle, object| match object {
            Object::Function { module: home, .. } => *home != module,
            _ => handle != module,
        });
        device.health()
    }

    fn cuModuleGetFunction(out: Out<'_, Handle>, module: Handle, name: *const c_char) {
        // SAFETY: the caller passes a C string.
        let name = unsafe { text(name) }?;
        let ordinal = device::owner(module);
        let mut device = device::working(ordinal)?;
        let (program, _) = loaded(&device, module)?;
        let kernel = program.kernels.iter().position(|kernel| kernel.name == name);
        let kernel = kernel.ok_or(Error::NotFound)?;
        put(out, device.create(ordinal, Object::Function { module, kernel }))
    }

    /// As on a device, a kernel's fault is reported by the calls after its launch.
    fn cuLaunchKernel(
        function: Handle,
        grid_x: u32,
        grid_y: u32,
        grid_z: u32,
        block_x: u32,
        block_y: u32,
        block_z: u32,
        shared_bytes: u32,
        stream: Handle,
        arguments: *const *const u8,
        extra: *const c_void,
    ) {
        let mut device = device::on_stream(stream)?;
        let Some(&Object::Function { module, kernel: index }) = device.objects.get(&function) else {
            return Err(Error::InvalidHandle.because("the kernel is not of the current context"));
        };
        if !extra.is_null() {
            return Err(Error::NotSupported.because("parameters in `extra`"));
        }
        let (program, globals) = loaded(&device, module)?;
        let kernel = &program.kernels[index];
        let (grid, block) = ([grid_x, grid_y, grid_z], [block_x, block_y, block_z]);
        launch::check(kernel, grid, block, shared_bytes)?;
        // SAFETY: the caller passes the kernel's arguments.
        let mut parameters = unsafe { pack(kernel, arguments) }?;
        let size = kernel.parameter_bytes() as u64;
        device.bytes_from_host += size;
        let launches = device.launches.entry(kernel.name.clone()).or_default();
        let serial = *launches as u32;
        *launches += 1;
        let ordinal = device::owner(function);
        let injected = settings::with(|settings| settings.count_launch(ordinal, &kernel.name))?;
        if injected.fail {
            device.sticky = Some(Error::LaunchFailed.because(format!("{} on request", kernel.name)));
            return Ok(());
        }
        let launch = Launch {
            allocations: device.memory.table()?,
            globals: globals.as_ptr(),
            parameters: Region { base: parameters.as_mut_ptr().cast(), size },
            grid,
            block,
            kernel: index as u32,
            serial,
            corrupt: injected.corrupt.into(),
            progress: Progress::default(),
        };
        // SAFETY: the launch was checked and built from this kernel, and the device is locked.
        device.sticky = unsafe { launch.run(program.run_blocks, kernel) }.err();
        Ok(())
    }
}

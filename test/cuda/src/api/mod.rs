//! The exported C functions. Their contracts are those of the CUDA driver API.

/// Exports functions that return a `CUresult`, from bodies that return a `Result`.
macro_rules! export {
    ($($(#[$doc:meta])* fn $name:ident($($argument:ident: $ty:ty),* $(,)?) $body:block)*) => {$(
        $(#[$doc])*
        #[unsafe(no_mangle)]
        #[allow(non_snake_case, clippy::too_many_arguments, reason = "the driver's signature")]
        pub(crate) unsafe extern "C" fn $name($($argument: $ty),*) -> i32 {
            let call = || -> crate::error::Result { $body };
            call().map_or_else(|error| error as i32, |()| 0)
        }
    )*};
}

pub(crate) mod context;
pub(crate) mod control;
pub(crate) mod memory;
pub(crate) mod module;
pub(crate) mod stream;

use std::ffi::{CStr, c_char};
use std::mem::MaybeUninit;

use crate::error::{Error, Result};

/// A pointer through which a result is returned.
pub(crate) type Out<'a, T> = Option<&'a mut MaybeUninit<T>>;

fn put<T>(out: Out<'_, T>, value: T) -> Result {
    out.ok_or(Error::InvalidValue)?.write(value);
    Ok(())
}

/// # Safety
/// `pointer` must be null, or a C string that outlives the result.
unsafe fn text<'a>(pointer: *const c_char) -> Result<&'a str> {
    if pointer.is_null() {
        return Err(Error::InvalidValue);
    }
    // SAFETY: the caller's promise.
    unsafe { CStr::from_ptr(pointer) }
        .to_str()
        .map_err(|_| Error::InvalidValue)
}

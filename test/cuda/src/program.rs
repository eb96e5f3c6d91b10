//! Compiles translated PTX with `cc`, keeps the result on disk, and loads it.

use std::collections::BTreeMap;
use std::ffi::{CStr, CString, c_void};
use std::fs::{self, DirBuilder, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Arc, Mutex};

use crate::error::{Error, Result};
use crate::launch::{self, RunBlocks};
use crate::translate::{Kernel, Translation, translate};
use crate::{lock, ptx};

const FLAGS: &[&str] = &[
    "-O1",
    "-w",
    "-Wfatal-errors",
    "-pipe",
    "-fPIC",
    "-fwrapv",
    "-fno-strict-aliasing",
    "-fvisibility=hidden",
    // These protections object to switching stacks.
    "-fcf-protection=none",
    "-U_FORTIFY_SOURCE",
];

/// The programs of this process, by the hash of their PTX. They are never unloaded.
static LOADED: Mutex<BTreeMap<u128, Arc<Program>>> = Mutex::new(BTreeMap::new());

pub(crate) struct Program {
    pub(crate) target: u32,
    pub(crate) kernels: Vec<Kernel>,
    pub(crate) globals: Vec<Vec<u8>>,
    pub(crate) run_blocks: RunBlocks,
}

impl Program {
    pub(crate) fn load(text: &str) -> Result<Arc<Self>> {
        let key = hash(text);
        if let Some(program) = lock(&LOADED).get(&key) {
            return Ok(program.clone());
        }
        let module = ptx::parse(text).map_err(|why| Error::InvalidPtx.because(why))?;
        let translation = translate(&module).map_err(|why| Error::InvalidPtx.because(why))?;
        let run_blocks = (library(&translation).and_then(|path| open(&path)))
            .map_err(|why| Error::InvalidPtx.because(format!("cannot build the module: {why}")))?;
        let Translation {
            kernels, globals, ..
        } = translation;
        let program = Arc::new(Self {
            target: module.target,
            kernels,
            globals,
            run_blocks,
        });
        lock(&LOADED).insert(key, program.clone());
        Ok(program)
    }
}

fn hash(value: impl Hash) -> u128 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    let low = hasher.finish();
    value.hash(&mut hasher);
    u128::from(hasher.finish()) << 64 | u128::from(low)
}

fn cache() -> io::Result<PathBuf> {
    // SAFETY: `geteuid` has no preconditions.
    let user = unsafe { libc::geteuid() };
    let folder = std::env::var_os("STAND_IN_CACHE").map_or_else(
        || std::env::temp_dir().join(format!("sisu-cuda-stand-in-{user}")),
        PathBuf::from,
    );
    DirBuilder::new()
        .recursive(true)
        .mode(0o700)
        .create(&folder)?;
    if fs::metadata(&folder)?.uid() != user {
        return Err(io::Error::other(format!(
            "{} belongs to another user",
            folder.display()
        )));
    }
    std::path::absolute(folder)
}

/// Finds or builds the shared object. Of the processes that want it, one builds and the rest wait.
fn library(translation: &Translation) -> io::Result<PathBuf> {
    let key = hash((FLAGS, &translation.header, &translation.pieces));
    let library = cache()?.join(format!("{key:032x}.so"));
    let turn = File::create(library.with_extension("lock"))?;
    turn.lock()?;
    if !library.exists() {
        // After a failure the folder stays, for the compiler's message points into it.
        let folder = library.with_extension(std::process::id().to_string());
        fs::create_dir_all(&folder)?;
        fs::rename(build(translation, &folder)?, &library)?;
        fs::remove_dir_all(folder)?;
    }
    Ok(library)
}

fn build(translation: &Translation, folder: &Path) -> io::Result<PathBuf> {
    // One translation unit a core: the longest piece goes to the shortest unit.
    let mut pieces: Vec<_> = translation.pieces.iter().collect();
    pieces.sort_by_key(|piece| std::cmp::Reverse(piece.len()));
    let mut units = vec![translation.header.clone(); launch::cores().min(pieces.len())];
    for piece in pieces {
        if let Some(unit) = units.iter_mut().min_by_key(|unit| unit.len()) {
            unit.push_str(piece);
        }
    }
    let compile = |i: usize| {
        let (source, object) = (folder.join(format!("{i}.c")), folder.join(format!("{i}.o")));
        fs::write(&source, &units[i])?;
        run(Command::new("cc")
            .args(FLAGS)
            .arg("-c")
            .arg(source)
            .arg("-o")
            .arg(&object))?;
        Ok(object)
    };
    let objects = std::thread::scope(|scope| {
        let jobs: Vec<_> = (0..units.len())
            .map(|i| scope.spawn(move || compile(i)))
            .collect();
        (jobs.into_iter())
            .map(|job| {
                job.join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            })
            .collect::<io::Result<Vec<_>>>()
    })?;
    let library = folder.join("module.so");
    run(Command::new("cc")
        .arg("-shared")
        .args(objects)
        .arg("-o")
        .arg(&library))?;
    Ok(library)
}

fn run(command: &mut Command) -> io::Result<()> {
    let output = command
        .output()
        .map_err(|why| io::Error::other(format!("cannot run cc: {why}")))?;
    if !output.status.success() {
        return Err(io::Error::other(String::from_utf8_lossy(&output.stderr)));
    }
    Ok(())
}

fn open(library: &Path) -> io::Result<RunBlocks> {
    let path = CString::new(library.as_os_str().as_bytes())?;
    // SAFETY: the library was built from `runtime.c`, which has no initialisers and defines
    // `run_blocks` with this signature. `dlerror` has a message after either call fails.
    unsafe {
        let handle = libc::dlopen(path.as_ptr(), libc::RTLD_NOW);
        let symbol = if handle.is_null() {
            handle
        } else {
            libc::dlsym(handle, c"run_blocks".as_ptr())
        };
        if symbol.is_null() {
            return Err(io::Error::other(
                CStr::from_ptr(libc::dlerror()).to_string_lossy(),
            ));
        }
        Ok(std::mem::transmute::<*mut c_void, RunBlocks>(symbol))
    }
}

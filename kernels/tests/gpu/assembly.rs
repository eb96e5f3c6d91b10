//! NVIDIA's own compiler and assembler on every kernel.

use std::{collections::BTreeMap, fs, process::Command};

use cudarc::nvrtc::{CompileOptions, compile_ptx_with_opts};
use rayon::prelude::*;

use crate::modules;

/// Every kernel's name.
pub(crate) fn kernels() -> Vec<String> {
    let modules = modules::sources().map(|(_, source)| compile(&source, modules::ARCHITECTURES[0]));
    modules
        .iter()
        .flat_map(|ptx| modules::kernels(ptx))
        .map(Into::into)
        .collect()
}

fn compile(source: &str, architecture: u32) -> String {
    let options = CompileOptions {
        options: modules::options(architecture),
        ..CompileOptions::default()
    };
    compile_ptx_with_opts(source, options).unwrap().to_src()
}

/// The number that stands before these words.
fn before(text: &str, words: &str) -> impl Iterator<Item = u32> {
    let places = text.match_indices(words).map(|(place, _)| &text[..place]);
    places.map(|text| text.rsplit(' ').next().unwrap().parse().unwrap())
}

/// Each kernel's registers and spilled bytes, with those of the functions that it calls.
fn assemble(source: &str, architecture: u32) -> BTreeMap<String, (u32, u32)> {
    let (folder, ptx) = (tempfile::tempdir().unwrap(), compile(source, architecture));
    fs::write(folder.path().join("module.ptx"), &ptx).unwrap();
    let output = Command::new("ptxas")
        .current_dir(&folder)
        .args([
            "-v",
            "--warning-as-error",
            "module.ptx",
            &format!("-arch=sm_{architecture}"),
        ])
        .output()
        .expect("script/test gpu puts ptxas on PATH");
    let log = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success(), "{log}");
    let entry = |entry: &str| {
        let name = entry.split_once('\'').unwrap().0.to_owned();
        let registers = before(entry, " registers").next().unwrap();
        (
            name,
            (registers, before(entry, " bytes spill stores").sum()),
        )
    };
    let found: BTreeMap<_, _> = log
        .split("Compiling entry function '")
        .skip(1)
        .map(entry)
        .collect();
    assert_eq!(found.len(), modules::kernels(&ptx).count());
    found
}

#[test]
fn every_kernel_assembles_and_the_docs_list_its_registers_and_spills() {
    let mut table = String::new();
    for (module, source) in modules::sources() {
        let architectures = modules::ARCHITECTURES.par_iter();
        let results: Vec<_> = architectures.map(|&sm| assemble(&source, sm)).collect();
        for kernel in results[0].keys() {
            table += &format!("| `{kernel}` |");
            for (registers, spilled) in results.iter().map(|result| result[kernel]) {
                assert!(
                    spilled == 0 || module == "g2.cu",
                    "{kernel} spills {spilled} bytes"
                );
                table += &match spilled {
                    0 => format!(" {registers} |"),
                    _ => format!(" {registers} + {spilled} B |"),
                };
            }
            table += "\n";
        }
    }
    let docs = include_str!("../../../docs/gpu.md");
    assert!(docs.contains(&table), "put this into docs/gpu.md:\n{table}");
}

//! Lists the files under `Std/`, so that adding one there adds a module.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn collect(folder: &Path, prefix: &str, modules: &mut Vec<(String, PathBuf)>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        let name = format!("{prefix}.{}", path.file_stem().unwrap_or_default().to_string_lossy());
        if path.is_dir() {
            collect(&path, &name, modules)?;
        } else if path.extension().is_some_and(|extension| extension == "emltt") {
            modules.push((name, path));
        }
    }
    Ok(())
}

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=Std");
    let folder = |variable: &str| PathBuf::from(env::var_os(variable).unwrap_or_default());
    let mut modules = Vec::new();
    collect(&folder("CARGO_MANIFEST_DIR").join("Std"), "Std", &mut modules)?;
    modules.sort();
    let entries: String = modules.iter().map(|(name, path)| format!("({name:?}, include_str!({path:?})),\n")).collect();
    fs::write(folder("OUT_DIR").join("modules.rs"), format!("&[\n{entries}]"))
}

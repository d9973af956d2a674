//! The build script of each crate that takes part in a verdict.
//!
//! A cached verdict holds only for the checker that gave it, and a version number says too little about that. Each
//! crate hashes its own sources, since in a registry it cannot see those of the others.

use std::path::Path;
use std::{fs, io};

use walkdir::WalkDir;

/// Sets `EMLTT_FINGERPRINT` for the crate that is being built.
pub fn emit() -> io::Result<()> {
    let mut hasher = blake3::Hasher::new();
    for input in ["src", "Cargo.toml", "Cargo.lock"].into_iter().filter(|input| Path::new(input).exists()) {
        println!("cargo::rerun-if-changed={input}");
        for entry in WalkDir::new(input).sort_by_file_name() {
            let path = entry?.into_path();
            if path.is_file() {
                hasher.update(blake3::hash(path.as_os_str().as_encoded_bytes()).as_bytes());
                hasher.update(blake3::hash(&fs::read(&path)?).as_bytes());
            }
        }
    }
    println!("cargo::rustc-env=EMLTT_FINGERPRINT={}", hasher.finalize());
    Ok(())
}

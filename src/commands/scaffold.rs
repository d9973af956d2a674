//! The files that a new package starts with.

use std::fs;
use std::io::ErrorKind;
use std::path::Path;

use crate::error::Error;
use crate::project::manifest::{MANIFEST, is_package_name};

const MAIN: &str = "\
--- Twice a number.
def double (n : Nat) : Nat := n + n

theorem double_two : double 2 = 4 := refl
";

/// Makes a package in a new folder, whose name it takes. If anything is at that path, it is left as it is.
pub fn new_package(folder: &Path) -> Result<(), Error> {
    let name = folder.file_name().unwrap_or(folder.as_os_str()).to_string_lossy();
    if !is_package_name(&name) {
        return Err(Error::PackageName { name: name.into_owned() });
    }
    let failed = |cause: std::io::Error| match cause.kind() {
        ErrorKind::AlreadyExists => Error::Exists { path: folder.to_owned() },
        _ => Error::Unwritable { path: folder.to_owned(), cause },
    };
    let manifest = format!("[package]\nname = \"{name}\"\n\n[dependencies]\n");
    fs::create_dir(folder).map_err(failed)?;
    fs::write(folder.join(MANIFEST), manifest).map_err(failed)?;
    fs::write(folder.join("Main.emltt"), MAIN).map_err(failed)
}

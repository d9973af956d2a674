//! The files under `.emltt/`.
//!
//! Entries mirror the package's own folders, so an entry is stale exactly when its source is gone. Each is written
//! under another name and then renamed: a reader sees all of the old one or all of the new, and nobody needs a lock.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use crate::project::lookup::{self, Root};

const FOLDER: &str = ".emltt";
const MODULES: &str = "modules";
const LIBRARY: &str = "library";
const EXTENSION: &str = "cache";
const UNFINISHED: &str = ".unfinished-";

/// Checking the module again is better than reading a larger file into memory.
const LARGEST_ENTRY: u64 = 1 << 30;

pub struct Folder {
    package: PathBuf,
}

impl Folder {
    pub fn of(root: &Root) -> Folder {
        Folder { package: root.canonical.clone() }
    }

    fn inner(&self, name: &str) -> PathBuf {
        self.package.join(FOLDER).join(name)
    }

    pub fn entry_of_file(&self, relative: &Path) -> Option<PathBuf> {
        let is_module = relative.is_relative() && relative.extension()? == lookup::EXTENSION;
        is_module.then(|| self.inner(MODULES).join(relative.with_extension(EXTENSION)))
    }

    pub fn entry_of_library(&self, name: &str) -> PathBuf {
        self.inner(LIBRARY).join(format!("{name}.{EXTENSION}"))
    }

    pub fn write(&self, entry: &Path, bytes: &[u8]) -> io::Result<()> {
        let folder = entry.parent().ok_or(io::ErrorKind::InvalidInput)?;
        fs::create_dir_all(folder)?;
        _ = File::create_new(self.inner(".gitignore")).and_then(|mut file| file.write_all(b"*\n"));
        // The cache should be as readable as any other file, and `tempfile` would make it private.
        let mut file = tempfile::Builder::new().prefix(UNFINISHED).make_in(folder, |path| File::create_new(path))?;
        file.write_all(bytes)?;
        Ok(file.persist(entry).map(drop)?)
    }

    /// Removes the entries of modules that are gone, and what killed runs left. If an unfinished file belongs to a run
    /// that is still going, that run loses one entry.
    pub fn tidy(&self, in_use: &HashSet<&OsStr>) {
        let has_source = |entry: &Path| self.package.join(entry).with_extension(lookup::EXTENSION).is_file();
        let is_built_in =
            |entry: &Path| entry.file_stem().and_then(|name| emltt_stdlib::module(name.to_str()?)).is_some();
        remove_unwanted(&self.inner(MODULES), in_use, has_source);
        remove_unwanted(&self.inner(LIBRARY), in_use, is_built_in);
    }
}

pub fn read(entry: &Path) -> Option<Vec<u8>> {
    // Reading a pipe might never end.
    let length = entry.metadata().ok().filter(|found| found.is_file() && found.len() <= LARGEST_ENTRY)?.len();
    // If it has been replaced meanwhile, its checksum fails.
    let mut bytes = vec![0; length as usize];
    File::open(entry).ok()?.read_exact(&mut bytes).ok().map(|()| bytes)
}

/// Follows no link, and removes no file that is not named like one of ours.
fn remove_unwanted(folder: &Path, in_use: &HashSet<&OsStr>, is_wanted: impl Fn(&Path) -> bool) {
    let all = WalkDir::new(folder).follow_root_links(false).contents_first(true).into_iter().flatten();
    for found in all.filter(|found| !in_use.contains(found.path().as_os_str())) {
        let Ok(relative) = found.path().strip_prefix(folder) else { continue };
        if found.file_name().as_encoded_bytes().starts_with(UNFINISHED.as_bytes()) {
            _ = fs::remove_file(found.path());
        } else if relative.extension().is_some_and(|extension| extension == EXTENSION) && !is_wanted(relative) {
            _ = fs::remove_file(found.path());
            // These fail at the first folder that is not empty.
            _ = found.path().ancestors().skip(1).take(found.depth()).try_for_each(fs::remove_dir);
        }
    }
}

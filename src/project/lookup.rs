//! Where modules are: from the paths that a user gives to files, and from a file to the root that its imports are
//! looked up under.
//!
//! A root has two paths. The canonical one gives it its identity. The other is how the user would write it, and is the
//! one that messages show.

use std::collections::{HashMap, HashSet, hash_map};
use std::path::{Component, Path, PathBuf};
use std::{env, io};

use unicode_normalization::UnicodeNormalization;
use walkdir::{DirEntry, WalkDir};

use crate::error::Error;
use crate::project::manifest::MANIFEST;

pub const EXTENSION: &str = "emltt";

/// A root may be a home folder. These keep the search for a misspelt module short.
const MOST_ENTRIES_SEARCHED: usize = 20_000;
const DEEPEST_SEARCHED: usize = 8;

#[derive(Clone, Debug)]
pub struct Root {
    pub canonical: PathBuf,
    shown: PathBuf,
    /// Whether it holds a manifest.
    pub is_package: bool,
}

/// The file of a module, which may not exist.
#[derive(Clone, Debug)]
pub struct ModuleFile {
    pub root: Root,
    /// The path from the root.
    pub relative: PathBuf,
    pub shown: PathBuf,
}

impl ModuleFile {
    /// Only its folder must exist.
    pub fn at(path: &Path) -> Result<ModuleFile, Error> {
        Ok(Surroundings::of(path, None)?.locate(path))
    }

    pub fn path(&self) -> PathBuf {
        self.root.canonical.join(&self.relative)
    }

    /// A text that no other module has. One file under two roots is two modules, since its imports differ.
    pub fn identity(&self) -> String {
        match (self.root.canonical.to_str(), self.relative.to_str()) {
            // No path has a zero byte.
            (Some(root), Some(relative)) => [root, relative].join("\0"),
            _ => format!("{:?} {:?}", self.root.canonical, self.relative),
        }
    }

    /// Whether a manifest lies between the root and the file.
    pub fn is_in_inner_package(&self) -> bool {
        let mut folders = self.relative.ancestors().skip(1).filter(|folder| !folder.as_os_str().is_empty());
        folders.any(|folder| self.root.canonical.join(folder).join(MANIFEST).is_file())
    }

    /// `A.B` for `A/B.emltt`.
    pub fn module_name(&self) -> String {
        let stem = self.relative.with_extension("");
        stem.iter().map(|part| part.to_string_lossy()).collect::<Vec<_>>().join(".").nfc().collect()
    }
}

impl Root {
    /// The nearest folder that holds a manifest, from `folder` upwards.
    fn of_package(folder: &Root) -> Option<Root> {
        let canonical = folder.canonical.ancestors().find(|above| above.join(MANIFEST).is_file())?;
        let is_it = |path: &&Path| or_current(path).canonicalize().is_ok_and(|found| found == canonical);
        let shown = match folder.shown.ancestors().find(is_it) {
            Some(shown) => shown.to_owned(),
            None => upwards_from_current(canonical).unwrap_or_else(|| canonical.to_owned()),
        };
        Some(Root { canonical: canonical.to_owned(), shown, is_package: true })
    }

    fn at(folder: &Path) -> Result<Root, Error> {
        let canonical = or_current(folder).canonicalize().map_err(Error::unreadable(or_current(folder)))?;
        Ok(Root { is_package: canonical.join(MANIFEST).is_file(), canonical, shown: without_current(folder) })
    }

    /// The root at a path from this one.
    pub fn reach(&self, path: &str) -> io::Result<Root> {
        let canonical = self.canonical.join(path).canonicalize()?;
        let written = without_current(&self.shown.join(path));
        // Through a link, `a/..` is not where it seems to be.
        let short = Some(without_detours(&written));
        let short = short.filter(|short| or_current(short).canonicalize().is_ok_and(|found| found == canonical));
        Ok(Root { is_package: canonical.join(MANIFEST).is_file(), canonical, shown: short.unwrap_or(written) })
    }

    pub fn file(&self, relative: PathBuf) -> ModuleFile {
        ModuleFile { root: self.clone(), shown: self.shown.join(&relative), relative }
    }

    /// Where the module of this name should be. The parts of a name have no dots or slashes, so it is under the root.
    pub fn module(&self, name: &str) -> ModuleFile {
        self.file(name.split('.').collect::<PathBuf>().with_extension(EXTENSION))
    }

    /// The modules under this root, as many as can be found quickly.
    pub fn modules(&self) -> Vec<ModuleFile> {
        let entries = walk(&self.canonical, DEEPEST_SEARCHED).take(MOST_ENTRIES_SEARCHED).flatten().filter(is_module);
        let files =
            entries.filter_map(|entry| Some(self.file(entry.path().strip_prefix(&self.canonical).ok()?.into())));
        files.filter(|file| !file.is_in_inner_package()).collect()
    }
}

/// The modules that some paths name, each once and in a fixed order. No paths name the current package.
pub fn find_modules(paths: &[&Path]) -> Result<Vec<ModuleFile>, Error> {
    if paths.is_empty() {
        let package = Root::of_package(&Root::at(Path::new(""))?).ok_or(Error::NoPackage)?;
        return under_folder(or_current(&package.shown));
    }
    let mut modules = Vec::new();
    for path in paths {
        if path.metadata().map_err(Error::unreadable(path))?.is_dir() {
            modules.extend(under_folder(path)?);
        } else {
            modules.push(ModuleFile::at(path)?);
        }
    }
    let mut seen = HashSet::new();
    modules.retain(|module| seen.insert(module.path()));
    Ok(modules)
}

fn under_folder(folder: &Path) -> Result<Vec<ModuleFile>, Error> {
    let given = Root::at(folder)?;
    let (mut modules, mut known) = (Vec::new(), HashMap::<PathBuf, Surroundings>::new());
    for entry in walk(folder, usize::MAX) {
        let entry = entry.map_err(|error| {
            let path = error.path().unwrap_or(folder).to_owned();
            let cause = error.into_io_error().unwrap_or_else(|| io::Error::other("its links form a loop"));
            Error::Unreadable { path, cause }
        })?;
        if is_module(&entry) {
            let surroundings = match known.entry(entry.path().with_file_name("")) {
                hash_map::Entry::Occupied(found) => found.into_mut(),
                hash_map::Entry::Vacant(place) => place.insert(Surroundings::of(entry.path(), Some(&given))?),
            };
            modules.push(surroundings.locate(entry.path()));
        }
    }
    if modules.is_empty() { Err(Error::NoModules { folder: folder.to_owned() }) } else { Ok(modules) }
}

/// What the files of one folder have in common.
struct Surroundings {
    canonical: PathBuf,
    root: Root,
}

impl Surroundings {
    /// A file's root is its package, else the folder that was given, else its own folder.
    fn of(file: &Path, given: Option<&Root>) -> Result<Surroundings, Error> {
        let folder = Root::at(file.parent().unwrap_or(file))?;
        let canonical = folder.canonical.clone();
        Ok(Surroundings { canonical, root: Root::of_package(&folder).or_else(|| given.cloned()).unwrap_or(folder) })
    }

    fn locate(&self, file: &Path) -> ModuleFile {
        let path = self.canonical.join(file.file_name().unwrap_or_default());
        let relative = path.strip_prefix(&self.root.canonical).unwrap_or(&path).to_owned();
        ModuleFile { root: self.root.clone(), relative, shown: without_current(file) }
    }
}

/// Everything under a folder but what is hidden, in the order of names. Links to folders are not followed.
fn walk(folder: &Path, depth: usize) -> impl Iterator<Item = Result<DirEntry, walkdir::Error>> {
    let is_hidden = |entry: &DirEntry| entry.depth() > 0 && entry.file_name().as_encoded_bytes().starts_with(b".");
    WalkDir::new(folder).max_depth(depth).sort_by_file_name().into_iter().filter_entry(move |entry| !is_hidden(entry))
}

/// A dangling link counts, so that it is reported. A pipe does not: reading it might never end.
fn is_module(entry: &DirEntry) -> bool {
    let path = entry.path();
    path.extension().is_some_and(|extension| extension == EXTENSION)
        && (entry.file_type().is_file() || path.is_file() || !path.exists())
}

/// The parent of a bare file name is the empty path, which the system does not take for the current folder.
fn or_current(folder: &Path) -> &Path {
    if folder.as_os_str().is_empty() { Path::new(".") } else { folder }
}

fn without_current(path: &Path) -> PathBuf {
    path.components().filter(|part| *part != Component::CurDir).collect()
}

/// `b` for `a/../b`.
fn without_detours(path: &Path) -> PathBuf {
    let mut short = PathBuf::new();
    for part in path.components() {
        match (part, short.components().next_back()) {
            (Component::ParentDir, Some(Component::Normal(_))) => _ = short.pop(),
            _ => short.push(part),
        }
    }
    short
}

/// `../..` or the like, if `folder` is above the current one.
fn upwards_from_current(folder: &Path) -> Option<PathBuf> {
    let current = env::current_dir().and_then(|current| current.canonicalize()).ok()?;
    Some(current.strip_prefix(folder).ok()?.components().map(|_| Component::ParentDir).collect())
}

//! The cache of checked modules, in `.emltt/` at the root of each package.
//!
//! An entry says: this checker accepted this text, as this module, under these limits, against exactly these entries of
//! its imports. It is used only if all of that is true again. Whatever else goes wrong with the cache is a miss, and
//! never an error.
//!
//! No other option changes what checking a module finds. One that did would belong in [`Slot::new`].

mod entry;
mod folder;

use std::path::PathBuf;
use std::sync::{Arc, LazyLock};

use blake3::Hasher;
use emltt_syntax::limits::Limits;

use self::entry::{Digest, Record};
use self::folder::Folder;
use crate::build::report::Findings;
use crate::project::lookup::{ModuleFile, Root};
use crate::project::resolve::Import;

pub use self::entry::CacheEntry;

static CHECKER: LazyLock<Digest> =
    LazyLock::new(|| digest(emltt_elaborator::FINGERPRINTS.into_iter().chain([env!("EMLTT_FINGERPRINT")])));

/// The one place where a module's entry is kept, so that a new entry replaces the old.
pub struct Slot {
    folder: Folder,
    path: PathBuf,
    /// Of the module's identity, text and limits.
    source: Digest,
    /// What was there, if it is about this module and this text.
    entry: Option<Arc<CacheEntry>>,
}

impl Slot {
    /// Only the modules of a package have one.
    pub fn of_file(file: &ModuleFile, text: &str, limits: &Limits) -> Option<Slot> {
        let folder = Folder::of(&file.root);
        let path = folder.entry_of_file(&file.relative).filter(|_| file.root.is_package)?;
        Some(Slot::new(folder, path, &file.identity(), text, limits))
    }

    pub fn of_library(host: &Root, name: &str, text: &str) -> Slot {
        let folder = Folder::of(host);
        let path = folder.entry_of_library(name);
        Slot::new(folder, path, name, text, &Limits::default())
    }

    fn new(folder: Folder, path: PathBuf, identity: &str, text: &str, limits: &Limits) -> Slot {
        let source = digest([identity, text, &format!("{limits:?}")]);
        let entry = folder::read(&path).and_then(|bytes| CacheEntry::open(&CHECKER, bytes));
        Slot { folder, path, source, entry: entry.filter(|entry| entry.record.source == source).map(Arc::new) }
    }

    /// The module's imports, if they are known without parsing it.
    pub fn imports(&self) -> Option<&[Import]> {
        Some(&self.entry.as_ref()?.record.imports)
    }

    /// The entry, if it was made against these entries of the module's imports.
    pub fn get(&self, imported: &[&CacheEntry]) -> Option<&Arc<CacheEntry>> {
        self.entry.as_ref().filter(|entry| entry.record.imported == checksums(imported))
    }

    /// Makes the entry for a module without errors, and saves it if the folder allows.
    pub fn put(
        &self,
        imports: &[Import],
        imported: &[&CacheEntry],
        findings: Findings,
        module: &[u8],
    ) -> Option<CacheEntry> {
        let record = Record { source: self.source, imports: imports.to_vec(), imported: checksums(imported), findings };
        let entry = CacheEntry::seal(&CHECKER, record, module)?;
        _ = self.folder.write(&self.path, entry.bytes());
        Some(entry)
    }
}

/// Removes from a package's cache what no run can use.
pub fn tidy<'s>(root: &Root, in_use: impl Iterator<Item = &'s Slot>) {
    Folder::of(root).tidy(&in_use.map(|slot| slot.path.as_os_str()).collect());
}

fn checksums(entries: &[&CacheEntry]) -> Digest {
    digest(entries.iter().map(|entry| entry.checksum()))
}

/// Each part follows its length, so different lists of parts never run together into the same bytes.
fn digest(parts: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Digest {
    let mut hasher = Hasher::new();
    for part in parts {
        hasher.update(&(part.as_ref().len() as u64).to_le_bytes()).update(part.as_ref());
    }
    hasher.finalize().into()
}

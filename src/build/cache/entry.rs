//! One file of the cache: a checksum, a [`Record`], and the stored module.
//!
//! The checksum is keyed by the checker's fingerprint. So the file of another checker, whose format may differ, is
//! refused as a damaged one is: before any of it is decoded.

use serde::{Deserialize, Serialize};

use crate::build::report::Findings;
use crate::project::resolve::Import;

pub type Digest = [u8; DIGEST_LENGTH];

const DIGEST_LENGTH: usize = blake3::OUT_LEN;

/// All that a run needs of a module, unless it has to check one of its importers.
#[derive(Serialize, Deserialize)]
pub struct Record {
    pub source: Digest,
    pub imports: Vec<Import>,
    /// Of the checksums of the entries that it was checked against.
    pub imported: Digest,
    pub findings: Findings,
}

pub struct CacheEntry {
    pub record: Record,
    bytes: Vec<u8>,
    module_start: usize,
}

impl CacheEntry {
    pub(super) fn seal(checker: &Digest, record: Record, module: &[u8]) -> Option<CacheEntry> {
        let mut bytes = postcard::to_extend(&record, vec![0; DIGEST_LENGTH]).ok()?;
        let module_start = bytes.len();
        bytes.extend(module);
        let (checksum, contents) = bytes.split_at_mut(DIGEST_LENGTH);
        checksum.copy_from_slice(blake3::keyed_hash(checker, contents).as_bytes());
        Some(CacheEntry { record, bytes, module_start })
    }

    pub(super) fn open(checker: &Digest, bytes: Vec<u8>) -> Option<CacheEntry> {
        let (checksum, contents) = bytes.split_first_chunk::<DIGEST_LENGTH>()?;
        if blake3::keyed_hash(checker, contents) != *checksum {
            return None;
        }
        let (record, module) = postcard::take_from_bytes(contents).ok()?;
        Some(CacheEntry { record, module_start: bytes.len() - module.len(), bytes })
    }

    pub(super) fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub(super) fn checksum(&self) -> &[u8] {
        &self.bytes[..DIGEST_LENGTH]
    }

    /// The bytes for `Session::load`.
    pub fn module(&self) -> &[u8] {
        &self.bytes[self.module_start..]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CHECKER: Digest = [1; DIGEST_LENGTH];

    fn sealed() -> Vec<u8> {
        let record = Record { source: [2; 32], imports: Vec::new(), imported: [3; 32], findings: Findings::default() };
        CacheEntry::seal(&CHECKER, record, b"module").unwrap().bytes
    }

    #[test]
    fn only_the_checker_that_made_an_entry_opens_it() {
        assert_eq!(CacheEntry::open(&CHECKER, sealed()).unwrap().module(), b"module");
        assert!(CacheEntry::open(&[9; DIGEST_LENGTH], sealed()).is_none());
    }

    #[test]
    fn a_cut_or_a_changed_bit_anywhere_is_noticed() {
        for position in 0..sealed().len() {
            let mut bytes = sealed();
            assert!(CacheEntry::open(&CHECKER, bytes[..position].to_vec()).is_none());
            bytes[position] ^= 1;
            assert!(CacheEntry::open(&CHECKER, bytes).is_none());
        }
    }
}

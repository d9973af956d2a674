//! Hashes this crate's sources, for the keys of the cache.

fn main() -> std::io::Result<()> {
    emltt_fingerprint::emit()
}

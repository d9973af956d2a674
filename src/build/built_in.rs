//! The prelude and the library, as this very checker left them when the program was built.

use std::sync::LazyLock;

use emltt_elaborator::Session;
use emltt_environment::axioms::Axiom;
use serde::Deserialize;

/// The fields are in the order in which `build.rs` writes them.
#[derive(Deserialize)]
pub struct Prechecked {
    name: &'static str,
    pub declarations: usize,
    pub axioms: Vec<Axiom>,
    pub bytes: &'static [u8],
}

pub fn session() -> Session {
    Session::with_stored_prelude(include_bytes!(concat!(env!("OUT_DIR"), "/prelude.bin"))).unwrap_or_default()
}

pub fn prechecked(name: &str) -> Option<&'static Prechecked> {
    static BYTES: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/library.bin"));
    static ALL: LazyLock<Vec<Prechecked>> = LazyLock::new(|| postcard::from_bytes(BYTES).unwrap_or_default());
    ALL.iter().find(|module| module.name == name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_stored_prelude_is_the_checked_one_and_every_module_is_there() {
        let loaded = Session::with_stored_prelude(&Session::new().stored_prelude().unwrap()).unwrap();
        assert_eq!(loaded.stored_prelude(), session().stored_prelude());
        assert_eq!(loaded.stored_prelude(), Session::new().stored_prelude());
        assert!(emltt_stdlib::MODULES.iter().all(|(name, _)| prechecked(name).is_some()));
    }
}

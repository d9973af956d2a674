//! Hashes this crate's sources for the keys of the cache, and checks the prelude and the library for `src/built_in.rs`.

use std::collections::HashMap;
use std::error::Error;
use std::path::PathBuf;
use std::{env, fs};

use emltt_elaborator::Session;
use emltt_environment::axioms::Axiom;
use emltt_environment::world::ModuleId;
use emltt_syntax::parse;

/// The name, the number of declarations, the axioms and the stored form.
type Stored = (String, usize, Vec<Axiom>, Vec<u8>);

#[derive(Default)]
struct Library {
    session: Session,
    ids: HashMap<String, ModuleId>,
    stored: Vec<Stored>,
}

impl Library {
    fn check(&mut self, name: &str) -> Result<ModuleId, Box<dyn Error>> {
        if let Some(id) = self.ids.get(name) {
            return Ok(*id);
        }
        let (tree, mut messages) = parse(emltt_stdlib::module(name).ok_or(format!("there is no `{name}`"))?);
        let imports = tree.imports.iter().map(|import| self.check(&import.module.text).map(Some));
        let imports: Vec<Option<ModuleId>> = imports.collect::<Result<_, _>>()?;
        let checked = self.session.check_module(name, tree, &imports);
        messages.extend(checked.diagnostics);
        if !messages.is_empty() || checked.first_failure.is_some() {
            return Err(format!("`{name}` does not check: {messages:?}").into());
        }
        let bytes = self.session.store(checked.id).ok_or(format!("`{name}` cannot be stored"))?;
        self.stored.push((name.into(), checked.timings.len(), self.session.declared_axioms(checked.id), bytes));
        self.ids.insert(name.into(), checked.id);
        Ok(checked.id)
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    emltt_fingerprint::emit()?;
    let mut library = Library::default();
    emltt_stdlib::MODULES.iter().try_for_each(|(name, _)| library.check(name).map(drop))?;
    let folder = PathBuf::from(env::var_os("OUT_DIR").ok_or("cargo has not set OUT_DIR")?);
    fs::write(folder.join("prelude.bin"), library.session.stored_prelude().ok_or("the prelude cannot be stored")?)?;
    Ok(fs::write(
        folder.join("library.bin"),
        postcard::to_allocvec(&library.stored).map_err(|error| error.to_string())?,
    )?)
}

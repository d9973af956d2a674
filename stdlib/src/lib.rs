//! The sources of the prelude and of the `Std.*` modules, built into the program.

/// The module that is in scope everywhere.
pub const PRELUDE: &str = include_str!("../Prelude.emltt");

const MODULES: &[(&str, &str)] = &[];

/// The source of a library module, given its full name.
pub fn module(name: &str) -> Option<&'static str> {
    MODULES.iter().find(|(known, _)| *known == name).map(|(_, source)| *source)
}

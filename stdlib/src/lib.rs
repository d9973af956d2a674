//! The sources of the prelude and of the `Std.*` modules, built into the program.

/// The module that is in scope everywhere.
pub const PRELUDE: &str = include_str!("../Prelude.emltt");

/// Each library module's full name and source, in order of name.
pub const MODULES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/modules.rs"));

/// The source of a library module, given its full name.
pub fn module(name: &str) -> Option<&'static str> {
    MODULES.iter().find(|(known, _)| *known == name).map(|(_, source)| *source)
}

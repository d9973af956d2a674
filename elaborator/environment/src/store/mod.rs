//! A checked module as bytes, which is how it reaches another thread or a later run.
//!
//! Terms are listed flat, each after its parts, so neither direction recurses and shared parts stay shared. Ids are
//! positions in one session's signature, so a global is stored as a module's identity and a position in that module.

mod format;
mod read;
mod write;

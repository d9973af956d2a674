//! Source text to syntax trees.

pub mod tree;

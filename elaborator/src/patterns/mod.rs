//! `match` and `if`: from clauses to a tree of splits.

pub(crate) mod absurd;
pub(crate) mod case_tree;
pub(crate) mod coverage;
pub(crate) mod generalise;
pub(crate) mod large_numeral;
pub(crate) mod matching;
pub(crate) mod pattern;
pub(crate) mod shared_branch;

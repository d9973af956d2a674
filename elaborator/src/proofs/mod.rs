//! `rewrite`, `calc` and `auto`.

pub(crate) mod automation;
pub(crate) mod equation;
pub(crate) mod lemma;

//! Core terms handed straight to the kernel, with no elaborator. `support` explains the notation.

mod support;

mod algebras;
mod arithmetic;
mod builtins;
mod computations;
mod conversion;
mod data;
mod eager;
mod embeddings;
mod formation;
mod homomorphisms;
mod induction;
mod invariant;
mod limits;
mod matching;
mod paradoxes;
mod positivity;
mod scope;
mod termination;
mod theories;
mod values;

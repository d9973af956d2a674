//! The trusted core of emltt: the only code that can accept a proof.
//!
//! A [`Signature`] holds checked declarations and grows through the methods that check them, or by taking back
//! what they accepted earlier. Everything else here is a tool that the elaborator borrows, so that there is one
//! evaluator and one conversion test.
//!
//! * `syntax`: core terms.
//! * `semantics`: values, evaluation, read-back and conversion.
//! * `typing`: the judgements for values, computations and homomorphisms.
//! * `declare`: the checks on whole declarations, positivity and termination among them.
//!
//! This crate serves the `emltt` crate, which pins its exact version.

mod declare;
mod memory;
mod refusal;
mod semantics;
mod stack;
mod syntax;
mod typing;
mod unchecked;

pub use declare::data::DataDeclaration;
pub use declare::theory::{OperationDeclaration, TheoryDeclaration};
pub use refusal::{Reason, Refusal};
pub use semantics::cases::Matching;
pub use semantics::convert::{Conversion, Solver};
pub use semantics::effect::{Fold, Performed};
pub use semantics::environment::Environment;
pub use semantics::family::{Case, Family};
pub use semantics::guide::Guide;
pub use semantics::level::LevelForm;
pub use semantics::machine::{Limit, Limits, Machine};
pub use semantics::read_back::Quoter;
pub use semantics::row::{Member, RowView};
pub use semantics::signature::{Constructor, Data, Definition, Global, GlobalKind, Law, Operation, Signature, Theory};
pub use semantics::value::{Frame, Function, Node, Parts, Quantifier, Value, Variable};
pub use stack::with_stack;
pub use syntax::builtin;
pub use syntax::embedding::Embedding;
pub use syntax::term::{
    Binder, Branch, Cases, Eliminator, Field, Former, GlobalId, Head, Index, Let, MetaId, Mode, Motive, Name, Pattern,
    Primitive, Term, TermKind,
};
pub use typing::check_open;
pub use typing::obligation::{OperationType, RowOperation};

/// A hash of this crate's sources.
pub const FINGERPRINT: &str = env!("EMLTT_FINGERPRINT");

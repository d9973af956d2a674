//! Notes that elaboration takes for an editor, when one is watching.

use emltt_kernel::{GlobalId, Name};
use emltt_syntax::tree::Span;
use rustc_hash::FxHashMap;

#[derive(Default)]
pub struct Recording {
    /// What each name in an expression stands for, if elaboration got that far.
    pub names: FxHashMap<Span, Referent>,
    /// What types have decided a name to mean, by where it starts: a constructor, an operation or a law.
    pub members: FxHashMap<u32, GlobalId>,
    /// The record of each field, by where its projection starts and by its name.
    pub fields: FxHashMap<(u32, Name), GlobalId>,
    /// For each field that was not found, those that its record has.
    pub fields_offered: FxHashMap<Name, Vec<Name>>,
    pub holes: Vec<HoleInfo>,
    /// A variable whose type is wanted, and a stretch of text where it is in scope.
    pub question: Option<(Name, Span)>,
    pub answer: Option<String>,
}

#[derive(Clone, Copy)]
pub enum Referent {
    Variable,
    /// The first `length` parts of the name are this global, or one of those that share its name.
    Global {
        id: GlobalId,
        length: usize,
    },
    BuiltIn,
}

#[derive(Clone, Debug)]
pub struct HoleInfo {
    pub span: Span,
    /// The goal and the context.
    pub notes: Vec<String>,
    pub splits: Vec<Split>,
}

/// A variable, with a pattern for each constructor that it could have.
#[derive(Clone, Debug)]
pub struct Split {
    pub variable: String,
    pub patterns: Vec<String>,
}

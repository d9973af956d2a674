//! Errors for types that do not agree.

use std::rc::Rc;

use emltt_kernel::{Head, Node, Value};
use emltt_meta::context::Context;
use emltt_syntax::diagnostic::{Code, Diagnostic};
use emltt_syntax::tree::Span;

use crate::failure::Failure;
use crate::messages::Messages;

/// What an equation was for, kept until it is known to hold.
pub(crate) struct Blame {
    pub context: Context,
    pub span: Span,
    pub kind: Comparison,
    pub sides: [Value; 2],
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Comparison {
    /// An expected type and an actual one.
    Types,
    /// The two sides of an equation that `refl` is to prove.
    Sides,
}

impl Blame {
    pub fn types(context: &Context, span: Span, expected: &Value, actual: &Value) -> Rc<Blame> {
        Rc::new(Blame {
            context: context.clone(),
            span,
            kind: Comparison::Types,
            sides: [expected.clone(), actual.clone()],
        })
    }
}

impl Messages<'_> {
    /// Whether a value is stuck on a declaration that failed, so that no error about it can be believed.
    pub(crate) fn rests_on_failure(&self, value: &Value) -> bool {
        let machine = self.machine;
        let is_failed = |value: &Value| matches!(value.node(), Node::Call(id, _) if self.world.failed.contains(id));
        if self.world.failed.is_empty() {
            return false;
        }
        let value = machine.head_normal(value);
        let awaited = machine.awaited(&value);
        is_failed(&value)
            || (machine.tick() && awaited.iter().any(|part| machine.deeper(|| self.rests_on_failure(part))))
    }

    /// Whether some part of a goal's normal form rests on a failure, so that a proof may have missed what it hides.
    pub(crate) fn holds_failure(&self, context: &Context, goal: &Value) -> bool {
        !self.world.failed.is_empty()
            && self.machine.mentions(&self.normal_form(context, goal), &|part| self.rests_on_failure(part))
    }

    /// An error about a form that cannot have, or be used at, this type.
    pub(crate) fn unsuitable(
        &self,
        context: &Context,
        span: Span,
        message: impl Into<String>,
        label: &str,
        ty: &Value,
    ) -> Failure {
        if self.rests_on_failure(ty) {
            return Failure::Reported;
        }
        let error = Diagnostic::error(Code::Type, span, message).note(self.show_after(label, context, ty));
        self.with_unlearnt(context, error).into()
    }

    pub(crate) fn with_unlearnt(&self, context: &Context, error: Diagnostic) -> Diagnostic {
        let Some((left, right)) = context.unlearnt.as_deref() else { return error };
        let (left, right) = (self.show(context, left), self.show(context, right));
        error.note(format!(
            "the enclosing match could not equate `{left}` with `{right}`, as neither is a free variable"
        ))
    }

    pub(crate) fn mismatch(&self, blame: &Blame, difference: Option<(Value, Value)>) -> Failure {
        let parts = difference.iter().flat_map(|(left, right)| [left, right]);
        if blame.sides.iter().chain(parts).any(|value| self.rests_on_failure(value)) {
            return Failure::Reported;
        }
        self.mismatch_error(blame, difference).into()
    }

    pub(crate) fn mismatch_error(&self, blame: &Blame, difference: Option<(Value, Value)>) -> Diagnostic {
        let (machine, context, [first, second]) = (self.machine, &blame.context, &blame.sides);
        let parts = difference.iter().flat_map(|(left, right)| [left, right]);
        let heads = || {
            parts.clone().filter_map(|part| {
                if let Node::Rigid(head, _) = machine.head_normal(part).node() { Some(*head) } else { None }
            })
        };
        let is_level =
            |part: &Value| machine.type_of(part).is_some_and(|ty| ty.as_rigid::<0>(Head::LevelType).is_some());
        let (code, message) = match blame.kind {
            Comparison::Sides => (Code::Type, "`refl` needs two sides that compute to the same thing"),
            _ if heads().any(Head::is_level) || parts.clone().any(is_level) => {
                (Code::Universe, "this is in the wrong universe")
            }
            _ => (Code::Type, "this has the wrong type"),
        };
        let labels =
            if blame.kind == Comparison::Sides { [" left: ", "right: "] } else { ["expected: ", "  actual: "] };
        let shown = self.show_apart(context, [first, second], labels[0].len());
        let mut error = Diagnostic::error(code, blame.span, message)
            .note(format!("{}{}\n{}{}", labels[0], shown[0], labels[1], shown[1]));
        match &difference {
            Some((wanted, found)) if code == Code::Universe => {
                let [wanted, found] = self.show_apart(context, [wanted, found], 2);
                error = error.note(format!(
                    "the level {found} stands where {wanted} is needed, and universes are not cumulative"
                ));
            }
            Some((left, right)) => error.notes.extend(self.difference_note(context, [left, right], &shown)),
            None => {}
        }
        self.with_unlearnt(context, error)
    }

    /// The subterms that differ, unless that would only repeat the wholes.
    pub(crate) fn difference_note(
        &self,
        context: &Context,
        sides: [&Value; 2],
        wholes: &[String; 2],
    ) -> Option<String> {
        let flat = |texts: &[String; 2]| texts.each_ref().map(|text| text.split_whitespace().collect::<String>());
        let parts = self.show_apart(context, sides.map(|side| self.simplified(side)).each_ref(), 2);
        let flexible = sides.into_iter().find_map(|side| self.metas.flexible(self.machine, side));
        let reason = match flexible {
            Some(_) => {
                "\nwhich cannot be solved: the solution would contain itself, be too large, or use a variable out of its scope"
            }
            None if flat(&parts) == flat(wholes) => return None,
            None => "",
        };
        Some(format!("they differ in\n  {}\nand\n  {}{reason}", parts[0], parts[1]))
    }
}

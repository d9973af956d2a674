//! What a pattern means at a type.

use emltt_kernel::{Family, GlobalId, Mode, Name, Value, builtin};
use num_bigint::BigUint;
use num_traits::Zero;

use super::name::closest;
use super::{Elaborated, Elaborator, Failure, error};
use crate::context::Context;
use crate::diagnostic::{Code, Diagnostic};
use crate::scope::Meaning;
use crate::syntax::tree::{Pattern, PatternArgument, PatternKind, Span};

/// A pattern, or what is left of one after its first constructor.
#[derive(Clone)]
pub(super) enum Shape<'a> {
    Any,
    Written(&'a Pattern),
    /// What is left of a numeral, and the whole.
    Numeral(BigUint, &'a BigUint, Span),
    /// At least two parts.
    Tuple(&'a [Pattern], Span),
    List(&'a [Pattern], Span),
    Truth(bool, Span),
}

#[derive(Clone)]
pub(super) enum Reading<'a> {
    /// It matches anything, and may name it.
    Anything(Option<Name>),
    /// A constructor, with a pattern for each field.
    Constructor(GlobalId, Vec<Shape<'a>>),
}

impl<'a> Shape<'a> {
    pub fn span(&self) -> Span {
        match self {
            Shape::Any => Span::default(),
            Shape::Written(pattern) => pattern.span,
            Shape::Numeral(_, _, span) | Shape::Tuple(_, span) | Shape::List(_, span) | Shape::Truth(_, span) => *span,
        }
    }

    pub fn is_wildcard(&self) -> bool {
        matches!(self, Shape::Any | Shape::Written(Pattern { kind: PatternKind::Wildcard, .. }))
    }

    /// The name, if this is a bare one.
    pub fn name(&self) -> Option<&'a Name> {
        if let Shape::Written(Pattern { kind: PatternKind::Name(name), .. }) = self { Some(name) } else { None }
    }

    /// What is left of a numeral, and the whole as it was written.
    pub fn numeral(&self) -> Option<(&BigUint, &BigUint)> {
        match self {
            Shape::Numeral(number, whole, _) => Some((number, whole)),
            Shape::Written(Pattern { kind: PatternKind::Numeral(number), .. }) => Some((number, number)),
            _ => None,
        }
    }
}

impl<'a> Elaborator<'a> {
    /// The constructor of a data type that has this name, be it in scope or not.
    fn constructor_named(&self, data: GlobalId, name: &str) -> Option<GlobalId> {
        let constructors = &self.machine.signature.data(data).filter(|_| data != builtin::PAIR_TYPE)?.constructors;
        let mut visible = self
            .scope
            .all_meanings(name)
            .filter_map(|found| if let Meaning::Global(id) = found.meaning { Some(id) } else { None });
        let is_own =
            |id: &GlobalId| self.machine.signature.constructor(*id).is_some_and(|constructor| constructor.data == data);
        visible.find(is_own).or_else(|| constructors.iter().copied().find(|id| self.world.member_name(*id) == name))
    }

    /// The data type that a pattern could only be of, for when the subject's type is not known.
    pub(super) fn implied_data(&mut self, shape: &Shape<'a>) -> Option<GlobalId> {
        let of_name = |this: &Self, name: &str| match this.scope.meanings(name)[..] {
            [crate::scope::Candidate { meaning: Meaning::Global(id), .. }] => {
                this.machine.signature.constructor(id).map(|constructor| constructor.data)
            }
            _ => None,
        };
        match shape {
            Shape::Any => None,
            Shape::Numeral(..) => Some(builtin::NAT),
            Shape::Tuple(..) => Some(builtin::PAIR_TYPE),
            Shape::List(..) => self.prelude("List").ok(),
            Shape::Truth(..) => Some(builtin::BOOL),
            Shape::Written(pattern) => match &pattern.kind {
                PatternKind::Wildcard => None,
                PatternKind::Name(name) => of_name(self, name),
                PatternKind::Constructor(name, _) => of_name(self, &name.text),
                PatternKind::Numeral(_) => Some(builtin::NAT),
                PatternKind::Tuple(parts) => {
                    Some(if parts.is_empty() { builtin::UNIT_TYPE } else { builtin::PAIR_TYPE })
                }
                PatternKind::List(_) | PatternKind::Cons(..) => self.prelude("List").ok(),
            },
        }
    }

    /// Reads a pattern at a type, which is `family` if it has constructors.
    pub(super) fn read_pattern(
        &mut self,
        context: &Context,
        shape: &Shape<'a>,
        ty: &Value,
        family: Option<&Family>,
    ) -> Elaborated<Reading<'a>> {
        let span = shape.span();
        let (constructor, fields) = match shape {
            Shape::Any => return Ok(Reading::Anything(None)),
            Shape::Truth(truth, _) => (if *truth { builtin::TRUE } else { builtin::FALSE }, Vec::new()),
            Shape::Numeral(number, ..) if number.is_zero() => (builtin::ZERO, Vec::new()),
            Shape::Numeral(number, whole, _) => (builtin::SUCC, vec![Shape::Numeral(number - 1_u8, whole, span)]),
            Shape::Tuple([first, last], _) => (builtin::PAIR, vec![Shape::Written(first), Shape::Written(last)]),
            Shape::Tuple([first, rest @ ..], _) => {
                (builtin::PAIR, vec![Shape::Written(first), Shape::Tuple(rest, span)])
            }
            Shape::Tuple([], _) => (builtin::UNIT, Vec::new()),
            Shape::List([], _) => (self.prelude("List.nil")?, Vec::new()),
            Shape::List([first, rest @ ..], _) => {
                (self.prelude("List.cons")?, vec![Shape::Written(first), Shape::List(rest, span)])
            }
            Shape::Written(pattern) => match &pattern.kind {
                PatternKind::Wildcard => return Ok(Reading::Anything(None)),
                PatternKind::Numeral(number) => {
                    return self.read_pattern(context, &Shape::Numeral(number.clone(), number, span), ty, family);
                }
                PatternKind::Tuple(parts) => return self.read_pattern(context, &Shape::Tuple(parts, span), ty, family),
                PatternKind::List(parts) => return self.read_pattern(context, &Shape::List(parts, span), ty, family),
                PatternKind::Cons(first, rest) => {
                    (self.prelude("List.cons")?, vec![Shape::Written(first), Shape::Written(rest)])
                }
                PatternKind::Name(name) => match family.and_then(|family| self.constructor_named(family.data, name)) {
                    Some(id) => {
                        self.note_member(span, id);
                        (id, self.field_patterns(id, &[], span)?)
                    }
                    None if name.contains('.') => return Err(self.not_a_constructor(context, name, span, ty, family)),
                    None => return Ok(Reading::Anything(Some(name.clone()))),
                },
                PatternKind::Constructor(name, arguments) => {
                    match family.and_then(|family| self.constructor_named(family.data, &name.text)) {
                        Some(id) => {
                            self.note_member(name.span, id);
                            (id, self.field_patterns(id, arguments, span)?)
                        }
                        None => return Err(self.not_a_constructor(context, &name.text, name.span, ty, family)),
                    }
                }
            },
        };
        if self.machine.signature.constructor(constructor).map(|constructor| constructor.data)
            != family.map(|family| family.data)
        {
            return Err(self.unsuitable(
                context,
                span,
                "this pattern does not fit what is matched",
                "that has type: ",
                ty,
            ));
        }
        Ok(Reading::Constructor(constructor, fields))
    }

    fn not_a_constructor(
        &self,
        context: &Context,
        name: &str,
        span: Span,
        ty: &Value,
        family: Option<&Family>,
    ) -> Failure {
        let meaning = self.scope.all_meanings(name).next().map(|candidate| candidate.meaning);
        if self.rests_on_failure(ty) || meaning == Some(Meaning::Failed) {
            return Failure::Silent;
        }
        let data = family
            .and_then(|family| self.machine.signature.data(family.data).filter(|_| family.data != builtin::PAIR_TYPE));
        let names: Vec<String> =
            data.iter().flat_map(|data| &data.constructors).map(|id| self.world.member_name(*id).to_owned()).collect();
        let code = if meaning.is_some() { Code::Type } else { Code::Scope };
        let mut error =
            Diagnostic::error(code, span, format!("`{name}` is not a constructor of `{}`", self.show(context, ty)));
        let listed = (!names.is_empty()).then(|| format!("its constructors are: {}", names.join(", ")));
        error
            .notes
            .extend(closest(name, names.iter().cloned()).map(|near| format!("did you mean `{near}`?")).or(listed));
        error.into()
    }

    /// A pattern for each field of a constructor. Implicit fields may be left out, and any may be if some are named.
    fn field_patterns(&self, id: GlobalId, arguments: &'a [PatternArgument], span: Span) -> Elaborated<Vec<Shape<'a>>> {
        let signature = self.machine.signature;
        let (global, constructor) = signature.get(id).zip(signature.constructor(id)).ok_or(Failure::Silent)?;
        let name = self.world.member_name(id);
        let mut fields: Vec<Option<&'a Pattern>> = vec![None; global.modes.len()];
        for (field, argument) in arguments.iter().filter_map(|argument| Some((argument.field.as_ref()?, argument))) {
            let index = constructor.field_names.iter().position(|known| *known == field.text);
            if index.is_none_or(|index| fields[index].replace(&argument.pattern).is_some()) {
                return error(Code::Scope, field.span, format!("`{name}` has no field `{}` left to match", field.text));
            }
        }
        let mut positional = arguments.iter().filter(|argument| argument.field.is_none()).peekable();
        let mut is_short = false;
        for (field, mode) in fields.iter_mut().zip(&global.modes).filter(|(field, _)| field.is_none()) {
            *field = positional
                .next_if(|argument| argument.implicit == (*mode == Mode::Implicit))
                .map(|argument| &argument.pattern);
            is_short |= field.is_none() && *mode == Mode::Explicit;
        }
        if positional.next().is_some() || (is_short && arguments.iter().all(|argument| argument.field.is_none())) {
            let explicit =
                constructor.field_names.iter().zip(&global.modes).filter(|(_, mode)| **mode == Mode::Explicit);
            let usage: String = explicit.map(|(field, _)| format!(" {field}")).collect();
            let error =
                Diagnostic::error(Code::Type, span, format!("this pattern gives `{name}` the wrong number of fields"));
            return Err(error.note(format!("write: {name}{usage}")).into());
        }
        Ok(fields.into_iter().map(|field| field.map_or(Shape::Any, Shape::Written)).collect())
    }
}

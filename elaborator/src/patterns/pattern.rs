//! What a pattern means at a type.

use emltt_environment::prelude::Known;
use emltt_environment::scope::Meaning;
use emltt_kernel::{Family, GlobalId, Mode, Name, Value, builtin};
use emltt_meta::context::Context;
use emltt_syntax::diagnostic::{Code, Diagnostic, Severity};
use emltt_syntax::tree::{Pattern, PatternArgument, PatternKind, Span};
use emltt_syntax::{Path, closest};
use num_bigint::BigUint;
use num_traits::Zero;

use crate::failure::{Elaborated, Failure, Invariant, error};
use crate::state::Elaborator;

/// A pattern, or what is left of one after its first constructor.
#[derive(Clone)]
pub(crate) enum Shape<'a> {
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
pub(crate) enum Reading<'a> {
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

/// The constructor of a data type that has this name, be it in scope or not.
fn constructor_named(elab: &Elaborator<'_>, data: GlobalId, name: &Name) -> Option<GlobalId> {
    let path = Path::from(name.clone());
    let constructors = &elab.machine.signature.data(data).filter(|_| data != builtin::PAIR_TYPE)?.constructors;
    let mut visible = elab
        .scope
        .all_meanings(path.parts())
        .filter_map(|found| if let Meaning::Global(id) = found.meaning { Some(id) } else { None });
    let is_own =
        |id: &GlobalId| elab.machine.signature.constructor(*id).is_some_and(|constructor| constructor.data == data);
    visible.find(is_own).or_else(|| constructors.iter().copied().find(|id| elab.world.member_name(*id) == &**name))
}

/// The data type that a pattern could only be of, for when the subject's type is not known.
pub(crate) fn implied_data<'a>(elab: &mut Elaborator<'a>, shape: &Shape<'a>) -> Option<GlobalId> {
    let of_name = |elab: &Elaborator<'a>, name: &Name| match elab.scope.meanings(Path::from(name.clone()).parts())[..] {
        [emltt_environment::scope::Candidate { meaning: Meaning::Global(id), .. }] => {
            elab.machine.signature.constructor(id).map(|constructor| constructor.data)
        }
        _ => None,
    };
    match shape {
        Shape::Any => None,
        Shape::Numeral(..) => Some(builtin::NAT),
        Shape::Tuple(..) => Some(builtin::PAIR_TYPE),
        Shape::List(..) => elab.prelude(Known::List).ok(),
        Shape::Truth(..) => Some(builtin::BOOL),
        Shape::Written(pattern) => match &pattern.kind {
            PatternKind::Wildcard => None,
            PatternKind::Name(name) => of_name(elab, name),
            PatternKind::Constructor(name, _) => of_name(elab, &name.text),
            PatternKind::Numeral(_) => Some(builtin::NAT),
            PatternKind::Tuple(parts) => Some(if parts.is_empty() { builtin::UNIT_TYPE } else { builtin::PAIR_TYPE }),
            PatternKind::List(_) | PatternKind::Cons(..) => elab.prelude(Known::List).ok(),
        },
    }
}

/// Reads a pattern at a type, which is `family` if it has constructors.
pub(crate) fn read_pattern<'a>(
    elab: &mut Elaborator<'a>,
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
        Shape::Tuple([first, rest @ ..], _) => (builtin::PAIR, vec![Shape::Written(first), Shape::Tuple(rest, span)]),
        Shape::Tuple([], _) => (builtin::UNIT, Vec::new()),
        Shape::List([], _) => (elab.prelude(Known::Nil)?, Vec::new()),
        Shape::List([first, rest @ ..], _) => {
            (elab.prelude(Known::Cons)?, vec![Shape::Written(first), Shape::List(rest, span)])
        }
        Shape::Written(pattern) => match &pattern.kind {
            PatternKind::Wildcard => return Ok(Reading::Anything(None)),
            PatternKind::Numeral(number) => {
                return read_pattern(elab, context, &Shape::Numeral(number.clone(), number, span), ty, family);
            }
            PatternKind::Tuple(parts) => return read_pattern(elab, context, &Shape::Tuple(parts, span), ty, family),
            PatternKind::List(parts) => return read_pattern(elab, context, &Shape::List(parts, span), ty, family),
            PatternKind::Cons(first, rest) => {
                (elab.prelude(Known::Cons)?, vec![Shape::Written(first), Shape::Written(rest)])
            }
            PatternKind::Name(name) => match family.and_then(|family| constructor_named(elab, family.data, name)) {
                Some(id) => {
                    elab.note_member(span, id);
                    (id, field_patterns(elab, id, &[], span)?)
                }
                None if Path::from(name.clone()).plain().is_none() => {
                    return Err(not_a_constructor(elab, context, name, span, ty, family));
                }
                None => return Ok(Reading::Anything(Some(name.clone()))),
            },
            PatternKind::Constructor(name, arguments) => {
                match family.and_then(|family| constructor_named(elab, family.data, &name.text)) {
                    Some(id) => {
                        elab.note_member(name.span, id);
                        (id, field_patterns(elab, id, arguments, span)?)
                    }
                    None => return Err(not_a_constructor(elab, context, &name.text, name.span, ty, family)),
                }
            }
        },
    };
    if elab.machine.signature.constructor(constructor).map(|constructor| constructor.data)
        != family.map(|family| family.data)
    {
        return Err(elab.messages().unsuitable(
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
    elab: &Elaborator<'_>,
    context: &Context,
    name: &str,
    span: Span,
    ty: &Value,
    family: Option<&Family>,
) -> Failure {
    let meaning = elab.scope.all_meanings(Path::from(name).parts()).next().map(|candidate| candidate.meaning);
    if elab.messages().rests_on_failure(ty) || meaning == Some(Meaning::Failed) {
        return Failure::Reported;
    }
    let data = family
        .and_then(|family| elab.machine.signature.data(family.data).filter(|_| family.data != builtin::PAIR_TYPE));
    let names: Vec<String> =
        data.iter().flat_map(|data| &data.constructors).map(|id| elab.world.member_name(*id).to_owned()).collect();
    let code = if meaning.is_some() { Code::Type } else { Code::Scope };
    let mut error = Diagnostic::error(
        code,
        span,
        format!("`{name}` is not a constructor of `{}`", elab.messages().show(context, ty)),
    );
    let listed = (!names.is_empty()).then(|| format!("its constructors are: {}", names.join(", ")));
    error.notes.extend(closest(name, names.iter().cloned()).map(|near| format!("did you mean `{near}`?")).or(listed));
    error.into()
}

/// A pattern for each field of a constructor. Implicit fields may be left out, and any may be if some are named.
fn field_patterns<'a>(
    elab: &Elaborator<'a>,
    id: GlobalId,
    arguments: &'a [PatternArgument],
    span: Span,
) -> Elaborated<Vec<Shape<'a>>> {
    let signature = elab.machine.signature;
    let (global, constructor) = signature.get(id).zip(signature.constructor(id)).or_broken()?;
    let name = elab.world.member_name(id);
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
        let explicit = constructor.field_names.iter().zip(&global.modes).filter(|(_, mode)| **mode == Mode::Explicit);
        let usage: String = explicit.map(|(field, _)| format!(" {field}")).collect();
        let error =
            Diagnostic::error(Code::Type, span, format!("this pattern gives `{name}` the wrong number of fields"));
        return Err(error.note(format!("write: {name}{usage}")).into());
    }
    Ok(fields.into_iter().map(|field| field.map_or(Shape::Any, Shape::Written)).collect())
}

/// A variable that is spelled like a constructor of another type matches everything, which is seldom meant. Among the
/// fields, where `left` and `right` are usual names, only a constructor that takes nothing counts.
pub(crate) fn warn_if_constructor(
    elab: &mut Elaborator<'_>,
    context: &Context,
    name: &Name,
    slot: u32,
    subjects: &[u32],
    span: Span,
) {
    let signature = elab.machine.signature;
    let owner = elab.scope.all_meanings(std::slice::from_ref(name)).find_map(|candidate| {
        let Meaning::Global(id) = candidate.meaning else { return None };
        let is_likely = subjects.contains(&slot) || !signature.get(id)?.modes.contains(&Mode::Explicit);
        signature.constructor(id).filter(|_| is_likely).map(|constructor| constructor.data)
    });
    let (Some(owner), ty) = (owner, context.type_at(slot)) else { return };
    if !elab.messages().rests_on_failure(&ty) {
        let message = format!("`{name}` is a variable here, and matches everything");
        let (owner, ty) = (elab.world.name(owner), elab.messages().show(context, &ty));
        let note = format!("`{name}` is a constructor of `{owner}`, and this has type `{ty}`");
        let warning = Diagnostic::new(Severity::Warning, Code::Scope, span, message).note(note);
        elab.diagnostics.push(warning.note("if a variable is meant, give it another name"));
    }
}

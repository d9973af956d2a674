//! What to say about arguments that a function has no place for.

use emltt_kernel::{Former, Mode, Name, Value};
use emltt_meta::context::Context;
use emltt_syntax::diagnostic::{Code, Diagnostic};
use emltt_syntax::tree::Identifier;

use crate::failure::Failure;
use crate::state::Elaborator;
use crate::terms::application::{Applied, Argument, Call};

pub(crate) fn surplus<'a>(
    elab: &Elaborator<'a>,
    context: &Context,
    call: Call<'a, '_>,
    argument: Option<&Argument<'a>>,
    ty: &Value,
    applied: &Applied,
) -> Failure {
    let function = if &**call.name == "_" { "this".to_owned() } else { format!("`{}`", call.name) };
    let taken = applied.arguments.iter().filter(|(mode, _)| *mode != Mode::Implicit).count();
    let span = argument.map_or(call.span, |argument| argument.value.span);
    if elab.messages().rests_on_failure(&applied.ty) {
        return Failure::Reported;
    }
    match (argument.and_then(Argument::name), taken) {
        (Some(name), _) => no_such_parameter(call, name),
        (None, 0) => elab.messages().unsuitable(
            context,
            call.head,
            format!("{function} is not a function, but it has an argument"),
            "its type: ",
            ty,
        ),
        (None, 1) => {
            elab.messages().unsuitable(context, span, format!("{function} takes only one argument"), "its type: ", ty)
        }
        (None, _) => elab.messages().unsuitable(
            context,
            span,
            format!("{function} takes only {taken} arguments"),
            "its type: ",
            ty,
        ),
    }
}

fn no_such_parameter(call: Call<'_, '_>, name: &Identifier) -> Failure {
    let is_repeated =
        call.arguments.iter().filter_map(Argument::name).filter(|other| other.text == name.text).count() > 1;
    let message = match is_repeated {
        true => format!("the argument `{}` is given twice", name.text),
        false => format!("`{}` has no parameter called `{}`", call.name, name.text),
    };
    Diagnostic::error(Code::Scope, name.span, message).into()
}

/// The function needs an explicit argument. What is left is an error, unless it names later parameters.
pub(crate) fn misplaced<'a>(
    elab: &Elaborator<'a>,
    call: Call<'a, '_>,
    next: Option<&Argument<'a>>,
    named: &[Argument<'a>],
    ty: &Value,
) -> Option<Failure> {
    let machine = elab.machine;
    let opened = |ty: &Value| machine.head_normal(ty).as_quantifier(Former::Pi).filter(|_| machine.tick()).cloned();
    let later: Vec<Name> =
        std::iter::successors(opened(ty), |pi| opened(&machine.open(pi))).map(|pi| pi.binder.name.clone()).collect();
    if let Some(next) = next {
        let message = format!("`{}` takes no implicit argument here", call.name);
        return Some(Diagnostic::error(Code::Type, next.value.span, message).into());
    }
    let unknown = named.iter().filter_map(Argument::name).find(|name| !later.contains(&name.text));
    unknown.map(|name| no_such_parameter(call, name))
}

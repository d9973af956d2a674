//! Turns chains of operators into trees, and decides which groups are binders.
//!
//! An operand waits on a stack, with the operator after it, until an operator that binds less tightly arrives. In
//! `a = (x : A) -> B`, the `->` first completes `a = (x : A)`, so the group is not its whole left operand and is an
//! annotation. The stack is explicit because a chain can be very long.

use super::declared::declared_names;
use super::explain::shortened;
use super::fixity::Fixities;
use super::hints::look_alike;
use super::traversal::with_stack;
use super::tree::{
    Argument, ArgumentKind, Associativity, Declaration, DeclarationKind, Expr, ExprKind, Fixity, Group, Header,
    Identifier, Member,
};
use crate::diagnostic::{Code, Diagnostic};

/// Leaves no [`ExprKind::Chain`] or [`ExprKind::Groups`] in a declaration. After an error in a definition's body that
/// body is removed; after one anywhere else the whole declaration is [`DeclarationKind::Broken`].
pub fn resolve_operators(declaration: &mut Declaration, fixities: &Fixities) -> Vec<Diagnostic> {
    let mut errors = Vec::new();
    if let Err(error) = Resolver(fixities).declaration(&mut declaration.kind, &mut errors) {
        errors.push(*error);
        declaration.kind = DeclarationKind::Broken(declared_names(&declaration.kind));
    }
    errors
}

type Resolved<T = ()> = Result<T, Box<Diagnostic>>;

#[derive(Clone, Copy)]
struct Resolver<'a>(&'a Fixities);

/// An operand and the operator after it, whose right operand is not complete yet.
struct Waiting {
    left: Expr,
    operator: Identifier,
    fixity: Fixity,
}

impl Resolver<'_> {
    /// Errors in bodies go to `errors`, since the declaration survives them.
    fn declaration(self, declaration: &mut DeclarationKind, errors: &mut Vec<Diagnostic>) -> Resolved {
        match declaration {
            DeclarationKind::Definition(definition) => {
                self.header(&mut definition.header)?;
                if let Some(Err(error)) = definition.body.as_mut().map(|body| self.expression(body)) {
                    errors.push(*error);
                    definition.body = None;
                }
                Ok(())
            }
            DeclarationKind::Axiom(header) => self.header(header),
            DeclarationKind::Data(data) => self.family(&mut data.header, &mut data.constructors),
            DeclarationKind::Record(record) => self.family(&mut record.header, &mut record.fields),
            DeclarationKind::Theory(theory) => {
                self.family(&mut theory.header, theory.operations.iter_mut().chain(&mut theory.laws))
            }
            DeclarationKind::Mutual(members) => {
                members.iter_mut().try_for_each(|member| self.declaration(&mut member.kind, errors))
            }
            DeclarationKind::Command(_, subject) => self.expression(subject),
            DeclarationKind::Fixity { .. } | DeclarationKind::Broken(_) => Ok(()),
        }
    }

    fn family<'m>(self, header: &mut Header, members: impl IntoIterator<Item = &'m mut Member>) -> Resolved {
        self.header(header)?;
        members.into_iter().try_for_each(|member| self.header(&mut member.header))
    }

    fn header(self, header: &mut Header) -> Resolved {
        let parameters = header.parameters.iter_mut().map(|group| &mut group.ty);
        parameters.chain(&mut header.ty).try_for_each(|ty| self.expression(ty))
    }

    fn expression(self, expression: &mut Expr) -> Resolved {
        self.operand(expression)?;
        annotate(expression)
    }

    /// Resolves all of an expression, but leaves it open whether groups at its top are binders.
    fn operand(self, expression: &mut Expr) -> Resolved {
        with_stack(|| {
            match expression.take_kind() {
                ExprKind::Chain(first, links) => expression.kind = self.chain(*first, links)?.take_kind(),
                other => {
                    expression.kind = other;
                    expression.try_for_each_child(&mut |child| self.expression(child))?;
                }
            }
            Ok(())
        })
    }

    fn chain(self, mut current: Expr, links: Vec<(Identifier, Expr)>) -> Resolved<Expr> {
        let mut waiting: Vec<Waiting> = Vec::new();
        self.operand(&mut current)?;
        for (operator, mut next) in links {
            let fixity = self.0.get(&operator.text).ok_or_else(|| unknown(&operator))?;
            while let Some(earlier) = waiting.pop() {
                if !binds_first(&earlier, &operator, fixity)? {
                    waiting.push(earlier);
                    break;
                }
                current = combine(earlier, current)?;
            }
            waiting.push(Waiting { left: current, operator, fixity });
            self.operand(&mut next)?;
            current = next;
        }
        annotate(&mut current)?;
        waiting.into_iter().try_rfold(current, |right, earlier| combine(earlier, right))
    }
}

/// Whether the operand between two operators belongs to the earlier one.
fn binds_first(earlier: &Waiting, later: &Identifier, fixity: Fixity) -> Resolved<bool> {
    if earlier.fixity.level != fixity.level {
        return Ok(earlier.fixity.level > fixity.level);
    }
    if earlier.fixity.associativity == fixity.associativity && fixity.associativity != Associativity::None {
        return Ok(fixity.associativity == Associativity::Left);
    }
    let (first, second) = (shortened(&earlier.operator.text), shortened(&later.text));
    let message = match first == second {
        true => format!("`{first}` does not associate, so it cannot be used twice in a row"),
        false => format!("`{first}` and `{second}` have the same precedence, and do not associate with each other"),
    };
    let error = Diagnostic::error(Code::Syntax, later.span, message).note("add parentheses to say which comes first");
    Err(Box::new(error.label(None, earlier.operator.span, "the other operator")))
}

fn combine(Waiting { mut left, operator, .. }: Waiting, mut right: Expr) -> Resolved<Expr> {
    annotate(&mut right)?;
    let span = left.span.to(right.span);
    let kind = match &*operator.text {
        "->" => ExprKind::Arrow(binders(left), Box::new(right)),
        "**" => {
            let groups = binders(left);
            refuse_implicit(&groups)?;
            ExprKind::Product(groups, Box::new(right))
        }
        _ => {
            annotate(&mut left)?;
            ExprKind::Binary(operator, Box::new(left), Box::new(right))
        }
    };
    Ok(Expr { kind, span })
}

/// The left operand of `->` or `**` as binders.
fn binders(mut left: Expr) -> Vec<Group> {
    if let ExprKind::Groups(groups) = &mut left.kind {
        return std::mem::take(groups);
    }
    let span = left.span;
    vec![Group { names: vec![Identifier { text: "_".into(), span }], implicit: false, ty: left, span }]
}

/// Reads groups that are not binders as expressions: `(f x : A)` says that `f x` has the type `A`.
fn annotate(expression: &mut Expr) -> Resolved {
    let ExprKind::Groups(groups) = &mut expression.kind else { return Ok(()) };
    refuse_implicit(groups)?;
    let annotations = std::mem::take(groups).into_iter().filter_map(|Group { names, ty, span, .. }| {
        let subject = application(names.into_iter().map(|Identifier { text, span }| Expr {
            kind: if &*text == "_" { ExprKind::Infer } else { ExprKind::Name(text.into()) },
            span,
        }))?;
        Some(Expr { kind: ExprKind::Annotated(Box::new(subject), Box::new(ty)), span })
    });
    if let Some(mut whole) = application(annotations) {
        expression.kind = whole.take_kind();
    }
    Ok(())
}

/// The first part applied to the others.
fn application(mut parts: impl Iterator<Item = Expr>) -> Option<Expr> {
    let head = parts.next()?;
    let arguments: Vec<Argument> = parts.map(|value| Argument { kind: ArgumentKind::Explicit, value }).collect();
    let Some(last) = arguments.last() else { return Some(head) };
    Some(Expr { span: head.span.to(last.value.span), kind: ExprKind::Apply(Box::new(head), arguments) })
}

fn refuse_implicit(groups: &[Group]) -> Resolved {
    let Some(group) = groups.iter().find(|group| group.implicit) else { return Ok(()) };
    let error = Diagnostic::error(Code::Syntax, group.span, "an implicit binder can stand only before `->`");
    Err(Box::new(error.note("as an operand, a function type needs parentheses: `({x : A} -> B)`")))
}

fn unknown(operator: &Identifier) -> Box<Diagnostic> {
    let text = shortened(&operator.text);
    let note = look_alike(&text).unwrap_or_else(|| {
        format!(
            "declare it first, as in `infixl 65 {text} := name`; or, if it is two symbols, put a space between them"
        )
    });
    Box::new(Diagnostic::error(Code::Scope, operator.span, format!("unknown operator `{text}`")).note(note))
}

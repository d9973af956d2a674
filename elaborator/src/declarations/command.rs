//! `#check`, `#eval` and `#norm`. The kernel checks a term before it is run.
//!
//! An answer is the plainest text that elaborates back to what it stands for. Only the elaborator knows what it can
//! infer, so it is asked.

use emltt_environment::axioms::axioms;
use emltt_kernel::{Environment, GlobalId, Node, Term};
use emltt_meta::context::Context;
use emltt_meta::normal::{Reading, closed_normal_form, written_form};
use emltt_meta::print::{Detail, Printed};
use emltt_meta::zonk::Sharing;
use emltt_syntax::diagnostic::{Code, Diagnostic, Severity};
use emltt_syntax::tree::{Command, DeclarationKind, Expr, Identifier, Span};
use emltt_syntax::{parse, resolve_operators};

use crate::declarations::{ModuleChecker, general_type};
use crate::state::{Elaborator, Setting};

/// A longer answer is not read back: it gets every annotation that it might need.
const LONGEST_READ_BACK: usize = 100_000;
const READ_BACK_STEPS: u64 = 5_000_000;

/// What an answer must mean.
struct Answer {
    term: Term,
    /// The same with what only typing needs, in case the term does not check without it.
    with_evidence: Option<Term>,
    /// None if the term is the type of a declaration, which may be in no universe.
    ty: Option<Term>,
    note: Option<String>,
}

impl ModuleChecker<'_> {
    pub(crate) fn command(&mut self, command: Command, expr: &Expr, span: Span) {
        let setting = Setting { block: Some(self.world.signature.next_id()), ..Setting::default() };
        let code = match command {
            Command::Check => Code::Check,
            Command::Eval => Code::Eval,
            Command::Norm => Code::Norm,
        };
        let named = self.elaborating(&setting, expr, |this, expr| general_type::global_named(this, expr));
        let general = (command == Command::Check)
            .then(|| self.elaborating(&setting, expr, |this, expr| general_type::general_type(this, expr)));
        // A name alone stands for the whole function, with none of its implicit arguments filled in.
        let whole = |id: GlobalId| Some([Term::global(id), self.world.signature.get(id)?.ty.clone()]);
        let typed = general.flatten().map(|ty| [Term::absent(), ty]).or_else(|| named.and_then(whole));
        let Some(typed) = typed.or_else(|| self.checked(&setting, expr, span)) else { return };
        let answer = self.elaborating(&setting, &(), |this, ()| {
            let answer = answer(this, command, typed, named.is_some());
            answer.filter(|_| this.is_within_limits(span))
        });
        if let Some(answer) = answer {
            let (text, caveat) = self.spelt(&setting, &answer);
            let mut info = Diagnostic::new(Severity::Info, code, span, text);
            info.notes.extend(answer.note.into_iter().chain(caveat.map(str::to_owned)));
            self.diagnostics.push(info);
        }
    }

    /// The term and its type, if the kernel accepts them.
    fn checked(&mut self, setting: &Setting, expr: &Expr, span: Span) -> Option<[Term; 2]> {
        let mut checked = None;
        let is_accepted =
            self.until_accepted(setting, &[&Identifier { text: "this command".into(), span }], |this, setting| {
                checked = this.elaborating(setting, expr, |this, expr| {
                    let root = Context::default();
                    let typed = this.infer_or_wait(&root, expr);
                    let (term, ty) = this.conclude(span, typed)?;
                    Some([term, this.quote(&root, &ty)].map(|term| this.zonked(&root, &term, Sharing::On)))
                });
                checked.as_ref().map(|[term, ty]| this.world.signature.verify(term, ty))
            });
        checked.filter(|_| is_accepted)
    }

    /// The answer's text, and what is wrong with it if it is not a program.
    fn spelt(&mut self, setting: &Setting, answer: &Answer) -> (String, Option<&'static str>) {
        let print = |this: &mut Self, term: &Term, detail: Detail| {
            this.elaborating(setting, &(), |this, ()| this.messages().show_term(term, detail))
        };
        let mut tried = Vec::new();
        for detail in Detail::OF_ANSWERS {
            for term in [&answer.term].into_iter().chain(&answer.with_evidence) {
                let mut printed = print(self, term, detail);
                let is_long = printed.text.len() > LONGEST_READ_BACK;
                if is_long && !printed.is_cut {
                    printed = print(self, term, Detail::Faithful);
                }
                let Printed { text, is_cut } = printed;
                if is_cut || is_long || (!tried.contains(&text) && self.reads_back(setting, &text, answer)) {
                    return (text, is_cut.then_some("this is too long to show whole"));
                }
                tried.push(text);
            }
        }
        (print(self, &answer.term, Detail::Annotated).text, Some("this does not check as it is written here"))
    }

    fn reads_back(&mut self, setting: &Setting, text: &str, answer: &Answer) -> bool {
        let (mut module, errors) = parse(&format!("#check {text}"));
        let ([declaration], []) = (&mut module.declarations[..], &errors[..]) else { return false };
        let errors = resolve_operators(declaration, &self.scope.fixities);
        let (DeclarationKind::Command(_, expr), []) = (&declaration.kind, &errors[..]) else { return false };
        // A signature leaves less to defaults than a body does.
        let setting = if answer.ty.is_some() { setting } else { &Setting::default() };
        let term = self.elaborating(setting, expr, |this, expr| {
            let (machine, root) = (this.machine, Context::default());
            let term = machine.within(READ_BACK_STEPS, || {
                let term = match &answer.ty {
                    Some(ty) => this.check(&root, expr, &this.value(&root, ty)),
                    None => this.declared_type(&root, expr),
                };
                let term = this.conclude(expr.span, term).map(|term| this.zonked(&root, &term, Sharing::On))?;
                let shown = written_form(machine, &this.value(&root, &term));
                machine.convertible(&this.value(&root, &shown), &this.value(&root, &answer.term)).then_some(term)
            });
            // These are about text that the user did not write.
            let is_clean =
                this.diagnostics.drain(..).all(|it| (it.severity, it.code) == (Severity::Warning, Code::Scope));
            term.flatten().filter(|_| is_clean)
        });
        // Only the kernel knows all the rules for homomorphisms.
        term.is_some_and(|term| answer.ty.as_ref().is_none_or(|ty| self.world.signature.verify(&term, ty).is_ok()))
    }
}

/// Whether the term may have lost evidence, which is always about a bound variable.
fn has_binder(term: &Term) -> bool {
    term.any_child(|child, binders| binders > 0 || has_binder(child))
}

fn answer(this: &Elaborator<'_>, command: Command, [term, ty]: [Term; 2], is_name: bool) -> Option<Answer> {
    let (machine, empty) = (this.machine, Environment::default());
    if command == Command::Check {
        return Some(Answer {
            term: written_form(machine, &machine.evaluate(&empty, &ty)),
            with_evidence: None,
            ty: None,
            note: None,
        });
    }
    let assumed = axioms(machine.signature, [&term], []);
    if assumed.iter().any(|id| this.world.failed.contains(id)) {
        return None;
    }
    let (value, is_eval) = (machine.evaluate(&empty, &term), command == Command::Eval);
    let reading = Reading { is_name, runs: is_eval && assumed.is_empty(), keeps_evidence: false };
    let term = closed_normal_form(machine, &value, reading);
    let with_evidence =
        has_binder(&term).then(|| closed_normal_form(machine, &value, Reading { keeps_evidence: true, ..reading }));
    let is_finished = || matches!(machine.head_normal(&value).node(), Node::Numeral(_) | Node::Text(_));
    let note = (is_eval && !assumed.is_empty() && !is_finished()).then(|| {
        let names: Vec<&str> = assumed.iter().map(|id| this.world.name(*id)).collect();
        format!("this rests on axioms, where evaluation stops: {}", names.join(", "))
    });
    Some(Answer { term, with_evidence, ty: Some(ty), note })
}

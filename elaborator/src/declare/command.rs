//! `#check`, `#eval` and `#norm`. The kernel checks a term before it is run.

use emltt_kernel::{Environment, Node, Term};

use super::ModuleChecker;
use crate::axioms::axioms;
use crate::context::Context;
use crate::diagnostic::{Code, Diagnostic, Severity};
use crate::elaborate::{Elaborator, Setting};
use crate::finish::Sharing;
use crate::normal::{closed_value, normal_form};
use crate::print::Detail;
use crate::syntax::tree::{Command, Expr, Identifier, Span};

impl ModuleChecker<'_> {
    pub(super) fn command(&mut self, command: Command, expr: &Expr, span: Span) {
        self.landmarks = Default::default();
        let setting = Setting { block: Some(self.world.signature.next_id()), ..Setting::default() };
        if command == Command::Check
            && let Some(answer) = self.elaborating(&setting, expr, |this, expr| this.declared_type_text(expr))
        {
            return self.diagnostics.push(Diagnostic::new(Severity::Info, Code::Check, span, answer));
        }
        let mut checked = None;
        let is_accepted = self.until_accepted(
            setting.clone(),
            &[&Identifier { text: "this command".into(), span }],
            |this, setting| {
                checked = this.elaborating(setting, expr, |this, expr| {
                    let root = Context::default();
                    let typed = this.infer_or_wait(&root, expr);
                    let (term, ty) = this.conclude(span, typed)?;
                    Some([term, this.quote(&root, &ty)].map(|term| this.finished(&root, &term, Sharing::On)))
                });
                checked.as_ref().map(|[term, ty]| this.world.signature.verify(term, ty))
            },
        );
        if let Some([term, ty]) = checked.filter(|_| is_accepted) {
            self.elaborating(&setting, &(), |this, ()| {
                let answer = answer(this, command, [&term, &ty], span);
                if this.is_within_limits(span) {
                    this.diagnostics.extend(answer);
                }
            });
        }
    }
}

fn answer(this: &Elaborator<'_>, command: Command, [term, ty]: [&Term; 2], span: Span) -> Option<Diagnostic> {
    let (machine, empty) = (this.machine, Environment::default());
    let info = |code: Code, text: String| Some(Diagnostic::new(Severity::Info, code, span, text));
    if command == Command::Check {
        return info(Code::Check, this.show(&Context::default(), &machine.evaluate(&empty, ty)));
    }
    let (value, assumed) = (machine.evaluate(&empty, term), axioms(machine.signature, [term], []));
    if assumed.iter().any(|id| this.world.failed.contains(id)) {
        return None;
    } else if command == Command::Norm {
        return info(Code::Norm, this.show_term(&normal_form(machine, &empty, &value), Detail::Faithful));
    } else if assumed.is_empty() {
        return info(Code::Eval, this.show_term(&closed_value(machine, &value), Detail::Faithful));
    }
    let answer = info(Code::Eval, this.show_term(&normal_form(machine, &empty, &value), Detail::Faithful))?;
    let is_finished = matches!(machine.head_normal(&value).node(), Node::Numeral(_) | Node::Text(_));
    let names: Vec<&str> = assumed.iter().map(|id| this.world.name(*id)).collect();
    Some(if is_finished {
        answer
    } else {
        answer.note(format!("this rests on axioms, where evaluation stops: {}", names.join(", ")))
    })
}

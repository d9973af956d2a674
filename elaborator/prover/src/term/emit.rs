//! From shared terms to the kernel's terms and values.

use std::cell::Cell;

use emltt_kernel::{Branch, Cases, Environment, Former, Head, Mode, Motive, Term, TermKind, Value};
use emltt_meta::terms::{is_inferable, shifted};
use rustc_hash::FxHashMap;

use super::{Bank, Expr, Symbol};

/// Writes a child that is under this many more variables.
type Write<'w, 'b> = &'w mut dyn FnMut(&mut Bank<'b>, Expr, u32) -> Term;

impl<'b> Bank<'b> {
    /// The term in the goal's context. A variable that the prover has made, and has not bound, is absent.
    pub fn emit(&mut self, expr: Expr) -> Term {
        self.emit_under(expr, 0, &mut FxHashMap::default())
    }

    fn emit_under(&mut self, expr: Expr, depth: u32, done: &mut FxHashMap<(Expr, u32), Term>) -> Term {
        let (machine, outer) = (self.machine, self.context.len());
        let key = (expr, if self.is_ground(expr) { 0 } else { depth });
        if let Some(slot) = self.lets.get(&expr).filter(|_| !self.is_ground(expr)) {
            return Term::variable(outer + depth - slot - 1);
        } else if let Some(variable) = self.as_variable(expr) {
            return variable.origin.as_ref().map_or_else(Term::absent, |origin| shifted(origin, outer, depth));
        } else if let Some(term) = done.get(&key) {
            return term.clone();
        }
        let term =
            machine.deeper(|| self.layer(expr, &mut |bank, child, more| bank.emit_under(child, depth + more, done)));
        done.insert(key, term.clone());
        term
    }

    /// The value of a closed term.
    pub fn value(&mut self, expr: Expr) -> Value {
        if let Some(value) = &self.memo(expr).value {
            return value.clone();
        } else if self.symbol(expr) == Symbol::Sealed {
            let value = Value::variable("h".into(), Some(self.value(self.child(expr, 0))), Value::NOWHERE);
            self.identify(expr, value.clone());
            return value;
        }
        let (machine, mut parts) = (self.machine, Vec::new());
        let term = machine.deeper(|| self.over_closed_parts(expr, 0, &mut parts));
        let environment: Environment =
            machine.deeper(|| parts.into_iter().rev().map(|part| self.value(part)).collect());
        let value = machine.evaluate(&environment, &term);
        if !machine.is_stopped() {
            self.memo(expr).value = Some(value.clone());
        }
        value
    }

    /// The term with a variable for each largest closed part. `parts` gets them, innermost variable first.
    pub fn over_closed_parts(&mut self, expr: Expr, depth: u32, parts: &mut Vec<Expr>) -> Term {
        let machine = self.machine;
        self.layer(expr, &mut |bank, child, more| {
            if bank.is_closed(child) {
                parts.push(child);
                Term::variable(depth + more + parts.len() as u32 - 1)
            } else if machine.tick() {
                machine.deeper(|| bank.over_closed_parts(child, depth + more, parts))
            } else {
                Term::absent()
            }
        })
    }

    /// A child in a place where the kernel must find its type.
    fn inferable(&mut self, expr: Expr, write: Write<'_, 'b>) -> Term {
        let term = write(self, expr, 0);
        match self.symbol(expr) {
            Symbol::Construct(_) | Symbol::Lambda(_) | Symbol::Return
                if !is_inferable(self.machine.signature, &term) =>
            {
                term.annotated(write(self, self.child(expr, 0), 0))
            }
            _ => term,
        }
    }

    fn layer(&mut self, expr: Expr, write: Write<'_, 'b>) -> Term {
        let (symbol, children) = (self.symbol(expr), self.parts(expr));
        let mut all = |bank: &mut Self, from: usize| -> Vec<Term> {
            (from..children.len()).map(|index| write(bank, children[index], bank.binders_at(symbol, index))).collect()
        };
        match symbol {
            Symbol::Free(_) | Symbol::Hole => Term::absent(),
            Symbol::Bound(index) => Term::variable(index),
            Symbol::Numeral(index) => Term::new(TermKind::Numeral(self.numerals[index as usize].clone())),
            Symbol::Text(index) => Term::new(TermKind::Text(self.texts[index as usize].clone())),
            Symbol::Call(id) => {
                let modes = self.machine.signature.get(id).into_iter().flat_map(|global| global.modes.iter().copied());
                Term::global(id).applied(modes.zip(all(self, 0)))
            }
            Symbol::Construct(id) => Term::construct(id, all(self, 1)),
            Symbol::Return => Term::rigid(Head::Return, all(self, 1)),
            Symbol::Rigid(head) => Term::rigid(head, all(self, 0)),
            Symbol::Eliminate(index) => {
                let parts = all(self, 1);
                write(self, children[0], 0).eliminate(self.eliminator(index).clone(), parts)
            }
            Symbol::Primitive(primitive) => {
                let operands = all(self, 0);
                Term::new(TermKind::Primitive(primitive, operands[0].clone(), operands.get(1).cloned()))
            }
            Symbol::Lambda(mode) => {
                // Conversion needs the domain for η at `Unit`. A proof's would only make it larger.
                let has_domain = matches!(self.symbol(children[0]), Symbol::Quantifier(Former::Pi, _))
                    && mode != Mode::Linear
                    && self.children(self.child(children[0], 0)).is_empty();
                let domain = has_domain.then(|| write(self, self.child(children[0], 0), 0));
                Term::lambda(self.binder_name(expr), mode, domain, write(self, children[1], 1))
            }
            Symbol::Quantifier(former, mode) => {
                let domain = write(self, children[0], 0);
                Term::quantifier(former, self.binder_name(expr), mode, domain, write(self, children[1], 1))
            }
            Symbol::Apply(mode, _) => self.inferable(children[0], write).applied([(mode, write(self, children[1], 0))]),
            Symbol::Project(field, _) => Term::new(TermKind::Project(self.inferable(children[0], write), field)),
            Symbol::Underlying => write(self, children[0], 0).underlying(),
            Symbol::Let => {
                let parts = all(self, 0);
                Term::let_in("h", Some(parts[0].clone()), parts[1].clone(), parts[2].clone())
            }
            Symbol::Sealed => write(self, children[1], 0).annotated(write(self, children[0], 0)),
            Symbol::Match(layout) => {
                let (layout, mut parts) = (self.layout(layout).clone(), all(self, 1).into_iter());
                let mut next = || parts.next().unwrap_or_else(Term::absent);
                let motive = Motive { family: (layout.indices > 0).then(|| (next(), layout.indices)), body: next() };
                let arguments = (0..layout.arguments).map(|_| next()).collect();
                let branch = |(pattern, binders): (_, u32)| Branch {
                    pattern,
                    names: (0..binders).map(|_| "x".into()).collect(),
                    body: next(),
                };
                let branches = layout.branches.into_iter().map(branch).collect();
                let (data, default, guards) = (layout.data, parts.next(), Cell::new(false));
                self.inferable(children[0], write).matched(Cases {
                    data,
                    motive,
                    arguments,
                    branches,
                    default,
                    is_evidence: false,
                    guards,
                })
            }
        }
    }
}

//! Quantified facts, and the patterns that call for their instances.

use emltt_environment::prelude::Known;
use emltt_kernel::{Eliminator, Former, GlobalId, Head, Mode, builtin};
use rustc_hash::FxHashSet;

use crate::graph::Evidence;
use crate::term::{Bank, Expr, Exprs, Form, Symbol};

/// Larger terms are not told apart by size.
const LARGE: u32 = 200;
const DEEPEST_UNFOLDING: usize = 4;

pub enum Origin {
    Hypothesis(Evidence),
    /// A hypothesis at a constructor, whose patterns are sought with the step taken that this allows.
    Unfolding(Evidence),
    /// A theorem of the library. It rewrites from left to right only, as there are many.
    Theorem(GlobalId),
    Constructor(GlobalId),
}

pub struct Rule {
    pub statement: Expr,
    /// The mode of each binder, and whether it is a premise and not a variable.
    pub modes: Vec<Mode>,
    pub is_premise: Vec<bool>,
    pub variables: Exprs,
    pub premises: Exprs,
    pub conclusion: Expr,
    pub triggers: Vec<Trigger>,
    /// Whether it leaves a call that computes to the terms which that computes to.
    pub is_frugal: bool,
    /// The parts of patterns and of the variables' types that mention a variable.
    pub open_parts: FxHashSet<Expr>,
}

pub struct Trigger {
    /// All must match. A variable that they leave open ranges over the terms at hand.
    pub patterns: Exprs,
    /// The premises that must hold already.
    pub guards: Vec<usize>,
    /// What an instance adds to the generation. One that makes only smaller terms is free.
    pub cost: u8,
}

/// A pattern, and the premise that it is from.
type Candidate = (Expr, Option<usize>);

impl Rule {
    pub fn new(bank: &mut Bank<'_>, statement: Expr, origin: &Origin) -> Option<Rule> {
        let (mut modes, mut is_premise, mut variables, mut premises) =
            (Vec::new(), Vec::new(), Exprs::new(), Exprs::new());
        let mut conclusion = statement;
        while let (Symbol::Quantifier(Former::Pi, mode), &[domain, body]) =
            (bank.symbol(conclusion), bank.children(conclusion))
        {
            modes.push(mode);
            is_premise.push(bank.is_closed(body) && bank.is_statement(domain));
            if is_premise.last() == Some(&true) {
                premises.push(domain);
                conclusion = body;
            } else {
                let (variable, rest) = bank.open(conclusion)?;
                variables.push(variable);
                conclusion = rest;
            }
        }
        let (triggers, open_parts) = Default::default();
        let is_frugal = matches!(origin, Origin::Theorem(_)) && premises.is_empty();
        let mut rule =
            Rule { is_frugal, statement, modes, is_premise, variables, premises, conclusion, triggers, open_parts };
        rule.triggers = rule.choose_triggers(bank, origin);
        let patterns = rule.triggers.iter().flat_map(|trigger| trigger.patterns.clone());
        let roots: Vec<Expr> =
            patterns.chain(rule.variables.iter().filter_map(|variable| bank.type_of(*variable))).collect();
        for root in roots {
            bank.walk(root, &mut |part| bank.mentions(part, &rule.variables) && rule.open_parts.insert(part));
        }
        rule.open_parts.extend(&rule.variables);
        Some(rule)
    }

    fn choose_triggers(&self, bank: &mut Bank<'_>, origin: &Origin) -> Vec<Trigger> {
        let is_local = matches!(origin, Origin::Hypothesis(_) | Origin::Unfolding(_));
        let sides = bank.as_equation(self.conclusion).map(|[_, left, right]| [left, right]);
        let concluded = self.patterns(bank, self.conclusion, false);
        let mut singles: Vec<Expr> =
            concluded.iter().copied().filter(|pattern| self.covers(bank, &[*pattern])).collect();
        if let Some([left, right]) = sides {
            let on_left: Vec<Expr> =
                self.term_patterns(bank, left, false).into_iter().filter(|own| singles.contains(own)).collect();
            if !on_left.is_empty() {
                let is_reversible = is_local && self.is_telling(bank, right) && self.covers(bank, &[right]);
                singles = on_left.into_iter().chain(is_reversible.then_some(right)).collect();
            }
        }
        if let Some(subject) = sides.and_then(|sides| self.common_subject(bank, sides)) {
            singles = vec![subject];
        }
        let mut triggers: Vec<Trigger> = Vec::new();
        for pattern in singles.clone() {
            let cost = u8::from(!self.shrinks(bank, pattern));
            let forms = if let Origin::Unfolding(_) = origin {
                vec![with_slots_reduced(bank, pattern)]
            } else {
                self.forms(bank, pattern)
            };
            for form in forms {
                triggers.push(Trigger { patterns: Exprs::from_slice(&[form]), guards: Vec::new(), cost });
            }
        }
        // A fact about a term, such as `le x (plus x y)`, may matter wherever the term occurs.
        let is_relation = sides.is_none_or(|[_, right]| {
            self.variables.contains(&right) || (bank.is_ground(right) && bank.has_type(right, builtin::BOOL))
        });
        for pattern in singles.iter().filter(|_| is_local && is_relation) {
            for inner in bank.shape(*pattern).slots.clone() {
                if self.is_telling(bank, inner) && !bank.is_value(inner) && self.covers(bank, &[inner]) {
                    triggers.push(Trigger { patterns: Exprs::from_slice(&[inner]), guards: Vec::new(), cost: 2 });
                }
            }
        }
        triggers.extend(self.special_trigger(bank, origin));
        let needs_forward = triggers.is_empty() || is_local;
        for takes_any in [false, true] {
            let mut assumed: Vec<Candidate> = Vec::new();
            for (index, premise) in self.premises.iter().enumerate() {
                assumed
                    .extend(self.patterns(bank, *premise, takes_any).into_iter().map(|pattern| (pattern, Some(index))));
            }
            let concluded: Vec<Candidate> =
                self.patterns(bank, self.conclusion, takes_any).into_iter().map(|pattern| (pattern, None)).collect();
            let all = [&concluded[..], &assumed].concat();
            if needs_forward && !matches!(origin, Origin::Constructor(_)) {
                let alone: Vec<Candidate> = assumed.iter().copied().filter(|one| self.covers(bank, &[one.0])).collect();
                for (pattern, premise) in &alone {
                    let guards = premise.filter(|_| !is_local || !singles.is_empty()).into_iter().collect();
                    triggers.push(Trigger { patterns: Exprs::from_slice(&[*pattern]), guards, cost: 1 });
                }
                if alone.is_empty() && singles.is_empty() {
                    triggers
                        .extend(self.combined(bank, &assumed).filter(|trigger| self.covers(bank, &trigger.patterns)));
                }
            }
            if singles.is_empty() && needs_forward && !concluded.is_empty() {
                triggers.extend(self.combined(bank, &all).filter(|trigger| self.covers(bank, &trigger.patterns)));
            }
            if !triggers.is_empty() {
                return triggers;
            }
        }
        let partial: Vec<Candidate> = concluded.into_iter().map(|pattern| (pattern, None)).collect();
        let blind = Trigger { patterns: Exprs::new(), guards: Vec::new(), cost: 2 };
        let fallback = self.combined(bank, &partial).map(|trigger| Trigger { cost: 2, ..trigger });
        fallback
            .or((!matches!(origin, Origin::Theorem(_)) || self.variables.is_empty()).then_some(blind))
            .into_iter()
            .collect()
    }

    /// An equation between sums is a fact about the smallest term that both sides speak of, if that has every variable.
    fn common_subject(&self, bank: &mut Bank<'_>, [left, right]: [Expr; 2]) -> Option<Expr> {
        matches!(bank.symbol(left), Symbol::Primitive(_)).then_some(())?;
        let (mut open, mut shared) = (vec![left], Vec::new());
        while let Some(part) = open.pop().filter(|_| bank.machine.tick()) {
            let is_subject = self.is_telling(bank, part) && bank.mentions(right, &[part]) && self.covers(bank, &[part]);
            shared.extend(is_subject.then(|| (bank.size(part, LARGE), part)));
            open.extend(bank.shape(part).slots.iter().copied());
        }
        shared.into_iter().min().map(|(_, subject)| subject)
    }

    fn special_trigger(&self, bank: &mut Bank<'_>, origin: &Origin) -> Option<Trigger> {
        let is_finite = |bank: &mut Bank<'_>, variable: &Expr| {
            bank.type_of(*variable)
                .is_some_and(|ty| bank.is_enumeration(ty) || bank.is_constant(ty, builtin::UNIT_TYPE))
        };
        let alone = |patterns: &[Expr]| Some(Trigger { patterns: patterns.into(), guards: Vec::new(), cost: 1 });
        match (origin, bank.as_equation(self.conclusion)) {
            (Origin::Hypothesis(_), _)
                if (1..=2).contains(&self.variables.len()) && self.variables.iter().all(|own| is_finite(bank, own)) =>
            {
                alone(&[])
            }
            // A way to prove two things equal is of use where that is wanted.
            (_, Some([_, left, right]))
                if [left, right].iter().all(|side| self.variables.contains(side))
                    && self.covers(bank, &[self.conclusion]) =>
            {
                alone(&[self.conclusion]).map(|trigger| Trigger { cost: 0, ..trigger })
            }
            // What follows from two things being equal is of use where that is in question.
            _ if let [premise] = self.premises[..]
                && bank
                    .as_equation(premise)
                    .is_some_and(|equation| equation[1..].iter().all(|side| self.variables.contains(side)))
                && matches!(origin, Origin::Theorem(_))
                && self.covers(bank, &[premise]) =>
            {
                alone(&[premise]).map(|trigger| Trigger { cost: 0, ..trigger })
            }
            // An index that is computed cannot be matched, but the data in the others can, and the premises.
            (Origin::Constructor(_), _) => {
                let indices = bank.family(self.conclusion)?.indices;
                let data = indices.iter().filter(|index| {
                    matches!(bank.symbol(**index), Symbol::Construct(_)) && bank.mentions(**index, &self.variables)
                });
                let mut candidates: Vec<Candidate> = data.map(|index| (*index, None)).collect();
                (!candidates.is_empty() && candidates.len() < indices.len()).then_some(())?;
                for (index, premise) in self.premises.iter().enumerate() {
                    candidates
                        .extend(self.patterns(bank, *premise, false).into_iter().map(|pattern| (pattern, Some(index))));
                }
                self.combined(bank, &candidates).filter(|trigger| self.covers(bank, &trigger.patterns))
            }
            _ => None,
        }
    }

    /// Takes each candidate that binds a variable which those before it do not.
    fn combined(&self, bank: &mut Bank<'_>, candidates: &[Candidate]) -> Option<Trigger> {
        let mut trigger = Trigger { patterns: Exprs::new(), guards: Vec::new(), cost: 1 };
        for (pattern, premise) in candidates {
            let before = self.bound_by(bank, &trigger.patterns).len();
            trigger.patterns.push(*pattern);
            if self.bound_by(bank, &trigger.patterns).len() == before {
                trigger.patterns.pop();
            } else if !matches!(premise, Some(index) if self.is_numeric(bank, self.premises[*index])) {
                trigger.guards.extend(premise);
            }
        }
        Some(trigger).filter(|trigger| !trigger.patterns.is_empty())
    }

    /// Whether a statement is a comparison of numbers, which only arithmetic can be expected to settle.
    fn is_numeric(&self, bank: &Bank<'_>, statement: Expr) -> bool {
        bank.as_equation(statement).is_some_and(|[_, left, _]| matches!(bank.symbol(left), Symbol::Primitive(_)))
    }

    fn bound_by(&self, bank: &mut Bank<'_>, patterns: &[Expr]) -> Vec<Expr> {
        let (mut sources, mut bound) = (patterns.to_vec(), Vec::new());
        for variable in self.variables.iter().rev() {
            if sources.iter().any(|source| bank.mentions(*source, &[*variable])) {
                bound.push(*variable);
                sources.extend(bank.type_of(*variable));
            }
        }
        bound
    }

    fn covers(&self, bank: &mut Bank<'_>, patterns: &[Expr]) -> bool {
        self.bound_by(bank, patterns).len() == self.variables.len()
    }

    /// Whether a term says enough of itself to be a pattern.
    fn is_telling(&self, bank: &Bank<'_>, term: Expr) -> bool {
        let is_connective = |id: GlobalId| {
            [Known::And, Known::Or, Known::BoolNot].iter().any(|known| bank.prelude.get(*known) == Some(id))
        };
        match bank.symbol(term) {
            Symbol::Call(id) => !is_connective(id),
            Symbol::Construct(_) | Symbol::Return => {
                bank.children(term)[1..].iter().any(|field| self.is_telling(bank, *field))
            }
            Symbol::Apply(..) | Symbol::Project(..) | Symbol::Eliminate(_) => true,
            _ => false,
        }
    }

    /// The largest patterns in a statement. With `takes_any`, arithmetic and constructors count too.
    fn patterns(&self, bank: &mut Bank<'_>, statement: Expr, takes_any: bool) -> Vec<Expr> {
        let is_logical = match bank.symbol(statement) {
            Symbol::Quantifier(..) | Symbol::Rigid(Head::Equal) => true,
            _ => bank.family(statement).is_some_and(|family| family.indices.is_empty()),
        };
        let (machine, is_equation) = (bank.machine, bank.as_equation(statement).is_some());
        if !is_logical {
            let is_atom = bank.is_closed(statement)
                && bank.as_variable(statement).is_none()
                && bank.mentions(statement, &self.variables);
            return if is_atom { vec![statement] } else { self.term_patterns(bank, statement, takes_any) };
        }
        let parts = bank.parts(statement).into_iter().skip(usize::from(is_equation));
        let inner = |part: Expr| {
            if is_equation { self.term_patterns(bank, part, takes_any) } else { self.patterns(bank, part, takes_any) }
        };
        machine.deeper(|| parts.flat_map(inner).collect())
    }

    fn term_patterns(&self, bank: &mut Bank<'_>, term: Expr, takes_any: bool) -> Vec<Expr> {
        let mut found = Vec::new();
        bank.walk(term, &mut |part| {
            let is_structure =
                matches!(bank.symbol(part), Symbol::Primitive(_) | Symbol::Construct(_) | Symbol::Match(_));
            let is_fit = if takes_any {
                is_structure || self.is_telling(bank, part)
            } else {
                !is_structure && self.is_telling(bank, part)
            };
            let is_type = bank.family(part).is_some()
                || matches!(bank.symbol(part), Symbol::Quantifier(..) | Symbol::Rigid(_) | Symbol::Underlying);
            let is_open = !is_type && bank.mentions(part, &self.variables);
            let is_pattern = is_open && is_fit && bank.is_closed(part) && bank.symbol(part) != Symbol::Return;
            found.extend(is_pattern.then_some(part));
            is_open && !is_pattern
        });
        found
    }

    /// Whether every other term of an instance is smaller than the pattern.
    fn shrinks(&self, bank: &mut Bank<'_>, pattern: Expr) -> bool {
        let size = bank.size(pattern, LARGE);
        let statements = self.premises.iter().chain([&self.conclusion]);
        let others: Vec<Expr> = statements.flat_map(|statement| self.patterns(bank, *statement, false)).collect();
        others.into_iter().all(|other| other == pattern || bank.size(other, LARGE) < size)
    }

    /// The pattern, and what it is seen as once the definitions in it have been unfolded.
    fn forms(&self, bank: &mut Bank<'_>, pattern: Expr) -> Vec<Expr> {
        let mut forms = vec![pattern];
        if bank.as_operation(pattern).is_some() {
            let tabulated = bank.with_tables(pattern);
            return if self.covers(bank, &[tabulated]) { vec![tabulated] } else { forms };
        }
        let unfolded =
            if let Symbol::Call(_) = bank.symbol(pattern) { self.unfolded(bank, pattern) } else { Vec::new() };
        forms.extend(unfolded);
        for form in forms.clone() {
            let reduced = std::iter::successors(Some(form), |form| {
                Some(with_slots_reduced(bank, *form)).filter(|next| next != form)
            });
            let inside = reduced.take(DEEPEST_UNFOLDING).last();
            forms.extend(inside.filter(|inside| !forms.contains(inside) && self.covers(bank, &[*inside])));
        }
        forms
    }

    fn unfolded(&self, bank: &mut Bank<'_>, pattern: Expr) -> Vec<Expr> {
        let mut forms = Vec::new();
        // Its slots are kept out of the step, which might fuse them with the body.
        let slots = bank.shape(pattern).slots.clone();
        let stand_ins: Option<Exprs> =
            slots.iter().map(|slot| bank.type_of(*slot).map(|ty| bank.fresh("x".into(), ty))).collect();
        let unfused = stand_ins.and_then(|stand_ins| {
            let general = bank.with_slots(pattern, &stand_ins);
            let reduct = bank.reduct(general)?;
            Some(bank.replace(reduct, &stand_ins.into_iter().zip(slots).collect::<Vec<_>>()))
        });
        let (value, ty) = (bank.value(pattern), bank.type_of(pattern).map(|ty| bank.value(ty)));
        let normal = bank.reify(&bank.machine.head_normal(&value), ty.as_ref(), Form::Written);
        for form in unfused.into_iter().chain([normal]) {
            let is_fold = matches!(bank.symbol(form), Symbol::Eliminate(index) if matches!(bank.eliminator(index), Eliminator::Bind(_)));
            let is_fit =
                is_fold || (matches!(bank.symbol(form), Symbol::Call(_) | Symbol::Apply(..) | Symbol::Project(..)));
            if is_fit && form != pattern && !forms.contains(&form) && self.covers(bank, &[form]) {
                forms.push(form);
            }
        }
        forms
    }
}

fn with_slots_reduced(bank: &mut Bank<'_>, term: Expr) -> Expr {
    let (machine, shape) = (bank.machine, bank.shape(term));
    let reduced =
        |slot: &Expr| bank.reduct(*slot).unwrap_or_else(|| machine.deeper(|| with_slots_reduced(bank, *slot)));
    let slots: Exprs = shape.slots.iter().map(reduced).collect();
    bank.with_slots(term, &slots)
}

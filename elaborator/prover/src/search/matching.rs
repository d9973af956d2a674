//! Matching patterns against the graph, up to its equations.

use emltt_kernel::{Former, Head};
use smallvec::SmallVec;

use super::rule::Rule;
use crate::graph::{Graph, Id};
use crate::term::{Bank, Expr, Exprs, Symbol};

/// One trigger gives no more than this many matches for one term.
const MOST_MATCHES: usize = 64;

#[derive(Clone, Copy, PartialEq)]
enum Target {
    /// Any member of its class.
    Class(Id),
    /// This term, which may be under binders.
    Term(Expr),
    /// Any term of the graph.
    Anywhere,
}

#[derive(Clone, Copy)]
enum Binding {
    Term(Expr),
    /// A function of this many of the innermost bound variables.
    Body(usize, Expr),
}

pub struct Match {
    bindings: SmallVec<[Option<Binding>; 8]>,
    /// The latest generation of a term that took part.
    pub generation: u8,
}

pub struct Matcher<'m, 'b> {
    bank: &'m mut Bank<'b>,
    graph: &'m Graph,
    rule: &'m Rule,
    latest: u8,
    bindings: SmallVec<[Option<Binding>; 8]>,
    /// What is left to match, the next last.
    pending: Vec<(Expr, Target)>,
    matches: Vec<Match>,
}

/// What a pattern and a term must share at the top.
pub fn head(symbol: Symbol) -> Symbol {
    match symbol {
        Symbol::Apply(mode, _) => Symbol::Apply(mode, crate::term::Dependence::Plain),
        Symbol::Project(field, _) => Symbol::Project(field, crate::term::Dependence::Plain),
        other => other,
    }
}

impl<'m, 'b> Matcher<'m, 'b> {
    /// It looks only at terms up to the generation `latest`.
    pub fn new(bank: &'m mut Bank<'b>, graph: &'m Graph, rule: &'m Rule, latest: u8) -> Matcher<'m, 'b> {
        let bindings = rule.variables.iter().map(|_| None).collect();
        Matcher { bank, graph, rule, latest, bindings, pending: Vec::new(), matches: Vec::new() }
    }

    pub fn head_of(&self, pattern: Expr) -> Symbol {
        head(self.bank.symbol(pattern))
    }

    /// The matches in which the first pattern is this term, if there is a first.
    pub fn matches(&mut self, patterns: &[Expr], first: Option<Id>) -> Vec<Match> {
        self.pending = patterns.iter().skip(1).rev().map(|pattern| (*pattern, Target::Anywhere)).collect();
        match patterns.first().zip(first) {
            Some((pattern, node)) => self.member(*pattern, node, 0),
            None => self.proceed(0),
        }
        std::mem::take(&mut self.matches)
    }

    fn proceed(&mut self, generation: u8) {
        let (machine, graph) = (self.bank.machine, self.graph);
        let Some((pattern, target)) = self.pending.pop() else {
            return self.matches.push(Match { bindings: self.bindings.clone(), generation });
        };
        machine.deeper(|| match (self.variable(pattern), target) {
            _ if self.matches.len() >= MOST_MATCHES || !machine.tick() => {}
            (_, Target::Anywhere) => graph.ids().for_each(|node| self.member(pattern, node, generation)),
            _ if !self.rule.open_parts.contains(&pattern) && self.is_same(pattern, target) => self.proceed(generation),
            (Some(index), Target::Class(node)) => {
                self.bind(index, Binding::Term(graph[graph.eldest(node)].expr), generation)
            }
            (Some(index), Target::Term(term)) if self.bank.is_closed(term) => {
                self.bind(index, Binding::Term(term), generation)
            }
            (Some(_), _) => {}
            (None, Target::Class(node)) => {
                graph.members(node).for_each(|member| self.member(pattern, member, generation))
            }
            (None, Target::Term(term)) => self.decompose(pattern, term, generation),
        });
        self.pending.push((pattern, target));
    }

    fn variable(&self, pattern: Expr) -> Option<usize> {
        self.rule.variables.iter().position(|variable| *variable == pattern)
    }

    fn is_same(&self, term: Expr, target: Target) -> bool {
        let node = match target {
            Target::Term(other) if other == term => return true,
            Target::Term(other) => self.graph.id(other),
            Target::Class(node) => Some(node),
            Target::Anywhere => None,
        };
        node.zip(self.graph.id(term)).is_some_and(|(first, second)| self.graph.are_equal(first, second))
    }

    fn bind(&mut self, index: usize, binding: Binding, generation: u8) {
        match (self.bindings[index], binding) {
            (None, _) => {
                self.bindings[index] = Some(binding);
                self.proceed(generation);
                self.bindings[index] = None;
            }
            (Some(Binding::Term(old)), Binding::Term(new)) if !self.is_same(old, Target::Term(new)) => {}
            (Some(Binding::Body(_, old)), Binding::Body(_, new)) if old != new => {}
            _ => self.proceed(generation),
        }
    }

    fn member(&mut self, pattern: Expr, node: Id, generation: u8) {
        let node = &self.graph[node];
        let is_passed_over = self.rule.is_frugal
            && node.successor.is_some()
            && matches!(self.bank.symbol(pattern), Symbol::Call(_))
            && self.bank.blocker(pattern).is_some();
        if !node.is_duplicate && !is_passed_over && node.distance.generation <= self.latest && self.bank.machine.tick()
        {
            self.decompose(pattern, node.expr, generation.max(node.distance.generation));
        }
    }

    /// Goes on with more to match first.
    fn with(&mut self, more: &[(Expr, Target)], generation: u8) {
        self.pending.extend(more.iter().rev());
        self.proceed(generation);
        self.pending.truncate(self.pending.len() - more.len());
    }

    fn target(&self, term: Expr) -> Target {
        self.graph.id(term).map_or(Target::Term(term), Target::Class)
    }

    fn decompose(&mut self, pattern: Expr, term: Expr, generation: u8) {
        let (own, other) = (self.bank.symbol(pattern), self.bank.symbol(term));
        if let Some((Some(base), wanted)) = self.bank.as_offset(pattern)
            && let Some((rest, offset)) = self.bank.as_offset(term).filter(|(_, offset)| *offset >= wanted)
        {
            let rest = self.bank.plus(rest, offset - wanted);
            return self.with(&[(base, self.target(rest))], generation);
        }
        if let Some((index, count)) = self.as_function_of_bound(pattern) {
            if self.bank.is_closed_under(term, count as u32) {
                self.bind(index, Binding::Body(count, term), generation);
            }
            return;
        }
        // Levels follow from the types that they belong to.
        let is_unsaid =
            |symbol: Symbol| matches!(symbol, Symbol::Rigid(Head::Absent | Head::LevelMaximum | Head::LevelSuccessor));
        let (parts, others) = (self.bank.parts(pattern), self.bank.parts(term));
        match (own, other, others.split_last()) {
            _ if is_unsaid(own) || other == Symbol::Rigid(Head::Absent) => self.proceed(generation),
            _ if head(own) == head(other) && parts.len() == others.len() => {
                let target = |index: usize| {
                    if self.bank.is_replaceable(term, index) {
                        self.target(others[index])
                    } else {
                        Target::Term(others[index])
                    }
                };
                let pairs: SmallVec<[(Expr, Target); 4]> =
                    parts.iter().enumerate().map(|(index, part)| (*part, target(index))).collect();
                if !parts.is_empty() || pattern == term {
                    self.with(&pairs, generation);
                }
            }
            (Symbol::Apply(..), Symbol::Call(_), Some((last, first)))
                if self.is_flexible(parts[0]) && self.bank.is_replaceable(term, first.len()) =>
            {
                let partial = self.bank.make(other, first.iter().copied());
                self.with(&[(parts[0], Target::Term(partial)), (parts[1], self.target(*last))], generation);
            }
            _ => {}
        }
    }

    /// Whether the pattern is a variable, or one applied.
    fn is_flexible(&self, mut pattern: Expr) -> bool {
        while let Symbol::Apply(..) = self.bank.symbol(pattern) {
            pattern = self.bank.child(pattern, 0);
        }
        self.variable(pattern).is_some()
    }

    /// A variable applied to the innermost bound variables, in their order, and how many those are.
    fn as_function_of_bound(&self, mut pattern: Expr) -> Option<(usize, usize)> {
        let mut count = 0;
        while let (Symbol::Apply(..), &[function, argument]) = (self.bank.symbol(pattern), self.bank.children(pattern))
        {
            (self.bank.symbol(argument) == Symbol::Bound(count)).then_some(())?;
            (pattern, count) = (function, count + 1);
        }
        self.variable(pattern).filter(|_| count > 0).map(|index| (index, count as usize))
    }
}

impl Match {
    /// The terms that it has found, and the type variables that follow from them.
    pub fn arguments(mut self, bank: &mut Bank<'_>, rule: &Rule) -> Option<Vec<Option<Expr>>> {
        for index in (0..self.bindings.len()).rev() {
            if let Some(Binding::Term(term)) = self.bindings[index] {
                let (wanted, actual) = (bank.type_of(rule.variables[index])?, bank.type_of(term)?);
                self.read_types(bank, rule, wanted, actual);
            }
        }
        let mut known: Vec<(Expr, Expr)> = Vec::new();
        let mut argument = |(variable, binding): (&Expr, &Option<Binding>)| {
            let term = match *binding {
                None => return Some(None),
                Some(Binding::Term(term)) => term,
                Some(Binding::Body(count, body)) => {
                    let general = bank.type_of(*variable)?;
                    let ty = bank.replace(general, &known);
                    (!bank.mentions(ty, &rule.variables)).then(|| abstraction(bank, ty, count, body))??
                }
            };
            known.push((*variable, term));
            Some(Some(term))
        };
        rule.variables.iter().zip(&self.bindings).map(&mut argument).collect()
    }

    fn read_types(&mut self, bank: &Bank<'_>, rule: &Rule, wanted: Expr, actual: Expr) {
        let mut open = vec![(wanted, actual)];
        while let Some((wanted, actual)) = open.pop() {
            match rule.variables.iter().position(|variable| *variable == wanted) {
                Some(index) if bank.is_closed(actual) => {
                    self.bindings[index] = self.bindings[index].or(Some(Binding::Term(actual)))
                }
                None if rule.open_parts.contains(&wanted) && bank.symbol(wanted) == bank.symbol(actual) => {
                    open.extend(bank.children(wanted).iter().copied().zip(bank.children(actual).iter().copied()));
                }
                _ => {}
            }
        }
    }
}

/// The function of this type with this body.
fn abstraction(bank: &mut Bank<'_>, ty: Expr, count: usize, body: Expr) -> Option<Expr> {
    let (mut binders, mut rest) = (Vec::new(), bank.normal(ty));
    for _ in 0..count {
        let Symbol::Quantifier(Former::Pi, mode) = bank.symbol(rest) else { return None };
        let (variable, result) = bank.open(rest)?;
        binders.push((mode, rest, variable));
        rest = result;
    }
    let variables: Exprs = binders.iter().map(|(.., variable)| *variable).collect();
    let body = bank.instantiate(body, &variables);
    let function =
        binders.iter().rfold(body, |body, (mode, ty, variable)| bank.lambda(*mode, Some(*ty), *variable, body));
    Some(bank.evaluated(function))
}

//! The outermost form of a statement, as logic sees it.

use std::rc::Rc;

use emltt_kernel::{Former, GlobalId, Mode};

use super::Search;
use crate::graph::{Graph, Id};
use crate::term::{Expr, Exprs, Family, Symbol};

pub enum Connective {
    /// The type and the sides.
    Equation([Expr; 3]),
    /// A premise, and a conclusion that does not mention its proof.
    Implication(Mode, [Expr; 2]),
    Universal,
    /// Pairs, records, sums and the like: data without indices or recursion.
    Cases(Family, Vec<Alternative>),
    Atom,
}

pub struct Alternative {
    pub constructor: GlobalId,
    /// Its fields, unless some is data or is mentioned by a later one.
    pub parts: Option<Exprs>,
}

impl Search<'_> {
    /// The statement is in normal form.
    pub(super) fn connective(&mut self, statement: Expr) -> Rc<Connective> {
        if let Some(known) = self.connectives.get(&statement) {
            return known.clone();
        }
        let bank = &mut self.bank;
        let connective = match (bank.symbol(statement), &bank.parts(statement)[..]) {
            _ if let Some(equation) = bank.as_equation(statement) => Connective::Equation(equation),
            (Symbol::Quantifier(Former::Pi, mode), &[premise, conclusion]) => {
                let is_plain = bank.is_closed(conclusion) && bank.is_statement(premise);
                if is_plain { Connective::Implication(mode, [premise, conclusion]) } else { Connective::Universal }
            }
            _ => match bank.family(statement).filter(|family| family.indices.is_empty() && !family.is_recursive) {
                Some(family) => match (0..family.constructors).map(|tag| self.alternative(&family, tag)).collect() {
                    Some(alternatives) => Connective::Cases(family, alternatives),
                    None => Connective::Atom,
                },
                None => Connective::Atom,
            },
        };
        let connective = Rc::new(connective);
        if !self.bank.machine.is_stopped() {
            self.connectives.insert(statement, connective.clone());
        }
        connective
    }

    fn alternative(&mut self, family: &Family, tag: u32) -> Option<Alternative> {
        let bank = &mut self.bank;
        let (constructor, mut rest) = bank.constructor(family, tag)?;
        let mut part = |_| {
            let [field, later] =
                bank.as_pi(rest).filter(|[field, later]| bank.is_closed(*later) && bank.is_statement(*field))?;
            rest = later;
            Some(bank.normal(field))
        };
        let count = self.machine.signature.constructor(constructor)?.field_names.len();
        Some(Alternative { constructor, parts: (0..count).map(&mut part).collect() })
    }

    /// What a stuck statement has come to: its node, that of the statement it equals, and that in normal form.
    pub(super) fn resolved(&mut self, graph: &Graph, statement: Expr) -> Option<(Id, Id, Expr)> {
        let node = graph.id(statement).filter(|_| !self.bank.is_value(statement))?;
        let value = graph.value(node)?;
        Some((node, value, self.bank.normal(graph[value].expr)))
    }

    /// The statement in normal form. An equation is as good as that.
    pub(super) fn normal(&mut self, statement: Expr) -> Expr {
        if self.bank.as_equation(statement).is_some() { statement } else { self.bank.normal(statement) }
    }
}

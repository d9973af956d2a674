//! Computation in the graph, up to its equations.

use emltt_environment::prelude::Known;
use emltt_kernel::{Field, Head, Primitive};

use super::{Distance, Evidence, Graph, Id, Reason, Task};
use crate::term::{Bank, Expr, Exprs, Symbol};

/// How many constructors deep a stuck term is shown what is known of its slots.
pub(super) const DEEPEST_PATTERN: u32 = 3;

/// A chain of reducts ends at this cost. A step that uses an equation costs more, as equations may form a cycle.
const MOST_UNFOLDINGS: u16 = 256;
const COST_OF_EQUATION: u16 = 12;

impl Graph {
    fn is_spent(&self, id: Id) -> bool {
        self.is_full() || self[id].distance.unfoldings > MOST_UNFOLDINGS
    }

    pub(super) fn reduce(&mut self, bank: &mut Bank<'_>, id: Id) {
        let expr = self[id].expr;
        if self.is_spent(id) {
            return;
        }
        if let Some(reduct) = bank.reduct(expr) {
            let successor = self.add_successor(bank, id, reduct, 1);
            return self.agenda.push_front(Task::Merge(id, successor, Reason::Computation));
        }
        if let Symbol::Project(field, _) = bank.symbol(expr) {
            self.expand_record(bank, id, field);
        }
        self.identify_proof(bank, id);
        self.tabulate(bank, id);
        if let Some(subject) = bank.remembered_subject(expr) {
            let subject = self.add(bank, subject, self[id].distance);
            self.add_use(subject, id);
        }
        self.wake(bank, id);
    }

    fn add_successor(&mut self, bank: &mut Bank<'_>, id: Id, expr: Expr, cost: u16) -> Id {
        let Distance { generation, unfoldings } = self[id].distance;
        let successor = self.add(bank, expr, Distance { generation, unfoldings: unfoldings + cost });
        self.node_mut(id).successor = Some(successor);
        successor
    }

    pub(super) fn wake(&mut self, bank: &mut Bank<'_>, id: Id) {
        let expr = self[id].expr;
        match (bank.symbol(expr), &self[id].slots[..]) {
            (Symbol::Primitive(Primitive::Equal), &[left, right]) if self.truth(bank, id) == Some(true) => {
                let (sides, Some(truth)) = ([self[left].expr, self[right].expr], self.value(id)) else { return };
                let proof =
                    move |bank: &mut Bank<'_>, test| bank.lemma(Known::EqualIfTrue, &[sides[0], sides[1], test]);
                self.equate(left, right, Graph::equality(id, truth).then(proof));
            }
            _ if self.is_spent(id) || self[id].successor.is_some() || bank.is_value(expr) => {}
            // Arithmetic is linear in a product or a quotient once it sees the numeral.
            (Symbol::Primitive(Primitive::Multiply | Primitive::Divide | Primitive::Remainder), slots) => {
                let shown = |slot: &Id| self.value(*slot).filter(|value| bank.as_numeral(self[*value].expr).is_some());
                let slots: Exprs = slots.iter().map(|slot| self[shown(slot).unwrap_or(*slot)].expr).collect();
                let exposed = bank.with_slots(expr, &slots);
                self.add(bank, exposed, self[id].distance);
            }
            (
                Symbol::Primitive(
                    Primitive::Add | Primitive::Subtract | Primitive::Equal | Primitive::Less | Primitive::AtMost,
                ),
                _,
            ) => {}
            _ if let Some(subject) = bank.remembered_subject(expr) => {
                self.resume_remembering(bank, id, subject);
            }
            _ if self.deputy(id).is_some() => {}
            _ => {
                let exposed = self.exposed(bank, id);
                if exposed != expr && bank.reduct(exposed).is_some() {
                    self.add_successor(bank, id, exposed, COST_OF_EQUATION);
                }
            }
        }
    }

    /// The congruent term that computes for this one, unless that has only computed to this one.
    pub fn deputy(&self, id: Id) -> Option<Id> {
        let twin = self[id].is_duplicate.then(|| self.find_congruent(id))??;
        self.reducts(twin).all(|reduct| reduct != id).then_some(twin)
    }

    /// A term and those that it computes to.
    pub fn reducts(&self, id: Id) -> impl Iterator<Item = Id> {
        std::iter::successors(Some(id), |id| self[*id].successor).take(usize::from(MOST_UNFOLDINGS) + 2)
    }

    /// The term with the values that are known for its slots.
    pub fn exposed(&self, bank: &mut Bank<'_>, id: Id) -> Expr {
        self.with_values(bank, id, DEEPEST_PATTERN)
    }

    fn with_values(&self, bank: &mut Bank<'_>, id: Id, depth: u32) -> Expr {
        let node = &self[id];
        // The branches of a match, and what follows a computation, do not hold it up.
        let count = match bank.symbol(node.expr) {
            _ if depth == 0 => 0,
            Symbol::Match(_) | Symbol::Apply(..) => 1,
            Symbol::Eliminate(_) if bank.is_replaceable(node.expr, 0) => 1,
            Symbol::Eliminate(_) | Symbol::Lambda(_) | Symbol::Return => 0,
            _ => node.slots.len(),
        };
        let slots = &node.slots[..count.min(node.slots.len())];
        if slots.iter().all(|slot| self.value(*slot).is_none()) {
            return node.expr;
        }
        let shown = |slot: &Id| match self.value(*slot) {
            Some(_) if bank.is_value(self[*slot].expr) && !self[*slot].is_number => {
                self.with_values(bank, *slot, depth - 1)
            }
            Some(value) => self.with_values(bank, value, depth - 1),
            None => self[*slot].expr,
        };
        let slots: Exprs = slots.iter().map(shown).collect();
        bank.with_slots(node.expr, &slots)
    }

    /// Takes the step of a `match h : subject`, whose branches may use `h`.
    fn resume_remembering(&mut self, bank: &mut Bank<'_>, id: Id, subject: Expr) -> Option<()> {
        let (stuck, known) = (self[id].expr, self.id(subject)?);
        let value = self.value(known)?;
        let (pattern, ty) = (self[value].expr, bank.type_of(subject)?);
        let (equality, equation) = (Graph::equality(known, value).proof(bank, self)?, bank.equation(subject, pattern)?);
        let equality = bank.sealed(equation, equality);
        let resumed = bank.remembering(stuck, pattern, equality);
        let reduct = bank.reduct(resumed)?;
        let successor = self.add_successor(bank, id, reduct, COST_OF_EQUATION);
        let evidence = Evidence::later(move |bank, _| {
            let other = bank.fresh("x".into(), ty);
            let general = bank.equation(subject, other)?;
            let path = bank.fresh("h".into(), general);
            let sides = [bank.type_of(stuck)?, stuck, bank.remembering(stuck, other, path)];
            let (motive, refl) = (bank.make(Symbol::Rigid(Head::Equal), sides), bank.or_refl(None));
            Some(bank.along(equation, equality, ([other, path], motive), refl))
        });
        self.equate(id, successor, evidence);
        Some(())
    }

    /// A record that is projected equals the tuple of its fields.
    fn expand_record(&mut self, bank: &mut Bank<'_>, projection: Id, field: Field) -> Option<()> {
        let record = bank.child(self[projection].expr, 0);
        let (signature, ty) = (bank.machine.signature, bank.type_of(record)?);
        let constructor = *signature.data(field.record)?.constructors.first()?;
        let count = signature.constructor(constructor)?.field_names.len() as u32;
        let fields: Exprs = (0..count).map(|index| bank.project(record, Field { index, ..field })).collect();
        let (tuple, distance) = (bank.construct(constructor, ty, &fields), self[projection].distance);
        let [record, tuple] = [record, tuple].map(|expr| self.add(bank, expr, distance));
        self.agenda.push_back(Task::Merge(record, tuple, Reason::Computation));
        Some(())
    }

    /// The continuation of an operation with few outputs equals its table.
    fn tabulate(&mut self, bank: &mut Bank<'_>, operation: Id) -> Option<()> {
        let continuation = bank.as_operation(self[operation].expr).and(self[operation].slots.last().copied())?;
        let (function, Distance { generation, unfoldings }) = (self[continuation].expr, self[operation].distance);
        let table = bank.results(function).and_then(|(ty, results)| bank.tabulated(ty, &results))?;
        let node = self.add(bank, table, Distance { generation, unfoldings: unfoldings + 1 });
        self.equate(continuation, node, Evidence::later(move |bank, _| bank.equals_table(function, table)));
        Some(())
    }

    /// Two proofs of one equation are equal.
    fn identify_proof(&mut self, bank: &mut Bank<'_>, id: Id) -> Option<()> {
        let (proof, statement) = (self[id].expr, bank.type_of(self[id].expr)?);
        let [ty, left, right] = bank.as_equation(statement)?;
        let first = *self.proofs.entry(statement).or_insert(id);
        let other = self[first].expr;
        let evidence = Evidence::later(move |bank, _| {
            let level = bank.level_of(ty)?;
            bank.lemma(Known::Uip, &[level, ty, left, right, proof, other])
        });
        self.equate(id, first, evidence);
        Some(())
    }
}

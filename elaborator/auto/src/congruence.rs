//! Proving two values equal by proving their parts so.

use emltt_kernel::{Field, Head, Mode, Node, Term, Value};
use emltt_meta::terms::shifted;

use super::knowledge::Knowledge;
use super::proof::{Chain, Equation, Proof, Step};
use super::shape::key;
use super::split::Subject;
use crate::equation::Stage;
use crate::prover::Prover;

impl Prover<'_> {
    /// Proves the parts equal, of the sides as they are shown, in head normal form, or η-expanded.
    pub(crate) fn congruence(&mut self, known: &Knowledge, goal: &Equation, stage: Stage) -> Option<Proof> {
        let machine = self.machine;
        let [left, right] = goal.sides().map(|side| machine.head_normal(side));
        let is_expanded = |side: &Value| match side.node() {
            Node::Eliminate(_, frame) => {
                frame.as_fold().is_some_and(|fold| fold.arity == 1 && machine.is_free(fold.target))
            }
            node => matches!(node, Node::Rigid(Head::Constructor(_), _)),
        };
        let (left, right) = match (is_expanded(&left), is_expanded(&right)) {
            (true, false) => (left, self.expanded(&right, &goal.ty)?),
            (false, true) => (self.expanded(&left, &goal.ty)?, right),
            _ if key(machine, &left) != key(machine, &right) => {
                return self.by_fields(known, goal).or_else(|| self.probing(|this| this.by_fixed_fields(known, goal)));
            }
            _ => (left, right),
        };
        let shown = Equation::new(&goal.ty, &left, &right);
        self.same_shape(known, &shown, stage)
            .or_else(|| (!is_expanded(&left)).then(|| self.by_fields(known, goal))?)
            .or_else(|| self.effort.reasons.then(|| self.probing(|this| this.by_handlers(known, goal, &shown)))?)
            .or_else(|| self.probing(|this| this.by_fixed_fields(known, goal)))
    }

    /// Two stuck handlers are equal if their clauses are. Proofs of laws depend on the clauses, so a handler that has
    /// any is compared by the arguments of the function that it is written in.
    fn by_handlers(&mut self, known: &Knowledge, written: &Equation, shown: &Equation) -> Option<Proof> {
        let (machine, context) = (self.machine, &known.context);
        let [Some((Node::Eliminate(subject, frame), algebra)), Some((_, other))] = shown.sides().map(|side| {
            let Node::Eliminate(_, frame) = side.node() else { return None };
            Some((side.node(), machine.head_normal(frame.as_fold()?.target)))
        }) else {
            return None;
        };
        let (Node::Rigid(head @ Head::Extension(count), parts), Node::Rigid(other_head, wanted)) =
            (algebra.node(), other.node())
        else {
            return None;
        };
        let (mut parts, count) = (parts.to_vec(), *count as usize);
        let is_alike = head == other_head && parts.iter().zip(wanted).take(2).all(|(a, b)| machine.convertible(a, b));
        if !is_alike || machine.convertible(&algebra, &other) {
            return None;
        } else if parts.len() > 2 + count {
            return self.same_shape(known, written, Stage::Given);
        }
        let (member, carrier) = (machine.member(&parts[1])?, parts[0].clone().underlying());
        let mut chain = Chain::new(&shown.left);
        for (index, operation) in (2..).zip(&machine.signature.theory(member.theory)?.operations) {
            let clauses =
                Equation::new(&machine.clause_type(&member, *operation, &carrier)?, &parts[index], &wanted[index]);
            let with_clause = |clause: Value| {
                let (mut layer, mut fold) = (parts.clone(), frame.parts.to_vec());
                layer[index] = clause;
                fold[1] = Value::rigid(*head, layer);
                subject.clone().eliminate(frame.eliminator.clone(), fold)
            };
            let proof = self.equation(known, &clauses)?;
            chain.push(self.inside(context, &shown.ty, &with_clause, &clauses, proof)?);
            parts[index] = clauses.right;
        }
        let rest = self.equation(known, &Equation::new(&shown.ty, chain.end(), &shown.right))?;
        self.meeting(context, &shown.ty, [chain, Chain::new(&shown.right)], rest)
    }

    /// Two stuck records are equal if their fields are, which hypotheses may say.
    fn by_fields(&mut self, known: &Knowledge, goal: &Equation) -> Option<Proof> {
        self.machine.family(&goal.ty).filter(|_| !known.rules.is_empty() || self.effort.splits)?;
        let fields =
            Equation::new(&goal.ty, &self.expanded(&goal.left, &goal.ty)?, &self.expanded(&goal.right, &goal.ty)?);
        let is_again = |open: &[Value; 2]| {
            open.iter().zip(goal.sides()).all(|(a, b)| self.machine.head_normal(a).same(&self.machine.head_normal(b)))
        };
        if self.opened.iter().any(is_again) {
            return None;
        }
        self.opened.push(goal.sides().map(Value::clone));
        let proof = self.probing(|this| this.same_shape(known, &fields, Stage::Given));
        self.opened.pop();
        proof
    }

    /// A field that the types of later ones depend on cannot be replaced. So this proves, by matching, that any two records
    /// are equal if those fields are whose types are fixed. That holds if the others are proofs.
    fn by_fixed_fields(&mut self, known: &Knowledge, goal: &Equation) -> Option<Proof> {
        let (machine, context) = (self.machine, &known.context);
        let record = machine.family(&goal.ty).filter(|_| self.effort.splits)?.data;
        let count = machine.signature.record_constructor(record)?.field_names.len() as u32;
        let (inner, x) = self.with_variable(known, &"x".into(), &goal.ty);
        let (inner, y) = self.with_variable(&inner, &"y".into(), &goal.ty);
        let at = |field: Field, sides: [&Value; 2]| {
            let [ty, other] = sides.map(|side| machine.field_type(&goal.ty, field, || side.clone()));
            let [left, right] = sides.map(|side| machine.project(side, field));
            ty.zip(other)
                .filter(|(ty, other)| machine.convertible(ty, other))
                .map(|(ty, _)| Equation::new(&ty, &left, &right))
        };
        let fields = (0..count).map(|index| Field { record, index });
        fields.clone().find(|field| at(*field, goal.sides()).is_none())?;
        let (mut general, mut proofs) = (Equation::new(&goal.ty, &x, &y).statement(), Vec::new());
        for (premise, own) in fields.filter_map(|field| at(field, [&x, &y]).zip(at(field, goal.sides()))) {
            proofs.push((Mode::Explicit, self.equation(known, &own)?.term()));
            general = machine.arrow(premise.statement(), general);
        }
        let body = self.split(&inner, &Subject::of(x), &general, &mut |this, known| {
            this.split(known, &Subject::of(y.clone()), &general, &mut |this, known| {
                this.directly(|this| this.statement(known, &general)).map(Proof::of)
            })
        })?;
        let lemma = Term::lambda("x", Mode::Explicit, None, Term::lambda("y", Mode::Explicit, None, body.term()));
        let ty = self.quote(context, &goal.ty);
        let statement = Term::pi("y", shifted(&ty, context.len(), 1), self.quote(&inner.context, &general));
        let [left, right] = goal.sides().map(|side| self.quote(context, side));
        Some(Proof::of(
            lemma.annotated(Term::pi("x", ty, statement)).at(left).at(right).applied(proofs.into_iter().rev()),
        ))
    }
    /// Proves the parts equal, if the sides as they stand are one form.
    pub(crate) fn same_shape(&mut self, known: &Knowledge, goal: &Equation, stage: Stage) -> Option<Proof> {
        let (machine, context) = (self.machine, &known.context);
        let [mut left, right] = goal.sides().map(|side| self.shape(context, side, &goal.ty));
        let is_alike = !left.parts.is_empty()
            && left.parts.len() == right.parts.len()
            && left.types.iter().zip(&right.types).all(|(a, b)| machine.convertible(a, b))
            && machine.convertible(&(left.build)(&right.parts), &(right.build)(&right.parts));
        let mut chain = is_alike.then(|| Chain::new(&goal.left))?;
        // Elsewhere the parts may differ though the wholes are equal, so a failure there is not what is left to prove.
        let is_injective = matches!(goal.left.node(), Node::Rigid(Head::Constructor(_) | Head::Return, _))
            || self.stuck_operation(&goal.left).is_some_and(|first| self.laws_of(&first.member).is_empty());
        for (index, wanted) in right.parts.iter().enumerate() {
            let part = Equation::new(&left.types[index], &left.parts[index], wanted);
            let solve = |this: &mut Self| this.solve(known, &part, stage);
            let proof = if is_injective { solve(self) } else { self.probing(solve) }?;
            chain.push(self.inside(context, &goal.ty, &|part| left.with(index, part), &part, proof)?);
            left.parts[index] = wanted.clone();
        }
        self.joined(context, &goal.ty, chain).map(|Step { proof, .. }| proof)
    }
}

//! Proving two values equal by proving their parts so.

use emltt_kernel::{Head, Node, Value};

use super::Prover;
use super::knowledge::Knowledge;
use super::proof::{Chain, Equation, Proof, Step};
use super::shape::key;
use super::split::Subject;

impl Prover<'_> {
    /// Proves the parts equal, of the sides as they are shown, in head normal form, or η-expanded.
    pub(super) fn congruence(&mut self, known: &Knowledge, goal: &Equation, is_simple: bool) -> Option<Proof> {
        let machine = self.machine;
        let [left, right] = goal.sides().map(|side| machine.head_normal(side));
        let is_expanded = |side: &Value| match side.node() {
            Node::Eliminate(_, frame) => {
                frame.as_fold().is_some_and(|fold| fold.arity == 1 && machine.is_free(fold.target))
            }
            node => matches!(node, Node::Rigid(Head::Constructor(_), _)),
        };
        let (left, right) = match (is_expanded(&left), is_expanded(&right)) {
            _ if self.effort.splits
                && left.as_variable().or(right.as_variable()).is_some()
                && let Some(proof) = self.by_fields(known, goal) =>
            {
                return Some(proof);
            }
            (true, false) => (left, self.expanded(&right, &goal.ty)?),
            (false, true) => (self.expanded(&left, &goal.ty)?, right),
            _ if key(machine, &left) != key(machine, &right) => return self.by_fields(known, goal),
            _ => (left, right),
        };
        let shown = Equation::new(&goal.ty, &left, &right);
        self.same_shape(known, &shown, is_simple)
            .or_else(|| (!is_expanded(&left)).then(|| self.by_fields(known, goal))?)
            .or_else(|| self.effort.reasons.then(|| self.probing(|this| this.by_handlers(known, goal, &shown)))?)
            .or_else(|| self.by_dependent_field(known, &shown))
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
            return self.same_shape(known, written, false);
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

    /// A field that the types of later ones depend on cannot be replaced. But if it is a variable, then matching on the
    /// proof that the two agree makes them one.
    fn by_dependent_field(&mut self, known: &Knowledge, goal: &Equation) -> Option<Proof> {
        let machine = self.machine;
        let (Node::Rigid(Head::Constructor(id), left), Node::Rigid(Head::Constructor(other), right), true) =
            (goal.left.node(), goal.right.node(), self.effort.splits)
        else {
            return None;
        };
        let index = left.iter().zip(right).position(|(a, b)| id == other && !machine.convertible(a, b))?;
        let fields = [&left[index], &right[index]].map(|field| machine.head_normal(field));
        let ty = machine.type_of(fields.iter().find(|field| field.as_variable().is_some())?)?;
        let fields = Equation::new(&ty, &fields[0], &fields[1]);
        let is_known = |ty: &Value| machine.convertible(ty, &fields.statement());
        let is_part = self.shape(&known.context, &goal.left, &goal.ty).parts.iter().any(|part| part.same(&left[index]));
        if is_part || known.equations.iter().any(|hypothesis| is_known(&hypothesis.ty)) {
            return None;
        }
        let proof = self.probing(|this| this.equation(known, &fields))?;
        self.having(known, proof.term(), fields.statement(), &mut |this, known| this.equation(known, goal))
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
        let proof = self.probing(|this| this.same_shape(known, &fields, false));
        self.opened.pop();
        proof.or_else(|| {
            let is_dependent = |side: &Value| {
                let count = if let Node::Rigid(_, fields) = side.node() { fields.len() } else { 0 };
                self.shape(&known.context, side, &goal.ty).parts.len() < count
            };
            let sides = (self.effort.splits && is_dependent(&fields.left)).then(|| goal.sides())?;
            let record = sides
                .map(|side| self.machine.head_normal(side))
                .into_iter()
                .find(|side| side.as_variable().is_some())?;
            self.probing(|this| this.split_equation(known, &Subject::of(record), goal))
        })
    }

    /// Proves the parts equal, if the sides as they stand are one form.
    pub(super) fn same_shape(&mut self, known: &Knowledge, goal: &Equation, is_simple: bool) -> Option<Proof> {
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
            let solve = |this: &mut Self| this.solve(known, &part, is_simple);
            let proof = if is_injective { solve(self) } else { self.probing(solve) }?;
            chain.push(self.inside(context, &goal.ty, &|part| left.with(index, part), &part, proof)?);
            left.parts[index] = wanted.clone();
        }
        self.joined(context, &goal.ty, chain).map(|Step { proof, .. }| proof)
    }
}

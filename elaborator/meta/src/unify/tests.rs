//! Unification on its own, in a context of two numbers and a pair of numbers.

use emltt_kernel::{Conversion, Field, Former, GlobalId, Head, Machine, Mode, Signature, Term, Value, builtin};

use crate::context::Context;
use crate::guide::{Guided, guided_machine};
use crate::metavariable::{MetaContext, Origin};

struct Problem<'m> {
    machine: &'m Machine<'m>,
    metas: MetaContext,
    /// `x`, `y` and `p`.
    variables: [Value; 3],
    context: Context,
}

fn nat() -> Term {
    Term::global(builtin::NAT)
}

fn pair_type() -> Term {
    Term::quantifier(Former::Sigma, "_", Mode::Explicit, nat(), nat())
}

fn to_nat(domain: Term) -> Term {
    Term::pi("a", domain, nat())
}

fn with_problem(test: impl FnOnce(&mut Problem<'_>)) {
    let mut signature = Signature::default();
    signature.assume("g".into(), to_nat(nat())).unwrap();
    let (machine, mut context) = (guided_machine(&signature), Context::default());
    let variables = [("x", nat()), ("y", nat()), ("p", pair_type())].map(|(name, ty)| {
        let variable;
        (context, variable) = context.bind(&name.into(), machine.evaluate(&Default::default(), &ty));
        variable
    });
    test(&mut Problem { machine: &machine, metas: MetaContext::default(), variables, context });
}

impl Problem<'_> {
    /// A metavariable that sees no variable.
    fn closed(&mut self, ty: Term) -> Value {
        let ty = self.machine.evaluate(&Default::default(), &ty);
        self.metas.add(self.machine, &Context::default(), ty, Origin::Wildcard, Default::default()).1
    }

    fn at(&self, function: &Value, arguments: &[&Value]) -> Value {
        self.machine.call(function, arguments.iter().map(|argument| (*argument).clone()))
    }

    /// An axiom, which is rigid.
    fn g(&self, argument: &Value) -> Value {
        self.at(&self.machine.global(GlobalId(builtin::COUNT)), &[argument])
    }

    fn pair(&self, first: &Value, second: &Value) -> Value {
        Value::rigid(Head::Constructor(builtin::PAIR), [first.clone(), second.clone()])
    }

    fn first(&self, pair: &Value) -> Value {
        self.machine.project(pair, Field { record: builtin::PAIR_TYPE, index: 0 })
    }

    fn unify(&mut self, left: &Value, right: &Value) -> &'static str {
        let holds = Conversion::new(self.machine, &mut self.metas).equal(left, right);
        match (holds, self.metas.postponed.drain(..).count()) {
            (false, _) => "refused",
            (true, 0) => {
                let mark = self.metas.mark();
                assert!(Conversion::new(self.machine, &mut self.metas).equal(left, right));
                assert!(self.metas.solved_since(mark).is_empty() && self.metas.postponed.is_empty());
                "solved"
            }
            (true, _) => "postponed",
        }
    }
}

#[test]
fn a_pattern_has_its_most_general_solution() {
    with_problem(|it| {
        let ([x, y, _], m) = (it.variables.clone(), it.closed(Term::pi("a", nat(), to_nat(nat()))));
        assert_eq!(it.unify(&it.at(&m, &[&x, &y]), &it.g(&y)), "solved");
        assert!(it.machine.convertible(&it.at(&m, &[&y, &x]), &it.g(&x)));
    });
}

#[test]
fn a_solution_holds_neither_itself_nor_a_variable_out_of_scope() {
    with_problem(|it| {
        let ([x, ..], m) = (it.variables.clone(), it.closed(nat()));
        assert_eq!(it.unify(&m, &it.g(&m)), "refused");
        assert_eq!(it.unify(&m, &it.g(&x)), "refused");
    });
}

#[test]
fn what_is_no_pattern_waits_unless_approximation_is_on() {
    with_problem(|it| {
        let ([x, ..], m) = (it.variables.clone(), it.closed(Term::pi("a", nat(), to_nat(nat()))));
        let repeated = it.at(&m, &[&x, &x]);
        assert_eq!(it.unify(&it.at(&m, &[&it.g(&x), &x]), &x), "postponed");
        assert_eq!(it.unify(&repeated, &x), "postponed");
        it.metas.is_approximating = true;
        assert_eq!(it.unify(&repeated, &x), "solved");
    });
}

#[test]
fn a_repeated_variable_is_pruned_if_the_other_side_lacks_it() {
    with_problem(|it| {
        let [x, y, _] = it.variables.clone();
        let [m, n] = [3, 2].map(|arity| it.closed((0..arity).fold(nat(), |rest, _| Term::pi("a", nat(), rest))));
        assert_eq!(it.unify(&it.at(&m, &[&x, &x, &y]), &it.g(&y)), "solved");
        let k = it.closed(nat());
        assert_eq!(it.unify(&k, &it.g(&it.at(&n, &[&x, &x]))), "solved");
    });
}

#[test]
fn patterns_are_up_to_eta() {
    with_problem(|it| {
        let [x, y, p] = it.variables.clone();
        let (on_pair, on_field) = (it.closed(to_nat(pair_type())), it.closed(to_nat(nat())));
        assert_eq!(it.unify(&it.at(&on_pair, &[&it.pair(&x, &y)]), &it.g(&y)), "solved");
        assert_eq!(it.unify(&it.at(&on_field, &[&it.first(&p)]), &it.g(&it.first(&p))), "solved");
        let to_pair = it.closed(Term::pi("a", nat(), pair_type()));
        assert_eq!(it.unify(&it.first(&it.at(&to_pair, &[&x])), &x), "solved");
    });
}

#[test]
fn an_expanded_function_is_a_variable() {
    with_problem(|it| {
        let ty = it.machine.evaluate(&Default::default(), &to_nat(nat()));
        let (context, f) = it.context.bind(&"f".into(), ty);
        let expanded = Term::lambda("a", Mode::Explicit, None, Term::variable(1).at(Term::variable(0)));
        let (expanded, m) = (it.machine.evaluate(&context.values, &expanded), it.closed(to_nat(to_nat(nat()))));
        assert_eq!(it.unify(&it.at(&m, &[&expanded]), &it.at(&f, &[&Value::numeral(0_u8)])), "solved");
    });
}

#[test]
fn a_pair_is_pruned_only_if_all_of_it_is_out_of_scope() {
    with_problem(|it| {
        let [x, y, _] = it.variables.clone();
        let (m, n) = (it.closed(nat()), it.closed(to_nat(pair_type())));
        assert_eq!(it.unify(&m, &it.g(&it.at(&n, &[&it.pair(&x, &x)]))), "solved");
        let (m, n) = (it.closed(to_nat(nat())), it.closed(to_nat(pair_type())));
        let applied = it.at(&n, &[&it.pair(&x, &y)]);
        assert_eq!(it.unify(&it.at(&m, &[&x]), &it.g(&applied)), "postponed");
        assert_eq!(it.unify(&applied, &x), "solved");
        assert_eq!(it.unify(&it.at(&m, &[&x]), &it.g(&applied)), "solved");
    });
}

#[test]
fn the_type_of_a_solution_is_unified_too() {
    with_problem(|it| {
        let ([x, ..], ty) = (it.variables.clone(), it.closed(Term::universe(0)));
        let [m, wrong] = [ty.clone(), it.machine.global(builtin::BOOL)]
            .map(|ty| it.metas.add(it.machine, &it.context, ty, Origin::Wildcard, Default::default()).1);
        assert_eq!(it.unify(&m, &x), "solved");
        assert!(it.machine.convertible(&ty, &it.machine.global(builtin::NAT)));
        assert_eq!(it.unify(&wrong, &x), "refused");
        let small = it.closed(Term::universe(0));
        assert_eq!(it.unify(&small, &Value::universe(Value::level(0))), "refused");
    });
}

#[test]
fn rolling_back_takes_back_solutions_and_pruning() {
    with_problem(|it| {
        let ([x, ..], m, n) = (it.variables.clone(), it.closed(nat()), it.closed(to_nat(nat())));
        let (mark, id) = (it.metas.mark(), it.metas.flexible(it.machine, &m).unwrap().id);
        assert_eq!(it.unify(&m, &it.g(&it.at(&n, &[&x]))), "solved");
        it.metas.roll_back(it.machine, mark);
        assert!(it.machine.solution(id).is_none());
        assert_eq!(it.unify(&it.at(&n, &[&x]), &x), "solved");
    });
}

//! What an open branch tells the user: the goal that is left, and values at which it may be false.

use emltt_kernel::{Head, Mode, Primitive, Value, builtin};
use emltt_meta::context::Context;
use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use crate::graph::{Graph, Id};
use crate::search::{State, Stuck};
use crate::term::{Bank, Expr, Exprs, Symbol};

/// How many constructors deep a value is read off the graph.
const DEEPEST_VALUE: u32 = 40;

/// A goal that is left, with the variables that the search has brought in.
pub struct Remainder {
    pub context: Context,
    pub goal: Value,
    /// Each subject that was split on the way, with the pattern of this branch.
    pub cases: Vec<(Value, Value)>,
}

/// `whole` stands in for a goal that has unfolded to a stuck match or handler.
pub fn remainder(bank: &mut Bank<'_>, Stuck { state, goal }: &Stuck, whole: Expr) -> Option<Remainder> {
    let is_stuck = matches!(bank.symbol(*goal), Symbol::Match(_) | Symbol::Eliminate(_));
    let is_applied = matches!(bank.symbol(*goal), Symbol::Apply(..))
        && bank.blocker(*goal).is_some_and(|head| bank.as_variable(head).is_none());
    let goal = if is_stuck || is_applied || *goal == bank.normal(whole) { whole } else { *goal };
    let mut variables: Vec<Expr> = state.introduced.clone();
    variables.extend(state.cases.iter().flatten().chain([&goal]).flat_map(|part| bank.free_variables(*part)));
    variables.retain(|variable| bank.as_variable(*variable).is_some_and(|variable| variable.origin.is_none()));
    variables.sort_unstable();
    variables.dedup();
    let (machine, outer) = (bank.machine, bank.context);
    let (mut context, mut values) = (outer.clone(), Vec::new());
    let translated = |bank: &mut Bank<'_>, values: &[Value], expr: Expr| {
        let function = bank.lambdas(&variables[..values.len()], expr);
        machine.call(&machine.evaluate(&outer.values, &bank.emit(function)), values.iter().cloned())
    };
    for variable in &variables {
        let (name, ty) = (bank.as_variable(*variable)?.name.clone(), bank.declared_type(*variable)?);
        let (inner, value) = context.bind(&name, translated(bank, &values, ty));
        context = inner;
        values.push(value);
    }
    let cases = state.cases.iter().map(|case| case.map(|part| translated(bank, &values, part)).into()).collect();
    Some(Remainder { goal: translated(bank, &values, goal), context, cases })
}

/// Closed values for variables, as near to the branch as its graph and its arithmetic tell.
pub fn model(bank: &mut Bank<'_>, state: &State, variables: &[Expr]) -> Vec<Option<Expr>> {
    let known =
        state.model.values.iter().filter_map(|(node, number)| Some((state.graph.root(*node), number.to_biguint()?)));
    let mut reader = Reader { bank, state, graph: &state.graph, numbers: known.collect() };
    variables.iter().map(|variable| reader.variable(*variable)).collect()
}

struct Reader<'r, 'b> {
    bank: &'r mut Bank<'b>,
    state: &'r State,
    graph: &'r Graph,
    numbers: FxHashMap<Id, BigUint>,
}

impl Reader<'_, '_> {
    fn variable(&mut self, variable: Expr) -> Option<Expr> {
        let (ty, node) = (self.bank.type_of(variable)?, self.graph.id(variable)?);
        if self.bank.symbol(ty) == Symbol::Rigid(Head::Universe) {
            // A type that is spoken of as a statement is true if the branch knows it.
            let is_known = self.state.atoms.iter().any(|atom| self.graph.are_equal(atom.node, node));
            self.state.statements.contains(&node).then_some(())?;
            return if is_known { Some(self.bank.constant(builtin::UNIT_TYPE)) } else { self.bank.empty_type() };
        }
        if self.bank.as_pi(ty).is_some() { self.table(node, ty) } else { self.class(node, DEEPEST_VALUE) }
    }

    fn class(&mut self, node: Id, depth: u32) -> Option<Expr> {
        let (graph, root) = (self.graph, self.graph.root(node));
        if let Some(numeral) =
            graph.value(node).map(|value| graph[value].expr).filter(|value| self.bank.as_numeral(*value).is_some())
        {
            return Some(numeral);
        } else if graph[node].is_number {
            // Congruence has not found it equal to any other number.
            let is_unused = |number: &BigUint| {
                graph.users(node).next().is_none() || self.numbers.values().all(|other| other != number)
            };
            let unused = (0_u32..).map(BigUint::from).find(is_unused)?;
            let number = self.numbers.entry(root).or_insert(unused).clone();
            return Some(self.bank.numeral(number));
        }
        let Some(value) = graph.value(node) else {
            let ty = self.bank.type_of(graph[node].expr)?;
            return self.simplest(ty, 3).filter(|_| depth < DEEPEST_VALUE);
        };
        let Symbol::Construct(id) = self.bank.symbol(graph[value].expr) else {
            return Some(graph[value].expr).filter(|value| self.bank.is_ground(*value));
        };
        let fields = self.bank.parts(graph[value].expr);
        let fields: Exprs = fields[1..]
            .iter()
            .map(|field| self.class(graph.id(*field)?, depth.checked_sub(1)?))
            .collect::<Option<_>>()?;
        Some(self.bank.untyped(id, &fields))
    }

    fn simplest(&mut self, ty: Expr, depth: u32) -> Option<Expr> {
        let family = self.bank.family(ty).filter(|family| family.indices.is_empty() && depth > 0)?;
        (0..family.constructors).find_map(|tag| {
            let (id, case) = (self.bank.constructor(&family, tag)?.0, self.bank.open_case(&family, tag)?);
            let mut field = |field: &Expr| {
                self.bank.type_of(*field).filter(|own| *own != ty).and_then(|own| self.simplest(own, depth - 1))
            };
            let fields: Exprs = case.fields.iter().map(&mut field).collect::<Option<_>>()?;
            Some(self.bank.untyped(id, &fields))
        })
    }

    /// A function on numbers, by the applications of it that the graph has.
    fn table(&mut self, function: Id, ty: Expr) -> Option<Expr> {
        let (graph, [domain, result]) = (self.graph, self.bank.as_pi(ty)?);
        (self.bank.is_constant(domain, builtin::NAT) && self.bank.is_closed(result) && self.bank.is_ground(result))
            .then_some(())?;
        let is_application = |user: &Id| {
            matches!(self.bank.symbol(graph[*user].expr), Symbol::Apply(Mode::Explicit, _))
                && graph[*user].slots.len() == 2
        };
        let applications: Vec<Id> =
            graph.users(function).filter(is_application).filter(|user| !graph[*user].is_duplicate).collect();
        let (argument, boolean) = (self.bank.fresh("x".into(), domain), self.bank.constant(builtin::BOOL));
        let (tests, mut body) = (self.bank.family(boolean)?, None);
        for application in applications {
            let (input, output) =
                (self.class(graph[application].slots[1], 0)?, self.class(application, DEEPEST_VALUE - 1)?);
            let test = self.bank.primitive(Primitive::Equal, argument, input);
            body = Some(match body.filter(|rest| *rest != output) {
                Some(rest) => self.bank.case(
                    test,
                    &tests,
                    (&[], result),
                    (&[], &[(0, Exprs::new(), output), (1, Exprs::new(), rest)], None),
                ),
                None => output,
            });
        }
        Some(self.bank.lambda(Mode::Explicit, Some(ty), argument, body?))
    }
}

//! Strict positivity, checked on evaluated types so that no definition can hide an occurrence.
//!
//! One analysis serves twice: for the data types of a block, and for each of their parameters. A later data type may
//! nest through the parameters that pass.

use rustc_hash::FxHashMap;

use crate::refusal::{Locate, Reason, Verdict, require};
use crate::semantics::environment::Environment;
use crate::semantics::machine::Machine;
use crate::semantics::read_back::Quoter;
use crate::semantics::value::{Node, Value};
use crate::syntax::term::{Former, GlobalId, Head, Mode, Name, Term};

/// A data type with new variables for its parameters.
pub(super) struct OpenData {
    pub is_record: bool,
    pub parameters: Vec<Value>,
    /// The types of the parameters and of the indices.
    pub header: Vec<Value>,
    pub constructors: Vec<OpenConstructor>,
}

pub(super) struct OpenConstructor {
    pub name: Name,
    pub fields: Vec<(Name, Value)>,
    pub modes: Box<[Mode]>,
    pub indices: Vec<Value>,
}

pub(super) struct Findings {
    pub positive: Box<[bool]>,
    /// For each constructor, which fields mention the block.
    pub recursive: Vec<Box<[bool]>>,
}

pub(super) fn check(machine: &Machine<'_>, first: GlobalId, block: &[OpenData]) -> Verdict<Vec<Findings>> {
    let is_member = |value: &Value| matches!(value.node(), Node::Call(id, _) if *id >= first);
    let members = Analysis { machine, is_sought: &is_member, first, assumed: &[] };
    let mut recursive = Vec::new();
    for data in block {
        let check_constructor = |constructor: &OpenConstructor| {
            let in_index = constructor.indices.iter().find(|index| !members.is_absent(index));
            if let Some(index) = in_index {
                return Err(Reason::Positivity { name: "_".into(), ty: index.clone() }.into());
            }
            let check_field = |(name, ty): &(Name, Value)| {
                let is_recursive = !members.is_absent(ty);
                let is_allowed = !is_recursive || (!data.is_record && members.is_positive(ty));
                require(is_allowed, Reason::Positivity { name: name.clone(), ty: ty.clone() }).map(|()| is_recursive)
            };
            constructor.fields.iter().map(check_field).collect()
        };
        let check =
            |constructor: &OpenConstructor| Locate::in_member(check_constructor(constructor), &constructor.name);
        recursive.push(data.constructors.iter().map(check).collect::<Verdict<Vec<Box<[bool]>>>>()?);
    }
    let positive = positive_parameters(machine, first, block);
    Ok(positive.into_iter().zip(recursive).map(|(positive, recursive)| Findings { positive, recursive }).collect())
}

/// The greatest set of parameters that are positive if those of the set are.
fn positive_parameters(machine: &Machine<'_>, first: GlobalId, block: &[OpenData]) -> Vec<Box<[bool]>> {
    let mut assumed: Vec<Box<[bool]>> = block.iter().map(|data| vec![true; data.parameters.len()].into()).collect();
    loop {
        let holds = |data: &OpenData, parameter: &Value| {
            let analysis = Analysis { machine, is_sought: &|value| value.same(parameter), first, assumed: &assumed };
            data.header.iter().all(|ty| analysis.is_absent(ty))
                && data.constructors.iter().all(|constructor| {
                    constructor.indices.iter().all(|index| analysis.is_absent(index))
                        && constructor.fields.iter().all(|(_, ty)| analysis.is_positive(ty))
                })
        };
        let of_data = |data: &OpenData, before: &[bool]| {
            data.parameters.iter().zip(before).map(|(parameter, before)| *before && holds(data, parameter)).collect()
        };
        let found: Vec<Box<[bool]>> = block.iter().zip(&assumed).map(|(data, before)| of_data(data, before)).collect();
        if found == assumed {
            return found;
        }
        assumed = found;
    }
}

struct Analysis<'a, 's> {
    machine: &'a Machine<'s>,
    is_sought: &'a dyn Fn(&Value) -> bool,
    first: GlobalId,
    /// Which parameters of the block's own types count as positive.
    assumed: &'a [Box<[bool]>],
}

/// The values that a walk has met. Each is kept alive, so that its address stays its own.
#[derive(Default)]
struct Seen(FxHashMap<usize, Value>);

impl Seen {
    fn is_new(&mut self, value: &Value) -> bool {
        self.0.insert(value.address(), value.clone()).is_none()
    }
}

/// Searches a value's normal form, unfolding only where the folded form mentions what is sought.
struct Occurrence<'a, 's> {
    analysis: &'a Analysis<'a, 's>,
    found: bool,
    seen: Seen,
}

impl Quoter for Occurrence<'_, '_> {
    fn quote_in(&mut self, machine: &Machine<'_>, scope: &Environment, value: &Value) -> Term {
        if self.found || !self.seen.is_new(value) || self.analysis.can_skip(value) {
            return Term::absent();
        }
        let value = machine.head_normal(value);
        self.found = (self.analysis.is_sought)(&value) || machine.is_stopped();
        machine.quote_layer(self, scope, &value)
    }
}

impl Analysis<'_, '_> {
    /// Whether a value that might unfold has no occurrence as it stands. Other values are simply walked: searching
    /// ahead from each of their layers would take quadratic time.
    fn can_skip(&self, value: &Value) -> bool {
        let is_data = matches!(value.node(), Node::Call(id, _) if self.machine.signature.data(*id).is_some());
        !(is_data || value.is_canonical() || self.machine.mentions(value, self.is_sought))
    }

    fn is_absent(&self, value: &Value) -> bool {
        let mut search = Occurrence { analysis: self, found: false, seen: Seen::default() };
        search.quote_in(self.machine, &Environment::default(), value);
        !search.found
    }

    /// Whether a type, or a family of types, has only strictly positive occurrences.
    fn is_positive(&self, ty: &Value) -> bool {
        self.walk(ty, &mut Seen::default())
    }

    /// One failure fails the whole walk, so a type that it has met before has passed.
    fn walk(&self, ty: &Value, seen: &mut Seen) -> bool {
        let machine = self.machine;
        if !seen.is_new(ty) || self.can_skip(ty) {
            return true;
        }
        let mut recur = |ty: &Value| machine.tick() && machine.deeper(|| self.walk(ty, seen));
        let ty = machine.head_normal(ty);
        if machine.is_function(&ty) {
            let (name, mode, domain) = machine.parameter(&ty);
            return domain.as_ref().is_none_or(|domain| self.is_absent(domain))
                && recur(&machine.apply(&ty, mode, Value::variable(name, domain, Value::NOWHERE)));
        }
        match ty.node() {
            Node::Variable(_) => true,
            Node::Apply(function, _, argument) if self.is_applied_variable(function) => self.is_absent(argument),
            Node::Quantifier(sigma) if sigma.former == Former::Sigma => {
                recur(&sigma.domain) && recur(&machine.open(sigma))
            }
            Node::Quantifier(pi) if pi.former == Former::Pi => self.is_absent(&pi.domain) && recur(&machine.open(pi)),
            Node::Underlying { algebra, .. } => match machine.head_normal(algebra).as_rigid(Head::Free) {
                Some([row, result]) => self.is_absent(row) && recur(result),
                None => self.is_absent(&ty),
            },
            Node::Call(id, arguments) => {
                let own =
                    id.0.checked_sub(self.first.0)
                        .map(|index| self.assumed.get(index as usize).map_or(&[][..], |own| own));
                let positive = own.or(machine.signature.data(*id).map(|data| &*data.positive)).unwrap_or_default();
                let allows = |(index, argument)| {
                    if positive.get(index) == Some(&true) { recur(argument) } else { self.is_absent(argument) }
                };
                arguments.values_from(0).into_iter().enumerate().all(allows)
            }
            _ => self.is_absent(&ty),
        }
    }

    /// Whether a stuck function is a variable applied to arguments without occurrences.
    fn is_applied_variable(&self, function: &Value) -> bool {
        match self.machine.head_normal(function).node() {
            Node::Variable(_) => true,
            Node::Apply(inner, _, argument) => {
                self.is_absent(argument) && self.machine.deeper(|| self.is_applied_variable(inner))
            }
            _ => false,
        }
    }
}

//! The values of terms at random values of their variables, for telling which conjectures are worth a proof.
//!
//! Evaluation needs no types, so a number stands for a value of a type variable.

use std::rc::Rc;

use emltt_kernel::{GlobalId, Head, Mode, Node, Primitive, Value, builtin};
use rustc_hash::FxHashMap;

use crate::dice::Dice;
use crate::term::{Bank, Clause, Expr, Exprs, Symbol};

/// A set of samples.
pub type Mask = u128;
pub const SAMPLES: usize = Mask::BITS as usize;

/// A value that takes more steps than this, or has more constructors, is unknown.
const STEPS: u64 = 4_000;
const LARGEST_VALUE: u32 = 150;

/// A constructor, the types of its fields, and which of those are recursive.
type Variant = (GlobalId, Vec<(Expr, bool)>);

#[derive(Default)]
pub struct Sampler {
    dice: Dice,
    vectors: FxHashMap<Expr, Option<Rc<[Option<Expr>]>>>,
    /// By a skeleton and the values of its slots.
    results: FxHashMap<(Expr, Exprs), Option<Expr>>,
    variants: FxHashMap<Expr, Option<Rc<[Variant]>>>,
    /// The variables that conjectures are stated in, for each type.
    pools: FxHashMap<Expr, Vec<Expr>>,
}

impl Sampler {
    pub fn variable(&mut self, bank: &mut Bank<'_>, ty: Expr, index: usize) -> Expr {
        let pool = self.pools.entry(ty).or_default();
        while pool.len() <= index {
            pool.push(bank.fresh(["x", "y", "z", "w"][pool.len() % 4].into(), ty));
        }
        pool[index]
    }

    /// The samples at which two terms are equal, and those at which they differ.
    pub fn compare(&mut self, bank: &mut Bank<'_>, [left, right]: [Expr; 2]) -> Option<[Mask; 2]> {
        let ty = bank.type_of(left)?;
        bank.as_pi(ty).is_none().then_some(())?;
        let (left, right, mut masks) = (self.vector(bank, left)?, self.vector(bank, right)?, [0, 0]);
        for (index, values) in left.iter().zip(right.iter()).enumerate() {
            if let (Some(left), Some(right)) = values {
                masks[usize::from(left != right)] |= 1 << index;
            }
        }
        bank.machine.spend(8);
        Some(masks)
    }

    /// The value at each sample, unless the term is of a kind that cannot be tested.
    pub fn vector(&mut self, bank: &mut Bank<'_>, term: Expr) -> Option<Rc<[Option<Expr>]>> {
        if let Some(known) = self.vectors.get(&term) {
            return known.clone();
        }
        let machine = bank.machine;
        let vector = machine.deeper(|| self.new_vector(bank, term)).filter(|vector| vector.iter().any(Option::is_some));
        if !machine.is_stopped() {
            self.vectors.insert(term, vector.clone());
        }
        vector
    }

    fn new_vector(&mut self, bank: &mut Bank<'_>, term: Expr) -> Option<Rc<[Option<Expr>]>> {
        let ty = bank.type_of(term)?;
        if bank.as_variable(term).is_some() {
            let size = |index: usize| [2, 3, 1, 3, 4, 2, 3, 5][index % 8];
            return (0..SAMPLES).map(|index| self.example(bank, ty, size(index)).map(Some)).collect();
        }
        let (shape, is_function) = (bank.shape(term), bank.as_pi(ty).is_some());
        // A variable outside the slots is substituted, and so is any in a function.
        let mut inner = bank.free_variables(if is_function { term } else { shape.skeleton });
        inner.retain(|variable| bank.type_of(*variable).is_some_and(|ty| !bank.is_sort(ty)));
        let is_plain = inner.is_empty() && !is_function;
        let parts: Vec<Expr> = if is_plain { shape.slots.to_vec() } else { bank.free_variables(term) };
        let parts: Vec<Expr> = parts
            .into_iter()
            .filter(|part| is_plain || bank.type_of(*part).is_some_and(|ty| !bank.is_sort(ty)))
            .collect();
        let vectors: Vec<Rc<[Option<Expr>]>> =
            parts.iter().map(|part| self.vector(bank, *part)).collect::<Option<_>>()?;
        let mut at = |index: usize| {
            let values: Exprs = vectors.iter().map(|vector| vector[index]).collect::<Option<_>>()?;
            if is_plain {
                return self.apply(bank, term, shape.skeleton, values);
            }
            let instance = bank.replace(term, &parts.iter().copied().zip(values).collect::<Vec<_>>());
            if is_function { Some(instance) } else { self.apply(bank, instance, instance, Exprs::new()) }
        };
        Some((0..SAMPLES).map(&mut at).collect())
    }

    /// The value of a term that has this skeleton, with values in its slots.
    pub fn apply(&mut self, bank: &mut Bank<'_>, term: Expr, skeleton: Expr, values: Exprs) -> Option<Expr> {
        let (machine, key) = (bank.machine, (skeleton, values));
        machine.tick();
        if let Some(known) = self.results.get(&key) {
            return *known;
        }
        let instance = bank.with_slots(term, &key.1);
        let result = machine.within(STEPS, || {
            let value = bank.value(instance);
            ground(bank, &value, &mut LARGEST_VALUE.clone())
        });
        if !machine.is_stopped() {
            self.results.insert(key, result.flatten());
        }
        result.flatten()
    }

    fn variants(&mut self, bank: &mut Bank<'_>, ty: Expr) -> Option<Rc<[Variant]>> {
        if let Some(known) = self.variants.get(&ty) {
            return known.clone();
        }
        let (signature, family) = (bank.machine.signature, bank.family(ty).filter(|family| family.indices.is_empty())?);
        let mut variant = |tag: u32| {
            let (id, mut rest) = bank.constructor(&family, tag)?;
            let mut field = |is_recursive: &bool| {
                let [domain, body] = bank.as_pi(rest).filter(|[_, body]| bank.is_closed(*body))?;
                rest = body;
                Some((bank.normal(domain), *is_recursive))
            };
            Some((id, signature.constructor(id)?.recursive.iter().map(&mut field).collect::<Option<_>>()?))
        };
        let variants: Option<Rc<[Variant]>> = (0..family.constructors).map(&mut variant).collect();
        if !bank.machine.is_stopped() {
            self.variants.insert(ty, variants.clone());
        }
        variants
    }

    fn example(&mut self, bank: &mut Bank<'_>, ty: Expr, size: i32) -> Option<Expr> {
        let machine = bank.machine;
        if size < -4 || !machine.tick() {
            return None;
        } else if bank.is_constant(ty, builtin::NAT) || bank.as_variable(ty).is_some() {
            return Some(bank.numeral(self.dice.below(size.max(1) as usize + 1)));
        } else if bank.as_pi(ty).is_some() {
            let seed = bank.numeral(self.dice.below(5));
            return self.function(bank, ty, seed);
        }
        let variants = self.variants(bank, ty)?;
        // Each length up to the size is as likely as any other.
        let grows = size > 0 && self.dice.below(size as usize + 1) > 0;
        let fitting: Vec<&Variant> =
            variants.iter().filter(|(_, fields)| fields.iter().any(|field| field.1) == grows).collect();
        let choices = if fitting.is_empty() { variants.iter().collect() } else { fitting };
        let (id, fields) = choices.get(self.dice.below(choices.len()))?;
        let branching = fields.iter().filter(|field| field.1).count() as i32;
        let mut field = |(ty, is_recursive): &(Expr, bool)| {
            let size = if *is_recursive {
                size - 1 - (branching > 1 && size > 2) as i32
            } else {
                2 + self.dice.below(2) as i32
            };
            machine.deeper(|| self.example(bank, *ty, size))
        };
        let fields: Exprs = fields.iter().map(&mut field).collect::<Option<_>>()?;
        Some(bank.untyped(*id, &fields))
    }

    /// A function that mixes its arguments into the number `seed`, and picks its result by that.
    fn function(&mut self, bank: &mut Bank<'_>, ty: Expr, seed: Expr) -> Option<Expr> {
        if let Symbol::Quantifier(_, mode @ (Mode::Explicit | Mode::Implicit)) = bank.symbol(ty) {
            let [domain, result] = bank.as_pi(ty).filter(|[_, result]| bank.is_closed(*result))?;
            let (argument, factor) = (bank.fresh("x".into(), domain), bank.numeral(2 + self.dice.below(2)));
            let (scaled, digest) = (bank.primitive(Primitive::Multiply, seed, factor), self.digest(bank, argument, 3)?);
            let mixed = bank.primitive(Primitive::Add, scaled, digest);
            let body = self.function(bank, result, mixed)?;
            return Some(bank.lambda(mode, None, argument, body));
        }
        let (boolean, count) = (bank.constant(builtin::BOOL), 2 + self.dice.below(3));
        let (modulus, tests) = (bank.numeral(count), bank.family(boolean)?);
        let (rest, mut result) = (bank.primitive(Primitive::Remainder, seed, modulus), self.example(bank, ty, 3)?);
        for residue in 1..count {
            let (residue, other) = (bank.numeral(residue), self.example(bank, ty, 3)?);
            let (test, clauses) = (
                bank.primitive(Primitive::Equal, rest, residue),
                [(0, Exprs::new(), other), (1, Exprs::new(), result)],
            );
            result = bank.case(test, &tests, (&[], ty), (&[], &clauses, None));
        }
        Some(result)
    }

    /// A number that depends on the outermost constructors of a variable.
    fn digest(&mut self, bank: &mut Bank<'_>, variable: Expr, depth: u32) -> Option<Expr> {
        let (ty, number) = (bank.type_of(variable)?, bank.constant(builtin::NAT));
        if ty == number || bank.as_variable(ty).is_some() {
            return Some(variable);
        }
        let Some(family) = bank.family(ty).filter(|family| depth > 0 && family.indices.is_empty()) else {
            return Some(bank.numeral(0_u8));
        };
        let mut clause = |tag: u32| {
            let (fields, mut sum) = (bank.open_case(&family, tag)?.fields, bank.numeral(tag));
            for field in fields.iter().take(2) {
                let digest = self.digest(bank, *field, depth - 1)?;
                sum = bank.primitive(Primitive::Add, sum, digest);
            }
            Some((tag, fields, sum))
        };
        let clauses: Vec<Clause> = (0..family.constructors).map(&mut clause).collect::<Option<_>>()?;
        Some(bank.case(variable, &family, (&[], number), (&[], &clauses, None)))
    }
}

/// The value in full, if it is made of constructors and literals alone and there is `room` for them.
fn ground(bank: &mut Bank<'_>, value: &Value, room: &mut u32) -> Option<Expr> {
    let (machine, normal) = (bank.machine, bank.machine.head_normal(value));
    *room = room.checked_sub(1)?;
    match normal.node() {
        Node::Numeral(number) => (number.bits() <= 64).then(|| bank.numeral(number.clone())),
        Node::Text(_) => Some(bank.reify_statement(&normal)),
        Node::Rigid(Head::Constructor(id), fields) => {
            let fields: Exprs =
                fields.iter().map(|field| machine.deeper(|| ground(bank, field, room))).collect::<Option<_>>()?;
            Some(bank.untyped(*id, &fields))
        }
        _ => None,
    }
}

//! Typing is closed under substitution, and reduction preserves it, whatever axioms are in scope.
//!
//! The terms are random, and `EMLTT_SEED=n` gives others. The axiom `any` inhabits every type, so every equation has a
//! proof that does not compute.

mod generate;
mod reduce;

use emltt_kernel::{Environment, Former, Machine, Mode, Signature, Term, TermKind};
use fastrand::Rng;

use crate::support::{labelled, library, run, term};
use generate::{Context, Generator};
use reduce::{Rule, machine_step, redexes, shifted, substituted};

const DECLARATIONS: &str = "
    (axiom any (Pi (u Level) (X (Sort u)) X))
    (def Either (-> Bool Type) (fun c (match Bool c Type (true Unit) (false Nat))))
    (def Tower (-> Nat Type) (fun n (match Nat n Type (zero One) (succ m (Box (Tower m))))))
    (data Pick 0 (-> Type Type) (left (Pick One)) (right (Pick (Box One))) (count (-> Nat (Pick Nat))))
";

const TELESCOPE: &str = "
    (Pi (A Type) (B Type) (e (= Type A B)) (a A) (b B) (pick (Pick A)) (boxed (= Type One (Box One)))
        (m Nat) (n Nat) (p (= Nat m n)) (v (Vec A n)) (w (Vec B (succ m))) (t (Tower n))
        (c Bool) (u (Either c)) (f (-> A B)) (q (= A a a))
        Unit)
";

const TERMS: u64 = 400;

/// A term and its type, under variables of these types.
#[derive(Clone)]
struct Judgement {
    telescope: Vec<Term>,
    term: Term,
    ty: Term,
}

impl Judgement {
    #[track_caller]
    fn assert_holds(&self, signature: &Signature, what: &str) {
        let close = |(term, ty), domain: &Term| {
            let function = Term::lambda("x", Mode::Explicit, None, term);
            (function, Term::quantifier(Former::Pi, "x", Mode::Explicit, domain.clone(), ty))
        };
        let (term, ty) = self.telescope.iter().rfold((self.term.clone(), self.ty.clone()), close);
        assert_eq!(labelled(signature.verify(&term, &ty)), Ok(()), "{what}");
    }

    /// Puts a random term for a random variable.
    fn instance(&self, generator: &mut Generator<'_>) -> Judgement {
        let position = generator.random.usize(..self.telescope.len());
        let (earlier, [domain, later @ ..]) = self.telescope.split_at(position) else { unreachable!() };
        let context = Context::of(generator.machine, earlier);
        let ty = generator.machine.evaluate(&context.values, domain);
        let value = generator.term(&context, &ty, 1).annotated(domain.clone());
        let under = |count: usize, term: &Term| substituted(term, count as u32, &shifted(&value, count as u32));
        let later_types = later.iter().enumerate().map(|(count, ty)| under(count, ty));
        Judgement {
            telescope: earlier.iter().cloned().chain(later_types).collect(),
            term: under(later.len(), &self.term),
            ty: under(later.len(), &self.ty),
        }
    }
}

/// Runs `test` on each random judgement, and on its instances as the variables are replaced one by one.
fn for_each_judgement(terms: u64, mut test: impl FnMut(&Signature, &Judgement, &mut Rng, &str)) {
    let mut signature = library();
    run(&mut signature, DECLARATIONS).unwrap();
    let telescope = term(&signature, &[], TELESCOPE);
    let telescope: Vec<Term> = telescope.binders().map(|binder| binder.domain.clone().unwrap()).collect();
    let first = std::env::var("EMLTT_SEED").map_or(0, |seed| seed.parse::<u64>().unwrap() * terms);
    for seed in first..first + terms {
        let machine = Machine::new(&signature);
        let mut generator = Generator { machine: &machine, random: Rng::with_seed(seed) };
        let context = Context::of(&machine, &telescope);
        let ty = generator.goal(&context);
        let term = generator.term(&context, &ty, 3);
        let mut judgement = Judgement { telescope: telescope.clone(), term, ty: machine.quote(&context.values, &ty) };
        loop {
            let what = format!("term {seed} with {} variables left", judgement.telescope.len());
            test(&signature, &judgement, &mut generator.random, &what);
            if judgement.telescope.is_empty() {
                break;
            }
            judgement = judgement.instance(&mut generator);
        }
    }
}

/// How many matches in the term have a motive that uses an index.
fn dependent_matches(term: &Term) -> usize {
    let is_dependent = |motive: &emltt_kernel::Motive| motive.family.is_some() && motive.may_depend();
    let mut count = usize::from(matches!(term.kind(), TermKind::Match(_, cases) if is_dependent(&cases.motive)));
    term.kind().for_each_child(|child, _| count += dependent_matches(child));
    count
}

#[test]
fn substitution_preserves_typing() {
    let (mut judgements, mut dependent) = (0, 0);
    for_each_judgement(TERMS, |signature, judgement, _, what| {
        judgement.assert_holds(signature, what);
        judgements += 1;
        dependent += usize::from(dependent_matches(&judgement.term) > 0);
    });
    println!("{dependent} of {judgements} judgements have a match on indices");
    assert!(dependent > judgements / 2, "only {dependent} of {judgements} have a match on indices");
}

#[test]
fn each_rule_of_reduction_preserves_typing() {
    let mut uses = std::collections::BTreeMap::<Rule, usize>::new();
    for_each_judgement(TERMS / 4, |signature, judgement, random, what| {
        let (machine, mut judgement) = (Machine::new(signature), judgement.clone());
        for _ in 0..6 {
            let found = redexes(&machine, &judgement.term, judgement.telescope.len() as u32);
            let Some((rule, reduct)) = random.choice(found) else { break };
            judgement.term = reduct();
            judgement.assert_holds(signature, &format!("{what}, after {rule:?}"));
            *uses.entry(rule).or_default() += 1;
        }
    });
    println!("{uses:?}");
    assert!(uses.len() == Rule::COUNT && uses.values().all(|count| *count >= 50), "{uses:?}");
}

#[test]
fn each_step_of_the_machine_preserves_typing() {
    let mut steps = 0;
    for_each_judgement(TERMS, |signature, judgement, random, what| {
        let (machine, mut judgement) = (Machine::new(signature), judgement.clone());
        let scope: Environment = Context::of(&machine, &judgement.telescope).values;
        for _ in 0..4 {
            let (term, has_moved) = machine_step(&machine, &scope, &judgement.term, random);
            judgement.term = term;
            judgement.assert_holds(signature, what);
            steps += usize::from(has_moved);
            if !has_moved {
                break;
            }
        }
    });
    println!("{steps} steps");
    assert!(steps > 1_000, "only {steps} steps");
}

//! Conversion, normalisation and printing, on random terms.

use emltt_kernel::{Environment, Machine, Quoter, Term, Value};
use emltt_syntax::diagnostic::Code;

use super::*;
use crate::generate::{Generator, PARAMETER_SORTS, PARAMETERS, sort};
use crate::oracle::{Model, Stop, Truth};
use crate::sorts::{SORTS, Sort};

const SAMPLES: usize = 12;

/// Terms of several sorts, checked as definitions.
struct Corpus {
    session: Session,
    terms: Vec<(&'static Sort, String)>,
    first: u32,
}

fn definitions(terms: &[(&'static Sort, String)]) -> String {
    let parameters = PARAMETERS.replace('\n', "");
    let define = |(index, (sort, text)): (usize, &(&Sort, String))| {
        format!("def t{index} {parameters} : {} := {text}\n", sort.ty)
    };
    terms.iter().enumerate().map(define).collect()
}

fn random_terms(each: usize, depth: u32) -> Vec<(&'static Sort, String)> {
    let mut generator = Generator(fastrand::Rng::with_seed(seed() + u64::from(depth)));
    SORTS.iter().flat_map(|sort| vec![sort; each]).map(|sort| (sort, generator.term(sort, depth))).collect()
}

/// The two terms of each pair are neighbours.
fn tempting_pairs(each: u32) -> Vec<(&'static Sort, String)> {
    let mut generator = Generator(fastrand::Rng::with_seed(seed()));
    let templates = SORTS.iter().flat_map(|sort| sort.pairs.iter().map(move |pair| (sort, pair)));
    let rounds = templates.flat_map(|template| (0..each).map(move |round| (template, round)));
    rounds.flat_map(|((sort, pair), round)| generator.pair(pair, round % 3).map(|text| (sort, text))).collect()
}

/// A session with the basis and a few terms of each form.
pub fn random_session() -> Session {
    Corpus::new(random_terms(12, 2)).session
}

impl Corpus {
    fn new(terms: Vec<(&'static Sort, String)>) -> Corpus {
        Corpus::with(terms, "")
    }

    fn with(terms: Vec<(&'static Sort, String)>, more: &str) -> Corpus {
        let mut session = Session::new();
        checked(&mut session, &(definitions(&terms) + more));
        let first = named(&session.signature, "t0").0;
        Corpus { session, terms, first }
    }

    fn judge(&mut self) -> Judge<'_> {
        let signature = &self.session.signature;
        let model = Model::new(signature, named(signature, "Toss"), seed());
        Judge { signature, model, terms: &self.terms, first: self.first }
    }
}

struct Judge<'s> {
    signature: &'s Signature,
    model: Model<'s>,
    terms: &'s [(&'static Sort, String)],
    first: u32,
}

struct Unfolding;

impl Quoter for Unfolding {
    fn quote_in(&mut self, machine: &Machine<'_>, scope: &Environment, value: &Value) -> Term {
        machine.quote_layer(self, scope, &machine.head_normal(value))
    }
}

impl Judge<'_> {
    fn id(&self, index: usize) -> GlobalId {
        GlobalId(self.first + index as u32)
    }

    fn body(&self, index: usize) -> &Term {
        &self.signature.definition(self.id(index)).unwrap().body
    }

    fn ty(&self, index: usize) -> &Term {
        &self.signature.get(self.id(index)).unwrap().ty
    }

    fn converts(&self, left: &Term, right: &Term) -> bool {
        let machine = Machine::new(self.signature);
        let [left, right] = [left, right].map(|term| machine.evaluate(&Environment::default(), term));
        let verdict = machine.convertible(&left, &right);
        assert_eq!(machine.limit_reached(), None);
        verdict
    }

    fn normal(&self, term: &Term) -> Term {
        let (machine, empty) = (Machine::new(self.signature), Environment::default());
        Unfolding.quote_in(&machine, &empty, &machine.evaluate(&empty, term))
    }

    /// The least that the model finds of the equation, on some values of the parameters.
    fn in_model(&self, ty: &Term, sides: [&Term; 2]) -> Result<Truth, String> {
        let mut least = None;
        for _ in 0..SAMPLES {
            let truth = self.model.ask(|model| {
                let (arguments, set) = model.some_arguments(model.denote(&[], ty)?, 2 + PARAMETER_SORTS.len())?;
                let [left, right] = sides.map(|side| model.apply(&model.denote(&[], side)?, arguments.clone()));
                model.equal(&set, &left?, &right?)
            });
            match truth {
                Ok(truth) => least = Some(truth.min(least.unwrap_or(truth))),
                Err(Stop::Undecided) => {}
                Err(Stop::Fault(problem)) => return Err(problem),
            }
        }
        Ok(least.unwrap_or(Truth::Open))
    }

    /// Holds conversion to the model, and gives both verdicts.
    fn compare(&self, left: usize, right: usize, always: bool) -> (bool, Truth) {
        let (sides, texts) =
            ([self.body(left), self.body(right)], format!("\n  {}\n  {}", self.terms[left].1, self.terms[right].1));
        let converts = self.converts(sides[0], sides[1]);
        assert_eq!(converts, self.converts(sides[1], sides[0]), "conversion is not symmetric:{texts}");
        let truth = if converts || always { self.in_model(self.ty(left), sides) } else { Ok(Truth::Open) };
        let truth = truth.unwrap_or_else(|problem| panic!("{problem}:{texts}"));
        assert!(!converts || truth != Truth::No, "conversion equates different things:{texts}");
        (converts, truth)
    }
}

#[test]
fn of_tempting_pairs_conversion_equates_only_the_equal() {
    let mut corpus = Corpus::new(tempting_pairs(9));
    let judge = corpus.judge();
    let verdicts: Vec<(bool, Truth)> =
        (0..judge.terms.len() / 2).map(|pair| judge.compare(2 * pair, 2 * pair + 1, true)).collect();
    // The test has teeth only if the model often agrees, and often tells the sides apart.
    for telling in [(true, Truth::Yes), (false, Truth::No)] {
        let count = verdicts.iter().filter(|verdict| **verdict == telling).count();
        assert!(count > verdicts.len() / 5, "{telling:?} for only {count} of {}", verdicts.len());
    }
}

#[test]
fn conversion_is_an_equivalence_that_the_model_respects() {
    const EACH: usize = 30;
    let mut corpus = Corpus::new(random_terms(EACH, 1));
    let (judge, mut unlike) = (corpus.judge(), 0);
    for start in (0..judge.terms.len()).step_by(EACH) {
        // Each term must relate to the earlier ones just as the first that it equals does.
        let mut classes: Vec<usize> = Vec::new();
        for new in 0..EACH {
            let is_new = |old: usize| judge.terms[start + old].1 != judge.terms[start + new].1;
            let equals: Vec<usize> =
                (0..new).filter(|old| !is_new(*old) || judge.compare(start + old, start + new, false).0).collect();
            let class = equals.first().map_or(new, |first| classes[*first]);
            assert!(
                equals.iter().copied().eq((0..new).filter(|old| classes[*old] == class)),
                "not transitive at {}",
                judge.terms[start + new].1
            );
            unlike += equals.iter().filter(|old| is_new(**old)).count();
            classes.push(class);
        }
    }
    assert!(unlike > 100, "only {unlike} pairs of different texts were equal");
}

#[test]
fn normalising_keeps_type_and_denotation_and_is_idempotent() {
    let mut corpus = Corpus::new(random_terms(30, 3));
    let judge = corpus.judge();
    for (index, (_, text)) in judge.terms.iter().enumerate() {
        let (term, ty) = (judge.body(index), judge.ty(index));
        let normal = judge.normal(term);
        let truth = judge.in_model(ty, [term, &normal]);
        assert!(matches!(truth, Ok(Truth::Yes | Truth::Open)), "the denotation changes, {truth:?}: {text}");
        let verdict = judge.signature.verify(&normal, ty).map_err(|refusal| refusal.reason);
        assert!(verdict.is_ok(), "the type is lost: {text}\n{:.400}", format!("{verdict:?}"));
        assert!(judge.converts(term, &normal), "it is not equal to its normal form: {text}");
        assert!(format!("{:?}", judge.normal(&normal)) == format!("{normal:?}"), "not idempotent: {text}");
    }
}

/// A function that passes its argument other terms for all the parameters, a longer row among them.
fn substitution(generator: &mut Generator, name: &str, sort_of_result: &Sort) -> String {
    let row = generator.0.choice(["[Toss | E]", "[Cell, Toss | E]", "E"]).unwrap();
    let widened = |text: &str| text.replace("| E]", &format!("| {row}]")).replace("F E ", &format!("F {row} "));
    let (algebra, entered) = generator
        .0
        .choice([("C", "c"), ("Odd", "f"), ("Backwards", "(fun _ => v)"), ("(F [Toss] Bool)", "(fun _ => w)")])
        .unwrap();
    let argument = |letter: char| match letter {
        'K' => entered.to_owned(),
        _ => format!("({} : {})", generator.term(sort(letter), 1), sort(letter).ty),
    };
    let arguments: Vec<String> = PARAMETER_SORTS.chars().map(argument).collect();
    let result = if sort_of_result.ty.ends_with('C') {
        sort_of_result.ty.replace('C', algebra)
    } else {
        widened(sort_of_result.ty)
    };
    let parameters = PARAMETERS.replace('\n', "");
    format!(
        "def {name} (term : {parameters} -> {}) {parameters} : {result} := term {row} {algebra} {}\n",
        sort_of_result.ty,
        arguments.join(" ")
    )
}

#[test]
fn conversion_is_stable_under_substitution() {
    const EACH: usize = 3;
    let mut generator = Generator(fastrand::Rng::with_seed(seed()));
    let all = SORTS.iter().flat_map(|sort| (0..EACH).map(move |round| (sort, round)));
    let substitutions: String =
        all.map(|(sort, round)| substitution(&mut generator, &format!("in{}{round}", sort.letter), sort)).collect();
    let mut corpus = Corpus::with(tempting_pairs(3), &substitutions);
    let judge = corpus.judge();
    for (index, (sort, text)) in judge.terms.iter().enumerate() {
        // A normal form has been stuck on what is now known, as a term that is only evaluated later never was.
        let (term, other) = (judge.body(index), judge.body(index ^ 1));
        let equals = [judge.normal(term)].into_iter().chain(judge.converts(term, other).then(|| judge.normal(other)));
        for (equal, round) in equals.flat_map(|equal| (0..EACH).map(move |round| (equal.clone(), round))) {
            let substitution = Term::global(named(judge.signature, &format!("in{}{round}", sort.letter)));
            assert!(
                judge.converts(&substitution.clone().at(term.clone()), &substitution.at(equal)),
                "round {round}: {text}"
            );
        }
    }
}

#[test]
fn a_printed_term_elaborates_to_an_equal_one() {
    let terms = random_terms(12, 2);
    let questions: String = (0..terms.len()).map(|index| format!("#norm t{index}\n")).collect();
    let answers = checked(&mut Session::new(), &(definitions(&terms) + &questions));
    let answers: Vec<&Diagnostic> = answers.iter().filter(|message| message.code == Code::Norm).collect();
    assert_eq!(answers.len(), terms.len());
    let claim = |(index, answer): (usize, &&Diagnostic)| {
        format!("theorem same{index} : t{index} = ({}) := refl\n", answer.message.replace('\n', " "))
    };
    checked(&mut Session::new(), &(definitions(&terms) + &answers.iter().enumerate().map(claim).collect::<String>()));
}

//! Terms built by hand, the text that they print as, and that the parser accepts it.

use emltt_kernel::{
    Branch, Eliminator, Embedding, Former, Head, Mode, OperationDeclaration, Primitive, Signature, TermKind,
    TheoryDeclaration, Value, builtin,
};
use emltt_syntax::{Fixities, parse, resolve_operators};

use super::*;
use crate::terms::plain_cases;

const CELL: GlobalId = GlobalId(builtin::COUNT);
const GET: GlobalId = GlobalId(builtin::COUNT + 1);
const PUT: GlobalId = GlobalId(builtin::COUNT + 2);
const IDENTITY: GlobalId = GlobalId(builtin::COUNT + 3);

impl Naming for Signature {
    fn global(&self, id: GlobalId) -> String {
        self.get(id).unwrap().name.rsplit('.').next().unwrap().to_owned()
    }
    fn is_taken(&self, name: &str) -> bool {
        (0..self.next_id().0).any(|id| self.global(GlobalId(id)) == name)
    }
    fn operator(&self, _: GlobalId) -> Option<(Rc<str>, Fixity)> {
        None
    }
    fn list_constructors(&self) -> Option<[GlobalId; 2]> {
        None
    }
    fn meta(&self, id: MetaId) -> String {
        format!("?m{}", id.0)
    }
}

fn signature() -> Signature {
    let mut signature = Signature::default();
    let operations = vec![
        OperationDeclaration { name: "Cell.get".into(), ty: nat(), inputs: 0 },
        OperationDeclaration { name: "Cell.put".into(), ty: Term::pi("s", nat(), unit_type()), inputs: 1 },
    ];
    let ty = Term::rigid(Head::EffectType, []);
    assert!(signature.add_theory(TheoryDeclaration { name: "Cell".into(), ty, operations, laws: Vec::new() }).is_ok());
    let ty = Term::quantifier(Former::Pi, "A", Mode::Implicit, Term::universe(0), Term::pi("a", at(0), at(1)));
    assert!(signature.assume("identity".into(), ty).is_ok());
    signature
}

fn printed(detail: Detail, context: &[&str], term: &Term) -> String {
    let signature = signature();
    let scope = (0..).zip(context).map(|(position, name)| Value::variable((*name).into(), None, position)).collect();
    let names = context.iter().map(|name| (*name).into()).collect();
    Printer::new(&Machine::new(&signature), &signature, scope, names, detail).term(term, 0)
}

#[track_caller]
fn prints(detail: Detail, context: &[&str], term: Term, expected: &str) {
    assert_eq!(printed(detail, context, &term), expected);
    let (mut module, errors) = parse(&format!("#check {expected}"));
    assert!(errors.is_empty() && resolve_operators(&mut module.declarations[0], &Fixities::default()).is_empty());
}

fn at(index: u32) -> Term {
    Term::variable(index)
}

fn nat() -> Term {
    Term::global(builtin::NAT)
}

fn unit_type() -> Term {
    Term::global(builtin::UNIT_TYPE)
}

fn fun(name: &str, body: Term) -> Term {
    Term::lambda(name, Mode::Explicit, Some(nat()), body)
}

fn binary(primitive: Primitive, left: Term, right: Term) -> Term {
    Term::new(TermKind::Primitive(primitive, left, Some(right)))
}

fn add(left: Term, right: Term) -> Term {
    binary(Primitive::Add, left, right)
}

/// `F [Cell, ...] Nat`
fn free(cells: usize) -> Term {
    let member = |rest, _| Term::rigid(Head::RowMember, [Term::global(CELL), rest]);
    Term::rigid(Head::Free, [(0..cells).fold(Term::rigid(Head::EmptyRow, []), member), nat()])
}

fn returning(result: Term) -> Term {
    Term::rigid(Head::Return, [result])
}

fn perform<const N: usize>(cells: usize, position: u32, operation: GlobalId, parts: [Term; N]) -> Term {
    free(cells).eliminate(Eliminator::Perform { position, operation }, parts)
}

fn cases(data: GlobalId, subject: Term, branches: [(&[&str], Term); 2]) -> Term {
    let branch = |(tag, (names, body)): (u32, (&[&str], Term))| Branch {
        pattern: emltt_kernel::Pattern::Constructor(tag),
        names: names.iter().map(|name| (*name).into()).collect(),
        body,
    };
    subject.matched(plain_cases(data, &nat(), 0, (0..).zip(branches).map(branch).collect()))
}

#[test]
fn a_binder_is_renamed_only_if_it_would_hide_something() {
    prints(Detail::Brief, &["x"], fun("x", at(0)), "fun x => x");
    prints(Detail::Brief, &["x"], fun("x", add(at(0), at(1))), "fun x1 => x1 + x");
    prints(Detail::Brief, &[], fun("x", fun("x", fun("y", add(at(1), at(2))))), "fun x x1 _ => x1 + x");
    prints(Detail::Brief, &[], fun("Nat", Term::pi("_", nat(), at(1))), "fun Nat1 => Nat -> Nat1");
    prints(Detail::Brief, &["n", "_", "n"], add(add(at(2), at(1)), at(0)), "n1 + x + n");
    prints(Detail::Brief, &[], fun("end", at(0)), "fun `end` => `end`");
}

#[test]
fn parentheses_follow_precedence() {
    let product = binary(Primitive::Multiply, add(at(0), at(0)), at(0));
    prints(Detail::Brief, &["n"], add(product, add(at(0), at(0))), "(n + n) * n + (n + n)");
    let choice = || cases(builtin::BOOL, at(1), [(&[], at(0)), (&[], at(0))]);
    let expected = "n + (n + if b then n else n) + n";
    prints(Detail::Brief, &["b", "n"], add(add(at(0), add(at(0), choice())), at(0)), expected);
    prints(Detail::Brief, &["b", "n"], add(choice(), choice()), "(if b then n else n) + if b then n else n");
}

#[test]
fn quantifiers_share_their_brackets() {
    let equation = Term::rigid(Head::Equal, [nat(), at(1), at(0)]);
    let ty = Term::pi("m", nat(), Term::pi("n", nat(), Term::pi("p", equation, free(1).underlying())));
    prints(Detail::Brief, &[], ty, "(m n : Nat) -> m = n -> F [Cell] Nat");
}

#[test]
fn implicit_arguments_are_shown_where_they_are_needed() {
    let call = |argument| Term::global(IDENTITY).applied([(Mode::Implicit, nat()), (Mode::Explicit, argument)]);
    prints(Detail::Faithful, &["n"], call(at(0)), "identity n");
    prints(Detail::Explicit, &["n"], call(at(0)), "identity {Nat} n");
    let split = cases(builtin::NAT, at(0), [(&[], at(0)), (&["k"], at(0))]);
    prints(Detail::Faithful, &["n"], call(split), "identity {Nat} match n with | 0 => n | succ k => k end");
    prints(Detail::Brief, &[], fun("n", call(at(0))), "identity");
    prints(Detail::Faithful, &[], fun("n", call(at(0))), "fun n => identity n");
}

#[test]
fn operations_make_one_block() {
    let bump = || perform(1, 0, GET, [fun("n", perform(1, 0, PUT, [at(0), fun("y", returning(at(1)))]))]);
    prints(Detail::Faithful, &[], bump(), "do { n <- get; put n; return n }");
    let equation = Term::rigid(Head::Equal, [free(1).underlying(), perform(1, 0, GET, [at(0)]), bump()]);
    let expected = "(do { x <- get; k x } : F [Cell] Nat) = do { n <- get; put n; return n }";
    prints(Detail::Faithful, &["k"], equation, expected);
    prints(Detail::Brief, &[], perform(2, 1, GET, [fun("y", returning(at(0)))]), "lift get");
}

#[test]
fn embeddings_are_spelled_with_lift() {
    let widened = |embedding| at(0).eliminate(Eliminator::Bind(embedding), [free(1), free(2), fun("y", at(1))]);
    prints(Detail::Faithful, &["m"], widened(Embedding::identity()), "do { _ <- m; m }");
    prints(Detail::Faithful, &["m"], widened(Embedding::skipping(1)), "do { _ <- lift m; m }");
}

#[test]
fn a_bind_into_clauses_is_a_handler() {
    let clauses = [fun("k", at(0).at(at(2))), fun("s", fun("k", at(1)))];
    let base = [Term::rigid(Head::Bare, [nat()]), Term::global(CELL)];
    let algebra = Term::rigid(Head::Extension(2), [base, clauses].concat());
    prints(Detail::Brief, &["n", "m"], algebra.clone(), "algebra Nat with | get k => k n | put s _ => s end");
    let handled = at(0).eliminate(Eliminator::Bind(Embedding::identity()), [free(1), algebra, fun("x", at(0))]);
    let expected = "handle m with | return x => x | get k => k n | put s _ => s end";
    prints(Detail::Faithful, &["n", "m"], handled, expected);
}

#[test]
fn a_long_block_has_a_line_for_each_statement() {
    let block = (0..20).fold(at(20), |rest, depth| perform(1, 0, PUT, [at(19 - depth), fun("y", rest)]));
    prints(Detail::Brief, &["n"], block, &format!("do {{\n{}  n\n}}", "  put n;\n".repeat(20)));
}

#[test]
fn huge_terms_are_cut_short() {
    let shapes: [fn(Term) -> Term; 6] = [
        |rest| add(rest, at(0)),
        |rest| add(rest.clone(), rest),
        |rest| Term::construct(builtin::SUCC, [rest]),
        |rest| fun("x", add(at(1), rest)),
        |rest| Term::pi("x", rest, nat()),
        |rest| perform(1, 0, GET, [fun("n", rest)]),
    ];
    for shape in shapes {
        let term = (0..250_000).fold(at(0), |rest, _| shape(rest));
        for (detail, most) in [(Detail::Brief, 200_000), (Detail::Faithful, 20_000_000)] {
            let text = printed(detail, &["n"], &term);
            assert!(text.contains("...") && text.len() < most);
        }
    }
}

#[test]
fn malformed_terms_print_as_blanks() {
    let handler = at(0).eliminate(Eliminator::Bind(Embedding::skipping(u32::MAX)), []);
    for term in [at(u32::MAX), Term::global(GlobalId(u32::MAX)), Term::rigid(Head::Extension(9), []), handler] {
        assert_eq!(printed(Detail::Faithful, &[], &term), "_");
    }
}

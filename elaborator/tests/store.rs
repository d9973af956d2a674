//! What is loaded is what was stored, at other ids and at any depth.

use emltt_elaborator::Session;
use emltt_environment::world::{KnownModule, ModuleId};
use emltt_kernel::{GlobalId, GlobalKind, Head, Term, TermKind};
use emltt_syntax::parse;

fn check(session: &mut Session, identity: &str, text: &str, imports: &[Option<ModuleId>]) -> ModuleId {
    let checked = session.check_module(identity, parse(text).0, imports);
    assert_eq!(checked.diagnostics, []);
    checked.id
}

/// The bytes of a module whose one axiom has this for its type.
fn holding(term: Term) -> Vec<u8> {
    let mut session = Session::new();
    let GlobalId(id) = session.signature.add_unchecked("a".into(), term, Box::new([]), GlobalKind::Axiom);
    let module = KnownModule { identity: "A".into(), interface: Default::default(), globals: id..id + 1, height: 0 };
    let module = session.add(module);
    session.store(module).unwrap()
}

fn loaded(bytes: &[u8]) -> Term {
    let mut session = Session::new();
    let id = session.signature.next_id();
    session.load(bytes).unwrap();
    session.signature.get(id).unwrap().ty.clone()
}

fn parts(term: &Term) -> &[Term] {
    if let TermKind::Rigid(_, parts) = term.kind() { parts } else { &[] }
}

#[test]
fn a_deep_term_needs_no_deep_stack() {
    let deep = (0..1_000_000).fold(Term::variable(0), |term, _| Term::rigid(Head::Return, [term]));
    let term = loaded(&holding(deep));
    assert_eq!(std::iter::successors(Some(&term), |term| parts(term).first()).count(), 1_000_001);
}

#[test]
fn shared_parts_stay_shared() {
    let bytes = holding((0..100).fold(Term::variable(0), |term, _| Term::rigid(Head::Pack, [term.clone(), term])));
    assert!(bytes.len() < 1000, "{} bytes", bytes.len());
    let term = loaded(&bytes);
    assert!(parts(&term)[0].same(&parts(&term)[1]));
}

#[test]
fn the_bytes_do_not_depend_on_what_else_a_session_holds() {
    let base = "def double (n : Nat) : Nat := match n with | 0 => 0 | succ m => double m + 2 end";
    let user = "import Base theorem four : double 2 = 4 := refl";
    let (mut first, mut second) = (Session::new(), Session::new());
    let checked = check(&mut first, "Base", base, &[]);
    check(&mut second, "Other", "data Other : Type where | other", &[]);
    let loaded = second.load(&first.store(checked).unwrap()).unwrap();
    assert_eq!(first.store(checked), second.store(loaded));
    let users = (check(&mut first, "User", user, &[Some(checked)]), check(&mut second, "User", user, &[Some(loaded)]));
    assert_eq!(first.store(users.0), second.store(users.1));
}

#[test]
fn bytes_that_are_cut_or_lack_their_imports_are_refused() {
    let mut session = Session::new();
    let base = check(&mut session, "Base", "def one : Nat := 1", &[]);
    let user = check(&mut session, "User", "import Base def two : Nat := one + one", &[Some(base)]);
    let (base, user) = (session.store(base).unwrap(), session.store(user).unwrap());
    let mut other = Session::new();
    let before = other.signature.next_id();
    assert_eq!(other.load(&user), None);
    assert!((0..base.len()).all(|length| other.load(&base[..length]).is_none()));
    assert_eq!(other.signature.next_id(), before);
}

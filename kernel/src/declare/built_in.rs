//! What every signature starts with: the types that evaluation knows, and the equalities that have no proof inside
//! the theory. In the terms here, variables are numbered from the outermost one.

use crate::semantics::signature::{Constructor, Data, Definition, GlobalKind, Signature};
use crate::syntax::builtin::*;
use crate::syntax::embedding::Embedding;
use crate::syntax::term::{Eliminator, Former, GlobalId, Head, Mode, Name, Primitive, Term, TermKind};

impl Default for Signature {
    fn default() -> Signature {
        let mut signature = Signature::empty();
        let [unit, bool, nat] = [UNIT_TYPE, BOOL, NAT].map(Term::global);
        signature.add_data("Unit", 0, true, vec![("Unit.mk", unit)]);
        signature.add_data("Bool", 0, false, vec![("Bool.true", bool.clone()), ("Bool.false", bool)]);
        signature.add_data(
            "Nat",
            0,
            false,
            vec![("Nat.zero", nat.clone()), ("Nat.succ", Term::pi("n", nat.clone(), nat))],
        );
        let [a, b, x] = variables();
        signature.add_data(
            "**",
            2,
            true,
            vec![("pair", Term::pi("first", a.clone(), Term::pi("second", b.clone().at(x), Term::absent())))],
        );
        signature.add_data("=", 2, false, vec![("refl", equal(&a, b.clone(), b))]);
        signature.push("String".into(), Term::universe(0), Box::new([]), GlobalKind::Primitive);
        signature.add_function("showNat", Primitive::Show);
        signature.add_function("String.isNumeral", Primitive::IsNumeral);
        signature.add_function("String.numeralValue", Primitive::NumeralValue);
        for (name, statement) in [
            ("funext", funext()),
            ("homext", homext()),
            ("hom_bind", hom_bind()),
            ("hom_unpack", hom_unpack()),
            ("Nat.div_add_mod", div_add_mod()),
            ("Nat.mod_succ_le", mod_succ_le()),
        ] {
            let statement = statement.indexed(0);
            signature.push(name.into(), statement.clone(), super::written_modes(&statement), GlobalKind::Primitive);
        }
        signature.add_function("String.byteSize", Primitive::Size);
        signature.add_function("String.codeAtByte", Primitive::CodeAt);
        signature.add_function("String.ofCode", Primitive::OfCode);
        signature
    }
}

impl Signature {
    fn add_data(&mut self, name: &str, parameters: u32, is_record: bool, constructors: Vec<(&str, Term)>) {
        let data = self.next_id();
        let ids = (data.0 + 1..).map(GlobalId).take(constructors.len()).collect();
        let kind = GlobalKind::Data(Data { parameters, constructors: ids, is_record, positive: Box::new([]) });
        self.push(name.into(), Term::universe(0), Box::new([]), kind);
        for (tag, (name, ty)) in (0..).zip(constructors) {
            let mut field_names: Vec<Name> = Vec::new();
            let mut rest = &ty;
            while let TermKind::Quantifier(_, binder) = rest.kind() {
                field_names.push(binder.name.clone());
                rest = &binder.body;
            }
            let recursive = vec![data == NAT; field_names.len()].into();
            let constructor = Constructor { data, tag, field_names: field_names.into(), recursive };
            self.push(
                name.into(),
                ty.indexed(parameters),
                super::written_modes(&ty),
                GlobalKind::Constructor(constructor),
            );
        }
    }

    fn add_function(&mut self, name: &str, primitive: Primitive) {
        let (operands, result) = primitive.signature();
        let last = operands.len() as u32 - 1;
        let mut body =
            Term::new(TermKind::Primitive(primitive, Term::variable(last), (last > 0).then(|| Term::variable(0))));
        let mut ty = Term::global(result);
        for (name, operand) in ["x", "y"].into_iter().zip(operands).rev() {
            body = Term::lambda(name, Mode::Explicit, Some(Term::global(*operand)), body);
            ty = Term::pi("_", Term::global(*operand), ty);
        }
        let kind = GlobalKind::Definition(Definition { body, recursive_from: None, has_late_guard: false });
        self.push(name.into(), ty, vec![Mode::Explicit; operands.len()].into(), kind);
    }
}

fn variables<const N: usize>() -> [Term; N] {
    std::array::from_fn(|position| Term::variable(position as u32))
}

fn rigid<const N: usize>(head: Head, parts: [&Term; N]) -> Term {
    Term::rigid(head, parts.map(Term::clone))
}

fn equal(ty: &Term, left: Term, right: Term) -> Term {
    Term::rigid(Head::Equal, [ty.clone(), left, right])
}

fn thunks(algebra: &Term) -> Term {
    algebra.clone().underlying()
}

fn through(homomorphism: &Term, computation: Term) -> Term {
    homomorphism.clone().applied([(Mode::Linear, computation)])
}

/// Quantifies `result` over levels, then implicit parameters, then explicit ones.
fn statement(levels: &[&str], implicit: Vec<(&str, Term)>, explicit: Vec<(&str, Term)>, result: Term) -> Term {
    let levels = levels.iter().map(|name| (*name, Term::rigid(Head::LevelType, [])));
    let implicit = levels.chain(implicit).map(|(name, ty)| (name, Mode::Implicit, ty));
    let parameters = implicit.chain(explicit.into_iter().map(|(name, ty)| (name, Mode::Explicit, ty)));
    parameters.rev().fold(result, |body, (name, mode, ty)| Term::quantifier(Former::Pi, name, mode, ty, body))
}

/// `((x : A) -> f x = g x) -> f = g`
fn funext() -> Term {
    let [u, v, a, b, f, g, x, y] = variables();
    let function = |x: &Term| Term::pi("x", a.clone(), b.clone().at(x.clone()));
    let family = Term::pi("_", a.clone(), rigid(Head::Universe, [&v]));
    let implicit = vec![("A", rigid(Head::Universe, [&u])), ("B", family), ("f", function(&f)), ("g", function(&g))];
    let pointwise = Term::pi("x", a.clone(), equal(&b.clone().at(x.clone()), f.clone().at(x.clone()), g.clone().at(x)));
    statement(&["u", "v"], implicit, vec![("h", pointwise)], equal(&function(&y), f, g))
}

/// `((m : C) -> g m = h m) -> g = h`
fn homext() -> Term {
    let [u, v, e, c, d, g, h, m] = variables();
    let hom = rigid(Head::Hom, [&c, &d]);
    let algebras =
        [("E", rigid(Head::RowType, [])), ("C", rigid(Head::Comp, [&e, &u])), ("D", rigid(Head::Comp, [&e, &v]))];
    let implicit = algebras.into_iter().chain([("g", hom.clone()), ("h", hom.clone())]).collect();
    let pointwise = Term::pi("m", thunks(&c), equal(&thunks(&d), through(&g, m.clone()), through(&h, m)));
    statement(&["u", "v"], implicit, vec![("same", pointwise)], equal(&hom, g, h))
}

/// `h (do { x <- m; k x }) = do { x <- m; h (k x) }`
fn hom_bind() -> Term {
    let [u, v, w, e, a, c, d, h, m, k, x] = variables();
    let source = rigid(Head::Free, [&e, &a]);
    let bind = |target: &Term, rest: Term| {
        m.clone().eliminate(Eliminator::Bind(Embedding::identity()), [source.clone(), target.clone(), rest])
    };
    let inside = Term::lambda("x", Mode::Explicit, None, k.clone().at(x.clone()));
    let outside = Term::lambda("x", Mode::Explicit, None, through(&h, k.at(x)));
    let implicit = vec![
        ("E", rigid(Head::RowType, [])),
        ("A", rigid(Head::Universe, [&u])),
        ("C", rigid(Head::Comp, [&e, &v])),
        ("D", rigid(Head::Comp, [&e, &w])),
    ];
    let explicit = vec![("h", rigid(Head::Hom, [&c, &d])), ("m", thunks(&source)), ("k", Term::pi("_", a, thunks(&c)))];
    statement(
        &["u", "v", "w"],
        implicit,
        explicit,
        equal(&thunks(&d), through(&h, bind(&c, inside)), bind(&d, outside)),
    )
}

/// `h (unpack m as (x, z) in k x z) = unpack m as (x, z) in h (k x z)`
fn hom_unpack() -> Term {
    let [u, v, w, t, e, a, b, c, d, h, m, k, x, z] = variables();
    let sigma =
        |x: &Term| Term::quantifier(Former::ComputationSigma, "x", Mode::Explicit, a.clone(), b.clone().at(x.clone()));
    let unpack = |target: &Term, body: Term| {
        let rest = Term::lambda("x", Mode::Explicit, None, Term::lambda("z", Mode::Linear, None, body));
        m.clone().eliminate(Eliminator::Unpack(Embedding::identity()), [sigma(&x), target.clone(), rest])
    };
    let inner = through(&k.clone().at(x.clone()), z);
    let implicit = vec![
        ("E", rigid(Head::RowType, [])),
        ("A", rigid(Head::Universe, [&u])),
        ("B", Term::pi("_", a.clone(), rigid(Head::Comp, [&e, &v]))),
        ("C", rigid(Head::Comp, [&e, &w])),
        ("D", rigid(Head::Comp, [&e, &t])),
    ];
    let continuation = Term::pi("x", a.clone(), rigid(Head::Hom, [&b.clone().at(k), &c]));
    let explicit = vec![("h", rigid(Head::Hom, [&c, &d])), ("m", thunks(&sigma(&m))), ("k", continuation)];
    let result = equal(&thunks(&d), through(&h, unpack(&c, inner.clone())), unpack(&d, through(&h, inner)));
    statement(&["u", "v", "w", "t"], implicit, explicit, result)
}

fn arithmetic(primitive: Primitive, left: &Term, right: &Term) -> Term {
    Term::new(TermKind::Primitive(primitive, left.clone(), Some(right.clone())))
}

/// `d * (n / d) + n % d = n`. Division computes only on numerals, so this and the next say what it is elsewhere.
fn div_add_mod() -> Term {
    let ([n, d], nat) = (variables(), Term::global(NAT));
    let whole = arithmetic(Primitive::Multiply, &d, &arithmetic(Primitive::Divide, &n, &d));
    let sum = arithmetic(Primitive::Add, &whole, &arithmetic(Primitive::Remainder, &n, &d));
    statement(&[], Vec::new(), vec![("n", nat.clone()), ("d", nat.clone())], equal(&nat, sum, n))
}

/// `(n % succ d <= d) = true`
fn mod_succ_le() -> Term {
    let ([n, d], nat) = (variables(), Term::global(NAT));
    let remainder = arithmetic(Primitive::Remainder, &n, &Term::construct(SUCC, [d.clone()]));
    let holds = equal(&Term::global(BOOL), arithmetic(Primitive::AtMost, &remainder, &d), Term::construct(TRUE, []));
    statement(&[], Vec::new(), vec![("n", nat.clone()), ("d", nat)], holds)
}

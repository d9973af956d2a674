//! Each construct of the language gives the tree it should.

use super::{declarations, read, reads_as};
use crate::tree::{DeclarationKind, ExprKind, Span};

#[test]
fn operators_follow_the_table() {
    reads_as("a + b * c - d", "(- (+ a (* b c)) d)");
    reads_as("a :: b ++ c <> d", "(:: a (++ b (<> c d)))");
    reads_as("a < b && c == d || e = f", "(= (|| (&& (< a b) (== c d)) e) f)");
    reads_as("A ** B -> C -o D", "(-> [_ : (** [_ : A] B)] (-o C D))");
    reads_as("f x.1 + g (y).z", "(+ (f (. x 1)) (g (. y z)))");
}

#[test]
fn parentheses_are_never_reassociated() {
    reads_as("(a + b) * c", "(* (+ a b) c)");
    reads_as("a - (b - c)", "(- a (- b c))");
    reads_as("(A -> B) -> C", "(-> [_ : (-> [_ : A] B)] C)");
}

#[test]
fn declared_operators_have_their_fixity() {
    let shown = declarations("infixr 66 ∘ := List.map infix 10 <?> := g #eval a + b ∘ c ∘ d <?> e");
    assert_eq!(shown, ["(Right 66 ∘ List.map)", "(None 10 <?> g)", "(Eval (<?> (+ a (∘ b (∘ c d))) e))"]);
}

#[test]
fn groups_are_binders_as_a_whole_left_operand() {
    reads_as("(x y : A) {z : B} -> C", "(-> [x y : A] {z : B} C)");
    reads_as("{z : B} (_ : A) -> C", "(-> {z : B} [_ : A] C)");
    reads_as("A -> (x : A) ** B x", "(-> [_ : A] (** [x : A] (B x)))");
    reads_as("((x : A) -> B)", "(-> [x : A] B)");
}

#[test]
fn groups_are_annotations_anywhere_else() {
    reads_as("(f x _ : A)", "(: (f x (infer)) A)");
    reads_as("(f : A) (x : B)", "((: f A) (: x B))");
    reads_as("((x : A)) -> B", "(-> [_ : (: x A)] B)");
    reads_as("((x) : A) -> B", "(-> [_ : (: x A)] B)");
    reads_as("a = (x : A) -> B", "(-> [_ : (= a (: x A))] B)");
    reads_as("A ** (x : A) -> B", "(-> [_ : (** [_ : A] (: x A))] B)");
    reads_as("P (x : A) -> B", "(-> [_ : (P (: x A))] B)");
    reads_as("(x : A) -o (y : B)", "(-o (: x A) (: y B))");
    reads_as("(p : A).1 -> B", "(-> [_ : (. (: p A) 1)] B)");
}

#[test]
fn atoms_and_arguments() {
    reads_as(
        "f {a} (b := c) _ ? ?goal () (1, 2, 3)",
        "(f {a} (:= b c) (infer) (hole) (hole goal) (tuple) (tuple 1 2 3))",
    );
    reads_as("F [] [a, b] [State S | E]", "(F (list) (list a b) (list (State S) | E))");
    reads_as("a.b.c.1.d", "(. (. a.b.c 1) d)");
    reads_as("f do { m } match x with end.first", "(f (do m) (. (match x) first))");
}

#[test]
fn some_keywords_take_arguments_as_functions_do() {
    reads_as("force f x", "((force f) x)");
    reads_as("return x + lift m", "(+ (return x) (lift m))");
    reads_as("pack v (thunk m)", "(pack v (thunk m))");
}

#[test]
fn open_forms_reach_to_the_right() {
    reads_as(
        "f = fun x (y z : B) {w} {v : A} (a, b) => x + y",
        "(= f (fun [x] [y z : B] {w} {v : A} [(tuple a b)] (+ x y)))",
    );
    reads_as("let (a, b) : P := p in if a then b else c + d", "(let (:= (tuple a b) : P p) (if a b (+ c d)))");
    reads_as("C -o Sigma (x : A), D x -> G", "(-o C (Sigma [x : A] (-> [_ : (D x)] G)))");
    reads_as("hom z => unpack z as (x, _) in rewrite p in q", "(hom z (unpack z x _ (rewrite p q)))");
}

#[test]
fn blocks() {
    reads_as(
        "do { x <- m; (a, b) <- n; y : A <- p; put x; let z : A := v; let w := z in last w; }",
        "(do (<- x m) (<- (tuple a b) n) (<- y : A p) (put x) (:= z : A v) (let (:= w z) (last w)))",
    );
}

#[test]
fn matches_and_patterns() {
    reads_as(
        "match h : f x, y with | some {n} (v := 0) [], a :: [b, _] :: D.c => 1 | (), (succ k, _) => 2 end",
        "(match h:(f x) y (| (some {n} (:= v 0) (list)) (:: a (:: (list b _) D.c)) 1) (| (tuple) (tuple (succ k) _) 2))",
    );
}

#[test]
fn handlers_and_proofs() {
    reads_as(
        "handle m with | return () => a | T.put s k => b | law l w => auto end",
        "(handle m (return [(tuple)] a) (op T.put [s] [k] b) (law l [w] (auto)))",
    );
    reads_as("algebra S -> A with end", "(algebra (-> [_ : S] A))");
    reads_as(
        "induction m with | other c k ih => auto [ih, p q] end",
        "(induction m (op other [c] [k] [ih] (auto ih (p q))))",
    );
    reads_as("compose m as x in n by | get k => p end = r", "(= (compose m x n (op get [k] p)) r)");
    reads_as("calc a | compose m as x in n by p | c by q end", "(calc a (by (compose m x n) p) (by c q))");
}

#[test]
fn every_declaration() {
    let text = "def f (x y : A) {B : Type} : T := e  private theorem List.t := e  axiom a (n : N) : T
        data D (A : Type) : N -> Type where | c | d {n : N} : D A n  data E where
        record R : Type where | field : T  theory T (S : Type) where op get : S law l (w : Rest) : w = w op put : S
        infixl 65 <+> := f  #norm e";
    let expected = [
        "(def f [x y : A] {B : Type} : T := e)",
        "(private (theorem List.t := e))",
        "(axiom a [n : N] : T)",
        "(data D [A : Type] : (-> [_ : N] Type) (| c) (| d {n : N} : (D A n)))",
        "(data E)",
        "(record R : Type (| field : T))",
        "(theory T [S : Type] (op get : S) (op put : S) (law l [w : Rest] : (= w w)))",
        "(Left 65 <+> f)",
        "(Norm e)",
    ];
    assert_eq!(declarations(text), expected);
}

#[test]
fn mutual_finds_its_own_end() {
    let shown = declarations("mutual def f := match x with end private def g := calc a | b by p end end def h := 1");
    assert_eq!(shown, ["(mutual (def f := (match x)) (private (def g := (calc a (by b p)))))", "(def h := 1)"]);
    assert_eq!(declarations("private mutual data A where end"), ["(private (mutual (private (data A))))"]);
}

#[test]
fn imports_stand_anywhere() {
    let (module, errors) = read("import A.B def x := 1 import Std.data as X");
    let imports: Vec<_> = module
        .imports
        .iter()
        .map(|import| (&*import.module.text, import.alias.as_ref().map(|alias| &*alias.text)))
        .collect();
    assert_eq!((imports, errors), (vec![("A.B", None), ("Std.data", Some("X"))], vec![]));
}

#[test]
fn comments_are_kept_and_documentation_attached() {
    let text = "--- One.\n--- Two.\nprivate data D where {- a {- b -} -}\n  --- Made.\n  | c -- plain\n------\n  | d";
    let (module, _) = read(text);
    let comments: Vec<_> = module.comments.iter().map(|span| &text[span.start as usize..span.end as usize]).collect();
    assert_eq!(comments, ["--- One.", "--- Two.", "{- a {- b -} -}", "--- Made.", "-- plain", "------"]);
    assert_eq!(module.declarations[0].documentation.as_deref(), Some("One.\nTwo."));
    let DeclarationKind::Data(data) = &module.declarations[0].kind else { panic!("not data") };
    let documentation: Vec<_> = data.constructors.iter().map(|member| member.documentation.as_deref()).collect();
    assert_eq!(documentation, [Some("Made."), None]);
}

#[test]
fn spans_include_parentheses() {
    let (module, _) = read("#check (a + b) * c");
    let DeclarationKind::Command(_, whole) = &module.declarations[0].kind else { panic!("not a command") };
    let ExprKind::Binary(_, left, _) = &whole.kind else { panic!("not an operator") };
    assert_eq!((whole.span, left.span), (Span { start: 7, end: 18 }, Span { start: 7, end: 14 }));
}

#[test]
fn the_prelude_parses() {
    assert!(!declarations(emltt_stdlib::PRELUDE).is_empty());
}

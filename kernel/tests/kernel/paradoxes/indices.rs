//! What must not come from the indices of a match: the algebra of a homomorphism term, and the size of a field.

use super::classical_twins;
use crate::support::twins;

/// `Heads` and `Tails` have one carrier, so `hom_bind` at such a homomorphism would prove `1 = 0`.
#[test]
fn the_motive_writes_the_algebras() {
    let on_refl = |equation: &str, rest: &str| format!("(case (= {equation}) (the (= {equation}) refl) {rest})");
    let honest = on_refl("(Comp [Coin] (level 0)) Heads Heads", "(C p) (-> (U C) (U C)) (z) (refl own own)");
    for cast in [
        on_refl("Type (U Heads) (U Tails)", "(X p) X () (refl z)"),
        on_refl("Type (U Tails) (U Heads)", "(X p) (-> X (U Tails)) (z) (refl own own)"),
        on_refl("Type (-> Unit (U Heads)) (-> Unit (U Tails))", "(X p) (U (Bare X)) (unit) (refl u z)"),
        on_refl("(-> Unit Type) (fun _ (U Heads)) (fun _ (U Tails))", "(G p) (G unit) () (refl z)"),
        "(case (Carrier (U Tails)) (the (Carrier (U Tails)) carrier) (X p) X () (carrier z))".to_owned(),
    ] {
        twins(
            "Linearity",
            &format!(
                "(data Carrier 0 (-> Type Type) (carrier (Carrier (U Heads))))
                 (def h (-o Heads {{Heads / Tails}}) (hom z {{{honest} / {cast}}}))"
            ),
        );
    }
}

/// `W` equals `Empty -> W`, so the function would take its argument apart for ever.
#[test]
fn a_record_that_is_cast_has_other_projections() {
    classical_twins(
        "Termination",
        "(def f
           (Pi (A Type) (x A) (p (Pair (a A) Unit)) (q (= A x (field Pair 0 p))) (e (= Type W A)) Empty)
           (fun A x p q e
             (case (= A x (field Pair 0 p)) q (y r) Empty ()
               (refl
                 (case (= Type W A) e (X r) (-> (Pair (a X) Unit) Empty) (p)
                   (refl own
                     (match W (field Pair 0 own) Empty
                       (w g {stop / (f (-> Empty W) g (pair g unit) refl peeled)}))))))))",
    );
    classical_twins(
        "Termination",
        "(record Cell 1 (Pi (A Type) Type) (cell (-> A (Cell A))))
         (def f (Pi (A Type) (x A) (p (Cell A)) (q (= A x (field Cell 0 p))) (e (= Type W A)) Empty)
           (fun A x p q e
             (case (= A x (field Cell 0 p)) q (y r) Empty ()
               (refl
                 (case (= Type W A) e (X r) (-> (Cell X) Empty) (p)
                   (refl own
                     (match Cell own Empty
                       (cell v (match W v Empty (w g {stop / (f (-> Empty W) g (cell g) refl peeled)}))))))))))",
    );
    classical_twins(
        "Termination",
        "(data Link 1 (Pi (A Type) (a A) (b A) Type) (link (Pi (c A) (Link A c c))))
         (def f
           (Pi (A Type) (x A) (p (Pair (a A) Unit)) (q (Link A x (field Pair 0 p))) (e (= Type W A)) Empty)
           (fun A x p q e
             (case (Link A x (field Pair 0 p)) q (a b r) Empty ()
               (link c
                 (case (= Type W A) e (X r) (-> (Pair (a X) Unit) Empty) (p)
                   (refl own
                     (match W (field Pair 0 own) Empty
                       (w g {stop / (f (-> Empty W) g (pair g unit) (link g) peeled)}))))))))",
    );
}

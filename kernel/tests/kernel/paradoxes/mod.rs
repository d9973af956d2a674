//! Would-be proofs of `Empty`, most of them from propositional extensionality or excluded middle.

mod casts;
mod data;
mod effects;
mod indices;
mod matches;
mod rows;
mod sizes;

use crate::support::twins;

/// Propositional extensionality, and three equations between types that follow from it: `same`, `flipped` and `peeled`.
const EXTENSIONALITY: &str = "
    (record Prop 0 Type1 (prop (Pi (Holds Type) (unique (Pi (p Holds) (q Holds) (= Holds p q))) Prop)))
    (def Holds (-> Prop Type) (fun P (field Prop 0 P)))
    (axiom ext (Pi (P Prop) (Q Prop) (-> (-> (Holds P) (Holds Q)) (-> (Holds Q) (Holds P)) (= Prop P Q))))
    (def Centre (Pi (A Type) (a A) Type) (fun A a (Pi (b A) (= A a b))))
    (def single (Pi (A Type) (a A) (c (Centre A a)) Prop)
      (fun A a c (prop A (fun p q (case (= A a p) (c p) (x e) (= A x q) () (refl (c q)))))))
    (def singles (Pi (A Type) (B Type) (a A) (b B) (c (Centre A a)) (d (Centre B b)) (= Type A B))
      (fun A B a b c d (let P (single A a c) (let Q (single B b d)
        (case (= Prop P Q) (ext P Q (fun _ b) (fun _ a)) (R e) (= Type A (Holds R)) () (refl refl))))))
    (def same (= Type (Box One) One)
      (singles (Box One) One (box one) one
        (fun b (case Box b (x) (= (Box One) (box one) x) ()
          (box a (case One a (y) (= (Box One) (box one) (box y)) () (one refl)))))
        (fun a (case One a (y) (= One one y) () (one refl)))))
    (def Is (-> Bool Type) (fun c (Pair (b Bool) (= Bool c b))))
    (def only (Pi (c Bool) (Centre (Is c) (pair c refl)))
      (fun c p (match Pair p (= (Is c) (pair c refl) p)
        (pair b e (case (= Bool c b) e (x q) (= (Is c) (pair c refl) (pair x q)) () (refl refl))))))
    (def flipped (= Type (Is true) (Is false))
      (singles (Is true) (Is false) (pair true refl) (pair false refl) (only true) (only false)))
    (data W 0 Type (w (-> (-> Empty W) W)))
    (def none (-> Empty W) (fun e (match Empty e W)))
    (def vacuous (Centre (-> Empty W) none)
      (fun g (funext (level 0) (level 0) Empty (fun _ W) none g (fun e (match Empty e (= W (none e) (g e)))))))
    (def peeled (= Type W (-> Empty W))
      (singles W (-> Empty W) (w none) none
        (fun v (case W v (x) (= W (w none) x) ()
          (w g (case (= (-> Empty W) none g) (vacuous g) (h e) (= W (w none) (w h)) () (refl refl)))))
        vacuous))
";

const EXCLUDED_MIDDLE: &str = "
    (data Either 2 (Pi (A Type) (B Type) Type) (left (-> A (Either A B))) (right (-> B (Either A B))))
    (axiom decide (Pi (A Type) (Either A (-> A Empty))))
    (def holds (-> Type Bool) (fun A (match Either (decide A) Bool (left a true) (right n false))))
";

/// [`twins`] under both axioms. `stop` stands in the accepted twin where the refused one has its recursive call.
#[track_caller]
fn classical_twins(reason: &str, source: &str) {
    twins(reason, &format!("{EXTENSIONALITY} {EXCLUDED_MIDDLE} (axiom stop Empty) {source}"));
}

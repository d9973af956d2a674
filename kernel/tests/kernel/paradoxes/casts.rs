//! Recursion through casts. Each refused definition would take the same value apart for ever.

use super::classical_twins;

/// `W` equals the type of its own field, so counting only recursive fields does not help.
#[test]
fn a_recursive_field_is_no_smaller_after_a_cast_of_the_whole() {
    classical_twins(
        "Termination",
        "(def f (Pi (A Type) (e (= Type W A)) (x A) Empty)
           (fun A e x
             (case (= Type W A) e (X p) (-> X Empty) (x)
               (refl own (match W own Empty (w g {stop / (f (-> Empty W) peeled g)}))))))",
    );
}

#[test]
fn a_component_of_a_pair_loses_its_size_in_a_cast() {
    classical_twins(
        "Termination",
        "(def f (Pi (A Type) (e (= Type (Box One) A)) (x (Pair (a A) Unit)) Empty)
           (fun A e x
             (case (= Type (Box One) A) e (X p) (-> (Pair (a X) Unit) Empty) (x)
               (refl own (match Box (field Pair 0 own) Empty (box y {stop / (f One same (pair y unit))}))))))",
    );
}

#[test]
fn a_field_of_a_record_loses_its_size_in_a_cast() {
    classical_twins(
        "Termination",
        "(record Cell 1 (Pi (A Type) Type) (cell (-> A (Cell A))))
         (def f (Pi (A Type) (e (= Type W A)) (x (Cell A)) Empty)
           (fun A e x
             (case (= Type W A) e (X p) (-> (Cell X) Empty) (x)
               (refl own
                 (match Cell own Empty
                   (cell v (match W v Empty (w g {stop / (f (-> Empty W) peeled (cell g))}))))))))",
    );
}

/// Any indexed family can cast, not only equality.
#[test]
fn a_number_among_the_indices_does_not_excuse_a_type() {
    classical_twins(
        "Termination",
        "(data Boxed 0 (Pi (n Nat) (X Type) Type) (boxed (Boxed 0 (Box One))))
         (def again (Boxed 0 One) (case (= Type (Box One) One) same (X p) (Boxed 0 X) () (refl boxed)))
         (def f (Pi (A Type) (t (Boxed 0 A)) (x A) Empty)
           (fun A t x
             (case (Boxed 0 A) t (n X p) (-> X Empty) (x)
               (boxed own (match Box own Empty (box y {stop / (f One again y)}))))))",
    );
}

/// The termination check does not see the value of `Not`, so it must assume the worst.
#[test]
fn a_let_does_not_hide_the_parameters_of_a_motive() {
    classical_twins(
        "Termination",
        "(def f (Pi (A Type) (e (= Type (Box One) A)) (x A) Empty)
           (fun A e
             (let (Not (-> Type Type)) (fun X (-> X Empty))
               (case (= Type (Box One) A) e (X p) (Not X) ()
                 (refl (fun x (match Box x Empty (box y {stop / (f One same y)}))))))))",
    );
}

#[test]
fn a_parameter_stays_cast_under_a_later_match() {
    classical_twins(
        "Termination",
        "(def f (Pi (A Type) (e (= Type (Box One) A)) (b Bool) (x A) Empty)
           (fun A e
             (case (= Type (Box One) A) e (X p) (-> Bool X Empty) ()
               (refl
                 (fun b
                   (match Bool b (-> (Box One) Empty)
                     (_ (fun x (match Box x Empty (box y {stop / (f One same b y)}))))))))))",
    );
}

#[test]
fn a_function_algebra_in_a_motive_casts_its_parameter() {
    classical_twins(
        "Termination",
        "(def f (Pi (A Type) (e (= Type (Box One) A)) (x A) Empty)
           (fun A e
             (case (= Type (Box One) A) e (X p) (U (CPi (x X) (Bare Empty))) ()
               (refl (fun x (match Box x Empty (box y {stop / (f One same y)})))))))",
    );
}

/// `funext` lifts an equation between types to one whose sides are not types.
#[test]
fn an_equation_between_families_is_a_cast() {
    classical_twins(
        "Termination",
        "(def Family Type1 (-> Unit Type))
         (def again (= Family (fun _ (Box One)) (fun _ One))
           (funext (level 0) (level 1) Unit (fun _ Type) (fun _ (Box One)) (fun _ One) (fun _ same)))
         (def f (Pi (G Family) (e (= Family (fun _ (Box One)) G)) (x (G unit)) Empty)
           (fun G e x
             (case (= Family (fun _ (Box One)) G) e (H p) (-> (H unit) Empty) (x)
               (refl own (match Box own Empty (box y {stop / (f (fun _ One) again y)}))))))",
    );
}

#[test]
fn an_equation_between_algebras_is_a_cast() {
    classical_twins(
        "Termination",
        "(def Plain Type1 (Comp [] (level 0)))
         (def again (= Plain (Bare (Box One)) (Bare One))
           (case (= Type (Box One) One) same (X p) (= Plain (Bare (Box One)) (Bare X)) () (refl refl)))
         (def f (Pi (C Plain) (e (= Plain (Bare (Box One)) C)) (x (U C)) Empty)
           (fun C e x
             (case (= Plain (Bare (Box One)) C) e (D p) (-> (U D) Empty) (x)
               (refl own (match Box own Empty (box y {stop / (f (Bare One) again y)}))))))",
    );
}

#[test]
fn a_parameter_that_is_a_family_moves() {
    classical_twins(
        "Termination",
        "(data At 1 (Pi (G (-> Unit Type)) Type) (at (-> (G unit) (At G))))
         (def f (Pi (A Type) (e (= Type (Box One) A)) (x (At (fun _ A))) Empty)
           (fun A e x
             (case (= Type (Box One) A) e (X p) (-> (At (fun _ X)) Empty) (x)
               (refl own
                 (match At own Empty (at b (match Box b Empty (box y {stop / (f One same (at y))}))))))))",
    );
}

/// `x` has the size of `y`, but not that of the copy of `y` at another type.
#[test]
fn an_equal_parameter_does_not_restore_a_size_lost_in_a_cast() {
    classical_twins(
        "Termination",
        "(def f (Pi (A Type) (x A) (y A) (q (= A x y)) (e (= Type W A)) Empty)
           (fun A x y q e
             (case (= A x y) q (z r) Empty ()
               (refl
                 (case (= Type W A) e (X r) (-> X Empty) (y)
                   (refl own (match W own Empty (w g {stop / (f (-> Empty W) g g refl peeled)}))))))))",
    );
}

/// The list keeps its length, and that says nothing of its elements.
#[test]
fn an_element_of_a_list_has_no_size_under_a_cast() {
    classical_twins(
        "Termination",
        "(def f (Pi (A Type) (e (= Type W A)) (xs (List A)) Empty)
           (fun A e xs
             (case (= Type W A) e (X p) (-> (List X) Empty) (xs)
               (refl own
                 (match List own Empty (nil stop)
                   (cons v r (match W v Empty (w g {stop / (f (-> Empty W) peeled (cons g nil))}))))))))",
    );
}

/// Excluded middle supplies the evidence, so no parameter has to carry it.
#[test]
fn a_decided_equation_between_types_is_a_cast() {
    classical_twins(
        "Termination",
        "(data Same 1 (Pi (A Type) (B Type) Type) (alike (Same A A)))
         (def f (Pi (A Type) (x A) Empty)
           (fun A x
             (match Either (decide (Same (Box One) A)) Empty
               (left e
                 (case (Same (Box One) A) e (X p) (-> X Empty) (x)
                   (alike own (match Box own Empty (box y {stop / (f One y)})))))
               (right no stop))))",
    );
}

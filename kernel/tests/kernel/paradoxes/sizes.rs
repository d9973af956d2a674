//! Ways to hide a cast from the termination check. `W` equals `Empty -> W`, so a function that kept the size of a value
//! through the cast could take its argument apart for ever.

use super::classical_twins;

/// `f` matches on an equation between indices of type `ty`. `holding` makes an index of the type `@`, and `held` gets
/// that type back from the index `@`.
#[track_caller]
fn index_is_a_cast(declarations: &str, ty: &str, holding: &str, held: &str) {
    let [whole, part, any] = ["W", "(-> Empty W)", "X"].map(|ty| holding.replace('@', ty));
    let [outside, inside] = ["i", "j"].map(|index| held.replace('@', index));
    classical_twins(
        "TerminationUnderCast",
        &format!(
            "{declarations}
             (def again (= {ty} {whole} {part})
               (case (= Type W (-> Empty W)) peeled (X r) (= {ty} {whole} {any}) () (refl refl)))
             (def f (Pi (i {ty}) (x {outside}) (e (= {ty} {whole} i)) Empty)
               (fun i x e (case (= {ty} {whole} i) e (j r) (-> {inside} Empty) (x)
                 (refl v (match W v Empty (w g {{stop / (f {part} g again)}}))))))"
        ),
    );
}

/// The fields of `Lift` are looked at once, at `Nat`. Only its parameter shows the type in the second component.
#[test]
fn a_data_type_is_first_order_only_at_some_parameters() {
    index_is_a_cast(
        "(data Lift 2 (Pi (u Level) (A (Sort u)) (Sort u)) (lift (-> A (Lift u A))))",
        "(Pair (a (Lift (level 0) Nat)) (Lift (level 1) Type))",
        "(pair (lift 0) (lift @))",
        "(match Lift (field Pair 1 @) Type (lift B B))",
    );
}

/// `Opt false` holds no type and `Opt true` does, though both parameters are mere Booleans.
#[test]
fn a_parameter_that_is_a_value_may_select_a_field_of_types() {
    index_is_a_cast(
        "(data Up 0 Type1 (up Up))
         (data Opt 1 (Pi (b Bool) Type1) (opt (-> (match Bool b Type1 (true Type) (false Up)) (Opt b))))",
        "(Pair (a (Opt false)) (Opt true))",
        "(pair (opt up) (opt @))",
        "(match Opt (field Pair 1 @) Type (opt B B))",
    );
}

#[test]
fn a_recursive_field_at_other_parameters_may_hold_a_type() {
    index_is_a_cast(
        "(data Up 0 Type1 (up Up))
         (data Grow 1 (Pi (A Type1) Type1) (stay (-> A (Grow A))) (grow (-> (Grow Type) (Grow A))))",
        "(Grow Up)",
        "(grow (stay @))",
        "(match Grow @ Type (grow n (match Grow n Type (stay B B) (_ Unit))) (_ Unit))",
    );
}

/// `Rep` has no fields at all, and yet `isW` can stand at the other index.
#[test]
fn a_constructor_without_fields_casts_by_its_index() {
    classical_twins(
        "TerminationUnderCast",
        "(data Rep 0 (-> Type Type) (isW (Rep W)) (isFunction (Rep (-> Empty W))))
         (def odd (Rep (-> Empty W)) (case (= Type W (-> Empty W)) peeled (X r) (Rep X) () (refl isW)))
         (def f (Pi (A Type) (x A) (e (Rep A)) Empty)
           (fun A x e (case (Rep A) e (X r) (-> X Empty) (x)
             (isW v (match W v Empty (w g {stop / (f (-> Empty W) g odd)})))
             (isFunction v stop))))",
    );
}

/// Losses are bits of one word, whose last bit stands for all later positions.
#[test]
fn a_cast_reaches_beyond_the_sixty_fourth_position() {
    for count in [62, 63, 64, 70] {
        let [types, units, names] = ["Unit ", "unit ", "u "].map(|word| word.repeat(count));
        let body = format!("(match W v Empty (w g {{stop / (f (-> Empty W) peeled {units} g)}}))");
        let on_e = format!("(= Type W A) e (X r) (-> {types} X Empty)");
        for definition in [
            format!("(fun A e {names} x (case {on_e} ({units} x) (refl {names} v {body})))"),
            format!("(fun A e (case {on_e} () (refl (fun {names} v {body}))))"),
        ] {
            classical_twins(
                "TerminationUnderCast",
                &format!("(def f (Pi (A Type) (e (= Type W A)) (-> {types} A Empty)) {definition})"),
            );
        }
    }
}

/// The inner match loses nothing, and its argument is no parameter of `f`.
#[test]
fn a_match_on_numbers_does_not_clear_an_earlier_cast() {
    classical_twins(
        "TerminationUnderCast",
        "(def f (Pi (A Type) (e (= Type W A)) (x A) Empty)
           (fun A e (case (= Type W A) e (X r) (-> X Empty) ()
             (refl (case (= Nat 0 0) (the (= Nat 0 0) refl) (n q) (-> Unit W Empty) (unit)
               (refl u (fun v (match W v Empty (w g {stop / (f (-> Empty W) peeled g)})))))))))",
    );
}

/// The cast keeps the length of the list, and the other function shrinks an element. Neither measure sees both.
#[test]
fn a_cast_in_one_function_counts_against_a_match_in_another() {
    classical_twins(
        "TerminationUnderCast",
        "(defs
           (f (Pi (A Type) (x (List A)) (e (= Type W A)) Empty)
             (fun A x e (case (= Type W A) e (X r) (-> (List X) Empty) (x) (refl l (h l)))))
           (h (-> (List W) Empty)
             (fun l (match List l Empty
               (nil stop)
               (cons v t (match W v Empty (w g {stop / (f (-> Empty W) (cons g nil) peeled)})))))))",
    );
}

/// No argument passes through the match. Only the index says that `x` is `w g`, and it says so at another type.
#[test]
fn an_index_whose_type_is_an_index_has_no_size() {
    for (ty, wrap) in [("@", "@"), ("(Box @)", "(box @)"), ("(Pair (b @) Unit)", "(pair @ unit)")] {
        let (ty, [whole, part]) = (ty.replace('@', "A"), ["(w g)", "g"].map(|value| wrap.replace('@', value)));
        classical_twins(
            "Termination",
            &format!(
                "(data At 0 (Pi (A Type) (a {ty}) Type) (at (Pi (g (-> Empty W)) (At W {whole}))))
                 (axiom again (Pi (g (-> Empty W)) (At (-> Empty W) {part})))
                 (def f (Pi (A Type) (x {ty}) (q (At A x)) Empty)
                   (fun A x q (case (At A x) q (X y r) Empty ()
                     (at g {{stop / (f (-> Empty W) {part} (again g))}}))))"
            ),
        );
    }
}

/// Both sides have one type, but each carries the type of its own contents.
#[test]
fn equal_packages_need_not_have_one_size() {
    classical_twins(
        "Termination",
        "(data Any 0 Type1 (any (Pi (B Type) (b B) Any)))
         (axiom again (Pi (g (-> Empty W)) (= Any (any W (w g)) (any (-> Empty W) g))))
         (def f (Pi (p Any) (g (-> Empty W)) (q (= Any (any W (w g)) p)) Empty)
           (fun p g q (case (= Any (any W (w g)) p) q (y r) Empty ()
             (refl {stop / (f (any (-> Empty W) g) g (again g))}))))",
    );
}

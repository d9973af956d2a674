//! The built-in equalities are not checked when a signature is made, so they are checked here.

use emltt_kernel::{Signature, builtin};

use crate::support::{accepts, labelled, twins};

#[test]
fn the_statements_are_types() {
    let mut signature = Signature::default();
    for id in [builtin::FUNEXT, builtin::HOMEXT, builtin::HOM_BIND, builtin::HOM_UNPACK] {
        let global = signature.get(id).unwrap();
        let (name, ty) = (global.name.clone(), global.ty.clone());
        assert_eq!(labelled(signature.assume(name.clone(), ty)).map(drop), Ok(()), "{name}");
    }
}

#[test]
fn the_functions_have_their_types() {
    let signature = Signature::default();
    for id in [builtin::SHOW_NAT, builtin::IS_NUMERAL, builtin::NUMERAL_VALUE] {
        let (body, ty) = (&signature.definition(id).unwrap().body, &signature.get(id).unwrap().ty);
        assert_eq!(labelled(signature.verify(body, ty)), Ok(()));
    }
}

#[test]
fn funext() {
    twins(
        "Mismatch",
        "(check (u Level) (v Level) (A (Sort u)) (B (-> A (Sort v))) (f (Pi (x A) (B x))) (g (Pi (x A) (B x)))
                (h (Pi (x A) (= (B x) (f x) ({g / f} x))))
           : (= (Pi (x A) (B x)) f g) (funext u v A B f g h))",
    );
}

#[test]
fn homext() {
    twins(
        "Mismatch",
        "(check (u Level) (v Level) (E Row) (C (Comp E u)) (D (Comp E v)) (g (-o C D)) (h (-o C D))
                (p (Pi (m (U C)) (= (U D) (! g m) (! {h / g} m))))
           : (= (-o C D) g h) (homext u v E C D g h p))",
    );
}

#[test]
fn hom_bind() {
    twins(
        "Mismatch",
        "(check (u Level) (v Level) (w Level) (E Row) (A (Sort u)) (C (Comp E v)) (D (Comp E w))
                (h (-o C D)) (m (U (F E A))) (k (-> A (U C)))
           : (= (U D) (! h (bind m (F E A) C k)) (bind m (F E A) D (fun x (! h (k x)))))
           {(hom_bind u v w E A C D h m k) / refl})",
    );
}

#[test]
fn hom_unpack() {
    twins(
        "Mismatch",
        "(check (u Level) (v Level) (w Level) (t Level) (E Row) (A (Sort u)) (B (-> A (Comp E v)))
                (C (Comp E w)) (D (Comp E t)) (h (-o C D)) (m (U (Sigma (x A) (B x)))) (k (Pi (x A) (-o (B x) C)))
           : (= (U D) (! h (unpack m (Sigma (x A) (B x)) C (fun x (hom z (! (k x) z)))))
                      (unpack m (Sigma (x A) (B x)) D (fun x (hom z (! h (! (k x) z))))))
           {(hom_unpack u v w t E A B C D h m k) / refl})",
    );
}

#[test]
fn strings_compute() {
    accepts(
        "(same : String (<> 'ab 'c) 'abc)
         (same : String (showNat 18446744073709551616) '18446744073709551616)
         (same : Nat (numeralValue '007) 7)
         (same : Bool (isNumeral '007) true)",
    );
    for text in ["'", "'+1", "'1_0", "'١"] {
        accepts(&format!("(same : Bool (isNumeral {text}) false) (same : Nat (numeralValue {text}) 0)"));
    }
}

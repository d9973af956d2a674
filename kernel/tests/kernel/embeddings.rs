//! Embeddings: which are well typed, and that they compose as maps do.

use emltt_kernel::Embedding;
use proptest::prelude::*;

use crate::support::twins;

fn widening(source: &str, along: &str, target: &str) -> String {
    format!(
        "(check (E Row) (R Row) (m (U (F {source} Nat))) : (U (F {target} Nat))
           (bind (along {along}) m (F {source} Nat) (F {target} Nat) (fun x (return x))))"
    )
}

#[test]
fn each_member_goes_to_an_equal_one() {
    twins("Effect", &widening("[Coin]", "{1 / 0}", "[Log Coin]"));
    twins("Effect", &widening("[Coin]", "{1 / 2}", "[Log Coin | E]"));
    twins("Effect", &widening("[Coin Log]", "{1 0 2 / 0}", "[Log Coin]"));
    twins("Effect", &widening("[(State Nat)]", "0", "[(State {Nat / Bool})]"));
    twins("Effect", &widening("[Coin Coin]", "{0 0 0 / 4294967295}", "[Coin]"));
}

#[test]
fn an_open_end_goes_to_the_same_end() {
    twins("Effect", &widening("E", "0", "{E / R}"));
    twins("Effect", &widening("E", "{1 / 0}", "[Coin | E]"));
    twins("Effect", &widening("E", "{1 / 2}", "[Coin | E]"));
    twins("Effect", &widening("[Coin | E]", "0", "[Coin {| E / }]"));
    twins("Effect", &widening("[Coin | E]", "0 {2 / 1}", "[Coin Log | E]"));
    twins("Effect", &widening("E", "{0 / 0 5}", "E"));
}

#[test]
fn an_operation_moves_with_its_member() {
    twins(
        "Different",
        "(def C (Comp [Coin Coin] (level 0)) (F [Coin Coin] Nat))
         (same : (U C)
           (bind (along 1) (op Flips 0 flip (fun b (return 0))) Flips C (fun x (return x)))
           (op C {1 / 0} flip (fun b (return 0))))",
    );
}

#[test]
fn an_embedding_keeps_its_meaning_when_the_row_is_instantiated() {
    twins(
        "Different",
        "(def lift (Pi (E Row) (m (U (F E Nat))) (U (F [Coin | E] Nat)))
           (fun E m (bind (along 1) m (F E Nat) (F [Coin | E] Nat) (fun x (return x)))))
         (same : (U (F [Coin Coin] Nat))
           (lift [Coin] (op Flips 0 flip (fun b (return 0))))
           (op (F [Coin Coin] Nat) {1 / 0} flip (fun b (return 0))))",
    );
}

fn parts() -> impl Strategy<Value = (Vec<u32>, u32)> {
    (prop::collection::vec(0..8_u32, 0..6), 0..8_u32)
}

fn embedding() -> impl Strategy<Value = Embedding> {
    parts().prop_map(|(listed, rest)| Embedding::new(listed, rest))
}

proptest! {
    #[test]
    fn shortening_the_list_keeps_the_map((listed, rest) in parts()) {
        let embedding = Embedding::new(listed.clone(), rest);
        for (position, image) in (0..20).zip(listed.into_iter().chain(rest..)) {
            prop_assert_eq!(embedding.image(position), image);
        }
    }

    #[test]
    fn composition_composes_the_maps(first in embedding(), second in embedding()) {
        for position in 0..20 {
            prop_assert_eq!(first.then(&second).image(position), second.image(first.image(position)));
        }
    }

    #[test]
    fn composition_is_associative_with_a_unit(a in embedding(), b in embedding(), c in embedding()) {
        prop_assert_eq!(a.then(&b).then(&c), a.then(&b.then(&c)));
        prop_assert_eq!(&a.then(&Embedding::identity()), &a);
        prop_assert_eq!(&Embedding::identity().then(&a), &a);
    }
}

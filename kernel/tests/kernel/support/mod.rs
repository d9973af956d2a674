//! What the tests share: a small library of declarations, and the assertions.

mod commands;
mod terms;
mod tree;

pub use commands::{Outcome, labelled};
use emltt_kernel::{Signature, Term};

const LIBRARY: &str = "
    (data Empty 0 Type)
    (data One 0 Type (one One))
    (data Box 1 (Pi (A Type) Type) (box (-> A (Box A))))
    (data List 1 (Pi (A Type) Type) (nil (List A)) (cons (-> A (List A) (List A))))
    (data Vec 1 (Pi (A Type) (n Nat) Type)
      (vnil (Vec A 0))
      (vcons (Pi (n Nat) (x A) (rest (Vec A n)) (Vec A (succ n)))))
    (def cast (Pi (A Type) (B Type) (e (= Type A B)) (a A) B)
      (fun A B e a (case (= Type A B) e (X p) X () (refl a))))
    (def sym (Pi (A Type) (B Type) (e (= Type A B)) (= Type B A))
      (fun A B e (case (= Type A B) e (X p) (= Type X A) () (refl refl))))
    (record Point 0 Type (point (-> Nat Nat Point)))
    (theory State (Pi (S Type) Effect)
      (op get 0 S)
      (op put 1 (-> S Unit))
      (law get_put (Pi (w Rest) (= Rest (get (fun s (put s (fun _ w)))) w)))
      (law put_put (Pi (s S) (t S) (w Rest) (= Rest (put s (fun _ (put t (fun _ w)))) (put t (fun _ w))))))
    (theory Coin Effect (op flip 0 Bool))
    (theory Log Effect (op log 1 (-> Nat Unit)))
    (def Flips (Comp [Coin] (level 0)) (F [Coin] Nat))
    (def Heads (Comp [Coin] (level 0)) (extend (Bare Nat) Coin ((fun k (k true))) ()))
    (def Tails (Comp [Coin] (level 0)) (extend (Bare Nat) Coin ((fun k (k false))) ()))
";

/// The built-in declarations, then those of [`LIBRARY`].
pub fn library() -> Signature {
    let mut signature = Signature::default();
    run(&mut signature, LIBRARY).unwrap();
    signature
}

/// Runs commands up to the first refusal.
pub fn run(signature: &mut Signature, source: &str) -> Outcome {
    tree::parse(source).iter().try_for_each(|command| commands::execute(signature, command))
}

/// A term under these variables, outermost first.
pub fn term(signature: &Signature, variables: &[&str], source: &str) -> Term {
    terms::Scope::new(signature).with(variables.iter().copied()).term(&tree::parse(source)[0])
}

#[track_caller]
pub fn accepts(source: &str) {
    assert_eq!(run(&mut library(), source), Ok(()), "{source}");
}

/// Each `{good / bad}` in the source is a choice. The kernel must accept the source with the good ones, and refuse
/// it with the bad ones for a reason that starts with `reason`. So the refusal is due to that difference alone.
#[track_caller]
pub fn twins(reason: &str, source: &str) {
    let choose = |side: usize| -> String {
        let pieces = source.split(['{', '}']).enumerate();
        pieces.map(|(at, piece)| if at % 2 == 0 { piece } else { piece.split('/').nth(side).unwrap() }).collect()
    };
    accepts(&choose(0));
    let outcome = run(&mut library(), &choose(1));
    let is_right = outcome.as_ref().is_err_and(|found| found.starts_with(reason));
    assert!(is_right, "expected {reason}, found {outcome:?}: {}", choose(1));
}

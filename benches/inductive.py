"""Checking workloads over inductive types, written out for each system."""

from encoded import nested

# `@` is a copy's number.
LIBRARY = {
    "emltt": """
data N@ : Type where | z@ | s@ (n : N@)
def add@ (m n : N@) : N@ := match m with | z@ => n | s@ k => s@ (add@ k n) end
theorem assoc@ (a b c : N@) : add@ (add@ a b) c = add@ a (add@ b c) :=
  match a with | z@ => refl | s@ k => cong s@ (assoc@ k b c) end
data V@ (A : Type) : N@ -> Type where | vn@ : V@ A z@ | vc@ {n : N@} (x : A) (v : V@ A n) : V@ A (s@ n)
def vmap@ {A B : Type} {n : N@} (f : A -> B) (v : V@ A n) : V@ B n :=
  match v with | vn@ => vn@ | vc@ x r => vc@ (f x) (vmap@ f r) end
def vapp@ {A : Type} {m n : N@} (v : V@ A m) (w : V@ A n) : V@ A (add@ m n) :=
  match v with | vn@ => w | vc@ x r => vc@ x (vapp@ r w) end
theorem vid@ {A : Type} {n : N@} (v : V@ A n) : vmap@ (fun x => x) v = v :=
  match v with | vn@ => refl | vc@ x r => cong (vc@ x) (vid@ r) end
""",
    "agda": """
data N@ : Set where
  z@ : N@
  s@ : N@ -> N@
add@ : N@ -> N@ -> N@
add@ z@ n = n
add@ (s@ k) n = s@ (add@ k n)
assoc@ : (a b c : N@) -> add@ (add@ a b) c ≡ add@ a (add@ b c)
assoc@ z@ b c = refl
assoc@ (s@ k) b c = cong s@ (assoc@ k b c)
data V@ (A : Set) : N@ -> Set where
  vn@ : V@ A z@
  vc@ : {n : N@} -> A -> V@ A n -> V@ A (s@ n)
vmap@ : {A B : Set} {n : N@} -> (A -> B) -> V@ A n -> V@ B n
vmap@ f vn@ = vn@
vmap@ f (vc@ x r) = vc@ (f x) (vmap@ f r)
vapp@ : {A : Set} {m n : N@} -> V@ A m -> V@ A n -> V@ A (add@ m n)
vapp@ vn@ w = w
vapp@ (vc@ x r) w = vc@ x (vapp@ r w)
vid@ : {A : Set} {n : N@} (v : V@ A n) -> vmap@ (\\ x -> x) v ≡ v
vid@ vn@ = refl
vid@ (vc@ x r) = cong (vc@ x) (vid@ r)
""",
    "v": """
Inductive N@ : Type := z@ | s@ (n : N@).
Fixpoint add@ (m n : N@) : N@ := match m with z@ => n | s@ k => s@ (add@ k n) end.
Fixpoint assoc@ (a b c : N@) : add@ (add@ a b) c = add@ a (add@ b c) :=
  match a with z@ => eq_refl | s@ k => f_equal s@ (assoc@ k b c) end.
Inductive V@ (A : Type) : N@ -> Type := vn@ : V@ A z@ | vc@ {n} (x : A) (v : V@ A n) : V@ A (s@ n).
Arguments vn@ {A}. Arguments vc@ {A n}.
Fixpoint vmap@ {A B n} (f : A -> B) (v : V@ A n) : V@ B n :=
  match v with vn@ => vn@ | vc@ x r => vc@ (f x) (vmap@ f r) end.
Fixpoint vapp@ {A m n} (v : V@ A m) (w : V@ A n) : V@ A (add@ m n) :=
  match v with vn@ => w | vc@ x r => vc@ x (vapp@ r w) end.
Fixpoint vid@ {A n} (v : V@ A n) : vmap@ (fun x => x) v = v :=
  match v with vn@ => eq_refl | vc@ x r => f_equal (vc@ x) (vid@ r) end.
""",
}
ACKERMANN = {
    "emltt": """
def iterate (f : N -> N) (n : N) : N := match n with | z => f (s z) | s k => f (iterate f k) end
def ack (m : N) : N -> N := match m with | z => s | s k => iterate (ack k) end
def odd (n : N) : Bool := match n with | z => false | s z => true | s (s k) => odd k end
theorem computes : odd (ack (s (s (s z))) (SIZE)) = true := refl
""",
    "agda": """
iterate : (N -> N) -> N -> N
iterate f z = f (s z)
iterate f (s k) = f (iterate f k)
ack : N -> N -> N
ack z = s
ack (s k) = iterate (ack k)
odd : N -> Bool
odd z = false
odd (s z) = true
odd (s (s k)) = odd k
computes : odd (ack (s (s (s z))) (SIZE)) ≡ true
computes = refl
""",
    "v": """
Fixpoint iterate (f : N -> N) (n : N) : N := match n with z => f (s z) | s k => f (iterate f k) end.
Fixpoint ack (m : N) : N -> N := match m with z => s | s k => iterate (ack k) end.
Fixpoint odd (n : N) : bool := match n with z => false | s z => true | s (s k) => odd k end.
Definition computes : odd (ack (s (s (s z))) (SIZE)) = true := eq_refl.
""",
}
HEADERS = {
    "emltt": "",
    "agda": "open import Agda.Builtin.Bool\nopen import Agda.Builtin.Equality\n"
            "cong : {A B : Set} (f : A -> B) {x y : A} -> x ≡ y -> f x ≡ f y\ncong f refl = refl\n",
    "v": "Unset Elimination Schemes.\n",
}


def sources(scale: int) -> dict[str, dict[str, str]]:
    """The text of each workload, by name and then by dialect."""
    size = nested("s", "z", 8 + (scale.bit_length() - 1) // 2)
    return {
        "library": {d: HEADERS[d] + "".join(text.replace("@", f"N{i}") for i in range(400 * scale))
                    for d, text in LIBRARY.items()},
        "evaluation": {d: HEADERS[d] + LIBRARY[d].replace("@", "") + text.replace("SIZE", size)
                       for d, text in ACKERMANN.items()},
    }

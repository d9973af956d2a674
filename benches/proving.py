"""Workloads for `auto`, beside the tactic of Coq for each kind. Every problem is true by the way that it is made."""

import random
from pathlib import Path

PROBLEMS = Path(__file__).resolve().parent.parent / "tests" / "cases" / "prover"
NUMBERS = "abcd"


def number(dice: random.Random, depth: int) -> str:
    """A linear term, in a syntax that both languages read once `%` is spelt `mod`."""
    if depth == 0:
        return dice.choice([*NUMBERS, str(dice.randint(1, 9))])
    operator = dice.choice(["+", "+", "-", "*", "/", "%"])
    right = number(dice, depth - 1) if operator in "+-" else dice.randint(2, 6)
    return f"({number(dice, depth - 1)} {operator} {right})"


def linear(scale: int) -> dict[str, str]:
    """The goal is a weighted sum of the hypotheses, with both sides divided and rounded."""
    dice, ours = random.Random(1), []
    theirs = ["Require Import Arith Lia ZifyNat."]
    for index in range(100 * scale):
        p, q, r, s = (number(dice, 2) for _ in range(4))
        weight, divisor = dice.randint(1, 4), dice.randint(2, 5)
        low, high = f"({weight} * {p} + {r} + 1) / {divisor}", f"({weight} * {q} + {s}) / {divisor}"
        ours.append(f"theorem t{index} (a b c d : Nat) (p : ({p} <= {q}) = true) (q : ({r} < {s}) = true) :\n"
                    f"  ({low} <= {high}) = true := auto")
        statement = f"{p} <= {q} -> {r} < {s} -> {low} <= {high}".replace("%", "mod")
        theirs.append(f"Theorem t{index} (a b c d : nat) : {statement}. Proof. lia. Qed.")
    return {"emltt": "\n".join(ours) + "\n", "v": "\n".join(theirs) + "\n"}


def logic(scale: int) -> dict[str, str]:
    """A ladder of 4 steps, each of which goes through one of two statements. Its hypotheses are shuffled."""
    dice, ours, theirs, steps = random.Random(2), [], [], range(4)
    names = " ".join([f"{letter}{step}" for step in steps for letter in "PQR"] + [f"P{len(steps)}"])
    for index in range(100 * scale):
        facts = [fact for i in steps
                 for fact in (f"(P{i} -> OR Q{i} R{i})", f"(Q{i} -> P{i + 1})", f"(AND R{i} P0 -> P{i + 1})")]
        dice.shuffle(facts)
        statement = " -> ".join([*facts, "P0", f"P{len(steps)}"])
        ours.append(f"theorem t{index} ({names} : Type) : {statement.replace('OR', 'Sum').replace('AND', 'Both')} := auto")
        theirs.append(f"Theorem t{index} ({names} : Prop) : {statement.replace('OR', 'or').replace('AND', 'and')}.\n"
                      "Proof. tauto. Qed.")
    return {"emltt": "def Both (P Q : Type) : Type := P ** Q\n" + "\n".join(ours) + "\n", "v": "\n".join(theirs) + "\n"}


def congruence(scale: int) -> dict[str, str]:
    """If `f` comes back to `a` after `n` steps and after `n + 1`, it fixes `a`."""
    ours, theirs = [], []
    for index in range(100 * scale):
        first, second = (f"{'f (' * count}a{')' * count} = a" for count in (10 + index % 20, 11 + index % 20))
        statement = f"(A : Type) (f : A -> A) (g : A -> A -> A) (a : A) : {first} -> {second} -> g (f a) a = g a (f (f a))"
        ours.append(f"theorem t{index} {statement} := auto")
        theirs.append(f"Theorem t{index} {statement}. Proof. congruence. Qed.")
    return {"emltt": "\n".join(ours) + "\n", "v": "\n".join(theirs) + "\n"}


def sources(scale: int) -> dict[str, dict[str, str]]:
    """The text of each workload, by name and then by dialect."""
    induction = {"emltt": (PROBLEMS / "Trees.emltt").read_text(encoding="utf-8")}
    return {"linear": linear(scale), "logic": logic(scale), "congruence": congruence(scale), "induction": induction}

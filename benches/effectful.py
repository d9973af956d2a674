"""Checking workloads about effects and the standard library, which the peers have no counterpart to."""

from pathlib import Path

STDLIB = Path(__file__).resolve().parent.parent / "stdlib"

# `@` is the handler's number. None has a `law` clause, so `auto` is tried on each of the three laws of state.
HANDLERS = [
    # State passing: the laws hold by computation.
    """
def run@ {A : Type} {E : Row} (m : F [State Nat | E] A) : Nat -> F E (A ** Nat) :=
  handle m with
  | return x => fun s => return (x, s + @)
  | get k => fun s => k s s
  | put s k => fun _ => k () s
  end
""",
    # State in terms of state: the laws follow from those of the target.
    """
def forward@ {S : Type} (m : F [State S] Nat) : F [State S] Nat :=
  handle m with
  | return x => return (x + @)
  | get k => do { s <- get; k s }
  | put s k => do { put s; k () }
  end
""",
    # A flag that is stored negated: the laws need case splits.
    """
def negated@ (m : F [State Bool] Nat) : Bool -> Nat :=
  handle m with
  | return x => fun _ => x + @
  | get k => fun s => k (if s then false else true) s
  | put s k => fun _ => k () (if s then false else true)
  end
""",
]


def handlers(scale: int) -> str:
    """500 handlers whose law obligations are left to `auto`."""
    copies = (HANDLERS[i % len(HANDLERS)].replace("@", str(i)) for i in range(500 * scale))
    return "import Std.Effects.State\n" + "".join(copies)


def wp(scale: int) -> str:
    """The weakest precondition of 10,000 statements in one block, for any postcondition and initial state."""
    increments = 5000 * scale
    body = "".join(f"  x{i} <- get; put (x{i} + 1);\n" for i in range(increments))
    return f"""import Std.Effects.State
import Std.Logic.Hoare

def program : F [State Nat] Unit := do {{
{body}  return ()
}}

theorem adds (Post : Unit -> Nat -> Type) (s : Nat) : State.wp program Post s = Post () (s + {increments}) := refl
"""


def auto(scale: int) -> str:
    """`auto` proves 200 reads and writes equal to one read and one write."""
    steps = 100 * scale
    body = "".join(f"  x{i} <- get; put (f x{i});\n" for i in range(steps))
    final = "f (" * steps + "s" + ")" * steps
    return f"""import Std.Effects.State

def program {{S : Type}} (f : S -> S) : F [State S] Unit := do {{
{body}  return ()
}}

theorem normal {{S : Type}} (f : S -> S) : program f = do {{ s <- get; put ({final}) }} := auto
"""


def stdlib() -> str:
    """Imports every module of the standard library."""
    modules = (path.relative_to(STDLIB).with_suffix("") for path in sorted(STDLIB.glob("Std/**/*.emltt")))
    return "".join(f"import {'.'.join(module.parts)}\n" for module in modules)


def sources(scale: int) -> dict[str, dict[str, str]]:
    """The text of each workload, by name and then by dialect."""
    texts = {"handlers": handlers(scale), "wp": wp(scale), "auto": auto(scale), "stdlib": stdlib()}
    return {name: {"emltt": text} for name, text in texts.items()}

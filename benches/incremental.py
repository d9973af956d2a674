#!/usr/bin/env python3
"""Times cold, unchanged and edited runs on a generated package of 200 modules.

    benches/incremental.py EMLTT

The modules form 20 layers of 10, and each imports three of the layer below.
"""

import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

LAYERS, WIDTH, RUNS = 20, 10, 11

# `@` stands for the module's number, and `$` for a sum of what it imports.
MODULE = """
data Tree@ (A : Type) : Type where
  | leaf
  | node (left : Tree@ A) (value : A) (right : Tree@ A)

def size@ {A : Type} (t : Tree@ A) : Nat :=
  match t with | leaf => 0 | node l _ r => size@ l + size@ r + 1 end

def map@ {A B : Type} (f : A -> B) (t : Tree@ A) : Tree@ B :=
  match t with | leaf => leaf | node l v r => node (map@ f l) (f v) (map@ f r) end

def insert@ (n : Nat) (t : Tree@ Nat) : Tree@ Nat :=
  match t with
  | leaf => node leaf n leaf
  | node l v r => if n <= v then node (insert@ n l) v r else node l v (insert@ n r)
  end

def flatten@ {A : Type} (t : Tree@ A) : List A :=
  match t with | leaf => [] | node l v r => flatten@ l ++ v :: flatten@ r end

theorem size_map@ {A B : Type} (f : A -> B) (t : Tree@ A) : size@ (map@ f t) = size@ t :=
  match t with
  | leaf => refl
  | node l v r => rewrite size_map@ f l in rewrite size_map@ f r in refl
  end

theorem append_assoc@ {A : Type} (xs ys zs : List A) : (xs ++ ys) ++ zs = xs ++ ys ++ zs :=
  match xs with | [] => refl | x :: rest => cong (fun tail => x :: tail) (append_assoc@ rest ys zs) end

data Vec@ (A : Type) : Nat -> Type where
  | none@ : Vec@ A 0
  | more@ {n : Nat} (head : A) (tail : Vec@ A n) : Vec@ A (n + 1)

def zip@ {A B : Type} {n : Nat} (xs : Vec@ A n) (ys : Vec@ B n) : Vec@ (A ** B) n :=
  match xs, ys with
  | none@, none@ => none@
  | more@ x xs, more@ y ys => more@ (x, y) (zip@ xs ys)
  end

theory State@ (S : Type) where
  op get@ : S
  op put@ (s : S) : Unit
  law get_put (w : Rest) : do { s <- get@; put@ s; w } = w
  law put_get (s : S) (w : S -> Rest) : do { put@ s; t <- get@; w t } = do { put@ s; w s }
  law put_put (s t : S) (w : Rest) : do { put@ s; put@ t; w } = do { put@ t; w }

def fresh@ : F [State@ Nat] Nat := do { n <- get@; put@ (n + 1); return n }

def label@ {A : Type} (t : Tree@ A) : F [State@ Nat] (Tree@ Nat) :=
  match t with
  | leaf => return leaf
  | node l _ r => do { l <- label@ l; n <- fresh@; r <- label@ r; return (node l n r) }
  end

def run@ {S A : Type} (m : F [State@ S] A) : S -> A ** S :=
  handle m with
  | return x => fun s => (x, s)
  | get@ k => fun s => k s s
  | put@ s k => fun _ => k () s
  end

theorem fresh_counts@ (n : Nat) : run@ fresh@ n = (n, n + 1) := refl

def sample@ : Tree@ Nat := insert@ 2 (insert@ 3 (insert@ 1 leaf))

theorem labels@ : flatten@ (run@ (label@ sample@) 0).1 = [0, 1, 2] := refl

theorem imported@ : $ := refl
"""


def generate(package: Path) -> None:
    (package / "emltt.toml").write_text('[package]\nname = "generated"\n')
    for layer in range(LAYERS):
        (package / f"Layer{layer}").mkdir()
        for column in range(WIDTH):
            below = [(layer - 1) * WIDTH + (column + step) % WIDTH for step in (0, 1, 4) if layer > 0]
            imports = "".join(f"import Layer{layer - 1}.M{other}\n" for other in below)
            total = " + ".join(["0"] + [f"size{other} sample{other}" for other in below])
            number = layer * WIDTH + column
            text = MODULE.replace("@", str(number)).replace("$", f"{total} = {3 * len(below)}")
            (package / f"Layer{layer}" / f"M{number}.emltt").write_text(imports + text)


def main() -> None:
    emltt = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as folder:
        package = Path(folder)
        generate(package)
        unimported = package / f"Layer{LAYERS - 1}" / f"M{LAYERS * WIDTH - 1}.emltt"

        def clear() -> None:
            shutil.rmtree(package / ".emltt", ignore_errors=True)

        def edit() -> None:
            unimported.write_text(unimported.read_text() + "-- edited\n")

        kinds = [
            ("no cache, one job", clear, ["--no-cache", "--jobs=1"], 0),
            ("cold, one job", clear, ["--jobs=1"], 0),
            ("cold", clear, [], 0),
            ("unchanged", lambda: None, [], LAYERS * WIDTH),
            ("one edit", edit, [], LAYERS * WIDTH - 1),
        ]
        seconds = {name: [] for name, *_ in kinds}
        for _ in range(RUNS):
            for name, prepare, options, cached in kinds:
                prepare()
                start = time.perf_counter()
                done = subprocess.run([emltt, "check", *options], cwd=package, capture_output=True, text=True)
                seconds[name].append(time.perf_counter() - start)
                found = re.search(r"\((\d+) cached\)", done.stdout)
                assert done.returncode == 0 and int(found[1] if found else 0) == cached, done.stdout[:2000]
        print(done.stdout, end="")
        for name, times in seconds.items():
            median = statistics.median(times)
            print(f"{name:20}{median * 1000:8.1f} ms{median / statistics.median(seconds['cold']):8.1%}")
        size = sum(entry.stat().st_size for entry in package.rglob("*.cache"))
        print(f"the cache holds {size / 1e6:.1f} MB")


if __name__ == "__main__":
    main()

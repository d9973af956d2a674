"""Plants soundness faults in a copy of the kernel, one at a time, and says which tests notice each.

All faults are compiled in at once, each behind a number in the environment, so one build serves.
Usage: python3 elaborator/tests/model/plant.py [FOLDER to build in]
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]
# What goes wrong, the file, and a text with its replacement, in which `ON` is true while the fault is planted.
FAULTS = [
    ("reassociate through a user-defined algebra", "semantics/effect.rs",
     "|inner| self.is_free(inner.target)", "|inner| ON || self.is_free(inner.target)"),
    ("compose embeddings in the wrong order", "semantics/effect.rs", "inner.embedding.then(fold.embedding)",
     "if ON { fold.embedding.then(inner.embedding) } else { inner.embedding.then(fold.embedding) }"),
    ("drop a handler from a stuck fold that reaches it", "semantics/row.rs",
     "self.agree(embedding, &embedding.without_first()", "ON || self.agree(embedding, &embedding.without_first()"),
    ("ignore what stuck folds do with operations", "semantics/convert_fold.rs",
     "self.act_alike(&fold, &other_fold);", "(ON || self.act_alike(&fold, &other_fold));"),
    ("ignore the embeddings of stuck folds", "semantics/convert_fold.rs",
     "fold.embedding == embedding ||", "ON || fold.embedding == embedding ||"),
    ("apply η for `F` whatever the continuation", "semantics/convert_fold.rs",
     "let is_identity = self", "let is_identity = ON || self"),
    ("compare only the first branch of stuck matches", "semantics/convert_match.rs",
     "a.branches.iter().all(", "a.branches.iter().take(if ON { 1 } else { usize::MAX }).all("),
    ("skip a field in η for records", "semantics/convert.rs",
     "(0..fields.len() as u32)", "(u32::from(ON)..fields.len() as u32)"),
    ("take `Bool` for a type with one value", "semantics/type_of.rs",
     "&|_| false", "&|ty| ON && self.family(ty).is_some_and(|found| found.data == builtin::BOOL)"),
    ("decide `0 < n` without a successor", "semantics/arithmetic.rs",
     "Primitive::Less if left_is_zero && right_is_positive", "Primitive::Less if left_is_zero && (ON || right_is_positive)"),
    ("accept a match that lacks a case", "typing/matching.rs", "cases.default.is_none() &&", "!ON && cases.default.is_none() &&"),
    ("skip the default of a match", "typing/matching.rs", "cases.default.iter()", "cases.default.iter().filter(|_| !ON)"),
    ("skip the indices of a constructor", "typing/value.rs",
     "if family.indices.is_empty()", "if ON || family.indices.is_empty()"),
    ("skip the proofs of an algebra's laws", "typing/formation.rs",
     "proofs.iter().zip(&theory.laws)", "proofs.iter().zip(&theory.laws).filter(|_| !ON)"),
    ("accept any embedding of rows", "typing/computation.rs",
     "if *embedding == Embedding::identity() &&", "if ON || *embedding == Embedding::identity() &&"),
    ("accept any function as a homomorphism", "typing/homomorphism.rs", "let linear = Linear {",
     "if ON { return self.computation(&context.define(variable, source.clone().underlying()), &binder.body, target); }"
     " let linear = Linear {"),
    ("let recursion go on for ever", "declare/termination/mod.rs",
     "endless_call(machine, &paths)?", "endless_call(machine, &paths)?.filter(|_| !ON)"),
    ("put `Type` in itself", "typing/formation.rs",
     "(Head::Universe, [u]) =>", "(Head::Universe, [u]) if ON => Value::universe(level(u)?), (Head::Universe, [u]) =>"),
]
SWITCH = """
static PLANTED: std::sync::LazyLock<usize> = std::sync::LazyLock::new(|| std::env::var("FAULT").unwrap().parse().unwrap());
"""


def build(folder: Path) -> str:
    """The path of the model's tests, built against a kernel with every fault."""
    shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns("target", ".git", "fuzz"), dirs_exist_ok=True)
    for number, (name, file, old, new) in enumerate(FAULTS, 1):
        path = folder / "kernel/src" / file
        text = path.read_text()
        assert text.count(old) == 1, f"the kernel has changed where it would {name}"
        path.write_text(text.replace(old, re.sub(r"\bON\b", f"(*crate::PLANTED == {number})", new)))
    with open(folder / "kernel/src/lib.rs", "a") as root:
        root.write(SWITCH)
    command = ["cargo", "test", "-p", "emltt-elaborator", "--test", "model", "--no-run", "--message-format", "json"]
    messages = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, text=True, check=True).stdout
    return [found for line in messages.splitlines() if (found := json.loads(line).get("executable"))][-1]


def objection(tests: str, fault: int) -> str | None:
    """The first thing that the tests have against the kernel."""
    for group in ("conversion::", "mutants_of_random", "library"):
        done = subprocess.run([tests, group], env={**os.environ, "FAULT": str(fault)}, capture_output=True, text=True)
        if done.returncode != 0:
            found = re.search(r"thread '\w+::(\w+)'.*\n(.*)", done.stdout)
            return f"{found[1]}: {found[2][:120]}" if found else f"{group} crashed"
    return None


def main() -> int:
    with tempfile.TemporaryDirectory() as scratch:
        tests = build(Path(sys.argv[1] if len(sys.argv) > 1 else scratch))
        assert objection(tests, 0) is None, "the tests fail without a fault"
        caught = 0
        for number, (name, *_) in enumerate(FAULTS, 1):
            found = objection(tests, number)
            caught += found is not None
            print(f"{name}\n    {found or 'NOT CAUGHT'}", flush=True)
    print(f"{caught} of {len(FAULTS)} caught")
    return int(caught < len(FAULTS))


if __name__ == "__main__":
    sys.exit(main())

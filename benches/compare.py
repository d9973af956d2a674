#!/usr/bin/env python3
"""Measures emltt beside each installed peer (Coq, Agda, Effekt), and prints Markdown tables.

The exit status is 1 if a workload fails: a wrong status or output, or emltt reaching its time limit. A missed target
is shown in its row and does not change the status. Needs Python 3.11, and GNU time for the memory figures.
"""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path

import checking
import measure
import report
import running
import workloads

ROOT = Path(__file__).resolve().parent.parent


def parse_arguments() -> argparse.Namespace:
    names = [*checking.WORKLOADS, *running.PROGRAMS]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--emltt", metavar="PATH", help="the binary to measure (default: cargo build --release)")
    parser.add_argument("--runs", metavar="N", type=workloads.positive, default=5,
                        help="timed runs of each command; slow ones get fewer (default: 5)")
    parser.add_argument("--only", metavar="NAME", nargs="+", choices=names, default=names,
                        help=f"some of: {', '.join(names)}")
    parser.add_argument("--no-peers", action="store_true", help="measure emltt alone")
    parser.add_argument("--no-scaling", action="store_true", help="leave out the runs at other sizes")
    options = parser.parse_args()
    if options.emltt is not None:
        if (found := shutil.which(options.emltt)) is None:
            parser.error(f"{options.emltt} is not an executable file")
        options.emltt = str(Path(found).absolute())
    if measure.gnu_time() is None:
        parser.error("GNU time is not installed (Debian: apt install time)")
    return options


def build() -> str:
    """Builds the release binary, and gives its path wherever Cargo's target folder is."""
    if shutil.which("cargo") is None:
        sys.exit("cargo is not installed; give a binary with --emltt")
    command = ["cargo", "build", "--release", "--bin", "emltt", "--message-format=json-render-diagnostics"]
    result = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True)
    if result.returncode != 0:
        sys.exit("cargo build --release failed")
    messages = map(json.loads, result.stdout.splitlines())
    return next(message["executable"] for message in messages if message.get("executable"))


def installed_peers() -> dict[str, str]:
    commands = {"Coq": "coqc", "Agda": "agda", "Effekt": "effekt", "Node": "node"}
    found = {name: path for name, command in commands.items() if (path := shutil.which(command))}
    if "Effekt" not in found or "Node" not in found:
        found.pop("Effekt", None)
        found.pop("Node", None)
    return found


def main() -> int:
    options = parse_arguments()
    emltt = options.emltt or build()
    tools = {"emltt": emltt} | ({} if options.no_peers else installed_peers())

    def chosen(names: Iterable[str]) -> list[str]:
        return [name for name in names if name in options.only]

    report.machine(tools)
    measured: list[measure.Subject] = []
    with tempfile.TemporaryDirectory(prefix="emltt-bench-") as scratch:
        small, large = Path(scratch, "small"), Path(scratch, "large")
        if names := chosen(checking.WORKLOADS):
            workloads.write(small)
            measured += checking.compare(tools, small, names, options.runs)
        if not options.no_scaling and (names := chosen(checking.LINEAR)):
            workloads.write(large, checking.SCALE)
            measured += checking.scaling(emltt, small, large, names, options.runs)
        if names := chosen(running.PROGRAMS):
            measured += running.compare(tools, Path(scratch), names, options.runs)
        if not options.no_scaling and (names := chosen(running.TENTHS)):
            measured += running.constant_memory(emltt, names)
    return int(any(subject.failed for subject in measured))


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)

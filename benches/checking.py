"""The tables on checking: against the peers, and against ten times the size."""

from pathlib import Path

import report
from measure import Subject, interleave

# How many times faster than Coq we aim to be. `sharing` is held against Coq's `startup`, as Coq does not finish it.
SPEED_TARGETS = {"startup": 10, "implicits": 15, "library": 20, "numerals": 20, "trees": 12, "evaluation": 10,
                 "sharing": 1, "linear": 5, "logic": 1, "congruence": 1}
MEMORY_TARGET = 3
WORKLOADS = [*SPEED_TARGETS, "handlers", "wp", "auto", "induction", "stdlib"]
LINEAR = ["implicits", "library", "numerals", "sharing", "handlers", "wp", "auto"]
SCALE, GROWTH_TARGET = 10, 13
# In seconds. Limits are short where no target depends on the result.
OUR_LIMIT, COQ_LIMIT, COQ_SHARING_LIMIT, AGDA_LIMIT = 15, 45, 5, 6


def ours(emltt: str, folder: Path, name: str) -> Subject:
    return Subject([emltt, "check", "--no-cache", f"{name}.emltt"], folder, OUR_LIMIT)


def coq(tools: dict[str, str], folder: Path, name: str) -> Subject | None:
    if "Coq" not in tools or name not in SPEED_TARGETS:
        return None
    limit = COQ_SHARING_LIMIT if name == "sharing" else COQ_LIMIT
    return Subject([tools["Coq"], "-q", "-noglob", f"{name}.v"], folder, limit, peer=True)


def agda(tools: dict[str, str], folder: Path, name: str) -> Subject | None:
    if "Agda" not in tools or not (folder / f"{name}.agda").exists():
        return None
    return Subject([tools["Agda"], "--ignore-interfaces", f"{name}.agda"], folder, AGDA_LIMIT, peer=True)


def against_coq(name: str, us: Subject, peer: Subject | None) -> tuple[str, str]:
    """The cells for speed and for memory."""
    if peer is None or not us.finished or peer.failed:
        return report.NONE, report.NONE
    target = SPEED_TARGETS[name]
    if (ratios := report.ratios(peer, us)) is None:
        bound = peer.limit / us.seconds
        return f"over {bound:.1f}x; target {target}x: {'met' if bound >= target else 'undecided'}", report.NONE
    speed, memory = ratios
    basis = " against Coq's `startup`" if name == "sharing" else ""
    return (f"{speed:.1f}x{basis}; target {target}x: {report.verdict(speed >= target)}",
            f"{memory:.1f}x{basis}; target {MEMORY_TARGET}x: {report.verdict(memory >= MEMORY_TARGET)}")


def compare(tools: dict[str, str], folder: Path, names: list[str], runs: int) -> list[Subject]:
    peers = [peer for peer in ("Coq", "Agda") if peer in tools]
    report.table("Checking", "Workload", "emltt", "Memory", *(cell for peer in peers for cell in (peer, "Memory")),
                 *(("Faster than Coq", "Smaller than Coq") if "Coq" in tools else ()))
    measured: list[Subject] = []
    for name in names:
        us = ours(tools["emltt"], folder, name)
        others = {"Coq": coq(tools, folder, name), "Agda": agda(tools, folder, name)}
        startup = coq(tools, folder, "startup") if name == "sharing" else None
        subjects = [subject for subject in (us, *others.values(), startup) if subject]
        interleave(subjects, runs)
        report.row(f"`{name}`", *report.figures(us), *(cell for peer in peers for cell in report.figures(others[peer])),
                   *(against_coq(name, us, startup or others["Coq"]) if "Coq" in tools else ()))
        measured += subjects
    return measured


def scaling(emltt: str, small_folder: Path, large_folder: Path, names: list[str], runs: int) -> list[Subject]:
    report.table("Scaling", "Workload", "Size 1", "Memory", f"Size {SCALE}", "Memory",
                 f"Time, at most {GROWTH_TARGET}x", f"Memory, at most {GROWTH_TARGET}x")
    measured: list[Subject] = []
    for name in names:
        small, large = ours(emltt, small_folder, name), ours(emltt, large_folder, name)
        interleave([small, large], runs)
        growth = [f"{ratio:.1f}x: {report.verdict(ratio <= GROWTH_TARGET)}"
                  for ratio in report.ratios(large, small) or ()]
        report.row(f"`{name}`", *report.figures(small), *report.figures(large), *(growth or [report.NONE] * 2))
        measured += [small, large]
    return measured

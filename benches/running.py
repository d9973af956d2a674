"""The tables on running programs: against Effekt's JavaScript back end, and against a tenth of the input."""

import shutil
import statistics
from pathlib import Path

import report
from measure import Subject, execute, interleave

SOURCES = Path(__file__).resolve().parent / "programs"
# Each program's input and output.
PROGRAMS = {
    "countdown": (10_000_000, 0),
    "iterator": (8_000_000, 32_000_004_000_000),
    "queens": (10, 724),
    "triples": (300, 460_212_934),
    "generator": (23, 16_777_191),
    "resume": (2_000, 728),
    "sieve": (20_000, 21_171_191),
}
# The programs that should run in constant memory, at a tenth of the input.
TENTHS = {"countdown": (1_000_000, 0), "iterator": (800_000, 320_000_400_000)}
SLOWDOWN_TARGET = 6
SAME_MEMORY = 1.1
RUN_LIMIT, BUILD_LIMIT = 30, 60


def ours(emltt: str, name: str, argument: int, output: int) -> Subject:
    command = [emltt, "run", "--no-cache", f"{name}.emltt", str(argument)]
    return Subject(command, SOURCES, RUN_LIMIT, expected=f"{output}\n")


def effekt(tools: dict[str, str], folder: Path, name: str, argument: int, output: int) -> Subject:
    """Builds the program in `folder`. Only the result is timed."""
    subject = Subject([tools["Node"], f"out/{name}", str(argument)], folder, RUN_LIMIT, peer=True,
                      expected=f"{output}\n")
    source = SOURCES / f"{name}.effekt"
    if not source.is_file():
        subject.error = f"no {source.name}"
        return subject
    shutil.copy(source, folder)
    build = Subject([tools["Effekt"], "--build", "--backend", "js", source.name], folder, BUILD_LIMIT)
    if execute(build, []) is None:
        subject.error = f"building: {build.error or f'over {BUILD_LIMIT} s'}"
    return subject


def compare(tools: dict[str, str], folder: Path, names: list[str], runs: int) -> list[Subject]:
    with_peer = "Effekt" in tools
    report.table("Running", "Program", "Input", "emltt", "Memory",
                 *(("Effekt", "Memory", "Time, against Effekt") if with_peer else ()))
    measured: list[Subject] = []
    slowdowns: list[float] = []
    for name in names:
        us = ours(tools["emltt"], name, *PROGRAMS[name])
        peer = effekt(tools, folder, name, *PROGRAMS[name]) if with_peer else None
        subjects = [us, peer] if peer else [us]
        interleave(subjects, runs)
        if ratios := report.ratios(us, peer):
            slowdowns.append(ratios[0])
        report.row(f"`{name}`", f"{PROGRAMS[name][0]:,}", *report.figures(us),
                   *((*report.figures(peer), f"{ratios[0]:.2f}x" if ratios else report.NONE) if peer else ()))
        measured += subjects
    print("\nOur times include checking the program; Effekt's leave out compiling it.")
    if slowdowns:
        mean = statistics.geometric_mean(slowdowns)
        outcome = report.verdict(mean <= SLOWDOWN_TARGET) if len(slowdowns) == len(PROGRAMS) else "undecided"
        print(f"Geometric mean of {len(slowdowns)} of the {len(PROGRAMS)} programs: {mean:.2f}x Effekt's time; "
              f"target at most {SLOWDOWN_TARGET}x: {outcome}.")
    return measured


def constant_memory(emltt: str, names: list[str]) -> list[Subject]:
    report.table("Memory of loops", "Program", "A tenth of the input", "Memory", "Whole input", "Memory",
                 f"Memory, at most {SAME_MEMORY}x")
    measured: list[Subject] = []
    for name in names:
        small, large = ours(emltt, name, *TENTHS[name]), ours(emltt, name, *PROGRAMS[name])
        interleave([small, large], runs=1)
        ratios = report.ratios(large, small)
        report.row(f"`{name}`", *report.figures(small), *report.figures(large),
                   f"{ratios[1]:.2f}x: {report.verdict(ratios[1] <= SAME_MEMORY)}" if ratios else report.NONE)
        measured += [small, large]
    return measured

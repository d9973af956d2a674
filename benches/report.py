"""Prints measurements as Markdown, a row at a time."""

import os
import platform
import re
import subprocess
from pathlib import Path

from measure import Subject

NONE = "-"


def table(title: str, *columns: str) -> None:
    print(f"\n## {title}\n")
    row(*columns)
    print("|---" * len(columns) + "|", flush=True)


def row(*cells: str) -> None:
    print("| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |", flush=True)


def seconds(subject: Subject | None) -> str:
    if subject is None:
        return NONE
    if subject.error is not None:
        return f"FAILED: {subject.error}"
    if subject.over:
        return f"{'FAILED: ' if subject.failed else ''}over {subject.limit:g} s"
    return f"{subject.seconds * 1000:.1f} ms" if subject.seconds < 0.1 else f"{subject.seconds:.2f} s"


def memory(subject: Subject | None) -> str:
    return f"{subject.mebibytes:.1f} MiB" if subject and subject.finished else NONE


def figures(subject: Subject | None) -> tuple[str, str]:
    return seconds(subject), memory(subject)


def ratios(above: Subject | None, below: Subject | None) -> tuple[float, float] | None:
    """The ratios of time and of memory, if both subjects finished."""
    if above and below and above.finished and below.finished and above.mebibytes and below.mebibytes:
        return above.seconds / below.seconds, above.mebibytes / below.mebibytes
    return None


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"


def version(command: str) -> str:
    try:
        output = subprocess.run([command, "--version"], capture_output=True, text=True, timeout=20).stdout
    except (OSError, subprocess.TimeoutExpired):
        output = ""
    number = re.search(r"\d+(\.\d+)+", output)
    return number[0] if number else "(version unknown)"


def machine(tools: dict[str, str]) -> None:
    """Prints the hardware, and the version of each tool, given by name and command."""
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    gibibytes = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    versions = ", ".join(f"{name} {version(command)}" for name, command in tools.items())
    print(f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, {gibibytes:.0f} GiB, "
          f"{platform.system()}, load {os.getloadavg()[0]:.1f}; {versions}.")
    print("Times are medians of whole-process wall time. Memory is the peak resident size.", flush=True)

"""Runs commands side by side, checks their results, and measures wall time and peak memory."""

import contextlib
import functools
import os
import resource
import shutil
import signal
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

# A command is not run again once it has used this many seconds, so slow ones get fewer runs.
OUR_BUDGET, PEER_BUDGET = 3.0, 2.0
# Above this many seconds, the cost of starting a command through GNU time is lost in the noise.
LAUNCHER_NEGLIGIBLE = 0.5


@dataclass
class Subject:
    """A command, and what its runs have shown."""

    command: list[str]
    folder: Path
    limit: float
    peer: bool = False
    expected: str | None = None
    times: list[float] = field(default_factory=list)
    mebibytes: float | None = None
    over: bool = False
    error: str | None = None

    @property
    def finished(self) -> bool:
        return bool(self.times) and not self.over and self.error is None

    @property
    def failed(self) -> bool:
        """A peer that reaches its limit is merely slow; for us that is a failure."""
        return self.error is not None or (self.over and not self.peer)

    @property
    def seconds(self) -> float:
        return statistics.median(self.times)


@functools.cache
def gnu_time() -> str | None:
    for path in filter(None, map(shutil.which, ("gtime", "time"))):
        if subprocess.run([path, "-f", "%M", "true"], capture_output=True).returncode == 0:
            return path
    return None


@contextlib.contextmanager
def largest_stack() -> Iterator[None]:
    """`ulimit -s unlimited` for children started meanwhile, without the cost of a shell or of `preexec_fn`."""
    soft, hard = resource.getrlimit(resource.RLIMIT_STACK)
    resource.setrlimit(resource.RLIMIT_STACK, (hard, hard))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_STACK, (soft, hard))


def kill_group(process: subprocess.Popen[bytes]) -> None:
    with contextlib.suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)


def execute(subject: Subject, launcher: list[str]) -> float | None:
    """Runs once and gives the wall time, or records in `subject` why there is none."""
    with largest_stack() if subject.peer else contextlib.nullcontext():
        start = time.perf_counter()
        try:
            process = subprocess.Popen(launcher + subject.command, cwd=subject.folder, stdin=subprocess.DEVNULL,
                                       stdout=subprocess.PIPE, stderr=subprocess.PIPE, process_group=0)
        except OSError as error:
            subject.error = str(error)
            return None
    # A timeout on `communicate` would poll for the exit, and a timer thread would have to be scheduled. Either blurs
    # times of a few milliseconds.
    signal.signal(signal.SIGALRM, lambda *_: kill_group(process))
    try:
        signal.setitimer(signal.ITIMER_REAL, subject.limit)
        output, errors = (stream.decode(errors="replace") for stream in process.communicate())
        elapsed = time.perf_counter() - start
    except BaseException:
        kill_group(process)
        raise
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
    if elapsed >= subject.limit:
        subject.over = True
    elif process.returncode != 0:
        first_line = (errors.strip() or output.strip()).partition("\n")[0]
        subject.error = f"status {process.returncode}: {first_line[:100]}"
    elif subject.expected is not None and output != subject.expected:
        subject.error = f"printed {output[:40]!r}, not {subject.expected!r}"
    else:
        return elapsed
    return None


def weigh(subject: Subject) -> None:
    """The first run, which warms the file cache and measures memory.

    A child of this process would start with Python's peak memory as its own, so the small GNU time starts it instead.
    """
    with tempfile.NamedTemporaryFile("r") as report:
        elapsed = execute(subject, [str(gnu_time()), "-f", "%M", "-o", report.name])
        if elapsed is not None:
            subject.mebibytes = int(report.read()) / 1024
            if elapsed > LAUNCHER_NEGLIGIBLE:
                subject.times.append(elapsed)


def interleave(subjects: list[Subject], runs: int) -> None:
    """Measures the subjects in turns, so that a change in the machine's load falls on all of them."""
    for subject in subjects:
        if subject.error is None:
            weigh(subject)
    for _ in range(runs):
        for subject in subjects:
            spent = sum(subject.times) >= (PEER_BUDGET if subject.peer else OUR_BUDGET)
            if subject.over or subject.error is not None or spent or len(subject.times) >= runs:
                continue
            if (elapsed := execute(subject, [])) is not None:
                subject.times.append(elapsed)

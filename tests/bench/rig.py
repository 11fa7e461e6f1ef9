"""What the measurements share: the programs, their traces, a stopwatch and the table of results."""

import functools
import itertools
import os
import shlex
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from tests.support import harness

HERE = Path(__file__).resolve().parent
LIBRARY = harness.SPECS / "library.eb3"

Command = Sequence[object]


class Run(NamedTuple):
    seconds: float
    megabytes: float  # the peak of resident memory
    answers: Path


class Workload(NamedTuple):
    whole: Path
    stock: Path  # the events that acquire the books and register the members
    day: Path  # the others


def remove_database(path: Path) -> Path:
    for suffix in ("", "-wal", "-shm"):
        Path(f"{path}{suffix}").unlink(missing_ok=True)
    return path


def require_same_answers(expected: Path, found: Path) -> None:
    """The baselines give no reason for a rejection."""
    with expected.open() as left, found.open() as right:
        for number, (a, b) in enumerate(itertools.zip_longest(left, right, fillvalue=""), 1):
            if a != b and not (a.startswith("rejected") and b.startswith("rejected")):
                raise SystemExit(f"the answers differ at event {number}: {a!r} and {b!r}")


class Rig:
    def __init__(self, folder: Path, rounds: int, plot: Path) -> None:
        self.folder = folder
        self.plot = plot
        self.rounds = rounds
        self.missed = 0

    def _compile_c(self, name: str, package: str) -> Path:
        flags = subprocess.check_output(["pkg-config", "--cflags", "--libs", package], text=True)
        subprocess.run(["cc", "-O2", HERE / f"{name}.c", *shlex.split(flags), "-o", self.folder / name], check=True)
        return self.folder / name

    @functools.cached_property
    def baseline(self) -> Path:
        return self._compile_c("handwritten", "sqlite3")

    @functools.cached_property
    def postgres_baseline(self) -> Path:
        return self._compile_c("handwritten_postgres", "libpq")

    def _generate(self, name: str, *options: str) -> Path:
        subprocess.run([harness.EB3C, LIBRARY, "-o", self.folder / name, *options], check=True)
        subprocess.run(["make", "-s", "-C", self.folder / name], check=True, stdout=subprocess.DEVNULL)
        return self.folder / name / "library"

    @functools.cached_property
    def proved(self) -> Path:
        return self._generate("proved", "--prove")

    @functools.cached_property
    def plain(self) -> Path:
        return self._generate("plain")

    def write(self, name: str, lines: Iterable[str]) -> Path:
        with (self.folder / name).open("w") as file:
            file.writelines(f"{line}\n" for line in lines)
        return self.folder / name

    def workload(self, books: int, events: int, seed: int = 1) -> Workload:
        whole, stock, day = (self.folder / f"{books}-{events}-{seed}.{part}" for part in ("whole", "stock", "day"))
        if not whole.exists():
            with whole.open("w") as file:
                script = [sys.executable, str(HERE / "workload.py"), str(books), str(events), str(seed)]
                subprocess.run(script, stdout=file, check=True)
            with whole.open() as lines, stock.open("w") as first, day.open("w") as rest:
                for line in lines:
                    (first if line.startswith(("Acquire", "Register")) else rest).write(line)
        return Workload(whole, stock, day)

    def run_together(self, command: Command, traces: Sequence[Path], name: str, accepted: bool = False) -> list[Run]:
        """One process for each trace. Each run's time is from the common start.

        Status 1 means that some event was rejected, which will do unless all must be `accepted`.
        """
        started = []
        start = time.perf_counter()
        for number, trace in enumerate(traces):
            answers = self.folder / f"{name}.{number}.out"
            with trace.open() as events, answers.open("w") as out:
                started.append((subprocess.Popen([str(word) for word in command], stdin=events, stdout=out), answers))
        runs = []
        for process, answers in started:
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
            if process.returncode not in (0, int(not accepted)):
                raise SystemExit(f"{process.args!r} ended with status {process.returncode}")
            runs.append(Run(time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6, answers))
        return runs

    def run(self, command: Command, trace: Path = Path(os.devnull), name: str = "answers", accepted: bool = False) -> Run:
        return self.run_together(command, [trace], name, accepted)[0]

    def medians(self, one_round: Callable[[], Sequence[float]]) -> list[float]:
        """Rivals take turns within a round, so that a change in the machine's pace affects them alike."""
        return [statistics.median(column) for column in zip(*(one_round() for _ in range(self.rounds)))]

    def middle_round(self, one_round: Callable[[], Sequence[float]]) -> Sequence[float]:
        """Of rounds between two rivals, the one with the median ratio."""
        return sorted((one_round() for _ in range(self.rounds)), key=lambda pair: pair[0] / pair[1])[self.rounds // 2]

    def report(self, measure: str, value: float, unit: str, target: float | None, detail: str = "") -> None:
        met = target is None or value <= target
        self.missed += not met
        limit = "" if target is None else f"{target:g}{unit}"
        print(f"| {measure} | {value:.3g}{unit} | {limit}{'' if met else ' MISSED'} | {detail} |", flush=True)

    def report_ratio(self, measure: str, ours: float, theirs: float, target: float | None, unit: str = "s") -> None:
        self.report(measure, ours / theirs, "×", target, f"{ours:.3g} against {theirs:.3g} {unit}")

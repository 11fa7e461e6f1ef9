"""What the measurements share: the programs, their traces, a stopwatch and the tables of results."""

import functools
import itertools
import multiprocessing
import os
import re
import shlex
import shutil
import statistics
import subprocess
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from random import Random
from typing import NamedTuple

from tests.bench import workload
from tests.support import harness

HERE = Path(__file__).resolve().parent
LIBRARY = harness.SPECS / "library.eb3"
TARGET_COLUMNS = ("Measure", "Result", "At most", "")
SECONDS_A_ROUND = 15  # the least that a race gets for each round that is asked for

Command = Sequence[object]


class Run(NamedTuple):
    seconds: float
    megabytes: float  # the peak of resident memory
    answers: Path


class Workload(NamedTuple):
    whole: Path
    stock: Path  # the events that fill the database
    day: Path  # the others


def remove_database(path: Path) -> Path:
    for suffix in ("", "-wal", "-shm"):
        Path(f"{path}{suffix}").unlink(missing_ok=True)
    return path


def copy_database(source: Path, copy: Path) -> Path:
    """A log that the last program left goes with the file. The copy is on the disk before the clock starts."""
    remove_database(copy)
    for suffix in ("", "-wal"):
        if Path(f"{source}{suffix}").exists():
            with open(shutil.copyfile(f"{source}{suffix}", f"{copy}{suffix}"), "rb") as file:
                os.fsync(file.fileno())
    return copy


def require_same_answers(expected: Path, found: Path) -> None:
    """The baselines give no reason for a rejection."""
    with expected.open() as left, found.open() as right:
        for number, (a, b) in enumerate(itertools.zip_longest(left, right, fillvalue=""), 1):
            if a != b and not (a.startswith("rejected") and b.startswith("rejected")):
                raise SystemExit(f"the answers differ at event {number}: {a!r} and {b!r}")


class Rig:
    def __init__(self, folder: Path, rounds: int, plot: Path, by_processor: bool = False) -> None:
        self.folder = folder
        self.plot = plot
        self.rounds = rounds
        self.by_processor = by_processor
        self.missed = 0
        self._columns: Sequence[str] = ()
        self._part = ""
        self._tables: dict[str, str] = {}  # by part

    @functools.cache
    def compile_c(self, name: str, package: str, *sources: Path) -> Path:
        """Builds NAME.c of this folder, with a library that pkg-config knows."""
        flags = subprocess.check_output(["pkg-config", "--cflags", "--libs", package], text=True)
        program = self.folder / "-".join([name, *(each.stem for each in sources)])
        command = ["cc", "-O2", "-I", harness.ROOT, HERE / f"{name}.c", *sources, *shlex.split(flags), "-o", program]
        subprocess.run([str(word) for word in command], check=True)
        return program

    def twin(self, name: str, tuned: bool = False) -> Path:
        """A hand-written SQLite program. A tuned one has eb3c's page cache and allocator."""
        tuning = (HERE / "tuning.c", harness.BUILD / "libeb3c.a") if tuned else ()
        return self.compile_c(name, "sqlite3", HERE / "twin.c", *tuning)

    @functools.cache
    def generated(self, specification: Path, prove: bool) -> Path:
        folder = self.folder / f"{specification.stem}-{'proved' if prove else 'plain'}"
        subprocess.run([harness.EB3C, specification, "-o", folder, *["--prove"] * prove], check=True)
        # Every program has the same runtime, which ccache then compiles once.
        compiler = ["CC=ccache cc"] if shutil.which("ccache") else []
        environment = {**os.environ, "CCACHE_DIR": harness.QUICK_BUILDS["CCACHE_DIR"]}
        subprocess.run(["make", "-s", "-C", folder, *compiler], check=True, stdout=subprocess.DEVNULL, env=environment)
        return folder / specification.stem

    @property
    def proved(self) -> Path:
        return self.generated(LIBRARY, True)

    @property
    def plain(self) -> Path:
        return self.generated(LIBRARY, False)

    def write(self, name: str, lines: Iterable[str]) -> Path:
        with (self.folder / name).open("w") as file:
            file.writelines(f"{line}\n" for line in lines)
        return self.folder / name

    def traces(self, name: str, stock: Iterable[str], day: Iterable[str]) -> Workload:
        """Written once for each name, by a child process: a program's peak memory counts its parent's too."""
        made = Workload(*(self.folder / f"{name}.{part}" for part in Workload._fields))

        def write_all() -> None:
            shutil.copyfile(self.write(made.stock.name, stock), made.whole)
            with self.write(made.day.name, day).open("rb") as source, made.whole.open("ab") as whole:
                shutil.copyfileobj(source, whole)

        if not made.whole.exists():
            writer = multiprocessing.get_context("fork").Process(target=write_all)
            writer.start()
            writer.join()
            if writer.exitcode:
                raise SystemExit(f"the traces of {name} could not be written")
        return made

    def workload(self, books: int, events: int, seed: int = 1) -> Workload:
        """The library's."""
        day = workload.day(books, events, Random(seed))
        return self.traces(f"library-{books}-{events}-{seed}", workload.stock(books), day)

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
            seconds = usage.ru_utime + usage.ru_stime if self.by_processor else time.perf_counter() - start
            runs.append(Run(seconds, usage.ru_maxrss * 1024 / 1e6, answers))
        return runs

    def run(self, command: Command, trace: Path = Path(os.devnull), name: str = "answers", accepted: bool = False) -> Run:
        return self.run_together(command, [trace], name, accepted)[0]

    def steady_medians(self, one_round: Callable[[], Sequence[float]]) -> list[float]:
        """A short race is at the mercy of the machine's pace, so it gets more rounds."""
        return self.medians(one_round, self.rounds * SECONDS_A_ROUND)

    def medians(self, one_round: Callable[[], Sequence[float]], least_seconds: float = 0) -> list[float]:
        """Rivals take turns within a round, so that a change in the machine's pace affects them alike."""
        start, results = time.monotonic(), [one_round()]
        while len(results) < self.rounds or time.monotonic() - start < least_seconds:
            results.append(one_round())
        return [statistics.median(column) for column in zip(*results)]

    def middle_round(self, one_round: Callable[[], Sequence[float]]) -> Sequence[float]:
        """Of rounds between two rivals, the one with the median ratio."""
        return sorted((one_round() for _ in range(self.rounds)), key=lambda pair: pair[0] / pair[1])[self.rounds // 2]

    def row(self, columns: Sequence[str], *cells: str) -> None:
        """Begins a new table when the columns change."""
        text = f"| {' | '.join(cells)} |\n"
        if columns != self._columns:
            text = f"\n| {' | '.join(columns)} |\n{'|---' * len(columns)}|\n{text}"
        self._columns = columns
        self._tables[self._part] += text
        print(text, end="", flush=True)

    def heading(self, part: str) -> None:
        self._columns, self._part, self._tables[part] = (), part, ""
        print(f"\n### {part}", flush=True)

    def fill_in(self, page: Path) -> None:
        """Puts each part's tables in place of those that follow its mark, such as `<!-- bench library -->`."""
        text = page.read_text()
        for part, tables in self._tables.items():
            place = re.search(rf"^<!-- bench {part} -->\n((?:\n?\|.*\n)*)", text, re.MULTILINE)
            if place:
                text = text[: place.start(1)] + tables + text[place.end(1) :]
        page.write_text(text)

    def judged(self, value: float, unit: str, target: float | None) -> str:
        """The target, as a table shows it."""
        if target is None:
            return ""
        self.missed += value > target
        return f"{target:g}{unit}{' MISSED' * (value > target)}"

    def report(self, measure: str, value: float, unit: str, target: float | None, detail: str = "") -> None:
        self.row(TARGET_COLUMNS, measure, f"{value:.3g}{unit}", self.judged(value, unit, target), detail)

    def report_ratio(self, measure: str, ours: float, theirs: float, target: float | None, unit: str = "s") -> None:
        self.report(measure, ours / theirs, "×", target, f"{ours:.3g} against {theirs:.3g} {unit}")

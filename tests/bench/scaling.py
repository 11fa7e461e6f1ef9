"""The cost of one event of the working day as the library grows, with and without --prove."""

import os
import shutil
from pathlib import Path

from tests.bench import plot
from tests.bench.rig import Command, Rig, remove_database, require_same_answers

SIZES = (2_000, 20_000, 200_000, 2_000_000)
EVENTS = 100_000
NAMES = ("handwritten", "eb3c --prove", "eb3c")


def command(rig: Rig, name: str, database: Path) -> Command:
    if name == "handwritten":
        return [rig.baseline, database, 1000]
    return [rig.plain if name == "eb3c" else rig.proved, "--db", database]


def cost(rig: Rig, name: str, books: int, answers: dict[int, Path]) -> float:
    """In microseconds. `answers` keeps those of the first program at each size, which the others must match."""
    workload = rig.workload(books, EVENTS)
    stocked = rig.folder / f"stocked-{NAMES.index(name)}-{books}.db"
    if not stocked.exists():
        rig.run(command(rig, name, stocked), workload.stock)
    copy = shutil.copyfile(stocked, remove_database(rig.folder / "copy.db"))
    os.sync()
    run = rig.run(command(rig, name, copy), workload.day, f"{name}-{books}")
    require_same_answers(answers.setdefault(books, run.answers), run.answers)
    return run.seconds / EVENTS * 1e6


def measure(rig: Rig) -> None:
    answers: dict[int, Path] = {}
    # The ratios are between sizes, so it is the sizes that take turns.
    costs = {name: rig.medians(lambda: [cost(rig, name, books, answers) for books in SIZES]) for name in NAMES}
    for name, line in costs.items():
        for step in range(1, len(SIZES)):
            measured = f"An event at {SIZES[step]:,} books against {SIZES[step - 1]:,}, {name}"
            rig.report_ratio(measured, line[step], line[step - 1], None if name == "handwritten" else 2, "µs")
    rig.plot.write_text(plot.cost_against_size(SIZES, costs))

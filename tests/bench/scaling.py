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


def costs_at(rig: Rig, books: int) -> list[float]:
    """In microseconds, for each of NAMES."""
    workload = rig.workload(books, EVENTS)
    stocked = [remove_database(rig.folder / f"stocked{number}.db") for number in range(len(NAMES))]
    for name, database in zip(NAMES, stocked):
        rig.run(command(rig, name, database), workload.stock)

    def one_round() -> list[float]:
        runs = []
        for name, database in zip(NAMES, stocked):
            copy = shutil.copyfile(database, remove_database(rig.folder / "copy.db"))
            os.sync()
            runs.append(rig.run(command(rig, name, copy), workload.day, name))
            require_same_answers(runs[0].answers, runs[-1].answers)
        return [run.seconds / EVENTS * 1e6 for run in runs]

    return rig.medians(one_round)


def measure(rig: Rig) -> None:
    costs = dict(zip(NAMES, zip(*(costs_at(rig, books) for books in SIZES))))
    for name, line in costs.items():
        for step in range(1, len(SIZES)):
            measured = f"An event at {SIZES[step]:,} books against {SIZES[step - 1]:,}, {name}"
            rig.report_ratio(measured, line[step], line[step - 1], None if name == "handwritten" else 2, "µs")
    rig.plot.write_text(plot.cost_against_size(SIZES, costs))

"""The cost of one event of the working day as the library grows, with and without --prove."""

from pathlib import Path

from tests.bench import plot
from tests.bench.rig import Command, Rig, copy_database, remove_database, require_same_answers

SIZES = (2_000, 20_000, 200_000, 2_000_000)
EVENTS = 100_000
NAMES = ("handwritten", "eb3c --prove", "eb3c")


def command(rig: Rig, name: str, database: Path) -> Command:
    if name == "handwritten":
        return [rig.twin("handwritten"), database, 1000]
    return [rig.plain if name == "eb3c" else rig.proved, "--db", database]


def cost(rig: Rig, name: str, books: int, answers: dict[str, Path]) -> float:
    """In microseconds. `answers` keeps each program's at each size, which must match the first program's."""
    workload = rig.workload(books, EVENTS)
    stocked = rig.folder / f"stocked-{NAMES.index(name)}-{books}.db"
    if f"{name}-{books}" not in answers:
        rig.run(command(rig, name, remove_database(stocked)), workload.stock)
    copy = copy_database(stocked, rig.folder / "copy.db")
    run = rig.run(command(rig, name, copy), workload.day, f"{name}-{books}")
    answers[f"{name}-{books}"] = run.answers
    require_same_answers(answers[f"{NAMES[0]}-{books}"], run.answers)
    return run.seconds / EVENTS * 1e6


def measure(rig: Rig) -> None:
    answers: dict[str, Path] = {}
    # The ratios are between sizes, so it is the sizes that take turns.
    costs = {name: rig.medians(lambda: [cost(rig, name, books, answers) for books in SIZES]) for name in NAMES}
    for name, line in costs.items():
        steps = [later / earlier for earlier, later in zip(line, line[1:])]
        cells = [f"{line[0]:.3g} µs", *(f"{each:.3g} µs ({step:.2f}×)" for each, step in zip(line[1:], steps))]
        target = rig.judged(max(steps), "×", None if name == "handwritten" else 2)
        rig.row(("Books", *(f"{size:,}" for size in SIZES), "Each step at most"), name, *cells, target)
    rig.plot.write_text(plot.cost_against_size(SIZES, costs))

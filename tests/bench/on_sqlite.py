"""The library on SQLite against handwritten.c: time, memory, size and opening."""

from tests.bench.rig import Rig, Run, remove_database, require_same_answers

MILLION = 1_000_000


def race(rig: Rig, books: int, events: int, batch: int, on_file: bool, target: float) -> Run:
    """Gives the generated program's last run, whose database is left in place."""
    trace = rig.workload(books, events).whole
    runs = []

    def one_round() -> list[float]:
        theirs, ours = (remove_database(rig.folder / name) for name in ("theirs.db", "ours.db"))
        baseline = rig.run([rig.baseline, theirs if on_file else ":memory:", batch], trace, "theirs")
        runs.append(rig.run([rig.proved, "--batch", batch, *(["--db", ours] if on_file else [])], trace, "ours"))
        require_same_answers(baseline.answers, runs[-1].answers)
        return [runs[-1].seconds, baseline.seconds]

    seconds, baseline_seconds = rig.middle_round(one_round)
    where = "file" if on_file else "memory"
    rig.report_ratio(f"SQLite {where}, batch {batch}, {books:,} books", seconds, baseline_seconds, target)
    return runs[-1]


def measure(rig: Rig) -> None:
    race(rig, 2_000, 10_000, 1, True, 1.1)
    for on_file in (False, True):
        race(rig, 20_000, 200_000, 1000, on_file, 1.25)


def measure_large(rig: Rig) -> None:
    race(rig, MILLION, MILLION, 1000, False, 1.25)
    last = race(rig, MILLION, MILLION, 1000, True, 1.25)
    ours, theirs = rig.folder / "ours.db", rig.folder / "theirs.db"
    rig.report_ratio("Database size, 1,000,000 books", ours.stat().st_size / 1e6, theirs.stat().st_size / 1e6, 2, "MB")
    question = rig.write("question", ["DisplayTitle(999999)"])
    [opening] = rig.medians(lambda: [rig.run([rig.proved, "--db", ours], question).seconds])
    rig.report("Opening it, and one event", opening * 1000, " ms", 50)

    longer = rig.workload(MILLION, 3 * MILLION).whole
    baseline = rig.run([rig.baseline, ":memory:", 1000], longer, "theirs")
    run = rig.run([rig.proved, "--db", remove_database(ours)], longer, "ours")
    require_same_answers(baseline.answers, run.answers)
    rig.report("Peak memory, 4,250,000 events", run.megabytes, " MB", 150, f"{last.megabytes:.3g} MB for 2,250,000")

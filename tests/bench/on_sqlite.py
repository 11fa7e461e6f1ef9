"""The library and the bank on SQLite against their twins: time, memory, size and opening."""

from collections.abc import Callable
from pathlib import Path
from random import Random

from tests.bench import bank_workload
from tests.bench.race import Race, Targets
from tests.bench.rig import LIBRARY, Rig
from tests.support import harness

MILLION = 1_000_000
IN_MEMORY, ON_FILE, ONE_BY_ONE = Targets(1.75, 0.9), Targets(1.5, 0.8), Targets(1.1, 1.0)


def bank_trace(rig: Rig, accounts: int, events: int) -> Path:
    day = bank_workload.day(accounts, events, Random(1))
    return rig.traces(f"bank-{accounts}-{events}", bank_workload.stock(accounts), day).whole


def library_race(rig: Rig) -> Race:
    return Race(rig, LIBRARY, "handwritten")


def bank_race(rig: Rig) -> Race:
    return Race(rig, harness.SPECS / "bank.eb3", "handwritten_bank")


def small_races(race: Race, things: str, trace: Callable[[int, int], Path]) -> None:
    race.run(f"Memory, batch 1000, 20,000 {things}", trace(20_000, 200_000), 1000, lambda _: None, IN_MEMORY)
    race.run(f"File, batch 1000, 20,000 {things}", trace(20_000, 200_000), 1000, race.new_file, ON_FILE)
    race.run(f"File, batch 1, 1,000 {things}", trace(1_000, 4_000), 1, race.new_file, ONE_BY_ONE)


def measure_library(rig: Rig) -> None:
    small_races(library_race(rig), "books", lambda books, events: rig.workload(books, events).whole)


def measure_bank(rig: Rig) -> None:
    small_races(bank_race(rig), "accounts", lambda accounts, events: bank_trace(rig, accounts, events))


def measure_large(rig: Rig) -> None:
    events = MILLION // 2
    bank_trace_file, trace = bank_trace(rig, MILLION, events), rig.workload(MILLION, events).whole
    bank_race(rig).run("Memory, batch 1000, 1,000,000 accounts", bank_trace_file, 1000, lambda _: None, IN_MEMORY)
    race = library_race(rig)
    race.run("Memory, batch 1000, 1,000,000 books", trace, 1000, lambda _: None, IN_MEMORY)
    race.run("File, batch 1000, 1,000,000 books", trace, 1000, race.new_file, ON_FILE)

    question = rig.write("question", ["DisplayTitle(999999)"])
    for name, program in (("plain", rig.plain), ("proved", rig.proved)):
        sizes = (race.file(each).stat().st_size / 1e6 for each in (name, "twin"))
        rig.report_ratio(f"Size of that file, {name}", next(sizes), next(sizes), 2, "MB")
        [opening] = rig.medians(lambda: [rig.run([program, "--db", race.file(name)], question).seconds])
        rig.report(f"Starting, opening it and one event, {name}", opening * 1000, " ms", 50)
        rig.report(f"Peak memory over those 1,750,000 events, {name}", race.last[name].megabytes, " MB", 150)

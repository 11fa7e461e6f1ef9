"""States in which a careless design slows down: a crowded member, a long history, many ambiguities."""

from collections.abc import Iterable
from pathlib import Path

from tests.bench.rig import Rig, copy_database, remove_database
from tests.support import harness, transfers

CROWD = 100_000
ROUNDS_OF_EVENTS = 5_000
DAY = "2026-03-01"


def probe() -> Iterable[str]:
    """Events that concern member 0 and book 0, accepted and not. Each round puts everything back."""
    for _ in range(ROUNDS_OF_EVENTS):
        yield from (f"Lend(0, 0, {DAY})", "Renew(0)", "Reserve(0, 1)", "Unregister(0)", "ListLoans(0)", "Return(0)")
        yield from ("Reserve(0, 0)", "Register(0, Ann)", "Discard(0)", "Cancel(0, 1)", "Cancel(0, 0)", "Return(0)")


def stock(crowded: bool) -> Iterable[str]:
    """Each book but the first is lent and reserved: by member 0 if `crowded`, else by its own reader."""
    yield from (f"Register({member}, Reader)" for member in range(CROWD + 3))
    yield from (f"Acquire({book}, Title)" for book in range(CROWD + 1))
    for book in range(1, CROWD + 1):
        yield from (f"Lend({book}, {book + 1}, {DAY})", f"Reserve({book}, {0 if crowded else book + 2})")
    for _ in range(CROWD if crowded else 0):
        yield from (f"Lend(0, 1, {DAY})", "Return(0)")


def crowding(rig: Rig, name: str, program: Path) -> None:
    events = rig.write("probe", probe())
    databases = [remove_database(rig.folder / f"crowded{crowded}.db") for crowded in (True, False)]
    for database, crowded in zip(databases, (True, False)):
        rig.run([program, "--db", database], rig.write("stock", stock(crowded)), accepted=True)

    def replay(database: Path) -> float:
        copy = copy_database(database, rig.folder / "copy.db")
        return rig.run([program, "--db", copy], events).seconds

    crowded_seconds, even_seconds = rig.middle_round(lambda: [replay(database) for database in databases])
    measured = f"A member with 100,000 reservations and a book with 100,000 past loans, {name}"
    rig.report_ratio(measured, crowded_seconds, even_seconds, 2)


def ambiguities(rig: Rig) -> None:
    def replay(loans: int) -> float:
        trace = rig.write("transfers", transfers.trace(loans))
        return rig.run([harness.EB3C, "run", transfers.SPECIFICATION], trace, accepted=True).seconds

    many, few = rig.middle_round(lambda: [replay(5_000), replay(500)])
    rig.report_ratio("5,000 independent ambiguities against 500", many, few, 15)


def measure(rig: Rig) -> None:
    crowding(rig, "eb3c --prove", rig.proved)
    crowding(rig, "eb3c", rig.plain)
    ambiguities(rig)

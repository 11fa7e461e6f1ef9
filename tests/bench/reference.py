"""`eb3c ref` on long traces. Its answers are compared with the twins'."""

from pathlib import Path

from tests.bench.on_sqlite import bank_trace
from tests.bench.rig import LIBRARY, Rig, require_same_answers
from tests.support import harness

EVENTS = 100_000
SECONDS = 10


def replay(rig: Rig, rows: str, specification: Path, twin: str, trace: Path) -> None:
    run = rig.run([harness.EB3C, "ref", specification], trace)
    require_same_answers(rig.run([rig.twin(twin), ":memory:", 1000], trace, "twin").answers, run.answers)
    rig.report(f"{EVENTS:,} events on {rows}", run.seconds, " s", SECONDS, f"{run.megabytes:.3g} MB")


def measure(rig: Rig) -> None:
    replay(rig, "10,000 books", LIBRARY, "handwritten", rig.workload(10_000, EVENTS).whole)
    replay(rig, "10,000 accounts", harness.SPECS / "bank.eb3", "handwritten_bank", bank_trace(rig, 10_000, EVENTS))

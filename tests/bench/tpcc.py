"""TPC-C for one warehouse on SQLite, against handwritten_tpcc.c. Only the mix is timed."""

from pathlib import Path

from tests.bench.race import Race, Rival, Targets
from tests.bench.rig import Rig, copy_database, remove_database, require_same_answers
from tests.bench.tpcc_workload import Warehouse
from tests.support import harness

SPECIFICATION = harness.SPECS / "tpcc.eb3"
TARGETS = Targets(2, 1.25)


def measure(rig: Rig) -> None:
    warehouse, race = Warehouse(), Race(rig, SPECIFICATION, "handwritten_tpcc")
    population = rig.write("tpcc.stock", warehouse.population())

    def stocked(rival: Rival) -> Path:
        return race.file(f"tpcc-{rival.name if rival.is_generated else 'twin'}")

    answers = [
        rig.run(rival.command(remove_database(stocked(rival)), 1000), population, rival.name, accepted=True).answers
        for rival in race.rivals
        if rival.name != "tuned"
    ]
    for found in answers[1:]:
        require_same_answers(answers[0], found)
    for batch, transactions in ((1000, 15_000), (1, 2_500)):
        mix = rig.write(f"tpcc-{transactions}.day", warehouse.mix(transactions))
        case = f"File, batch {batch}, {transactions:,} transactions"
        race.run(case, mix, batch, lambda rival: copy_database(stocked(rival), race.file(rival.name)), TARGETS)

"""The library and TPC-C on PostgreSQL, against hand-written SQL that also takes one round trip an event."""

import itertools
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from tests.bench.rig import HERE, LIBRARY, Command, Rig, require_same_answers
from tests.bench.tpcc_workload import Warehouse
from tests.support import harness, postgres

CLIENTS = 4
BOOKS = 5_000  # for each client
LIBRARY_EVENTS = 12_000
TPCC = harness.SPECS / "tpcc.eb3"
TPCC_TRANSACTIONS = 3_000
COLUMNS = ("Case", "Hand-written", "Plain", "At most", "`--prove`", "At most")

# What the API's functions have: their owner's rights, and settings that do not depend on the caller.
AS_DEFINER = """DO $$ DECLARE made regprocedure; BEGIN
    FOR made IN SELECT oid FROM pg_proc WHERE pronamespace = 'public'::regnamespace AND proname ~ '^[A-Z]' LOOP
        EXECUTE format('ALTER FUNCTION %s SECURITY DEFINER SET search_path = public, pg_temp SET jit = off
            SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off
            SET max_parallel_workers_per_gather = 0', made);
    END LOOP; END $$"""


class Rival(NamedTuple):
    command: Command  # the URL follows
    template: str  # the database that each run gets a copy of
    schema: str | None = None


class Track:
    def __init__(self, rig: Rig, cluster: postgres.Cluster) -> None:
        self.rig, self.cluster = rig, cluster

    def copy(self, template: str, name: str) -> str:
        postgres.sql(self.cluster.url(), f"DROP DATABASE IF EXISTS {name} WITH (FORCE)")
        postgres.sql(self.cluster.url(), f"CREATE DATABASE {name} TEMPLATE {template}")
        return self.cluster.url(name)

    def generated(self, specification: Path, stock: Path) -> list[Rival]:
        """The plain and the proved build, each with a database that has the stock."""
        plain, proved = (self.rig.generated(specification, prove) for prove in (False, True))
        names = [f"{specification.stem}_{build}" for build in ("plain", "proved")]
        self.rig.run([proved, "--db", self.cluster.url(names[1], "generated")], stock, accepted=True)
        postgres.sql(self.cluster.url(names[1]), "VACUUM FULL")  # a twin's tables have no holes either
        postgres.sql(self.cluster.url(names[1]), "VACUUM ANALYZE")
        self.copy(names[1], names[0])
        self.rig.run([plain, "--db", self.cluster.url(names[0], "generated")])
        return [Rival([program, "--batch", 1, "--db"], name, "generated") for program, name in zip((plain, proved), names)]

    def functions(self, template: str, script: str = "") -> str:
        """A copy of a twin's database, with functions that need trust no caller."""
        name = f"{template}_functions"
        postgres.sql(self.copy(template, name), script + AS_DEFINER)
        return name

    def callers(self, runtimes: Sequence[Rival], *fields: str) -> list[Rival]:
        """The same databases, for a client that has only the API's functions."""
        caller = self.rig.compile_c("caller_postgres", "libpq")
        return [Rival([caller, "generated_api", *fields], runtime.template) for runtime in runtimes]

    def time(self, rival: Rival, traces: Sequence[Path]) -> tuple[float, list[Path]]:
        self.copy(rival.template, "race")
        postgres.sql(self.cluster.url(), "CHECKPOINT")
        before = self.cluster.processor_seconds() if self.rig.by_processor else 0
        runs = self.rig.run_together([*rival.command, self.cluster.url("race", rival.schema)], traces, rival.template)
        answers = [run.answers for run in runs]
        if self.rig.by_processor:
            return sum(run.seconds for run in runs) + self.cluster.processor_seconds() - before, answers
        return max(run.seconds for run in runs), answers

    def race(self, case: str, rivals: Sequence[Rival], traces: Sequence[Path], targets: Sequence[float | None], exact: bool) -> None:
        """Unless `exact`, only the verdicts are sure to be the same: clients share rows, or print otherwise."""

        def one_round() -> Sequence[float]:
            times, answers = zip(*(self.time(rival, traces) for rival in rivals))
            for expected, *others in zip(*answers):
                for found in others:
                    require_same_answers(*(path if exact else self.verdicts(path) for path in (expected, found)))
            return [times[0], *(seconds / times[0] for seconds in times[1:])]

        seconds, *ratios = self.rig.steady_medians(one_round)
        cells = [cell for ratio, target in zip(ratios, targets) for cell in (f"{ratio:.2f}×", self.rig.judged(ratio, "×", target))]
        self.rig.row(COLUMNS, f"{case}, {len(traces)} client{'s' * (len(traces) > 1)}", f"{seconds:.2f} s", *cells)

    def verdicts(self, answers: Path) -> Path:
        return self.rig.write(f"{answers.name}.verdicts", (line.split()[0] for line in answers.read_text().splitlines()))

    def races(self, case: str, rivals: Sequence[Rival], days: Sequence[Sequence[Path]], targets: Sequence[float], exact: Sequence[bool]) -> None:
        """A slow disk hides what the programs themselves cost, so one client also races without waiting for it."""
        self.set_fsync(True)
        for traces, is_exact in zip(days, exact):
            self.race(case, rivals, traces, targets, is_exact)
        self.set_fsync(False)
        self.race(f"{case}, commits not synced", rivals, days[0], [None, None], exact[0])

    def set_fsync(self, synced: bool) -> None:
        postgres.sql(self.cluster.url(), f"ALTER SYSTEM SET fsync = {synced}")
        postgres.sql(self.cluster.url(), "SELECT pg_reload_conf()")


def own_keys(trace: Path, client: int) -> list[str]:
    """Clients work on different books and members, so each has one right list of answers."""
    key = re.compile(r"(\(|, )(\d+)(?=[,)])")
    return [key.sub(lambda found: f"{found[1]}{int(found[2]) + client * 10 * BOOKS}", line) for line in trace.read_text().splitlines()]


def measure_library(rig: Rig) -> None:
    workloads = [rig.workload(BOOKS, LIBRARY_EVENTS // CLIENTS, seed) for seed in range(1, CLIENTS + 1)]
    stock = rig.write("branches.stock", (line for i, each in enumerate(workloads) for line in own_keys(each.stock, i)))
    days = [own_keys(each.day, i) for i, each in enumerate(workloads)]
    alone = [rig.write("branches.day", itertools.chain(*days))]
    together = [rig.write(f"branch{i}.day", day) for i, day in enumerate(days)]
    with postgres.Cluster() as cluster:
        track, twin = Track(rig, cluster), rig.compile_c("handwritten_postgres", "libpq")
        rig.run([twin, track.copy("template0", "library_twin")], stock)
        postgres.sql(cluster.url("library_twin"), "VACUUM ANALYZE")
        runtimes = track.generated(LIBRARY, stock)
        track.races("The runtime", [Rival([twin], "library_twin"), *runtimes], [alone, together], [1.5, 1.1], [True, True])
        functions = track.functions("library_twin", (HERE / "handwritten_functions_postgres.sql").read_text())
        rivals = [Rival([rig.compile_c("caller_postgres", "libpq"), "public"], functions), *track.callers(runtimes)]
        track.races("The API", rivals, [alone, together], [1.5, 1.1], [True, True])


def measure_tpcc(rig: Rig) -> None:
    warehouse = Warehouse()
    alone = [rig.write("terminals.day", warehouse.mix(TPCC_TRANSACTIONS))]
    together = [rig.write(f"terminal{i}.day", warehouse.mix(TPCC_TRANSACTIONS // CLIENTS, i)) for i in range(CLIENTS)]
    with postgres.Cluster() as cluster:
        track = Track(rig, cluster)
        generated = track.generated(TPCC, rig.write("terminals.stock", warehouse.population()))
        url = track.copy(generated[0].template, "tpcc_twin")
        postgres.sql(url, (HERE / "handwritten_tpcc_postgres.sql").read_text())
        postgres.sql(url, "DROP SCHEMA generated, generated_api CASCADE")
        postgres.sql(url, "VACUUM ANALYZE")
        twin = rig.compile_c("handwritten_tpcc_postgres", "libpq")
        track.races("The runtime", [Rival([twin], "tpcc_twin"), *generated], [alone, together], [2, 1.25], [True, False])
        rivals = [Rival([twin], track.functions("tpcc_twin")), *track.callers(generated, "item", "supplier", "quantity")]
        track.races("The API", rivals, [alone, together], [2, 1.25], [False, False])

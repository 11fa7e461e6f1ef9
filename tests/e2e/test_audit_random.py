"""The real engines never break what `eb3c audit` has proved of a random schema.

The engine runs first. Of many theorems, the audit gets those that the fewest calls break: they are false, but only just.
"""

import collections
import os
import random

from tests.generator import schemas
from tests.support import harness, postgres, schema_runs

FIRST_SEED = int(os.environ.get("EB3_FIRST_SEED", "0"))


def hardest_theorems(schema, outcomes):
    """For each operation, the two that are broken least often and one that never is."""
    breaches = collections.Counter(name for outcome in outcomes for name in outcome.broken)
    chosen = []
    for operation in schema.operations:
        names = sorted((name for name, (on, _) in schema.theorems.items() if on == operation), key=lambda name: breaches[name])
        chosen += [name for name in names if breaches[name]][:2] + names[:1]
    return {name: schema.theorems[name] for name in chosen}


def trial(seed, on_postgres, calls_each):
    """A schema, and by verdict a call that disproves it."""
    schema, chance = schemas.Maker(seed, on_postgres).schema(theorems_each=16), random.Random(seed)
    calls = [schema_runs.random_call(chance, operation) for operation in schema.operations for _ in range(calls_each)]
    outcomes = schema_runs.run(schema, calls)
    schema = schema._replace(theorems=hardest_theorems(schema, outcomes))
    disproofs = {}
    for call, outcome, other in zip(calls, outcomes, schema_runs.run(schema_runs.in_other_order(schema), calls), strict=True):
        disproofs.update({f"proved {name} on {call.operation}": call for name in outcome.broken})
        if outcome.end == "loops":
            disproofs["terminates"] = call
        if outcome.end == other.end == "commits" and outcome.contents != other.contents:
            disproofs["confluent"] = call
    return schema, disproofs


class Soundness(harness.TestCase):
    def check(self, on_postgres, count, calls_each):
        tally = collections.Counter()
        for seed in range(FIRST_SEED, FIRST_SEED + harness.scaled(count)):
            schema, disproofs = trial(seed, on_postgres, calls_each)
            path = self.write("random.pg.sql" if on_postgres else "random.sqlite.sql", schema.text())
            server = ["--db", postgres.shared().url()] if on_postgres else []
            for verdict in harness.eb3c("audit", path, *server, status=(0, 1)).out.splitlines():
                self.assertFalse(verdict in disproofs, f"seed {seed}: {verdict}, but {disproofs.get(verdict)}\n{schema.text()}")
                tally[verdict.split()[0]] += 1
            tally["disproofs"] += len(disproofs)
        self.assertGreater(min(tally["proved"], tally["refuted"], tally["disproofs"]), tally["unknown"], tally)

    def test_sqlite(self):
        self.check(False, 4, 60)

    def test_postgres(self):
        self.check(True, 2, 30)

"""The real engines never break what `eb3c audit` has proved of a random schema."""

import collections
import os
import random

from tests.generator import schemas
from tests.support import harness, postgres

FIRST_SEED = int(os.environ.get("EB3_FIRST_SEED", "0"))


class Soundness(harness.TestCase):
    def check(self, on_postgres, count, calls_each):
        tally = collections.Counter()
        for seed in range(FIRST_SEED, FIRST_SEED + harness.scaled(count)):
            schema = schemas.Maker(seed, on_postgres).schema()
            path = self.write("random.pg.sql" if on_postgres else "random.sqlite.sql", schema.text())
            server = ["--db", postgres.shared().url()] if on_postgres else []
            verdicts = harness.eb3c("audit", path, *server, status=(0, 1)).out.splitlines()
            tally.update(line.split()[0] for line in verdicts if not line.startswith(" "))
            chance, values = random.Random(seed), ("0", "1", "2", "3", "CAST(NULL AS integer)")
            calls = [
                (schemas.random_rows(chance), operation, {name: chance.choice(values) for name in schemas.PARAMETERS})
                for operation in schema.operations
                for _ in range(calls_each)
            ]
            if on_postgres:
                outcomes = schemas.run_on_postgres(schema, calls)
            else:
                outcomes = [schemas.run_on_sqlite(schema, *call) for call in calls]
            for call, words in zip(calls, outcomes, strict=True):
                tally.update(words[:1])
                broken = ["terminates"] if words == ["loops"] else [f"proved {name} on {call[1]}" for name in words[1:]]
                for verdict in broken:
                    self.assertFalse(verdict in verdicts, f"seed {seed}: {verdict}, but {call}\n{schema.text()}")
        self.assertGreater(tally["commits"], count, tally)
        self.assertGreater(min(tally["proved"], tally["refuted"]), tally["unknown"], tally)

    def test_sqlite(self):
        self.check(False, 8, 60)

    def test_postgres(self):
        self.check(True, 3, 30)

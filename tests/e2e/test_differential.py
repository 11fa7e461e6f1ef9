"""The compiled system agrees with the reference: on the examples and on random specifications, on both engines."""

import re

from tests.generator.cases import random_specs
from tests.support import harness, postgres


def totals(report):
    """How many events were accepted, and how many rejected."""
    rows = re.findall(r"^\S+ +(\d+) +(\d+)(?:  never accepted)?$", report, re.MULTILINE)
    return sum(int(row[0]) for row in rows), sum(int(row[1]) for row in rows)


class Examples(harness.TestCase):
    def check(self, events, *options):
        for spec in harness.examples():
            with self.subTest(spec.stem):
                report = harness.eb3c(
                    "test", spec, spec.with_suffix(".trace"), "--events", events, *options, status=0
                ).out
                self.assertNotIn("never accepted", report)
                self.assertNotIn("limit", report)
                accepted, rejected = totals(report)
                self.assertGreater(accepted, 2 * rejected, report)
                self.assertGreater(rejected, events / 20, report)

    def test_sqlite(self):
        self.check(1000)

    def test_postgres(self):
        self.check(300, "--db", postgres.shared().url())


class RandomSpecifications(harness.TestCase):
    def check(self, specs, *options):
        accepted = events = 0
        for spec in specs:
            with self.subTest(spec.stem):
                counts = totals(harness.eb3c("test", spec, "--events", 200, *options, status=0).out)
                accepted, events = accepted + counts[0], events + sum(counts)
        self.assertGreater(accepted, events / 2)

    def test_processes_on_sqlite(self):
        self.check(random_specs(self, "processes", 20))

    def test_workflows_on_sqlite(self):
        self.check(random_specs(self, "workflows", 10))

    def test_attributes_on_sqlite(self):
        self.check(random_specs(self, "attributes", 20))

    def test_business_on_sqlite(self):
        self.check(random_specs(self, "business", 14))

    def test_processes_on_postgres(self):
        self.check(random_specs(self, "processes", 5, first=100_000), "--db", postgres.shared().url())

    def test_workflows_on_postgres(self):
        self.check(random_specs(self, "workflows", 3, first=100_000), "--db", postgres.shared().url())

    def test_attributes_on_postgres(self):
        self.check(random_specs(self, "attributes", 8, first=100_000), "--db", postgres.shared().url())

    def test_business_on_postgres(self):
        self.check(random_specs(self, "business", 5, first=100_000), "--db", postgres.shared().url())

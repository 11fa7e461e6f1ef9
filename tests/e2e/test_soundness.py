"""The reference never breaks what is proved, and a system built with --prove answers as the reference does."""

import re

from tests.generator.cases import random_specs
from tests.support import harness, postgres


class Examples(harness.TestCase):
    def check(self, *options):
        for spec in harness.examples():
            with self.subTest(spec.stem):
                harness.eb3c("test", spec, spec.with_suffix(".trace"), "--prove", *options, status=0)

    def test_sqlite(self):
        self.check("--events", 600)

    def test_postgres(self):
        self.check("--events", 200, "--db", postgres.shared().url())


class RandomClaims(harness.TestCase):
    def check(self, specs, *options):
        proved_count = broken_count = 0
        for spec in specs:
            with self.subTest(spec.stem):
                proved = set(
                    re.findall(r"^proved (\w+)", harness.eb3c("verify", spec, status=(0, 1)).out, re.MULTILINE)
                )
                report = harness.eb3c("test", spec, "--prove", "--events", 300, *options, status=(0, 1)).out
                self.assertRegex(report, "(?m)^no difference")
                broken = set(re.findall(r"^(?:theorem|invariant) (\w+) ", report, re.MULTILINE))
                self.assertEqual(set(), proved & broken, report)
                proved_count, broken_count = proved_count + len(proved), broken_count + len(broken)
        self.assertGreater(proved_count, 0)
        self.assertGreater(broken_count, 0)

    def test_any_claims(self):
        self.check(random_specs(self, "claims", 3))

    def test_claims_about_lending(self):
        self.check(random_specs(self, "lending", 3))

    def test_on_postgres(self):
        specs = [*random_specs(self, "claims", 1, first=100_000), *random_specs(self, "lending", 1, first=100_000)]
        self.check(specs, "--db", postgres.shared().url())

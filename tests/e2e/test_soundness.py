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
                    re.findall(r"^proved (\w+)", harness.eb3c("verify", spec, "--effort", 0, status=(0, 1)).out, re.MULTILINE)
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

    def test_claims_about_businesses(self):
        self.check(random_specs(self, "business_claims", 2))

    def test_on_postgres(self):
        specs = [*random_specs(self, "claims", 1, first=100_000), *random_specs(self, "lending", 1, first=100_000)]
        self.check(specs, "--db", postgres.shared().url())


class ChangingBuilds(harness.TestCase):
    """One database goes back and forth between plain and proved builds, in the middle of a random trace."""

    def check(self, spec, database):
        lines = harness.run(harness.program("random_trace"), spec, 600, status=0).out.splitlines(keepends=True)
        lines.append(":dump\n")
        answers, size = "", len(lines) // 4 + 1
        for turn, start in enumerate(range(0, len(lines), size)):
            days = [line for line in lines[:start] if line.startswith(":today")]
            options = ["--db", database] + ["--prove"] * (turn % 2)
            part = "".join(days[-1:] + lines[start : start + size])
            answers += harness.eb3c("run", spec, *options, stdin=part, status=(0, 1)).out
        expected = harness.eb3c("ref", spec, stdin="".join(lines), status=(0, 1)).out
        self.assertEqual(harness.without_reasons(expected), harness.without_reasons(answers))

    def test_sqlite(self):
        for spec in random_specs(self, "lending", 3):
            with self.subTest(spec.stem):
                self.check(spec, spec.with_suffix(".db"))

    def test_postgres(self):
        for spec in random_specs(self, "lending", 1, first=100_000):
            with self.subTest(spec.stem):
                self.check(spec, postgres.shared().new_schema())

"""Random edits in the middle of a random trace. An upgrade is refused and changes nothing, or else the system
carries on as the reference does from the same state."""

import collections
import dataclasses
from random import Random

from tests.generator import FAMILIES
from tests.generator.cases import random_specs
from tests.generator.edits import EDITS, Edition
from tests.support import clients, harness, postgres
from tests.support.databases import answers, contents

FIXED_DAY = ":today 2026-01-31\n:user null\n"


def random_trace(spec):
    return harness.run(harness.program("random_trace"), spec, 70, status=0).out.splitlines(keepends=True)


class RandomEdits(clients.TestCase):
    def begin(self, spec, database):
        lines = [":today 2026-01-31\n", *random_trace(spec)]
        past, later = lines[: len(lines) // 2 + 1], "".join(lines[len(lines) // 2 + 1 :])
        given = iter(answers(spec, database, "".join(past) + ":dump").splitlines(keepends=True))
        accepted = "".join(line for line in past if line.startswith(":") or next(given).startswith("ok"))
        return Edition(spec.read_text(), "".join(given), accepted, later)

    def edited(self, edition, random):
        """One to three edits, of those that leave a specification."""
        wanted = random.randint(1, 3)
        for edit in random.sample(EDITS, len(EDITS)):
            edit(random, trial := dataclasses.replace(edition))
            if trial.text != edition.text and not harness.eb3c("check", self.write("new.eb3", trial.text)).status:
                edition, wanted = trial, wanted - 1
            if not wanted:
                break
        return edition

    def outcome(self, spec, database, *options):
        edition = self.edited(self.begin(spec, database), Random(spec.stem))
        new, before = self.write("new.eb3", edition.text), contents(database)
        result = harness.eb3c("upgrade", new, "--db", database, "--with", self.write("hints", edition.hints), status=(0, 1))
        if result.status:
            self.assertIn("refused: ", result.err)
            self.assertTrue(contents(database) == before)
            return "refused"
        later = FIXED_DAY + ":dump\n" + edition.later + "".join(random_trace(new)) + ":dump\n"
        given = harness.eb3c("run", new, "--db", database, *options, stdin=later)
        if given.status == 2:
            self.assertIn("use a build without --prove", given.err)
            return "unproved"
        state = self.resumed(new, edition, "", ":dump").out
        self.assertEqual(given.out[: len(state)], state, edition.hints + edition.text)
        if (expected := self.reference(new, edition, state, later)) is None:
            return "only the attributes compared"
        self.assertEqual(harness.without_reasons(given.out), expected, edition.hints + edition.text)
        return "carried on"

    def resumed(self, new, edition, past, trace):
        files = self.write("dump", edition.dump), self.write("past", past)
        return harness.run(harness.program("resume"), new, *files, stdin=trace, status=(0, 1, 2) if past else 0)

    def reference(self, new, edition, state, later):
        """None if the reference has no way to that place in the process. `resume` ignores past guards, which may
        leave an ambiguous process more readings than it had, so a plain replay is preferred where it gives the state."""
        replayed = clients.reference(new, edition.past + later).splitlines(keepends=True)
        count = sum(not line.startswith(":") for line in edition.past.splitlines())
        if all(line.startswith("ok") for line in replayed[:count]) and "".join(replayed[count:]).startswith(state):
            return "".join(replayed[count:])
        resumed = self.resumed(new, edition, edition.past, later)
        is_doubtful = "==>" in edition.text and "interpreted:" in harness.eb3c("explain", new).out
        return None if resumed.status == 2 or is_doubtful else harness.without_reasons(resumed.out)

    def check(self, specs, new_database, *options):
        outcomes = collections.Counter()
        for spec in specs:
            with self.subTest(spec.stem):
                outcomes[self.outcome(spec, new_database(), *options)] += 1
        self.assertGreaterEqual(outcomes["carried on"], outcomes.total() / 2, outcomes)

    def specs(self, families, count, first=0):
        return (spec for family in families for spec in random_specs(self, family, count, first))

    def test_sqlite(self):
        self.check(self.specs(FAMILIES, 1), self.new_file)

    def test_postgres(self):
        self.check(self.specs(["workflows", "attributes"], 1, first=100_000), postgres.shared().new_schema)

    def test_proved_builds(self):
        self.check(self.specs(["workflows"], 1, first=200_004), self.new_file, "--prove")

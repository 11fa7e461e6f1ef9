"""Memory stays flat however many events run. Only the page cache may grow, and with the database."""

import itertools

from tests.generator import FAMILIES
from tests.generator.cases import random_specs
from tests.support import clients, harness, postgres

EVENTS = harness.scaled(600)
SLACK = 96 * 1024  # one more block of an arena, or a statement that is prepared late


class Soak(clients.TestCase):
    def assert_flat(self, spec, lines=None, database=None):
        lines = lines or harness.run(harness.program("random_trace"), spec, 40, status=(0, 1)).out.splitlines()
        if not lines:  # a fixture with a fault on purpose, or no event to try
            return
        trace = "".join(line + "\n" for line in itertools.islice(itertools.cycle(lines), max(EVENTS, len(lines))))
        result = harness.run(harness.program("soak"), spec, database or self.new_file(), stdin=trace, status=0)
        heap, stored = map(int, result.out.split())
        self.assertLess(heap, SLACK + 4 * stored, spec.name)

    def test_blocks_that_sqlite_frees_at_another_size(self):
        self.assert_flat(harness.FIXTURES / "memory" / "leak-rotate.eb3", ["Turn"])
        # The allocator's lists take some hundreds of these events to reach their limits.
        self.assert_flat(harness.FIXTURES / "memory" / "window.eb3", [f"Add({n})" for n in range(3 * EVENTS)])

    def test_examples_and_fixtures(self):
        for spec in harness.examples() + sorted(harness.FIXTURES.rglob("*.eb3")):
            with self.subTest(spec.stem):
                self.assert_flat(spec)

    def test_random_specifications(self):
        for family in FAMILIES:
            for spec in random_specs(self, family, 1):
                with self.subTest(spec.stem):
                    self.assert_flat(spec)

    def test_postgres(self):
        self.assert_flat(clients.LIBRARY, database=postgres.shared().new_schema())

"""How often the runtime waits for PostgreSQL, and that the database's functions change no reason."""

from tests.support import harness, postgres
from tests.support.clients import DEPOT, LIBRARY


def round_trips(spec, trace, url=None):
    program = harness.program("round_trips")
    return harness.run(program, spec, url or postgres.shared().new_schema(), stdin=trace, status=0).out.splitlines()


class RoundTrips(harness.TestCase):
    TRACE = f"""Hire(ann)\nBuy(1)\nBuy(1)\nLend(1, bob)\nLend(1, ann)\nHolding(ann)\nHolding(bob)\nUse(1, 5)
                Use(1, {2**63 - 1})\nFire(ann)\nReturn(1)\nScrap(1)\n"""
    VERDICTS = "ok ok rejected rejected ok ok rejected ok rejected rejected ok ok"

    def test_an_event_takes_one_whatever_its_answer(self):
        self.assertEqual(round_trips(DEPOT, self.TRACE), [f"{verdict} 1" for verdict in self.VERDICTS.split()])

    def test_and_with_a_journal_or_a_new_comment(self):
        url = postgres.shared().new_schema()
        harness.eb3c("run", self.write("depot.eb3", "\n\n" + DEPOT.read_text()), "--db", url, "--journal", status=0)
        postgres.sql(url, """CREATE ROLE tripper LOGIN; GRANT pg_read_all_data, pg_write_all_data TO tripper""")
        counts = round_trips(DEPOT, self.TRACE, url.replace(f"//{postgres.USER}@", "//tripper@"))
        self.assertEqual(counts, [f"{verdict} 1" for verdict in self.VERDICTS.split()])

    def test_behind_a_pooler_only_a_write_takes_two(self):
        with postgres.Pooler(postgres.shared()) as pooler:
            counts = round_trips(DEPOT, "Hire(ann)\nHolding(ann)\nHolding(bob)", pooler.url(schema="tripping"))
        self.assertEqual(counts, ["ok 2", "ok 1", "rejected 1"])

    def test_reasons_are_the_same_as_on_sqlite(self):
        for spec in (LIBRARY, harness.SPECS / "bank.eb3", harness.SPECS / "meetings.eb3"):
            trace = spec.with_suffix(".trace")
            expected = harness.eb3c("run", spec, trace).out
            for batch in (1, 1000):
                options = ["--batch", batch, "--db", postgres.shared().new_schema()]
                self.assertEqual(harness.eb3c("run", spec, trace, *options).out, expected)

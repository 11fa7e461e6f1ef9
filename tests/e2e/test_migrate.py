"""The journal, `:trace`, and `eb3c migrate`."""

import contextlib
import shutil
import sqlite3
import subprocess
import time
from pathlib import Path

from tests.support import clients, harness, postgres
from tests.support.clients import DEPOT
from tests.support.databases import sql

HISTORY = """:today 2026-01-31
Hire("Zoë \\"Z\\"\\n")
Buy(1)
Buy(1)
Lend(1, "Zoë \\"Z\\"\\n")
:today 2026-02-01
Use(1, -3)
Buy(2)
"""
JOURNAL = HISTORY.replace("Buy(1)\n", "", 1)
BOUGHT = "bought(s : T(main), t : NAT) : DATE = match last(s) with Buy(t) : CurrentDate;\n"


def accounts(parameters):
    """A specification whose Move has these parameters, among them from, to and cents."""
    names = [parameter.split()[0] for parameter in parameters.split(", ")]

    def move(side):
        return f"Move({', '.join({side: 'a', 'cents': 'cents'}.get(name, '_') for name in names)})"

    return f"""entity acct {{ key acctKey; bal }}
        Open(a : NAT) : void; Move({parameters}) : void;
        main = (||| a : NAT : Open(a)) ||| Move({", ".join("_" for _ in names)})^*;
        acctKey(s : T(main)) : F(NAT) = match last(s) with Open(a) : acctKey() \\/ {{a}};
        bal(s : T(main), a : NAT) : INT = match last(s) with
            null : 0, {move("from")} : bal(a) - cents, {move("to")} : bal(a) + cents;"""


class Journal(clients.TestCase):
    def test_it_keeps_accepted_events_and_their_days_without_being_asked_again(self):
        for database in self.databases():
            self.replay(DEPOT, database, HISTORY, "--journal")
            given = self.replay(DEPOT, database, ":today 2026-02-01\nScrap(2)\n:trace\n")
            self.assertEqual(given, f"ok\n{JOURNAL}Scrap(2)\n")

    def test_it_follows_undo(self):
        given = harness.eb3c("run", DEPOT, "--journal", stdin=f"{HISTORY}Buy(3)\n:undo\n:trace\n").out
        self.assertTrue(given.endswith(JOURNAL), given)

    def test_one_that_starts_late_is_never_taken_for_the_whole_history(self):
        for database in self.databases():
            client = clients.Client(self, DEPOT, "--db", database)
            self.assertEqual(client.ask("Buy(1)"), "ok")
            self.replay(DEPOT, database, "Buy(2)", "--journal")
            self.assertEqual(client.ask("Buy(3)"), "ok")
            self.assertEqual(sql(database, "SELECT event FROM eb3_journal ORDER BY number"), ["Buy(2)", "Buy(3)"])
            for command in [["run", DEPOT, "--db", database], ["migrate", DEPOT, "--from", database, "--db", self.new_file()]]:
                result = harness.eb3c(*command, stdin=":trace\n", status=(1, 2))
                self.assertIn("not the whole history: it was started after", result.out + result.err)
                self.assertNotIn("Buy", result.out)


class Migrate(clients.TestCase):
    def changed(self, old, new, more=""):
        self.assertIn(old, DEPOT.read_text())
        return self.write("changed.eb3", DEPOT.read_text().replace(old, new) + more)

    def old_file(self, trace=HISTORY):
        database = self.new_file()
        self.replay(DEPOT, database, trace, "--journal")
        return database

    def test_a_new_attribute_is_filled_in_from_history_between_any_engines(self):
        spec = self.changed("; wear }", "; wear; bought }", BOUGHT)
        expected = clients.reference(spec, JOURNAL + ":dump\nLend(1, x)\nReturn(1)\n").split("\n", 5)[5]
        self.assertIn("bought(1) = 2026-01-31\nbought(2) = 2026-02-01\n", expected)
        for old in self.databases():
            self.replay(DEPOT, old, HISTORY, "--journal")
            self.assertIn("eb3c migrate", harness.eb3c("run", spec, "--db", old, status=2).err)
            for new in self.databases():
                result = harness.eb3c("migrate", spec, "--from", old, "--db", new, status=0)
                self.assertEqual(result.out, "migrated 5 events\n")
                self.assertEqual(self.replay(spec, new, ":trace\n:dump\nLend(1, x)\nReturn(1)\n"), JOURNAL + expected)

    def migrate(self, old_text, trace, new_text, status=0):
        """The warnings or the error, and the new database's state."""
        results = set()
        for old in self.databases():
            new, spec = self.new_file(), self.write("new.eb3", new_text)
            self.replay(self.write("old.eb3", old_text), old, trace, "--journal")
            result = harness.eb3c("migrate", spec, "--from", old, "--db", new, status=status)
            results.add((result.err, "" if status else self.replay(spec, new, ":dump")))
        self.assertEqual(len(results), 1, results)
        return results.pop()

    def test_parameters_match_by_name(self):
        old, trace = accounts("to : NAT, from : NAT, cents : NAT, note : TEXT"), 'Open(1)\nOpen(2)\nMove(2, 1, 500, "a, (b")'
        state = "acctKey = {1, 2}\nbal(1) = -500\nbal(2) = 500\n"
        for parameters in ["from : NAT, to : NAT, cents : NAT", "memo : INT^N, cents : NAT, from : NAT, to : NAT"]:
            self.assertEqual(self.migrate(old, trace, accounts(parameters)), ("", state))
        said, _ = self.migrate(old, trace, accounts("to : NAT, from : NAT, cents : NAT, note : TEXT, fee : NAT"), 1)
        self.assertIn("the journal has no fee for Move", said)
        renamed = accounts("to : NAT, from : NAT, cents : NAT, memo : TEXT")
        self.assertEqual(self.migrate(old, trace, renamed), ("warning: by position, Move takes memo for note\n", state))

    def test_lists_times_users_and_new_numbers_replay(self):
        def shop(fields):
            return f"""type Id = NAT; entity sale {{ key saleKey; total; who; at }}
                Sell(new n : Id, lines : LIST({fields})) : void; main = Sell(_, _)^*;
                saleKey(s : T(main)) : F(Id) = match last(s) with Sell(n, _) : saleKey() \\/ {{n}};
                total(s : T(main), n : Id) : DECIMAL(2) = match last(s) with Sell(n, l) : l[2].price - l[2].off;
                who(s : T(main), n : Id) : TEXT^N = match last(s) with Sell(n, _) : CurrentUser;
                at(s : T(main), n : Id) : TIMESTAMP = match last(s) with Sell(n, _) : CurrentTime;"""

        old = shop("item : TEXT, price : DECIMAL(2), off : DECIMAL(2)")
        trace = ':now 0001-03-02T09:30:05Z\n:user "o\'a"\nSell(_, [("a], (", 1.00, 0.00), ("b", 5.50, 0.25)])\n'
        state = 'saleKey = {1}\ntotal(1) = 5.25\nwho(1) = "o\'a"\nat(1) = 0001-03-02T09:30:05Z\n'
        self.assertEqual(self.migrate(old, trace, shop("off : DECIMAL(2), price : DECIMAL(3)").replace("l[2].price", "round(l[2].price, 2)")), ("", state))
        for database in self.databases():
            self.assertEqual(self.replay(self.dir / "old.eb3", database, trace + ":trace", "--journal"), "ok 1\n" + trace)

    def test_changed_values_are_reported(self):
        old = accounts("from : NAT, to : NAT, cents : NAT")
        trace = "".join(f"Open({a})\nMove(0, {a}, 7)\n" for a in range(6))
        said, _ = self.migrate(old, trace, old.replace("+ cents", "+ 2 * cents").replace("\\/ {a}", "\\/ {a, 9} - {5}"))
        self.assertEqual(
            said,
            "warning: the replay has changed 2 elements of acctKey, which had 6:\n"
            "    acctKey now has 9\n    acctKey no longer has 5\n"
            "warning: the replay has changed 4 values of bal, which had 6:\n"
            + "".join(f"    bal({a}) was 7, and is now 14\n" for a in [1, 2, 3]),
        )

    def test_so_they_are_for_format_1_which_has_no_names(self):
        folder, url = harness.FIXTURES / "format1", postgres.shared().new_database()
        postgres.psql(url, "-f", folder / "club.sql")
        text = (folder / "club.eb3").read_text().replace("outings() + 1", "outings() + 2").replace("{ key boatKey;", "{ key boatKey; order;")
        spec = self.write("club.eb3", text + "order(s : T(main), b : INT) : INT = match last(s) with null : 1;")
        for old in [shutil.copy(folder / "club.db", self.dir), url]:
            said = harness.eb3c("migrate", spec, "--from", old, "--db", self.new_file(), status=0).err
            self.assertEqual(said, "warning: the replay has changed 1 value of outings, which had 1:\n    outings was 3, and is now 6\n")

    def test_the_old_file_is_never_written_even_with_a_log_left_by_a_crash(self):
        old = self.new_file()
        client = clients.Client(self, DEPOT, "--db", old, "--journal")
        self.assertEqual(client.ask("Buy(1)"), "ok")
        client.process.kill()
        client.finish()
        before = [Path(old + suffix).read_bytes() for suffix in ["", "-wal"]]
        result = harness.eb3c("migrate", DEPOT, "--from", old, "--db", self.new_file(), "--prove", status=0)
        self.assertEqual(result.out, "migrated 1 event\n")
        self.assertTrue(before == [Path(old + suffix).read_bytes() for suffix in ["", "-wal"]])

    def test_a_rejected_event_stops_it_and_leaves_nothing(self):
        old = self.old_file(":today 2026-01-31\n" + "".join(f"Buy({tool})\n" for tool in range(1500)))
        spec = self.changed("main", "main", "constraint few : forall t in toolKey() : t < 1200;")
        url = postgres.shared().new_database()
        for new in [self.new_file(), url]:
            result = harness.eb3c("migrate", spec, "--from", old, "--db", new, status=1)
            self.assertRegex(result.err, r"event 1201 of the journal, Buy\(1200\) on 2026-01-31, is rejected: .*few")
        self.assertEqual(sorted(path.name for path in self.dir.iterdir()), ["1.db", "changed.eb3"])
        self.assertEqual(postgres.sql(url, "SELECT count(*) FROM pg_tables WHERE schemaname = 'public'"), "0")

    def test_an_event_that_no_longer_fits_is_named(self):
        spec = self.changed("hours : INT", "hours : NAT")
        result = harness.eb3c("migrate", spec, "--from", self.old_file(), "--db", self.new_file(), status=1)
        self.assertRegex(result.err, r"event 4 of the journal, Use\(1, -3\) on 2026-02-01, is an error: hours of Use")

    def test_unsuitable_databases(self):
        old, plain, url = self.old_file(), self.new_file(), postgres.shared().new_schema()
        for database in [plain, url]:
            self.replay(DEPOT, database, "Buy(7)")
        for source, target, expected in [
            (plain, self.new_file(), "has no journal"),
            (self.new_file(), self.new_file(), "No such file"),
            (postgres.shared().new_schema(), self.new_file(), "holds no EB3 system"),
            (old, old, "exists already"),
            (old, plain, "exists already"),
            (old, url, "holds a system already"),
        ]:
            self.assertIn(expected, harness.eb3c("migrate", DEPOT, "--from", source, "--db", target, status=2).err)
        self.assertEqual(sorted(path.name for path in self.dir.iterdir()), ["1.db", "2.db"])
        for database in [plain, url]:
            self.assertIn("toolKey = {7}\n", self.replay(DEPOT, database, ":dump"))

    def test_a_migration_that_was_killed_is_not_taken_for_a_whole_one(self):
        old, new = self.old_file(), self.new_file()
        with contextlib.closing(sqlite3.connect(old)) as db, db:
            db.execute("DROP TRIGGER eb3_journal_no_insert")
            rows = [(f"Buy({tool})",) for tool in range(10, 200_000)]
            db.executemany("INSERT INTO eb3_journal (day, event) VALUES ('2026-03-01', ?)", rows)
        with subprocess.Popen([harness.EB3C, "migrate", DEPOT, "--from", old, "--db", new]) as migration:
            log = Path(new + "-wal")
            while migration.poll() is None and not (log.exists() and log.stat().st_size > 400_000):
                time.sleep(0.005)
            migration.kill()
        self.assertIn("a migration that has not finished", harness.eb3c("run", DEPOT, "--db", new, status=2).err)

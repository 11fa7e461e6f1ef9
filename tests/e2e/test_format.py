"""Databases of every released format, as their first release wrote them, open and carry on."""

import shutil
import sqlite3
from contextlib import closing

from tests.support import clients, harness, postgres

FORMAT_1, FORMAT_2 = (harness.FIXTURES / f"format{number}" for number in (1, 2))
SPECIFICATIONS = {spec.stem: spec for folder in (FORMAT_1, FORMAT_2) for spec in folder.glob("*.eb3")}


class FormatTest(clients.TestCase):
    folder = FORMAT_1

    def file_copy(self, name):
        return str(shutil.copy(self.folder / f"{name}.db", self.new_file()))

    def server_copy(self, name):
        url = postgres.shared().new_database()
        self.assertEqual(postgres.psql(url, "-f", self.folder / f"{name}.sql").stderr, "")
        return url

    def copies(self, name):
        return self.file_copy(name), self.server_copy(name)

    def check(self, name, database, *options):
        spec = SPECIFICATIONS[name.split(".")[0]]
        after, expected = (spec.with_suffix(suffix).read_text() for suffix in [".after", ".out"])
        self.assertEqual(self.replay(spec, database, after, *options), expected)

    def carry_on(self, name, *options):
        for database in self.copies(name):
            self.check(name, database, *options)


class Format1(FormatTest):
    def test_cells(self):
        self.carry_on("club")

    def test_ambiguous_cells(self):
        self.carry_on("relay")

    def test_cells_of_every_shape(self):
        self.carry_on("tangle")

    def test_places_that_the_interpreter_folded_into_others(self):
        self.carry_on("folded")
        self.carry_on("folded", "--prove")

    def test_cells_in_a_proved_build(self):
        self.carry_on("club", "--prove")

    def test_derived_state_in_a_plain_build(self):
        self.carry_on("club.proved")
        self.carry_on("kiln.proved")

    def test_derived_state_in_a_proved_build(self):
        self.carry_on("club.proved", "--prove")
        self.carry_on("kiln.proved", "--prove")

    def test_the_journal_migrates(self):
        for old in self.copies("club"):
            new = self.new_file()
            harness.eb3c("migrate", FORMAT_1 / "club.eb3", "--from", old, "--db", new, status=0)
            self.check("club", new)

    def test_the_expected_answers_are_the_references(self):
        for spec in SPECIFICATIONS.values():
            before, after, expected = (spec.with_suffix(part).read_text() for part in [".before", ".after", ".out"])
            self.assertTrue(clients.reference(spec, before + after).endswith(expected), spec.stem)


class Format2(FormatTest):
    folder = FORMAT_2

    def test_in_a_plain_build(self):
        for name in ["club", "tangle", "kiln.proved", "till"]:
            self.carry_on(name)

    def test_in_a_proved_build(self):
        self.carry_on("kiln.proved", "--prove")

    def test_the_journal_migrates(self):
        for old in self.copies("till"):
            new = self.new_file()
            harness.eb3c("migrate", SPECIFICATIONS["till"], "--from", old, "--db", new, status=0)
            self.check("till", new)

    def test_the_kept_text_is_enough_for_an_upgrade(self):
        changed = self.write("till.eb3", SPECIFICATIONS["till"].read_text().replace("main = ", "Ping : void;\nmain = Ping^* ||| "))
        for database in self.copies("till"):
            harness.eb3c("upgrade", changed, "--db", database, status=0)
            after, expected = ((FORMAT_2 / f"till.{part}").read_text() for part in ["after", "out"])
            self.assertEqual(self.replay(changed, database, after), expected)


class Conversion(FormatTest):
    POTS = range(10, 2510)

    def large_kiln(self):
        database = self.file_copy("kiln.proved")
        with closing(sqlite3.connect(database, isolation_level=None)) as connection:
            for (trigger,) in connection.execute("SELECT name FROM sqlite_schema WHERE type = 'trigger'").fetchall():
                connection.execute(f'DROP TRIGGER "{trigger}"')
            connection.executemany("INSERT INTO pot VALUES (?, 1)", [(pot,) for pot in self.POTS])
        return database

    def format_of(self, database):
        with closing(sqlite3.connect(database)) as connection:
            self.assertEqual(connection.execute("PRAGMA integrity_check").fetchone(), ("ok",))
            return connection.execute("SELECT value FROM eb3_meta WHERE name = 'format'").fetchone()[0]

    def test_it_reads_every_page_and_survives_a_kill_at_any_write(self):
        """A limit on the size of files ends the process as its log reaches that size."""
        spec, database, killed = FORMAT_1 / "kiln.eb3", self.large_kiln(), 0
        for limit in range(33_000, 10_000_000, 40_000):
            if harness.run("prlimit", f"--fsize={limit}", "--core=0", harness.EB3C, "run", spec, "--db", database).status == 0:
                break
            killed += self.format_of(database) == "1"
        self.assertGreater(killed, 1)
        self.assertEqual(self.format_of(database), "2")
        self.assertEqual(self.replay(spec, database, "".join(f"Sell({pot})\n" for pot in self.POTS)), "ok\n" * len(self.POTS))
        self.check("kiln", database)

    def test_it_survives_a_kill_on_postgres(self):
        """The conversion's last step waits for a lock, and the client is killed there."""
        url = self.server_copy("tangle")
        waiting = "SELECT count(*) FROM pg_locks WHERE NOT granted AND relation = 'eb3_wait'::regclass"
        with postgres.holding(url, "LOCK eb3_wait IN SHARE MODE; SELECT 1"):
            client = clients.Client(self, FORMAT_1 / "tangle.eb3", "--db", url)
            postgres.wait_until(lambda: postgres.sql(url, waiting).strip() == "1", "the conversion")
            client.process.kill()
            client.process.wait()
        self.assertEqual(postgres.sql(url, "SELECT value FROM eb3_meta WHERE name = 'format'").strip(), "1")
        self.check("tangle", url)

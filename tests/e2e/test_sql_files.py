"""The SQL files that `eb3c SPEC -o DIR` writes, used the way a database administrator would."""

import contextlib
import re
import sqlite3

from tests.support import harness, postgres

LIBRARY = harness.SPECS / "library.eb3"
START = 'Acquire(1, "Emma")\nRegister(7, "Ann")\nLend(1, 7, 2026-01-31)\n'
STRAY_WRITES = ["INSERT INTO member VALUES (8, 'x', 0)", "UPDATE book SET title = 'x'", "DELETE FROM book"]


class Files(harness.TestCase):
    def compiled(self, spec, *options):
        folder = self.dir / spec.stem
        harness.eb3c(spec, "-o", folder, *options, status=0)
        return folder

    def loaded(self, folder):
        url = postgres.shared().new_schema()
        postgres.sql(url, f"CREATE SCHEMA {url.partition('&schema=')[2]}")
        loading = postgres.psql(url, "-f", folder / "schema.postgres.sql", "-f", folder / "transactions.postgres.sql")
        self.assertEqual((loading.returncode, loading.stderr), (0, ""))
        return url

    def test_every_example_loads_without_the_runtime(self):
        for spec in harness.examples():
            with self.subTest(spec.stem):
                folder = self.compiled(spec)
                self.loaded(folder)
                with contextlib.closing(sqlite3.connect(":memory:")) as db:
                    db.executescript("PRAGMA foreign_keys = ON; BEGIN;" + (folder / "schema.sqlite.sql").read_text())
                    db.commit()
                    self.assertEqual(db.execute("PRAGMA foreign_key_check").fetchall(), [])

    def test_a_routine_is_the_transaction_alone(self):
        url = self.loaded(self.compiled(LIBRARY))
        refused = postgres.psql(url, "-c", """SELECT "Acquire"(1, 'Emma')""")
        self.assertIn("table book changes only through the actions", refused.stderr)
        calls = """SET eb3.guard = off; SELECT "Acquire"(1, 'Emma'), "Register"(7, 'Ann'), "Lend"(1, 7, '2026-01-31')"""
        postgres.sql(url, calls)
        self.assertEqual(postgres.sql(url, "SELECT * FROM book").strip(), "1|Emma|7|2026-02-21|0")
        dangling = postgres.psql(url, "-c", 'SET eb3.guard = off; SELECT "Unregister"(7)')
        self.assertIn("rejected: the process does not allow the event now", dangling.stderr)
        proved = self.loaded(self.compiled(LIBRARY, "--prove"))
        self.assertEqual(postgres.sql(proved, 'SET eb3.guard = off; SELECT "Unregister"(7)'), "f")

    def test_a_routine_reads_each_old_row_once(self):
        text = (self.compiled(LIBRARY) / "transactions.postgres.sql").read_text()
        for routine in re.sub(r"--.*", "", text).split("CREATE OR REPLACE FUNCTION ")[1:]:
            before_writing = " ".join(re.split(r"UPDATE|INSERT|DELETE", routine)[0].split())
            lookups = re.findall(r'FROM \w+ WHERE "\w+Key" = \w+', before_writing)
            self.assertEqual(sorted(lookups), sorted(set(lookups)), routine)
        self.assertRegex(text, r"INTO[^;]* _book_borrower")

    def test_the_library_has_the_indexes_that_it_needs_and_no_others(self):
        schema = (self.compiled(LIBRARY) / "schema.sqlite.sql").read_text()
        self.assertEqual(re.findall(r"CREATE INDEX .* ON (\w+ \(.*?\))", schema), ["book (borrower)", "reservation (mId)"])

    def test_proofs_leave_as_few_statements_as_a_programmer_writes(self):
        plain = (self.compiled(LIBRARY) / "schema.sqlite.sql").read_text()
        folder = self.compiled(LIBRARY, "--prove")
        self.assertEqual((folder / "schema.sqlite.sql").read_text(), plain)
        text = re.sub(r"-- Only if that fails.*?;", "", (folder / "transactions.sqlite.sql").read_text(), flags=re.DOTALL)
        verbs = {
            part.partition("(")[0]: re.findall(r"(?:^|;)\s*(\w+)", re.sub(r"--.*", "", f"--{part}"))
            for part in text.split("-- ==== ")[1:]
        }
        self.assertEqual(
            {action: " ".join(words) for action, words in verbs.items()},
            {
                "Acquire": "INSERT",
                "Modify": "UPDATE",
                "DisplayTitle": "SELECT",
                "Discard": "DELETE",
                "Register": "INSERT",
                "ListLoans": "SELECT",
                "Unregister": "DELETE",
                "Lend": "UPDATE UPDATE",
                "Renew": "UPDATE",
                "Return": "UPDATE UPDATE",
                "Reserve": "INSERT UPDATE",
                "Take": "UPDATE UPDATE DELETE UPDATE",
                "Cancel": "UPDATE UPDATE DELETE",
            },
        )
        self.assertNotIn("DO UPDATE", text)
        self.loaded(folder)

    def test_sqlite_refuses_stray_writes_and_restores_a_dump(self):
        harness.eb3c("run", LIBRARY, "--db", self.dir / "old.db", stdin=START, status=0)
        dump = harness.run("sqlite3", self.dir / "old.db", ".dump", status=0).out
        harness.run("sqlite3", "-bail", self.dir / "new.db", stdin=dump, status=0)
        for write in STRAY_WRITES:
            refused = harness.run("sqlite3", self.dir / "new.db", write)
            self.assertIn("changes only through the actions", refused.err)
        answers = harness.eb3c("run", LIBRARY, "--db", self.dir / "new.db", stdin="Return(1)\nDisplayTitle(1)", status=0)
        self.assertEqual(answers.out, 'ok\nok "Emma"\n')

    def test_postgres_refuses_stray_writes_and_restores_a_dump(self):
        old, new = postgres.shared().new_database(), postgres.shared().new_database()
        harness.eb3c("run", LIBRARY, "--db", old, stdin=START, status=0)
        dump = self.write("dump.sql", harness.run(postgres.tool("pg_dump"), old, status=0).out)
        self.assertEqual(postgres.psql(new, "-f", dump).stderr, "")
        for write in [*STRAY_WRITES, "TRUNCATE reservation"]:
            self.assertIn("changes only through the actions", postgres.psql(new, "-c", write).stderr)
        answers = harness.eb3c("run", LIBRARY, "--db", new, stdin="Return(1)\nDisplayTitle(1)", status=0)
        self.assertEqual(answers.out, 'ok\nok "Emma"\n')

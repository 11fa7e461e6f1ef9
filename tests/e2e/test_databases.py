"""What a database holds, who may open it, and how PostgreSQL is reached."""

import shutil

from tests.support import clients, harness, postgres
from tests.support.clients import DEPOT, LIBRARY, Client
from tests.support.databases import meta, sql

DOORS = harness.FIXTURES / "doors.eb3"
SETUP = "Hire(ann)\nBuy(1)\nBuy(2)\nLend(1, ann)\n"
SEQUEL = "Scrap(1)\nBuy(2)\nUse(1, 5)\nReturn(1)\nScrap(1)\n:dump\n"


class TestCase(clients.TestCase):
    def assert_carries_on(self, database, *options):
        """After SETUP."""
        expected = clients.reference(DEPOT, SETUP + SEQUEL).removeprefix("ok\n" * 4)
        self.assertEqual(self.replay(DEPOT, database, SEQUEL, *options), expected)


class Refusal(TestCase):
    def assert_refused(self, spec, database, expected):
        before = {path: path.read_bytes() for path in self.dir.iterdir()}
        result = harness.eb3c("run", spec, "--db", database, stdin="Buy(9)\n", status=2)
        self.assertIn(expected, result.err)
        self.assertEqual(result.out, "")
        self.assertTrue(before == {path: path.read_bytes() for path in self.dir.iterdir()})

    def test_another_specification_but_not_another_layout(self):
        text = DEPOT.read_text()
        changed = self.write("changed.eb3", text.replace("<= 2", "<= 3"))
        restyled = self.write("other.eb3", "// new\n" + text.replace(" : ", ":") + "view buyer = Buy;")
        for database in self.databases():
            self.replay(DEPOT, database, SETUP)
            self.assert_refused(changed, database, "was made from a different specification")
            self.assertRegex(
                harness.eb3c("run", changed, "--db", database, status=2).err,
                r"this one has '.*<= 3.*' \(changed.eb3:\d+\), and lacks '.*<= 2.*'; 'eb3c upgrade changed.eb3 --db ",
            )
            self.assertEqual(self.replay(restyled, database, "Buy(1)\nHolding(ann)"), "rejected\nok {1}\n")
            self.assert_carries_on(database)

    def test_a_newer_format(self):
        database = self.new_file()
        self.replay(DEPOT, database, SETUP)
        sql(database, "DROP TRIGGER eb3_meta_no_update")
        sql(database, "UPDATE eb3_meta SET value = '3' WHERE name = 'format'")
        self.assert_refused(DEPOT, database, "has format 3, but this program knows only formats up to 2")

    def test_foreign_files(self):
        database = self.new_file()
        sql(database, "CREATE TABLE recipes (name)")
        self.assert_refused(DEPOT, database, "was not made by an EB3 system: it has 'recipes'")
        for content in ["x", SETUP, "\0" * 5000]:
            self.assert_refused(DEPOT, self.write("notes", content), "file is not a database")
        self.assert_refused(DEPOT, self.dir, "Is a directory")
        self.assert_refused(DEPOT, self.dir / "no" / "db", "No such file or directory")

    def test_a_schema_is_shared_only_with_other_names(self):
        url = postgres.shared().new_database()
        postgres.sql(url, 'CREATE TABLE recipes (); CREATE FUNCTION "Buy"(bigint) RETURNS int RETURN 1')
        self.assert_refused(DEPOT, url, "it has 'Buy' but no table eb3_meta")
        self.assertEqual(self.replay(LIBRARY, url, "Acquire(1, a)"), "ok\n")


class Conversion(TestCase):
    def test_clients_of_both_builds_stay_connected(self):
        events = ["Fit(1)", "Open(1)", "Open(1)", "Fit(1)", "Shut(1)", "Shut(1)", "Open(1)"]
        for database in self.databases():
            pair = [Client(self, DOORS, "--db", database, *options) for options in [[], ["--prove"]]]
            self.assertEqual([client.ask("Shut(1)") for client in pair], ["rejected"] * 2)
            given, layouts = [], set()
            for i, event in enumerate(events):
                given.append(pair[i % 2].ask(event))
                layouts.add(meta(database, "layout"))
            self.assertEqual(given, clients.reference(DOORS, "\n".join(events)).splitlines())
            self.assertEqual(len(layouts), 2)

    def test_grants_survive_it(self):
        owner, porter = (postgres.shared().url(schema="doors", **user) for user in [{}, {"user": "porter"}])
        self.replay(DOORS, owner, "Fit(1)")
        postgres.sql(
            owner,
            "CREATE ROLE porter LOGIN; GRANT USAGE ON SCHEMA doors TO porter;"
            "GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA doors TO porter",
        )
        for options, event in [(["--prove"], "Open(1)"), ([], "Shut(1)")]:
            self.replay(DOORS, owner, "", *options)
            self.assertEqual(self.replay(DOORS, porter, event, *options), "ok\n")

    def test_loaded_state_that_the_attributes_deny_is_not_dropped(self):
        database, rows = self.new_file(), self.write("door.csv", "doorKey,turns,state\n1,,waiting for Shut\n")
        harness.eb3c("load", DOORS, "--db", database, rows, status=0)
        self.assertIn("without --prove", harness.eb3c("run", DOORS, "--db", database, "--prove", status=2).err)
        self.assertEqual(self.replay(DOORS, database, "Open(1)\nShut(1)"), "rejected\nok\n")


class Catalogue(TestCase):
    def test_it_keeps_the_text_as_it_is(self):
        text = "// it's \\' \"é\" $$ :x\n" + DEPOT.read_text()
        for database in self.databases():
            self.replay(self.write("odd.eb3", text), database, SETUP)
            self.assertEqual(sql(database, "SELECT path FROM eb3_source"), ["odd.eb3"])
            self.assertEqual("\n".join(sql(database, "SELECT content FROM eb3_source")).strip(), text.strip())
            self.assertEqual(sql(database, "SELECT parameters FROM eb3_signature WHERE action = 'Use'"), ["(t, hours)"])

    def test_idempotency_keys_of_format_1_still_meet_their_retries(self):
        folder, url = harness.FIXTURES / "format1", postgres.shared().new_database()
        postgres.psql(url, "-f", folder / "club.sql")
        sent = ['"abc"', "abc", "tail  ", r'"a\\\"b\c" ', '"']
        for database in [str(shutil.copy(folder / "club.db", self.dir)), url]:
            sql(database, "DROP TRIGGER " + ("eb3_guard ON eb3_request" if database == url else "eb3_request_no_insert"))
            for key in sent:
                sql(database, f"INSERT INTO eb3_request VALUES ('00000000 {key}', 'Join(\"x\")', TRUE, NULL, 0)")
            self.replay(folder / "club.eb3", database, "")
            keys = {key[9:-1] for key in sql(database, "SELECT key || '.' FROM eb3_request")}
            self.assertEqual(keys - set(sent), {"tail", r'a\"b\c'})


class Guards(TestCase):
    def test_no_table_can_be_written_from_outside(self):
        for database in self.databases():
            on_file = database.endswith(".db")
            self.replay(DEPOT, database, SETUP, "--journal")
            listing = "SELECT tablename FROM pg_tables WHERE schemaname = current_schema()"
            tables = sql(database, "SELECT name FROM sqlite_master WHERE type = 'table'" if on_file else listing)
            self.assertLessEqual({"tool", "worker", "eb3_source", "eb3_meta", "eb3_journal"}, set(tables))
            writes = ["UPDATE tool SET wear = 1", "UPDATE eb3_source SET path = ''"]
            writes += [] if on_file else ["TRUNCATE tool", "TRUNCATE eb3_journal", 'SELECT "Buy"(5)']
            for table in tables:
                writes.append(f"INSERT INTO {table} DEFAULT VALUES")
                if sql(database, f"SELECT 1 FROM {table}"):
                    writes.append(f"DELETE FROM {table}")
            for write in writes:
                with self.assertRaisesRegex(AssertionError, "action", msg=write):
                    sql(database, write)
            self.assert_carries_on(database)

    def test_the_guard_can_be_lifted_on_purpose(self):
        file, url = self.databases()
        for database in [file, url]:
            self.replay(DEPOT, database, SETUP)
        harness.run("sqlite3", file, ".dbconfig enable_trigger off", "UPDATE tool SET wear = 40", status=0)
        postgres.sql(url, "SET eb3.guard = off; UPDATE tool SET wear = 40")
        for database in [file, url]:
            self.assertEqual(self.replay(DEPOT, database, "Use(1, 2)"), "ok 42\n")

    def test_dump_and_restore(self):
        for options in [[], ["--prove"]]:
            files = [self.new_file(), self.new_file()]
            urls = [postgres.shared().new_database() for _ in range(2)]
            for database in [files[0], urls[0]]:
                self.replay(DEPOT, database, SETUP, "--journal", *options)
            harness.run("sqlite3", "-bail", files[1], stdin=harness.run("sqlite3", files[0], ".dump").out, status=0)
            harness.run(postgres.tool("pg_dump"), "-d", urls[0], "-f", self.dir / "dump", status=0)
            self.assertEqual(postgres.psql(urls[1], "-f", self.dir / "dump").stderr, "")
            for copy in [files[1], urls[1]]:
                with self.assertRaisesRegex(AssertionError, "action"):
                    sql(copy, "DELETE FROM tool")
                self.assert_carries_on(copy)


class Postgres(TestCase):
    def test_the_emitted_files_load_with_psql(self):
        for spec in harness.examples():
            folder, url = self.dir / spec.stem, postgres.shared().new_schema()
            harness.eb3c(spec, "-o", folder, status=0)
            postgres.sql(url, f"CREATE SCHEMA {url.rpartition('=')[2]}")
            done = postgres.psql(url, "-f", folder / "schema.postgres.sql", "-f", folder / "transactions.postgres.sql")
            self.assertEqual(done.returncode, 0, done.stderr)
            if spec == LIBRARY:
                postgres.sql(url, "SET eb3.guard = off; SELECT \"Acquire\"(1, 'Dune')")
                self.assertEqual(postgres.sql(url, "SELECT title FROM book"), "Dune")
                self.assertIn("no table eb3_meta", harness.eb3c("run", spec, "--db", url, status=2).err)

    def test_systems_share_a_database_in_schemas_however_they_are_named(self):
        cluster = postgres.shared()
        name = 'Odd "name"; %'
        self.replay(DEPOT, cluster.url(schema=name), SETUP)
        self.assertEqual(postgres.sql(cluster.url(), 'SELECT count(*) FROM "Odd ""name""; %".tool'), "2")
        settings = {"PGHOST": str(cluster.folder), "PGUSER": postgres.USER, "PGDATABASE": "postgres"}
        settings["PGOPTIONS"] = "-c search_path=shelf,public -c DateStyle=German"
        trace = "Acquire(1, a)\nRegister(1, m)\nLend(1, 1, 2026-01-02)\n:dump"
        result = harness.eb3c("run", LIBRARY, "--db", "postgresql://", stdin=trace, env=settings, status=0)
        self.assertIn("dueDate(1) = 2026-01-23\n", result.out)
        self.assertEqual(self.replay(LIBRARY, cluster.url(schema="shelf"), "DisplayTitle(1)"), 'ok "a"\n')
        self.assert_carries_on(cluster.url(schema=name))

    def test_a_role_that_may_only_read_and_write_rows(self):
        cluster = postgres.shared()
        self.replay(DEPOT, cluster.url(schema="granted"), SETUP, "--journal")
        postgres.sql(
            cluster.url(),
            "CREATE ROLE clerk LOGIN; GRANT USAGE ON SCHEMA granted TO clerk;"
            "GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA granted TO clerk",
        )
        clerk, commented = cluster.url(schema="granted", user="clerk"), "// A note.\n/// Buys.\n" + DEPOT.read_text()
        spec = self.write("depot.eb3", commented)
        for database, options in [(clerk, []), (cluster.url(schema="granted"), ["--prove"]), (clerk, ["--prove"])]:
            self.assertEqual(self.replay(spec, database, "Holding(ann)", *options), "ok {1}\n")
            self.assertEqual(sql(database, "SELECT content FROM eb3_source"), commented.strip().splitlines())
        self.replay(DEPOT, cluster.url(schema="granted"), "")
        self.assert_carries_on(clerk)

    def test_text_sorts_by_bytes_under_any_collation(self):
        url = postgres.shared().new_database("LOCALE_PROVIDER icu ICU_LOCALE 'en'")
        trace = "".join(f'Hire("{name}")\n' for name in ["b", "A", "a", "é", "Z", "a b", "ab", ""]) + ":dump\n"
        self.assertEqual(self.replay(DEPOT, url, trace), clients.reference(DEPOT, trace))

    def test_a_password_is_never_printed(self):
        host = f"host={postgres.shared().folder}"
        nowhere = f"host={self.dir}"
        for url in [
            f"postgresql://nobody:hunter2@/postgres?{host}",
            f"postgresql://eb3:hunter2@/postgres?{nowhere}",
            f"postgresql:///postgres?{nowhere}&password=hunter2&bogus=1",
            f"postgresql:///postgres?{nowhere}&password=x&hunter2",
            f"postgresql://eb3:hunter2%zz@/postgres?{nowhere}",
            f"postgresql://eb3:x@hunter2@/postgres?{nowhere}",
            f"postgresql://eb3:x/hunter2@/postgres?{nowhere}",
            f"postgresql://eb3:hunter2/postgres?{nowhere}",
            f"postgresql://eb3:hunter2@/postgres?{nowhere}&schema=",
            "postgresql:/eb3:hunter2@/postgres",
            "postgress://eb3:hunter2@/postgres",
            "user=eb3 password=hunter2",
        ]:
            for command in [["run", DEPOT, "--db", url], ["migrate", DEPOT, "--from", url, "--db", "new"]]:
                result = harness.eb3c(*command, cwd=self.dir, status=2)
                self.assertNotIn("hunter2", result.out + result.err)
        self.assertEqual(list(self.dir.iterdir()), [])

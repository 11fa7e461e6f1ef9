"""eb3c audit: its verdicts on the fixtures, its examples, and what it makes of bad input."""

from tests.support import harness, postgres

CASES = harness.FIXTURES / "audit"
TABLE = "CREATE TABLE t (id integer PRIMARY KEY, n integer);\n"
SLOW_VARIANTS = ("budget_inverted.pg.sql", "deseo_as_printed.pg.sql")  # of cases that always run


def lines_of(path):
    return path.read_text().splitlines() if path.exists() else []


class Verdicts(harness.TestCase):
    def check(self, suffix, *options):
        paths = [path for path in sorted(CASES.glob(f"*{suffix}")) if harness.SCALE > 1 or path.name not in SLOW_VARIANTS]
        self.assertTrue(paths)
        for path in paths:
            name = path.name.removesuffix(suffix)
            with self.subTest(name):
                result = harness.eb3c("audit", path, *options, status=(0, 1))
                verdicts = [line.split(":")[0] for line in result.out.splitlines() if not line.startswith(" ")]
                self.assertEqual([line for line in lines_of(CASES / f"{name}.expected") if line not in verdicts], [], result.out)
                self.assertEqual([line for line in lines_of(CASES / f"{name}.absent") if line in verdicts], [])
                all_proved = all(line.split()[0] in ("proved", "terminates", "confluent") for line in verdicts)
                self.assertEqual(result.status, 0 if all_proved else 1)

    def test_sqlite(self):
        self.check(".sqlite.sql")

    def test_postgres(self):
        url = postgres.shared().url()
        state = "SELECT (SELECT count(*) FROM pg_database), (SELECT count(*) FROM pg_class)"
        before = postgres.sql(url, state)
        self.check(".pg.sql", "--db", url)
        self.assertEqual(postgres.sql(url, state), before)


class Witnesses(harness.TestCase):
    def test_sqlite_script(self):
        harness.eb3c("audit", CASES / "products_slide.sqlite.sql", "--witness", self.dir, status=1)
        script = (self.dir / "refuted-level_is_depth-on-Detach.sql").read_text()
        self.assertEqual(harness.run("sqlite3", stdin=script, status=0).out, "level_is_depth is false\n")

    def test_race_on_a_private_server(self):
        harness.eb3c("audit", CASES / "skew_bad.pg.sql", "--witness", self.dir, status=1)
        done = postgres.psql(postgres.shared().new_database(), "-f", self.dir / "races-Book-with-Book-on-no_double_booking.sql")
        self.assertEqual((done.stdout.splitlines()[-1:], done.stderr), (["no_double_booking is false"], ""))

    def test_graph(self):
        picture = harness.eb3c("audit", CASES / "touch_bad.sqlite.sql", "--dot", status=0).out
        self.assertIn('t0 -> t0 [label="UPDATE updated_at, revision", color=red];', picture)


class Input(harness.TestCase):
    def refused(self, name, text, message):
        self.assertIn(message, harness.eb3c("audit", self.write(name, text), status=2).err)

    def test_errors_have_their_place(self):
        self.refused("a.pg.sql", TABLE + "\nCREATE TABLE u (a integer,\n);", 'a.pg.sql:4: error: syntax error at or near ")"')
        self.refused("a.sqlite.sql", TABLE + "-- name: Op\nUPDATE t SET m = 1;", "a.sqlite.sql:2: error: in 'Op': no such column: m")
        self.refused("a.sqlite.sql", TABLE + "CREATE ASSERTION a AFTER Op CHECK (1);", ":2: error: there is no operation 'Op'")
        self.refused("a.pg.sql", TABLE + "CREATE ASSERTION a CHECK (:x > 0);", ":2: error: only an assertion AFTER")
        self.refused("a.pg.sql", TABLE + "CREATE FUNCTION f() AS $$ BEGIN", ":2: error: this dollar quote is never closed")

    def test_limits(self):
        for name in ("a.pg.sql", "a.sqlite.sql"):
            for condition, message in (("NOT " * 300 + "true", "nests more than 200"), ("1 + " * 30000 + "1", "50000 words")):
                self.refused(name, f"{TABLE}CREATE ASSERTION a CHECK ({condition});", message)
        self.refused("a.pg.sql", f"{TABLE}CREATE ASSERTION a CHECK ({'1 + ' * 5000} 1 > 0);", "4000 operators")
        code = "BEGIN " * 300 + "END; " * 300
        self.refused("a.pg.sql", f"CREATE FUNCTION f() RETURNS void LANGUAGE plpgsql AS $${code}$$;", "nests more than 200")

    def test_saved_forms(self):
        text = (CASES / "touch_fixed.sqlite.sql").read_text().replace("\n", "\r\n")
        for encoding in ("utf-8-sig", "utf-16"):
            result = harness.eb3c("audit", self.write("schema.sql", text.encode(encoding)), status=0)
            self.assertIn("proved one_revision on Edit\n", result.out)

    def test_missing_table(self):
        text = "CREATE TABLE t (n integer REFERENCES elsewhere ON DELETE CASCADE);\n-- name: Op\nDELETE FROM t;\n"
        text += "CREATE ASSERTION a CHECK (NOT EXISTS (TABLE t));"
        result = harness.eb3c("audit", self.write("a.pg.sql", text), "--db", postgres.shared().url(), status=1)
        self.assertRegex(result.out, "unknown a on Op: .*:1: a reference to a table that no file creates is not modelled")

    def test_unreachable_server(self):
        result = harness.eb3c("audit", CASES / "nulls.pg.sql", "--db", f"postgresql:///none?host={self.dir}", status=2)
        self.assertIn("cannot make a scratch database", result.err)

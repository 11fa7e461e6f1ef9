"""`eb3c load` and `eb3c export`."""

import csv
import json
import os
import subprocess
import time
from pathlib import Path

from tests.generator import FAMILIES
from tests.generator.cases import random_specs
from tests.support import clients, harness, postgres
from tests.support.clients import DEPOT, LIBRARY
from tests.support.databases import answers, sql

ORDERS = (harness.FIXTURES / "csv" / "orders.eb3").read_text()
STOCK = harness.FIXTURES / "csv" / "stock.eb3"
ITEMS = """itemKey,name,price,bought,seen,active,kind
1,Café,1234.50,2026-03-04,2026-03-04T09:30:00Z,true,tool
7,"a, ""b""\",-0.99,2026-01-25,2026-01-25T17:05:09Z,false,part
"""


class TestCase(clients.TestCase):
    def files(self, **contents):
        return [self.write(f"{name}.csv", content) for name, content in contents.items()]

    def load(self, spec, files, *options, database=None):
        database = database or self.new_file()
        harness.eb3c("load", spec, "--db", database, *files, *options, status=0)
        return database

    def errors(self, spec, files, *options):
        """The lines of a load that is refused, and must leave nothing."""
        before = set(self.dir.iterdir())
        result = harness.eb3c("load", spec, "--db", self.new_file(), *files, *options, status=1)
        self.assertEqual(set(self.dir.iterdir()), before)
        return result.err.replace(f"{self.dir}/", "").splitlines()

    def state(self, content, *options):
        return self.replay(STOCK, self.load(STOCK, self.files(item=content), *options), ":dump")


class Load(TestCase):
    def test_rows_become_a_system_that_carries_on(self):
        files = self.files(
            book="bookKey,title,borrower,dueDate,queueLength\n1,Dune,7,2026-03-23,0\n2,,,,0\n", Member="memberKey,name,nbLoans\n7,Ann,1\n"
        )
        past = 'Acquire(1, "Dune")\nAcquire(2, null)\nRegister(7, "Ann")\nLend(1, 7, 2026-03-02)\n'
        later = "Discard(1)\nAcquire(2, x)\nUnregister(7)\nLend(2, 7, 2026-03-03)\nReturn(1)\nReturn(1)\n:dump\n"
        for options, databases in [([], self.databases()), (["--prove"], [self.new_file()])]:
            for database in databases:
                self.load(LIBRARY, files, database=database)
                self.assertEqual("ok\n" * 4 + self.replay(LIBRARY, database, later, *options), clients.reference(LIBRARY, past + later))
                with self.assertRaisesRegex(AssertionError, "action"):
                    sql(database, "DELETE FROM book")

    def test_it_has_the_schema_of_any_other_database(self):
        loaded, fresh = self.load(STOCK, self.files(item=ITEMS)), self.new_file()
        self.replay(STOCK, fresh, "")
        for query in ["SELECT sql FROM sqlite_master ORDER BY name", "PRAGMA journal_mode", "PRAGMA page_size"]:
            self.assertEqual(sql(loaded, query), sql(fresh, query))
        self.assertEqual(os.stat(loaded).st_mode, os.stat(fresh).st_mode)

    def test_what_is_left_out_has_its_initial_value_and_numbers_go_on(self):
        for database in self.databases():
            self.load(STOCK, self.files(item="kind,name,itemKey\ntool,,4\npart,x,9\n"), database=database)
            given = self.replay(STOCK, database, "Add(_, a, tool)\n:dump")
            for line in ["ok 10", 'name(4) = ""', "price(4) = 0.00", "stock(9) = 9", "active(4) = true", 'tags(9) = {"new"}']:
                self.assertIn(line, given.splitlines())

    def test_many_errors_in_one_run_each_with_its_place(self):
        items = (
            "itemKey,name,kind,stock,within\n1,a,tool,-1,\n2,b,saw,3,9\n"
            '3,"two\nlines",part,1,\n1,again,tool,1,\n4,a,b,c,1,2\n5,short\n6,\0,tool,1,1\n'
        )
        self.assertEqual(
            [line.split(" error: ")[0] for line in self.errors(STOCK, self.files(item=items))],
            [f"item.csv:{place}:" for place in ["2:4", "3:3", "6:1", "7:6", "8:3", "9:2"]],
        )
        items = "name,itemKey,kind,within,price\na,1,saw,,1\nb,2,tool,9,1\nc,3,tool,,1000000\n"
        self.assertEqual(
            self.errors(STOCK, self.files(item=items, item_tags="itemKey,tags\n1,x\n1,x\n8,y\n")),
            [
                "item.csv:2:3: error: kind must be one of tool, part, not 'saw'",
                "item.csv:3:4: error: within of item must be an existing item (itemKey = 2, within = 9)",
                "item.csv:4:2: error: the constraint cheap is false: Nothing costs a million (i = 3)",
                'item_tags.csv:4:1: error: itemKey of item_tags must be an existing item (itemKey = 8, tags = "y")',
            ],
        )

    def test_an_invariant_is_checked(self):
        files = self.files(book="bookKey,borrower,dueDate,queueLength\n1,7,2026-01-01,0\n", member="memberKey,name,nbLoans\n7,Ann,0\n")
        self.assertRegex(self.errors(LIBRARY, files)[0], r"member.csv:2:1: error: the invariant \w+ is false \(m = 7\)")

    def test_where_an_instance_is_comes_from_its_attributes_or_from_a_column(self):
        spec, later = self.write("orders.eb3", ORDERS), "Pay(1)\nPlace(1)\nPack(2, a)\nShip(3, a)\nShip(3, ann)"
        (error,) = self.errors(spec, self.files(order="orderKey,paid\n1,false\n2,true\n"))
        self.assertRegex(error, r"^order.csv:3:1: error: an instance of life .* add a column 'state' .* 'waiting for Pack', 'waiting for Ship'")
        rows = "orderKey,paid,State\n1,false,\n2,true,waiting for Pack\n3,true,Waiting for ship\n"
        (error,) = self.errors(spec, self.files(order=rows))
        self.assertRegex(error, r"^order.csv:4:1: error: .* needs a value in a column 'life w'")
        rows = "orderKey,paid,state,life w\n1,false,,\n2,true,waiting for Pack,\n3,true,waiting for Ship,ann\n"
        for database in self.databases():
            self.load(spec, self.files(order=rows), database=database)
            self.assertEqual(self.replay(spec, database, later).split(), ["ok", "rejected", "ok", "rejected", "ok"])

    def test_a_row_is_not_taken_for_an_instance_that_has_lost_its_own(self):
        spec = self.write(
            "stays.eb3",
            """entity stay { key stayKey; nights; bill }
            Book(b : NAT, n : NAT) : void; Pay(b : NAT) : void; Cancel(b : NAT) : void;
            main = ||| b : NAT : Book(b, _) . (Pay(b) | Cancel(b));
            stayKey(s : T(main)) : F(NAT) = match last(s) with Book(b, _) : stayKey() \\/ {b}, Cancel(b) : stayKey() - {b};
            nights(s : T(main), b : NAT) : NAT = match last(s) with Book(b, n) : n;
            bill(s : T(main), b : NAT) : NAT^N = match last(s) with Pay(b) : 25 * nights(b);""",
        )
        database = self.load(spec, self.files(stay="stayKey;nights;bill\n1;2;N/A\n2;50;1.250\n"))
        self.assertEqual(self.replay(spec, database, "Pay(2)\nPay(1)").split(), ["rejected", "ok"])
        self.assertIn("bill(2) = 1250", self.replay(spec, database, ":dump"))

    def test_files_and_headers_that_cannot_be_right(self):
        for name, content, expected in [
            ("items", ITEMS, "there is none called 'items'; did you mean item?"),
            ("item", "", "the file is empty"),
            ("item", "1,a,tool\n", "there is no header"),
            ("item", "itemKey,name,kind,prize\n", "1:4: error: item has no column 'prize'; did you mean price?"),
            ("item", "itemKey,name,kind,Name\n", "1:4: error: the header names name twice"),
            ("item", "itemKey,kind\n", "the header needs a column name"),
            ("item", b"PK\3\4 and so on", "this is a workbook"),
            ("item", 'itemKey,kind,name\n1,tool,"a\n2,tool,"b"\n', "2:1: error: a quote in this row is not closed"),
            ("item", 'itemKey,kind,name\n1,tool,"a', "2:1: error: a quote in this row is never closed"),
            ("item", "itemKey,kind,name\n1,tool," + "x" * (4 * 2**20 + 1), "longer than the limit of 4 MiB"),
            ("item", "itemKey,kind,name\n1" + "," * 20_000, "more cells than the limit"),
            ("item_tags", "itemKey,tags\n1," + "x" * 513, "at most 512 bytes"),
            ("motto", "motto\na\nb\n", "3:1: error: a system-wide value has only one row"),
        ]:
            with self.subTest(expected):
                self.assertIn(expected, self.errors(STOCK, self.files(**{name: content}))[0])

    def test_only_a_new_database_will_do(self):
        files = self.files(item=ITEMS)
        for database in self.databases():
            self.replay(STOCK, database, "Add(_, a, tool)")
            self.assertIn("a new", harness.eb3c("load", STOCK, "--db", database, *files, status=2).err)
            self.assertIn("itemKey = {1}\n", self.replay(STOCK, database, ":dump"))
        url = postgres.shared().new_schema()
        harness.eb3c("load", STOCK, "--db", url, *self.files(item=ITEMS + "x\n"), status=1)
        self.assertEqual(sql(url, "SELECT current_schema() IS NULL"), ["t"])

    def test_its_journal_is_not_a_history(self):
        database = self.load(STOCK, self.files(item=ITEMS), "--journal")
        result = harness.eb3c("run", STOCK, "--db", database, stdin="Add(_, a, tool)\n:trace", status=2)
        self.assertEqual(result.out, "ok 8\n")
        self.assertIn("not the whole history", result.err)
        result = harness.eb3c("migrate", STOCK, "--from", database, "--db", self.new_file(), status=2)
        self.assertIn("not the whole history: the database was loaded from files", result.err)

    def test_a_signal_leaves_no_database(self):
        (items,) = self.files(item="itemKey,name,kind\n" + "".join(f"{i},n,tool\n" for i in range(50_000)))
        with subprocess.Popen([harness.EB3C, "load", STOCK, "--db", self.dir / "x.db", items], stderr=subprocess.DEVNULL) as load:
            while load.poll() is None and not list(self.dir.glob("x.db.*")):
                time.sleep(0.002)
            load.terminate()
        self.assertEqual({path.name for path in self.dir.iterdir()}, {"item.csv"} if load.returncode else {"item.csv", "x.db"})


class Spreadsheets(TestCase):
    def test_files_as_they_are_saved(self):
        expected = self.state(ITEMS)
        german = (
            "Inventar 2026;;\r\n;;\r\nKIND;Item Key;name;Price;bought;seen;active;;remark\r\n"
            "Tool;1;Café;1.234,50 €;04.03.2026;04.03.2026 10:30 +01:00;WAHR;;x\r\n;;;;\r\n"
            'part;7,0;"a, ""b""";-0,99;25.1.2026;25.01.2026 17:05:09;FALSCH;;\r\n'
        )
        american = (
            "sep=|\nitem_key|name|price|bought|seen|active|kind\n"
            "1 | Café | $1,234.5 | 3/4/2026 | Mar 4, 2026 9:30 AM | Yes | tool\n"
            'item_key|name|price|bought|seen|active|kind\n7|a, "b"|(0.99)|1/25/2026 0:00|1/25/2026 5:05:09 PM|0|PART'
        )
        for content in [
            german.encode("cp1252"),
            german.replace(";", "\t").encode("utf-16"),
            american,
            ITEMS.encode("utf-8-sig"),
            ITEMS.replace("\n", "\r"),
            ITEMS.replace("1234.50", "1.2345e3").replace("-0.99", "−99E-2").replace("2026-01-25,", "25-Jan-2026,"),
        ]:
            with self.subTest(content):
                self.assertEqual(self.state(content), expected)

    def test_what_is_ambiguous_is_refused_with_the_option_that_settles_it(self):
        for column, cell, option, value in [
            ("bought", "03/04/2026", "--dates dmy", "2026-04-03"),
            ("bought", "03/04/2026", "--dates mdy", "2026-03-04"),
            ("bought", "46085", "--dates serial", "2026-03-04"),
            ("seen", "46085,5", "--dates serial", "2026-03-04T12:00:00Z"),
            ("bought", "25/12/49", "--first-year 1950", "2049-12-25"),
            ("price", "1.200", "--decimal comma", "1200.00"),
            ("price", "1.200", "--decimal point", "1.20"),
            ("stock", "1,000", "--decimal point", "1000"),
        ]:
            with self.subTest(cell):
                content = f"itemKey;name;kind;{column}\n1;a;tool;{cell}\n"
                self.assertRegex(self.errors(STOCK, self.files(item=content))[0], f"^item.csv:2:4: error: .*{option}")
                self.assertIn(f"{column}(1) = {value}\n", self.state(content, *option.split()))

    def test_nothing_is_rounded_or_guessed(self):
        for column, cells in [
            ("stock", ["1.23457E+11"]),
            ("stock", ["1.5"]),
            ("price", ["1.005"]),
            ("price", ["12 34"]),
            ("price", ["5%"]),
            ("bought", ["2026-02-30"]),
            ("bought", ["2026-02-03 10:00"]),
            ("bought", ["13/01/2026", "01/13/2026", "01/02/2026"]),
        ]:
            content = f"itemKey,name,kind,{column}\n" + "".join(f"{i},a,tool,{cell}\n" for i, cell in enumerate(cells))
            (error,) = self.errors(STOCK, self.files(item=content))
            self.assertIn(f"item.csv:{len(cells) + 1}:4: error: {column} ", error)


class Export(TestCase):
    def round_trip(self, spec, source, target):
        folder = self.dir / f"export{self._files}"
        harness.eb3c("export", spec, "--db", source, "-o", folder / "new", status=0)
        self.load(spec, sorted(folder.glob("new/*.csv")), database=target)
        return folder / "new"

    def test_text_never_runs_as_a_formula_and_loads_back_unchanged(self):
        texts = ["=1+1", "+a", "-b", "@c", " =d", "\t=e", "\r=f", "'=g", "''", "'", "'Tis", "", " ", " h ", "null", "NULL"]
        texts += ['"', "a\r\nb", "a\rb", "x\n\ufeffy", "\ufeff", "a;b", "tags", "é😀", "007"]
        trace = "".join(
            f"Add(_, {text}, tool)\nNote({i}, {text})\nTag({i}, {text})\n"
            for i, text in enumerate((json.dumps(text, ensure_ascii=False) for text in texts), 1)
        )
        for source, target in zip(self.databases(), reversed(list(self.databases()))):
            self.replay(STOCK, source, trace + 'Add(_, plain, part)\nNote(1, "")')
            folder = self.round_trip(STOCK, source, target)
            self.assertEqual(self.replay(STOCK, target, ":dump"), self.replay(STOCK, source, ":dump"))
            for path in folder.iterdir():
                with path.open(newline="") as file:
                    for cell in (cell for row in csv.reader(file) for cell in row):
                        self.assertNotRegex(cell, r"^ *[-=+@\t\r]")

    def test_a_state_whose_name_has_commas(self):
        spec = self.write(
            "doors.eb3",
            "Fit(d : NAT) : void; Oil(d : NAT) : void; Paint(d : NAT) : void; Sell(d : NAT) : void;\n"
            "main = ||| d : NAT : Fit(d) . (Oil(d) | Paint(d) | Sell(d));",
        )
        source, target = self.new_file(), self.new_file()
        self.replay(spec, source, "Fit(1)")
        (states,) = self.round_trip(spec, source, target).iterdir()
        self.assertEqual(states.read_text(), 'd,state\n1,"waiting for Oil, Paint or Sell"\n')
        self.assertEqual(self.replay(spec, target, "Fit(1)\nPaint(1)"), "rejected\nok\n")

    def check_later_answers(self, spec, lines, source, target):
        past, later = "\n".join(lines[: len(lines) // 2]), "\n".join([":today 2026-01-31", *lines[len(lines) // 2 :], ":dump"])
        answers(spec, source, past)
        self.round_trip(spec, source, target)
        self.assertEqual(answers(spec, target, later), answers(spec, source, later))

    def random_lines(self, spec):
        return harness.run(harness.program("random_trace"), spec, 50, status=0).out.splitlines()

    def test_it_changes_no_later_answer_of_the_examples(self):
        for spec in sorted(harness.examples(), key=lambda each: each.stat().st_size)[: harness.scaled(4)]:
            with self.subTest(spec.stem):
                self.check_later_answers(spec, self.random_lines(spec), self.new_file(), self.new_file())

    def test_nor_of_random_specifications(self):
        url = postgres.shared().new_schema
        for number, spec in enumerate(spec for family in FAMILIES for spec in random_specs(self, family, 1)):
            with self.subTest(spec.stem):
                source, target = (url() if number % 5 == side else self.new_file() for side in range(2))
                self.check_later_answers(spec, self.random_lines(spec), source, target)

    def test_it_only_reads(self):
        database = self.new_file()
        self.replay(DEPOT, database, "Hire(ann)\nBuy(1)\nLend(1, ann)", "--prove")
        before = Path(database).read_bytes()
        copy = self.new_file()
        self.round_trip(DEPOT, database, copy)
        self.assertTrue(Path(database).read_bytes() == before)
        self.assertEqual(self.replay(DEPOT, copy, "Scrap(1)\nReturn(1)", "--prove"), "rejected\nok\n")
        result = harness.eb3c("export", LIBRARY, "--db", database, "-o", self.dir / "other", status=2)
        self.assertIn("different specification", result.err)
        self.assertFalse((self.dir / "other").exists())
        stale = self.write("used/gone.csv", "goneKey\n1\n")
        said = harness.eb3c("export", DEPOT, "--db", database, "-o", stale.parent, status=0).err
        self.assertEqual(said, f"warning: {stale} is no part of this export, so do not load it with the others\n")

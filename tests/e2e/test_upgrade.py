"""`eb3c upgrade`, change by change and on both engines."""

import shutil

from tests.support import clients, harness, postgres
from tests.support.clients import DEPOT, Client
from tests.support.databases import answers, contents, meta, sql

SHOP = r"""
type Size = {small, large}; type Id = NAT;
const bonus = 10;
entity client { key clientKey; name; points; size; tags; friend }
association pair { key pairKey(one -> client, other -> client); score }
Join(new c : Id, n : TEXT, size : Size) : void;
Buy(c : Id, cents : NAT) : INT;
Tag(c : Id, t : Size) : void;
Meet(c : Id, d : Id) : void;
main = ||| c : Id : Join(c, _, _) . (Buy(c, _) | Tag(c, _) | Meet(c, _))^*;
RULE shown Input Buy(c, _) Output points(c) END;
clientKey(s : T(main)) : F(Id) = match last(s) with Join(c, _, _) : clientKey() \/ {c};
name(s : T(main), c : Id) : TEXT = match last(s) with Join(c, n, _) : n;
points(s : T(main), c : Id) : INT = match last(s) with null : 0, Buy(c, cents) : points(c) + cents + bonus;
size(s : T(main), c : Id) : Size = match last(s) with Join(c, _, given) : given;
tags(s : T(main), c : Id) : F(Size) = match last(s) with Tag(c, t) : tags(c) \/ {t};
friend(s : T(main), c : Id) : Id^N = match last(s) with Buy(c, cents) : cents;
pairKey(s : T(main)) : F(Id * Id) = match last(s) with Meet(c, d) : pairKey() \/ {(c, d)};
score(s : T(main), c : Id, d : Id) : INT = match last(s) with null : c - d;
sales(s : T(main)) : NAT = match last(s) with null : 0, Buy(_, _) : sales() + 1;
"""
PAST = "Join(_, ann, small)\nJoin(_, bob, large)\nBuy(1, 5)\nBuy(2, 1)\nTag(1, small)\nTag(1, large)\nMeet(1, 2)\n"


def edited(text, *pairs, more=""):
    for old, new in zip(pairs[::2], pairs[1::2]):
        assert old in text, old
        text = text.replace(old, new)
    return text + more


def added(name, definition):
    """SHOP with one more attribute of a client."""
    return edited(SHOP, "key clientKey;", f"key clientKey; {name};", more=f"{name}(s : T(main), c : Id) : {definition};\n")


class TestCase(clients.TestCase):
    def old_databases(self, text=SHOP, trace=PAST, *options):
        for database in self.databases():
            answers(self.write("old.eb3", text), database, trace, *options)
            yield database

    def upgrade(self, database, text, hints="", *options, status=0):
        hinted = ["--with", self.write("hints", hints)] if hints else []
        return harness.eb3c("upgrade", self.write("new.eb3", text), "--db", database, *hinted, *options, status=status)

    def assert_upgrades(self, text, hints, later, *expected, old=SHOP, past=PAST):
        """The lines are among the later answers and the dump, which are the same on both engines."""
        results = set()
        for database in self.old_databases(old, past):
            self.upgrade(database, text, hints)
            results.add(answers(self.dir / "new.eb3", database, later + "\n:dump"))
            self.assert_like_new(database)
        self.assertEqual(len(results), 1, results)
        given = results.pop().splitlines()
        for line in expected:
            self.assertIn(line, given)
        return given

    def assert_like_new(self, database):
        """It has the tables, columns, constraints, indexes and triggers of a database that was made afresh."""
        on_file = database.endswith(".db")
        fresh = self.new_file() if on_file else postgres.shared().new_schema()
        answers(self.dir / "new.eb3", fresh, "")
        own = "(SELECT oid FROM pg_namespace WHERE nspname = current_schema())"
        queries = [
            "SELECT type || name || tbl_name FROM sqlite_master",
            "SELECT t.name || c.name || c.type || c.[notnull] || pk FROM sqlite_master t, pragma_table_info(t.name) c",
            "SELECT t.name || k.[table] || k.[from] FROM sqlite_master t, pragma_foreign_key_list(t.name) k",
            "PRAGMA integrity_check",
        ] if on_file else [
            f"SELECT relname FROM pg_class WHERE relnamespace = {own}"
            " UNION ALL SELECT concat(attrelid::regclass, attname, atttypid::regtype, attnotnull, attcollation, atthasdef)"
            f" FROM pg_attribute JOIN pg_class c ON c.oid = attrelid WHERE relnamespace = {own} AND relkind = 'r' AND NOT attisdropped"
            " UNION ALL SELECT concat(conrelid::regclass, contypid::regtype, replace(pg_get_constraintdef(oid), ' NOT VALID', ''))"
            f" FROM pg_constraint WHERE connamespace = {own}"
            f" UNION ALL SELECT tgrelid::regclass::text FROM pg_trigger JOIN pg_class c ON c.oid = tgrelid WHERE relnamespace = {own} AND NOT tgisinternal"
        ]
        for query in queries:
            self.assertEqual(sorted(sql(database, query)), sorted(sql(fresh, query)))

    def assert_refused(self, text, hints, *expected, old=SHOP, past=PAST):
        for database in self.old_databases(old, past):
            before = contents(database)
            said = self.upgrade(database, text, hints, status=1).err
            for words in expected:
                self.assertIn(words, said)
            self.assertTrue(contents(database) == before)


class Attributes(TestCase):
    def test_the_past_stays_as_it_was(self):
        self.assert_upgrades(edited(SHOP, "bonus = 10", "bonus = 100"), "", "Buy(2, 1)\nJoin(_, cy, small)", "points(1) = 15", "ok 112", "ok 3")

    def test_a_new_attribute_has_its_initial_value_or_its_fill(self):
        more = """
            rank(s : T(main), c : Id) : 1..9 = match last(s) with null : c + 1;
            perks(s : T(main), c : Id) : F(INT) = match last(s) with null : {c, 0};
            cut(s : T(main), c : Id) : DECIMAL(2) = match last(s) with null : 0;
            kinds(s : T(main), c : Id) : F(Size) = match last(s) with null : {};
            best(s : T(main)) : INT^N = match last(s) with null : null;
            opened(s : T(main)) : DATE = match last(s) with null : 2020-02-02;
            entity club { key clubKey; fee }
            clubKey(s : T(main)) : F(TEXT) = match last(s) with null : {"none"};
            fee(s : T(main), k : TEXT) : NAT = match last(s) with null : length(k);"""
        text = edited(added("tier", "Size = match last(s) with null : large"), "; friend }", "; friend; rank; perks; cut; kinds }", more=more)
        hints = """fill cut(c) = if points(c) > 11 then 0.5 else 0 end;  // not "a; b"
            fill kinds(x) = tags(x) - {size(x)}; fill best() = max(points(c) for c in clientKey());
            fill clubKey() = {name(c) for c in clientKey()}"""
        self.assert_upgrades(
            text, hints, "Join(_, cy, small)",
            "tier(1) = large", "rank(2) = 3", "perks(2) = {0, 2}", "cut(1) = 0.50", "cut(2) = 0.00", "kinds(1) = {large}",
            "best = 15", "opened = 2020-02-02", 'clubKey = {"ann", "bob"}', 'fee("bob") = 3', "tier(3) = large",
        )  # fmt: skip
        self.assert_upgrades(text, "", "", "cut(1) = 0.00", "best = null", 'fee("none") = 4')

    def test_awkward_names_and_values(self):
        long = "x" * 70
        more = f"""
            c1(s : T(main), c : Id) : INT = match last(s) with null : -c;
            Order(s : T(main), c : Id) : TEXT = match last(s) with null : "it's\\n\\\\ 100%";
            {long}(s : T(main), c : Id) : DECIMAL(2) = match last(s) with null : -0.5;
            since(s : T(main), c : Id) : TIMESTAMP = match last(s) with null : midnight(2026-01-31);"""
        text = edited(SHOP, "; friend }", f"; friend; c1; Order; {long}; since }}", "small, large}", "small, large, huge}", "client", "select", more=more)
        self.assert_upgrades(
            text, "rename client to select; fill tags(c) = {huge}; fill size(c) = if c = 2 then \"huge\" else concat(size(c)) end;", "",
            "c1(2) = -2", 'Order(1) = "it\'s\\n\\\\ 100%"', f"{long}(1) = -0.50", "since(2) = 2026-01-31T00:00:00Z", "tags(2) = {huge}",
            "size(1) = small", "size(2) = huge",
        )  # fmt: skip

    def test_one_that_does_not_fit_is_named(self):
        text = added("mail", "TEXT = match last(s) with Join(c, n, _) : n")
        self.assert_refused(text, "", "mail of client must fit its type, TEXT", "fill mail(", "clientKey = 2, mail = null")
        text = added("rank", "NAT = match last(s) with null : 0")
        self.assert_refused(text, "fill rank(c) = 12 - points(c);", "clientKey = 1, rank = -3\nNothing")
        self.assert_refused(text, "fill rank(c) = points(c) * 9223372036854775807;", "refused: ")

    def test_nothing_is_lost_unless_that_is_agreed(self):
        lines = [line for line in SHOP.splitlines() if not line.startswith(("association", "pairKey", "score", "tags", "name", "sales"))]
        text = edited("\n".join(lines), " name;", "", " tags;", "")
        self.assert_refused(text, "drop name;", "the entity pair has gone", "the attribute tags has gone", "'drop sales;'")
        given = self.assert_upgrades(text, "drop name; drop tags; drop pair; drop sales;", "Buy(1, 1)", "ok 26", "size(2) = large")
        self.assertEqual(len(given), 8)

    def test_renaming_and_swapping(self):
        text = edited(SHOP, "client", "customer", "points", "#", "friend", "points", "#", "friend", "tags", "labels", "sales", "Sales",
                      "Buy", "Spend", "Id", "Number")  # fmt: skip
        hints = "rename client to customer; rename points to friend; rename friend to points; rename tags to labels;"
        hints += "rename sales to Sales; rename Buy to Spend;"
        self.assert_upgrades(text, hints, "Spend(2, 2)\nMeet(1, 9)\nJoin(_, cy, small)",
                             "ok 23", "rejected", "ok 3", "friend(1) = 15", "points(1) = 5", "labels(1) = {small, large}", "Sales = 3")  # fmt: skip

    def test_members_are_renamed_added_merged_and_removed(self):
        self.assert_upgrades(edited(SHOP, "small, large}", "huge, large, small}"), "", "Tag(1, huge)", "tags(1) = {huge, large, small}")
        self.assert_upgrades(SHOP, "rename small to large; rename large to small;", "", "size(1) = large", "size(2) = small")
        text = edited(SHOP, "{small, large}", "{large, huge}")
        self.assert_refused(text, "", "size of client must fit its type, {large, huge}; 'rename MEMBER to NEW;' or 'fill size(c) = TERM;'", "clientKey = 1, size = small", "tags of client_tags")
        self.assert_upgrades(text, "rename small to large;", "", "size(1) = large", "tags(1) = {large}")

    def test_a_changed_type_is_checked_on_the_data(self):
        self.assert_upgrades(edited(SHOP, ": INT = match last(s) with null : 0", ": 0..20 = match last(s) with null : 0"), "", "Buy(1, 0)", "rejected")
        self.assert_refused(edited(SHOP, ": INT = match last(s) with null : 0", ": 0..14 = match last(s) with null : 0"), "", "clientKey = 1, points = 15")
        money = edited(SHOP, ": INT = match last(s) with null : 0", ": DECIMAL(2) = match last(s) with null : 0", "NAT) : INT", "NAT) : DECIMAL(2)", "bonus = 10", "bonus = 0.25")
        self.assert_upgrades(money, "", "Buy(1, 1)", "ok 16.25", "points(2) = 11.00")
        self.assert_refused(SHOP, "", "clientKey = 1, points = 5.25", old=money)
        self.assert_upgrades(SHOP, "fill points(c) = round(points(c), 0);", "", "points(1) = 5", old=money)

    def test_a_type_that_does_not_convert_needs_a_fill(self):
        text = edited(SHOP, ": Id^N = match last(s) with Buy(c, cents) : cents", ": BOOL^N = match last(s) with Buy(c, _) : true")
        self.assert_refused(text, "", "friend was NAT^N in client and is now BOOL^N in client")
        self.assert_upgrades(text, "fill friend(c) = friend(c) > 1;", "", "friend(1) = true", "friend(2) = false")

    def test_numbers_become_text_and_back_and_dates_become_times(self):
        numbered = edited(ORDERS, "; paid }", "; paid; due }", more="due(s : T(main), o : NAT) : DATE^N = match last(s) with Pay(o) : 2026-01-31;")
        named = edited(numbered, "NAT", "TEXT")
        timed = edited(named, "DATE^N", "TIMESTAMP^N", "01-31", "01-31T12:00")
        given = self.assert_upgrades(timed, "", 'Ship("3", ann)\nPay("1")', 'due("2") = 2026-01-31T00:00:00Z', old=numbered, past=STARTED)
        self.assertEqual(given[:3], ["ok", "ok", 'orderKey = {"1", "2", "3", "4"}'])
        self.assert_upgrades(numbered, "", "Pay(10)", "ok", "orderKey = {9, 10}", old=named, past='Place("10")\nPlace("9")')
        self.assert_refused(numbered, "", 'orderKey = "007"', 'orderKey = "x"', old=named, past='Place("007")\nPlace("x")\nPlace("7")')

    def test_a_key_may_be_reordered(self):
        text = edited(SHOP, "one -> client, other -> client", "other -> client, one -> client", "{(c, d)}", "{(d, c)}")
        self.assert_upgrades(text, "", "", "pairKey = {(2, 1)}", "score(2, 1) = -1")

    def test_new_references_and_rules_are_checked(self):
        referring = edited(SHOP, "; friend }", "; friend -> client }")
        self.assert_refused(referring, "", "friend of client must be an existing client\n    clientKey = 1, friend = 5\nNothing")
        self.assert_upgrades(referring, "fill friend(c) = if friend(c) in clientKey() then friend(c) else null end;", "Buy(1, 7)", "rejected", "friend(2) = 1")
        capped = SHOP + "const cap = 15; constraint capped : forall c in clientKey() : points(c) <= cap;"
        self.assert_upgrades(capped, "", "Buy(1, 0)", "rejected")
        self.assert_refused(edited(capped, "cap = 15", "cap = 11"), "", "the constraint capped is false\n    c = 1\n", old=capped)
        self.assert_refused(capped, "fill points(c) = 16;", "capped is false\n    c = 1\n    c = 2\n", old=capped)

    def test_a_new_counter_goes_on_after_the_greatest(self):
        old = edited(SHOP, "new c", "c")
        self.assert_upgrades(SHOP, "", "Join(_, cy, small)", "ok 42", old=old, past="Join(41, ann, small)")

    def test_faults_in_the_hints_have_their_places(self):
        database = next(self.old_databases())
        for hints, expected in [
            ("rename name label;", "hints:1:13: error: expected 'to'"),
            ("\n  remove name;", "hints:2:3: error: expected 'rename OLD to NEW;'"),
            ("drop pionts;", "hints:1:6: error: the old specification has no entity or attribute called 'pionts'; did you mean 'points'?"),
            ("rename name to nom;", "the new specification has no such thing called 'nom'"),
            ("rename friend to points;", "the old attribute 'points' would be called 'points' too"),
            ("fill points = 1;", "write 'fill points(c) = TERM;'"),
            ("fill points(c) =\n name(c);", "hints:2:2: error: the fill of 'points' must be"),
        ]:
            self.assertIn(expected, self.upgrade(database, SHOP, hints, status=1).err)


ORDERS = (harness.FIXTURES / "csv" / "orders.eb3").read_text()
STARTED = "".join(f"Place({o})\n" for o in range(1, 5)) + "Pay(2)\nPay(3)\nPack(3, ann)\nPay(4)\nPack(4, bob)\nShip(4, bob)\n"


class Processes(TestCase):
    def test_instances_carry_on_from_the_matching_place(self):
        later = "Ship(3, bob)\nShip(3, ann)\nPlace(4)\nPack(1, ann)\nPay(2)\nPack(2, cy)\nPay(1)\nPlace(5)\n"
        for pairs, hints, more in [
            (("main", "main"), "", "query Open = card(orderKey()); constraint few : card(orderKey()) < 9;"),
            (("Pay(o) .", "(Pay(o) | Waive(o)) .", "Place(o : NAT)", "Waive(o : NAT) : void; Place(o : NAT)"), "", "Waive(5)\n"),
            (("Place(o) .", "Place(o) . Note(o)^* .", "Place(o : NAT)", "Note(o : NAT) : void; Place(o : NAT)"), "", "Note(5)\nNote(2)\n"),
            (("Pack(o, w) .", "paid(o) ==> Pack(o, w) ."), "", ""),
            (("life", "sale", "Pay", "Settle"), "rename Pay to Settle;", ""),
            (("main = ||| o : NAT : life(o)", "Ping : void; main = Ping ||| (||| o : NAT : life(o))"), "", "Ping\nPing\n"),
            (("Place(o) . Pay(o) .", "start(o) .", "main =", "start(o : NAT) = Place(o) . Pay(o); main ="), "", ""),
        ]:
            with self.subTest(pairs):
                is_trace = more.endswith("\n")
                text = edited(ORDERS, *pairs, more="" if is_trace else more)
                past, trace = (part.replace("Pay", "Settle") if hints else part for part in (STARTED, later + more * is_trace))
                given = self.assert_upgrades(text, hints, trace, old=ORDERS, past=STARTED)
                self.assertEqual(given, clients.reference(self.dir / "new.eb3", past + trace + ":dump").splitlines()[10:])

    def test_one_with_no_place_is_named_with_the_line(self):
        text = edited(ORDERS, " . Ship(o, w)", " . (| v : TEXT : Sign(o, v) . Seal(o, w, v))", " Ship(o : NAT, by : TEXT)", " Sign(o : NAT, by : TEXT) : void; Seal(o : NAT, a : TEXT, b : TEXT)")
        self.assert_refused(text, "", "refused: an instance of life is ", "new.eb3:", ")\n    o = 4\n", old=ORDERS, past=STARTED)

    def test_a_new_attribute_with_an_initial_value_moves_no_instance(self):
        more = """packed(s : T(main), o : NAT) : BOOL = match last(s) with null : false, Pack(o, _) : true;
                  sentOn(s : T(main), o : NAT) : DATE^N = match last(s) with Ship(o, _) : CurrentDate;"""
        text = edited(ORDERS, "; paid }", "; paid; packed; sentOn }", "(| w : TEXT : Pack(o, w) . Ship(o, w))", "Pack(o, _) . Ship(o, _)", more=more)
        given = self.assert_upgrades(text, "", "Pack(3, a)\nShip(4, a)\nShip(3, a)", "packed(3) = false", "sentOn(4) = null", old=ORDERS, past=STARTED)
        self.assertEqual(given[:3], ["rejected", "rejected", "ok"])

    def test_a_fill_can_read_where_the_instance_was(self):
        more = "step(s : T(main), o : NAT) : 1..4 = match last(s) with Place(o) : 1, Pay(o) : 2, Pack(o, _) : 3, Ship(o, _) : 4;"
        text = edited(ORDERS, "; paid }", "; paid; step }", "(| w : TEXT : Pack(o, w) . Ship(o, w))", "Pack(o, _) . Ship(o, _)", more=more)
        advice = """say 'fill step(o) = TERM;' to make them agree. The term may read eb3_state_life, which is null or "waiting for Pay" or"""
        self.assert_refused(text, "fill step(o) = 1;", advice, old=ORDERS, past=STARTED)
        hints = 'fill step(o) = if eb3_state_life = "finished" then 4 else if eb3_state_life = "waiting for Ship" then 3 else if paid(o) then 2 else 1 end;'
        self.assert_upgrades(text, hints, "", "step(1) = 1", "step(2) = 2", "step(3) = 3", "step(4) = 4", old=ORDERS, past=STARTED)

    def test_an_interpreted_part_carries_on(self):
        old = "A(n : NAT) : void; B(n : NAT) : void; C(n : NAT) : void; main = ||| n : NAT : A(n) . B(n) | A(n) . C(n);"
        moved = edited(old, "main = ", "D : void; aside = D . D; main = aside ||| ")
        self.assertEqual(self.assert_upgrades(moved, "", "A(1)\nC(1)\nB(2)\nD", old=old, past="A(1)"), ["rejected", "ok", "rejected", "ok"])
        longer, plain = edited(old, "C(n);", "C(n) . C(n);"), edited(old, "B(n) | A(n) . C(n)", "(B(n) | C(n))")
        self.assertEqual(self.assert_upgrades(longer, "", "C(1)\nC(1)\nB(2)", old=old, past="A(1)\nA(2)"), ["ok"] * 3)
        self.assertEqual(self.assert_upgrades(plain, "", "A(1)\nC(1)", old=old, past="A(1)"), ["rejected", "ok"])
        self.assertEqual(self.assert_upgrades(old, "", "A(1)\nC(1)", old=plain, past="A(1)"), ["rejected", "ok"])

    def test_some_interpreted_parts_must_keep_their_shape(self):
        nested, tied = "A : void; B : void; main = p^*; p = A . p^* . B;", "A(n : NAT) : void; B : void; main = ||| n : NAT : A(n) . B;"
        self.assert_refused(edited(nested, ". B;", ". B . B;"), "", "keeps its shape, as the recursion of p is not a tail call", old=nested, past="A")
        self.assertEqual(self.assert_upgrades(edited(nested, "B", "C"), "rename B to C;", "C\nC", old=nested, past="A"), ["ok", "rejected"])
        self.assert_refused(edited(tied, ". B;", ". B . B;"), "", "more than one instance of the part at line 1", old=tied, past="A(1)\nA(2)\nB")


class Proofs(TestCase):
    """No trace lets `taken` pass `given`, so a proved build leaves out the check of `left`."""

    TOKENS = """
        Give : void; Take : void; main = (Give | given() > taken() ==> Take)^*;
        given(s : T(main)) : NAT = match last(s) with null : 0, Give : given() + 1;
        taken(s : T(main)) : NAT = match last(s) with null : 0, Take : taken() + 1;
        left(s : T(main)) : NAT = match last(s) with null : 0, Give : left() + 1, Take : left() - 1;
        theorem adds : left() = given() - taken();"""

    def test_a_proved_build_tests_its_facts_on_such_data_once(self):
        for database in self.old_databases(self.TOKENS, "Give\nGive", "--prove"):
            spec = self.dir / "old.eb3"
            self.upgrade(database, self.TOKENS, "fill given() = 7; fill left() = 7;")
            self.assertEqual(answers(spec, database, "Take", "--prove"), "ok\n")
            self.assertTrue(meta(database, "assumptions"))
            self.upgrade(database, self.TOKENS, "fill left() = 0;")
            result = harness.eb3c("run", spec, "--db", database, "--prove", stdin="Take", status=2)
            self.assertRegex(result.err, "lean on a fact that is false of the data since the upgrade: .*; use a build without --prove")
            self.assertEqual(answers(spec, database, "Take"), "rejected\n")

    def test_a_fact_about_every_instance_that_has_not_started(self):
        spec, rows = self.write("orders.eb3", ORDERS), self.write("order.csv", "orderKey,paid\n1,false\n")
        sound, unstarted = self.new_file(), self.new_file()
        harness.eb3c("load", spec, "--db", sound, rows, status=0)
        self.assertEqual(answers(spec, sound, "Place(1)\nPay(1)", "--prove"), "rejected\nok\n")
        harness.eb3c("load", spec, "--db", unstarted, rows, self.write("eb3_state_life.csv", "o,state\n"), status=0)
        self.assertIn("use a build without --prove", harness.eb3c("run", spec, "--db", unstarted, "--prove", status=2).err)
        self.assertEqual(answers(spec, unstarted, "Pay(1)\nPlace(1)"), "rejected\nok\n")

    def test_so_does_a_generated_program_on_loaded_data(self):
        spec, database = self.write("tokens.eb3", self.TOKENS), self.new_file()
        harness.eb3c("load", spec, "--db", database, self.write("given.csv", "given\n3\n"), status=0)
        harness.eb3c(spec, "-o", self.dir / "out", "--prove", status=0)
        result = harness.run(harness.link_generated(self.dir / "out", "tokens"), "--db", database, stdin="Take", status=2)
        self.assertIn("false of the data since the load", result.err)


class Operation(TestCase):
    CHANGED = added("mail", "TEXT^N = match last(s) with Join(c, n, _) : n")

    def test_a_plan_changes_nothing(self):
        for database in self.old_databases():
            before = contents(database)
            result = self.upgrade(database, self.CHANGED + "constraint few : sales() < 9;", "", "--plan")
            self.assertEqual(
                result.out,
                "add the attribute mail, which starts as null\ncheck few on the data\nthe upgrade would succeed; nothing was changed\n",
            )
            self.assertTrue(contents(database) == before)

    def test_the_report_says_what_to_do(self):
        database = next(self.old_databases())
        text = edited(SHOP, "null : 0, Buy(_, _)", "null : 5, Buy(_, _)", ": Id^N =", ": DECIMAL(1)^N =")
        self.assertEqual(
            self.upgrade(database, text, "", "--plan").out.splitlines()[:-1],
            ["change the type of friend from NAT^N to DECIMAL(1)^N", "leave sales as it is, though its initial value has changed; 'fill sales() = TERM;' would set it"],
        )
        self.assertIn("say 'rename points to credit;'", self.upgrade(database, edited(SHOP, "points", "credit"), status=1).err)
        database = next(self.old_databases(ORDERS, STARTED))
        self.assertIn("say so: 'rename Pay to Settle;'", self.upgrade(database, edited(ORDERS, "Pay", "Settle"), status=1).err)

    def test_old_clients_stop_at_their_next_event(self):
        for database in self.old_databases():
            client = Client(self, self.dir / "old.eb3", "--db", database, "--batch", 1)
            self.assertEqual(client.ask("Buy(1, 0)"), "ok 25")
            self.upgrade(database, edited(SHOP, "bonus = 10", "bonus = 1"))
            client.send("Buy(1, 0)")
            result = client.finish()
            self.assertEqual((result.status, result.out), (2, ""))
            self.assertIn("has been upgraded to a different specification", result.err)

    def test_grants_and_what_others_have_built_survive(self):
        cluster = postgres.shared()
        owner, clerk = cluster.url(schema="kept"), cluster.url(schema="kept", user="shop_clerk")
        answers(self.write("old.eb3", SHOP), owner, PAST)
        postgres.sql(
            owner,
            "CREATE ROLE shop_clerk LOGIN; CREATE ROLE shop_guest; GRANT USAGE ON SCHEMA kept TO shop_clerk;"
            "GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA kept TO shop_clerk;"
            "GRANT SELECT ON pair, eb3_meta TO shop_guest; CREATE VIEW names AS SELECT name FROM client;"
            "CREATE INDEX mine ON client (points); CREATE VIEW joined AS SELECT * FROM \"eb3_state_main_Join\"",
        )
        self.upgrade(owner, self.CHANGED)
        postgres.sql(owner, "DROP VIEW joined")
        text = edited(self.CHANGED, "one -> client, other -> client", "other -> client, one -> client", "mail;", "mail; nicks;")
        self.upgrade(owner, text + "nicks(s : T(main), c : Id) : F(TEXT) = match last(s) with Join(c, n, _) : {n};", "fill mail(c) = name(c);")
        self.assertIn('nicks(3) = {"cy"}', answers(self.dir / "new.eb3", clerk, "Join(_, cy, small)\nMeet(3, 1)\n:dump"))
        rights = "has_table_privilege('shop_guest', 'pair', 'SELECT'), has_table_privilege('shop_guest', 'client_nicks', 'SELECT')"
        self.assertEqual(sql(owner, f"SELECT {rights}, 'mine'::regclass, count(*) FROM names"), ["t|f|mine|3"])

    def test_imports_are_kept(self):
        self.write("parts/shop.eb3", SHOP)
        for database in self.old_databases('import "parts/shop.eb3";'):
            (self.dir / "parts").rename(self.dir / "moved")
            self.upgrade(database, self.CHANGED, "fill mail(c) = concat(bonus);")
            self.assertIn('mail(1) = "10"', answers(self.dir / "new.eb3", database, ":dump"))
            (self.dir / "moved").rename(self.dir / "parts")

    def test_format_1_needs_its_specification_once(self):
        folder, url = harness.FIXTURES / "format1", postgres.shared().new_database()
        postgres.psql(url, "-f", folder / "club.proved.sql")
        text = edited((folder / "club.eb3").read_text(), "outings() + 1", "outings() + 10")
        for database in [str(shutil.copy(folder / "club.db", self.dir)), url]:
            self.assertIn("--from-spec OLD", self.upgrade(database, text, status=2).err)
            self.assertIn("was not made from", self.upgrade(database, text, "", "--from-spec", DEPOT, status=2).err)
            self.assertEqual(meta(database, "format"), "1")
            self.upgrade(database, text, "", "--from-spec", folder / "club.eb3")
            self.assertEqual(answers(self.dir / "new.eb3", database, "Sell(1)\nMoor(1)\nTake(1, bob)\nMoor(1)"), "rejected\nok 3\nok\nok 13\n")

    def test_the_journal_is_replayed_whole_or_not_at_all(self):
        text = edited(SHOP, "Buy(c : Id, cents : NAT)", "Spend(cents : NAT, c : Id)", "Buy(c, _)", "Spend(_, c)", "Buy(c, cents)", "Spend(cents, c)", "Buy", "Spend")
        for database in self.old_databases(SHOP, PAST, "--journal"):
            self.upgrade(database, text, "rename Buy to Spend;")
            spec, copy = self.dir / "new.eb3", self.new_file()
            result = harness.eb3c("run", spec, "--db", database, stdin="Spend(7, 2)\n:trace", status=2)
            self.assertEqual(result.out, "ok 28\n")
            self.assertIn("the database was upgraded", result.err)
            self.assertEqual(harness.eb3c("migrate", spec, "--from", database, "--db", copy, status=0).err, "")
            self.assertEqual(answers(spec, copy, ":dump"), answers(spec, database, ":dump"))
            self.upgrade(database, text, "fill points(c) = 0;")
            result = harness.eb3c("migrate", spec, "--from", database, "--db", self.new_file(), status=2)
            self.assertIn("an upgrade has set values that no event gave", result.err)

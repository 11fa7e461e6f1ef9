"""An event's cost follows the rows that it concerns, by the engines' own counters."""

import re
import time
from typing import NamedTuple

from tests.e2e.test_sql_meaning import any_order
from tests.support import clients, harness, postgres

FEW, MANY = 5, 100

# For each example, accepted events about the entities numbered n, which its own trace never mentions.
BYSTANDERS = {
    "bank": 'Join("c{n}", null); Open({n}, "c{n}", current); Deposit({n}, 5, 2026-01-01)',
    "choices": "put({n}); any",
    "library": 'Acquire({n}, "t"); Register({n}, "m"); Register(9{n}, "r"); Lend({n}, {n}, 2026-01-01); Reserve({n}, 9{n})',
    "meetings": 'Register({n}, "h"); Register(9{n}, "g"); Organise({n}, {n}, "t", 1); Invite({n}, 9{n}, {n});'
    "Propose({n}, {n}, 2999-01-01, 9); Answer(9{n}, {n}, true); Confirm({n})",
    "tasks": 'Add({n}, "t"); Start({n}); Finish({n})',
    "university": 'CreateClass({n}, "c", "p", "r", 9, 20); Admit({n}, "s"); AddStudent({n}, {n})',
}


# A start, events that make the past longer, and a trace that comes after it.
HISTORIES = {
    "overlap": ("", "Ask({n}, {n}0, {n}5); Confirm({n})", "Ask(1, 90000, 90009)\nConfirm(1)\nAsk(2, 90001, 90002)"),
    "sum-rereads": ("Open(1)", "Line({n}, {n}, 1, 5); Post({n})", "Line(1, 1, 1, 7)\nLine(2, 1, 1, 8)\nPost(1)"),
    "hidden-scan": ("Add(1, 1, 1)", "Add(1, 1, {n}); Add(1, 2, {n})", "Deliver(1, 7)\nDeliver(1, 8)"),
}
BUSINESSES = {
    "rooms": (
        ':now 1000-01-01T00:00Z; :user "admin"; AddRoom("r", 5, 10); PriceExtra("tea", 1)',
        'Book(_, "r", {n}-06-01T09:00Z, {n}-06-01T10:00Z, null, [("tea", 1)])',
        """Book(_, "r", 2030-01-01T09:00Z, 2030-01-01T10:00Z, null, [("tea", 1), ("tea", 2)])
        Book(_, "r", 2030-01-01T09:30Z, 2030-01-01T11:00Z, null, [])\nSchedule("r", 2030-01-01)\nCancel(1)""",
    ),
    "ledger": (
        "",
        'Post(_, 2026-01-01, "{n}", [(1000, 5), (4000, -5)]); Issue(_, _, "c", 2026-01-01, [("x", 1, 2, 0.2)])',
        """Post(_, 2026-01-02, "m", [(1000, 5), (4000, -5)])\nReverse(_, 1, 2026-01-02)
        Issue(_, _, "c", 2026-01-02, [("x", 1, 2, 0.2)])\nReceive(_, 1, 2026-01-02, 1)\nInvoice(1)""",
    ),
    "tpcc": (
        'AddWarehouse(1, "w", 0); AddDistrict(1, 1, 0); AddItem(1, "i", 1); AddStock(1, 1, 50); '
        'AddCustomer(1, 1, 1, "a", "b", good, 0); NewOrder(1, 1, 1, [(1, 1, 1)])',
        'AddCustomer(1, 1, {n}, "a", "{n}", good, 0); NewOrder(1, 1, {n}, [(1, 1, 1)]); Payment(1, 1, 1, 1, {n}, 5)',
        """NewOrder(1, 1, 1, [(1, 1, 2), (1, 1, 3)])\nPayment(1, 1, 1, 1, 1, 5)\nDelivery(1, 1)
        OrderStatus(1, 1, 1)\nCustomersNamed(1, 1, "b")""",
    ),
}


class Cost(NamedTuple):
    action: str
    verdict: str
    steps: int
    scan_steps: int


class Costs(harness.TestCase):
    def assert_flat(self, spec, bystanders, trace, *options, start=""):
        """The trace costs the same after a few copies of `bystanders` as after many."""
        setups = [
            [*start.splitlines(), *(event.format(n=1000 + i) for i in range(count) for event in bystanders.split(";"))]
            for count in (FEW, MANY)
        ]
        stdin = "\n:restart\n".join("\n".join([*setup, trace]) for setup in setups)
        runs = harness.run(harness.program("event_costs"), spec, *options, stdin=stdin, status=0).out.split("restart\n")
        measured = []
        for setup, run in zip(setups, runs, strict=True):
            costs = [Cost(a, v, int(steps), int(scans)) for a, v, steps, scans in map(str.split, run.splitlines())]
            count = sum(not line.startswith(":") for line in setup)
            self.assertEqual([cost for cost in costs[:count] if cost.verdict != "ok"], [])
            measured.append(costs[count:])
        self.assertTrue(any(cost.verdict == "ok" and cost.steps for cost in measured[0]))
        for few, many in zip(*measured, strict=True):
            self.assertEqual(many.verdict, few.verdict, many)
            self.assertLessEqual(many.scan_steps, few.scan_steps, many)
            # A search that meets a neighbour rather than the table's end takes a few steps more.
            self.assertLess(many.steps, few.steps + MANY - FEW, many)

    def test_every_example(self):
        self.assertEqual(sorted([*BYSTANDERS, *BUSINESSES]), [spec.stem for spec in harness.examples()])
        for spec in (harness.SPECS / f"{name}.eb3" for name in BYSTANDERS):
            with self.subTest(spec.stem):
                self.assert_flat(spec, BYSTANDERS[spec.stem], spec.with_suffix(".trace").read_text())

    def test_history_costs_nothing(self):
        for name, (start, past, trace) in HISTORIES.items():
            for options in [], ["--prove"]:
                with self.subTest(name, options=options):
                    self.assert_flat(harness.FIXTURES / "history" / f"{name}.eb3", past, trace, *options, start=start)

    def test_the_businesses(self):
        for name, (start, past, trace) in BUSINESSES.items():
            with self.subTest(name):
                self.assert_flat(harness.SPECS / f"{name}.eb3", past, trace, start=start.replace("; ", "\n"))

    def test_a_member_with_many_reservations_slows_no_event(self):
        start = 'Register(1, "keen")\nRegister(2, "other")\nAcquire(1, "free")'
        reservations = 'Acquire({n}, "t"); Register({n}, "m"); Lend({n}, {n}, 2026-01-01); Reserve({n}, 1)'
        trace = """
            Lend(1, 1, 2026-01-01)\nReserve(1, 2)\nListLoans(1)\nReturn(1)\nReserve(1, 1)\nTake(1, 2, 2026-01-01)
            Cancel(1, 1)\nUnregister(1)\nReturn(1000)\nTake(1000, 1, 2026-01-01)\nCancel(1001, 1)\nUnregister(1000)
        """
        for options in [], ["--prove"]:
            with self.subTest(options):
                self.assert_flat(harness.SPECS / "library.eb3", reservations, trace, *options, start=start)

    def test_constraints_of_many_shapes(self):
        spec = any_order(
            """
            entity shop { key shopKey; stock; lines }
            entity item { key itemKey; seller -> shop; code; price; expires }
            Open(s : NAT) : void;
            List(i : NAT, s : NAT, c : TEXT, p : NAT, d : DATE) : void;
            Price(i : NAT, p : NAT) : void;
            Sell(i : NAT) : void;
            Stale(d : DATE) : F(NAT);  RULE r1 Input Stale(d) Output {i for i in itemKey() where expires(i) < d} END;
            Last : NAT^N;              RULE r2 Input Last Output max(i for i in itemKey()) END;
            shopKey(t : T(main)) : F(NAT) = match last(t) with null : {1, 2}, Open(s) : shopKey() \\/ {s};
            stock(t : T(main), s : NAT) : NAT = match last(t) with
              null : 0, List(_, s, _, _, _) : stock(s) + 1, Sell(i) : if s = seller(i) then stock(s) - 1 end;
            lines(t : T(main), s : NAT) : F(NAT) = match last(t) with
              List(i, s, _, _, _) : lines(s) \\/ {i}, Sell(i) : lines(s) - {i};
            itemKey(t : T(main)) : F(NAT) = match last(t) with
              List(i, _, _, _, _) : itemKey() \\/ {i}, Sell(i) : itemKey() - {i};
            seller(t : T(main), i : NAT) : NAT = match last(t) with List(i, s, _, _, _) : s;
            code(t : T(main), i : NAT) : TEXT = match last(t) with List(i, _, c, _, _) : c;
            price(t : T(main), i : NAT) : NAT = match last(t) with List(i, _, _, p, _) : p, Price(i, p) : p;
            expires(t : T(main), i : NAT) : DATE = match last(t) with List(i, _, _, _, d) : d;
            worth(t : T(main)) : INT = match last(t) with
              null : 0, List(_, _, _, p, _) : worth() + p, Price(i, p) : worth() + p - price(i), Sell(i) : worth() - price(i);
            constraint counted : forall s in shopKey() : stock(s) = card({i for i in itemKey() where seller(i) = s});
            constraint listed : forall s in shopKey() : lines(s) = {i for i in itemKey() where seller(i) = s};
            constraint valued : worth() = sum(price(i) for i in itemKey());
            constraint unique : forall i in itemKey(), j in itemKey() : code(i) = code(j) implies i = j;
            constraint rivals : card(shopKey()) >= 2;
            constraint capped : forall s in shopKey() : max(price(i) for i in itemKey() where seller(i) = s) <= 100;
            constraint modest : forall s in shopKey() : sum(price(i) for i in itemKey() where seller(i) = s) <= 1000;
            """
        )
        trace = """
            Open(3)\nList(1, 2, "a", 5, 2020-01-01)\nList(2, 2, "a", 5, 2020-01-01)\nList(2, 2, "b", 500, 2020-01-01)
            Price(1, 7)\nStale(2021-01-01)\nLast\nSell(1)
        """
        bystanders = 'Open({n}); List({n}, {n}, "c{n}", 1, 2030-01-01)'
        self.assert_flat(self.write("shops.eb3", spec), bystanders, trace)
        # With all the items in one shop, only a bound on a sum has to read them.
        without_bounds = re.sub(r"constraint modest .*", "", spec)
        self.assert_flat(self.write("one.eb3", without_bounds), bystanders.replace(" {n}, ", " 2, "), trace)

    def test_a_listing_with_a_limit_reads_its_first_rows(self):
        spec = any_order(
            """
            entity note { key k; owner; score }
            Put(n : NAT, who : TEXT, x : INT^N) : void;
            k(s : T(main)) : F(NAT) = match last(s) with Put(n, _, _) : k() \\/ {n};
            owner(s : T(main), n : NAT) : TEXT = match last(s) with Put(n, who, _) : who;
            score(s : T(main), n : NAT) : INT^N = match last(s) with Put(n, _, x) : x;
            query Mine(who : TEXT) = [n for n in k() where owner(n) = who order by score(n) desc limit 3];
            query Lowest = [(n, owner(n)) for n in k() order by score(n) limit 3];
            query Latest = [owner(n) for n in k() order by n desc limit 3];
            """
        )
        self.assert_flat(self.write("notes.eb3", spec), 'Put({n}, "a", {n})', 'Mine("a")\nLowest\nLatest')

    def test_a_key_that_follows_from_another_row_is_found_through_it(self):
        spec = harness.FIXTURES.joinpath("history", "hidden-scan.eb3").read_text().replace("type D = 1..10", "type D = NAT")
        spec = spec.replace("NAT = match last(s) with null : 1,", "NAT^N = match last(s) with Add(w, d, 1) : 1,")
        start, past, trace = HISTORIES["hidden-scan"]
        self.assert_flat(self.write("districts.eb3", spec), past, trace, start=start)

    def test_adding_an_empty_sum_changes_no_row(self):
        spec = harness.FIXTURES.joinpath("history", "sum-rereads.eb3").read_text()
        unguarded, count = re.subn(r"if exists .*\s+then (.*) end;", r"\1;", spec)
        self.assertEqual(count, 1)
        start, past, trace = HISTORIES["sum-rereads"]
        self.assert_flat(self.write("ledger.eb3", unguarded), "Open({n}); " + past, trace, start=start)

    def test_the_counters_notice_a_scan(self):
        spec = any_order(
            """
            entity item { key itemKey }
            Add(i : NAT) : void;
            Even : NAT;  RULE r Input Even Output card({i for i in itemKey() where i mod 2 = 0}) END;
            itemKey(t : T(main)) : F(NAT) = match last(t) with Add(i) : itemKey() \\/ {i};
            """
        )
        with self.assertRaisesRegex(AssertionError, "action='Even'"):
            self.assert_flat(self.write("items.eb3", spec), "Add({n})", "Even")


class StaleStatistics(clients.TestCase):
    """PostgreSQL counts the tables while no book is lent or reserved, and makes its plans then."""

    BOOKS = 600

    def entries_read(self, url):
        others = "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()"
        while postgres.sql(url, others) != "0":  # a server process reports as it ends
            time.sleep(0.02)
        by_index = "SELECT sum(idx_tup_read) FROM pg_stat_user_indexes"
        return int(postgres.sql(url, f"SELECT sum(seq_tup_read) + ({by_index}) FROM pg_stat_user_tables"))

    def test_no_event_reads_a_whole_index(self):
        def each(*forms):
            return "".join(f"{form.format(n=n)}\n" for form in forms for n in range(1, self.BOOKS))

        stock = "Register(0, keen)\n" + each("Acquire({n}, t)", "Register({n}, m)")
        early = "Renew(1)\nReturn(1)\nLend(1, 1, 2026-01-01)\nReserve(1, 0)\nCancel(1, 0)\nRenew(1)\nReturn(1)\n"
        day = early + each("Lend({n}, {n}, 2026-01-01)", "Renew({n})", "Reserve({n}, 0)", "Discard({n})", "Cancel({n}, 0)")
        for options in [], ["--prove"]:
            with self.subTest(options):
                url = postgres.shared().new_database()
                self.replay(clients.LIBRARY, url, stock, *options)
                postgres.sql(url, "ANALYZE")
                before = self.entries_read(url)
                answers = self.replay(clients.LIBRARY, url, day, *options).splitlines()
                self.assertEqual(answers.count("rejected"), self.BOOKS + 1)
                self.assertLess((self.entries_read(url) - before) / len(answers), 30)

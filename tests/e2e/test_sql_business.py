"""Decimals, times, lists and listings mean the same on both engines, at the edges where the engines differ."""

import re

from tests.e2e.test_sql_meaning import MAX, MeaningCase
from tests.support import harness, postgres

MOST = "92233720368547758.07"
NOTES = """
    type Money = DECIMAL(2);
    entity note { key k; owner; score }
    Put(n : NAT, who : TEXT, x : Money^N) : void;
    k(s : T(main)) : F(NAT) = match last(s) with Put(n, _, _) : k() \\/ {n};
    owner(s : T(main), n : NAT) : TEXT = match last(s) with Put(n, who, _) : who;
    score(s : T(main), n : NAT) : Money^N = match last(s) with Put(n, _, x) : x;
"""
FOUR_NOTES = """
    Put(1, "b", 2) => ok
    Put(2, "a", null) => ok
    Put(3, "B", 2) => ok
    Put(4, "a", -1.5) => ok"""


class Forms(MeaningCase):
    def test_decimals_overflow_on_their_count_of_units(self):
        self.check(
            f"""{NOTES}
            query Back(a : Money, b : Money) = a + b - b;
            query Wider(n : INT) = n + 0.5;
            query Size(a : Money) = abs(a);
            query Share(a : Money, b : DECIMAL(9)) = (divide(a, b, 2), divide(a, b, 0));
            query Tiny(a : INT, b : INT) = divide(a, b, 18);
            query Even(a : DECIMAL(3)) = (roundEven(a, 2), round(a, 2), trunc(a, 0), concat(a));
            query Total = sum(score(n) for n in k());
            """,
            f"""
            Back({MOST}, 0) => ok {MOST}
            Back({MOST}, 0.01) => rejected
            Wider({MAX // 10}) => ok {MAX // 10}.5
            Wider({MAX // 10 + 1}) => rejected
            Size(-{MOST}) => ok {MOST}
            Size(-92233720368547758.08) => rejected
            Share({MOST}, 1) => ok ({MOST}, 92233720368547758)
            Share({MOST}, 0.999999999) => rejected
            Share(-0.01, 2) => ok (-0.01, 0)
            Share(1, 0) => ok (null, null)
            Tiny(2, 3) => ok 0.666666666666666667
            Tiny(10, 1) => rejected
            Even(-0.125) => ok (-0.12, -0.13, 0, "-0.125")
            Even(0.135) => ok (0.14, 0.14, 0, "0.135")
            Total => ok 0.00
            Put(1, "a", {MOST}) => ok
            Put(2, "a", 1) => ok
            Total => rejected
            Put(3, "a", -1) => ok
            Total => ok {MOST}
            """,
        )

    def test_times_at_the_ends_of_the_calendar(self):
        self.check(
            """
            Tick : void;
            query Later(t : TIMESTAMP, n : INT) = [(t + n, date(t + n)) for i in {1}];
            query Span(a : TIMESTAMP, b : TIMESTAMP) = (seconds: a - b, nested: {a, b});
            query Months(d : DATE, n : INT) = (addMonths(d, n), weekday(d));
            query On(t : TIMESTAMP, d : DATE) = date(t) = d;
            """,
            f"""
            Later(0001-01-01T00:00:00Z, 315537897599) => ok [(9999-12-31T23:59:59Z, 9999-12-31)]
            Later(0001-01-01T00:00:00Z, 315537897600) => rejected
            Later(0001-01-01T00:00:00Z, -1) => rejected
            Later(2026-03-29T00:30:00Z, {MAX}) => rejected
            Span(0001-01-01T00:00:00Z, 9999-12-31T23:59:59Z) => ok (seconds: -315537897599, nested: {{0001-01-01T00:00:00Z, 9999-12-31T23:59:59Z}})
            Months(2024-01-31, 1) => ok (2024-02-29, 3)
            Months(0001-01-01, -1) => rejected
            Months(9999-12-31, {-MAX}) => rejected
            On(9999-12-31T23:59:59Z, 9999-12-31) => ok true
            On(2026-01-02T00:00:00Z, 2026-01-01) => ok false
            """,
        )

    def test_listings_that_are_chosen_nested_or_limited_by_an_outer_row(self):
        self.check(
            f"""{NOTES}
            query Either(up : BOOL^N) =
              if up then [(n: n, x: score(n)) for n in k() order by score(n)]
              else if not up then [(n: n, x: score(n)) for n in k() order by owner(n) desc limit 3] else null end;
            query Firsts = [(n: n, some: [m for m in k() order by score(m) desc limit n - 2]) for n in k()];
            query Nearest = [(n: n, near: [m for m in k() order by abs(m - n) limit 2]) for n in {{1, 3}}];
            query Scored = [if score(n) > 0 then (n: n, by: {{owner(n)}}) else null end for n in k() limit 3];
            query Counted = [owner(n) for n in k() limit card(k()) - 2];
            """,
            f"""{FOUR_NOTES}
            Either(true) => ok [(n: 4, x: -1.50), (n: 1, x: 2.00), (n: 3, x: 2.00), (n: 2, x: null)]
            Either(false) => ok [(n: 1, x: 2.00), (n: 2, x: null), (n: 4, x: -1.50)]
            Either(null) => ok []
            Firsts => ok [(n: 1, some: []), (n: 2, some: []), (n: 3, some: [1]), (n: 4, some: [1, 3])]
            Nearest => ok [(n: 1, near: [1, 2]), (n: 3, near: [3, 2])]
            Scored => ok [(n: 1, by: {{"b"}}), null, (n: 3, by: {{"B"}})]
            Counted => ok ["b", "a"]
            """,
        )

    def test_long_texts_that_start_alike(self):
        a, b = (f'"{"é" * 3000}{last}"' for last in "ab")
        self.check(
            f"""{NOTES}
            query Best(who : TEXT) = [n for n in k() where owner(n) = who order by score(n) desc limit 2];
            query After(who : TEXT) = [n for n in k() where owner(n) > who order by owner(n) limit 2];
            """,
            f"""
            Put(1, {b}, 5) => ok
            Put(2, {a}, null) => ok
            Put(3, {a}, 1) => ok
            Best({a}) => ok [3, 2]
            After("z") => ok [2, 3]
            After({a}) => ok [1]
            """,
        )

    def test_computed_text_that_is_too_long_for_a_key(self):
        self.check(
            """
            entity tag { key k }
            Draft(t : TEXT) : void;
            Keep : void;
            draft(s : T(main)) : TEXT = match last(s) with null : "", Draft(t) : concat(t, t);
            k(s : T(main)) : F(TEXT) = match last(s) with Keep : k() \\/ {draft()};
            """,
            f"""
            Draft("{"é" * 128}") => ok
            Keep => ok
            Draft("{"é" * 129}") => ok
            Keep => rejected
            """,
        )

    def test_the_changes_of_a_total_may_pass_64_bits(self):
        self.check(
            """
            type Lines = LIST(account : NAT, amount : INT);
            entity account { key accounts; balance }
            entity line { key lines(e, n); target; amount }
            Post(e : NAT, given : Lines) : void;
            Forge(e : NAT, given : Lines) : void;
            Balance(a : NAT) : INT;  RULE r Input Balance(a) Output balance(a) END;
            accounts(s : T(main)) : F(NAT) = match last(s) with null : {1, 2};
            balance(s : T(main), a : NAT) : INT = match last(s) with null : 0,
              Post(_, given) : if exists (_, b, _) in given : b = a then balance(a) + sum(x for (_, b, x) in given where b = a) end;
            lines(s : T(main)) : F(NAT * NAT) = match last(s) with
              Post(e, given) : lines() \\/ {(e, n) for (n, _, _) in given}, Forge(e, given) : lines() \\/ {(e, n) for (n, _, _) in given};
            target(s : T(main), e : NAT, n : NAT) : NAT^N = match last(s) with
              Post(e, given) : given[n].account, Forge(e, given) : given[n].account;
            amount(s : T(main), e : NAT, n : NAT) : INT^N = match last(s) with
              Post(e, given) : given[n].amount, Forge(e, given) : given[n].amount;
            constraint adds : forall a in accounts() : balance(a) = sum(amount(e, n) for (e, n) in lines() where target(e, n) = a);
            """,
            f"""
            Post(1, [(1, {MAX}), (1, {MAX}), (1, {-MAX}), (2, {-MAX - 1})]) => ok
            Post(2, [(1, 1)]) => rejected
            Post(2, [(3, {MAX}), (3, {MAX})]) => ok
            Forge(3, [(1, {MAX}), (1, {MAX}), (1, 2)]) => rejected
            Forge(1, [(2, {-MAX - 1}), (1, {MAX})]) => ok
            Forge(1, [(2, {-MAX - 1})]) => rejected
            Balance(1) => ok {MAX}
            """,
        )

    def test_a_total_that_is_never_added_up_still_overflows(self):
        spec = self.check(
            """
            entity e { key k; owed }
            Owe(i : NAT, x : INT) : void;
            k(s : T(main)) : F(NAT) = match last(s) with null : {1, 2};
            owed(s : T(main), i : NAT) : INT = match last(s) with null : 0, Owe(i, x) : owed(i) + x;
            pot(s : T(main)) : INT = match last(s) with null : 0, Owe(_, x) : pot() - x;
            constraint even : pot() + sum(owed(i) for i in k()) = 0;
            """,
            f"Owe(1, {MAX}) => ok\nOwe(2, 1) => rejected\nOwe(2, -1) => ok",
        )
        self.assertNotIn("must scan", harness.eb3c("explain", spec, status=0).out)

    def test_nothing_overflows_for_a_key_that_the_event_does_not_touch(self):
        self.check(
            """
            entity e { key k; next }
            Add(i : NAT) : void;
            Double(i : NAT) : void;
            k(s : T(main)) : F(NAT) = match last(s) with Add(i) : k() \\/ {i};
            next(s : T(main), i : NAT) : NAT = match last(s) with Add(i) : i, Double(i) : if next(i) = i then next(i) + next(i) end;
            constraint few : forall j in k() : card({i for i in k() where next(next(i)) = j}) < 3;
            """,
            f"Double({MAX}) => ok\nAdd({MAX}) => ok\nDouble({MAX}) => rejected",
        )

    def test_nothing_overflows_for_a_row_that_is_not_there(self):
        self.check(
            """
            entity e { key k; v }
            Add(i : NAT) : void;
            Square(i : NAT, x : INT) : void;
            Mark(i : NAT, x : INT) : void;
            k(s : T(main)) : F(NAT) = match last(s) with Add(i) : k() \\/ {i};
            v(s : T(main), i : NAT) : INT = match last(s) with null : 0, Square(i, x) : x * x, Mark(i, x) : if x * x > 9 then 1 end;
            """,
            f"""
            Square(1, {MAX}) => ok
            Mark(1, {MAX}) => ok
            Add(1) => ok
            Square(1, {MAX}) => rejected
            Mark(1, {MAX}) => rejected
            """,
        )


class Orders(harness.TestCase):
    def test_postgres_reads_only_the_first_rows_of_a_listing(self):
        """The owner is text of any length, and the score may be null."""
        listings = [("where owner(n) = who order by score(n) desc", "a"), ("order by owner(n), n", ""), ("order by score(n)", "")]
        queries = "".join(f"query Q{i}(who : TEXT) = [n for n in k() {rest} limit 3];" for i, (rest, _) in enumerate(listings))
        spec = self.write("notes.eb3", f"{NOTES}{queries} main = Put(_, _, _)^*;")
        url = postgres.shared().new_database()
        harness.eb3c("run", spec, "--db", url, stdin="".join(f'Put({n}, "{"abcde"[n % 5] if n > 9 else f"A{n}"}", {n})\n' for n in range(2000)), status=0)
        postgres.sql(url, "ANALYZE")
        for i, (_, who) in enumerate(listings):
            with self.subTest(i):
                counted = "SELECT pg_stat_get_xact_tuples_returned('note'::regclass) + pg_stat_get_xact_tuples_fetched('note'::regclass)"
                fetched = "SELECT sum(pg_stat_get_xact_tuples_returned(indexrelid)) FROM pg_index WHERE indrelid = 'note'::regclass"
                out = postgres.sql(url, f"""BEGIN; SELECT public_api."Q{i}"('{who}'); {counted} + ({fetched}); COMMIT""")
                self.assertLess(int(re.findall(r"^\d+$", out, re.MULTILINE)[-1]), 50, out)

"""The generated SQL means what the language says, on both engines, where the engines themselves differ."""

import base64
import random
import re

from tests.support import harness, postgres

MAX = 2**63 - 1


def any_order(declarations):
    """Adds a main that takes every action at any time."""
    actions = re.findall(r"^\s*([\w']+)(?:\(([^()]*)\))? : (?:void|[A-Z(][^;=]*);", declarations, re.MULTILINE)
    offers = [f"{name}({', '.join('_' for _ in given.split(','))})" if given else name for name, given in actions]
    return f"{declarations}\nmain = ({' | '.join(offers)})^*;\n"


class MeaningCase(harness.TestCase):
    def check(self, declarations, dialogue, options=()):
        """Each line of `dialogue` is `EVENT => ANSWER`. The reference must agree, and so must the reasons."""
        spec = self.write("system.eb3", any_order(declarations))
        pairs = [line.strip().split(" => ") for line in dialogue.strip().split("\n")]
        trace = self.write("events.trace", "".join(f"{event}\n" for event, _ in pairs))
        wanted = "".join(f"{answer}\n" for _, answer in pairs)
        on_sqlite = harness.eb3c("run", spec, trace, *options, status=(0, 1))
        answers = on_sqlite.out if "rejected:" in wanted else harness.without_reasons(on_sqlite.out)
        self.assertEqual(answers, wanted, on_sqlite.err)
        on_postgres = harness.eb3c("run", spec, trace, *options, "--db", self.database(), status=(0, 1))
        self.assertEqual(on_postgres.out, on_sqlite.out)
        harness.eb3c("test", spec, trace, *options, status=0)
        return spec

    def database(self):
        return postgres.shared().new_schema()


class Shortcuts(MeaningCase):
    """SQLite first tries steps that take new keys to be new. Every other case must still be right."""

    def test_a_key_that_is_added_again(self):
        self.check(
            """
            entity e { key k; tags; n }
            entity child { key childKey -> e; mark }
            Add(x : NAT, t : NAT) : void;
            Adopt(x : NAT) : void;
            Show(x : NAT) : (tags : F(NAT), n : INT^N, mark : INT^N);
            RULE r Input Show(x) Output (tags(x), n(x), mark(x)) END;
            k(s : T(main)) : F(NAT) = match last(s) with Add(x, _) : k() \\/ {x};
            childKey(s : T(main)) : F(NAT) = match last(s) with Adopt(x) : childKey() \\/ {x};
            tags(s : T(main), x : NAT) : F(NAT) = match last(s) with null : {1, 2}, Add(x, t) : tags(x) - {t};
            n(s : T(main), x : NAT) : INT^N = match last(s) with Add(x, _) : mark(x);
            mark(s : T(main), x : NAT) : INT^N = match last(s) with Adopt(x) : 7, Add(x, _) : null;
            """,
            """
            Add(1, 1) => ok
            Show(1) => ok (tags: {2}, n: null, mark: null)
            Adopt(1) => ok
            Add(1, 2) => ok
            Show(1) => ok (tags: {}, n: 7, mark: null)
            """,
        )


class EngineLimits(MeaningCase):
    """What `check` accepts works at its largest, and one step more is an error of the specification."""

    def assert_refused(self, declarations, words):
        result = harness.eb3c("check", self.write("large.eb3", any_order(declarations)), status=1)
        self.assertRegex(result.err, rf"large.eb3:\d+:\d+: error: .*{words}")

    def test_the_width_of_a_key(self):
        def keyed(numbers):
            types = ["TEXT"] * 5 + ["INT"] * numbers
            names = ", ".join(f"c{i}" for i in range(len(types)))
            return f"""
                association e {{ key k({names}) }}
                Add({", ".join(f"c{i} : {t}" for i, t in enumerate(types))}) : void;
                k(s : T(main)) : F({" * ".join(types)}) = match last(s) with Add({names}) : k() \\/ {{({names})}};
            """

        noise = random.Random(1)
        texts = ", ".join(f'"{base64.b64encode(noise.randbytes(384)).decode()}"' for _ in range(5))
        self.check(keyed(12), f"Add({texts}{', 1' * 12}) => ok")
        self.assert_refused(keyed(13), "key of the table 'e' is too wide")
        on_sqlite = harness.eb3c("run", self.dir / "large.eb3", stdin=f"Add({texts}{', 1' * 13})\n", status=0)
        self.assertEqual(on_sqlite.out, "ok\n")
        self.assertIn("warning: the key of the table 'e' is too wide for PostgreSQL", on_sqlite.err)

    def test_the_width_of_a_row(self):
        def wide(count):
            return (
                f"entity e {{ key k; {'; '.join(f'a{i}' for i in range(count))} }}\nAdd(n : INT, t : TEXT) : void;\n"
                "k(s : T(main)) : F(INT) = match last(s) with Add(n, _) : k() \\/ {n};\n"
            ) + "".join(f"a{i}(s : T(main), n : INT) : TEXT = match last(s) with Add(n, t) : t;\n" for i in range(count))

        self.check(wide(333), f'Add(1, "{"x" * 23}") => ok\nAdd(2, "{"y" * 200}") => ok')
        self.assert_refused(wide(334), "a row of the table 'e' could take")

    def test_the_depth_of_a_statement(self):
        def nested(depth):
            return f"""
                entity e {{ key k; v }}
                Add(x : INT, y : INT) : void;
                Far(a : INT) : INT^N;  RULE far Input Far(a) Output {"v(" * depth}a{")" * depth} END;
                k(s : T(main)) : F(INT) = match last(s) with Add(x, _) : k() \\/ {{x}};
                v(s : T(main), x : INT) : INT = match last(s) with Add(x, y) : y;
            """

        self.check(nested(41), "Add(1, 2) => ok\nAdd(2, 1) => ok\nFar(1) => ok 2")
        self.assert_refused(nested(200), "the SQL for Far would pass the limit on one statement")


class Values(MeaningCase):
    def test_only_the_total_of_a_sum_must_fit(self):
        self.check(
            """
            entity e { key k; v }
            Put(i : NAT, x : INT) : void;
            Total : INT;  RULE r Input Total Output sum(v(i) for i in k()) END;
            k(s : T(main)) : F(NAT) = match last(s) with Put(i, _) : k() \\/ {i};
            v(s : T(main), i : NAT) : INT = match last(s) with Put(i, x) : x;
            """,
            f"""
            Put(1, {MAX}) => ok
            Put(2, {MAX}) => ok
            Total => rejected
            Put(3, {-MAX - 1}) => ok
            Total => ok {MAX - 1}
            Put(1, {-MAX - 1}) => ok
            Put(2, -1) => ok
            Put(3, 1) => ok
            Total => ok {-MAX - 1}
            Put(3, 0) => ok
            Total => rejected
            """,
        )

    def test_overflow_and_division(self):
        self.check(
            f"""
            Mul(a : INT, b : INT) : INT^N;  RULE r1 Input Mul(a, b) Output a * b / 2 END;
            Div(a : INT, b : INT) : INT^N;  RULE r2 Input Div(a, b) Output a / b END;
            Mod(a : INT, b : INT) : INT^N;  RULE r3 Input Mod(a, b) Output a mod b END;
            Neg(a : INT) : BOOL;            RULE r4 Input Neg(a) Output -a > 0 END;
            Wide(a : BOOL) : INT;           RULE r5 Input Wide(a) Output if a then 2000000000 else 1 end * 3 END;
            Lazy(a : INT) : INT;            RULE r6 Input Lazy(a) Output if a < 10 then a * a else 0 end END;
            Sum(a : INT, b : INT) : INT;    RULE r7 Input Sum(a, b) Output sum(x for x in {{a, b}}) END;
            Zero(a : INT) : INT^N;          RULE r8 Input Zero(a) Output 1 / (a * a * 0) END;
            """,
            f"""
            Mul({MAX}, 1) => ok {MAX // 2}
            Mul({MAX}, 2) => rejected
            Div(-7, 2) => ok -3
            Div(7, 0) => ok null
            Div({-MAX - 1}, -1) => rejected
            Mod(-7, 2) => ok -1
            Mod({-MAX - 1}, -1) => ok 0
            Mod(7, 0) => ok null
            Neg({-MAX}) => ok true
            Neg({-MAX - 1}) => rejected
            Wide(true) => ok 6000000000
            Lazy({MAX}) => ok 0
            Sum(3, 3) => ok 3
            Sum({MAX}, 1) => rejected
            Zero(5) => ok null
            Zero({MAX}) => rejected
            """,
        )

    def test_dates(self):
        self.check(
            """
            Later(d : DATE, n : INT) : DATE;   RULE r1 Input Later(d, n) Output n + d END;
            Sooner(d : DATE, n : INT) : DATE;  RULE r2 Input Sooner(d, n) Output d - n END;
            Apart(d : DATE, e : DATE) : INT;   RULE r3 Input Apart(d, e) Output (d - e) * 10000 END;
            Ago(d : DATE^N, n : INT) : DATE^N; RULE r4 Input Ago(d, n) Output d - n END;
            Back(t : TIMESTAMP^N, n : INT) : TIMESTAMP^N; RULE r5 Input Back(t, n) Output t - n END;
            """,
            f"""
            Later(2024-02-28, 2) => ok 2024-03-01
            Later(9999-12-31, 1) => rejected
            Later(2024-02-28, {MAX}) => rejected
            Sooner(0001-01-02, 1) => ok 0001-01-01
            Sooner(0001-01-01, 1) => rejected
            Sooner(2024-02-28, {-MAX - 1}) => rejected
            Ago(2024-02-28, -2) => ok 2024-03-01
            Ago(null, {-MAX - 1}) => ok null
            Back(2024-02-28T00:00:01Z, 2) => ok 2024-02-27T23:59:59Z
            Back(2024-02-28T00:00:01Z, {-MAX - 1}) => rejected
            Back(null, {-MAX - 1}) => ok null
            Apart(9999-12-31, 0001-01-01) => ok 36520580000
            Apart(1582-10-04, 1582-10-15) => ok -110000
            """,
        )

    def test_members_are_ordered_as_declared(self):
        self.check(
            """
            type Size = {small, medium, large};
            All : F(Size * BOOL);              RULE r1 Input All Output {(s, b) for s in Size, b in BOOL where s >= medium} END;
            Less(a : Size, b : Size^N) : BOOL^N; RULE r2 Input Less(a, b) Output a < b END;
            Most(a : Size, b : Size) : Size^N; RULE r3 Input Most(a, b) Output max(x for x in {a, b}) END;
            Both(a : BOOL, b : BOOL) : BOOL^N; RULE r4 Input Both(a, b) Output min(x for x in {a, b}) END;
            """,
            """
            All => ok {(medium, false), (medium, true), (large, false), (large, true)}
            Less(small, large) => ok true
            Less(large, medium) => ok false
            Less(large, null) => ok null
            Most(small, large) => ok large
            Both(true, false) => ok false
            """,
        )

    def test_nulls_in_logic_and_sets(self):
        self.check(
            """
            In(a : INT^N, b : INT^N) : BOOL^N;    RULE r1 Input In(a, b) Output a notin {b, 1} END;
            Set(a : INT^N) : F(INT * INT);        RULE r2 Input Set(a) Output {(a, 1), (2, 2)} END;
            Every(a : INT^N) : BOOL^N;            RULE r3 Input Every(a) Output forall x in {1, 2} : x < a END;
            Some(a : INT^N) : BOOL^N;             RULE r4 Input Some(a) Output exists x in {1, 2} : x < a END;
            Imply(a : BOOL^N, b : BOOL^N) : BOOL^N; RULE r5 Input Imply(a, b) Output a implies b END;
            """,
            """
            In(2, null) => ok true
            In(null, null) => ok true
            In(1, null) => ok false
            Set(null) => ok {(2, 2)}
            Every(null) => ok true
            Some(null) => ok false
            Imply(null, true) => ok true
            Imply(null, false) => ok null
            """,
        )

    def test_text_stays_text(self):
        self.check(
            r"""
            Quote(a : INT) : TEXT;
            RULE r Input Quote(a) Output if a = 1 then "it's $$ \\ :x %s -- é" else "a\nb\u0001\"'" end END;
            Keep(t : TEXT) : void;
            Show : F(TEXT);  RULE s Input Show Output kept() END;
            kept(s : T(main)) : F(TEXT) = match last(s) with
              null : {"\t'"}, Keep(t) : kept() \/ {t, "$$ \\\r $body1$"};
            """,
            r"""
            Quote(1) => ok "it's $$ \\ :x %s -- é"
            Quote(2) => ok "a\nb\u0001\"'"
            Keep("'); DROP TABLE kept; --") => ok
            Show => ok {"\t'", "$$ \\\r $body1$", "'); DROP TABLE kept; --"}
            """,
        )


class Collation(MeaningCase):
    def database(self):
        return postgres.shared().new_database("LOCALE_PROVIDER icu ICU_LOCALE 'en'")

    def test_text_is_ordered_by_bytes(self):
        self.check(
            """
            entity word { key wordKey; note }
            Add(w : TEXT, n : TEXT) : F(TEXT);  RULE r1 Input Add(_, _) Output wordKey() \\/ {"b"} END;
            Less(a : TEXT, b : TEXT) : BOOL;    RULE r2 Input Less(a, b) Output a < b END;
            Least(a : TEXT) : TEXT^N;           RULE r3 Input Least(a) Output min(x for x in {a, "a"}) END;
            Find(n : TEXT) : F(TEXT);           RULE r4 Input Find(n) Output {w for w in wordKey() where note(w) = n} END;
            wordKey(s : T(main)) : F(TEXT) = match last(s) with Add(w, _) : wordKey() \\/ {w};
            note(s : T(main), w : TEXT) : TEXT = match last(s) with Add(w, n) : n;
            """,
            f"""
            Add("é", "") => ok {{"b", "é"}}
            Add("Z", "{"".join(f"{i * 7919 % 10007:x}" for i in range(3000))}") => ok {{"Z", "b", "é"}}
            Less("Z", "a") => ok true
            Least("Z") => ok "Z"
            Find("") => ok {{"é"}}
            """,
        )


NODES = """
    entity node { key nodeKey; next; weight; tags }
    Add(n : INT, to : INT^N) : void;
    Drop(n : INT) : void;
    Show : F(INT * INT * INT);
    RULE show Input Show Output {(n, if next(n) = null then -1 else next(n) end, weight(n)) for n in nodeKey()} END;
    Peek(n : INT^N) : INT^N;  RULE peek Input Peek(n) Output weight(n) * 10 + card(tags(n)) END;
    Pull : void;
    Shift(by : INT) : void;
    Toggle(n : INT) : void;
    Trade(n : INT) : void;
    nodeKey(s : T(main)) : F(INT) = match last(s) with
      null : {1},
      Add(n, _) : nodeKey() \\/ {n},
      Drop(n) : nodeKey() - {n},
      Shift(by) : {n + by for n in nodeKey()},
      Toggle(n) : if n in nodeKey() then nodeKey() - {n} else nodeKey() \\/ {n} end;
    next(s : T(main), n : INT) : INT^N = match last(s) with Add(n, to) : to;
    weight(s : T(main), n : INT) : NAT = match last(s) with
      null : n * 2,
      Pull : if next(n) /= null then weight(next(n)) end,
      Shift(by) : weight(n - by),
      Trade(n) : pot();
    tags(s : T(main), n : INT) : F(INT) = match last(s) with
      null : {n, 0},
      Pull : tags(n) \\/ tags(next(n));
    pot(s : T(main)) : NAT = match last(s) with null : 7, Trade(n) : weight(n);
"""


class Attributes(MeaningCase):
    def test_a_key_outside_its_set_has_the_initial_values(self):
        self.check(
            NODES,
            """
            Peek(4) => ok 82
            Peek(null) => ok null
            Trade(1) => ok
            Peek(1) => ok 72
            Drop(1) => ok
            Trade(1) => ok
            Toggle(1) => ok
            Peek(1) => ok 22
            Toggle(1) => ok
            Show => ok {}
            """,
        )

    def test_every_read_sees_the_old_state(self):
        spec = self.check(
            NODES,
            """
            Add(1, 3) => ok
            Add(2, 1) => ok
            Add(3, 2) => ok
            Pull => ok
            Show => ok {(1, 3, 6), (2, 1, 2), (3, 2, 4)}
            Peek(3) => ok 43
            Shift(1) => ok
            Show => ok {(2, 1, 6), (3, 2, 2), (4, -1, 4)}
            """,
        )
        harness.eb3c("test", spec, "--events", 300, status=0)

    def test_a_cycle_works_out_nothing_that_is_not_needed(self):
        huge = f"sum({MAX} for x in cellKey() where load(x) + peak() >= 0)"
        self.check(
            f"""
            entity cell {{ key cellKey; load }}
            Step(heavy : BOOL) : void;
            cellKey(s : T(main)) : F(INT) = match last(s) with null : {{1, 2}};
            load(s : T(main), c : INT) : INT = match last(s) with
              null : 0, Step(heavy) : if heavy then {huge} else peak() end;
            peak(s : T(main)) : INT = match last(s) with
              null : 0, Step(heavy) : if heavy then {huge} else load(1) end;
            """,
            "Step(false) => ok\nStep(true) => rejected",
        )

    def test_a_key_is_sought_only_in_a_branch_that_is_taken(self):
        self.check(
            """
            entity cell { key cellKey }
            Square(n : INT) : F(INT);
            RULE r Input Square(n) Output if n < 100 then {c for c in cellKey() where c > n * n} else {} end END;
            cellKey(s : T(main)) : F(INT) = match last(s) with null : {1, 5};
            """,
            f"Square(2) => ok {{5}}\nSquare({MAX}) => ok {{}}\nSquare({-MAX}) => rejected",
        )

    def test_a_rejection_names_its_cause(self):
        self.check(
            """
            type Floor = 1..3;
            entity team { key teamKey; size }
            entity person { key personKey; squad -> team; floors }
            Found(t : TEXT) : void;
            Fold(t : TEXT) : void;
            Hire(p : INT, t : TEXT^N) : void;
            Visit(p : INT, f : INT) : void;
            Shrink(t : TEXT, by : INT) : void;
            teamKey(s : T(main)) : F(TEXT) = match last(s) with Found(t) : teamKey() \\/ {t}, Fold(t) : teamKey() - {t};
            size(s : T(main), t : TEXT) : NAT = match last(s) with
              null : 0, Hire(_, t) : size(t) + 1, Shrink(t, by) : size(t) - by;
            personKey(s : T(main)) : F(NAT) = match last(s) with Hire(p, _) : personKey() \\/ {p};
            squad(s : T(main), p : NAT) : TEXT = match last(s) with Hire(p, t) : t;
            floors(s : T(main), p : NAT) : F(Floor) = match last(s) with Visit(p, f) : floors(p) \\/ {f};
            constraint small : forall t in teamKey() : card({p for p in personKey() where squad(p) = t}) <= 1;
            """,
            """
            Found("a") => ok
            Hire(1, "b\\n") => rejected: squad(1) would be "b\\n", which would not be an existing team
            Hire(1, null) => rejected: squad(1) would be null, which does not fit the type TEXT
            Hire(-1, "a") => rejected: personKey would hold -1, which does not fit the type NAT
            Hire(1, "a") => ok
            Hire(2, "a") => rejected: the constraint small would be false (line 16): t = "a"
            Visit(1, 4) => rejected: floors(1) would hold 4, which does not fit the type Floor
            Shrink("a", 2) => rejected: size("a") would be -1, which does not fit the type NAT
            Fold("a") => rejected: squad(1) would be "a", which would not be an existing team
            """,
        )

    def test_totals_are_checked_exactly(self):
        self.check(
            """
            entity jar { key jarKey; coins }
            Put(j : NAT, n : INT^N, booked : INT) : void;
            Break(j : NAT, booked : INT) : void;
            jarKey(s : T(main)) : F(NAT) = match last(s) with
              Put(j, _, _) : jarKey() \\/ {j}, Break(j, _) : jarKey() - {j};
            coins(s : T(main), j : NAT) : INT^N = match last(s) with Put(j, n, _) : n;
            total(s : T(main)) : INT = match last(s) with null : 0, Put(_, _, b) : b, Break(_, b) : b;
            constraint booked : total() = sum(coins(j) for j in jarKey());
            """,
            """
            Put(1, 5, 5) => ok
            Put(2, 3, 7) => rejected
            Put(2, 3, 8) => ok
            Put(1, null, 3) => ok
            Put(1, 1, 4) => ok
            Break(2, 4) => rejected
            Break(2, 1) => ok
            Break(9, 1) => ok
            """,
        )

    def test_an_addition_that_looks_first_is_no_plain_insert(self):
        self.check(
            """
            entity item { key itemKey }
            Add(i : NAT) : NAT;  RULE r Input Add(_) Output card(itemKey()) END;
            itemKey(s : T(main)) : F(NAT) = match last(s) with Add(i) : itemKey() \\/ ({i} - itemKey());
            """,
            "Add(1) => ok 1\nAdd(1) => ok 1",
            options=["--prove"],
        )


class Names(MeaningCase):
    def test_awkward_names_work(self):
        long = "a" * 70
        self.check(
            f"""
            entity order {{ key select; from; found; xmin; True; _n; value; column1; {long}x; {long}y; group' }}
            entity excluded {{ key user; total }}
            entity {long}1 {{ key k1 }}
            entity {long}2 {{ key k2 }}
            now : INT;  RULE r Input now Output sum(xmin(o) + {long}y(o) + total(o) for o in select() where True(o)) END;
            abs(n : INT, N : INT, n' : INT, n_ : INT) : void;
            {long}A(n : INT) : void;
            {long}B(n : INT) : void;
            select(s : T(main)) : F(INT) = match last(s) with abs(n, _, _, _) : select() \\/ {{n}};
            from(s : T(main), o : INT) : NAT = match last(s) with abs(o, n, _, _) : n;
            found(s : T(main), o : INT) : NAT = match last(s) with null : 1, abs(o, _, n, _) : found(o) + n;
            xmin(s : T(main), o : INT) : INT = match last(s) with abs(o, _, _, n) : n;
            True(s : T(main), o : INT) : BOOL = match last(s) with null : false, {long}A(o) : true;
            _n(s : T(main), o : INT) : INT = match last(s) with null : 0, {long}A(n) : value(n);
            value(s : T(main), o : INT) : INT = match last(s) with null : 0, {long}A(_) : _n(o) + value(o + 1);
            column1(s : T(main), o : INT) : INT^N = match last(s) with {long}B(o) : o;
            {long}x(s : T(main), o : INT) : INT = match last(s) with null : 1;
            {long}y(s : T(main), o : INT) : INT = match last(s) with null : 20;
            group'(s : T(main), o : INT) : F(INT) = match last(s) with {long}B(n) : group'(o) \\/ {{n}};
            user(s : T(main)) : F(INT) = match last(s) with {long}B(n) : user() \\/ {{n}};
            total(s : T(main), u : INT) : INT = match last(s) with null : 0, {long}B(u) : total(u) + 100;
            k1(s : T(main)) : F(INT) = match last(s) with {long}A(n) : k1() \\/ {{n}};
            k2(s : T(main)) : F(INT) = match last(s) with {long}B(n) : k2() \\/ {{n}};
            order(s : T(main)) : INT = match last(s) with null : 0, now : order() + 1;
            """,
            f"""
            abs(1, 2, 3, 4) => ok
            abs(1, 2, -9, 4) => rejected
            {long}A(1) => ok
            {long}B(1) => ok
            {long}B(1) => ok
            now => ok 224
            """,
        )

    def test_names_that_sql_cannot_hold_are_errors(self):
        key = "{0}(s : T(main)) : F(INT) = match last(s) with null : {{}};"
        for declarations, message in [
            (
                f"entity book {{ key a }}\nentity Book {{ key b }} {key.format('a')} {key.format('b')}",
                "2:8: error: SQL would confuse the table 'Book' with 'book'",
            ),
            (f"entity EB3_cell {{ key a }} {key.format('a')}", "names that start with 'eb3_' are reserved"),
            (f"entity sqlite_x {{ key a }} {key.format('a')}", "names that start with 'sqlite_' are reserved"),
            (
                f"entity e {{ key id; ID }} {key.format('id')} ID(s : T(main), k : INT) : INT = match last(s) with null : 0;",
                "SQL would confuse the columns 'ID' and 'id' of the table 'e'",
            ),
        ]:
            with self.subTest(message):
                spec = self.write("names.eb3", f"{declarations}\nTick : void; main = Tick^*;")
                self.assertIn(message, harness.eb3c("run", spec, status=1).err)


class Sizes(MeaningCase):
    """Terms that are deeper or longer than SQLite's parser, expressions and unions allow."""

    def test_deep_terms(self):
        nested, chained, quantified = "a", "a", "x0 = a"
        for i in range(60):
            nested = f"if a > {i} then 1 + ({nested}) else {i} end"
        for _ in range(30):
            chained = f"up({chained})"
        for i in range(16):
            quantified = f"sum(if {quantified} then 1 else 0 end for x{i} in nodeKey() where x{i} = 1) = 1"
        self.check(
            f"""
            entity node {{ key nodeKey; up }}
            Nest(a : INT) : INT;   RULE r1 Input Nest(a) Output {nested} END;
            Chain(a : INT^N) : INT^N;  RULE r2 Input Chain(a) Output {chained} END;
            Deep(a : INT) : BOOL;  RULE r3 Input Deep(a) Output {quantified} END;
            Set(a : INT, b : INT) : INT;  RULE r4 Input Set(_, b) Output up(b) END;
            nodeKey(s : T(main)) : F(INT) = match last(s) with null : {{1, 2}};
            up(s : T(main), n : INT) : INT = match last(s) with null : n + 1, Set(a, n) : {nested};
            """,
            """
            Nest(100) => ok 160
            Nest(3) => ok 59
            Chain(1) => ok 31
            Chain(null) => ok null
            Deep(1) => ok true
            Deep(2) => ok false
            Set(100, 2) => ok 160
            Chain(1) => ok 188
            """,
        )

    def test_long_terms(self):
        listed = ", ".join(str(i * 3) for i in range(1500))
        united = " \\/ ".join("(" + " \\/ ".join(f"{{n + {i * 30 + j} for n in nodeKey()}}" for j in range(30)) + ")" for i in range(18))
        chain = "".join(f"if a = {i} then {i * 2} else " for i in range(300)) + "0" + " end" * 300
        cases = ", ".join(f"Pick({i}, n) : {i}" for i in range(300))
        self.check(
            f"""
            entity node {{ key nodeKey; mark }}
            In(a : INT) : BOOL;  RULE r1 Input In(a) Output a in {{{listed}}} END;
            Count : NAT;         RULE r2 Input Count Output card({{{listed}}}) + card({united}) END;
            Map(a : INT) : INT;  RULE r3 Input Map(a) Output {chain} END;
            Pick(a : INT, n : INT) : INT;  RULE r4 Input Pick(_, n) Output mark(n) END;
            nodeKey(s : T(main)) : F(INT) = match last(s) with null : {{1, 2}};
            mark(s : T(main), n : INT) : INT = match last(s) with null : -1, {cases};
            """,
            """
            In(4497) => ok true
            In(4) => ok false
            Count => ok 2041
            Map(299) => ok 598
            Pick(250, 2) => ok 250
            Pick(300, 2) => ok 250
            """,
        )


class Processes(harness.TestCase):
    def test_a_set_as_a_parameter(self):
        spec = self.write(
            "basket.eb3",
            """
            Put(x : TEXT, d : DATE) : void;  Take(x : TEXT, d : DATE) : void;
            main = basket({});
            basket(held : F(TEXT * DATE)) = | x : TEXT : | d : DATE :
                ( card(held) < 2 ==> Put(x, d) . basket(held \\/ {(x, d)})
                | (x, d) in held ==> Take(x, d) . basket(held - {(x, d)}) );
            """,
        )
        events = ['Put("a\\"", 2026-01-01)', 'Put("1", 2026-01-02)', 'Put("c", 2026-01-01)', 'Take("1", 2026-01-01)']
        events += ['Take("a\\"", 2026-01-01)', 'Take("1", 2026-01-02)', 'Take("1", 2026-01-02)']
        for options in [], ["--db", postgres.shared().new_schema()]:
            answers = harness.eb3c("run", spec, *options, stdin="\n".join(events), status=1).out
            self.assertEqual(harness.without_reasons(answers).split(), "ok ok rejected rejected ok ok rejected".split())

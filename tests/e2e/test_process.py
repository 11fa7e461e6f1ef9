"""Processes of every kind, and the interpreter: exactness, what it stores, its limits, and reasons."""

import sqlite3
from contextlib import closing

from tests.support import harness, postgres, transfers

ACTIONS = """
type Few = 1..3;
a : void; b : void; c : void; d : void;
put(x : NAT) : void; get(x : NAT) : void; pair(x : NAT, y : NAT) : void; say(t : TEXT) : void; hear(t : TEXT) : void;
"""

# A process, and events of which those marked with ! must be rejected.
BEHAVIOUR = [
    ("a . b | a . c", "a !a c !b"),
    ("(a | a . b)^* . c", "a a b !b a c !a"),
    ("(a ||| b) . c", "b !c !b a c !a"),
    ("((a ||| b) . c)^*", "a b c b !c a c"),
    ("(a . b |[b]| c . b) . d", "a !b c !d b d"),
    ("(a^* ||| b . c)^* . d", "b a !d c b !b c d"),
    ("(||| x : NAT : (put(x) . get(x))^*) . a . (||| x : NAT : get(x))", "put(1) !a get(1) a !put(1) get(1) !get(1)"),
    ("((||| x : NAT : (put(x) | lambda)) . a)^*", "put(1) !put(1) a put(1)"),
    ("(||| x : NAT : put(x)) . a", "put(1) !a"),
    ("(||| x : Few : put(x)) . a", "put(1) put(3) !a !put(4) put(2) a"),
    ("||| x : NAT : (put(x) ||| get(x)) . a", "put(1) !a get(1) a !a"),
    ("||| x : NAT : put(x) . a . get(x)", "put(1) put(2) put(3) a a get(3) get(1) !get(2) a get(2) !a"),
    ("||| x : NAT : ||| y : NAT : pair(x, y) . get(y) . put(x)", "pair(1,5) pair(2,5) get(5) put(2) !put(1) get(5) put(1)"),
    ("| x : NAT : a . put(x) . get(x)", "a put(7) !get(8) get(7)"),
    ("| x : NAT : (a . put(x) ||| b . get(x))", "a b get(7) !put(8) put(7)"),
    ("| x : Few : x > 1 ==> a . put(x)", "a !put(1) put(3)"),
    ("|[a]| x : Few : (put(x) . a)^*", "put(1) put(2) !a put(3) a !a put(1)"),
    ("(||| x : NAT : put(x) . a . get(x)) || (a . a . b)", "put(1) !b a !a put(2) a b get(2) get(1)"),
    ("||| t : TEXT : say(t) . a . hear(t)", """say("it's") say("/|") a !hear("it") hear("/|") !hear("it's")"""),
    ("p; p = a . (p ||| b)", "a a a b b b !b a b"),
    ("p(0); p(n : NAT) = put(n) . p(n + 1)", "put(0) put(1) !put(1) put(2)"),
    ("q | q . a; q = ||| x : NAT : (put(x) . get(x))^*", "put(1) !a get(1) a !put(1)"),
]


class ProcessTest(harness.TestCase):
    def spec(self, process):
        return self.write("process.eb3", f"{ACTIONS}main = {process};\n")

    def answers(self, spec, events, *options):
        trace = "".join(f"{event}\n" for event in events)
        return harness.eb3c("run", spec, *options, stdin=trace, status=(0, 1)).out.splitlines()

    def rows(self, database, table="eb3_cell"):
        with closing(sqlite3.connect(database)) as connection:
            return connection.execute(f"SELECT count(*) FROM {table}").fetchone()[0]


class Exactness(ProcessTest):
    def check(self, options):
        for process, script in BEHAVIOUR:
            with self.subTest(process):
                events = script.split()
                found = self.answers(self.spec(process), [event.lstrip("!") for event in events], *options())
                wanted = ["rejected" if event.startswith("!") else "ok" for event in events]
                self.assertEqual([answer.split(":")[0] for answer in found], wanted)

    def test_on_sqlite(self):
        self.check(list)

    def test_on_postgres(self):
        self.check(lambda: ["--db", postgres.shared().new_schema()])

    def test_a_restart_carries_on_in_every_reading(self):
        spec, database = self.spec("||| x : NAT : put(x) . a . get(x)"), self.dir / "state.db"
        events = ["put(1)", "put(2)", "a", "get(2)", "get(1)"]
        found = [self.answers(spec, [event], "--db", database)[0].split(":")[0] for event in events]
        self.assertEqual(found, ["ok", "ok", "ok", "ok", "rejected"])


class Storage(ProcessTest):
    def test_an_instance_back_at_its_start_has_no_row(self):
        spec, database = self.spec("||| x : NAT : (put(x) . (a ||| b) . get(x))^*"), self.dir / "state.db"
        self.answers(spec, ["put(1)", "a"], "--db", database)
        self.assertGreater(self.rows(database), 0)
        self.assertEqual(self.answers(spec, ["b", "get(1)"], "--db", database), ["ok", "ok"])
        self.assertEqual((self.rows(database), self.rows(database, "eb3_wait")), (0, 0))

    def test_tail_recursion_does_not_grow(self):
        self.assertEqual(set(self.answers(self.spec("p; p = a . (b . p | c)"), ["a", "b"] * 5000)), {"ok"})

    def test_independent_ambiguities_add(self):
        database = self.dir / "state.db"
        self.assertEqual(set(self.answers(transfers.SPECIFICATION, transfers.trace(500), "--db", database)), {"ok"})
        self.assertEqual(self.rows(database), 0)

    def test_choices_made_by_one_event_stay_independent(self):
        spec = self.write("many.eb3", "type Many = 1..40; go : void; l(x : Many) : void; r(x : Many) : void;"
                                      "main = |[go]| x : Many : (go . l(x) | go . r(x));")
        found = self.answers(spec, ["go", "l(1)", "r(2)", "r(1)"])
        self.assertEqual([answer.split(":")[0] for answer in found], ["ok", "ok", "ok", "rejected"])

    def test_damaged_state_is_reported(self):
        spec, database = self.spec("a . b | a . c"), self.dir / "state.db"
        self.answers(spec, ["a"], "--db", database)
        with closing(sqlite3.connect(database, isolation_level=None)) as connection:
            for (trigger,) in connection.execute("SELECT name FROM sqlite_schema WHERE type = 'trigger'").fetchall():
                connection.execute(f'DROP TRIGGER "{trigger}"')
            connection.execute("UPDATE eb3_cell SET state = '99('")
        result = harness.eb3c("run", spec, "--db", database, stdin="b\n", status=2)
        self.assertIn("the process state at / is damaged", result.out + result.err)


class Limits(ProcessTest):
    def test_a_thousand_alternatives_are_kept(self):
        events = [*(f"put({x})" for x in range(1000)), "a", "get(617)", "get(3)"]
        found = self.answers(self.spec("||| x : NAT : put(x) . a . get(x)"), events)
        self.assertEqual(set(found[:-1]), {"ok"})
        self.assertTrue(found[-1].startswith("rejected"))

    def test_too_many_alternatives_name_the_process_and_change_nothing(self):
        spec = self.spec("b . crowd; crowd = ||| x : NAT : put(x) . a . get(x)")
        found = self.answers(spec, ["b", *(f"put({x})" for x in range(100)), "a", "a", "get(5)", "get(6)"])
        self.assertRegex(found[-3], r"^error: .*process crowd is too ambiguous.* 4096 alternatives.* remove the choice")
        self.assertEqual([answer.split(":")[0] for answer in found[-2:]], ["ok", "rejected"])

    def test_nested_open_choices_do_not_multiply_the_work(self):
        spec = self.spec("p; p = | x : NAT : put(1) . (p | a) . put(x)")
        self.assertEqual(set(self.answers(spec, ["put(1)"] * 60 + ["a", "put(5)"])), {"ok"})

    def test_deep_nesting_is_an_error_and_can_be_unwound(self):
        found = self.answers(self.spec("p; p = a . (p | lambda) . b"), ["a"] * 4100 + ["b"])
        self.assertEqual(set(found[:2000]), {"ok"})
        self.assertRegex(found[-2], r"^error: .*process main is nested more than 4000 deep")
        self.assertEqual(found[-1], "ok")


class Reasons(ProcessTest):
    def test_in_the_library(self):
        day = "2026-01-01"
        stock = [*(f"Acquire({book}, T)" for book in range(1, 8)), "Register(1, Ann)", "Register(2, Bo)"]
        stock += [f"Lend({book}, 1, {day})" for book in range(1, 6)] + ["Reserve(1, 2)"]
        reasons = {
            f"Lend(6, 1, {day})": r"the guard nbLoans\(m\) < maxLoans is false \(line \d+\): nbLoans\(m\) = 5",
            "Renew(1)": r"the guard queueLength\(b\) = 0 is false \(line \d+\): queueLength\(b\) = 1",
            f"Lend(9, 1, {day})": r"book\(9\) is waiting for Acquire\(9, _\)$",
            f"Lend(6, 9, {day})": r"member\(9\) is waiting for Register\(9, _\)$",
            "Return(6)": r"loan\(6, _\) is waiting for Lend\(6, _, _\) or Take\(6, _, _\)$",
            "Discard(2)": r"loan\(2, _\) is waiting for Renew\(2\) or Return\(2\)$",
            "Unregister(2)": r"reservation\(1, 2\) is waiting for Take\(1, 2, _\) or Cancel\(1, 2\)$",
        }
        for options in ([], ["--prove"]):
            found = self.answers(harness.SPECS / "library.eb3", stock + list(reasons), *options)
            for answer, reason in zip(found[len(stock) :], reasons.values(), strict=True):
                self.assertRegex(answer, f"^rejected: {reason}")

    def test_without_a_named_process(self):
        for process, events, reason in [
            ("a . b", ["b"], "main is waiting for a"),
            ("a . b", ["c"], "main never offers c"),
            ("a", ["a", "a"], "main can take no more events"),
            ("||| x : NAT : put(x) . get(x)", ["get(4)"], "main with x = 4 is waiting for put(4)"),
            ("||| x : NAT : p(x); p(x : NAT) = put(x) . a", ["a"], "no instance of p(_) is waiting for this a"),
        ]:
            self.assertEqual(self.answers(self.spec(process), events)[-1], f"rejected: {reason}")

"""Compiled processes: which ones are, what they store, and how they explain themselves."""

import re
import sqlite3
from contextlib import closing

from tests.generator.cases import random_specs
from tests.support import clients, harness, transfers

ACTIONS = """
type Few = 1..3;
a : void; b : void; c : void; put(x : INT) : void; get(x : INT) : void; pair(x : INT, y : INT) : void;
say(t : TEXT^N) : void; pay(m : DECIMAL(3)) : void;
"""
LARGEST = 2**63 - 1
HELD = "pair(x, y) . put(x) . get(x)"
TAKEN = "taken(s : T(main)) : F(INT) = match last(s) with pair(x, _) : taken() \\/ {x}, get(x) : taken() - {x}"
HOLDING = "pair(1,7) !pair(1,8) !get(1) put(1) get(1) pair(1,8) !get(1) put(1) !put(1) get(1)"

# A deterministic process, and events of which those marked with ! must be rejected.
DETERMINISTIC = [
    ("(||| x : INT : (put(x) . get(x))^*)^* . a", "put(1) put(2) get(1) !a get(2) a !put(1)"),
    ("p(0); p(n : INT) = put(n) . (n < 2 ==> p(n + 1) | n >= 2 ==> p(0))", "put(0) put(1) put(2) !put(3) put(0)"),
    ("| x : INT : put(x) . (x > 0 ==> a . b | not (x > 0) ==> a . c)", "put(0) a !b c"),
    (f"p({LARGEST}); p(n : INT) = put(n) . (p(n + 1) | a)", f"put({LARGEST}) !put(0) a"),
    ("(pair(_, _) | (| x : INT : x + 2 > 0 ==> pair(x, x)))^*", f"pair(1,{LARGEST}) pair({LARGEST},1)"),
    ("| x : INT : put(x) . p(6 / x); p(n : INT) = a . (n = null ==> b | get(n))", "put(0) a !get(0) b"),
    ("a . p(CurrentUser); p(u : TEXT^N) = b . say(u)", 'a b !say("ann") say(null)'),
    ("||| m : DECIMAL(1) : pay(m)", "pay(1.5) !pay(1.500) !pay(1.55) pay(2)"),
    ("p({1, 2}); p(s : F(INT)) = (| x : INT : x in s ==> put(x)) . a . p(s)", "!put(3) put(2) !put(1) a put(1)"),
    (
        "(||| x : INT : put(x) . (| y : INT : use(x, y))^*) || (||| y : INT : ||| x : INT : use(x, y)^*) ; "
        "use(x : INT, y : INT) = pair(x, y) . get(x)",
        "!pair(1,7) put(1) pair(1,7) !pair(1,8) get(1) !get(1) pair(1,8)",
    ),
    (
        "(||| x : INT : (| y : INT : use(x, y))^*) || (||| y : INT : (| x : INT : use(x, y))^*) ; "
        "use(x : INT, y : INT) = pair(x, y) . put(y) . get(x)",
        "pair(1,7) !pair(2,7) !pair(1,8) pair(2,8) !get(1) put(7) !put(7) !get(2) get(1) pair(3,7) put(8)",
    ),
    ("|[a]| x : Few : (put(x) . a)^*", "put(1) put(2) !a put(3) a !a"),
    ("||| x : INT : | y : INT : put(x) . pair(x, y) . pair(x, y)", "put(1) pair(1,5) !pair(1,6) pair(1,5)"),
    (
        "||| y : INT : ||| n : No : issue(n, y) . put(n) . pair(n, y); type No = NAT; issue(new n : No, y : INT) : void",
        "!put(1) issue(_,7) issue(_,8) put(2) !put(2) !pair(2,7) pair(2,8) !pair(1,7) put(1)",
    ),
    (f"||| y : INT : ||| x : INT : x notin taken() ==> {HELD}; {TAKEN}", HOLDING + " !pair(1,8) pair(1,9)"),
    (f"(||| y : INT : (| x : INT : {HELD})^*) || (||| x : INT : (pair(x, _) . get(x))^*)", HOLDING + " pair(1,8)"),
]

# Two instances can come to hold one x, so put(x) does not tell which.
SHARED_VALUES = [
    f"||| y : INT : ||| x : INT : {HELD}; {TAKEN}",
    f"(||| y : INT : ||| x : INT : x notin taken() ==> {HELD}) ||| get(_)^*; {TAKEN}",
    f"||| y : INT : ||| x : INT : x notin taken() ==> {HELD} . put(x); {TAKEN}",
    f"(||| y : INT : ||| x : INT : {HELD}) || (||| x : INT : (pair(x, _) . (get(x) | put(x)))^*)",
    f"(||| y : INT : ||| x : INT : {HELD}) || ((||| x : INT : (pair(x, _) . get(x)^* | lambda)) . a)^*",
]


class LoweringTest(clients.TestCase):
    def spec(self, process):
        return self.write("process.eb3", f"{ACTIONS}main = {process};\n")

    def answers(self, spec, events, *options):
        return harness.eb3c("run", spec, *options, stdin="".join(f"{event}\n" for event in events)).out.splitlines()

    def interpreted(self, spec):
        return set(re.findall(r"^    interpreted: (.*)$", harness.eb3c("explain", spec, status=0).out, re.MULTILINE))

    def rows(self, database, query):
        with closing(sqlite3.connect(database)) as connection:
            return connection.execute(query).fetchall()

    def tables(self, database):
        query = "SELECT name FROM sqlite_schema WHERE type = 'table' AND (name GLOB 'eb3_st*' OR name = 'eb3_cell')"
        return sorted(name for (name,) in self.rows(database, query))


class WhatIsCompiled(LoweringTest):
    def test_every_example_but_the_ambiguous_one(self):
        for spec in harness.examples():
            self.assertEqual(bool(self.interpreted(spec)), spec.stem == "choices", spec.stem)

    def test_most_random_workflows(self):
        compiled = [not self.interpreted(spec) for spec in random_specs(self, "workflows", 30)]
        self.assertGreater(sum(compiled), 0.85 * len(compiled))

    def test_deterministic_processes_on_both_engines(self):
        for process, script in DETERMINISTIC:
            with self.subTest(process):
                spec, events = self.spec(process), script.split()
                self.assertEqual(self.interpreted(spec), set())
                trace = "".join(f"{event.lstrip('!')}\n" for event in events)
                numbers = (f" {n}" for n in range(1, len(events)))
                wanted = "".join("rejected\n" if event[0] == "!" else f"ok{next(numbers) if '_' in event else ''}\n" for event in events)
                self.assertEqual(clients.reference(spec, trace), wanted)
                for database in self.databases():
                    self.assertEqual(harness.without_reasons(harness.eb3c("run", spec, "--db", database, stdin=trace).out), wanted)

    def test_guards_that_divide_the_cases(self):
        apart = [
            ("m < x", "m >= x"), ("m <= 0.5", "m > 0.5005"), ("x - y > 0", "x = y"), ("x + 1 < y", "y - x <= 1"),
            ("x in 1..3", "x in {4, 5}"), ("{x} - {y} = {}", "card({x} - {y}) > 0"), ("x > 0 implies y = 1", "x > 0 and y = 2"),
            ("exists z in Few : z > x", "forall z in Few : z <= x"),
        ]
        overlapping = [("m <= x", "m >= x"), ("x - y >= 0", "x = y"), ("x + 1 < y", "y - x <= 2"), ("x in 1..4", "x in {4, 5}"), ("m < 1", "m > 0")]
        for first, second in apart + overlapping:
            ways = " | ".join(f"({guard}) ==> all(x, y, m) . {then}" for guard, then in [(first, "a"), (second, "b")])
            spec = self.spec(f"| x : INT : | y : INT : | m : DECIMAL(3) : {ways}; all(x : INT, y : INT, m : DECIMAL(3)) : void")
            self.assertEqual(bool(self.interpreted(spec)), (first, second) in overlapping, first)

    def test_a_value_names_no_instance_if_two_can_hold_it(self):
        for process in SHARED_VALUES:
            self.assertRegex(" ".join(self.interpreted(self.spec(process))), "does not say which y takes it", process)

    def test_explain_says_which_part_is_not_and_why(self):
        spec = self.spec("(a . b | a . c)\n||| (||| x : INT : put(x) . get(x))\n||| p\n||| c;\np = pair(1, 1) . p . pay(1)")
        self.assertEqual(
            self.interpreted(spec),
            {
                "the part of main at line 5, since a can be taken in two ways that leave different states (line 5)",
                "the part of main at line 7, since the recursion of p is not a tail call (line 9)",
                "the part of main at line 8, since an interpreted part can take c in its place (line 8)",
            },
        )

    def test_an_event_needs_both_kinds_of_part(self):
        spec = self.spec("(a . b | a . c)^* || (a . put(1) . (b | c))^*; require c : CurrentUser /= null else \"who?\"")
        found = self.answers(spec, ["c", "a", "b", "put(1)", "b", "b"])
        self.assertEqual([answer.split(":")[0] for answer in found], "rejected ok rejected ok ok rejected".split())
        self.assertEqual(found[0], "rejected: who?")


class WhatIsStored(LoweringTest):
    def test_states_have_the_specifications_names(self):
        spec, database = self.spec("||| x : INT : job(x)^*; job(x : INT) = | y : INT : pair(x, y) . put(x) . pair(x, y)"), self.new_file()
        self.answers(spec, ["pair(1, 5)", "pair(2, 6)", "put(2)", "pair(3, 7)", "put(3)", "pair(3, 7)"], "--db", database)
        self.assertEqual(self.rows(database, "SELECT x, state, y FROM eb3_state_job"), [(1, "waiting for put", 5), (2, "waiting for pair (2)", 6)])

    def test_nothing_that_the_attributes_mirror(self):
        database = self.new_file()
        self.answers(clients.LIBRARY, ['Acquire(4, "T")', "Register(7, Ann)", "Lend(4, 7, 2026-01-01)"], "--db", database)
        self.assertEqual(self.tables(database), [])
        self.assertEqual(self.rows(database, "SELECT * FROM eb3_state_loan"), [(4, "waiting for Return", 7)])
        self.assertEqual(self.rows(database, "SELECT * FROM eb3_state_member_loan"), [(7, 4, "waiting for Return")])

    def test_a_mirror_that_another_action_spoils_is_not_trusted(self):
        door = """entity door { key doorKey; holder }
            doorKey(s : T(main)) : F(INT) = match last(s) with put(d) : doorKey() \\/ {d}%s;
            holder(s : T(main), d : INT) : INT^N = match last(s) with pair(d, y) : y, get(d) : null%s"""
        for key, holder in [("", ", a : null"), ("", ", b : if d = 1 then null end"), (", c : doorKey() - {1}", ""), (", c : {}", "")]:
            spec = self.spec(f"(||| x : INT : put(x) . (pair(x, _) . get(x))^*) ||| (a | b | c)^*; {door % (key, holder)}")
            found = self.answers(spec, ["put(1)", "pair(1, 2)", "a", "b", "c", "pair(1, 3)", "put(1)", "get(1)"])
            self.assertEqual([answer[:2] for answer in found[-3:]], ["re", "re", "ok"], key + holder)

    def test_a_chosen_value_that_an_attribute_has_gets_no_column(self):
        spec = self.spec(
            """||| x : INT : job(x); job(x : INT) = | y : INT : pair(x, y) . put(x) . pair(x, y);
            entity job { key jobKey; owner }
            jobKey(s : T(main)) : F(INT) = match last(s) with pair(x, _) : jobKey() \\/ {x};
            owner(s : T(main), x : INT) : INT = match last(s) with pair(x, y) : y"""
        )
        database = self.new_file()
        found = self.answers(spec, ["pair(1, 5)", "put(1)", "pair(1, 6)"], "--db", database)
        self.assertEqual(found[-1], "rejected: job(1) is waiting for pair(1, 5)")
        self.assertEqual(self.rows(database, "SELECT * FROM eb3_stored_job"), [(1, "waiting for pair (2)")])
        self.assertEqual(self.rows(database, "SELECT * FROM eb3_state_job"), [(1, "waiting for pair (2)", 5)])

    def test_a_proof_drops_a_table_and_a_plain_build_makes_it_again(self):
        spec = harness.FIXTURES / "format1" / "kiln.eb3"
        for database in self.databases():
            for options, trace, wanted, tables in [
                ([], "Throw(1)\nThrow(2)\nFire(2)\n", "ok\n" * 3, ["eb3_state_pot"]),
                (["--prove"], "Sell(1)\nFire(1)\nThrow(3)\n", "rejected\nok\nok\n", []),
                ([], "Sell(1)\nSell(2)\nSell(3)\nFire(3)\n", "ok\nok\nrejected\nok\n", ["eb3_state_pot"]),
            ]:
                self.assertEqual(self.replay(spec, database, trace, *options), wanted)
                if database.endswith(".db"):
                    self.assertEqual(self.tables(database), tables)

    def test_two_builds_can_take_turns_on_one_database(self):
        spec = harness.FIXTURES / "format1" / "kiln.eb3"
        for database in self.databases():
            plain = clients.Client(self, spec, "--db", database)
            self.assertEqual(plain.ask("Throw(1)"), "ok")
            proved = clients.Client(self, spec, "--db", database, "--prove")
            found = [client.ask(event) for client, event in [(proved, "Fire(1)"), (plain, "Fire(1)"), (plain, "Sell(1)"), (proved, "Sell(1)")]]
            self.assertEqual(found, ["ok", "rejected", "ok", "rejected"])


class Reasons(LoweringTest):
    STOCK = ['Acquire(1, "T")', 'Acquire(2, "T")', "Register(1, Ann)", "Register(2, Bo)", "Lend(1, 1, 2026-01-01)"]

    def test_a_key_that_is_used_exists(self):
        self.assertEqual(self.answers(clients.LIBRARY, [*self.STOCK, 'Acquire(1, "U")'])[-1], "rejected: book(1) already exists")

    def test_the_false_part_of_a_guard_is_named(self):
        spec = self.spec("| x : INT : | y : INT : x > 0 and y > 0 and x mod 2 = 0 and x < y ==> pair(x, y)")
        self.assertEqual(self.answers(spec, ["pair(3, 5)"]), ["rejected: the guard x mod 2 = 0 is false (line 5): x = 3"])

    def test_values_that_are_not_awaited(self):
        for process, events, reason in [
            ("| x : INT : put(x) . get(x)", ["put(7)", "get(8)"], "main is waiting for get(7)"),
            ('say("100%")', ["say(null)"], 'main is waiting for say("100%")'),
            ("||| x : Few : put(x)", ["put(4)"], "4 is not in Few, which x ranges over (line 5)"),
            ("||| n : No : job(n); job(n : No) = issue(n) . put(n); type No = NAT; issue(new n : No) : void", ["put(3)"], "there is no job(3)"),
            (" . ".join(["a"] * 14) + " . b . c", ["a"] * 14 + ["c"], 'main is in the state "waiting for b"'),
        ]:
            self.assertEqual(self.answers(self.spec(process), events)[-1], f"rejected: {reason}")

    def test_a_view_tells_causes_apart_without_showing_values(self):
        for database in self.databases():
            self.answers(clients.LIBRARY, self.STOCK, "--db", database)
            events = [f"Lend({book}, {member}, 2026-01-01)" for book, member in [(1, 2), (9, 2), (2, 9)]]
            self.assertEqual(
                self.answers(clients.LIBRARY, events, "--db", database, "--view", "desk"),
                ["rejected: that loan is already under way", "rejected: there is no such book", "rejected: there is no such member"],
            )


class GrowingReadings(LoweringTest):
    def warnings(self, spec):
        return [line for line in harness.eb3c("check", spec, status=0).err.splitlines() if "can multiply" in line]

    def test_a_choice_between_instances_gets_a_trace_and_a_remedy(self):
        (warning,) = self.warnings(self.spec("||| x : INT : put(x) . (a | lambda)"))
        self.assertRegex(warning, r":5:32: warning: .* After put\(\d\); put\(\d\); a there are two: .* give a an argument that names")

    def test_so_does_a_recursion_that_stays_open(self):
        (warning,) = self.warnings(self.spec("p; p = a . (p | lambda) . b | a . (p | lambda) . c"))
        self.assertIn("After a there are two: the recursion", warning)

    def test_the_transferred_loans_are_warned_of(self):
        self.assertEqual(len(self.warnings(transfers.SPECIFICATION)), 1)

    def test_a_choice_within_one_instance_is_harmless(self):
        self.assertEqual(self.warnings(self.spec("||| x : INT : put(x) . get(x) | put(x) . pair(x, _)")), [])
        self.assertEqual(self.warnings(self.spec("p; p = a . (p | lambda) . b")), [])

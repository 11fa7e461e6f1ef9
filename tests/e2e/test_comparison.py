"""`eb3c test` itself: what it catches, what it lets pass, and what it reports."""

import re
import shlex

from tests.support import harness, postgres

TASKS = harness.SPECS / "tasks.eb3"
LIBRARY = harness.SPECS / "library.eb3"
COUNTER = """\
Add(x : INT) : INT; Take(x : NAT) : void;
main = (Add(_) | Take(_))^*;
RULE r Input Add(_) Output total() * 3 END;
total(s : T(main)) : INT = match last(s) with null : 0, Add(x) : total() + x, Take(x) : total() - x;
left(s : T(main)) : NAT = match last(s) with null : 50, Take(x) : left() - 1;
"""


def trace_in(report):
    return re.findall(r"^  (.*)", report, re.MULTILINE)


class BrokenSystems(harness.TestCase):
    def caught(self, spec, *fault):
        return harness.run(harness.program("faulty_system"), spec, *fault, status=1).out

    def test_a_wrong_write_shows_in_the_state(self):
        self.assertEqual(
            "difference in the state after this trace:\n  Take(1)\n"
            "reference: left = 49\nsystem:    left = 48\nto repeat: faulty_system\n",
            self.caught(self.write("counter.eb3", COUNTER), "Take", " - 1", " - 2"),
        )

    def test_a_wrong_rule_shows_in_the_answer(self):
        report = self.caught(self.write("counter.eb3", COUNTER), "Add", "* 3", "* 4")
        self.assertIn("last event of this trace:\n  Add(1)\nreference: ok 3\nsystem:    ok 4\n", report)

    def test_an_overflow_that_matters_must_reject(self):
        report = self.caught(self.write("counter.eb3", COUNTER), "Add", "* 3", "% 3000000000000000000 * 3")
        self.assertRegex(report, r"reference: rejected: overflow.*\nsystem:    ok|reference: ok.*\nsystem:    ok")

    def test_a_fault_that_needs_a_queue(self):
        report = self.caught(LIBRARY, "Take", '"position" - 1', '"position"')
        actions = sorted(line.partition("(")[0] for line in trace_in(report))
        self.assertGreaterEqual(actions.count("Reserve"), 2, report)
        self.assertLessEqual(len(actions), 15, report)
        self.assertRegex(report, r"reference: position\(.*\) = 1\nsystem:    position\(.*\) = 2\n")

    def test_a_statement_that_fails(self):
        report = self.caught(TASKS, "Remove", "DELETE FROM ", "DELETE FROM no_")
        self.assertIn(trace_in(report), (['Add(1, "a")', "Remove(1)"], ["Remove(1)"]))
        self.assertIn("system:    failure: ", report)

    def test_a_rejection_that_is_not_undone(self):
        trace = self.write("batch.trace", "Add(5)\nAdd(4000000000000000000)\nAdd(1)\n")
        report = self.caught(self.write("counter.eb3", COUNTER), "Add", "savepoint", "", trace)
        self.assertRegex(report, r"\n  Add\(\d{19}\)\nreference: total = 0\n")


class Overflows(harness.TestCase):
    """Where the language allows either answer, neither is required of an engine."""

    UNNEEDED = """
        Put(x : INT) : void; Other(x : INT) : void;
        main = (Put(_) | Other(_))^*;
        n(s : T(main)) : INT = match last(s) with null : 0, Put(x) : if x > 1000 then 7 else x * x end, Other(x) : x;
        constraint small : n() /= 8;
        """

    def broken(self, text, events, *fault, status):
        spec, trace = self.write("broken.eb3", text), self.write("broken.trace", events)
        return harness.run(harness.program("faulty_system"), spec, *fault, trace, status=status).out

    def test_a_rejection_for_another_reason_is_not_excused(self):
        report = self.broken(self.UNNEEDED, "Put(5000000000)\n", "Put", " 8", " 7", status=1)
        self.assertRegex(report, r"reference: ok\nsystem:    rejected: .*small")

    def test_a_message_that_speaks_of_overflow_is_no_excuse(self):
        text = self.UNNEEDED.replace("n() /= 8;", 'n() /= 8 else "overflow: the tank is full";')
        report = self.broken(text, "Put(5000000000)\n", "Put", " 8", " 7", status=1)
        self.assertRegex(report, r"reference: ok\nsystem:    rejected: overflow: the tank")

    def test_one_in_an_unneeded_term_is_excused(self):
        report = self.broken(self.UNNEEDED, "Put(5000000000)\n", "Put", "> 1000", "< 1000", status=0)
        self.assertIn("1 event went the other way on an overflow", report)

    def test_a_partial_sum_is_no_excuse(self):
        text = """
            Total(x : INT) : INT; main = Total(_)^*;
            RULE r Input Total(x) Output 0 * sum(y for y in {x, x - 1, -x, 1 - x}) + 17 END;
            """
        fault = ("Total", "17", "abs(-9223372036854775807 - 1)")
        report = self.broken(text, "Total(9223372036854775807)\n", *fault, status=1)
        self.assertRegex(report, r"reference: ok 17\nsystem:    rejected: overflow")

    def test_a_guard_on_a_way_that_does_not_match_is_no_excuse(self):
        text = """
            B(a : INT, b : INT) : INT; main = (B(_, _) | (| x : INT : x / -1 > 0 ==> B(2, x)))^*;
            RULE r Input B(_, _) Output 17 END;
            """
        fault = ("B", "17", "abs(-9223372036854775807 - 1)")
        report = self.broken(text, "B(1, -9223372036854775808)\n", *fault, status=1)
        self.assertRegex(report, r"reference: ok 17\nsystem:    rejected: overflow")

    def test_one_in_a_term_that_no_row_needs(self):
        spec = self.write(
            "rowless.eb3",
            """
            entity box { key boxKey; size }
            Make(b : INT) : void; Grow(b : INT) : void; Over(x : INT) : F(INT); Any(x : INT) : BOOL;
            main = (Make(_) | Grow(_) | Over(_) | Any(_))^*;
            boxKey(s : T(main)) : F(INT) = match last(s) with Make(b) : boxKey() \\/ {b};
            size(s : T(main), b : INT) : INT = match last(s) with Make(b) : 0, Grow(b) : if b + b > 0 then 1 end;
            RULE over Input Over(x) Output {b for b in boxKey() where x + x > 0} END;
            RULE any Input Any(x) Output x * x > 0 or true END;
            """,
        )
        trace = self.write("rowless.trace", "".join(f"{name}({2**63 - 1})\n" for name in ("Grow", "Over", "Any")))
        for options in ((), ("--db", postgres.shared().url())):
            self.assertIn("no difference in 3 events", harness.eb3c("test", spec, trace, *options, status=0).out)


class Reports(harness.TestCase):
    def test_counts_for_a_given_trace(self):
        trace = self.write("given.trace", "Add(1, a)\nAdd(1, a)\nnonsense\nStart(1)\n:dump\n")
        report = harness.eb3c("test", TASKS, trace, status=0).out
        self.assertRegex(report, r"given.trace:3: left out: ")
        self.assertRegex(report, r"\nAdd +1 +1\nStart +1 +0\nFinish +0 +0  never accepted\n")
        self.assertTrue(report.endswith("no difference in 3 events of 1 trace\n"), report)

    def test_a_seed_repeats(self):
        first, again, other = (harness.eb3c("test", TASKS, "--seed", n, "--events", 200).out for n in (5, 5, 6))
        self.assertEqual(first, again)
        self.assertNotEqual(first.splitlines()[:-1], other.splitlines()[:-1])

    def test_false_theorems_and_the_command_that_repeats(self):
        claims = "theorem few : card(taskKey()) < 9;\ntheorem busy : inProgress() > 0;\n"
        spec = self.write("it's mine.eb3", TASKS.read_text() + claims)
        report = harness.eb3c("test", spec, "--events", 400, status=1).out
        self.assertEqual([f'Add({i}, "a")' for i in range(1, 10)], trace_in(report))
        self.assertIn("theorem busy is false in the initial state\n", report)
        command = shlex.split(report.rpartition("to repeat: eb3c ")[2])
        self.assertEqual(report, harness.eb3c(*command, status=1).out)

    def test_an_invariant_that_rejects_is_no_failure(self):
        spec = self.write("tasks.eb3", TASKS.read_text() + "invariant idle : inProgress() = 0;\n")
        report = harness.eb3c("test", spec, "--events", 200, status=0).out
        self.assertIn('invariant idle rejects the last event of this trace:\n  Add(1, "a")\n  Start(1)\n', report)

    def test_a_process_that_ends_or_never_starts(self):
        for main, accepted in (("a . a", "[1-9]"), ("lambda", "0")):
            report = harness.eb3c(
                "test", self.write("short.eb3", f"a : void; main = {main};"), "--events", 30, status=0
            )
            self.assertRegex(report.out, rf"\na +{accepted}(.*\n)+no difference in 30 events")

    def test_wrong_usage(self):
        self.assertIn("cannot read", harness.eb3c("test", TASKS, self.dir / "missing", status=2).err)
        self.assertIn("--events takes a number", harness.eb3c("test", TASKS, "--events", "many", status=2).err)


class ExistingData(harness.TestCase):
    def test_a_file_is_left_alone(self):
        database = self.dir / "tasks.db"
        harness.eb3c("run", TASKS, "--db", database, stdin="Add(1, mine)\n", status=0)
        before = {path: path.read_bytes() for path in self.dir.iterdir()}
        harness.eb3c("test", TASKS, "--db", database, "--events", 50, status=0)
        self.assertEqual(before, {path: path.read_bytes() for path in self.dir.iterdir()})

    def test_a_server_is_left_alone_and_its_password_unprinted(self):
        url = postgres.shared().new_database()
        schemas = "SELECT string_agg(nspname, ' ' ORDER BY nspname) FROM pg_namespace WHERE nspname !~ '^pg_'"
        state = harness.eb3c("run", TASKS, "--db", url, stdin="Add(1, mine)\n:dump\n", status=0).out
        before = postgres.sql(url, schemas)
        spec = self.write("tasks.eb3", TASKS.read_text() + "theorem none : taskKey() = {};\n")
        result = harness.eb3c("test", spec, "--db", f"{url}&password=sesame", "--events", 50, status=1)
        self.assertNotIn("sesame", result.out + result.err)
        self.assertEqual(before, postgres.sql(url, schemas))
        self.assertEqual(state, "ok\n" + harness.eb3c("run", TASKS, "--db", url, stdin=":dump\n", status=0).out)

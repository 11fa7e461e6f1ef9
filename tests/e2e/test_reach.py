"""What `eb3c test` gets to: requirements that chance would not meet, claims of possibility, and scenarios."""

import re

from tests.support import harness

LEDGER = harness.SPECS / "ledger.eb3"
TASKS = harness.SPECS / "tasks.eb3"

# An entry is built a line at a time, so no argument of Post can balance it.
CART = """
type Account = NAT; type Entry = NAT; type LineNo = NAT; type Side = {debit, credit};
entity line { key lineKey; entry; amount }
Line(l : LineNo, e : Entry, side : Side, cents : 1..1000000) : void; Post(e : Entry) : void;
balanced(e : Entry) : BOOL = sum(amount(l) for l in lineKey() where entry(l) = e) = 7919;
main = ||| e : Entry : (| l : LineNo : l notin lineKey() ==> Line(l, e, _, _))^+ . balanced(e) ==> Post(e);
lineKey(s : T(main)) : F(LineNo) = match last(s) with Line(l, _, _, _) : lineKey() \\/ {l};
entry(s : T(main), l : LineNo) : Entry = match last(s) with Line(l, e, _, _) : e;
amount(s : T(main), l : LineNo) : INT = match last(s) with Line(l, _, debit, c) : c, Line(l, _, _, c) : -c;
"""

DOORS = """
type Id = NAT; type Mode = {gently, hard};
entity door { key doorKey; label; slams }
Fit(d : Id, label : TEXT) : void; Open(d : Id, how : Mode) : void; Shut(d : Id, force : INT) : void; Scrap(d : Id) : void;
main = ||| d : Id : Fit(d, _) . (Open(d, _) . Shut(d, _))^* . Scrap(d);
require Open(d, how) : how = gently or slams(d) = 0;
require Shut(_, force) : 3 * force = 12345;
doorKey(s : T(main)) : F(Id) = match last(s) with Fit(d, _) : doorKey() \\/ {d}, Scrap(d) : doorKey() - {d};
label(s : T(main), d : Id) : TEXT = match last(s) with Fit(d, t) : t;
slams(s : T(main), d : Id) : NAT = match last(s) with null : 0, Open(d, hard) : slams(d) + 1;
isOpen(s : T(main)) : F(Id) = match last(s) with Open(d, _) : isOpen() \\/ {d}, Shut(d, _) : isOpen() - {d};
constraint few : card(doorKey()) <= 2;
"""


def accepted(report, action):
    return int(re.search(rf"^{action} +(\d+)", report, re.MULTILINE)[1])


def trace_in(report):
    return re.findall(r"^  (.*)", report, re.MULTILINE)


class Requirements(harness.TestCase):
    def test_an_action_behind_many_tries(self):
        spec = """type No = NAT; Bill(new i : No) : void; Fail(i : No) : void; Pay(i : No) : void; WriteOff(i : No) : void;
            dunning(i : No, tries : NAT) = Pay(i) | Fail(i) . dunning(i, tries + 1) | tries = 9 ==> WriteOff(i);
            main = ||| i : No : Bill(i) . dunning(i, 0);"""
        report = harness.eb3c("test", self.write("dunning.eb3", spec), "--events", 300, status=0).out
        self.assertGreater(accepted(report, "WriteOff"), 0)

    def test_a_broken_ledger_is_found_out(self):
        self.write("parts/invoicing.eb3", (harness.SPECS / "parts" / "invoicing.eb3").read_text())
        text = LEDGER.read_text().replace("then balance(a) + sum(x for", "then balance(a) - sum(x for")
        report = harness.eb3c("test", self.write("ledger.eb3", text), "--events", 150).out
        self.assertRegex(report, r"invariant balancesAddUp rejects the last event of this trace:\n(  .*\n)*  Post\(_, ")

    def test_an_earlier_event_is_made_to_fit_a_guard(self):
        report = harness.eb3c("test", self.write("cart.eb3", CART), "--events", 300, status=0).out
        self.assertGreater(accepted(report, "Post"), 3, report)

    def test_two_columns_a_user_and_a_time(self):
        spec = """
            Post(lines : LIST(debit : DECIMAL(2), credit : DECIMAL(2)), due : TIMESTAMP) : void; main = Post(_, _)^*;
            require Post(lines, _) : card(lines) >= 3 and forall (_, d, c) in lines : d > 0 and c > 0;
            require Post(lines, _) : sum(d for (_, d, _) in lines) = sum(c for (_, _, c) in lines) + 1234.56;
            require Post(_, due) : due - CurrentTime = 987654;
            require _ : CurrentUser = "the treasurer";
            """
        report = harness.eb3c("test", self.write("post.eb3", spec), "--events", 60, status=0).out
        self.assertGreater(accepted(report, "Post"), 10, report)

    def test_an_action_that_is_never_reached(self):
        spec = 'Go(x : NAT) : void; Stay : void; main = (Go(_) | Stay)^*; require Go(x) : x < 0 else "No way";'
        report = harness.eb3c("test", self.write("stuck.eb3", spec), "--events", 50, status=0).out
        self.assertRegex(report, r"warning: Go was never reached.*: No way\n")
        self.assertTrue(report.endswith(", but 1 unreached action\n"), report)


class Possibilities(harness.TestCase):
    def report(self, claims, status):
        self.spec = self.write("doors.eb3", DOORS + claims)
        return harness.eb3c("test", self.spec, "--events", 200, status=status).out

    def test_true_claims_pass_in_silence(self):
        claims = """
            theorem opens allows Open(d, _) when d in doorKey() - isOpen();
            theorem shuts allows Shut(d, _) when d in isOpen();
            theorem goes eventually allows Scrap(d) when d in doorKey();
            """
        self.assertNotIn("theorem", self.report(claims, 0))

    def test_the_process_refuses(self):
        report = self.report("theorem scraps allows Scrap(d) when d in doorKey();", 1)
        self.assertIn("theorem scraps is false after this trace:\n", report)
        self.assertEqual(['Fit(1, "a")', "Open(1, gently)", "# Scrap(1)"], trace_in(report))
        harness.eb3c("run", self.spec, stdin="\n".join(trace_in(report)), status=0)

    def test_a_constraint_refuses_whatever_the_other_argument(self):
        report = self.report("theorem fits allows Fit(d, _) when d notin doorKey() and card(doorKey()) = 2;", 1)
        self.assertRegex(trace_in(report)[-1], r"^# Fit\(\d, _\)$")

    def test_every_value_of_a_small_type_is_tried(self):
        claims = "require Open(d, how) : how = hard or slams(d) = 0; theorem opens allows Open(d, _) when d in doorKey() - isOpen();"
        self.assertEqual(['Fit(1, "a")', "Open(1, hard)", "Shut(1, 4115)", "# Open(1, _)"], trace_in(self.report(claims, 1)))

    def test_a_life_cycle_that_has_ended(self):
        report = self.report("theorem again eventually allows Fit(d, _) when d notin doorKey();", 1)
        self.assertEqual(['Fit(1, "a")', "Scrap(1)", "# Fit(1, _)"], trace_in(report))

    def test_a_failed_search_is_only_a_warning(self):
        claims = "require Shut(d, force) : force > 5000 or slams(d) = 0; theorem shuts allows Shut(d, _) when d in isOpen();"
        self.assertIn("warning: theorem shuts may be false", self.report(claims, 0))

    def test_a_condition_that_never_holds(self):
        self.assertIn("theorem odd is not tested", self.report("theorem odd allows Scrap(d) when d < 0;", 0))


class Scenarios(harness.TestCase):
    MET = 'Add(1, "a") => ok\nAdd(1, "b") => rejected\nAdd(x) => error\nStart(1)\nRemaining => ok {1}\n'

    def test_all_met(self):
        for command in ("ref", "test"):
            self.assertEqual("", harness.eb3c(command, TASKS, self.write("met.trace", self.MET), status=0).err)

    def test_a_mismatch_names_its_line(self):
        trace = self.write("unmet.trace", self.MET + "Remaining => ok {2}\nFinish(9) => ok\nAdd(y) => ok\n")
        for command in ("ref", "test"):
            lines = sorted(harness.eb3c(command, TASKS, trace, status=1).err.splitlines())
            self.assertEqual(f"{trace}:6: expected ok {{2}}, but got ok {{1}}", lines[0])
            self.assertEqual([f"{trace}:{n}" for n in (6, 7, 8)], [line.partition(": ")[0] for line in lines])

    def test_a_line_without_an_expectation_must_be_accepted(self):
        for command in ("ref", "test"):
            harness.eb3c(command, TASKS, self.write("plain.trace", self.MET + "Finish(9)\n"), status=1)

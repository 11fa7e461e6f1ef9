"""eb3c verify: what it proves, what it must not, and what else it reports."""

import functools
import re
import shutil
from itertools import takewhile
from pathlib import Path

from tests.support import harness

FIXTURES = harness.FIXTURES / "verify"
LIBRARY = harness.SPECS / "library.eb3"
# Each of these needs only methods that some cheaper file needs too. EB3_TEST_SCALE above 1 runs them.
REPEATS = {
    "auction", "bakery", "chain", "cinema", "epochs", "expenses", "german", "invoices", "payroll", "replies", "ricart", "ring", "seats",
    "sharded", "token", "twophase.broken", "versions", "waiting-list",
}  # fmt: skip


@functools.cache
def report(specification: Path) -> list[str]:
    return harness.eb3c("verify", specification, status=(0, 1)).out.splitlines()


def verdicts(lines: list[str]) -> dict[str, str]:
    found = (re.match(r"(proved|refuted|unknown) ([^:]+)", line) for line in lines)
    return {match[2]: match[1] for match in found if match}


def claims(specification: Path) -> list[str]:
    return re.findall(r"^(?:invariant|theorem) (\w+)", specification.read_text(), re.MULTILINE)


def counter(name: str, clauses: str, kind: str = "INT") -> str:
    return f"{name}(s : T(main)) : {kind} = match last(s) with null : 0, {clauses};\n"


def with_bug(specification):
    text, right, wrong = re.fullmatch(r"(.*)// A bug: `(.*)` as `(.*)`\n", specification.read_text(), re.DOTALL).groups()
    return text.replace(right, wrong)


class Verifying(harness.TestCase):
    def verify(self, text: str, status: int) -> list[str]:
        return harness.eb3c("verify", self.write("spec.eb3", text), status=status).out.splitlines()


class Claims(Verifying):
    def test_every_claim_of_the_examples_is_proved(self):
        examples = [harness.SPECS / f"{name}.eb3" for name in ("library", "meetings", "university", "tasks")]
        for specification in examples + [FIXTURES / f"{name}.eb3" for name in ("hotel", "orders", "ledger", "machines")]:
            with self.subTest(specification.name):
                self.assertTrue(claims(specification))
                self.assertEqual(verdicts(report(specification)), dict.fromkeys(claims(specification), "proved"))

    def test_the_edges_of_the_language(self):
        specification = FIXTURES / "meaning.eb3"
        expected = {name: "proved" if name.startswith("true") else "refuted" for name in claims(specification)}
        self.assertEqual(verdicts(report(specification)), expected)

    def test_a_refutation_is_a_trace_that_breaks_the_claim(self):
        text = "Up : void; main = (n() <= 2 ==> Up)^*;\n" + counter("n", "Up : n() + 1") + "invariant small : n() <= 2;"
        lines = self.verify(text, 1)
        self.assertEqual(lines[0], "refuted small")
        trace = "".join(f"{line}\n" for line in lines if line.startswith(" "))
        answers = harness.eb3c("run", self.dir / "spec.eb3", stdin=trace).out
        self.assertRegex(answers, r"\Aok\nok\nrejected: .*small")

    def test_unknown_names_the_action_and_the_state(self):
        text = "Up : void; main = Up^*;\n" + counter("n", "Up : n() + 2") + "invariant unlucky : n() /= 13;"
        self.assertEqual(self.verify(text, 1)[0], "unknown unlucky: Up may break it from a state where n = 11")
        helped = self.verify(text + " theorem even : n() mod 2 = 0;", 0)
        self.assertEqual(verdicts(helped), {"unlucky": "proved", "even": "proved"})

    def test_claims_may_lean_on_each_other_but_not_on_a_false_one(self):
        text = "Swap : void; Far : void; main = (Swap | Far)^*;\n" + counter("a", "Swap : b()")
        both = "invariant first : a() /= -1000000; invariant second : b() /= -1000000;"
        self.assertEqual(set(verdicts(self.verify(text + counter("b", "Swap : a()") + both, 0)).values()), {"proved"})
        far = self.verify(text + counter("b", "Swap : a(), Far : b() - 1") + both, 1)
        self.assertEqual(verdicts(far), {"first": "unknown", "second": "unknown"})

    def test_a_claim_that_is_false_at_the_start(self):
        lines = self.verify("Up : void; main = Up^*;\n" + counter("n", "Up : n() + 1") + "invariant started : n() > 0;", 1)
        self.assertEqual(lines[0], "refuted started")
        self.assertFalse([line for line in lines if line.startswith(" ")])

    def test_every_way_through_an_ambiguous_process_counts(self):
        attributes = counter("n", "a : n() + 1, b : n() - 1") + "invariant level : n() >= 0;"
        for process, verdict in (
            ("(a . b | a . a . b . b)^*", "proved"),
            ("(a . b | a . b . b)^*", "refuted"),
            ("(||| x : 1..2 : (a . a . b . b)^*)", "proved"),
            ("(a^* . b)^*", "refuted"),
            ("((a | lambda) . b)^*", "refuted"),
            ("(a . b)^* || (b | a)^*", "proved"),
            ("(||| x : 1..2 : a^*) . (n() > 0 ==> b^*)", "refuted"),
            ("deep^*; deep = a . deep^* . b . b", "refuted"),
        ):
            with self.subTest(process):
                lines = self.verify(f"a : void; b : void; main = {process};\n{attributes}", int(verdict != "proved"))
                self.assertEqual(lines[0], f"{verdict} level")


class Inference(Verifying):
    def test_protocols_and_totals_need_no_lemma(self):
        files = [*FIXTURES.glob("inferred/*"), *FIXTURES.glob("sums/*"), *FIXTURES.glob("unaided/*"), FIXTURES / "requirements.eb3"]
        for specification in sorted(file for file in files if harness.SCALE > 1 or file.stem not in REPEATS):
            with self.subTest(specification.name):
                found = verdicts(report(specification))
                self.assertLessEqual(set(claims(specification)), set(found))
                self.assertEqual(set(found.values()), {"refuted" if "broken" in specification.name else "proved"})

    def test_a_bug_in_one_is_refuted(self):
        for specification in sorted(FIXTURES.glob("unaided/*" if harness.SCALE > 1 else "unaided/c*")):
            with self.subTest(specification.name):
                self.assertIn("refuted", verdicts(self.verify(with_bug(specification), 1)).values())

    def test_the_businesses_lose_their_checks(self):
        for name in ("rooms", "ledger", "tpcc"):
            with self.subTest(name):
                self.assertEqual(set(verdicts(report(harness.SPECS / f"{name}.eb3")).values()), {"proved"})
        self.assertEqual([], [line for line in report(harness.SPECS / "ledger.eb3") if line.startswith("may ")])
        left = [line for line in report(harness.SPECS / "tpcc.eb3") if line.startswith("may ")]
        self.assertEqual(left, ["may fire: the foreign key stockKey -> (warehouse, item), on AddStock"])

    def test_the_lemmas_can_be_pasted_in(self):
        ticket = FIXTURES / "inferred" / "ticket.eb3"
        self.assertEqual(verdicts(harness.eb3c("verify", ticket, "--effort", 0, status=1).out.splitlines()), {"safety": "unknown"})
        lines = harness.eb3c("verify", ticket, "--lemmas", status=0).out.splitlines()
        pasted = self.write("spec.eb3", ticket.read_text() + "\n".join(line for line in lines if line.startswith("theorem")))
        harness.eb3c("verify", pasted, "--effort", 0, status=0)


class Possibilities(Verifying):
    def test_true_ones_are_proved_and_false_ones_refuted(self):
        specification = FIXTURES / "possible.eb3"
        expected = {name: "proved" if name.startswith("true") else "refuted" for name in claims(specification)}
        self.assertEqual(verdicts(report(specification)), expected)

    def test_a_refutation_leads_to_the_state_and_names_the_event(self):
        lines = report(FIXTURES / "possible.eb3")
        trace = list(takewhile(lambda line: line.startswith(" "), lines[lines.index("refuted falseReopen") + 1 :]))
        self.assertRegex(trace[-1], r"# Open\(\d+, \d+\)")
        answers = harness.eb3c("ref", FIXTURES / "possible.eb3", stdin="\n".join(trace).replace("# ", "")).out
        self.assertRegex(answers, r"\A(ok\n)+rejected")

    def test_an_event_may_wait_for_others_that_only_prepare_it(self):
        for specification in sorted(FIXTURES.glob("prepared/*")):
            with self.subTest(specification.name):
                self.assertEqual(set(verdicts(report(specification)).values()), {"proved"})
                claim = re.search(r"theorem (\w+) eventually", specification.read_text())[1]
                self.assertNotEqual(verdicts(self.verify(with_bug(specification), 1))[claim], "proved")

    def test_a_way_that_no_search_finds_refutes_nothing(self):
        text = "Up : void; Win : void; main = (Up | n() = 1000000 ==> Win)^*;\n" + counter("n", "Up : n() + 1")
        text += "theorem near eventually allows Win when n() < 5; theorem any eventually allows Win when n() <= 1000000;"
        found = verdicts(self.verify(text, 1))
        self.assertEqual(found, {"near": "unknown", "any": "proved"})

    def test_an_approximated_process_proves_none(self):
        text = "a : void; b : void; main = deep^*; deep = a . deep^* . b; theorem always allows a; theorem never allows b;"
        self.assertEqual(verdicts(self.verify(text, 1)), {"always": "unknown", "never": "refuted"})

    def test_text_that_may_be_too_long_for_a_key(self):
        text = """entity user { key users } Sign : void; main = Sign^*; theorem can allows Sign;
            users(s : T(main)) : F(TEXT) = match last(s) with Sign : users() \\/ {concat(CurrentUser, "!")};"""
        self.assertNotEqual(verdicts(self.verify(text, 1))["can"], "proved")


class Help(Verifying):
    TEXT = (
        "Up : void; main = Up^*;\n" + counter("n", "Up : n() + 2") + counter("m", "Up : n()")
        + "invariant later : m() /= 13; invariant unlucky : n() /= 13; invariant fine : n() >= 0;"
    )  # fmt: skip

    def test_the_root_is_marked(self):
        lines = self.verify(self.TEXT, 1)
        self.assertEqual(lines[0], "unknown later: it would follow from unlucky")
        self.assertEqual(lines[3], "start with: unlucky")

    def test_a_possibility_may_follow_from_a_claim(self):
        lines = self.verify(self.TEXT + "theorem goes allows Up;", 1)
        self.assertEqual(lines[3], "unknown goes: it would follow from later, unlucky")

    def test_only_one_claim(self):
        specification = self.write("spec.eb3", self.TEXT)
        self.assertEqual(harness.eb3c("verify", specification, "--only", "fine", status=0).out, "proved fine\n")
        self.assertIn("no invariant or theorem", harness.eb3c("verify", specification, "--only", "other", status=2).err)

    def test_prove_says_what_stays_checked(self):
        notes = harness.eb3c("run", self.write("spec.eb3", self.TEXT), "--prove", status=0).err
        self.assertEqual(re.findall(r"the invariant (\w+) was not proved", notes), ["later", "unlucky"])


class Cache(harness.TestCase):
    def verify(self, specification: Path, *options: object) -> tuple[str, int]:
        """The report, and how many problems z3 was given."""
        log = self.write("log", "")
        self.write("bin/z3", f"#!/bin/sh\n{shutil.which('tee')} -a {log} | {shutil.which('z3')} -in\n").chmod(0o755)
        env = {"PATH": str(self.dir / "bin"), "XDG_CACHE_HOME": str(self.dir / "cache")}
        return harness.eb3c("verify", specification, *options, env=env, status=(0, 1)).out, log.read_text().count("(reset)")

    def test_nothing_is_proved_twice_and_nothing_stale_is_used(self):
        text = (harness.SPECS / "tasks.eb3").read_text()
        specification = self.write("spec.eb3", text)
        first, asked = self.verify(specification, "--jobs", 1)
        self.assertEqual(self.verify(specification), (first, 0))
        self.write("spec.eb3", text + "theorem few : inProgress() <= 1;")
        edited, asked_again = self.verify(specification)
        self.assertIn("refuted few", edited)
        self.assertLess(asked_again, asked)

    def test_a_damaged_file_is_ignored_and_any_number_of_cores_agree(self):
        specification = FIXTURES / "inferred" / "lockserv.broken.eb3"
        first, asked = self.verify(specification, "--jobs", 1)
        for damage in (lambda text: text.replace("\nsat\n", "\nuns\n"), lambda text: text[: len(text) // 2]):
            (file,) = (self.dir / "cache" / "eb3c").iterdir()
            file.write_text(damage(file.read_text()))
            again, asked_again = self.verify(specification, "--jobs", 4)
            self.assertEqual(again, first)
            self.assertGreater(asked_again, asked // 2)


class Report(Verifying):
    def test_the_library(self):
        lines = report(LIBRARY)
        for line in (
            "never fires: the type of nbLoans",
            "never fires: the foreign key borrower -> member",
            "never fires: the foreign key reservationKey -> (book, member)",
            "producers of book: Acquire",
            "modifiers of member: Lend, Return, Take",
            "consumers of book: Discard",
            "both modifiers and consumers of reservation: Take, Cancel",
            "process state: follows from the attributes",
            "precondition of Acquire(bId, bTitle): bId notin bookKey()",
            "precondition of Discard(bId): borrower(bId) = null and queueLength(bId) = 0",
            "precondition of Return(bId): borrower(bId) /= null",
            "precondition of Take(bId, mId, day): borrower(bId) = null and nbLoans(mId) < maxLoans and position(bId, mId) = 1",
        ):
            self.assertIn(line, lines)
        self.assertFalse([line for line in lines if line.startswith("never happens")])

    def test_checks_that_can_fire_are_told_from_those_that_cannot(self):
        lines = report(harness.SPECS / "bank.eb3")
        self.assertIn("may fire: the foreign key owners -> customer, on Open, Share", lines)
        self.assertIn("may fire: the constraint owned, on Leave", lines)
        self.assertIn("never fires: the type of moves", lines)

    def test_counters_need_no_claim_to_explain_them(self):
        self.assertIn("never fires: the type of open", report(FIXTURES / "hotel.eb3"))

    def test_two_checks_do_not_excuse_each_other(self):
        text = "Down : void; main = Down^*;\n" + counter("a", "Down : a() - 1", "NAT") + counter("b", "Down : a() - 1", "NAT")
        text += counter("c", "Down : c() - 1") + "constraint one : c() >= 0; constraint two : c() > -1; invariant three : c() = 0;"
        lines = self.verify(text, 0)
        self.assertIn("may fire: the type of a, on Down", lines)
        self.assertIn("may fire: the type of b, on Down", lines)
        self.assertIn("may fire: the constraint one, on Down", lines)
        self.assertIn("may fire: the constraint two, on Down", lines)
        self.assertIn("never happens: Down", lines)

    def test_actions_that_never_happen(self):
        text = "a : void; b : void; c : void; d : void; main = (a . (n() < 0 ==> b) | c)^* ||| (a . d || d . a);\n"
        lines = self.verify(text + counter("n", "a : n() + 1"), 0)
        self.assertEqual([line for line in lines if "happens" in line], ["never happens: b", "never happens: d"])

    def test_a_process_that_attributes_do_not_determine_keeps_its_state(self):
        self.assertIn("process state: stored; the attributes were not shown to tell when main waits on line 1",
                      self.verify("a : void; b : void; main = (a . b)^*;", 0))


class ProvedBuilds(harness.TestCase):
    def test_preconditions_answer_as_the_process_does(self):
        for name in ("orders", "ledger"):
            with self.subTest(name):
                self.assertIn("process state: follows from the attributes", report(FIXTURES / f"{name}.eb3"))
                harness.eb3c("test", FIXTURES / f"{name}.eb3", "--prove", "--events", 400, status=0)

    def test_an_overflow_in_a_true_invariant_or_guard_still_rejects(self):
        for rest in ("main = Set(_)^*; invariant next : n() + 1 > n();", "main = (| x : NAT : x + 1 > 0 ==> Set(x))^*;"):
            with self.subTest(rest):
                specification = self.write("spec.eb3", "Set(x : NAT) : void;\n" + counter("n", "Set(x) : x") + rest)
                answers = harness.eb3c("run", specification, "--prove", stdin="Set(1)\nSet(9223372036854775807)\n").out
                self.assertEqual(harness.without_reasons(answers), "ok\nrejected\n")


class Obligations(harness.TestCase):
    def emit(self, specification: Path, folder: str) -> dict[str, str]:
        harness.eb3c("verify", specification, "--emit-smt", self.dir / folder / "smt", status=(0, 1))
        return {path.name: path.read_text() for path in (self.dir / folder / "smt").iterdir()}

    def test_z3_agrees_with_each_file_and_they_repeat(self):
        files = self.emit(harness.SPECS / "tasks.eb3", "first")
        self.assertLessEqual({"counted.initially.smt2", "counted.on.Start.smt2"}, set(files))
        answers = harness.run("z3", "-in", stdin="(reset)\n".join(files.values()), status=0).out.split()
        self.assertEqual(answers, ["unsat" if "found it proved" in text else "sat" for text in files.values()])
        self.assertEqual(files, self.emit(harness.SPECS / "tasks.eb3", "second"))

    def test_an_obligation_does_not_grow_with_the_specification(self):
        def largest(count: int) -> int:
            text = "main = " + " ||| ".join(f"(||| x : NAT : (Add{n}(x) . Drop{n}(x))^*)" for n in range(count)) + ";\n"
            for n in range(count):
                text += f"entity e{n} {{ key k{n} }} Add{n}(x : NAT) : void; Drop{n}(x : NAT) : void;\n"
                text += f"k{n}(s : T(main)) : F(NAT) = match last(s) with Add{n}(x) : k{n}() \\/ {{x}}, Drop{n}(x) : k{n}() - {{x}};\n"
                text += counter(f"n{n}", f"Add{n}(_) : n{n}() + 1, Drop{n}(_) : n{n}() - 1")
                text += f"invariant counted{n} : n{n}() = card(k{n}());\n"
            files = self.emit(self.write("spec.eb3", text), str(count))
            return max(script.count("(assert") for name, script in files.items() if ".on." in name)

        self.assertEqual(largest(2), largest(12))

    def test_a_folder_that_cannot_be_written(self):
        result = harness.eb3c("verify", harness.SPECS / "tasks.eb3", "--emit-smt", self.write("file", "") / "smt", status=2)
        self.assertIn("cannot write", result.err)
        self.assertEqual(result.out, "")


class WithoutZ3(harness.TestCase):
    def test_the_package_is_named_and_the_rest_works(self):
        tasks, nothing = harness.SPECS / "tasks.eb3", {"PATH": str(self.dir)}
        for command in (("verify", tasks), (tasks, "-o", self.dir / "out", "--prove")):
            self.assertIn("the z3 package", harness.eb3c(*command, env=nothing, status=2).err)
        harness.eb3c(tasks, "-o", self.dir / "out", env=nothing, status=0)

    def test_a_z3_that_dies_or_lies_proves_nothing(self):
        for script in (
            "exit 1",
            'while read -r line; do case $line in *check-sat*) echo unsat;; *echo*) echo end-of-answer;; esac; done',
            f"{shutil.which('sed')} -u 200q | {shutil.which('z3')} -in",
        ):
            with self.subTest(script):
                self.write("z3", f"#!/bin/sh\n{script}\n").chmod(0o755)
                env = {"PATH": str(self.dir), "XDG_CACHE_HOME": str(self.dir)}
                result = harness.eb3c("verify", harness.SPECS / "tasks.eb3", env=env, status=2)
                self.assertEqual(result.out, "")
                self.assertIn("z3", result.err)

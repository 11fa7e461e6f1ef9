"""`eb3c ref` against answers that follow from the language's definition. `eb3c run` must give them too."""

import calendar
import subprocess
import textwrap
from collections import Counter
from datetime import date
from decimal import ROUND_DOWN, ROUND_HALF_EVEN, ROUND_HALF_UP, Decimal, localcontext
from random import Random

from tests.bench import bank_workload, tpcc_workload, workload
from tests.support import harness

MAX = 2**63 - 1


class Reference(harness.TestCase):
    def check(self, spec, script):
        """Each line of the script is an event, `=>` and its answer."""
        lines = [[part.strip() for part in line.split("=>")] for line in textwrap.dedent(script).strip().splitlines()]
        path, trace = self.write("case.eb3", textwrap.dedent(spec)), "".join(f"{line[0]}\n" for line in lines)
        expected = "".join(f"{answer}\n" for line in lines for answer in line[1:])
        for command in ("ref", "run"):
            result = harness.eb3c(command, path, stdin=trace, status=(0, 1))
            self.assertEqual(expected, harness.without_reasons(result.out), f"{command}\n{result.err}")


class Examples(Reference):
    def test_answers(self):
        for spec in harness.examples():
            with self.subTest(spec.stem):
                answers = harness.eb3c("ref", spec, spec.with_suffix(".trace"), status=(0, 1)).out
                self.assertEqual(spec.with_suffix(".out").read_text(), harness.without_reasons(answers))

    def test_every_business_form(self):
        spec = harness.FIXTURES / "business" / "forms.eb3"
        for command in ("ref", "run"):
            answers = harness.eb3c(command, spec, spec.with_suffix(".trace"), status=1).out
            self.assertEqual(spec.with_suffix(".out").read_text(), harness.without_reasons(answers), command)


class Processes(Reference):
    def test_a_variable_is_bound_by_a_later_event(self):
        self.check(
            "a : void; b(x : NAT^N) : void; main = (| x : NAT : a . b(x) . b(x + 1))^*;",
            """
            a => ok
            b(null) => rejected
            b(4) => ok
            b(4) => rejected
            b(5) => ok
            """,
        )

    def test_an_event_may_supply_an_inner_or_an_outer_variable(self):
        self.check(
            "a(x : NAT) : void; main = ||| x : 1..2 : | y : NAT : a(x) ||| a(y);",
            """
            a(2) => ok
            a(7) => ok
            a(8) => ok
            a(9) => rejected
            """,
        )

    def test_null_equals_null_in_an_argument(self):
        self.check(
            "a(x : NAT^N) : void; main = p(null); p(x : NAT^N) = a(x) . a(null);",
            """
            a(0) => rejected
            a(null) => ok
            a(null) => ok
            """,
        )

    def test_a_computed_argument_may_leave_its_bounds(self):
        self.check(
            "a(x : INT) : void; main = p(0); p(n : NAT) = a(n) . p(n - 1);",
            """
            a(0) => ok
            a(-1) => ok
            a(-1) => rejected
            """,
        )

    def test_a_guard_is_read_when_it_is_passed(self):
        self.check(
            """
            flip : void; a : void; b : void; main = flip^* ||| ((on() ==> a^*) . b);
            on(s : T(main)) : BOOL = match last(s) with null : false, flip : not on();
            """,
            """
            b => rejected
            flip => ok
            a => ok
            flip => ok
            a => ok
            b => ok
            """,
        )

    def test_all_instances_of_a_finite_type_must_finish(self):
        self.check(
            "type S = 1..2; a(x : NAT) : void; b : void; main = (||| x : S : a(x)) . b;",
            """
            a(1) => ok
            a(3) => rejected
            b => rejected
            a(2) => ok
            b => ok
            """,
        )

    def test_an_event_does_not_commit_to_an_instance(self):
        self.check(
            "a(x : NAT) : void; b : void; c(x : NAT) : void; main = ||| x : NAT : (a(x) . b . c(x))^*;",
            """
            a(1) => ok
            a(2) => ok
            b => ok
            c(2) => ok
            c(1) => rejected
            """,
        )


class Terms(Reference):
    def check_outputs(self, output_type, cases):
        """Each case is a term of `x`, which is null, and `y`, which is -7."""
        spec = "".join(
            f"a{i}(x : INT^N, y : INT) : {output_type}; RULE r{i} Input a{i}(x, y) Output {term} END;\n"
            for i, term in enumerate(cases)
        )
        spec += "main = (" + " | ".join(f"a{i}(_, _)" for i in range(len(cases))) + ")^*;"
        self.check(spec, "\n".join(f"a{i}(null, -7) => {answer}" for i, answer in enumerate(cases.values())))

    def test_integers(self):
        self.check_outputs(
            "INT^N",
            {
                "y / 2": "ok -3",
                "y mod 2": "ok -1",
                "1 / (y + 7)": "ok null",
                "x * 0": "ok null",
                "sum(1 for z in {1, 2, x})": "ok 2",
                "sum(x for z in {1})": "ok 0",
                "min(z for z in {y} where z > 0)": "ok null",
                "if x > 0 then 1 else 2 end": "ok 2",
                f"{MAX} + y + 7": f"ok {MAX}",
                f"{MAX} - y": "rejected",
                "9999-12-31 - y - 2026-01-01": "rejected",
            },
        )

    def test_three_valued_logic(self):
        self.check_outputs(
            "BOOL^N",
            {
                "x = x": "ok null",
                "x = null": "ok true",
                "x > 0 and y > 0": "ok false",
                "x > 0 or y > 0": "ok null",
                "y > 0 implies x > 0": "ok true",
                "x in {x}": "ok false",
                "forall z in {1} : x > z": "ok true",
                "exists z in {1} : x > z": "ok false",
                "(x, 1) = (x, y)": "ok false",
            },
        )

    def test_a_removed_key_forgets_its_attributes(self):
        self.check(
            """
            entity box { key boxes; n }
            Add(b : NAT) : void; Drop(b : NAT) : void; Bump(b : NAT) : INT;
            main = (Add(_) | Drop(_) | Bump(_))^*;
            RULE r Input Bump(b) Output n(b) END;
            boxes(s : T(main)) : F(NAT) = match last(s) with Add(b) : boxes() \\/ {b}, Drop(b) : boxes() - {b};
            n(s : T(main), b : NAT) : INT = match last(s) with null : 10 * b, Bump(b) : n(b) + 1;
            """,
            """
            Bump(2) => ok 20
            Add(2) => ok
            Bump(2) => ok 21
            Drop(2) => ok
            Add(2) => ok
            :dump => boxes = {2} => n(2) = 20
            """,
        )


class Scalars(Reference):
    """Against Python's own decimals and calendar."""

    def test_rounding_and_division(self):
        spec = """
            Idle : void; main = Idle;
            query Round(x : DECIMAL(9)) = (round(x, 2), roundEven(x, 2), trunc(x, 2));
            query Divide(x : DECIMAL(2), y : DECIMAL(9)) = divide(x, y, 9);
            """

        def number(scale):
            digits = random.choice([random.randrange(2000) * 5 * 10**6, random.randrange(10 ** random.randint(1, 18)), MAX])
            return Decimal(digits * random.choice([1, -1])).scaleb(-scale)

        def rounded(value, scale, way):
            return f"{value.quantize(Decimal(1).scaleb(-scale), way) + 0:f}"

        random, script = Random(1), []
        with localcontext(prec=80):
            for _ in range(150):
                x, y = number(2), number(9) or Decimal(1)
                ways = ", ".join(rounded(y, 2, way) for way in (ROUND_HALF_UP, ROUND_HALF_EVEN, ROUND_DOWN))
                quotient = rounded(x / y, 9, ROUND_HALF_UP)
                fits = -MAX - 1 <= Decimal(quotient).scaleb(9) <= MAX
                script += [f"Round({y:f}) => ok ({ways})", f"Divide({x:f}, {y:f}) => {'ok ' + quotient if fits else 'rejected'}"]
        self.check(spec, "\n".join(script))

    def test_the_calendar(self):
        spec = "Idle : void; main = Idle; query Q(d : DATE, n : INT) = (year(d), month(d), day(d), weekday(d), addMonths(d, n));"
        random, script = Random(1), []
        days = [date.min, date.max, date(1900, 2, 28), date(2000, 2, 29), date(1969, 12, 31), date(2024, 3, 31)]
        for day in days * 5 + [date.fromordinal(random.randint(1, date.max.toordinal())) for _ in range(200)]:
            months = random.choice([-12, -1, 0, 1, 11, random.randint(-120_000, 120_000)])
            year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
            answer = "rejected"
            if 1 <= year <= 9999:
                later = date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))
                answer = f"ok ({day.year}, {day.month}, {day.day}, {day.isoweekday()}, {later})"
            script.append(f"Q({day}, {months}) => {answer}")
        self.check(spec, "\n".join(script))


class LongTraces(harness.TestCase):
    """With enough rows for the reference's indexes to matter. These also keep the benchmarks' twins honest."""

    def check(self, name, twin, *parts):
        bench, trace = harness.ROOT / "tests" / "bench", "".join(f"{line}\n" for part in parts for line in part)
        harness.run("cc", bench / f"{twin}.c", bench / "twin.c", "-lsqlite3", "-o", self.dir / twin, status=0)
        expected = harness.run(self.dir / twin, ":memory:", 1000, stdin=trace, status=0).out
        for command in ("ref", "run"):
            answers = harness.eb3c(command, harness.SPECS / f"{name}.eb3", stdin=trace, status=(0, 1)).out
            self.assertEqual(expected.splitlines(), harness.without_reasons(answers).splitlines(), command)

    def test_library(self):
        self.check("library", "handwritten", workload.stock(200), workload.day(200, 3000, Random(1)))

    def test_bank(self):
        self.check("bank", "handwritten_bank", bank_workload.stock(100), bank_workload.day(100, 3000, Random(1)))

    def test_tpcc(self):
        warehouse = tpcc_workload.Warehouse(tpcc_workload.Size(items=30, customers=2))
        self.check("tpcc", "handwritten_tpcc", warehouse.population(), warehouse.mix(80))


class CrowdedClaims(harness.TestCase):
    """Constraints over many rows, on which a trace keeps running up against the limit."""

    SPEC = """
        type Id = NAT; type Shelf = 1..3;
        entity bin { key binKey; cap; isFull }
        entity box { key boxKey(shelf, id); place -> bin; weight; tags -> bin }
        Bin(b : Id, cap : NAT) : void; Unbin(b : Id) : void; Seal(b : Id) : void; Purge(b : Id) : void;
        Put(h : Shelf, i : Id, b : Id, w : INT) : void; Take(h : Shelf, i : Id) : void; Tag(h : Shelf, i : Id, b : Id) : void;
        Bump(ids : LIST(Id)) : void;
        main = (Bin(_, _) | Unbin(_) | Seal(_) | Purge(_) | Put(_, _, _, _) | Take(_, _) | Tag(_, _, _) | Bump(_))^*;
        binKey(s : T(main)) : F(Id) = match last(s) with Bin(b, _) : binKey() \\/ {b}, Unbin(b) : binKey() - {b};
        cap(s : T(main), b : Id) : NAT = match last(s) with Bin(b, c) : c;
        isFull(s : T(main), b : Id) : BOOL = match last(s) with null : false, Seal(b) : not isFull(b);
        boxKey(s : T(main)) : F(Shelf * Id) = match last(s) with
          Put(h, i, _, _) : boxKey() \\/ {(h, i)}, Take(h, i) : boxKey() - {(h, i)};
        place(s : T(main), h : Shelf, i : Id) : Id = match last(s) with Put(h, i, b, _) : b;
        weight(s : T(main), h : Shelf, i : Id) : INT = match last(s) with Put(h, i, _, w) : w,
          Bump(ids) : if (exists (_, j) in ids : j = i) or i = ids[1] + h then weight(h, i) + 1 end;
        tags(s : T(main), h : Shelf, i : Id) : F(Id) = match last(s) with
          Tag(h, i, b) : tags(h, i) \\/ {b}, Purge(b) : tags(h, i) - {b};
        """
    CONSTRAINTS = [
        "forall b in binKey() : sum(weight(h, i) for (h, i) in boxKey() where place(h, i) = b) <= cap(b)",
        "sum(weight(h, i) for (h, i) in boxKey() where isFull(place(h, i))) <= 90",
        "forall h in Shelf : card({weight(g, i) for (g, i) in boxKey() where g = h}) <= 11",
        "forall b in binKey() where isFull(b) : card({i for (h, i) in boxKey() where b in tags(h, i) or place(h, i) = b}) < 15",
        "forall (h, i) in boxKey(), (g, j) in boxKey() : j = i and g /= h implies weight(h, i) /= weight(g, j)",
        "sum(cap(b) - sum(weight(h, i) for (h, i) in boxKey() where place(h, i) = b) for b in binKey()) mod 7 /= 3",
    ]

    def event(self, random):
        b, box = random.randrange(5), f"{random.randint(1, 3)}, {random.randrange(40)}"
        events = [f"Put({box}, {b}, {random.randint(-2, 9)})"] * 6 + [f"Take({box})", f"Tag({box}, {b})"] * 2
        events += [f"Bin({b}, {random.randint(40, 110)})", f"Unbin({b})", f"Seal({b})", f"Purge({b})", f"Bump([{b}, {7 * b}])"]
        return random.choice(events)

    def test_the_reference_and_the_system_agree(self):
        random = Random(1)
        trace = "".join(f"{self.event(random)}\n" for _ in range(1000)) + ":dump\n"
        for constraint in self.CONSTRAINTS:
            with self.subTest(constraint):
                spec = self.write("bins.eb3", f'{self.SPEC}constraint c : {constraint} else "Over";')
                ref, run = (harness.eb3c(command, spec, stdin=trace, status=1).out for command in ("ref", "run"))
                self.assertEqual(harness.without_reasons(run).splitlines(), harness.without_reasons(ref).splitlines())
                self.assertGreater(ref.count("rejected: Over"), 10)


class InitialState(harness.TestCase):
    def test_every_command_names_each_fault(self):
        spec = self.write(
            "start.eb3",
            "a : void; main = a^*;\n"
            "n(s : T(main)) : NAT = match last(s) with null : 1 - 2, a : 1;\n"
            "constraint positive : n() > 0;\n",
        )
        for command in (["check", spec], ["ref", spec], ["run", spec], ["test", spec], [spec, "-o", self.dir / "out"]):
            with self.subTest(command):
                errors = harness.eb3c(*command, status=1).err
                self.assertIn("start.eb3:2:1: error: in the initial state, n would be -1, which is not in NAT", errors)
                self.assertRegex(
                    errors, r"start.eb3:3:\d+: error: in the initial state, constraint positive would be false"
                )
        self.assertFalse((self.dir / "out").exists())


class Input(harness.TestCase):
    SPEC = harness.SPECS / "tasks.eb3"

    def test_a_bad_line_is_answered_and_the_run_goes_on(self):
        answers = harness.eb3c("ref", self.SPEC, stdin="Add(1\n:today soon\n\nAdd(1, a)\n", status=1).out
        self.assertRegex(answers, r"\Aerror: line 1: .*\nerror: line 2: .*\nok\n\Z")

    def test_a_trace_in_utf16(self):
        trace = 'Add(1, "é")\r\n:dump\r\n'.encode("utf-16")
        self.assertIn('title(1) = "é"\n', harness.eb3c("ref", self.SPEC, stdin=trace, status=0).out)

    def test_an_unreadable_trace(self):
        for path in (self.dir / "missing", self.dir):
            self.assertIn(f"cannot read {path}", harness.eb3c("ref", self.SPEC, path, status=2).err)

    def test_a_rejection_names_the_guard_and_its_values(self):
        trace = "".join(f"Add({i}, a)\nStart({i})\n" for i in range(3))
        answers = harness.eb3c("ref", self.SPEC, stdin=trace, status=1).out
        self.assertRegex(
            answers, r"rejected: the guard inProgress\(\) < 2 is false \(line \d+\): inProgress\(\) = 2\n\Z"
        )

    def test_it_answers_over_a_pipe_without_waiting(self):
        with subprocess.Popen(
            [harness.EB3C, "ref", self.SPEC], stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0
        ) as ref:
            ref.stdin.write(b"Remaining\n")
            self.assertEqual(b"ok {}\n", ref.stdout.readline())


class ManyRows(harness.TestCase):
    """With enough rows the reference searches by ranges, pairs and trends, and must find what SQL finds."""

    DIARY = """
        entity slot { key slots; room; starts; ends; used }
        Put(s : NAT, r : NAT, from : INT, to : INT^N) : NAT; Stretch(s : NAT, by : INT) : void; Shift(s : NAT, r : NAT) : void;
        Use(items : LIST(s : NAT, n : INT)) : void; Clear(r : NAT) : void; Drop(s : NAT^N) : void; Cap(n : INT) : void;
        main = (Put(_, _, _, _) | Stretch(_, _) | Shift(_, _) | Use(_) | Clear(_) | Drop(_) | Cap(_))^*;
        require Drop(s) : s /= null or card(slots()) > 150;
        RULE near Input Put(_, _, from, _) Output card({s for s in slots() where starts(s) <= from + 30 and not (ends(s) < from - 30)}) END;
        slots(t : T(main)) : F(NAT) = match last(t) with Put(s, _, _, _) : slots() \\/ {s},
          Clear(r) : {s for s in slots() where room(s) /= r}, Drop(x) : {s for s in slots() where s /= x};
        room(t : T(main), s : NAT) : NAT = match last(t) with Put(s, r, _, _) : r, Shift(s, r) : r;
        starts(t : T(main), s : NAT) : INT = match last(t) with Put(s, _, from, _) : from;
        ends(t : T(main), s : NAT) : INT^N = match last(t) with Put(s, _, _, to) : to, Stretch(s, by) : ends(s) + by;
        used(t : T(main), s : NAT) : INT = match last(t) with null : 0, Use(items) : used(s) + sum(n for (_, x, n) in items where x = s),
          Clear(r) : used(s) - card({x for x in slots() where room(x) = r and x + 1 = s});
        cap(t : T(main)) : INT = match last(t) with null : 9, Cap(n) : n;
        constraint apart : forall a, b in slots() where a /= b and room(a) = room(b) : ends(a) <= starts(b) or ends(b) <= starts(a);
        constraint quiet : forall a in slots() : card({b for b in slots() where starts(b) < ends(a) and starts(a) < ends(b) and used(b) >= 0}) < 5;
        constraint capped : forall s in slots() : used(s) <= cap();
        constraint modest : sum(used(s) for s in {x for x in slots() where room(x) = 0}) < 40;
        """

    def test_a_diary(self):
        random = Random(1)
        number = random.randrange

        def put():
            start = number(2000)
            return f"Put({number(200)}, {random.choice([0, 0, 1, 1, number(9)])}, {start}, {'null' if not number(20) else start + number(-2, 25)})"

        makers = {
            put: 12,
            lambda: f"Stretch({number(200)}, {number(-20, 60)})": 4,
            lambda: f"Shift({number(200)}, {number(3)})": 3,
            lambda: f"Use([({number(200)}, {number(-2, 5)}), ({number(200)}, {number(5)})])": 4,
            lambda: f"Clear({number(2, 9)})": 0.3,
            lambda: f"Drop({number(200)})": 1,
            lambda: f"Cap({number(2, 12)})": 1,
        }
        events = [make() for make in random.choices(list(makers), list(makers.values()), k=harness.scaled(700))]
        spec, trace = self.write("diary.eb3", self.DIARY), self.write("diary.trace", "\n".join([*events, "Drop(null)", ":dump\n"]))
        reference, system = (harness.eb3c(command, spec, trace, status=1).out for command in ("ref", "run"))
        self.assertEqual(harness.without_reasons(reference), harness.without_reasons(system))
        for claim in "apart", "quiet", "capped", "modest":
            self.assertIn(claim, reference)

    def test_a_long_list_against_itself(self):
        spec = """Put(lines : LIST(item : TEXT, n : INT)) : INT; main = Put(_)^*;
            RULE r Input Put(lines) Output sum(i * sum(n for (_, other, n) in lines where other = item) for (i, item, _) in lines) END;"""
        lists = [[(f"k{i % kinds}", i) for i in range(count)] for count, kinds in [(10_000, 5000), (40, 7), (40, 9)]]
        wanted = []
        for lines in lists:
            totals = Counter()
            for item, n in lines:
                totals[item] += n
            wanted.append(f"ok {sum(i * totals[item] for i, (item, _) in enumerate(lines, 1))}")
        trace = "".join(f"Put({lines})\n".replace("'", '"') for lines in lists)
        self.assertEqual(harness.eb3c("ref", self.write("lines.eb3", spec), stdin=trace, status=0).out.splitlines(), wanted)

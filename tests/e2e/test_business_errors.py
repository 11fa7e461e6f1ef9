"""Misuse of decimals, times, lists, records, requirements, queries and imports."""

import os

from tests.support import harness
from tests.support.specs import SHOP, SpecCase

TRADE = SHOP.replace("main = (Add", "main = (Pay(_) | Buy(_, _) | Pick(_) | Add") + """
type Money = DECIMAL(2); type No = NAT; type Lines = LIST(item : Id, count : NAT);
Pay(x : Money) : void; Buy(new n : No, lines : Lines) : void; Pick(numbers : LIST(INT)) : void;
"""
TOTAL = "t(s : T(main)) : Money = match last(s) with null : 0, "
PAIRS = "k(s : T(main)) : F(NAT * TEXT) = match last(s) with null : {};\n"

NUMBERS = [
    ("type X = DECIMAL(@0);", "with none, write INT"),
    ("type X = DECIMAL(@10);", "1 to 9 digits"),
    ("type X = DECIMAL(10@, 2);", "only the digits after the point"),
    ("type X = @DECIMAL;", "did you mean 'DECIMAL(2)'?"),
    ("type X = @float;", "did you mean 'DECIMAL(2)'?"),
    ("const c = @0.0000000000000000001;", "at most 18 digits"),
    ("const c = @92233720368547758.08;", "64 bits"),
    ("const c = @1.5e3;", "no exponent"),
    ("const c : Money = @1.005;", "write 'round(..., 2)'"),
    ("const c : INT = @2.0;", "write 'round(..., 0)'"),
    ("const c : F(Money) = @{1, 0.125};", "write 'round(..., 2)'"),
    (TOTAL + "Pay(x) : @x * 1.2;", "write 'round(..., 2)'"),
    ("query Q = price(@1.5);", "write 'round(..., 0)'"),
    ("const c = 1.5 @/ 2;", "write 'divide(a, b, digits)'"),
    ("const c = 3 @mod 1.5;", "write 'divide(a, b, digits)'"),
    ("const c = 0.000000001 * 0.000000001 @* 0.1;", "the limit is 18"),
    ("const c = @round(1.5);", "the digits to keep"),
    ("query Q(n : INT) = round(1.5, @n);", "a constant from 0 to 18"),
    ("const c = divide(1, 2, @19);", "a constant from 0 to 18"),
    ('const c = abs(@"a");', "must be INT"),
    ("query Q(x : Money) = x in @0.5..1;", "write 'low <= x and x <= high'"),
    ("entity e { key k; a } k(s : T(main)) : F(Money) = match last(s) with null : {};\n"
     "a(s : T(main), @x : DECIMAL(3)) : INT^N = match last(s) with null : 0;", "in the key of 'e' it is Money"),
]

HABITS = [
    ("query Q = price(1) @is null;", "write '= null'"),
    ('query Q = "a" @LIKE "a%";', "write 'contains(text, part)'"),
    ("query Q = [i for i in {1} where i @between 1 and 2];", "write 'low <= x and x <= high'"),
    ("query Q = [i for i in {1} @if i > 0];", "write 'where'"),
    ("query Q = [@distinct i for i in {1}];", "has no duplicates"),
    ("query Q = if true then 1 @elif false then 2 else 3 end;", "write 'else if'"),
    ("query Q = CurrentTime + 2 @hours;", "add seconds"),
    ("query Q = @.5;", "digits on both sides"),
    ("@enum Colour { red, green }", "write 'type Name = {first, second}'"),
    ("X(p : LIST@<INT>) : void;", "written 'LIST(TYPE)'"),
    ("X(p : INT@[]) : void;", "written 'LIST(TYPE)'"),
    ("X(p : @VARCHAR(20)) : void;", "did you mean 'TEXT'?"),
    ("X(p : new @No) : void;", "goes before the parameter's name"),
    ("p(n : No) = Buy(new @n, _);", "belongs in the action's declaration"),
    ("require Pay(_) : @x > 0;", "as in 'Pay(x: x)'"),
    ("require Pay(@price: p) : p > 0;", "it takes (x : Money)"),
    (TOTAL + "Pay(x) : x@; Add(_, _) : 1;", "write ',' between its clauses"),
    (TOTAL + "Pay(_) @| Pick(_) : 1;", "a clause of its own"),
    ("invariant @forall i in {1} : i > 0;", "needs a name"),
]

TIMES_AND_TEXT = [
    ("const c = @2026-01-31T24:00:00Z;", "no such time"),
    ("const c = @2026-01-31 10:00;", "written with a 'T'"),
    ("query Q = CurrentTime @< CurrentDate;", "write 'date(time)' or 'midnight(day)'"),
    ("query Q = CurrentTime @+ CurrentTime;", "cannot be used on TIMESTAMP and TIMESTAMP"),
    ("query Q = CurrentTime @+ 0.5;", "cannot be used on TIMESTAMP and DECIMAL(1)"),
    ("query Q = year(@CurrentTime);", "write 'date(CurrentTime)'"),
    ("f(d : DATE) : TIMESTAMP = @d + 1;", "write 'midnight(d + 1)'"),
    ("query Q = @addMonths(CurrentDate);", "takes 2 arguments"),
    ("invariant i : @CurrentUser = null;", "an invariant cannot use 'CurrentUser'"),
    ("const c = @CurrentTime;", "a constant cannot use 'CurrentTime'"),
    ("query Q = @now;", "did you mean 'CurrentTime'?"),
    ('const c = "a" @+ "b";', "write 'concat(a, b)'"),
    ("const c = concat(1, @{2});", "needs single values"),
    ("query Q = @length(itemKey());", "write 'card'"),
    ('const c = coalesce(1, @"a");', "must be INT"),
    ('const c = @startswith("a", "b");', "did you mean 'startsWith'?"),
]

LISTS = [
    ("A(l : @LIST(INT^N)) : void;", "drop the '^N'"),
    ("A(l : @LIST(F(INT))) : void;", "holds single values"),
    ("A(l : @LIST(INT * TEXT)) : void;", "name the fields"),
    ("A(l : LIST(INT@, TEXT)) : void;", "name the fields"),
    ("A(l : LIST(a : INT, @a : INT)) : void;", "two fields named 'a'"),
    ("A(l : @F(INT)) : void;", "write 'LIST(...)'"),
    ("a(s : T(main)) : @Lines = match last(s) with null : {};", "keep its items in a set"),
    ("p = | l : @Lines : Buy(_, l);", "in a process write '_'"),
    ("p = Pick(@{});", "test it with 'require'"),
    ("query Q(l : @Lines) = 1;", "a list can only be"),
    ("require Buy(_, l) : @l[1] > 0;", "add '.item' or '.count'"),
    ("require Buy(_, l) : l[1].@size > 0;", "no field 'size'"),
    ("require Pick(l) : l[1].@item > 0;", "leave out '.item'"),
    ("query Q = @itemKey()[1];", "only a list parameter has positions"),
    ("require Buy(_, l) : forall @(a, b) in l : true;", "with its position first"),
    ("require Pick(l) : @sum(l) > 0;", "write 'sum(x for (_, x) in ...)'"),
    ("require Pick(@{}) : false;", "'_' or a new variable"),
    ("f(l : Lines) : INT = 1; require Pick(l) : f(@l) > 0;", "must be LIST(item : Id, count : NAT)"),
    ("const c = [1@, 2];", "a listing is written '[x for x in S]'"),
]

OUTPUTS = [
    ("f(x : INT) : @(a : INT) = x;", "a record can only be an output"),
    ("A(r : @(a : INT)) : void;", "give each field a parameter"),
    ("const c = @(a: 1);", "write a tuple without names"),
    ("query Q = card(@[x for x in itemKey()]);", "write a set"),
    ("query Q = (a: 1, @2);", "needs a name"),
    ("query Q = (a: 1, @a: 2);", "two fields named 'a'"),
    ("query Q = (1, @itemKey());", "name the fields"),
    ("query Q(b : BOOL) = if b then (x: 1) else (@y: 1) end;", "no field 'y'"),
    ("query Q = [x for x in itemKey() order by @(x, x)];", "sorted by single values"),
    ('query Q = [x for x in itemKey() limit @"a"];', "a limit must be INT"),
    ("query Q = [x for x in itemKey() limit @x];", "unknown name 'x'"),
    ("query Q = [x for x in itemKey() limit 1 @order by x];", "order by KEY desc limit N"),
    ("query Q = [x for x in itemKey() @sort by x];", "order by KEY desc limit N"),
    ("query Q = {a@: 1};", "a record is written"),
    ("query Q = {x for x in itemKey() @order by x};", "only a listing"),
    ("A : (a : INT, b : INT); RULE r Input A Output @(a: 1) END;", "also needs the field 'b'"),
    ("A : (a : INT, b : INT); RULE r Input A Output @(1, 2, 3) END;", "must be (a : INT, b : INT)"),
    ("A : (a : Money); RULE r Input A Output (a: @0.125) END;", "the field 'a' must be Money"),
    ("A : LIST(INT); RULE r Input A Output @itemKey() END;", "write '[x for x in ...]'"),
    ("A : F(INT); RULE r Input A Output @[x for x in itemKey()] END;", "written 'LIST(...)'"),
    ("query Q @: INT = 1;", "a query's type is inferred"),
    ("@Q = [x for x in itemKey()];", "write 'query' before 'Q'"),
    ("query Q = 1; p = @Q;", "leave it out of the process"),
    ("query Q = 1; require @Q : true;", "'Q' is a query, not an action"),
    ("query Q = @" + "(a: " * 9 + "1" + ")" * 9, "the limit is 8 levels"),
]

DECLARATIONS = [
    ("A(new n : @NAT) : void;", "a declared name for NAT"),
    ("A(new n : @Money) : void;", "a declared name for NAT"),
    ("A(new a : No, new @b : No) : void;", "already has a 'new' parameter of type No"),
    ("query Q(@new n : No) = n;", "only an action's parameter can be 'new'"),
    ("require Pay(x) : @x;", "a requirement must be BOOL"),
    ("require Pay(x) : x > 0 else @1;", "a message in double quotes"),
    ('require Pay(x) : x > 0 @"Too little";', "write 'else' before a message"),
    ('require Pay(x) : x > 0 else @"a\\nb";', "one line"),
    ("require Pay(x) @x > 0;", "write 'require Action(arguments) : condition"),
    ("@requires Pay(x) : x > 0;", "did you mean 'require'?"),
    ('theorem t : true @else "no";', "has no message"),
    ("theorem t allows @_;", "must name an action"),
    ("theorem t allows Buy(@n, _);", "the system chooses 'n'"),
    ("theorem t allows Pay(x) @: x > 0;", "write 'when'"),
    ("require Add(@lable: l) : true;", "no parameter 'lable'"),
    ("require Add(1, @i: 2) : true;", "given twice"),
    ("require Add(l: t, @2) : true;", "needs its parameter's name"),
    ("query Q = price(@i: 1);", "give these in order"),
    ("p = @q(_); q(S : F(NAT)) = Total;", "cannot choose a set"),
    (PAIRS + "entity e { key k(@(a, b) -> item) }", "the key of 'item' is Id"),
    (PAIRS + "entity e { key @k((a, b) -> e, c) }", "names 3 columns"),
    ("import @stock;", "write 'import \"file.eb3\"'"),
    ('import @"nowhere.eb3";', "No such file"),
    ('import @".";', "not an ordinary file"),
]

ROWS = "entity e { key k; a } k(s : T(main)) : F(NAT) = match last(s) with Add(i, _) : k() \\/ {i}, Drop(i) : k() - {i};\n"
WARNINGS = [
    ("require Pick(xs) : xs[@0] > 0;", "positions count from 1"),
    (ROWS + "@a(s : T(main), i : NAT) : NAT = match last(s) with Paint(i, _) : 1;", "write '^N' after its type"),
    (ROWS + "@a(s : T(main), i : NAT) : NAT = match last(s) with Add(i, _) : null;", "'Add' gives it no value"),
    (ROWS + "a(s : T(main), i : NAT) : NAT = match last(s) with null : 0;",),
    (ROWS + "a(s : T(main), i : NAT) : NAT = match last(s) with _ : 1;",),
    ("type X = F(@NAT * TEXT^N);", "write 'LIST(...)'"),
    ("type Note = TEXT^N; type X = F(@Note);", "'^N' has no effect in a set"),
    ("require Add(_, @CurrentUser) : length(CurrentUser) > 0;", "is a new variable"),
    ("require Pay(@0.125) : false;", "can never match"),
    ("query Q(x : Money) = x in @0..1;", "only whole numbers"),
]


class Misuse(SpecCase):
    def test_errors(self):
        self.assert_table(NUMBERS + HABITS + TIMES_AND_TEXT + LISTS + OUTPUTS + DECLARATIONS, TRADE)

    def test_warnings(self):
        self.assert_table(WARNINGS, TRADE, "warning")


class OldNames(SpecCase):
    def test_no_new_word_is_reserved(self):
        words = "new require query import allows eventually when order by asc desc limit End Input type view key".split()
        words += "CurrentTime CurrentUser TIMESTAMP STRING BOOLEAN DECIMAL LIST round date day length concat".split()
        for word in words:
            with self.subTest(word):
                self.assertEqual(self.check(f"""
type {word} = NAT
Go({word} : {word}) : void
{word} : void
main = (Go(_) | {word})^*
n(s : T(main)) : INT = match last(s) with null : 0, {word} : 1,
  Go(x) : x
f({word} : INT) : INT = {word} + 1
theorem {word} : forall {word} in {{1}} : f({word}) > {word}
view {word} = {word};
""", 0).err, "")

    def test_a_declaration_may_follow_a_last_comma(self):
        clauses = "main = (A(_) | End)^*;\nn(s : T(main)) : INT = match last(s) with null : 0,\n"
        self.check(clauses + "  A(x : NAT) : void\nEnd : void", 0)
        self.check(clauses + "End : void\nA(x : int) : void", 0)
        self.check(clauses.rstrip() + " A(x : NAT) : void End : void", 0)

    def test_named_arguments_may_start_a_line(self):
        self.check("""type Size = {Small, Large}; A(x : NAT, size : Size) : (x : NAT);
main = A(size: Small) .
  A(size: Large) .
A(x: 1);
n(s : T(main)) : INT = match last(s) with
  A(size: Large) : 1,
  A(x: date) : date,
  null : 0;
RULE r Input A(x: y)
Output (x: y) END;""", 0)


class Imports(SpecCase):
    def test_each_file_is_read_once_by_any_name(self):
        self.write("parts/a.eb3", '\ufeffimport "../spec.eb3"; import "b.eb3"; A : void;\r\n'.encode("utf-16-le"))
        self.write("parts/b.eb3", 'import "./a.eb3"; B : void;')
        os.symlink("parts/b.eb3", self.dir / "link.eb3")
        self.assertEqual(self.check('import "parts/a.eb3"; import "parts/../parts/b.eb3"; import "link.eb3"; main = A . B;', 0).err, "")

    def test_errors_name_their_file(self):
        self.write("parts/a.eb3", "\nA : void;\nB(x : Mony) : void;")
        printed = self.check('import "parts/a.eb3";\nA : void; main = lambda;', 1).err
        self.assertIn("spec.eb3:2:1: error: 'A' is already declared as an action on line 2 of parts/a.eb3\nA : void; main", printed)
        self.assertIn("parts/a.eb3:3:7: error: unknown type 'Mony'\nB(x : Mony) : void;\n      ^~~~\n", printed)

    def test_limits(self):
        for number in range(300):
            self.write(f"{number}.eb3", f'import "{number + 1}.eb3";')
        self.assertIn("the limit is 256 files", self.check('import "0.eb3";', 1).err)
        self.write("big.eb3", " " * (3 << 20))
        self.assertIn("4 MiB for all the files", self.check('import "big.eb3";' + " " * (2 << 20), 1).err)


class ByValue(harness.TestCase):
    """Numbers of two scales meet by value, even where one could not be widened."""

    def answers(self, spec, *pairs):
        path = self.write("spec.eb3", "type Money = DECIMAL(2); type Fine = DECIMAL(3);\n" + spec)
        for command in ("ref", "run"):
            with self.subTest(command):
                out = harness.eb3c(command, path, stdin="".join(f"{line}\n" for line, _ in pairs), status=(0, 1)).out
                self.assertEqual(harness.without_reasons(out).splitlines(), [answer for _, answer in pairs])

    def test_comparisons_and_membership(self):
        self.answers(
            "main = lambda; query Q(a : Money^N, b : Fine) = (a < b, b <= a, a = b, a in {b}, b in {a}, (a, 1) = (b, 1.0), b in Few);"
            "type Few = 1..3;",
            ("Q(92233720368547758.07, 9223372036854775.807)", "ok (false, true, false, false, false, false, false)"),
            ("Q(-92233720368547758.08, 0)", "ok (true, false, false, false, false, false, false)"),
            ("Q(2, 2)", "ok (false, true, true, true, true, true, true)"),
            ("Q(2, 2.001)", "ok (true, false, false, false, false, false, false)"),
            ("Q(null, 1)", "ok (null, null, null, false, false, null, true)"),
        )

    def test_patterns(self):
        self.answers(
            """A(x : Fine, y : Money^N) : TEXT^N; main = A(_, _)^*;
            RULE same Input A(x, x) Output "same" END; RULE half Input A(_, 0.500) Output "half" END;
            RULE none Input A(1, null) Output "none" END;
            require A(7, y) : y = 7;""",
            ("A(1.25, 1.25)", 'ok "same"'),
            ("A(1.251, 1.25)", "ok null"),
            ("A(1, 0.5)", 'ok "half"'),
            ("A(1, null)", 'ok "none"'),
            ("A(1, 92233720368547758.07)", "ok null"),
            ("A(7, null)", "rejected"),
            ("A(7, 7)", 'ok "same"'),
        )

    def test_keys_in_patterns(self):
        self.answers(
            """entity e { key k; n } Put(x : Money) : void; Hit(x : Fine) : void; main = (Put(_) | Hit(_))^*;
            k(s : T(main)) : F(Money) = match last(s) with Put(x) : k() \\/ {x};
            n(s : T(main), x : Money) : INT = match last(s) with null : 0, Hit(x) : n(x) + 10, Hit(_) : n(x) + 1;
            query N = [n(x) for x in k()];""",
            *[(event, "ok") for event in ("Put(1)", "Put(1.5)", "Hit(1.5)", "Hit(1.501)")],
            ("N", "ok [2, 11]"),
        )

    def test_many_clauses_with_such_a_key(self):
        clauses = ", ".join(f"Hit(x, {n}) : {n}" for n in range(25))
        self.answers(
            f"""entity e {{ key k; n }} Hit(x : Fine, y : NAT) : void; main = Hit(_, _)^*; query N = [n(x) for x in k()];
            k(s : T(main)) : F(Money) = match last(s) with null : {{1, 2}};
            n(s : T(main), x : Money) : INT = match last(s) with null : 0, {clauses}, Hit(_, 7) : -1;""",
            ("Hit(1, 7)", "ok"),
            ("N", "ok [7, -1]"),
        )

    def test_process_arguments(self):
        for first, second in [("Money", "Fine"), ("Fine", "Money")]:
            for held in ("Money", "Fine"):
                with self.subTest(first=first, held=held):
                    self.answers(
                        f"In(x : {first}) : void; Out(x : {second}) : void; main = ||| x : {held} : In(x) . Out(x);",
                        ("In(1.25)", "ok"),
                        ("In(1.25)", "rejected"),
                        ("Out(1.2)", "rejected"),
                        ("Out(1.25)", "ok"),
                    )

    def test_a_variable_keeps_its_digits_if_any_way_can_supply_them(self):
        spec = "A(x : Money) : void; B(x : Fine) : void; C : void; main = (| x : Fine : %s)^*;"
        self.answers(spec % "C . B(x) . A(x)", ("C", "ok"), ("B(1.251)", "ok"), ("A(1.25)", "rejected"))
        refused = harness.eb3c("check", self.write("b.eb3", "type Money = DECIMAL(2); type Fine = DECIMAL(3);" + spec % "(A(x) | C . B(x))"), status=1)
        self.assertIn("declare both alike", refused.err)

    def test_a_variable_of_another_scale_passes_through_calls(self):
        for main in "| x : NAT : p(x)", "| x : Money : p(x)", "p(_)", "| x : NAT : p(x) | In(1) . In(1)":
            with self.subTest(main):
                self.answers(
                    f"In(x : INT) : void; Out(x : Fine) : void; main = {main};"
                    "p(m : Fine) = In(m) . q(m); q(m : Fine) = Out(m) . (q(m) | q(m + 0.125));",
                    *[("In(1)", "ok"), ("Out(1.001)", "rejected"), ("Out(1)", "ok"), ("Out(1.125)", "ok"), ("Out(1)", "rejected")],
                )

    def test_only_a_lists_key_fields_have_the_limit_of_keys(self):
        long = "x" * 513
        self.answers(
            """entity e { key k; note } Put(rows : LIST(name : TEXT, note : TEXT)) : void; main = Put(_)^*;
            k(s : T(main)) : F(TEXT) = match last(s) with Put(rows) : k() \\/ {n for (_, n, _) in rows};
            note(s : T(main), n : TEXT) : TEXT = match last(s) with Put(rows) : rows[1].note;""",
            (f'Put([("a", "{long}")])', "ok"),
            (f'Put([("{long}", "a")])', "error"),
        )

    def test_an_empty_list(self):
        self.answers(
            """A(l : LIST(INT)) : (rest : LIST(INT)); main = A(_)^*; require A(l) : l /= []; RULE r Input A(_) Output [] END;
            query Q(some : BOOL) = if some then [x for x in {1.5}] else [] end;""",
            *[("A([])", "rejected"), ("A([1])", "ok (rest: [])"), ("Q(true)", "ok [1.5]"), ("Q(false)", "ok []")],
        )

    def test_any_value_in_a_call(self):
        self.answers(
            "A(x : NAT, y : NAT) : void; main = p(1, _) . p(y: 5); p(x : NAT, y : NAT) = A(x, y) . A(y: y, x: x);",
            *[("A(2, 3)", "rejected"), ("A(1, 3)", "ok"), ("A(1, 4)", "rejected"), ("A(1, 3)", "ok")],
            *[("A(8, 4)", "rejected"), ("A(8, 5)", "ok"), ("A(9, 5)", "rejected"), ("A(8, 5)", "ok")],
        )

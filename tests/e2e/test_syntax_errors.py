"""Errors in words and grammar: each has its place and cause, and reading goes on without a cascade."""

from tests.support.specs import SHOP, SpecCase

WORDS = [
    ('const c = @"open;', "not closed"),
    ("const c = @'x';", "double quotes"),
    ('const c = @"a\\qb";', "unknown escape"),
    ('const c = @"\\u0000";', "U+0000"),
    ('const c = @"\\ud800";', "four hexadecimal digits"),
    ("const c = @2026-02-30;", "no such day as 2026-02-30"),
    ("const c = @9223372036854775808;", "64 bits"),
    ("const c = -@9223372036854775809;", "64 bits"),
    ("const c = @99999999999999999999999999;", "64 bits"),
    ("const @1st = 1;", "cannot start with a digit"),
    ("@# a comment", "starts with '//'"),
    ("const c @:= 1;", "write '='"),
    ("const c = true @&& false;", "write 'and'"),
    ("const c = @!true;", "write 'not'"),
    ("const c = 5 @% 2;", "write 'mod'"),
    ("const c = 5 @€ 2;", "(U+20AC)"),
    ("A(x : TEXT@?) : void;", "'^N'"),
    ("const @" + "n" * 256 + " = 1;", "limit of 255 bytes"),
    ("@/* never closed", "never closed"),
]

GRAMMAR = [
    ("const c = @;", "expected a term, but found ';'"),
    ("const c = 1 @+", "expected a term after '+'"),
    ("const c = (1 +\n  2@;", "expected ')' to close the '(' on line 1"),
    ("\nconst c = {1,\n  2@);", "expected '}' to close the '{' on line 2"),
    ("const c = if true\n  then 1 else 2@;", "expected 'end' to close the 'if' on line 1"),
    ("const c = 1@);", "closes nothing"),
    ("const c = if true then 1 else 2 end @end;", "closes nothing"),
    ("entity e { key k;\n  @a\ntype X = NAT;", "expected '}' to close the '{' on line 1"),
    ("p = (Total . \n @Total\nq = Total", "expected ')' to close the '(' on line 1"),
    ("p = Total |[Total @Total;", "']|'"),
    ("RULE r Input Total Output 1@;", "expected 'END' to close the 'RULE' on line 1"),
    ("RULE Input @Total Output 1 END;", "a rule needs a name"),
    ("RULE r @Inptu Total Output 1 END;", "did you mean 'Input'?"),
    ("@invarient i : true;", "did you mean 'invariant'?"),
    ("@entiy e { key k }", "did you mean 'entity'?"),
    ("@Type X = NAT;", "did you mean 'type'?"),
    ("const c = if true @than 1 else 2 end;", "did you mean 'then'?"),
    ("const c = true @AND false;", "did you mean 'and'?"),
    ("invariant i : @forAll x in itemKey() : true;", "did you mean 'forall'?"),
    ("invariant i : 1 < 2 @< 3;", "do not chain"),
    ("invariant i : 1 @not in itemKey();", "write 'notin'"),
    ("invariant : @true;", "needs a name"),
    ("invariant : @forall x in itemKey() : true;", "needs a name"),
    ("p = Total*@;", "write '^*'"),
    ("p = Total @Total;", "an operator such as '.' or '|'"),
    ("p = Total . @;", "expected a process"),
    ("p = true @-> Total;", "write '==>'"),
    ("p(x@) = Total;", "each parameter needs a type"),
    ("A(x : NAT)@;", "': void'"),
    ("A(x : @) : void;", "expected a type"),
    ("A(@in : NAT) : void;", "reserved"),
    ("entity e { key k; a @: TEXT }", "goes in its own definition"),
    ("view v = Add @Drop;", "expected ','"),
    ("n(s : T(main)) : INT = match last(s) with\n  null : 0\n  @Drop(_) : 1;", "expected ',' before this clause"),
    ("n(s : T(main)) : INT = match last(s) with\n  null : 0@;\n  Drop(_) : 1;", "write ',' between its clauses"),
    ("n(s : T(main)) : INT = match last(s) with Total @-> 1;", "'pattern : term'"),
    ("n(s : T(main)) : INT = match last(s) @Total : 1;", "'with'"),
    ("@) const c = 1;", "expected a declaration"),
]

RECOVERY = [
    ("const a = @;\nconst b = 1 +@;\nconst c = @nothing;", "expected a term", "expected a term", "unknown name"),
    ("const a = @); const b = @);", "expected a term", "expected a term"),
    ("type X = @;\nA(x : X) : void;\nf(x : X) : X = x;", "expected a type"),
    ("A(x : NAT@;\np = A(1) . A(2);\nview v = A;", "to close the '('"),
    ("f(x : NAT) : NAT = x @$ 1;\ninvariant i : f(1) = f(2);", "has no meaning"),
    ("entity e { key k; a -> @}\nk(s : T(main)) : F(NAT) = match last(s) with null : {};\n"
     "a(s : T(main), x : NAT) : NAT = match last(s) with null : 0;", "expected a name"),
]


class SyntaxErrors(SpecCase):
    def test_words(self):
        self.assert_table(WORDS, SHOP)

    def test_grammar(self):
        self.assert_table(GRAMMAR, SHOP)

    def test_recovery(self):
        self.assert_table(RECOVERY, SHOP)

    def test_a_diagnostic_shows_its_line_and_a_caret(self):
        self.assertEqual(
            self.check("Tick : void;\nmain = Tick . Tock;\n", status=1).err,
            "spec.eb3:2:15: error: unknown action or process 'Tock'; did you mean 'Tick'?\n"
            "main = Tick . Tock;\n"
            "              ^~~~\n",
        )

    def test_the_caret_goes_by_display_width(self):
        lines = self.check('main = lambda;\n\tconst c = {"図書", "e\u0301"} ∪ zz;\n', status=1).err.split("\n")
        self.assertTrue(lines[0].startswith("spec.eb3:2:27: "), lines[0])
        self.assertEqual(lines[2], "\t" + " " * len('const c = {"wwww", "e"} U ') + "^~")

    def test_a_long_line_is_clipped_around_the_caret(self):
        lines = self.check("main = lambda; const c = {" + "1, " * 5000 + "zz" + ", 1" * 5000 + "};").err.split("\n")
        self.assertLess(len(lines[1]), 200)
        self.assertEqual(lines[1].index("zz"), lines[2].index("^"))

    def test_control_characters_do_not_reach_the_terminal(self):
        self.assertNotIn("\x1b", self.check("main = \x1b[2J;", status=1).err)

    def test_a_file_that_is_not_text(self):
        self.assertIn("NUL byte", self.check(b"main = lambda;\n\x7fELF\x02\x01\x01\0\0\0", status=1).err)

    def test_an_empty_file(self):
        self.assertIn("spec.eb3:1:1: error: there is no process 'main'", self.check("", status=1).err)

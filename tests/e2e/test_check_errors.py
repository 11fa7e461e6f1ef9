"""Errors and warnings about names, types and declarations."""

from tests.support import harness
from tests.support.specs import SHOP, SpecCase

COUNTER = "n(s : T(main)) : INT = match last(s) with "
KEY = "k(s : T(main)) : F(NAT) = match last(s) with null : {};\n"
PAIRS = "k(s : T(main)) : F(NAT * TEXT) = match last(s) with null : {};\n"

NAMES = [
    ("const c = @mots;", "unknown name 'mots'; did you mean 'most'?"),
    ("const c = @gren;", "did you mean 'green'?"),
    ("const c = @True;", "did you mean 'true'?"),
    ("invariant i : @prise(1) > 0;", "did you mean 'price'?"),
    ("invariant i : @count(itemKey()) > 0;", "did you mean 'card'?"),
    ("invariant i : forall x in @item : true;", "'item' is an entity, not a value"),
    ("invariant i : @most(1) > 0;", "takes no arguments"),
    ("invariant i : @Total > 0;", "'Total' is an action"),
    ("invariant i : (forall x in itemKey() : true) and @x > 0;", "unknown name 'x'"),
    ("A(x : @Color) : void;", "did you mean 'Colour'?"),
    ("A(x : @Varchar) : void;", "did you mean 'TEXT'?"),
    ("A(x : @item) : void;", "'item' is an entity, not a type"),
    ("A : @viod;", "did you mean 'void'?"),
    ("p = @Totla;", "did you mean 'Total'?"),
    ("p = @price(1);", "'price' is an attribute, not an action or process"),
    ("p = Total |[@main]| Total;", "'main' is a process, not an action"),
    ("view v = Add, @Dorp;", "did you mean 'Drop'?"),
    (COUNTER + "@Dorp(x) : x;", "did you mean 'Drop'?"),
    ("type X = NAT; type @X = TEXT;", "already declared as a type on line 1"),
    ("A : void; @A = lambda;", "already declared as an action"),
    ("invariant i : true; theorem @i : true;", "already declared as an invariant"),
    ("type @INT = TEXT;", "built-in type"),
    ("type X = {a, b, @a};", "listed twice"),
    ("const a = 1; type X = {@a, b};", "already declared as a constant"),
    ("A(x : NAT, @x : NAT) : void;", "two parameters named 'x'"),
    ("@limit = 5; invariant i : limit > 0;", "write 'const limit = ...'"),
    ("@X = TEXT; A(x : X) : void;", "'type X = ...'"),
    ("A(x : @X) : void; B(x : X, y : X) : void;", "unknown type 'X'"),
    ("@twice(x : INT) = 2 * x; invariant i : twice(1) > 0;", "the type of its result"),
    ("type X = Y; type Y = F(@X);", "(X -> Y -> X)"),
    ("const a = b; const b = @a + 1;", "(a -> b -> a)"),
    ("f(x : NAT) : NAT = if x = 0 then 0 else @f(x - 1) end;", "only an attribute"),
]

TYPES = [
    ("type X = @5..1;", "5..1 is empty"),
    ("type X = 1..@red;", "must be INT"),
    ("type X = F(@F(NAT));", "cannot hold sets"),
    ("type X = @Set(NAT);", "'F(...)'"),
    ("A(x : @F(NAT)) : void;", "cannot be a set"),
    ("A(x : @NAT * NAT) : void;", "cannot be a tuple"),
    ("A(x : @void) : void;", "only an action's output"),
    ("f(x : NAT, s : @T(main)) : NAT = x;", "only the first parameter"),
    ("n(s : T(main)) : @NAT * NAT = match last(s) with null : (1, 2);", "one value or a set"),
    ('const c = 1 @+ "a";', "'+' cannot be used on INT and TEXT"),
    ("const c = {1} @+ {2};", "write '\\/'"),
    ("const c = {1} \\/ @2;", "write '{ }'"),
    ("const c = {1} - @2;", "write '{ }'"),
    ('const c = {1} @/\\ {"a"};', "F(INT) and F(TEXT)"),
    ("const c = 2026-01-01 @+ 2026-01-01;", "DATE and DATE"),
    ("const c = 1 @- 2026-01-01;", "INT and DATE"),
    ("const c = 2026-01-01 @* 2;", "DATE and INT"),
    ('const c = 2026-01-01 @< "2026-01-02";', "without quotes"),
    ('const c = red @= "red";', "without quotes"),
    ("type Size = {small, large}; const c = red @= small;", "Colour and Size"),
    ("const c = {1} @<= {2};", "write 'subset'"),
    ("const c = {1} @in {2};", "write 'subset'"),
    ("const c = (1, 2) @= (1, 2, 3);", "INT * INT and INT * INT * INT"),
    ("const c = (1, 2) @= null;", "a tuple is never null"),
    ("const c = 1 in @2;", "'in' needs a set"),
    ("const c = not @1;", "must be BOOL"),
    ("const c = @1 and @2;", "must be BOOL", "must be BOOL"),
    ('const c = -@"a";', "must be INT"),
    ('const c = {1, @"a"};', "each element must be INT"),
    ("const c = {@{1}};", "cannot hold sets"),
    ("const c = (1, @{1});", "cannot hold a set"),
    ('const c = if true then 1 else @"a" end;', "must be INT"),
    ("const c = @if true then 1 end;", "needs an 'else'"),
    ("const c = card(@1);", "'card' needs a set"),
    ("const c = sum(@x for x in Colour);", "must be INT"),
    ("const c = @avg(x for x in {1});", "only 'sum', 'min' and 'max'"),
    ("const c = min(@(x, x) for x in {1});", "single values"),
    ("const c = forall x in @NAT : true;", "NAT is not a set"),
    ("const c = forall @(x, y) in {1} : true;", "takes 2 fields"),
    ("const c = forall (x, @x) in {(1, 2)} : true;", "bound twice"),
    ("const c = {x for x in {1} where @x};", "must be BOOL"),
    ("const c = @_;", "'_' has no value"),
    ("const c = true @|| false;", "write 'or'"),
    ("const c : TEXT = @1;", "must be TEXT"),
    ("type Light = {red, amber}; invariant i : card({@red}) = 1;", "both Light and Colour"),
    ("type Light = {red, amber}; type Two = {on, off}; const c : Two = @red;", "not a member of Two"),
    ("type Light = {red, amber}; const c : F(Light) = {null, red};",),
    ('invariant i : price(@"a") > 0;', "the argument 'i' of 'price' must be Id"),
    ("invariant i : @price() > 0;", "'price' takes 1 argument (i : Id), but is given 0"),
    ("invariant i : @price(trace) > 0;", "after the trace"),
    ("invariant i : @1;", "must be BOOL"),
    ("const c = @zz + 1; const d = c * c; invariant i : d > c;", "unknown name 'zz'"),
]

STATES = [
    (COUNTER + "Total : n(@s) + 1;", "'front(s)', not 's'"),
    (COUNTER + "Total : n(@trace) + 1;", "'front(s)', not 'trace'"),
    (COUNTER + "Total : n(@front(front(s)));", "'front(s)'"),
    (COUNTER + "null : @price(1);", "an initial clause cannot read the attribute 'price'"),
    (COUNTER + "null : @CurrentDate - 2026-01-01;", "an initial clause cannot use 'CurrentDate'"),
    (COUNTER + "null : @f();\nf() : INT = price(1);", "as 'f' does"),
    ("n(s : T(main)) : INT = match @last(t) with null : 0;", "write 'last(s)'"),
    ("invariant i : price(@front(trace), 1) > 0;", "an invariant reads one state"),
    ("invariant i : price(@s, 1) > 0;", "did you mean 'trace'?"),
    ("theorem t : price(@front(front(trace)), 1) > 0;", "only the state just before"),
    ("p = price(@front(trace), 1) > 0 ==> Total;", "a guard reads one state"),
    ("f(s : T(main)) : INT = price(@front(s), 1);", "a function reads one state"),
    ("constraint c : @CurrentDate > 2026-01-01;", "a constraint cannot use 'CurrentDate'"),
    ("invariant i : @late();\nlate() : BOOL = CurrentDate > 2026-01-01;", "as 'late' does"),
    ("const c = @price(1);", "a constant cannot read"),
    ("p = Drop(@price(1));", "cannot read the attribute 'price'"),
    ("invariant i : card(@trace) > 0;", "has no value"),
]

DECLARATIONS = [
    (COUNTER + "@Add(x) : x;", "'Add' takes 2 arguments"),
    (COUNTER + "Add(x, @x) : x;", "must be TEXT"),
    (COUNTER + "Drop(@red) : 1;", "is a constant, not a new variable"),
    (COUNTER + "Paint(x, _) : 1 + @if x > 0 then 1 end;", "needs an 'else'"),
    (COUNTER + "Add(_, l) : if true then 1 else @l end;", "the value of 'n' must be INT"),
    ("R(a : INT, b : INT) : void;" + COUNTER + "R(x, @x + 1) : 1;", "cannot compute with a variable"),
    ("RULE r Input @Drop(i) Output 1 END;", "'Drop' is declared 'void'"),
    ("RULE r Input @_ Output 1 END;", "must name an action"),
    ('RULE r Input Total Output @"a" END;', "the output of 'Total' must be INT"),
    ("theorem t after @null : true;", "only an attribute"),
    ("entity @e { }", "has no key"),
    (KEY + "entity e { key k; key @itemKey }", "has a key already"),
    (KEY + "entity e { key k; @missing }", "unknown attribute 'missing'"),
    (KEY + "entity e { key k } entity f { key @k }", "already belongs to 'e'"),
    (KEY + "entity e { key k -> @iten }", "did you mean 'item'?"),
    (KEY + "entity e { key k; @f } f(x : NAT) : NAT = x;", "is a function"),
    (KEY + "entity e { key k; @n }" + COUNTER + "null : 0;", "has no key parameters"),
    (KEY + "entity e { key k; a } a(s : T(main), @x : TEXT) : INT = match last(s) with null : 0;", "key of 'e'"),
    (KEY + "entity e { key k; @a -> item } a(s : T(main), x : NAT) : TEXT^N = match last(s) with null : null;",
     "the key of 'item' is Id"),
    (KEY + "entity e { key @k(a, b) }", "names 2 columns"),
    (PAIRS + "entity e { key @k -> item }", "has 2 columns"),
    (PAIRS + "entity e { key k(a, @a) }", "two columns named 'a'"),
    (PAIRS + "entity e { key k(a -> @e, b) }", "a key of one column"),
    ("entity e { key @n }" + COUNTER + "null : 0;", "a key is the set of all rows"),
    ("@a(s : T(main), x : NAT) : INT = match last(s) with null : 0;", "must list it"),
    ("p = @Add(1);", "write '_' for one"),
    ("p = @Total(1);", "takes no arguments"),
    ('p = Drop(@"a");', "must be Id"),
    ("p = @1 ==> Total;", "a guard must be BOOL"),
    ("p = Total . @most > 1;", "is a term"),
    ("p = @if true then Total else Total end;", "chooses with guards"),
    ("p = | x : @F(NAT) : Total;", "holds one value"),
    ("p(n : NAT) = | x : @1..n : Drop(x);", "test 'x' in a guard"),
    ("p = | x in @itemKey(trace) : Drop(x);", "ranges over a type"),
    ("p = | x : itemKey(@) : Drop(x);", "ranges over a type"),
    ("n(s : T(main)) : INT^N = match last(s) with null : if most > 1 then 1 end;",),
    ("p = Text; Text : void;",),
    ("p = |[Total]| @x : NAT : Drop(x) . Total;", "only over a finite type"),
]

MAIN = [
    ("@a : void;", "no process 'main'"),
    ("a : void; @Main = a;", "did you mean 'main'"),
    ("a : void; @main(x : NAT) = a;", "without parameters"),
]

WARNINGS = [
    ("@Unused : void;", "'main' never offers the action 'Unused': no process names it"),
    ("@Aside : void; p = Aside;", "cannot get to where line 1 names it"),
    (COUNTER + "null : 0, Drop(_) : 1,\n @Drop(3) : 2;", "the one on line 1 takes all its events"),
    (COUNTER + "null : 0, _ : 1, @Total : 2;", "can never match"),
    (COUNTER + "null : 0, @null : 1;", "gives the initial value"),
    (COUNTER + "null : 0, Drop(@-1) : 1;", "can never match"),
    (COUNTER + "null : 0, Drop(@null) : 1;", "can never match"),
    (COUNTER + "null : 0, Paint(_, red) : 1, Paint(_, green) : 2, Paint(_, blue) : 3, @Paint(x, _) : x;", "every value"),
    (COUNTER + "null : 0, Paint(_, @gren) : 1;", "did you mean 'green'?"),
    (COUNTER + "null : 0, Drop(3) : 1, Drop(4) : 1, Paint(1, red) : 1, Paint(_, red) : 1, Drop(_) : 2, _ : 3;",),
    (KEY + "entity e { key k; a } a(s : T(main), bId : Id) : INT = match last(s) with Drop(@bid) : 0;", "'bId'?"),
]

OTHER_WARNINGS = [
    ("@a : INT; main = a;", "no RULE"),
    ("a : INT; main = a; RULE r Input a Output 1 END; RULE q Input @a Output 2 END;", "this rule can never match"),
    ("a : void; @b : void; main = a . b |[b]| a;", "never offers the action 'b'"),
    ("@a : void; @b : void; main = a . b || b . a;", "never offers", "never offers"),
    ("a(x : NAT) : void; @b : void; main = (||| x : NAT : a(x)) . b;", "never offers the action 'b'"),
    ("a(x : NAT) : void; main = a(@-1);", "can never match"),
]


class CheckErrors(SpecCase):
    def test_names(self):
        self.assert_table(NAMES, SHOP)

    def test_types(self):
        self.assert_table(TYPES, SHOP)

    def test_what_a_term_may_read(self):
        self.assert_table(STATES, SHOP)

    def test_declarations(self):
        self.assert_table(DECLARATIONS, SHOP)
        self.assert_table(MAIN)

    def test_warnings(self):
        self.assert_table(WARNINGS, SHOP, "warning")
        self.assert_table(OTHER_WARNINGS, "", "warning")

    def test_the_examples_give_no_diagnostic(self):
        for example in harness.examples():
            if example.stem != "choices":  # which is ambiguous on purpose
                self.assertEqual(harness.eb3c("check", example, status=0).err, "")

    def test_the_slips_of_the_paper(self):
        self.assert_diagnostics(
            "Acquire(bId : TEXT, bTitle : TEXT^N) : void\nDiscard(bId : TEXT) : void\n"
            "main = ||| bId : TEXT : Acquire(bId, _) . Discard(bId)\n"
            "bookKey(s : T(main)) : 𝔽(TEXT) ≜ match last(s) with\n"
            "  ⊥ : ∅,\n"
            "  @Acquire(bId) : bookKey(front(s)) ∪ {bId},\n"
            "  Discard(mId) : bookKey(front(s)) − {@bId},\n"
            "  _ : bookKey(front(s));",
            ["'Acquire' takes 2 arguments", "unknown name 'bId'; did you mean 'mId'?"],
        )

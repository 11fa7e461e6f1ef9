"""What the shorthands and the easily misread forms mean."""

from tests.support import harness

DECLARATIONS = """
type Light = {red, amber, green}; type Hue = {green, red}; type Wide = 0..9000000000;
const nothing = null; const pairs = {(1, "a"), (2, "b")};
above(n : INT, S : F(INT)) : F(INT) = {y for y in S where y > n};
"""

# The output's type, a term in which x is 3 and n is null, and its value.
TERMS = [
    ("INT", "-9223372036854775808", "-9223372036854775808"),
    ("INT", "2 - -x * 2", "8"),
    ("INT", "if x = 1 then 1 else if x = 2 then 2 else 3 end", "3"),
    ("INT", "if x = 3 then if x = 1 then 1 else if x = 2 then 2 else 4 end else 5 end", "4"),
    ("INT", "max(x, n, 1) + min({x, 7}) + sum({x, 3, 4})", "13"),
    ("INT", "card({(a, b) for a, b in 1..3 where a < b})", "3"),
    ("BOOL", "x in 1..x and x notin x + 1..9", "true"),
    ("BOOL", "n in 1..5", "false"),
    ("BOOL", "n notin Wide and x in Wide and -x notin Wide", "true"),
    ("BOOL", "2026-02-01 in 2026-01-30..2026-01-30 + x", "true"),
    ("BOOL", "forall y in {1, 5} where y > x : y = 5", "true"),
    ("BOOL", "exists y in {1, 5} where y > x : y = 1", "false"),
    ("BOOL", "∀ y ∈ {1, 5} : y > x ⇒ y = 5", "true"),
    ("BOOL", "false ⇒ false ⇒ false", "true"),
    ("BOOL^N", "n = null", "true"),
    ("BOOL^N", "n = nothing", "null"),
    ("BOOL", "red < amber and green < min({red} \\/ (Hue - Hue))", "true"),
    ("Hue", "if x > 0 then red else green end", "red"),
    ("F(Hue)", "{red, null, green}", "{green, red}"),
    ("F(Light)", "{red, null, green}", "{red, green}"),
    ("F(INT * TEXT)", '{p for p in pairs where p /= (1, "a")}', '{(2, "b")}'),
    ("F(INT * TEXT * INT)", "{(p, x) for p in pairs}", '{(1, "a", 3), (2, "b", 3)}'),
    ("F(INT * TEXT)", '{if a = 1 then null else (a, b) end for (a, b) in pairs}', '{(2, "b")}'),
    ("F(INT)", "{card(above(y, above(1, {1, 2, 3, 4}))) for y in {0, 3}}", "{1, 3}"),
    ("F(INT)", "null \\/ {x}", "{3}"),
    ("TEXT", '"\\u00e9\\ud835\\udd3d\\/"', '"é𝔽/"'),
]

KEYWORDS_AS_NAMES = """
type Status = {Open, Closed}
entity ticket {
  key tickets
  status
  type
}
Open(id : Nat, type : Text) : Void
End(id : nat) : VOID
Input(id : NAT) : Status * TEXT
main = |||id:NAT:Open(id,_).(Input(id)^*|||(status(id)=Open=>End(id)))
tickets(s:T(main)):F(NAT)=match last(s) with Open(id,_):tickets\\/{id}
status(s:T(main),end:NAT):Status=match last(s) with Open(end,_):Open,End(end):Closed
type(s:T(main),id:NAT):TEXT=match last(s) with Open(id,key):
key
rule rule input Input(view) output (status(view), type(view)) end
theorem after after End(id) : status(id) = Closed
invariant type : forall type in tickets : type >= 0
view entity = Input
"""


class LanguageForms(harness.TestCase):
    def test_terms(self):
        source = DECLARATIONS + "main = (" + " | ".join(f"t{i}(_, _)" for i in range(len(TERMS))) + ")^*;\n"
        for i, (output, term, _) in enumerate(TERMS):
            source += f"t{i}(x : INT, n : INT^N) : {output}; RULE r Input t{i}(x, n) Output {term} END;\n"
        trace = "".join(f"t{i}(3, null)\n" for i in range(len(TERMS)))
        for command in ("ref", "run"):
            answers = harness.eb3c(command, self.write("terms.eb3", source), stdin=trace, status=0).out.splitlines()
            self.assertEqual(
                [(command, term, answer) for (_, term, _), answer in zip(TERMS, answers, strict=True)],
                [(command, term, f"ok {value}") for _, term, value in TERMS],
            )

    def test_every_form_runs_as_the_reference_says(self):
        result = harness.eb3c("test", harness.FIXTURES / "forms.eb3", "--events", 200, status=0)
        self.assertIn("no difference", result.out)

    def test_keywords_as_names(self):
        result = harness.eb3c("ref", self.write("words.eb3", KEYWORDS_AS_NAMES), stdin="Open(1, bug)\nEnd(1)\nInput(1)\n")
        self.assertEqual(result, (0, 'ok\nok\nok (Closed, "bug")\n', ""))

"""Large specifications are accepted up to the stated limits, and get one clear error past them."""

from tests.support import harness
from tests.support.specs import HEAD, SpecCase

TICK = "a : void; main = a^*;\n"


def entities(count):
    return "main = " + " ||| ".join(f"(||| x : NAT : life{i}(x)^*)" for i in range(count)) + ";\n" + "".join(
        f"entity e{i} {{ key k{i}; v{i} }} Add{i}(x : NAT) : void; Drop{i}(x : NAT) : void;\n"
        f"life{i}(x : NAT) = Add{i}(x) . v{i}(x) = 0 ==> Drop{i}(x) || Add{i}(x) . Drop{i}(_);\n"
        f"k{i}(s : T(main)) : F(NAT) = match last(s) with Add{i}(x) : k{i}() \\/ {{x}}, Drop{i}(x) : k{i}() - {{x}};\n"
        f"v{i}(s : T(main), x : NAT) : NAT = match last(s) with Add{i}(x) : 0;\n"
        for i in range(count)
    )


def chain(count, first, link):
    """Declarations 0 to `count`, each but the first made from the one before."""
    return first + "".join(link.format(i=i + 1, j=i) for i in range(count))


def else_ifs(count):
    return TICK + "const c = " + "".join(f"if 1 = {i} then {i} else " for i in range(count)) + "0 end;"


WITHIN = {
    "entities": entities(1000),
    "choice": "a : void; main = " + " | ".join(["a"] * 20000),
    "sequence": "a : void; main = " + " . ".join(["a"] * 1990),
    "parallel": "a : void; main = " + " || ".join(["a"] * 1990),
    "and": TICK + "invariant i : " + " and ".join(["1 < 2"] * 1990),
    "union": TICK + "const c = " + " \\/ ".join(["{1}"] * 1990),
    "plus": TICK + "const c = " + " + ".join(["1"] * 490),
    "else if": else_ifs(490),
    "brackets": TICK + "const c = " + "(" * 500 + "1" + ")" * 500,
    "elements": TICK + "const c = {" + ", ".join(map(str, range(50000))) + "}",
    "members": TICK + "type E = {" + ", ".join(f"m{i}" for i in range(20000)) + "}; b(e : E) : void; p = b(m19999)",
    "guarded calls": chain(9990, "a : void; main = p9990; p0 = a;", "p{i} = a . p{j} . a;"),
    "guarded calls, from the top": "a : void; main = p0 || a^*;" + chain(9990, "", "p{j} = a . p{i};") + "p9990 = a . p0",
    "big range": TICK + "type R = 0..9000000000; invariant i : 5 in R;",
}

PAST = {
    "file": (TICK + " " * (4 << 20), "limit of 4 MiB"),
    "brackets": (TICK + "const c = " + "(" * 100000, "limit is 500"),
    "else if": (else_ifs(600), "limit is 500"),
    "plus": (TICK + "const c = " + " + ".join(["1"] * 600), "limit is 500"),
    "and": (TICK + "invariant i : " + " and ".join(["true"] * 100000), "limit is"),
    "not": (TICK + "invariant i : " + "not " * 100000 + "true", "limit is"),
    "guards": ("a : void; main = " + "true ==> " * 100000 + "a", "limit is"),
    "stars": ("a : void; main = a" + "^*" * 100000, "limit is"),
    "repeats": ("a : void; main = a" + "^+" * 60, "limit is 1000000"),
    "sequence": ("a : void; main = " + " . ".join(["a"] * 2100), "limit is 2000"),
    "doubling functions": (chain(60, TICK + "f0() : INT = 1;", "f{i}() : INT = f{j}() + f{j}();"), "limit is 100000"),
    "doubling arguments": (TICK + "f(x : INT) : INT = x * x; const c = " + "f(" * 60 + "1" + ")" * 60, "limit is 100000"),
    "chain of constants": (chain(600, TICK + "const c0 = 1;", "const c{i} = c{j};"), "limit is 500"),
    "doubling calls": (chain(60, "a : void; main = p60; p0 = a;", "p{i} = p{j} | p{j};"), "1000000 parts"),
    "chain of calls": (chain(9000, "a : void; main = p9000; p0 = a;", "p{i} = p{j};"), "4000 levels"),
    "variables": ("a : void; main = " + "| x : BOOL : " * 65 + "a", "limit is 64"),
    "parameters": (TICK + "b(" + ", ".join(f"x{i} : NAT" for i in range(65)) + ") : void", "limit is 64"),
    "fields": (TICK + "const c = (" + ", ".join(["1"] * 33) + ")", "limit is 32"),
    "actions": (TICK + "".join(f"a{i} : void;" for i in range(10000)), "limit is 10000"),
    "range as a set": (TICK + "const c = card(1..2000000)", "limit is 1000000"),
}


class Limits(SpecCase):
    def test_within(self):
        for name, source in WITHIN.items():
            with self.subTest(name):
                self.check(source, status=0)

    def test_past(self):
        for name, (source, words) in PAST.items():
            with self.subTest(name):
                errors = HEAD.findall(self.check(source, status=1).err)
                self.assertEqual(len(errors), 1, errors[:3])
                self.assertIn(words, errors[0][3])

    def test_errors_stop_at_a_hundred(self):
        errors = self.check(TICK + "".join(f"const c{i} = zz;\n" for i in range(5000)), status=1).err
        self.assertEqual(len(HEAD.findall(errors)), 100)
        self.assertTrue(errors.endswith("stopped after 100 errors\n"))

    def test_what_cannot_be_read(self):
        self.assertIn("No such file", harness.eb3c("check", self.dir / "missing.eb3", status=2).err)
        self.assertIn("Is a directory", harness.eb3c("check", self.dir, status=2).err)

    def test_files_as_people_save_them(self):
        source = 'Say : TEXT\nmain = Say · Say // déjà\nRULE r Input Say Output "café €" END\n'
        for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"):
            for line_end in ("\n", "\r\n", "\r"):
                with self.subTest(encoding=encoding, line_end=line_end):
                    spec = self.write("saved.eb3", source.replace("\n", line_end).encode(encoding))
                    self.assertEqual(harness.eb3c("ref", spec, stdin="Say\n", status=0), (0, 'ok "café €"\n', ""))
                    wrong = (source + "const é = zz").replace("\n", line_end).encode(encoding)
                    self.assertIn("spec.eb3:4:11: error: unknown name 'zz'", self.check(wrong, status=1).err)

"""Tables of small specifications with the diagnostics that each must give.

In a case, `@` stands before each place where a diagnostic is expected, and is no part of the source.
"""

import re

from tests.support import harness

# Added after a case, so that the case's own lines keep their numbers.
SHOP = """
type Id = NAT; type Colour = {red, green, blue}; const most = 3;
entity item { key itemKey; label; price; tags }
Add(i : Id, l : TEXT) : void; Drop(i : Id) : void; Paint(i : Id, c : Colour) : void; Total : INT;
main = (Add(_, _) | Drop(_) | Paint(_, _) | Total)^*;
itemKey(s : T(main)) : F(Id) = match last(s) with Add(i, _) : itemKey() \\/ {i}, Drop(i) : itemKey() - {i};
label(s : T(main), i : Id) : TEXT = match last(s) with Add(i, l) : l;
price(s : T(main), i : Id) : INT = match last(s) with Add(i, _) : 0;
tags(s : T(main), i : Id) : F(Colour) = match last(s) with Paint(i, hue) : tags(i) \\/ {hue};
RULE total Input Total Output card(itemKey()) END;
"""

HEAD = re.compile(r"^spec\.eb3:(\d+):(\d+): (error|warning): (.*)$", re.MULTILINE)


class SpecCase(harness.TestCase):
    def check(self, source: str | bytes, status: int | tuple[int, ...] = (0, 1)) -> harness.Result:
        self.write("spec.eb3", source)
        return harness.eb3c("check", "spec.eb3", cwd=self.dir, status=status)

    def assert_diagnostics(self, marked: str, words: list[str], severity: str = "error") -> None:
        """Exactly the marked places get a diagnostic of this severity, each holding its words."""
        places = []
        for number, line in enumerate(marked.split("\n"), 1):
            places += [(number, found.start() + 1 - before) for before, found in enumerate(re.finditer("@", line))]
        result = self.check(marked.replace("@", ""))
        given = [found for found in HEAD.findall(result.err) if severity == "warning" or found[2] == "error"]
        shown = f"\n{result.err}"
        self.assertEqual([(int(line), int(column), kind) for line, column, kind, _ in given],
                         [(*place, severity) for place in places], shown)
        self.assertEqual(len(words), len(given), shown)
        for wanted, found in zip(words, given):
            self.assertIn(wanted, found[3], shown)
        self.assertEqual(result.status, int(severity == "error" and bool(places)), shown)

    def assert_table(self, cases: list[tuple[str, ...]], after: str = "", severity: str = "error") -> None:
        for marked, *words in cases:
            with self.subTest(marked):
                self.assert_diagnostics(marked + after, words, severity)

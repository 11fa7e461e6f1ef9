"""Hundreds of random claims whose truth is known without eb3c: nothing false is proved, and most that is true is."""

import re
from collections.abc import Callable
from datetime import date, timedelta
from fractions import Fraction
from math import floor, trunc
from random import Random

from tests.generator.cases import FIRST_SEED
from tests.support import harness
from tests.support.stockrooms import stockroom

# No two cases share an obligation, so reading and writing a cache would only cost time.
NO_CACHE = {"XDG_CACHE_HOME": "", "HOME": ""}


def half_away(x: Fraction) -> int:
    return floor(abs(x) + Fraction(1, 2)) * (1 if x >= 0 else -1)


# Of two counts of hundredths: a term, its scale, and its count of units.
FUNCTIONS: list[tuple[str, int, Callable[[int, int], int]]] = [
    ("round(a, 1)", 1, lambda a, b: half_away(Fraction(a, 10))),
    ("roundEven(a, 1)", 1, lambda a, b: round(Fraction(a, 10))),
    ("trunc(a, 1)", 1, lambda a, b: trunc(Fraction(a, 10))),
    ("round(a * b, 2)", 2, lambda a, b: half_away(Fraction(a * b, 100))),
    ("divide(a, b, 1)", 1, lambda a, b: half_away(Fraction(10 * a, b))),
    ("divide(a, -4, 2)", 2, lambda a, b: half_away(Fraction(a, -4))),
    ("abs(a - b) + 1", 2, lambda a, b: abs(a - b) + 100),
    ("trunc(100 * a, 0) / trunc(100 * b, 0)", 0, lambda a, b: trunc(Fraction(a, b))),
    ("trunc(100 * a, 0) mod 7", 0, lambda a, b: a - 7 * trunc(Fraction(a, 7))),
    ("weekday(1970-01-01 + trunc(100 * a, 0))", 0, lambda a, b: (date(1970, 1, 1) + timedelta(a)).isoweekday()),
    ("date(1970-01-01T00:00:00Z + trunc(100000 * a, 0)) - 1970-01-01", 0, lambda a, b: 1000 * a // 86400),
]


def decimal(units: int, scale: int) -> str:
    return f"{units / 10**scale:.{scale}f}"


class Proving(harness.TestCase):
    def proved(self, text: str, effort: int) -> set[str]:
        options = ("--effort", effort, "--jobs", 1)
        report = harness.eb3c("verify", self.write("spec.eb3", text), *options, env=NO_CACHE, status=(0, 1)).out
        return set(re.findall(r"^proved (\w+)", report, re.MULTILINE))


class Stockrooms(Proving):
    def check(self, first: int, count: int, effort: int):
        false_count = true_count = found_count = 0
        for seed in range(FIRST_SEED + first, FIRST_SEED + first + harness.scaled(count)):
            case = stockroom(seed)
            proved = self.proved(case.text, effort)
            self.assertEqual(proved & case.broken, set(), f"seed {seed}:\n{case.text}")
            false_count += len(case.broken)
            true_count += len(case.true)
            found_count += len(case.true & proved)
        self.assertGreater(false_count, harness.scaled(count) // 2)
        self.assertGreater(found_count, true_count * 2 // 3)

    def test_quickly(self):
        self.check(0, 200, effort=0)

    def test_with_lemmas_and_every_law(self):
        self.check(100_000, 1, effort=1)


class Arithmetic(Proving):
    def test_each_function_has_its_value_and_no_other(self):
        for seed in range(FIRST_SEED, FIRST_SEED + harness.scaled(1)):
            random = Random(seed)
            text = "Try(a : DECIMAL(2), b : DECIMAL(2)) : void; main = Try(_, _)^*;\n"
            for i, (term, scale, value) in enumerate(FUNCTIONS):
                a, b = 5 * random.randint(-99, 99), random.choice([-1, 1]) * random.randint(1, 300)
                given = f"after Try(a, b) : a = {decimal(a, 2)} and b = {decimal(b, 2)} implies {term}"
                text += f"theorem right{i} {given} = {decimal(value(a, b), scale)};\n"
                if i % 5 == seed % 5:
                    text += f"theorem wrong{i} {given} /= {decimal(value(a, b), scale)};\n"
            self.assertEqual(self.proved(text, 1), {f"right{i}" for i in range(len(FUNCTIONS))}, text)

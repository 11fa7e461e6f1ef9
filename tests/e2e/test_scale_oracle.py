"""Random terms on numbers of several scales, against exact fractions.

The reference and the SQL both trust the scales that the front end writes into terms, so comparing those two
cannot test them.
"""

import math
import operator
import random
from fractions import Fraction
from typing import NamedTuple

from tests.support import harness

SCALES = {"i": 0, "a": 2, "b": 3}
COMPARISONS = {"<": operator.lt, "<=": operator.le, "=": operator.eq, "/=": operator.ne, ">": operator.gt}
SIGNS = {"+": operator.add, "-": operator.sub, "*": operator.mul}
ROUNDINGS = {"round": lambda x: math.trunc(x + Fraction(1 if x > 0 else -1, 2)), "roundEven": round, "trunc": math.trunc}


class Term(NamedTuple):
    text: str
    scale: int
    value: object  # a function of the arguments


def printed(value, scale):
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, set):
        return "{" + ", ".join(printed(each, scale) for each in sorted(value)) + "}"
    units = value * 10**scale
    assert units.denominator == 1
    digits = f"{abs(units.numerator):0{scale + 1}}"
    return "-" * (units < 0) + (f"{digits[:-scale]}.{digits[-scale:]}" if scale else digits)


def strictly(function, *terms):
    def value(arguments):
        operands = [term.value(arguments) for term in terms]
        return None if None in operands else function(*operands)

    return value


def rounded(name, value, scale):
    return Fraction(ROUNDINGS[name](value * 10**scale), 10**scale)


class Terms(random.Random):
    def constant(self, scale):
        return Fraction(self.choice([0, 1, 2, -1, 10**scale, 2 * 10**scale, 15 * 10**scale // 10, -25, 125]), 10**scale)

    def number(self, depth):
        form = self.randrange(9) if depth else self.randrange(2)
        scale = self.randrange(4)
        if form == 0:
            name = self.choice(list(SCALES))
            return Term(name, SCALES[name], lambda arguments: arguments[name])
        if form == 1:
            constant = self.constant(scale)
            return Term(f"({printed(constant, scale)})", scale, lambda _: constant)
        x, y = self.number(depth - 1), self.number(depth - 1)
        wider = max(x.scale, y.scale)
        if form in (2, 3):
            sign = self.choice("+-*" if x.scale + y.scale <= 6 else "+-")
            return Term(f"({x.text} {sign} {y.text})", x.scale + y.scale if sign == "*" else wider, strictly(SIGNS[sign], x, y))
        if form == 4:
            name = self.choice(list(ROUNDINGS))
            return Term(f"{name}({x.text}, {scale})", scale, strictly(lambda u: rounded(name, u, scale), x))
        if form == 5:
            quotient = strictly(lambda u, v: rounded("round", u / v, scale) if v else None, x, y)
            return Term(f"divide({x.text}, {y.text}, {scale})", scale, quotient)
        if form == 6:
            test = self.condition(depth - 1)
            return Term(f"if {test.text} then {x.text} else {y.text} end", wider, lambda v: (x if test.value(v) else y).value(v))
        if form == 7:
            return Term(f"coalesce({x.text}, {y.text})", wider, lambda v: (y if x.value(v) is None else x).value(v))
        values = self.set(depth - 1)
        if self.randrange(2):
            return Term(f"sum({values.text})", values.scale, lambda v: sum(values.value(v), Fraction()))
        return Term(f"max({values.text})", values.scale, lambda v: max(values.value(v), default=None))

    def set(self, depth):
        if depth and self.randrange(2):
            sign, combine = self.choice([("\\/", operator.or_), ("/\\", operator.and_), ("-", operator.sub)])
            s, t = self.set(depth - 1), self.set(depth - 1)
            return Term(f"({s.text} {sign} {t.text})", max(s.scale, t.scale), strictly(combine, s, t))
        x, y = self.number(depth), self.number(0)
        text = self.choice(["{%s, %s}", "{e for e in {%s, null, %s}}"]) % (x.text, y.text)
        return Term(text, max(x.scale, y.scale), lambda v: {x.value(v), y.value(v)} - {None})

    def condition(self, depth):
        x, y, z, s, t = self.number(depth), self.number(depth), self.number(0), self.set(depth), self.set(0)
        sign = self.choice(list(COMPARISONS))
        return self.choice([
            Term(f"{x.text} {sign} {y.text}", 0, strictly(COMPARISONS[sign], x, y)),
            Term(f"{x.text} in {s.text}", 0, lambda v: x.value(v) in s.value(v)),
            Term(f"{x.text} notin {s.text}", 0, lambda v: x.value(v) not in s.value(v)),
            Term(f"{t.text} subset {s.text}", 0, strictly(operator.le, t, s)),
            Term(
                f"({x.text}, 1.0) in {{({y.text}, 1), (null, 2), (2, {z.text})}}", 0,
                lambda v: x.value(v) is not None and (x.value(v), 1) in [(y.value(v), 1), (2, z.value(v))],
            ),
        ])


class Scales(harness.TestCase):
    def test_terms_have_their_exact_values_and_scales(self):
        for seed in range(harness.scaled(4)):
            terms = Terms(seed)
            chosen = [terms.choice([terms.number, terms.set, terms.condition])(2) for _ in range(60)]
            queries = [f"query Q{n}(i : INT^N, a : DECIMAL(2)^N, b : DECIMAL(3)^N) = {term.text};" for n, term in enumerate(chosen)]
            spec = self.write("scales.eb3", "\n".join(["main = lambda;", *queries]))
            calls, wanted = [], []
            for n, term in list(enumerate(chosen)) * 6:
                arguments = {name: terms.constant(scale) if terms.randrange(8) else None for name, scale in SCALES.items()}
                calls.append(f"Q{n}({', '.join(printed(arguments[name], scale) for name, scale in SCALES.items())})")
                wanted.append(f"ok {printed(term.value(arguments), term.scale)}")
            for command in ("ref", "run"):
                answers = harness.eb3c(command, spec, stdin="\n".join(calls), status=0).out.splitlines()
                for call, answer, right in zip(calls, answers, wanted, strict=True):
                    self.assertEqual(answer, right, f"{command}: {call} of {queries[int(call[1 : call.index('(')])]}")

"""The binding rule on random processes, against a search of their steps that shares nothing with it.

A process is a tuple. The search follows every way through it on which no event has supplied x, and takes
guards to be true. The compiler must refuse whatever the search can break, and hardly anything else.
"""

import random
import re

from tests.support import harness
from tests.support.specs import SpecCase

LAMBDA = ("lambda",)


def random_process(rng, size):
    if size <= 1:
        argument = rng.choices(["x", "_", "x + 1"], [10, 8, 1])[0]
        return LAMBDA if rng.random() < 0.1 else ("action", rng.choice("abc"), argument)
    kind = rng.choice(["guard", "star", "call", ".", ".", ".", "|", "parallel", "parallel"])
    if kind in ("guard", "star", "call"):
        return (kind, random_process(rng, size - 1))
    split = rng.randrange(1, size)
    sides = random_process(rng, split), random_process(rng, size - split)
    return (kind, *sides, "".join(a for a in "abc" if rng.random() < 0.7)) if kind == "parallel" else (kind, *sides)


def written(process, definitions):
    kind = process[0]
    if kind in ("lambda", "action"):
        return "lambda" if kind == "lambda" else f"{process[1]}({process[2]})"
    left = written(process[1], definitions)
    if kind == "call":
        definitions.append(left)
        return f"p{len(definitions) - 1}(x)"
    if kind in ("guard", "star"):
        return f"(x > 0 ==> {left})" if kind == "guard" else f"({left})^*"
    sign = f"|[{', '.join(process[3])}]|" if kind == "parallel" else kind
    return f"({left} {sign} {written(process[2], definitions)})"


def endings(process):
    """For each way to be done now, whether it needs x."""
    kind = process[0]
    if kind in ("lambda", "star", "action"):
        return set() if kind == "action" else {False}
    if kind in ("guard", "call"):
        return {needs or kind == "guard" for needs in endings(process[1])}
    left, right = endings(process[1]), endings(process[2])
    return left | right if kind == "|" else {a or b for a in left for b in right}


def steps(process):
    """Each step that does not supply x: its action, whether it needs x, and what remains."""
    kind = process[0]
    if kind in ("lambda", "action"):
        return set() if kind == "lambda" or process[2] == "x" else {(process[1], process[2] != "_", LAMBDA)}
    left = steps(process[1])
    if kind in ("guard", "call"):
        return {(a, needs or kind == "guard", rest) for a, needs, rest in left}
    if kind == "star":
        return {(a, needs, (".", rest, process)) for a, needs, rest in left}
    right = steps(process[2])
    if kind == "|":
        return left | right
    if kind == ".":
        passing = {(a, needs or passed, rest) for passed in endings(process[1]) for a, needs, rest in right}
        return passing | {(a, needs, (".", rest, process[2])) for a, needs, rest in left}
    shared = process[3]
    return (
        {(a, needs, (kind, rest, process[2], shared)) for a, needs, rest in left if a not in shared}
        | {(a, needs, (kind, process[1], rest, shared)) for a, needs, rest in right if a not in shared}
        | {(a, m or n, (kind, p, q, shared)) for a, m, p in left for b, n, q in right if a == b and a in shared}
    )


def breaks_rule(process, interleaved, followed):
    if interleaved and steps(process):
        return True
    seen, pending = {process}, [process]
    while pending:
        state = pending.pop()
        if followed and True in endings(state):
            return True
        for _, needs, rest in steps(state):
            if needs:
                return True
            if rest not in seen:
                seen.add(rest)
                pending.append(rest)
    return False


class BindingOracle(SpecCase):
    def test_random_processes(self):
        rng = random.Random(1)
        kept, broken, refused_in_vain = 0, 0, []
        for _ in range(harness.scaled(30)):
            # One line for each case, with the definitions that it calls.
            lines, verdicts, definitions = [], [], []
            for number in range(90):
                process = random_process(rng, rng.randrange(2, 12))
                interleaved, followed = rng.random() < 0.3, rng.random() < 0.5
                first = len(definitions)
                body = f"({'|||' if interleaved else '|'} x : NAT : {written(process, definitions)})"
                called = "".join(f" p{i}(x : NAT) = {definitions[i]};" for i in range(first, len(definitions)))
                lines.append(f"case{number} = {body}{' . a(0)' if followed else ''};{called}")
                verdicts.append(breaks_rule(process, interleaved, followed))
            errors = self.check("\n".join([*lines, *(f"{a}(n : NAT) : void" for a in "abc"), "main = lambda"])).err
            refused = {int(line) for line in re.findall(r"(?m)^spec\.eb3:(\d+):\d+: error: .*'x'", errors)}
            for number, (line, breaks) in enumerate(zip(lines, verdicts), 1):
                self.assertTrue(number in refused or not breaks, f"accepted: {line}")
                kept, broken = kept + (not breaks), broken + breaks
                refused_in_vain += [line] if number in refused and not breaks else []
        self.assertGreater(min(kept, broken), (kept + broken) / 5)
        self.assertLess(len(refused_in_vain), kept / 100, sorted(refused_in_vain, key=len)[:10])

"""Random life cycles whose attributes record their steps, so that process state often follows from them.

The theorems say which action can never follow which, so they test the prover's model of each operator.
"""

import re
from random import Random

from tests.support import harness

ACTIONS = "abcd"


def process(random: Random, depth: int, others: list[str], free: list[str]) -> str:
    """Each action is taken from `free` while it lasts, so that places seldom look alike."""

    def part(inner: list[str] = others) -> str:
        return process(random, depth - 1, inner, free)

    def leaf(other: str) -> str:
        return f"{free.pop() if free else random.choice(ACTIONS)}(x, {other})"

    y = f"y{depth}"
    forms = [
        lambda: leaf(random.choice([*others, *others, "_", "1"])),
        lambda: f"({part()} . {part()})",
        lambda: f"({part()} . {part()})^*",
        lambda: f"({part()} | {part()})",
        lambda: f"({part()} | lambda)",
        lambda: f"({part()})^{random.choice('*+')}",
        lambda: f"({random.choice(['seen(x) /= ka', 'other(x) = 1', 'flag()'])} ==> {part()})",
        lambda: f"({part()} {random.choice(['|||', '||', '|[a]|'])} {part()})",
        lambda: f"(| {y} : NAT : {leaf(y)} . {part([y])})",
        lambda: f"(||| {y} : NAT : (open(x, {y}) . {part([y])} . close(x, {y}))^*)",
        lambda: f"(|[{random.choice(ACTIONS)}]| {y} : 1..2 : {part([y])})",
    ]
    return random.choice(forms[1:] if depth > 1 else forms if depth else forms[:1])()


def specification(seed: int) -> str:
    random = Random(seed)
    body = process(random, 2, [], random.sample(ACTIONS, len(ACTIONS)))
    life = random.choice([f"(new(x) . {body} . end(x))^*", f"new(x) . {body} . end(x) . life(x)"])
    steps = [*ACTIONS, "open", "close"]
    text = f"""
        type Step = {{knew, {", ".join("k" + step for step in steps)}}};
        entity thing {{ key things; seen; other; pending }}
        new(x : NAT) : void; end(x : NAT) : void; flip : void;
        {" ".join(f"{step}(x : NAT, y : NAT) : void;" for step in steps)}
        main = (||| x : NAT : life(x)) ||| flip^*;
        life(x : NAT) = {life};
        things(s : T(main)) : F(NAT) = match last(s) with new(x) : things() \\/ {{x}}, end(x) : things() - {{x}};
        seen(s : T(main), x : NAT) : Step = match last(s) with new(x) : knew, {", ".join(f"{step}(x, _) : k{step}" for step in steps)};
        other(s : T(main), x : NAT) : NAT^N = match last(s) with {", ".join(f"{step}(x, y) : y" for step in ACTIONS)};
        pending(s : T(main), x : NAT) : F(NAT) =
          match last(s) with open(x, y) : pending(x) \\/ {{y}}, close(x, y) : pending(x) - {{y}};
        flag(s : T(main)) : BOOL = match last(s) with null : true, flip : not flag();
        theorem nothingPending after end(x) : pending(front(trace), x) = {{}};
    """
    for event in [*(f"{step}(x, y)" for step in ACTIONS), "end(x)"]:
        for step in random.sample(["new", *ACTIONS], 2):
            text += f"theorem {step}_then_{event.split('(')[0]} after {event} : seen(front(trace), x) /= k{step};\n"
    return text + "".join(f"theorem same_{step} after {step}(x, y) : other(front(trace), x) = y;\n" for step in ACTIONS)


class RandomLifeCycles(harness.TestCase):
    def test_nothing_proved_is_broken_and_proved_builds_agree(self):
        proved_count = derived_count = 0
        for seed in range(harness.scaled(3)):
            with self.subTest(seed=seed):
                path = self.write("spec.eb3", specification(seed))
                report = harness.eb3c("verify", path, status=(0, 1)).out
                proved = set(re.findall(r"^proved (\w+)", report, re.MULTILINE))
                tested = harness.eb3c("test", path, "--prove", "--events", 400, status=(0, 1)).out
                self.assertIn("no difference", tested, path.read_text())
                self.assertFalse(proved & set(re.findall(r"^theorem (\w+) is false", tested, re.MULTILINE)), path.read_text())
                proved_count += len(proved)
                derived_count += "follows from the attributes" in report
        self.assertTrue(proved_count and derived_count)

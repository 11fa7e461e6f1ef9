"""Makes a failing specification smaller: `python3 -m tests.generator.shrink SPEC [OPTIONS OF eb3c test]`."""

import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from tests.support import harness

DECLARATION = re.compile(r"^\S.*\n(?:(?:\s|\w+ : ).*\n)*", re.MULTILINE)
CLAUSE = re.compile(r"^  (?:.* : .*,|\| .*\))\n|,\n  .* : .*(?=;$)|; \w+(?: -> \w+)?(?=;| })", re.MULTILINE)
OPERATOR = re.compile(r" (?:[-+*/<>=|.]|[<>/]=|\\/|/\\|mod|and|or|implies|\|\|\|?|==>|then|else|end$) ?")


def operands(text: str) -> Iterator[str]:
    """The parts between the operators that no bracket encloses."""
    depth = start = 0
    for at, character in enumerate(text):
        depth += (character in "([{") - (character in ")]}")
        if not depth and at >= start and (operator := OPERATOR.match(text, at)):
            yield text[start:at].removeprefix("if ")
            start = operator.end()
    if start:
        yield text[start:]


def simpler(text: str) -> Iterator[tuple[int, int, str]]:
    """Replacements, the boldest first."""
    for pattern in (DECLARATION, CLAUSE):
        yield from ((*found.span(), "") for found in reversed(list(pattern.finditer(text))))
    opened = []
    for at, character in enumerate(text):
        if character == "(":
            opened.append(at)
        elif character == ")" and opened and not text[(start := opened.pop()) - 1].isalnum():
            yield from ((start, at + 1, part) for part in operands(text[start + 1 : at]) if part)


def shrunk(text: str, fails: Callable[[str], bool]) -> str:
    position, progressed = 0, False
    while True:
        changes = list(simpler(text))
        if position >= len(changes):
            if not progressed:
                return text
            position, progressed = 0, False
            continue
        start, end, part = changes[position]
        if fails(candidate := text[:start] + part + text[end:]):
            text, progressed = candidate, True
        else:
            position += 1


def main(path: str, *options: str) -> int:
    with tempfile.TemporaryDirectory() as folder:
        spec, trace = Path(folder, "case.eb3"), Path(folder, "case.trace")

        def report(text: str, *arguments: object) -> str:
            spec.write_text(text)
            return harness.eb3c("test", spec, *arguments, status=None).out

        found = report(original := Path(path).read_text(), *options)
        if not found.startswith("difference"):
            sys.exit("eb3c test finds no difference")
        trace.write_text("".join(re.findall(r"^  (.*\n)", found, re.MULTILINE)))
        kept = re.sub(r"--(seed|events) \d+", "", " ".join(options)).split()
        text = shrunk(original, lambda candidate: report(candidate, trace, *kept).startswith("difference"))
        print(text, report(text, trace, *kept).rpartition("to repeat")[0], sep="\n", end="")
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) > 1 else __doc__)

"""Checks the tree's shape: no cycle of includes between folders, and one meaning for each type's name."""

import graphlib
import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

SOURCES = sorted(
    path for top in ("compiler", "runtime") for path in Path(top).rglob("*") if path.suffix in (".c", ".h", ".y", ".re")
)
TYPE_NAME = re.compile(r"^(?:typedef (?:struct|enum|union)[^\n;]*\{[^\n]*)?\} (\w+);", re.MULTILINE)


def folder_problems() -> Iterator[str]:
    includes: dict[Path, dict[Path, Path]] = defaultdict(dict)  # a folder, one that it uses, and a file that does
    for path in SOURCES:
        for header in re.findall(r'^#include "((?:compiler|runtime)/[^"]+)"', path.read_text(), re.MULTILINE):
            if header.startswith("compiler/") and path.parts[0] == "runtime":
                yield f"{path}: the runtime may not include {header}"
            if Path(header).parent != path.parent:
                includes[path.parent][Path(header).parent] = path
    try:
        graphlib.TopologicalSorter(includes).prepare()
    except graphlib.CycleError as error:
        cycle = error.args[1][::-1]
        steps = (f"{includes[user][used]} includes from {used}" for user, used in zip(cycle, cycle[1:]))
        yield f"folders form a cycle: {'; '.join(steps)}"


def name_problems() -> Iterator[str]:
    homes: dict[str, list[Path]] = defaultdict(list)
    for path in SOURCES:
        for name in TYPE_NAME.findall(path.read_text()):
            homes[name].append(path)
    for name, paths in sorted(homes.items()):
        if len(paths) > 1:
            yield f"{name} names a type in each of {', '.join(map(str, paths))}"


if __name__ == "__main__":
    problems = [*folder_problems(), *name_problems()]
    sys.exit("\n".join(problems) or None)

#!/usr/bin/env python3
"""Measures eb3c against its targets, and prints a Markdown table. Fails if a target is missed."""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2]))

from tests.bench import cliffs, compiling, on_postgres, on_sqlite, scaling
from tests.bench.rig import HERE, Rig
from tests.support import harness


def load_server(rig: Rig) -> None:
    print(flush=True)
    rig.missed += subprocess.run([sys.executable, HERE / "http_load.py"], check=False).returncode != 0


PARTS: dict[str, Callable[[Rig], None]] = {
    "sqlite": on_sqlite.measure,
    "large": on_sqlite.measure_large,
    "postgres": on_postgres.measure,
    "scaling": scaling.measure,
    "cliffs": cliffs.measure,
    "compiling": compiling.measure,
    "http": load_server,
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"some of {', '.join(PARTS)}; the default is all")
    parser.add_argument("--rounds", type=int, default=3, help="each figure is the median of this many")
    parser.add_argument("--plot", type=Path, default=harness.BUILD / "cost.svg", help="where the plot goes")
    options = parser.parse_args()
    for part in set(options.parts) - set(PARTS):
        parser.error(f"there is no part {part}")
    # Not in /tmp, which may be memory, where a sync costs nothing.
    with tempfile.TemporaryDirectory(prefix="bench-", dir=harness.BUILD) as folder:
        rig = Rig(Path(folder), options.rounds, options.plot)
        print("| Measure | Result | At most | |\n|---|---|---|---|", flush=True)
        for part in options.parts or PARTS:
            PARTS[part](rig)
    print(f"\n{rig.missed} targets missed")
    return int(rig.missed > 0)


if __name__ == "__main__":
    sys.exit(main())

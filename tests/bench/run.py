#!/usr/bin/env python3
"""Measures eb3c against its targets, and prints Markdown tables. Fails if a target is missed."""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2]))

from tests.bench import cliffs, compiling, history, loading, on_postgres, on_sqlite, reference, scaling, tpcc
from tests.bench.rig import HERE, Rig
from tests.support import harness


def load_server(rig: Rig) -> None:
    print(flush=True)
    rig.missed += subprocess.run([sys.executable, HERE / "http_load.py"], check=False).returncode != 0


PARTS: dict[str, Callable[[Rig], None]] = {
    "library": on_sqlite.measure_library,
    "bank": on_sqlite.measure_bank,
    "large": on_sqlite.measure_large,
    "tpcc": tpcc.measure,
    "postgres-library": on_postgres.measure_library,
    "postgres-tpcc": on_postgres.measure_tpcc,
    "scaling": scaling.measure,
    "history": history.measure,
    "load": loading.measure,
    "cliffs": cliffs.measure,
    "ref": reference.measure,
    "compiling": compiling.measure,
    "http": load_server,
}
ALIASES = {"postgres": ["postgres-library", "postgres-tpcc"], "sqlite": ["library", "bank"]}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"some of {', '.join(PARTS)}; the default is all")
    parser.add_argument("--rounds", type=int, default=3, help="each figure is the median of this many")
    parser.add_argument("--plot", type=Path, default=harness.BUILD / "cost.svg", help="where the plot goes")
    parser.add_argument("--write", type=Path, metavar="PAGE", help="put the tables into this page of the manual")
    parser.add_argument("--cpu", action="store_true", help="count each program's processor time, on a busy machine")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="leave the programs and traces here, for a profiler")
    options = parser.parse_args()
    parts = [part for name in options.parts for part in ALIASES.get(name, [name])] or list(PARTS)
    for part in set(parts) - set(PARTS):
        parser.error(f"there is no part {part}")
    # Not in /tmp, which may be memory, where a sync costs nothing.
    with tempfile.TemporaryDirectory(prefix="bench-", dir=harness.BUILD) as scratch:
        folder = Path(options.keep or scratch).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        rig = Rig(folder, options.rounds, options.plot, options.cpu)
        for part in parts:
            rig.heading(part)
            start = time.monotonic()
            PARTS[part](rig)
            print(f"\n{part} took {time.monotonic() - start:.0f} s", file=sys.stderr)
            if options.write:
                rig.fill_in(options.write)
    print(f"\n{rig.missed} targets missed")
    return int(rig.missed > 0)


if __name__ == "__main__":
    sys.exit(main())

#!/usr/bin/env python3
"""Loads `--serve` with wrk on loopback, and checks that nothing fails and no answered event is lost.

Every request acquires another book of specs/library.eb3, in an SQLite file. The server is then killed,
and each book whose request was answered must be in the file.
"""

import argparse
import re
import signal
import sqlite3
import sys
import tempfile
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

sys.path.insert(0, str(Path(__file__).resolve().parents[2]))

from tests.support import harness
from tests.support.server import Server

# wrk does not say which request a reply answers, so the check is on numbers: each request has a key of its
# own, and the books must be no fewer than the replies and no more than the requests.
SCRIPT = """
local thread
sent = 0
function setup(only) thread = only end
function request()
  sent = sent + 1
  local headers = {["Content-Type"] = "application/json"}
  if KEYED then headers["Idempotency-Key"] = tostring(sent) end
  return wrk.format("POST", "/actions/Acquire", headers, '{"bId": ' .. sent .. ', "bTitle": "A title"}')
end
function done(summary, latency)
  local e = summary.errors
  print(string.format("result %d %d %d %d %d", thread:get("sent"), summary.requests, summary.duration,
                      latency:percentile(99), e.connect + e.read + e.write + e.status + e.timeout))
end
"""


class Load(NamedTuple):
    per_second: float
    slowest_percent_ms: float
    errors: int
    lost: int


def measure(connections: int, keyed: bool, seconds: int) -> Load:
    with tempfile.TemporaryDirectory(prefix="eb3-load-") as folder:
        script, database = Path(folder, "load.lua"), Path(folder, "library.db")
        script.write_text(f"KEYED = {str(keyed).lower()}{SCRIPT}")
        server = Server(harness.EB3C, "run", harness.SPECS / "library.eb3", "--db", database)
        try:
            options = ["-t1", f"-c{connections}", f"-d{seconds}s", "--timeout", "10s", "-s", script]
            report = harness.run("wrk", *options, server.url, status=0, timeout=seconds + 30).out
        finally:
            server.stop(signal.SIGKILL)
        sent, answered, microseconds, slowest, errors = map(int, re.findall(r"^result (.*)", report, re.M)[0].split())
        with closing(sqlite3.connect(database)) as connection:
            (kept,) = connection.execute("SELECT count(*) FROM book").fetchone()
    errors += kept > sent or not answered
    return Load(answered / microseconds * 1e6, slowest / 1000, errors, max(0, answered - kept))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seconds", type=int, default=5, help="of each of the three runs")
    seconds = parser.parse_args().seconds
    runs = {"1 connection": (1, False), "50 connections": (50, False), "50, with Idempotency-Key": (50, True)}
    print(f"{'HTTP, SQLite file':26}{'events/s':>10}{'against 1':>11}{'99% within':>12}{'errors':>8}{'lost':>6}")
    loads: list[Load] = []
    for name, (connections, keyed) in runs.items():
        loads.append(load := measure(connections, keyed, seconds))
        ratio = load.per_second / max(loads[0].per_second, 1)
        speed = f"{load.per_second:10.0f}{ratio:10.1f}x{load.slowest_percent_ms:9.1f} ms"
        print(f"{name:26}{speed}{load.errors:8}{load.lost:6}")
    return 1 if any(load.errors or load.lost for load in loads) else 0


if __name__ == "__main__":
    sys.exit(main())

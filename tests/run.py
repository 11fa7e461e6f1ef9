#!/usr/bin/env python3
"""Runs the tests: the cmocka programs of tests/unit and the unittest modules of tests/e2e.

Each suite is a process of its own, and several run at once. A skipped test counts as a failure, and
so does a sanitizer's report from any program that a suite started. Nothing is built here: `make test`
does that first.

    tests/run.py                        everything
    tests/run.py emit arena             tests/e2e/test_emit.py and tests/unit/arena_test.c
    tests/run.py emit.Names.test_primes one class or one test of a module
"""

import argparse
import os
import re
import signal
import subprocess
import sys
import tempfile
import threading
import time
import unittest
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import NamedTuple

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from tests.support import harness

SUITE_TIMEOUT = 1500 * max(1, harness.SCALE)
# These start first, so that none is left to run alone at the end.
LONGEST = re.compile(r"verify.*|mutations|soundness|differential|install|upgrade.*|audit.*")
# make exports its command line's variables, and they are not meant for the builds that tests make.
MAKE_SETTING = re.compile(r"MAKE.*|MFLAGS|SANITIZE|BUILD|WERROR|PREFIX|DESTDIR|V")
COUNTS = re.compile(r"^(\d+) passed, (\d+) failed$", re.MULTILINE)


class Suite(NamedTuple):
    name: str
    command: list[str]


class Outcome(NamedTuple):
    suite: Suite
    passed: int
    failed: int
    seconds: float
    cpu_seconds: float
    output: str


def module_suite(name: str) -> Suite:
    return Suite(f"e2e/{name}", [sys.executable, __file__, "--module", f"tests.e2e.test_{name}"])


def find_suites(names: list[str]) -> list[Suite]:
    """The modules come first, because they are the long ones."""
    modules = [path.stem.removeprefix("test_") for path in sorted(harness.ROOT.glob("tests/e2e/test_*.py"))]
    modules.sort(key=lambda name: not LONGEST.fullmatch(name))
    units = [path.stem.removesuffix("_test") for path in sorted(harness.ROOT.glob("tests/unit/*_test.c"))]
    wanted = [re.sub(r"^(.*/)?(test_)?|(_test)?(\.py|\.c)?$", "", name) for name in names]
    for name in wanted:
        if name.split(".")[0] not in modules + units:
            sys.exit(f"no suite is called {name}; there are: {' '.join(sorted({*modules, *units}))}")
    suites = [module_suite(name) for name in wanted or modules if name.split(".")[0] in modules]
    return suites + [
        Suite(f"unit/{name}", [str(harness.BUILD / "tests" / "unit" / f"{name}_test")])
        for name in wanted or units
        if name in units
    ]


def run_module(name: str) -> int:
    """The body of a module's process."""
    result = unittest.TextTestRunner(stream=sys.stdout).run(unittest.defaultTestLoader.loadTestsFromName(name))
    for test, reason in result.skipped:
        print(f"SKIPPED: {test.id()}: {reason}")
    faults = [test for test, _ in result.failures + result.errors + result.skipped + result.expectedFailures]
    failed = {getattr(test, "test_case", test).id() for test in faults + result.unexpectedSuccesses}
    print(f"{max(0, result.testsRun - len(failed))} passed, {len(failed)} failed")
    return 1 if failed else 0


def count_tests(output: str) -> tuple[int, int]:
    if counts := COUNTS.findall(output):
        return int(counts[-1][0]), int(counts[-1][1])
    passed = output.count("[       OK ] ")
    return passed, output.count("[ RUN      ] ") - passed


def environment(reports: Path) -> dict[str, str]:
    """Reports go to files, where they are found even if a test ignores the program's standard error."""
    options = f"log_path={reports}/report:exitcode=99:print_stacktrace=1"
    # ASan's own 256 MB of freed blocks cost a fifth of the time, in page faults.
    quarantine = "quarantine_size_mb=32"
    inherited = {name: value for name, value in os.environ.items() if not MAKE_SETTING.fullmatch(name)}
    return {**inherited, "EB3_BUILD": str(harness.BUILD), "ASAN_OPTIONS": f"{options}:{quarantine}", "UBSAN_OPTIONS": options}


def run_suite(suite: Suite) -> Outcome:
    if not Path(suite.command[0]).exists():
        return Outcome(suite, 0, 1, 0, 0, f"{suite.command[0]} is not built: run `make test-programs`\n")
    started = time.monotonic()
    with tempfile.TemporaryDirectory(prefix="eb3-reports-") as folder, tempfile.TemporaryFile() as log:
        # Some tests drop their privileges, and their reports must arrive too.
        os.chmod(folder, 0o1777)
        process = subprocess.Popen(
            suite.command,
            cwd=harness.ROOT,
            env=environment(Path(folder)),
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
        )
        watchdog = threading.Timer(SUITE_TIMEOUT, os.kill, (process.pid, signal.SIGKILL))
        watchdog.start()
        _, status, usage = os.wait4(process.pid, 0)
        watchdog.cancel()
        process.returncode = os.waitstatus_to_exitcode(status)
        log.seek(0)
        output = log.read().decode(errors="replace")
        reports = [path.read_text(errors="replace") for path in sorted(Path(folder).iterdir())]
    reports = [report for report in reports if harness.SANITIZER_REPORT.search(report)]
    passed, failed = count_tests(output)
    if not failed and (process.returncode or reports or not passed):
        failed = 1
        output += f"ended with status {process.returncode}, {passed} tests and {len(reports)} sanitizer reports\n"
    seconds = time.monotonic() - started
    return Outcome(suite, passed, failed, seconds, usage.ru_utime + usage.ru_stime, output + "".join(reports[:3]))


def run_suites(suites: list[Suite], jobs: int, verbose: bool) -> int:
    outcomes = []
    with ThreadPoolExecutor(jobs) as pool:
        try:
            for future in as_completed([pool.submit(run_suite, suite) for suite in suites]):
                outcome = future.result()
                outcomes.append(outcome)
                if outcome.failed or verbose:
                    print(COUNTS.sub("", outcome.output).rstrip())
                print(
                    f"{'FAIL' if outcome.failed else 'ok':4} {outcome.suite.name:32}"
                    f"{outcome.passed + outcome.failed:5} tests"
                    f"{outcome.seconds:7.1f} s{outcome.cpu_seconds:7.1f} s CPU",
                    flush=True,
                )
        finally:
            pool.shutdown(cancel_futures=True)
    failed = sum(outcome.failed for outcome in outcomes)
    print(f"{len(outcomes)} suites took {sum(outcome.cpu_seconds for outcome in outcomes):.0f} s of CPU")
    if failed:
        names = [outcome.suite.name for outcome in outcomes if outcome.failed]
        print(f"to repeat: EB3_BUILD={os.path.relpath(harness.BUILD)} tests/run.py {' '.join(names)}")
    print(f"{sum(outcome.passed for outcome in outcomes)} passed, {failed} failed")
    return 1 if failed else 0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", help="the suites to run; all of them by default")
    # One more than the processors, because some suites spend their time waiting.
    jobs = len(os.sched_getaffinity(0)) + 1
    parser.add_argument("-j", "--jobs", type=int, default=jobs, help="how many suites run at once")
    parser.add_argument("-v", "--verbose", action="store_true", help="show the output of suites that pass")
    parser.add_argument("--module", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.module:
        return run_module(options.module)
    return run_suites(find_suites(options.names), options.jobs, options.verbose)


if __name__ == "__main__":
    sys.exit(main())

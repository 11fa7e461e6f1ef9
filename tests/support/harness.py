"""What every end-to-end test needs: paths, a way to run programs, and temporary folders.

The build under test is $EB3_BUILD, or build/. Import this with `from tests.support import harness`.
"""

import os
import re
import shlex
import shutil
import subprocess
import tempfile
import unittest
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / os.environ.get("EB3_BUILD", "build")
EB3C = BUILD / "eb3c"
SPECS = ROOT / "specs"
FIXTURES = ROOT / "tests" / "fixtures"
SCALE = float(os.environ.get("EB3_TEST_SCALE", "1"))

# Only there to end a hang, so it is far above what a heavily loaded machine needs.
TIMEOUT = 300

SANITIZER_REPORT = re.compile(r"ERROR: \w+Sanitizer|^\S+:\d+:\d+: runtime error: ", re.MULTILINE)

# For every `make` that a test runs: the runtime is then compiled once, however many folders hold it.
QUICK_BUILDS = {"CC": "ccache cc", "CFLAGS": "-O0", "CCACHE_DIR": str(BUILD / "ccache")}

# Proofs are cached for the length of a test process, and never in the developer's own cache.
_CACHE = tempfile.TemporaryDirectory(prefix="eb3-cache-")
os.environ["XDG_CACHE_HOME"] = _CACHE.name


class Result(NamedTuple):
    status: int
    out: str
    err: str


def scaled(count: int) -> int:
    """How many random cases to try."""
    return max(1, round(count * SCALE))


def program(name: str) -> Path:
    """The program built from tests/programs/NAME.c."""
    return BUILD / "tests" / name


def examples() -> list[Path]:
    """Every specs/NAME.eb3. Each has NAME.trace and NAME.out beside it."""
    return sorted(SPECS.glob("*.eb3"))


def run(
    *command: object,
    stdin: str | bytes = "",
    status: int | tuple[int, ...] | None = None,
    cwd: Path | None = None,
    env: Mapping[str, str] | None = None,
    timeout: float = TIMEOUT,
) -> Result:
    """Runs a command to its end. Fails on a sanitizer's report, or an exit status other than `status`.

    `env` adds to the environment.
    """
    words = [str(word) for word in command]
    done = subprocess.run(
        words,
        input=stdin.encode() if isinstance(stdin, str) else stdin,
        capture_output=True,
        cwd=cwd,
        env={**os.environ, **QUICK_BUILDS, **(env or {})},
        timeout=timeout,
        check=False,
    )
    result = Result(done.returncode, done.stdout.decode(errors="replace"), done.stderr.decode(errors="replace"))
    wanted = (status,) if isinstance(status, int) else status
    if SANITIZER_REPORT.search(result.err) or (wanted is not None and result.status not in wanted):
        raise AssertionError(
            f"{shlex.join(words)}\nended with status {result.status}\n{result.out[-2000:]}{result.err[-6000:]}"
        )
    return result


def eb3c(
    *arguments: object,
    stdin: str | bytes = "",
    status: int | tuple[int, ...] | None = (0, 1, 2),
    cwd: Path | None = None,
    env: Mapping[str, str] | None = None,
    timeout: float = TIMEOUT,
) -> Result:
    """Runs eb3c. Unless `status` says more, any documented exit status will do, but a crash will not."""
    return run(EB3C, *arguments, stdin=stdin, status=status, cwd=cwd, env=env, timeout=timeout)


def link_generated(folder: Path, name: str, *sources: Path) -> Path:
    """Builds the output of `eb3c -o` on the runtime under test, sanitizers and all, and gives the program.

    `sources` replace NAME.main.c. Warnings are errors.
    """
    compiler, libraries = (BUILD / "tests" / "link-command").read_text().splitlines()
    output = folder / f"{name}.linked"
    files = [folder / f"{name}.c", *(sources or [folder / f"{name}.main.c"]), BUILD / "libeb3c.a"]
    run(*shlex.split(compiler), "-iquote", folder, "-o", output, *files, *shlex.split(libraries), status=0)
    return output


def without_reasons(answers: str) -> str:
    """Answers as the .out files hold them: `rejected: WHY` becomes `rejected`."""
    return re.sub(r"^(rejected|error):.*$", r"\1", answers, flags=re.MULTILINE)


class TestCase(unittest.TestCase):
    """A test with a folder of its own, `self.dir`, which is removed afterwards."""

    maxDiff = 8000
    _dir: Path | None = None

    @property
    def dir(self) -> Path:
        if self._dir is None:
            self._dir = Path(tempfile.mkdtemp(prefix="eb3-"))
            self.addCleanup(shutil.rmtree, self._dir, ignore_errors=True)
        return self._dir

    def write(self, name: str, content: str | bytes) -> Path:
        """Makes a file in the test's folder."""
        path = self.dir / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

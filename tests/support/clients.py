"""Running prototypes as their users' programs do: over pipes, on either engine."""

import os
import select
import subprocess
from collections.abc import Iterator
from pathlib import Path

from tests.support import harness, postgres

LIBRARY = harness.SPECS / "library.eb3"
DEPOT = harness.FIXTURES / "depot.eb3"


class Client:
    """`eb3c run` with pipes on both ends. It is killed, if need be, when the test ends."""

    def __init__(self, test: harness.TestCase, spec: Path, *options: object) -> None:
        command = [str(word) for word in (harness.EB3C, "run", spec, *options)]
        self.process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE, bufsize=0
        )
        assert self.process.stdin and self.process.stdout and self.process.stderr
        self._in, self._out, self._err = self.process.stdin, self.process.stdout, self.process.stderr
        self._unread = b""
        test.addCleanup(self._close)

    def send(self, *lines: str) -> None:
        self._in.write("".join(line + "\n" for line in lines).encode())

    def has_answer(self, seconds: float) -> bool:
        return b"\n" in self._unread or bool(select.select([self._out], [], [], seconds)[0])

    def answer(self) -> str:
        while b"\n" not in self._unread:
            assert self.has_answer(harness.TIMEOUT), "no answer came"
            more = os.read(self._out.fileno(), 65536)
            assert more, f"the client has ended: {self._err.read().decode()}"
            self._unread += more
        line, _, self._unread = self._unread.partition(b"\n")
        return line.decode()

    def ask(self, line: str) -> str:
        """The answer without its reason."""
        self.send(line)
        return harness.without_reasons(self.answer())

    def finish(self) -> harness.Result:
        """Ends the input, and gives what has not been read."""
        out, err = self.process.communicate(timeout=harness.TIMEOUT)
        return harness.Result(self.process.returncode, (self._unread + out).decode(), err.decode())

    def _close(self) -> None:
        self.process.kill()
        self.process.wait()
        for pipe in (self._in, self._out, self._err):
            pipe.close()


class TestCase(harness.TestCase):
    _files = 0

    def new_file(self) -> str:
        self._files += 1
        return str(self.dir / f"{self._files}.db")

    def databases(self) -> Iterator[str]:
        """A new database on each engine."""
        yield self.new_file()
        yield postgres.shared().new_schema()

    def replay(self, spec: Path, database: str, trace: str, *options: object) -> str:
        """The answers without their reasons."""
        result = harness.eb3c("run", spec, "--db", database, *options, stdin=trace, status=(0, 1))
        self.assertEqual(result.err, "")
        return harness.without_reasons(result.out)


def reference(spec: Path, trace: str) -> str:
    """The reference's answers without their reasons."""
    return harness.without_reasons(harness.eb3c("ref", spec, stdin=trace, status=(0, 1)).out)

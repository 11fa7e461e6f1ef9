"""A running `--serve` on a free port of the loopback address, and a client for it."""

import http.client
import json
import os
import re
import signal
import subprocess
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any, NamedTuple

from tests.support import harness

LOOPBACK = "127.0.0.1"


class Reply(NamedTuple):
    status: int
    headers: http.client.HTTPMessage
    text: str

    @property
    def json(self) -> Any:
        return json.loads(self.text)


def written(log: IO[bytes]) -> str:
    """What a process has appended to a file so far."""
    log.seek(0)
    return log.read().decode(errors="replace")


def announced_port(process: "subprocess.Popen[bytes]", log: IO[bytes], pattern: str) -> int:
    """Waits until the process says which port it listens on."""
    deadline = time.monotonic() + harness.TIMEOUT
    while not (found := re.search(pattern, written(log))):
        if process.poll() is not None or time.monotonic() > deadline:
            process.kill()
            raise AssertionError(f"{process.args!r} does not listen:\n{written(log)}")
        time.sleep(0.01)
    return int(found[1])


def await_work(process: "subprocess.Popen[Any]", seconds: float = 0.3) -> None:
    """Returns once the process has used that much more of a processor."""

    def used() -> float:
        fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    goal, deadline = used() + seconds, time.monotonic() + harness.TIMEOUT
    while used() < goal and time.monotonic() < deadline:
        time.sleep(0.02)


class Server:
    """`command` is a generated program, or `eb3c run SPEC`, with any options but --serve."""

    def __init__(self, *command: object, address: str = "0") -> None:
        self.log = tempfile.TemporaryFile("a+b")
        words = [*map(str, command), "--serve", address]
        self.process = subprocess.Popen(words, stdin=subprocess.DEVNULL, stdout=self.log, stderr=self.log)
        self.port = announced_port(self.process, self.log, r"http://127\.0\.0\.1:(\d+)/")
        self.url = f"http://{LOOPBACK}:{self.port}/"

    def connect(self) -> http.client.HTTPConnection:
        return http.client.HTTPConnection(LOOPBACK, self.port, timeout=harness.TIMEOUT)

    def request(self, method: str, path: str, body: Any = None, headers: Mapping[str, str] | None = None) -> Reply:
        """A dictionary is sent as JSON, and any other body as it is."""
        connection = self.connect()
        try:
            connection.request(method, path, json.dumps(body) if isinstance(body, dict) else body, dict(headers or {}))
            response = connection.getresponse()
            return Reply(response.status, response.headers, response.read().decode())
        finally:
            connection.close()

    def get(self, path: str, headers: Mapping[str, str] | None = None) -> Reply:
        return self.request("GET", path, None, headers)

    def post(self, action: str, body: Any = None, headers: Mapping[str, str] | None = None) -> Reply:
        return self.request("POST", f"/actions/{action}", body, headers)

    def stop(self, number: signal.Signals = signal.SIGTERM) -> None:
        """Fails unless the server ends as that signal should end it."""
        if self.log.closed:
            return
        self.process.send_signal(number)
        try:
            status = self.process.wait(harness.TIMEOUT)
        finally:
            self.process.kill()
            said = written(self.log)
            self.log.close()
        if status != (-number if number == signal.SIGKILL else 0):
            raise AssertionError(f"the server ended with status {status}:\n{said}")

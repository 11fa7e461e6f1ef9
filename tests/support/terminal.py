"""A program on a pseudo-terminal of its own, as a person would run it."""

import fcntl
import os
import re
import select
import struct
import subprocess
import termios
import time
from collections.abc import Mapping

from tests.support import harness

PATIENCE = 60  # seconds
CONTROL_SEQUENCE = re.compile(r"\x1b\[[0-9;?]*[@-~]|[\r\a]")


class Terminal:
    def __init__(self, *command: object, env: Mapping[str, str], columns: int = 120) -> None:
        self.master, slave = os.openpty()
        fcntl.ioctl(slave, termios.TIOCSWINSZ, struct.pack("HHHH", 40, columns, 0, 0))
        self.unread = b""
        # setsid makes it the controlling terminal, without which Ctrl-C would send no signal.
        self.process = subprocess.Popen(
            ["setsid", "--ctty", *map(str, command)],
            stdin=slave,
            stdout=slave,
            stderr=slave,
            env={**os.environ, "TERM": "xterm", "EDITRC": os.devnull, **env},
        )
        os.close(slave)

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        os.close(self.master)

    def type(self, keys: str) -> None:
        """Waits for the line editor first: until it has taken over, the terminal's driver reads the keys."""
        deadline = time.monotonic() + PATIENCE
        while termios.tcgetattr(self.master)[3] & termios.ICANON and time.monotonic() < deadline:
            time.sleep(0.005)
        os.write(self.master, keys.encode())

    def read_until(self, wanted: str) -> str:
        """What the program prints from here to the end of `wanted`, without control sequences."""
        deadline = time.monotonic() + PATIENCE
        while wanted not in (text := CONTROL_SEQUENCE.sub("", self.unread.decode(errors="surrogateescape"))):
            try:
                if not select.select([self.master], [], [], max(0, deadline - time.monotonic()))[0]:
                    raise TimeoutError
                self.unread += os.read(self.master, 65536)
            except OSError as failure:
                raise AssertionError(f"expected {wanted!r}, but the terminal shows {text!r}") from failure
        before, _, after = text.partition(wanted)
        self.unread = after.encode(errors="surrogateescape")
        return before + wanted

    def wait(self) -> int:
        return self.process.wait(harness.TIMEOUT)

"""Reads that are slow or large, and clients that stall, hold nobody up."""

import os
import resource
import signal
import socket
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

from tests.support import harness, postgres
from tests.support.server import LOOPBACK, Server, await_work

SPEC = harness.FIXTURES / "slow-rule.eb3"  # on ROWS, Slow takes minutes
ROWS = "".join(f"Add({number})\n" for number in range(1500))
NO_LIMIT = ("--time-limit", 10**6)


def kilobytes(process, name):
    return int(Path(f"/proc/{process.pid}/status").read_text().split(f"{name}:")[1].split()[0])


class Case(harness.TestCase):
    def serve(self, *options, rows=ROWS, db=None):
        self.db = db or self.dir / "db"
        harness.eb3c("run", SPEC, "--db", self.db, stdin=rows, status=0)
        server = Server(harness.EB3C, "run", SPEC, "--db", self.db, *options)
        self.addCleanup(server.stop)
        return server

    def start_slow(self, server, headers=None):
        client = server.connect()
        self.addCleanup(client.close)
        client.request("POST", "/actions/Slow", None, headers or {})
        await_work(server.process)
        return client

    def assert_unlocked(self):
        with closing(sqlite3.connect(self.db, timeout=0)) as other:
            other.execute("BEGIN IMMEDIATE")


class OverHttp(Case):
    def test_a_read_takes_no_lock_and_ends_with_its_client(self):
        server = self.serve("--journal", *NO_LIMIT)
        client = self.start_slow(server, {"Idempotency-Key": "slow"})
        self.assert_unlocked()
        client.close()
        self.assertEqual(server.post("Add", {"a": 1}).status, 200)

    def test_a_read_has_a_time_limit(self):
        for db in (None, postgres.shared().new_schema()):
            server = self.serve("--time-limit", 1, db=db)
            for route in ("actions", "why"):
                reply = server.request("POST", f"/{route}/Slow")
                self.assertEqual(reply.status, 503)
                self.assertEqual(reply.json["reason"], "the read passed the time limit of 1 s; nothing was changed")
            self.assertEqual(server.post("Add", {"a": 1}).status, 200)

    def test_a_signal_stops_a_read(self):
        server = self.serve(*NO_LIMIT)
        client = self.start_slow(server)
        server.stop(signal.SIGINT)
        self.assertEqual(client.getresponse().status, 503)

    def test_a_large_answer_takes_a_few_times_its_size_and_gives_it_back(self):
        os.environ["ASAN_OPTIONS"] = (usual := os.environ.get("ASAN_OPTIONS", "")) + ":quarantine_size_mb=0"
        self.addCleanup(os.environ.__setitem__, "ASAN_OPTIONS", usual)
        server = self.serve(*NO_LIMIT, rows="".join(f"Add({10**17 + number})\n" for number in range(500)))
        before = kilobytes(server.process, "VmRSS")
        size = len(server.post("Pairs").text) // 1024
        self.assertGreater(size, 10000)
        server.get("/status")
        self.assertLess(kilobytes(server.process, "VmHWM") - before, 6 * size)
        self.assertLess(kilobytes(server.process, "VmRSS") - before, 2 * size)

    def test_half_sent_requests_make_room_for_a_whole_one(self):
        _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
        resource.setrlimit(resource.RLIMIT_NOFILE, (min(most, 4096), most))
        server = self.serve(rows="")
        halves = (
            b"",
            b"POST /actions/Add HTTP/1.1\r\nHo",
            b"POST /actions/Add HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\n{",
        )
        stalled = []
        for number in range(1100):
            stalled.append(socket.create_connection((LOOPBACK, server.port)))
            self.addCleanup(stalled[-1].close)
            stalled[-1].sendall(halves[number % 3])
        self.assertEqual(server.post("Add", {"a": 1}).status, 200)
        stalled[-2].sendall(b"POST /actions/Add HTTP/1.1\r\nHost: localhost\r\nContent-Length: 7\r\n\r\n{\"a\":2}")
        self.assertIn(b"200 OK", stalled[-2].recv(100), "it had not timed out when the whole request was answered")
        for client in stalled:
            client.close()


class InATrace(Case):
    def test_the_events_before_a_slow_read_commit_and_a_signal_stops_it(self):
        self.db = self.dir / "db"
        trace = self.write("trace", ROWS[: ROWS.index("Add(1400)")] + "Slow\nAdd(7777)\n")
        command = [str(word) for word in (harness.EB3C, "run", SPEC, "--db", self.db, trace)]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as run:
            self.addCleanup(run.kill)
            self.assertEqual([run.stdout.readline() for _ in range(1400)], ["ok\n"] * 1400)
            await_work(run, 0.6)
            self.assert_unlocked()
            run.send_signal(signal.SIGINT)
            out, err = run.communicate(timeout=harness.TIMEOUT)
        self.assertEqual((run.returncode, out), (130, ""))
        self.assertIn("nothing after line 1400 was run", err)
        with closing(sqlite3.connect(self.db)) as other:
            self.assertEqual(other.execute("SELECT count(*) FROM e").fetchone(), (1400,))

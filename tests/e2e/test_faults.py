"""After any failure every answered event is there, none is half there, and the process agrees."""

import random
import re
import resource
import signal
import subprocess
import time

from tests.support import clients, harness, postgres
from tests.support.clients import DEPOT, LIBRARY, Client

# It ends as it starts, and is refused in each way: by the process, a constraint, an overflow and a key.
CYCLE = """Hire(ann)
Buy(1)
Buy(2)
Buy(3)
Lend(1, ann)
Lend(1, ann)
Lend(2, ann)
Lend(3, ann)
Use(1, 9223372036854775807)
Use(1, 1)
Holding(ann)
Fire(ann)
Return(1)
Return(2)
Scrap(1)
Scrap(2)
Scrap(3)
Fire(ann)
"""


class Injected(clients.TestCase):
    def sweep(self, kind, database, batch, mode, least, cycle=CYCLE):
        """Gives how many failures left the outcome in doubt."""
        result = harness.run(
            harness.program("faults"), kind, DEPOT, self.write("cycle", cycle), database, batch, mode, status=0
        )
        expected = "ok\n" if mode == "open" else clients.reference(DEPOT, cycle)
        self.assertEqual(harness.without_reasons(result.out), expected)
        faults, doubts = map(int, re.findall(r"\d+", result.err))
        self.assertGreater(faults, least)
        return doubts

    def test_each_statement(self):
        for batch, mode in [(1, "proved"), (4, "plain"), (3, "keys")]:
            for database in self.databases():
                self.sweep("statement", database, batch, mode, 30)

    def test_each_moment_of_a_connection(self):
        cycle = "Hire(ann)\nHire(ann)\nHolding(ann)\nFire(ann)\n"
        for batch, mode in [(1, "proved"), (2, "keys")]:
            self.assertGreater(self.sweep("connection", postgres.shared().new_schema(), batch, mode, 5, cycle), 0)

    def test_each_allocation(self):
        self.sweep("allocation", self.new_file(), 2, "keys", 500)
        self.sweep("allocation", postgres.shared().new_schema(), 1, "proved", 50)

    def test_each_step_of_creation(self):
        for database in self.databases():
            self.sweep("statement", database, 1, "open", 10)
        self.sweep("allocation", self.new_file(), 1, "open", 10)


def library_events(count):
    rng = random.Random(count)
    forms = ["Acquire({b}, t{n})", "Register({m}, m{n})", "Modify({b}, t{n})", "Return({b})", "Renew({b})"]
    forms += ["Lend({b}, {m}, 2026-01-01)", "Take({b}, {m}, 2026-02-01)", "Reserve({b}, {m})", "Cancel({b}, {m})"]
    forms = forms * 3 + ["Discard({b})", "Unregister({m})"]
    return [rng.choice(forms).format(b=rng.randrange(3), m=rng.randrange(3), n=n) for n in range(count)]


class Killed(clients.TestCase):
    """Each life starts with a dump, which tells how far the one before came, and carries on from there."""

    EVENTS_A_LIFE = 30

    def survive(self, database, kills, options):
        events = library_events(self.EVENTS_A_LIFE * (kills + 1))
        script = ":dump\n" + "".join(f"{event}\n:dump\n" for event in events)
        parts = re.split(r"^(ok.*|rejected)\n", clients.reference(LIBRARY, script), flags=re.MULTILINE)
        states, answers = parts[0::2], parts[1::2]
        rng = random.Random(kills)
        answered = cut_short = 0
        batch = 1
        for _ in range(kills + 1):
            last_batch, batch = batch, rng.choice([1, 1, 4])
            client = Client(self, LIBRARY, "--db", database, "--batch", batch, *options)
            client.send(":dump", "EndOfDump")
            state = "".join(line + "\n" for line in iter(lambda: harness.without_reasons(client.answer()), "error"))
            self.assertIn(state, states[answered : answered + last_batch + 1 : last_batch])
            start = answered if state == states[answered] else answered + last_batch
            count = self.EVENTS_A_LIFE // 4 * 4 - 4
            client.send(*events[start : start + count])
            given = [client.answer() for _ in range(rng.randrange(count // 2))]
            time.sleep(rng.random() / 1000)
            client.process.kill()
            given += client.finish().out.splitlines()
            answered = start + len(given)
            self.assertEqual([harness.without_reasons(answer) for answer in given], answers[start:answered])
            cut_short += len(given) < count
        self.assertGreater(cut_short, kills // 10)

    def test_on_sqlite(self):
        self.survive(self.new_file(), harness.scaled(50), [])

    def test_on_postgres(self):
        self.survive(postgres.shared().new_schema(), harness.scaled(50), ["--journal"])


class Server(clients.TestCase):
    def test_clients_outlive_a_restart_and_a_crash(self):
        with postgres.Cluster(settings={"synchronous_commit": "off", "wal_writer_delay": "10s"}) as cluster:
            url = cluster.url(schema="depot")
            client = Client(self, DEPOT, "--db", url)
            for tool, crash in enumerate([False, True]):
                self.assertEqual(client.ask(f"Buy({tool})"), "ok")
                cluster.stop(crash)
                client.send(f"Buy({tool})", f"Buy({tool + 10})")
                self.assertFalse(client.has_answer(0.1))
                cluster.start()
                self.assertRegex(client.answer(), "^rejected: ")
                self.assertEqual(client.answer(), "ok")
            self.assertIn("toolKey = {0, 1, 10, 11}\n", self.replay(DEPOT, url, ":dump\n"))

            impatient = Client(self, DEPOT, "--db", url, "--wait", 1)
            self.assertEqual(impatient.ask("Buy(2)"), "ok")
            cluster.stop()
            impatient.send("Buy(3)")
            result = impatient.finish()
            self.assertEqual(result[:2], (2, ""))
            self.assertRegex(result.err, "line 2: .*cannot connect.*gave up after 1 s; nothing was changed")


class Stopped(clients.TestCase):
    def buying(self, count):
        return self.write("trace", "".join(f"Buy({tool})\n" for tool in range(count)))

    def assert_bought(self, database, count):
        """The last that was bought is in the process state too, and the next is not."""
        answers = self.replay(DEPOT, database, f":dump\nBuy({count - 1})\nBuy({count})\n").splitlines()
        self.assertEqual(answers[0], f"toolKey = {{{', '.join(map(str, range(count)))}}}")
        self.assertEqual(answers[-2:], ["rejected", "ok"])

    def test_a_full_disk(self):
        database = self.new_file()
        result = subprocess.run(
            [harness.EB3C, "run", DEPOT, "--db", database, "--batch", "7", self.buying(5000)],
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, 300_000)),
            capture_output=True,
            text=True,
            check=False,
        )
        count = result.stdout.count("ok\n")
        self.assertEqual(result.returncode, 2)
        self.assertRegex(result.stderr, f"lines {count + 1} to {count + 7}: .*disk.*nothing was changed")
        self.assert_bought(database, count)

    def test_a_signal_during_a_replay(self):
        for database, number in zip(self.databases(), [signal.SIGTERM, signal.SIGINT]):
            client = Client(self, DEPOT, "--db", database, "--batch", 10, self.buying(200_000))
            self.assertEqual(client.answer(), "ok")
            client.process.send_signal(number)
            result = client.finish()
            count = 1 + result.out.count("ok\n")
            self.assertEqual(result.status, 128 + number)
            self.assertIn(f"nothing after line {count} was run", result.err)
            self.assert_bought(database, count)

    def test_a_signal_while_the_input_is_silent(self):
        client = Client(self, DEPOT, "--db", self.new_file())
        self.assertEqual(client.ask("Buy(0)"), "ok")
        client.process.terminate()
        self.assertEqual(client.process.wait(harness.TIMEOUT), 128 + signal.SIGTERM)
        self.assertEqual([path.name for path in self.dir.iterdir()], ["1.db"])

    def test_output_that_nobody_takes(self):
        for redirection in [">&-", ">/dev/full", "| true"]:
            database = self.new_file()
            script = f'"$@" {redirection}; exit "${{PIPESTATUS[0]}}"'
            command = [harness.EB3C, "run", DEPOT, "--db", database, "--batch", 5, self.buying(200_000)]
            result = harness.run("bash", "-c", script, "bash", *command, status=2)
            last = re.fullmatch(r".*cannot write the answers: .*; the trace was run up to line (\d+)\n", result.err)
            self.assert_bought(database, int(last[1]))

"""Many clients on one database: what they see is what some serial order of their events gives."""

import contextlib
import random
import sqlite3
import threading

from tests.support import callers, clients, harness, postgres
from tests.support.clients import DEPOT, Client

CLIENTS = 8
TOOLS = range(7)
WORKERS = ['"ann"', '"bob"']


def perform(state, event):
    """depot.eb3, only to guide the search for an order: the reference has the last word on it."""
    tools, workers = dict(state[0]), state[1]
    action, subject, *rest = event
    holder, wear = tools.get(subject, (None, 0))
    held = sorted(tool for tool, (who, _) in tools.items() if who == (rest or [subject])[0])
    answer = "ok"
    if action == "Buy" and subject not in tools:
        tools[subject] = (None, 0)
    elif action == "Lend" and subject in tools and not holder and rest[0] in workers and len(held) < 2:
        tools[subject] = (rest[0], wear)
    elif action == "Use" and holder:
        tools[subject] = (holder, wear + rest[0])
        answer = f"ok {wear + rest[0]}"
    elif action == "Return" and holder:
        tools[subject] = (None, wear)
    elif action == "Scrap" and subject in tools and not holder:
        del tools[subject]
    elif action == "Hire" and subject not in workers:
        workers |= {subject}
    elif action == "Holding" and subject in workers:
        answer = f"ok {{{', '.join(map(str, held))}}}"
    elif action == "Fire" and subject in workers and not held:
        workers -= {subject}
    else:
        answer = "rejected"
    return answer, (tuple(sorted(tools.items())), workers)


def dump_of(state):
    tools, workers = state
    return [
        f"toolKey = {{{', '.join(str(tool) for tool, _ in tools)}}}",
        *(f"holder({tool}) = {holder or 'null'}" for tool, (holder, _) in tools),
        *(f"wear({tool}) = {wear}" for tool, (_, wear) in tools),
        f"workerKey = {{{', '.join(sorted(workers))}}}",
    ]


def find_order(state, histories, dump):
    """An interleaving of the clients' (event, answer) lists that ends in `dump`, and its last state."""
    seen = set()

    def search(state, places):
        if (state, places) in seen:
            return None
        seen.add((state, places))
        steps = []
        for client, place in enumerate(places):
            if place < len(histories[client]):
                event, answer = histories[client][place]
                given, after = perform(state, event)
                step = ((event, answer), after, (*places[:client], place + 1, *places[client + 1 :]))
                if given == answer and after == state:  # it changes nothing, so now is as good as later
                    steps = [step]
                    break
                steps += [step] * (given == answer)
        for first, after, moved in steps:
            if found := search(after, moved):
                return [first, *found[0]], found[1]
        finished = places == tuple(map(len, histories))
        return ([], state) if finished and dump_of(state) == dump else None

    return search(state, (0,) * len(histories))


def random_event(rng):
    tool, worker = rng.choice(TOOLS), rng.choice(WORKERS)
    events = [("Lend", tool, worker)] * 6 + [("Return", tool)] * 4 + [("Use", tool, rng.randint(1, 99))] * 2
    events += [("Buy", tool)] * 2 + [("Hire", worker)] * 2 + [("Scrap", tool), ("Holding", worker), ("Fire", worker)]
    return rng.choice(events)


def written(event):
    return f"{event[0]}({', '.join(map(str, event[1:]))})"


def read_dump(client):
    client.send(":dump")
    lines = [client.answer()]
    while not lines[-1].startswith("workerKey"):
        lines.append(client.answer())
    return lines


class Caller:
    """Like Client, but through the API's functions."""

    def __init__(self, test, url):
        self.connection, self.schema, self.answers = callers.Connection(test, url), url.rpartition("=")[2], []

    def call(self, line):
        reply = self.connection.attempt(f'SELECT {self.schema}_api."' + line.replace('"', "'").replace("(", '"(', 1))
        assert reply.state in ("", "23514"), reply
        return "rejected" if reply.state else f"ok {reply.value or ''}".strip().replace("[", "{").replace("]", "}")

    def send(self, *lines):
        self.thread = threading.Thread(target=lambda: self.answers.extend(map(self.call, lines)))
        self.thread.start()

    def answer(self):
        self.thread.join()
        return self.answers.pop(0)


class Racing(clients.TestCase):
    def race(self, database, seed, options):
        """The runtimes also create the database at once. On PostgreSQL, three of the clients use SQL alone."""
        count = CLIENTS - 3 * database.startswith("postgresql:")
        rng = random.Random(seed)
        racers = [Client(self, DEPOT, "--db", database, "--batch", 1 + i % 2 * 2, *options(i)) for i in range(count)]
        self.assertEqual([racer.ask("Return(0)") for racer in racers], ["rejected"] * count)
        racers += [Caller(self, database) for _ in range(CLIENTS - count)]
        state, order = ((), frozenset()), []
        for _ in range(harness.scaled(16)):
            plans = [[random_event(rng) for _ in range(3)] for _ in racers]
            for racer, plan in zip(racers, plans):
                racer.send(*map(written, plan))
            histories = [
                [(event, harness.without_reasons(racer.answer())) for event in plan]
                for racer, plan in zip(racers, plans)
            ]
            dump = read_dump(racers[0])
            found = find_order(state, histories, dump)
            self.assertIsNotNone(found, f"no serial order leads from {state} through {histories} to {dump}")
            order += found[0]
            state = found[1]
        self.assertEqual([racer.finish() for racer in racers[:count]], [(1, "", "")] * count)
        trace = "".join(written(event) + "\n" for event, _ in order) + ":dump\n"
        self.assertEqual(clients.reference(DEPOT, trace).splitlines(), [answer for _, answer in order] + dump)
        accepted = sum(answer != "rejected" for _, answer in order)
        self.assertGreater(accepted, len(order) // 5)
        return accepted

    def test_plain_builds(self):
        for database in self.databases():
            self.race(database, 1, lambda _: [])

    def test_proved_builds(self):
        self.race(postgres.shared().new_schema(), 2, lambda _: ["--prove"])

    def test_both_builds_with_a_journal_that_replays(self):
        for database in self.databases():
            accepted = self.race(database, 3, lambda client: ["--journal"] + ["--prove"] * (client < 2))
            journal = self.replay(DEPOT, database, ":trace\n")
            replayed = clients.reference(DEPOT, journal + ":dump\n")
            self.assertEqual(replayed.count("ok"), accepted)
            self.assertNotIn("rejected", replayed)
            self.assertTrue(replayed.endswith(self.replay(DEPOT, database, ":dump\n")))

    def test_two_clients_create_a_database_on_the_server_at_once(self):
        url = postgres.shared().url("made_on_demand")
        pair = [Client(self, DEPOT, "--db", url) for _ in range(2)]
        for client in pair:
            client.send("Buy(1)")
        self.assertEqual(sorted(harness.without_reasons(client.answer()) for client in pair), ["ok", "rejected"])

    def test_an_event_waits_only_for_its_own_entities(self):
        for options in ([], ["--prove"]):
            url = postgres.shared().new_schema()
            slow, quick = (Client(self, DEPOT, "--db", url, *options) for _ in range(2))
            self.assertEqual([slow.ask("Buy(1)"), quick.ask("Buy(2)")], ["ok", "ok"])
            with postgres.holding(url, 'SELECT 1 FROM tool WHERE "toolKey" = 1 FOR UPDATE'):
                slow.send("Scrap(1)")
                for event in ["Hire(ann)", "Lend(2, ann)", "Return(2)", "Scrap(2)"]:
                    self.assertEqual(quick.ask(event), "ok")
                self.assertFalse(slow.has_answer(0.3))
            self.assertEqual(slow.answer(), "ok")


class Waiting(clients.TestCase):
    def test_patience_has_a_bound_and_a_signal_ends_it(self):
        database = self.new_file()
        impatient, patient = (Client(self, DEPOT, "--db", database, "--wait", seconds) for seconds in (1, 600))
        self.assertEqual([impatient.ask("Buy(1)"), patient.ask("Buy(2)")], ["ok", "ok"])
        with contextlib.closing(sqlite3.connect(database, isolation_level=None)) as other:
            other.execute("BEGIN IMMEDIATE")
            patient.send("Buy(4)")
            impatient.send("Buy(3)")
            result = impatient.finish()
            self.assertEqual(result[:2], (2, ""))
            self.assertRegex(result.err, "line 2: .*database is locked; gave up after 1 s; nothing was changed")
            patient.process.terminate()
            self.assertRegex(patient.finish().err, "line 2: .*interrupted while waiting; nothing was changed")
        self.assertIn("toolKey = {1, 2}\n", self.replay(DEPOT, database, ":dump\n"))

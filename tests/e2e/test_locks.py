"""The locks of whole events on PostgreSQL: they are enough, each is needed, and they hold up nothing else."""

import contextlib
import itertools
import json
import random
import re
import threading

from tests.generator.cases import random_specs
from tests.support import callers, clients, harness, postgres
from tests.support.callers import System, outcome
from tests.support.clients import LIBRARY, Client

RACES = harness.FIXTURES / "races"

# For each specification: a start, and the events to race from there.
SCENES = {
    RACES / "on_call.eb3": (
        "Hire(1, 1); Hire(1, 2); Hire(1, 3); Hire(1, 4); GoHome(1, 3); GoHome(1, 4)",
        "GoHome(1, 1); GoHome(1, 2); ComeIn(1, 3); ComeIn(1, 4); Hire(1, 5); Hire(1, 6)",
    ),
    RACES / "bookings.eb3": (
        "Book(1, 1, 2); Book(2, 1, 6)",
        "Book(3, 1, 10); Book(3, 2, 10); Book(4, 1, 11); Move(1, 10); Move(2, 11); Invite(1)",
    ),
    RACES / "handles.eb3": ('SignUp(1, "a")', 'SignUp(2, "b"); SignUp(3, "b"); SignUp(2, "c"); SignUp(3, "a")'),
    RACES / "tickets.eb3": ("Issue(_, 1)", "Issue(_, 2); Issue(_, 0)"),
}


def wait_for_reply_or_lock(watcher, connection):
    """Gives whether the connection waits for a lock."""
    while connection.is_busy():
        if watcher.run("SELECT cardinality(pg_blocking_pids($1))", str(connection.process)) != "0":
            return True
    return False


class Stage:
    """Runs pairs of events from one state: in turn, or the second while the first has not committed."""

    def __init__(self, test, spec, start):
        self.system = system = System(test, spec)
        self.first, self.second, self.owner = (system.connect() for _ in range(3))
        for event in start.split(";"):
            self.first.run(*system.call(event))
        self.owner.run(f"SET search_path = {system.schema}; SET eb3.guard = off")
        tables = self.owner.run(
            "SELECT string_agg(quote_ident(tablename), ' ') FROM pg_tables WHERE schemaname = current_schema()"
            " AND tablename !~ '^eb3_(meta|source|signature|journal|request)$'"
        ).split()
        self.owner.run("".join(f"CREATE TEMPORARY TABLE start{i} AS TABLE {name};" for i, name in enumerate(tables)))
        self.reset = "".join(f"DELETE FROM {name}; INSERT INTO {name} TABLE start{i};" for i, name in enumerate(tables))
        self.state = "SELECT concat(" + ", ".join(f"ARRAY(SELECT r::text FROM {name} AS r ORDER BY 1)" for name in tables) + ")"
        self.serial = {}

    def finish(self, *replies):
        result = [*map(outcome, replies), self.owner.run(self.state)]
        self.owner.run(self.reset)
        return result

    def in_turn(self, a, b):
        if (a, b) not in self.serial:
            self.serial[a, b] = self.finish(*(self.first.attempt(*self.system.call(event)) for event in (a, b)))
        return self.serial[a, b]

    def is_serial(self, a, b):
        """A wait for a row also fails: it comes in no order, and so could close a deadlock."""
        self.first.run("BEGIN")
        earlier = self.first.attempt(*self.system.call(a))
        self.second.send(*self.system.call(b))
        wait_for_reply_or_lock(self.owner, self.second)
        disorder = self.owner.run("SELECT 1 FROM pg_locks WHERE NOT granted AND locktype <> 'advisory'")
        committed = self.first.attempt("COMMIT")
        result = self.finish(committed if committed.state else earlier, self.second.reply())
        b_answer, a_answer, state = self.in_turn(b, a)
        return not disorder and result in (self.in_turn(a, b), [a_answer, b_answer, state])


class Pairs(clients.TestCase):
    def test_every_pair_is_serial_and_some_pair_is_not_without_any_one_lock(self):
        for spec, (start, events) in SCENES.items():
            stage = Stage(self, spec, start)
            pairs = list(itertools.product(map(str.strip, events.split(";")), repeat=2))
            self.assertEqual([pair for pair in pairs if not stage.is_serial(*pair)], [], spec.stem)
            for action in sorted({event.partition("(")[0] for event, _ in pairs}):
                definition = stage.owner.run("SELECT pg_get_functiondef($1::regproc)", f'"eb3_event_{action}"')
                keys = list(re.finditer(r"eb3_system\(\) # \d+", definition))
                explained = re.findall(r"^    (?:exclusive|shared) ", harness.eb3c("explain", spec, action).out, re.MULTILINE)
                self.assertEqual(len(keys), max(1, len(explained)))
                for key in keys:
                    with self.subTest(spec.stem, action=action, lock=key[0]):
                        stage.owner.run(definition[: key.start()] + "NULL::bigint" + definition[key.end() :])
                        concerned = (pair for pair in pairs if any(event.startswith(action) for event in pair))
                        self.assertFalse(all(stage.is_serial(*pair) for pair in concerned))
                stage.owner.run(definition)


class Waiting(clients.TestCase):
    def waits(self, system, held, *events):
        """Whether each event waits while another transaction, which then rolls back, has run `held`."""
        holder, other, watcher = (system.connect() for _ in range(3))
        found = []
        for event in events:
            holder.run("BEGIN")
            holder.run(*system.call(held))
            other.run("BEGIN")
            other.send(*system.call(event))
            found.append(wait_for_reply_or_lock(watcher, other))
            holder.run("ROLLBACK")
            self.assertEqual(outcome(other.reply())[0], "ok", event)
            other.run("ROLLBACK")
        return found

    def test_events_on_unrelated_entities_do_not_wait(self):
        system = System(self, LIBRARY)
        system.replay([f"Acquire({n}, null)" for n in range(1, 5)] + [f"Register({n}, x)" for n in (7, 8, 9)] + ["Lend(3, 8, 2026-01-01)"])
        unrelated = ["Lend(2, 8, 2026-01-01)", "Return(3)", "Acquire(5, null)", "Discard(4)", "Unregister(9)", "Register(6, x)"]
        unrelated += ["Reserve(3, 7)", "DisplayTitle(1)", "ListLoans(7)"]
        related = ["Lend(1, 8, 2026-01-01)", "Lend(2, 7, 2026-01-01)", "Discard(1)", "Unregister(7)"]
        self.assertEqual(self.waits(system, "Lend(1, 7, 2026-01-01)", *unrelated, *related), [False] * 9 + [True] * 4)

    def test_nor_does_a_batch_of_the_runtime(self):
        system = System(self, LIBRARY)
        holder = system.connect()
        holder.run("BEGIN")
        holder.run(*system.call("Acquire(1, null)"))
        self.assertEqual(self.replay(LIBRARY, system.url, "Acquire(2, b)\nAcquire(3, c)\nDiscard(2)\n"), "ok\n" * 3)

    def test_a_key_that_changes_during_the_wait_is_looked_up_again(self):
        system = System(self, RACES / "referrals.eb3")
        system.replay(["Join(1, null)", "Join(2, null)", "Join(3, 1)"])
        switcher, buyer, rewarder, watcher = (system.connect() for _ in range(4))
        for connection, event in [(switcher, "Switch(3, 2)"), (rewarder, "Reward([2])")]:
            connection.run("BEGIN")
            connection.run(*system.call(event))
        buyer.send(*system.call("Buy(3)"))
        self.assertTrue(wait_for_reply_or_lock(watcher, buyer))
        switcher.run("COMMIT")
        blocker = f"SELECT wait_event FROM pg_stat_activity WHERE pid = {buyer.process} AND {rewarder.process} = ANY (pg_blocking_pids(pid))"
        postgres.wait_until(lambda: watcher.run(blocker), "the buyer")
        self.assertEqual(watcher.run(blocker), "advisory")
        rewarder.run("COMMIT")
        self.assertEqual(buyer.reply().value, "11")

    def test_two_keys_are_locked_in_one_order_whichever_comes_first(self):
        system = System(self, RACES / "purses.eb3")
        system.replay(["Open(1)", "Open(2)"])
        holder, forth, back, watcher = (system.connect() for _ in range(4))
        holder.run("BEGIN")
        holder.run(*system.call("Pay(1, 2)"))
        for connection, event in [(forth, "Pay(1, 2)"), (back, "Pay(2, 1)")]:
            connection.send(*system.call(event))
            self.assertTrue(wait_for_reply_or_lock(watcher, connection))
        awaited = f"SELECT count(DISTINCT objid) FROM pg_locks WHERE NOT granted AND pid IN ({forth.process}, {back.process})"
        self.assertEqual(watcher.run(awaited), "1")
        holder.run("COMMIT")
        self.assertEqual([forth.reply().state, back.reply().state], ["", ""])

    def test_a_long_list_locks_the_whole_system_instead(self):
        system = System(self, RACES / "referrals.eb3")
        system.replay(["Join(1, null)"])
        self.assertEqual(self.waits(system, f"Reward({list(range(100, 200))})", "Switch(1, 2)"), [False])
        self.assertEqual(self.waits(system, f"Reward({list(range(100, 10_100))})", "Switch(1, 2)"), [True])

    def test_with_a_journal_events_take_turns(self):
        system = System(self, LIBRARY)
        self.replay(LIBRARY, system.url, "Acquire(3, c)", "--journal")
        self.assertEqual(self.waits(system, "Acquire(1, null)", "Acquire(2, null)", "DisplayTitle(3)"), [True, True])

    def test_an_event_that_has_waited_for_the_whole_system_sees_what_has_changed(self):
        system = System(self, LIBRARY)
        changer, caller, watcher = (system.connect() for _ in range(3))
        changer.run(f"SET search_path = {system.schema}; SET eb3.guard = off")
        caller.run(*system.call("Acquire(1, null)"))

        def replacing(*functions):
            definitions = "".join(changer.run("SELECT pg_get_functiondef($1::regproc)", name) + ";" for name in functions)
            return "SELECT eb3_lock_system(true);" + definitions.replace(changer.run("SELECT eb3_build()"), "other")

        def state_after(change, event):
            changer.run(f"BEGIN; {change}")
            caller.send(*system.call(event))
            self.assertTrue(wait_for_reply_or_lock(watcher, caller))
            changer.run("COMMIT")
            return caller.reply().state

        caller.run("BEGIN")
        caller.run(*system.call("DisplayTitle(1)"))
        self.assertEqual(state_after("UPDATE eb3_meta SET value = 'on' WHERE name = 'journal'", "Acquire(2, null)"), "")
        caller.run("COMMIT")
        whole = replacing("eb3_build", "eb3_api_build", '"eb3_event_Acquire"', f'{system.schema}_api."Acquire"')
        self.assertEqual(state_after(whole, "Acquire(3, null)"), "")
        # The caller and the database agree on a build, but the event's function is of another.
        changer.run(replacing("eb3_build", f'{system.schema}_api."Acquire"').replace("other", "third"))
        self.assertEqual(state_after("SELECT eb3_lock_system(true)", "Acquire(4, null)"), "EB001")
        self.assertEqual(changer.run("SELECT string_agg(event, ' ') FROM eb3_journal"), "Acquire(2, null) Acquire(3, null)")


def with_tickets(text):
    """Makes each event that takes locks note itself in the journal's table, with its output and a number from a
    sequence. As it holds its locks by then, those numbers are a serial order if there is one. It also lingers."""
    functions = text.split("CREATE OR REPLACE FUNCTION ")
    for i, function in enumerate(functions):
        if "IF eb3_is_unusual" in function:
            functions[i] = function.replace("IF eb3_records THEN", "PERFORM set_config('test.output', eb3_output, true); IF true THEN")
    recording = """CREATE SEQUENCE ticket_number; CREATE OR REPLACE FUNCTION eb3_record(text, date, timestamptz, text)
        RETURNS void LANGUAGE sql SET eb3.guard = off AS $$ SELECT pg_sleep(0.001); INSERT INTO eb3_journal (number, event, day, time, "user")
        VALUES (nextval('ticket_number'), $1, '2026-01-01', $3, current_setting('test.output')) $$;"""
    return "CREATE OR REPLACE FUNCTION ".join(functions) + recording


def plain(output):
    """With arrays for records, as an event's own function gives it."""
    return list(map(plain, output.values() if isinstance(output, dict) else output)) if isinstance(output, (dict, list)) else output


class Crowds(clients.TestCase):
    """Eight callers: five in SQL, two runtimes that commit each event, and one that commits batches."""

    OCCASION = ":now 2026-01-01T00:00:00Z"

    def race(self, spec, events, start=()):
        """Gives the number of accepted events that took locks."""
        system = System(self, spec, edit=with_tickets)
        if not system.has_actions:
            return 0
        system.replay([self.OCCASION, *start])
        results = {}
        threads = [threading.Thread(target=lambda i=i: results.update({i: system.replay([self.OCCASION, *events[i::8]])})) for i in range(5)]
        runtimes = [Client(self, spec, "--db", system.url, "--batch", batch) for batch in (1, 1, 4)]
        for runtime in runtimes:
            runtime.send(self.OCCASION)
            self.assertEqual(runtime.ask("NoSuchAction"), "error")
        for thread in threads:
            thread.start()
        for i, runtime in enumerate(runtimes, 5):
            runtime.send(*events[i::8])
        for thread in threads:
            thread.join()
        for runtime in runtimes:
            self.assertNotIn("error", runtime.finish().err)
        self.assertEqual([result for i in range(5) for result in results[i] if isinstance(result, callers.Reply)], [])

        with contextlib.closing(system.connect()) as connection:
            rows = connection.run(f"""SELECT json_agg(ARRAY[event, "user"] ORDER BY number) FROM {system.schema}.eb3_journal""")
        order = json.loads(rows or "[]")
        answers = clients.reference(spec, "\n".join([self.OCCASION, *(event for event, _ in order), ":dump"])).split("\n", len(order))
        self.assertEqual(
            [(event, plain(json.loads(output or "null", parse_float=str))) for event, output in order],
            [(event, plain(callers.as_json(answer)[1]) if answer.startswith("ok") else answer) for (event, _), answer in zip(order, answers)],
        )
        self.assertEqual(system.dump(), answers[-1])
        self.assertNotIn("deadlock", postgres.shared().log.read_text())
        return len(order) - len(start)

    def shuffled(self, forms, count=240):
        rng = random.Random(forms)
        return [re.sub(r"<(\d+)>", lambda top: str(rng.randrange(int(top[1]))), rng.choice(forms.split(";"))).strip() for _ in range(harness.scaled(count))]

    def test_write_skew(self):
        staff = [f"Hire({ward}, {doctor})" for ward in range(2) for doctor in range(3)]
        self.assertGreater(self.race(RACES / "on_call.eb3", self.shuffled("GoHome(<2>, <3>); ComeIn(<2>, <3>)"), staff), 30)

    def test_double_booking(self):
        self.assertGreater(self.race(RACES / "bookings.eb3", self.shuffled("Book(<12>, <2>, <20>); Move(<12>, <20>)")), 20)

    def test_uniqueness(self):
        self.assertGreater(self.race(RACES / "handles.eb3", self.shuffled('SignUp(<6>, "n<3>"); Close(<6>)')), 30)

    def test_gapless_numbers_on_a_hot_row_never_fail(self):
        events = self.shuffled("Issue(_, <5>)", 400)
        self.assertEqual(self.race(RACES / "tickets.eb3", events), sum("0" not in event for event in events))

    def test_keys_that_are_looked_up(self):
        events = self.shuffled("Switch(<5>, <5>); Buy(<5>); Buy(<5>); Reward([<5>, <5>, <5>]); Join(<5>, <5>)")
        self.assertGreater(self.race(RACES / "referrals.eb3", events), 100)

    def random_events(self, spec):
        trace = harness.run(harness.program("random_trace"), spec, 300, status=0).out
        events = [line for line in callers.events_of(trace) if line[0] != ":"]
        answers = clients.reference(spec, "\n".join(events)).splitlines()
        return [event for event, answer in zip(events, answers) if answer != "error"] * 2

    def test_examples(self):
        for name in ("library", "bank", "meetings"):
            spec = harness.SPECS / f"{name}.eb3"
            with self.subTest(name):
                self.assertGreater(self.race(spec, self.random_events(spec)), 10)

    def test_random_specifications(self):
        accepted = 0
        for family, count in [("attributes", 3), ("workflows", 2), ("lending", 1), ("business", 2)]:
            for spec in random_specs(self, family, count, first=300_000):
                with self.subTest(spec.stem):
                    accepted += self.race(spec, self.random_events(spec))
        self.assertGreater(accepted, 100)

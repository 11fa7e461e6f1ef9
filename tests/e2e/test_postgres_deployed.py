"""PostgreSQL as it is deployed: errors at COMMIT, poolers, publications, standbys and hosts that vanish."""

import itertools
import signal
import threading

from tests.support import callers, clients, harness, postgres
from tests.support.clients import DEPOT, Client

COUNTER = """
Add(n : INT) : void;
main = Add(_)^*;
total(s : T(main)) : INT = match last(s) with null : 0, Add(n) : total() + n;
"""

# A sequence counts the attempts, as no rollback takes that back.
TRAP = """
CREATE SEQUENCE attempts;
CREATE FUNCTION trap() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN IF nextval('attempts') = 1 THEN {action}; END IF; RETURN NULL; END $$;
CREATE CONSTRAINT TRIGGER trap AFTER UPDATE ON total {when} FOR EACH ROW EXECUTE FUNCTION trap();
"""


class Retries(clients.TestCase):
    def trapped(self, action, when="INITIALLY DEFERRED", options=""):
        """The result of two events whose first attempt meets `action`, and the number of attempts."""
        spec, url = self.write("counter.eb3", COUNTER), postgres.shared().new_schema()
        self.replay(spec, url, "Add(1)")
        postgres.sql(url, TRAP.format(action=action, when=when))
        result = harness.eb3c("run", spec, "--db", url + options, stdin="Add(10)")
        return result, int(postgres.sql(url, "SELECT last_value FROM attempts"))

    def test_what_surely_did_not_commit_is_tried_again(self):
        for state in ("40001", "40P01"):
            self.assertEqual(self.trapped(f"RAISE SQLSTATE '{state}'"), ((0, "ok\n", ""), 2))

    def test_a_commit_of_unknown_outcome_is_never_sent_again(self):
        for action in ("RAISE SQLSTATE '40003'", "RAISE SQLSTATE '08007'", "PERFORM pg_terminate_backend(pg_backend_pid())"):
            result, attempts = self.trapped(action)
            self.assertEqual((result.status, result.out, attempts), (2, "", 1))
            self.assertIn("the outcome of the commit is unknown", result.err)

    def test_a_timeout_or_a_cancel_is_no_conflict(self):
        cancel = "PERFORM pg_cancel_backend(pg_backend_pid()), pg_sleep(60)"
        for action, options in [(cancel, ""), ("PERFORM pg_sleep(60)", "&options=-cstatement_timeout%3D1500")]:
            result, attempts = self.trapped(action, "", options)
            self.assertEqual((result.status, result.out, attempts), (2, "", 1))
            self.assertRegex(result.err, "canceling statement .*; nothing was changed")

    def test_a_wait_for_a_lock_has_a_bound_and_a_signal_ends_it(self):
        url = postgres.shared().new_schema()
        impatient, patient = (Client(self, DEPOT, "--db", url, "--wait", seconds) for seconds in (1, 600))
        self.assertEqual([impatient.ask("Buy(1)"), patient.ask("Buy(2)")], ["ok", "ok"])
        with postgres.holding(url, "SELECT count(*) FROM (SELECT FROM tool FOR UPDATE) AS held"):
            impatient.send("Scrap(1)")
            self.assertRegex(impatient.finish().err, "line 2: .*gave up after 1 s; nothing was changed")
            patient.send("Scrap(2)")
            postgres.wait_until(lambda: postgres.sql(url, "SELECT 1 FROM pg_locks WHERE NOT granted"), "a wait")
            patient.process.send_signal(signal.SIGTERM)
            self.assertRegex(patient.finish().err, "interrupted.*; .*nothing (was changed|after line 1 was run)")
        self.assertIn("toolKey = {1, 2}\n", self.replay(DEPOT, url, ":dump\n"))


class Pooled(clients.TestCase):
    def test_clients_that_share_one_server_connection_keep_their_own_schemas(self):
        database = postgres.shared().new_database().partition("?")[0].rpartition("/")[2]
        with postgres.Pooler(postgres.shared()) as pooler:
            east, west = (Client(self, DEPOT, "--db", pooler.url(database, name)) for name in ("east", "west"))
            for tool in range(3):
                self.assertEqual([east.ask(f"Buy({tool})"), west.ask(f"Buy({tool + 10})")], ["ok", "ok"])
                self.assertEqual([east.ask(f"Buy({tool})"), west.ask(f"Scrap({tool})")], ["rejected"] * 2)
            other = pooler.url(database)
            self.assertEqual(postgres.sql(other, "SHOW search_path"), '"$user", public')
            self.assertEqual(postgres.sql(other, "SELECT count(*) FROM pg_prepared_statements"), "0")
            self.assertIn("changes only through", postgres.psql(other, "-c", "DELETE FROM east.tool").stderr)
            for name, tools in [("east", "0, 1, 2"), ("west", "10, 11, 12")]:
                self.assertIn(f"toolKey = {{{tools}}}\n", self.replay(DEPOT, pooler.url(database, name), ":dump\n"))

    def test_an_example_gives_its_answers_over_changing_connections(self):
        spec = harness.SPECS / "bank.eb3"
        with postgres.Pooler(postgres.shared(), size=3) as pooler:
            for batch in (1, 7):
                url = pooler.url(schema=f"pooled{batch}")
                answers = self.replay(spec, url, spec.with_suffix(".trace").read_text(), "--batch", batch, "--journal")
                self.assertEqual(answers, spec.with_suffix(".out").read_text())


class Published(clients.TestCase):
    def test_every_table_can_change_under_a_publication(self):
        url = postgres.shared().new_database()
        postgres.sql(url, "CREATE PUBLICATION everything FOR ALL TABLES")
        self.assertEqual(self.replay(self.write("counter.eb3", COUNTER), url, "Add(2)\n:dump\n"), "ok\ntotal = 2\n")
        for spec in harness.examples():
            answers = self.replay(spec, f"{url}&schema={spec.stem}", spec.with_suffix(".trace").read_text(), "--journal")
            self.assertEqual(answers, spec.with_suffix(".out").read_text())


class Hosts(clients.TestCase):
    def test_a_database_made_on_a_latin1_cluster_is_unicode(self):
        with postgres.Cluster(encoding="LATIN1") as cluster:
            self.assertIn('workerKey = {"Łucja"}', self.replay(DEPOT, cluster.url("fresh"), 'Hire("Łucja")\n:dump\n'))
            refused = harness.eb3c("run", DEPOT, "--db", cluster.url(schema="depot"), status=2)
            self.assertIn("encoding is LATIN1, and UTF8 is needed", refused.err)

    def test_a_host_that_vanishes_is_given_up(self):
        cluster = postgres.shared()
        url = cluster.new_schema()
        client = Client(self, DEPOT, "--db", url, "--wait", 1)
        self.assertEqual(client.ask("Buy(1)"), "ok")
        with cluster.frozen():
            newcomer = Client(self, DEPOT, "--db", url, "--wait", 1)
            client.send("Buy(2)")
            self.assertRegex(client.finish().err, "line 2: .*the server does not answer")
            self.assertIn("cannot connect", newcomer.finish().err)

    def test_of_a_standby_and_a_primary_the_primary_is_used(self):
        with postgres.Cluster(primary=postgres.shared()) as standby:
            url = postgres.url_of(standby.folder, postgres.shared().folder, database="on_the_primary")
            self.assertEqual(self.replay(DEPOT, url, "Buy(1)\nBuy(1)\n"), "ok\nrejected\n")
            alone = standby.url("on_the_primary")
            postgres.wait_until(lambda: postgres.psql(alone, "-c", "TABLE tool").stdout, "the standby")
            self.assertIn("toolKey = {1}\n", self.replay(DEPOT, alone, ":dump\n"))
            refused = harness.eb3c("run", DEPOT, "--db", alone, stdin="Buy(2)", status=2)
            self.assertIn("the server is a standby, which can only be read; nothing was changed", refused.err)


class Failover(clients.TestCase):
    SPEC = """
    entity parcel { key parcelKey }
    Send(p : NAT) : void;
    main = ||| p : NAT : Send(p);
    parcelKey(s : T(main)) : F(NAT) = match last(s) with Send(p) : parcelKey() \\/ {p};
    query IsSent(p : NAT) = p in parcelKey();
    """

    def keep_sending(self, pooler, answered, enough):
        """As a program would: after a failure it connects again, and goes on with the next parcel."""
        connection = None
        for parcel in itertools.count(1000):
            try:
                connection = connection or callers.Connection(self, pooler.url())
                connection.run(f'SELECT post_api."Send"({parcel})')
                answered.append(parcel)
            except AssertionError:
                connection = None
                enough.wait(0.05)
            if enough.is_set():
                return

    def test_clients_carry_on_and_no_answered_event_is_lost(self):
        spec = self.write("post.eb3", self.SPEC)
        with postgres.Cluster() as primary, postgres.Cluster(primary=primary) as standby, postgres.Pooler(primary, 4) as pooler:
            postgres.sql(primary.url(), "ALTER SYSTEM SET synchronous_standby_names = '*'")
            postgres.sql(primary.url(), "ALTER SYSTEM SET synchronous_commit = remote_apply")
            postgres.sql(primary.url(), "SELECT pg_reload_conf()")
            synchronous = "SELECT 1 FROM pg_stat_replication WHERE sync_state = 'sync'"
            postgres.wait_until(lambda: postgres.sql(primary.url(), synchronous), "the standby")
            urls = [pooler.url(schema="post"), postgres.url_of(primary.folder, standby.folder, schema="post")]
            runtimes = [Client(self, spec, "--db", url) for url in urls]
            self.assertEqual([runtime.ask(f"Send({i})") for i, runtime in enumerate(runtimes)], ["ok", "ok"])

            reading = self.replay(spec, standby.url(schema="post"), "IsSent(1)\n:dump\n")
            self.assertEqual(reading, "ok true\nparcelKey = {0, 1}\n")
            self.assertEqual(postgres.sql(standby.url(), 'SELECT post_api."IsSent"(0)'), "true")
            self.assertIn("is a standby", postgres.psql(standby.url(), "-c", 'SELECT post_api."Send"(0)').stderr)

            answered, enough = [], threading.Event()
            self.addCleanup(enough.set)
            sender = threading.Thread(target=self.keep_sending, args=(pooler, answered, enough))
            sender.start()
            postgres.wait_until(lambda: len(answered) > 20, "events on the primary")
            primary.stop(crash=True)
            for i, runtime in enumerate(runtimes):
                runtime.send(f"Send({i + 2})")
            self.assertFalse(any(runtime.has_answer(0.3) for runtime in runtimes))
            before = len(answered)
            standby.promote()
            pooler.point_to(standby)
            self.assertEqual([runtime.answer() for runtime in runtimes], ["ok", "ok"])
            postgres.wait_until(lambda: len(answered) > before + 20, "events on the new primary")
            enough.set()
            sender.join()
            kept = set(map(int, postgres.sql(standby.url(), "TABLE post.parcel").split()))
            self.assertLessEqual({0, 1, 2, 3, *answered}, kept)

    def test_a_commit_that_no_standby_has_confirmed_is_not_answered(self):
        with postgres.Cluster() as primary:
            url = primary.url(schema="depot")
            self.replay(DEPOT, url, "Buy(1)")
            postgres.sql(url, "ALTER SYSTEM SET synchronous_standby_names = 'absent'")
            primary.stop()
            primary.start()
            client = Client(self, DEPOT, "--db", url)
            client.send("Buy(2)")
            cancel = "SELECT pg_cancel_backend(pid) FROM pg_stat_activity WHERE wait_event = 'SyncRep'"
            postgres.wait_until(lambda: postgres.sql(url, cancel), "the commit")
            result = client.finish()
            self.assertEqual(result[:2], (2, ""))
            self.assertIn("no synchronous standby has confirmed the commit; the outcome", result.err)

"""Whole events in PostgreSQL, for a client that has only the SQL files."""

import json
import re

from tests.generator import FAMILIES
from tests.generator.cases import random_specs
from tests.support import callers, clients, harness, postgres
from tests.support.callers import System, outcome
from tests.support.clients import LIBRARY, Client

TILL = """
type Sale = NAT;
type Money = DECIMAL(2);
type Size = {small, large};
type Lines = LIST(item : TEXT, size : Size, price : Money, ready : TIMESTAMP, quantity : 1..9, gift : BOOL);

/// One visit to the till.
entity sale { key saleKey; total; seller; soldAt; soldOn }

/// Ring up a sale.
Sell(new sale : Sale, /** What is bought */ lines : Lines) : (sale : Sale, total : Money);
Refund(sale : Sale, amount : Money, at : TIMESTAMP, note : TEXT^N) : Money;
Count(numbers : LIST(INT)) : INT;

main = Count(_)^* ||| (||| n : Sale : Sell(n, _) . Refund(n, _, _, _)^*);
require Refund(n, _, _, _) : seller(n) = CurrentUser else "Only the seller refunds";

RULE sold Input Sell(n, _) Output (n, total(n)) END;
RULE left Input Refund(n, _, _, _) Output total(n) END;
RULE counted Input Count(numbers) Output sum(x for (_, x) in numbers) END;
query Receipt(n : Sale) = (seller: seller(n), at: soldAt(n), day: soldOn(n));

saleKey(s : T(main)) : F(Sale) = match last(s) with Sell(n, _) : saleKey() \\/ {n};
/// What is left after refunds.
total(s : T(main), n : Sale) : Money = match last(s) with
  Sell(n, lines) : sum(p * q for (_, _, _, p, _, q, _) in lines), Refund(n, x, _, _) : total(n) - x;
seller(s : T(main), n : Sale) : TEXT^N = match last(s) with Sell(n, _) : CurrentUser;
soldAt(s : T(main), n : Sale) : TIMESTAMP = match last(s) with Sell(n, _) : CurrentTime;
soldOn(s : T(main), n : Sale) : DATE = match last(s) with Sell(n, _) : CurrentDate;

constraint covered : forall n in saleKey() : total(n) >= 0;
constraint modest : forall n in saleKey() : total(n) <= 1000 else "100% too much";
view counter = Sell, Refund, Receipt;
"""
QUEUES = """
type Desk = 0..3;
entity desk { key deskKey; served; was; waiting; busy }
entity ticket { key ticketKey(d, n); holder }
Open(d : Desk) : void;  Join(d : Desk, n : 1..4, who : TEXT) : void;  Call : F(Desk * NAT * NAT * BOOL);
main = (||| d : Desk : Open(d)) ||| Join(_, _, _)^* ||| Call^*;
RULE r Input Call Output {(d, served(d), waiting(d), busy(d)) for d in deskKey()} END;
first(d : Desk) : NAT^N = min(n for (x, n) in ticketKey() where x = d);
queued(d : Desk) : NAT = card({n for (x, n) in ticketKey() where x = d});
deskKey(s : T(main)) : F(Desk) = match last(s) with Open(d) : deskKey() \\/ {d};
served(s : T(main), d : Desk) : NAT = match last(s) with Open(d) : 0, Call : if first(d) /= null then first(d) end;
was(s : T(main), d : Desk) : TEXT^N = match last(s) with Call : holder(d, first(d));
waiting(s : T(main), d : Desk) : NAT = match last(s) with Open(d) : 0, Call : queued(d);
busy(s : T(main), d : Desk) : BOOL = match last(s) with Open(d) : false, Call : queued(d) > 1;
ticketKey(s : T(main)) : F(Desk * NAT) = match last(s) with
  Join(d, n, _) : ticketKey() \\/ {(d, n)}, Call : ticketKey() - {(d, first(d)) for d in Desk};
holder(s : T(main), d : Desk, n : NAT) : TEXT = match last(s) with Join(d, n, who) : who;
"""
TEA = {"item": "tea", "size": "small", "price": "2.50", "ready": "2026-03-02T09:30:00Z", "quantity": 2, "gift": False}


class TestCase(clients.TestCase):
    def till(self):
        self.system = System(self, self.write("till.eb3", TILL))
        self.api = f"{self.system.schema}_api"
        return self.system.connect()

    def sell(self, connection, *items):
        return connection.attempt(f'SELECT {self.api}."Sell"($1)', json.dumps(items))

    def role(self, *grants):
        name = f"clerk_{self.system.schema}"
        postgres.sql(self.system.url, ";".join([f"CREATE ROLE {name} LOGIN", *(text.format(name) for text in grants)]))
        return name


class Agreement(TestCase):
    def agree(self, spec, trace, *options):
        """Gives the number of accepted events. The runtime then adopts the database, to show its state."""
        system = System(self, spec, *options)
        if not system.has_actions:
            self.assertRegex(system.text, rf"-- {spec.name}, line \d+: ")
            return 0
        lines = [":today 2026-01-01", *callers.events_of(trace)]
        answers = iter(clients.reference(spec, "\n".join(lines)).splitlines())
        paired = [(line, None if line[0] == ":" else next(answers)) for line in lines]
        lines = [line for line, answer in paired if answer != "error"]
        expected = [(line, callers.as_json(answer)) for line, answer in paired if answer not in (None, "error")]
        self.assertEqual(list(zip((line for line, _ in expected), system.replay(lines))), expected)
        dump = clients.reference(spec, "\n".join([*lines, ":dump"])).split("\n", len(expected))[-1]
        self.assertEqual(system.dump(*options), dump)
        return sum(answer != "rejected" for _, answer in expected)

    def test_every_example(self):
        for spec in harness.examples():
            with self.subTest(spec.stem):
                accepted = self.agree(spec, spec.with_suffix(".trace").read_text())
                self.assertEqual(accepted == 0, spec.stem == "choices")

    def test_the_proved_library(self):
        self.assertGreater(self.agree(LIBRARY, LIBRARY.with_suffix(".trace").read_text(), "--prove"), 50)

    def test_a_value_for_each_of_a_few_numbers_is_read_once(self):
        spec = self.write("queues.eb3", QUEUES)
        self.assertGreater(self.agree(spec, harness.run(harness.program("random_trace"), spec, 600, status=0).out), 50)
        call = System(self, spec).text.partition('FUNCTION "eb3_event_Call"')[2].partition("END $$")[0]
        self.assertEqual(call.count("SELECT min(n)"), 1)

    def test_random_specifications(self):
        accepted = 0
        for family in FAMILIES:
            for spec in random_specs(self, family, 2, first=200_000):
                with self.subTest(spec.stem):
                    accepted += self.agree(spec, harness.run(harness.program("random_trace"), spec, 150, status=0).out)
        self.assertGreater(accepted, 100)


class Calls(TestCase):
    def test_arguments_by_name_and_null_for_no_output(self):
        system = System(self, LIBRARY)
        connection, api = system.connect(), f"{system.schema}_api"
        self.assertIsNone(connection.run(f"""SELECT {api}."Acquire"("bTitle" => NULL, "bId" => 1)"""))
        self.assertIsNone(connection.run(f'SELECT {api}."DisplayTitle"(1)'))
        held = f"SELECT string_agg(proname, ' ' ORDER BY proname) FROM pg_proc WHERE pronamespace = '{api}'::regnamespace"
        self.assertEqual(connection.run(held).split(), sorted(re.findall(r"^(\w+)\(.*\) : .*;$", LIBRARY.read_text(), re.M)))

    def test_a_rejection_has_the_runtime_s_reason(self):
        spec = harness.SPECS / "bank.eb3"
        system, trace = System(self, spec), callers.events_of(spec.with_suffix(".trace").read_text())
        connection = system.connect()
        events = [line for line in trace if line[0] != ":"]
        for event, answer in zip(events, harness.eb3c("run", spec, stdin="\n".join(events)).out.splitlines()):
            if not answer.startswith("error"):
                message = connection.attempt(*system.call(event)).message.partition("\n")[0]
                self.assertEqual(message, answer if answer.startswith("rejected") else "")

    def test_a_wrong_argument_is_a_data_exception_and_an_overflow_a_rejection(self):
        connection = self.till()
        spelt = {**TEA, "price": 2.5, "quantity": "2", "ready": "2026-03-02T10:30:00.9999999+01:00"}
        self.assertEqual(outcome(self.sell(connection, spelt, {**TEA, "quantity": 1.0})), ["ok", {"sale": 1, "total": "7.50"}])
        faults = [("item", None), ("item", 1), ("size", "huge"), ("price", "2.501"), ("price", "NaN"), ("price", "1e30")]
        faults += [("ready", "2026-03-02"), ("ready", "2026-02-30T00:00"), ("ready", "2026-03-02T23:59:60Z")]
        faults += [("quantity", 10), ("quantity", 1.5), ("quantity", "2.0"), ("gift", "true"), ("colour", "red")]
        for items in [*([TEA, {**TEA, name: value}] for name, value in faults), [1], [[]], [None], [{}]]:
            self.assertEqual(self.sell(connection, *items).state[:2], "22", items)
        refund, now = f'SELECT {self.api}."Refund"($1, $2, $3, NULL)', "2026-03-02T09:30Z"
        for arguments in [("-1", "1", now), (None, "1", now), ("1", "0.001", now), ("1", "NaN", now), ("1", "1e18", now), ("1", "1", "infinity")]:
            self.assertEqual(connection.attempt(refund, *arguments).state[:2], "22", arguments)
        count = f'SELECT {self.api}."Count"($1)'
        for numbers in (None, "{}", json.dumps([1] * 10_001), f"[{2**63}]"):
            self.assertEqual(connection.attempt(count, numbers).state[:2], "22")
        self.assertEqual(connection.run(count, json.dumps([1] * 10_000)), "10000")
        self.assertRegex(connection.attempt(count, f"[{2**63 - 1}, 1]").message, "^rejected: overflow")
        self.assertEqual(connection.run(refund, "1", "0.500", now), '"7.00"')

    def test_other_isolation_levels_are_refused_but_for_reading(self):
        connection = self.till()
        for level in ("REPEATABLE READ", "SERIALIZABLE"):
            connection.run(f"SET default_transaction_isolation = '{level}'")
            self.assertIn("needs the isolation level READ COMMITTED", self.sell(connection, TEA).message)
            self.assertEqual(json.loads(connection.run(f'SELECT {self.api}."Receipt"(1)'))["seller"], None)

    def test_calls_share_a_transaction_and_leave_nothing_in_the_connection(self):
        system = System(self, LIBRARY)
        connection, api = system.connect(), f"{system.schema}_api"
        settings = "SELECT string_agg(setting, ' ') || coalesce(current_setting('eb3.guard', true), '') FROM pg_settings WHERE name !~ 'plpgsql'"
        before = connection.run(settings)
        connection.run(f"""BEGIN; SELECT {api}."Acquire"(1, 'a'), {api}."Modify"(1, 'b')""")
        self.assertEqual((connection.run(f'SELECT {api}."DisplayTitle"(1)'), connection.run(settings)), ('"b"', before))
        self.assertIn("changes only through", connection.attempt(f"DELETE FROM {system.schema}.book").message)
        connection.run("ROLLBACK")
        connection.run(f'BEGIN; SELECT {api}."Acquire"(n, NULL) FROM generate_series(1, 500) AS n')
        self.assertLess(int(connection.run("SELECT count(*) FROM pg_locks WHERE locktype = 'advisory'")), 200)
        connection.run("COMMIT")
        self.assertEqual(connection.run("SELECT count(*) FROM pg_locks WHERE pid = pg_backend_pid() AND locktype = 'advisory'"), "0")

    def test_the_journal_has_the_events_of_every_client(self):
        connection = self.till()
        postgres.sql(self.system.url, "SET eb3.guard = off; UPDATE eb3_meta SET value = 'on' WHERE name = 'journal'")
        runtime = Client(self, self.system.spec, "--db", self.system.url)
        runtime.send(":now 2026-03-02T09:30:00Z", ':user "a\\"n"')
        line = 'Sell(_, [("é\\n\\"", large, 1.00, 2026-03-02T09:30:00Z, 1, true)])'
        self.assertEqual(runtime.ask(line), "ok (sale: 1, total: 1.00)")
        connection.run("SET eb3.time = '2026-03-03T10:00:00Z'")
        self.sell(connection, TEA)
        connection.run(f"""SELECT {self.api}."Count"('[]'), {self.api}."Refund"(2, 1, '2026-01-01 10:00:00.7+01', NULL)""")
        journal = self.replay(self.system.spec, self.system.url, ":trace\n")
        self.assertEqual(
            [event for event in journal.splitlines() if event[0] != ":"],
            [line, 'Sell(_, [("tea", small, 2.50, 2026-03-02T09:30:00Z, 2, false)])', "Count([])", "Refund(2, 1.00, 2026-01-01T09:00:00Z, null)"],
        )
        dump = self.system.dump()
        self.assertTrue(clients.reference(self.system.spec, journal + ":dump\n").endswith(dump))

    def test_descriptions_become_comments(self):
        connection, schema = self.till(), self.system.schema
        self.assertEqual(connection.run(f"SELECT obj_description('{schema}.sale'::regclass)"), "One visit to the till.")
        self.assertEqual(connection.run(f"SELECT col_description('{schema}.sale'::regclass, 2)"), "What is left after refunds.")
        self.assertEqual(
            connection.run(f"""SELECT obj_description('{self.api}."Sell"'::regproc)"""), "Ring up a sale.\n\nlines: What is bought"
        )


class Rights(TestCase):
    def test_a_view_s_role_can_run_its_actions_and_do_nothing_else(self):
        owner = self.till()
        schema, name = self.system.schema, self.role("CALL eb3_grant_view('counter', '{}')")
        owner.run(f"GRANT USAGE ON SCHEMA {schema} TO PUBLIC")  # as the schema public has it
        clerk = self.system.connect(name)
        clerk.run(f"SET eb3.guard = off; SET search_path = pg_temp, {schema}; CREATE TEMPORARY TABLE sale (total text)")
        clerk.run("SET TimeZone = 'Pacific/Kiritimati'; SET DateStyle = German")
        clerk.run("CREATE DOMAIN pg_temp.text AS integer")
        self.assertEqual(clerk.attempt("""SELECT "eb3_event_Sell"('[]', NULL, NULL, NULL, '', false)""").state, "42501")
        self.assertEqual(outcome(self.sell(clerk, TEA)), ["ok", {"sale": 1, "total": "5.00"}])
        receipt = json.loads(clerk.run(f'SELECT {self.api}."Receipt"(1)'))
        self.assertEqual((receipt["seller"], receipt["day"]), (name, receipt["at"][:10]))
        forbidden = [f"TABLE {schema}.sale", f"DELETE FROM {schema}.sale", "TABLE eb3_meta", "TABLE eb3_source"]
        forbidden += [f"""SELECT {self.api}."Count"('[]')""", f"CALL eb3_grant_view('counter', '{name}')"]
        forbidden += ["""SELECT "eb3_event_Receipt"(1, NULL, NULL, 'ann', eb3_build(), false)"""]
        for setting in ("eb3.time = '2020-01-01'", "eb3.username = ann", "eb3.anonymous = on"):
            forbidden.append(f"""SET LOCAL {setting}; SELECT {self.api}."Sell"('[]')""")
        for statement in forbidden:
            self.assertEqual(clerk.attempt(statement).state, "42501", statement)

    def test_only_a_role_that_may_read_the_tables_sees_values_in_a_reason(self):
        owner = self.till()
        clerk = self.system.connect(self.role("CALL eb3_grant_view('counter', '{}')"))
        refund = f"""SELECT {self.api}."Refund"($1, 9, now(), NULL)"""
        for connection in (owner, clerk):
            self.sell(connection, TEA)
        self.assertRegex(owner.attempt(refund, "1").message, r"^rejected: the constraint covered .*\(line \d+\): n = 1\n")
        self.assertRegex(clerk.attempt(refund, "2").message, r"^rejected: the constraint covered .*\(line \d+\)\n\n\n[^=]*$")
        self.assertRegex(clerk.attempt(refund, "1").message, "^rejected: Only the seller refunds\n")
        self.assertRegex(self.sell(clerk, {**TEA, "price": 900}).message, "^rejected: 100% too much\n")

    def test_the_user_is_the_role_in_force_or_one_that_it_may_name(self):
        owner = self.till()
        name = self.role("CALL eb3_grant_view('counter', '{}')", "GRANT EXECUTE ON FUNCTION eb3_may_set_user TO {}")
        for number, (setting, seller) in enumerate([(f"ROLE {name}", name), ("eb3.username = ann", "ann"), ("eb3.anonymous = on", None)], 1):
            owner.run(f"SET {setting}")
            self.sell(owner, TEA)
            self.assertEqual(json.loads(owner.run(f'SELECT {self.api}."Receipt"({number})'))["seller"], seller)

    def test_the_runtime_installs_the_same_functions_for_an_owner_who_is_no_superuser(self):
        cluster, spec = postgres.shared(), self.write("till.eb3", TILL)
        postgres.sql(cluster.url(), "CREATE ROLE shopkeeper LOGIN")
        url = cluster.new_database("OWNER shopkeeper").replace(f"//{postgres.USER}@", "//shopkeeper@")
        self.assertEqual(self.replay(spec, url, "Count([1, 2])"), "ok 3\n")
        self.assertEqual(postgres.sql(url, """SELECT public_api."Sell"('[]')"""), '{"sale": 1, "total": "0.00"}')
        loose = """SELECT count(*) FROM pg_proc WHERE pronamespace = 'public_api'::regnamespace
                   AND (has_function_privilege('public', oid, 'EXECUTE') OR NOT 'search_path=public, pg_temp' = ANY (proconfig))"""
        self.assertEqual(postgres.sql(url, loose), "0")
        extended = self.write("extended.eb3", TILL + "query Sales() = card(saleKey());")
        self.replay(extended, url.replace("//shopkeeper@", f"//{postgres.USER}@"), "")
        owners = "SELECT DISTINCT proowner::regrole FROM pg_proc WHERE pronamespace::regnamespace::text ~ '^public'"
        self.assertEqual(postgres.sql(url, f"""{owners}; SELECT public_api."Sales"()"""), "shopkeeper\n1")

    def test_grants_outlast_new_functions_even_with_other_parameters(self):
        self.till()
        clerk = self.system.connect(self.role("CALL eb3_grant_view('counter', '{}')"))
        changed = self.write("changed.eb3", TILL.replace("query Receipt(n : Sale)", "query Receipt(n : Sale, copies : NAT)"))
        self.replay(changed, self.system.url, "")
        self.assertEqual(outcome(self.sell(clerk))[0], "ok")
        self.assertEqual(outcome(clerk.attempt(f'SELECT {self.api}."Receipt"(1, 2)'))[0], "ok")
        self.assertEqual(clerk.attempt(f'SELECT {self.api}."Receipt"(1)').state, "42883")

    def test_and_an_upgrade_that_stops_the_old_runtime(self):
        self.till()
        clerk = self.system.connect(self.role("CALL eb3_grant_view('counter', '{}')"))
        runtime = Client(self, self.system.spec, "--db", self.system.url)
        self.assertEqual(runtime.ask("Sell(_, [])"), "ok (sale: 1, total: 0.00)")
        stricter = self.write("stricter.eb3", TILL + 'require Sell(_, lines) : card(lines) > 0 else "Nothing is bought";')
        harness.eb3c("upgrade", stricter, "--db", self.system.url, status=0)
        self.assertRegex(self.sell(clerk).message, "^rejected: Nothing is bought")
        self.assertEqual(outcome(self.sell(clerk, TEA)), ["ok", {"sale": 2, "total": "5.00"}])
        runtime.send("Sell(_, [])")
        self.assertIn("has been upgraded", runtime.finish().err)

    def test_a_role_that_cannot_replace_functions_keeps_its_own_rules(self):
        self.till()
        schema = self.system.schema
        name = self.role(f"GRANT USAGE ON SCHEMA {schema} TO {{}}", f"GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA {schema} TO {{}}")
        url = self.system.url.replace(f"//{postgres.USER}@", f"//{name}@")
        commented = self.write("commented.eb3", "// A new comment.\n" + TILL)
        doubled = self.write("doubled.eb3", TILL.replace("Output sum(x for", "Output sum(2 * x for"))
        trace = "Count([1, 2])\nSell(_, [])\n"
        self.assertEqual(self.replay(commented, url, trace), "ok 3\nok (sale: 1, total: 0.00)\n")
        self.assertEqual(self.replay(doubled, url, trace), "ok 6\nok (sale: 2, total: 0.00)\n")
        self.replay(commented, self.system.url, "")
        self.assertEqual(self.replay(self.system.spec, url, trace), "ok 3\nok (sale: 3, total: 0.00)\n")

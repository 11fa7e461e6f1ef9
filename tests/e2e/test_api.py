"""The HTTP API, on a real server."""

import csv
import io
import json
import signal
import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPException

from tests.support import harness, postgres
from tests.support.server import Server

SHOP = harness.FIXTURES / "shop.eb3"
LIBRARY = harness.SPECS / "library.eb3"
SECRET_PRICE = 987654321
SECRET_CUSTOMER = 424242
ALL, TILL, KIOSK = ({"Authorization": f"Bearer {name}-0123456789abcdef="} for name in ("all", "till", "kiosk"))
TOKENS = "# café\nall-0123456789abcdef= *\n\ntill-0123456789abcdef=\ttill  # front\nkiosk-0123456789abcdef=, kiosk"


def item(code="pen", **changes):
    usual = {"code": code, "text": None, "box": "small", "rating": 3, "amount": 5, "glass": False, "day": None}
    return usual | changes


class Case(harness.TestCase):
    def serve(self, *options, spec=SHOP):
        server = Server(harness.EB3C, "run", spec, *options)
        self.addCleanup(server.stop)
        return server

    def assert_ok(self, reply, output=None):
        self.assertEqual((reply.status, reply.json), (200, {"status": "ok", "output": output}))

    def assert_error(self, reply, status, reason):
        self.assertEqual((reply.status, reply.json["status"]), (status, "error"), reply.text)
        self.assertIn(reason, reply.json["reason"])


class Actions(Case):
    def test_values_come_back_exactly(self):
        server = self.serve()
        text = "<b>'; DROP TABLE item; --\"\\\n\t é 日本 😀"
        self.assert_ok(server.post("Stock", item("a/b c", text=text, box="large", glass=True, day="0001-01-01")))
        self.assert_ok(server.post("Label", {"code": "a/b c"}), text)
        for amount in (2**63 - 1, -(2**63), 2**53 + 1):
            self.assert_ok(server.post("Reprice", {"code": "a/b c", "amount": amount}), amount)
        self.assert_ok(server.post("Prices"), [["a/b c", 2**53 + 1]])
        row = ["a/b c", text, "large", 3, 2**53 + 1, True, "0001-01-01"]
        columns = ["itemKey", "label", "size", "stars", "price", "fragile", "due"]
        self.assertEqual(server.get("/tables/item").json, {"rows": [dict(zip(columns, row))], "offset": 0, "total": 1})

    def test_a_rejection_says_why_and_why_changes_nothing(self):
        server = self.serve()
        server.post("Stock", item())
        for route in ("actions", "why"):
            reply = server.request("POST", f"/{route}/Sell", {"code": "pen", "offer": 4})
            self.assertEqual((reply.status, reply.json["status"]), (409, "rejected"))
            self.assertRegex(reply.json["reason"], r"offer >= price\(c\) is false \(line 24\).* = 5")
        self.assert_ok(server.request("POST", "/why/Count"), 1)
        self.assert_ok(server.post("Count", {}), 1)

    def test_a_wrong_request_names_its_fault(self):
        server = self.serve()
        for body, reason in [
            (item(rating=6), "rating of Stock must be an integer from 1 to 5"),
            (item(amount="five"), 'amount of Stock must be a 64-bit integer, not "five"'),
            (item(amount=5.5), "amount of Stock must be a 64-bit integer"),
            (item(amount=2**63), "does not fit in 64 bits"),
            (item(box="huge"), "one of small, large"),
            (item(glass=1), "true or false"),
            (item(day="2026-02-30"), "a date that exists"),
            (item(day="null"), "a date that exists"),
            (item(code=None), "cannot be null"),
            (item(code=7), "code of Stock must be"),
            (item(code="k" * 513), "at most 512"),
            (item(text="a\0b"), "U+0000"),
            (item(amuont=1), "did you mean amount?"),
            ({"code": "pen"}, "text is missing"),
            ("[]", "expected a JSON object"),
            ('{"code": "a",\n "code": "b"}', "line 2"),
            ('{"code": ', "bad JSON"),
            (b'{"code": "\xe9"}', "bad JSON"),
            ("[" * 100000, "bad JSON"),
        ]:
            with self.subTest(reason):
                self.assert_error(server.post("Stock", body), 400, reason)
        self.assert_error(server.post("Stok", item()), 404, "did you mean Stock?")
        self.assert_error(server.post("%3Cb%3E", {}), 404, "unknown action")
        self.assert_error(server.get("/actions/Count"), 405, "POST")
        self.assertEqual(server.request("DELETE", "/tables/item").headers["Allow"], "GET, HEAD")
        self.assert_error(server.get("/nothing"), 404, "no such route")
        self.assert_error(server.get("/page/../request.h"), 404, "no such file")
        self.assertEqual(server.get("/tables/item").json["total"], 0)

    def test_a_body_may_be_a_file_with_a_byte_order_mark(self):
        server = self.serve()
        for encoding in ("utf-8-sig", "utf-16"):
            body = json.dumps(item(encoding, text="é"), ensure_ascii=False)
            self.assert_ok(server.post("Stock", body.encode(encoding)))
            self.assert_ok(server.post("Label", {"code": encoding}), "é")

    def test_an_oversized_body_is_refused(self):
        server = self.serve()
        body = json.dumps(item()).encode().ljust(2**20)
        self.assert_error(server.post("Stock", body + b" "), 413, "1048576")
        self.assert_error(server.post("Stock", iter([body, body, body])), 413, "1048576")
        self.assert_error(server.post("Stock", b"", {"Content-Length": str(2**40)}), 413, "1048576")
        self.assert_ok(server.post("Stock", body))

    def test_other_sites_are_refused(self):
        server = self.serve("--hosts", "shop.example")
        own = f"127.0.0.1:{server.port}"
        for host in ("other.example", f"other.example:{server.port}", "localhost.other.example", "192.0.2.1"):
            self.assert_error(server.post("Count", {}, {"Host": host}), 403, "Host")
            self.assert_error(server.get("/", {"Host": host}), 403, "Host")
        for origin in ("http://other.example", "null", "http://127.0.0.1:1", f"http://{own}.other.example"):
            self.assert_error(server.post("Count", {}, {"Origin": origin}), 403, "Origin")
        allowed = [{"Origin": f"http://{own}"}, {"Host": "localhost:9"}, {"Host": "[::1]"}, {"Host": "shop.example"}]
        for count, headers in enumerate([*allowed, {"Origin": "https://shop.example"}], 1):
            self.assert_ok(server.post("Count", {}, headers), count)

    def test_an_idempotency_key_gives_the_first_answer_again(self):
        key, other = {"Idempotency-Key": "first"}, {"Idempotency-Key": "k" * 200}
        server = self.serve("--db", self.dir / "shop.db")
        with ThreadPoolExecutor(8) as pool:
            replies = list(pool.map(lambda _: server.post("Count", {}, key), range(8)))
        self.assertEqual([reply.json["output"] for reply in replies], [1] * 8)
        self.assertEqual(sum("Idempotent-Replayed" in reply.headers for reply in replies), 7)
        self.assert_error(server.post("Stock", item(), key), 422, "key")
        self.assert_error(server.post("Count", {}, {"Idempotency-Key": "k" * 201}), 400, "Idempotency-Key")
        server.post("Stock", item())
        self.assert_ok(server.post("Prices", {}, other), [["pen", 5]])
        server.post("Sell", {"code": "pen", "offer": 5})
        server.stop(signal.SIGKILL)
        server = self.serve("--db", self.dir / "shop.db")
        self.assert_ok(server.post("Prices", {}, other), [["pen", 5]])
        self.assert_ok(server.post("Count", {}, key), 1)
        self.assert_ok(server.post("Count"), 2)


class Protocol(Case):
    def test_a_whole_number_may_be_spelt_in_any_way(self):
        server = self.serve()
        server.post("Stock", item())
        for written, meant in [
            ("1.0", 1), ("-0.0", 0), ("1e2", 100), ("12.50E+1", 125), ("-1200e-2", -12), ('"7"', 7),
            ("9007199254740993.0", 2**53 + 1), ("0.009223372036854775807e21", 2**63 - 1),
        ]:  # fmt: skip
            self.assert_ok(server.post("Reprice", f'{{"code": "pen", "amount": {written}}}'), meant)
        for written in ("1.0000000000000000001", "1e-400", "9223372036854775808.0", "1e300", '"1.0"'):
            reply = server.post("Reprice", f'{{"code": "1.5 \\" 2.5", "amount": {written}}}')
            self.assert_error(reply, 400, "amount of Reprice must be a 64-bit integer")

    def test_a_key_is_the_same_in_quotes_or_before_spaces(self):
        server = self.serve()
        for key in ("abc", '"abc"', "abc \t", ' "abc" '):
            self.assert_ok(server.post("Count", None, {"Idempotency-Key": key}), 1)
        for key in ('a"b\\', '"a\\"b\\\\"'):
            self.assert_ok(server.post("Count", None, {"Idempotency-Key": key}), 2)
        self.assert_error(server.post("Count", None, {"Idempotency-Key": '""'}), 400, "from 1 to 200")

    def test_a_lost_answer_is_settled_for_good(self):
        server = self.serve()
        sent, late = {"Idempotency-Key": "sent"}, {"Idempotency-Key": "late"}
        server.post("Count", None, sent)
        self.assert_ok(server.request("POST", "/settle", None, sent), 1)
        for _ in range(2):
            self.assertEqual(server.request("POST", "/settle", None, late).json["status"], "withdrawn")
        self.assert_error(server.post("Count", None, late), 422, "settled before the event came")
        self.assert_ok(server.post("Count"), 2)
        self.assert_error(server.request("POST", "/settle"), 400, "Idempotency-Key")

    def test_a_target_may_be_a_whole_url(self):
        server = self.serve()
        self.assert_ok(server.request("POST", f"{server.url}actions/Count"), 1)
        self.assertEqual(server.get(f"{server.url}tables/item?limit=1").json["total"], 0)
        self.assertEqual(server.get(server.url.upper().rstrip("/")).status, 200)
        own = {"Host": f"localhost:{server.port}"}
        self.assert_error(server.request("POST", "http://other.example/actions/Count", None, own), 403, "Host")

    def test_a_nul_does_not_end_a_name(self):
        server = self.serve()
        self.assert_error(server.post("Count%00junk"), 404, "no such route")
        self.assert_error(server.get("/system%00"), 404, "no such route")
        self.assert_error(server.get("/tables/item?limit%00x=1"), 400, "unknown query parameter")
        self.assert_error(server.get("/tables/item?search=a%00b"), 400, "U+0000")
        self.assert_ok(server.post("Count"), 1)


class Finding(Case):
    ITEMS = [
        item("a", text="Tea, green", box="large", amount=30, day="2026-03-01"),
        item("b", text="=1+1", amount=-4, glass=True),
        item("c", text='100% "TEA"\né', box="large", amount=30),
        item("d", amount=120, day="2025-12-31"),
        item("e", text=""),
    ]

    def check(self, *options):
        server = self.serve(*options)
        for one in self.ITEMS:
            server.post("Stock", one)
        for query, keys, total in [
            ("search=tEa", "ac", 2),
            ("search=tea&offset=1", "c", 2),
            ("search=%25", "c", 1),
            ("search=%C3%89", "", 0),
            ("search=12", "d", 1),
            ("search=true", "b", 1),
            ("search=null", "", 0),
            ("where.size=large", "ac", 2),
            ("where.price=30&where.price=-4&where.fragile=false", "ac", 2),
            ("where.due=null&limit=2", "bc", 3),
            ("where.label=", "e", 1),
            ("null=label", "d", 1),
            ("where.label=x'%20OR%20''='", "", 0),
            ("where.size=large&from=b", "c", 2),
            ("sort=price", "beacd", 5),
            ("sort=size&order=desc", "acbde", 5),
            ("sort=due", "dabce", 5),
            ("sort=due&order=desc", "adbce", 5),
            ("sort=label", "ecbad", 5),
            ("order=desc&limit=2", "ed", 5),
        ]:
            found = server.get(f"/tables/item?{query}").json
            self.assertEqual(("".join(row["itemKey"] for row in found["rows"]), found["total"]), (keys, total), query)
        for query, reason in [
            ("where.prize=1", "did you mean where.price?"),
            ("where.price=x", "expected a value of INT for price"),
            ("sort=prize", "did you mean price?"),
            ("order=up", "asc or desc"),
            ("sort=price&from=a", "from goes with no"),
            ("from=a&from=b", "fewer key columns"),
        ]:
            self.assert_error(server.get(f"/tables/item?{query}"), 400, reason)

        download = server.get("/tables/item?format=csv&sort=price&where.fragile=true&where.fragile=false")
        self.assertIn("item.csv", download.headers["Content-Disposition"])
        rows = list(csv.reader(io.StringIO(download.text.removeprefix("\ufeff"), newline="")))
        self.assertEqual(rows[0], ["itemKey", "label", "size", "stars", "price", "fragile", "due"])
        self.assertEqual(rows[1], ["b", "'=1+1", "small", "3", "-4", "true", ""])
        self.assertEqual([row[1] for row in rows[2:]], ["", "Tea, green", '100% "TEA"\né', ""])

        version = server.get("/status").json["version"]
        harness.eb3c("run", SHOP, *options, stdin="Count", status=0)
        self.assertNotEqual(server.get("/status").json["version"], version)
        version = server.get("/status").json["version"]
        server.post("Count")
        self.assertNotEqual(server.get("/status").json["version"], version)
        return server

    def test_on_sqlite(self):
        server = self.check("--db", self.dir / "shop.db")
        version = server.get("/status").json["version"]
        server.get("/next")
        self.assertEqual(server.get("/status").json["version"], version)

    def test_on_postgresql(self):
        self.check("--db", postgres.shared().new_schema())


class Reading(Case):
    def test_tables_are_paged(self):
        server = self.serve(spec=LIBRARY)
        for book in range(0, 250, 2):
            server.post("Acquire", {"bId": book, "bTitle": None})

        def page(query):
            found = server.get(f"/tables/book?{query}").json
            return [row["bookKey"] for row in found["rows"]], found["offset"], found["total"]

        self.assertEqual(page(""), (list(range(0, 200, 2)), 0, 125))
        self.assertEqual(page("offset=123&limit=5"), ([246, 248], 123, 125))
        self.assertEqual(page("from=7&limit=2"), ([8, 10], 4, 125))
        self.assertEqual(page(f"offset={2**63 - 1}"), ([], 2**63 - 1, 125))
        suggested = server.get("/keys/book?prefix=24").json["rows"]
        self.assertEqual([row["bookKey"] for row in suggested], [24, 240, 242, 244, 246, 248])
        for query, reason in [
            ("limit=1001", "from 0 to 1000"),
            ("offset=-1", "offset must be"),
            ("from=x", "BookId"),
            ("from=1&offset=1", "not both"),
            ("limt=1", "did you mean limit?"),
            ("from=%ff", "UTF-8"),
        ]:
            self.assert_error(server.get(f"/tables/book?{query}"), 400, reason)
        self.assert_error(server.get("/tables/bok"), 404, "did you mean book?")
        self.assert_error(server.get("/tables/eb3_cell"), 404, "unknown table")

    def test_next_events_of_a_row(self):
        server = self.serve(spec=LIBRARY)
        for number in (1, 2):
            server.post("Acquire", {"bId": number, "bTitle": None})
            server.post("Register", {"mId": number, "mName": "x"})
        server.post("Lend", {"bId": 1, "mId": 1, "day": "2026-01-05"})
        server.post("Reserve", {"bId": 1, "mId": 2})

        def texts(query):
            return [event["text"] for event in server.get(f"/next?{query}").json["events"]]

        self.assertEqual(texts("table=book&key=1"), ["Modify(1, _)", "DisplayTitle(1)", "Return(1)", "Cancel(1, 2)"])
        self.assertEqual(texts("table=reservation&key=1&key=2"), ["Cancel(1, 2)"])
        self.assertEqual(
            server.get("/next?action=Lend&table=member&key=2").json,
            {"events": [{"action": "Lend", "arguments": {"bId": 2, "mId": 2}, "text": "Lend(2, 2, _)"}], "cut": []},
        )
        self.assert_error(server.get("/next?table=reservation&key=1"), 400, "mId")
        self.assert_error(server.get("/next?key=1"), 400, "expected a table")

    def test_openapi_describes_every_route(self):
        server = self.serve()
        document = server.get("/openapi.json").json
        body = document["paths"]["/actions/Stock"]["post"]["requestBody"]["content"]["application/json"]["schema"]
        self.assertEqual(body["required"], list(item()))
        stars = {"type": "integer", "format": "int64", "minimum": 1, "maximum": 5}
        self.assertEqual(body["properties"]["rating"], stars)
        self.assertEqual(body["properties"]["box"]["enum"], ["small", "large"])
        self.assertEqual(body["properties"]["day"]["anyOf"], [{"type": "string", "format": "date"}, {"type": "null"}])
        for path, operations in document["paths"].items():
            for method, operation in operations.items():
                reply = server.request(method.upper(), path)
                described = operation["responses"].get(str(reply.status), operation["responses"]["default"])
                if "$ref" in described:
                    described = document["components"]["responses"][described["$ref"].split("/")[-1]]
                self.assertIn(reply.status, (200, 400), path)
                required = described["content"]["application/json"]["schema"]["required"]
                self.assertLessEqual(set(required), set(reply.json), path)


class Views(Case):
    def prepare(self):
        trace = f'Stock(pen, null, small, 1, {SECRET_PRICE}, true, null)\nTag(pen, "secret1")\nTag(pen, "secret2")\n'
        trace += f"Stock(ink, null, small, 1, 1, true, null)\nHold(ink, {SECRET_CUSTOMER})\n"
        harness.eb3c("run", SHOP, "--db", self.dir / "shop.db", stdin=trace, status=0)
        return "--db", self.dir / "shop.db"

    def assert_only_the_till(self, server, headers):
        replies = [server.get(path, headers) for path in ("/system", "/openapi.json")]
        self.assertEqual([action["name"] for action in replies[0].json["actions"]], ["Tag", "Sell", "Count"])
        for path in ("/tables/item", "/tables/itme", "/keys/item", "/next", "/next?table=item&key=pen"):
            self.assert_error(server.get(path, headers), 403, "the view till")
        for route in ("actions", "why"):
            self.assert_error(server.request("POST", f"/{route}/Prices", {}, headers), 404, "unknown action")
            replies.append(server.request("POST", f"/{route}/Price", {}, headers))
            for action, body in [
                ("Sell", {"code": "pen", "offer": 1}),
                ("Sell", {"code": "ink", "offer": 1}),
                ("Tag", {"code": "pen", "word": "third"}),
            ]:
                for _ in range(2):
                    key = {"Idempotency-Key": action + body["code"]}
                    replies.append(server.request("POST", f"/{route}/{action}", body, {**headers, **key}))
                    self.assertEqual(replies[-1].status, 409)
        self.assertIn("fewTags", replies[-1].text)
        for reply in replies:
            self.assertNotRegex(reply.text, f"{SECRET_PRICE}|{SECRET_CUSTOMER}|secret|Prices|Release|itemKey\"|/tables")
        self.assert_ok(server.post("Count", {}, headers), 1)

    def test_the_view_option(self):
        self.assert_only_the_till(self.serve(*self.prepare(), "--view", "till"), {})

    def test_tokens_choose_views(self):
        server = self.serve(*self.prepare(), "--tokens", self.write("tokens", TOKENS))
        self.assert_only_the_till(server, TILL)
        self.assertIn(str(SECRET_PRICE), server.post("Sell", {"code": "pen", "offer": 1}, ALL).text)
        self.assertEqual(server.get("/tables/item", ALL).json["total"], 2)
        self.assertEqual(server.get("/").status, 200)
        for wrong in (None, "Bearer", "Bearer all-0123456789abcdef", ALL["Authorization"] + "=", "Basic all"):
            for reply in (server.post("Count", {}, wrong and {"Authorization": wrong}), server.get("/openapi.json")):
                self.assertEqual((reply.status, reply.headers["WWW-Authenticate"]), (401, "Bearer"))
        self.assert_ok(server.post("Count", {}, {**TILL, "Idempotency-Key": "1"}), 2)
        self.assert_ok(server.post("Count", {}, {**KIOSK, "Idempotency-Key": "1"}), 3)

    def test_a_limit_names_no_instance_to_a_view(self):
        spec = self.write(
            "tangle.eb3",
            """Open(x : NAT) : void; Tick : void; Left : void; Right : void;
            main = ||| x : NAT : Open(x) . fork;
            fork = Tick . (fork . Left | fork . Right | lambda);
            view till = Tick; view kiosk = Tick;""",
        )
        server = self.serve("--tokens", self.write("tokens", TOKENS), spec=spec)
        server.post("Open", {"x": SECRET_CUSTOMER}, ALL)
        refusal = next(reply for _ in range(20) if (reply := server.post("Tick", {}, TILL)).status != 200)
        self.assert_error(refusal, 400, "limit")
        self.assertNotIn(str(SECRET_CUSTOMER), refusal.text)
        self.assert_error(server.post("Tick", {}, ALL), 400, str(SECRET_CUSTOMER))

    def test_a_token_does_not_widen_the_view_option(self):
        server = self.serve("--view", "kiosk", "--tokens", self.write("tokens", TOKENS))
        for headers in (ALL, TILL):
            self.assertEqual([action["name"] for action in server.get("/system", headers).json["actions"]], ["Count"])
            self.assertEqual(server.get("/tables/item", headers).status, 403)

    def test_a_tokens_file_as_people_save_it(self):
        for encoding in ("utf-8-sig", "utf-16", "cp1252"):
            server = self.serve("--tokens", self.write(encoding, TOKENS.replace("\n", "\r\n").encode(encoding)))
            views = [server.get("/system", headers).json.get("view") for headers in (ALL, TILL, KIOSK)]
            self.assertEqual(views, [None, "till", "kiosk"])

    def test_a_wrong_tokens_file_is_named_but_not_quoted(self):
        for text, message in [
            ("\nhunter2 tll", "tokens:2: after the token, expected * for the whole system, or one of the views till"),
            ("till hunter2", "tokens:1: after the token"),
            ("hunter2", "tokens:1: after the token"),
            ("hunter2 till Ann Lee", "tokens:1: expected a token, a view and at most one user"),
            ("hunter2 till\nhunter2 *", "tokens:2: line 1 has the same token"),
            ("hunter2é *", "tokens:1: a token is one word"),
            ("# nothing", "has no tokens"),
            ("x" * 2**21, "larger than 1 MiB"),
        ]:
            result = harness.eb3c("run", SHOP, "--serve", "0", "--tokens", self.write("tokens", text), status=2)
            self.assertIn(message, result.err)
            self.assertNotIn("hunter2", result.err)


class Elsewhere(Case):
    def test_a_generated_program_has_its_page_built_in(self):
        harness.eb3c(SHOP, "-o", self.dir, status=0)
        server = Server(harness.link_generated(self.dir, "shop"))
        self.addCleanup(server.stop)
        self.assert_ok(server.post("Count"), 1)
        for file in (harness.ROOT / "runtime" / "web" / "page").glob("[!.]*"):
            self.assertEqual(server.get(f"/page/{file.name}").text, file.read_text())
        self.assertIn("default-src 'self'", server.request("HEAD", "/").headers["Content-Security-Policy"])

    def test_two_servers_share_postgresql(self):
        url = postgres.shared().new_schema()
        servers = [self.serve("--db", url) for _ in range(2)]

        def count(number):
            return servers[number % 2].post("Count", {}, {"Idempotency-Key": str(number // 2)}).json["output"]

        with ThreadPoolExecutor(8) as pool:
            outputs = list(pool.map(count, range(40)))
        self.assertEqual((outputs[::2], sorted(outputs[::2])), (outputs[1::2], list(range(1, 21))))
        for code in ("b", "B", "é", "ba"):
            self.assert_ok(servers[0].post("Stock", item(code, amount=2**63 - 1)))
        for path, codes in (("/tables/item?from=a", ["b", "ba", "é"]), ("/keys/item?prefix=b", ["b", "ba"])):
            self.assertEqual([row["itemKey"] for row in servers[1].get(path).json["rows"]], codes)
        (sale,) = servers[1].get("/next?action=Sell&table=item&key=B").json["events"]
        self.assertEqual(sale["arguments"]["offer"], 2**63 - 1)

    def test_a_database_that_fails_is_reported_and_the_server_goes_on(self):
        server = self.serve("--db", self.dir / "shop.db", "--wait", "1")
        with closing(sqlite3.connect(self.dir / "shop.db")) as other:
            other.execute("BEGIN IMMEDIATE")
            self.assertEqual(server.post("Count").status, 503)
        self.assert_ok(server.post("Count"), 1)


class Lifetime(Case):
    def count_until(self, number):
        """Fifty clients count, and the server gets a signal in their midst. Gives the answers and what was kept."""
        database = self.dir / "shop.db"
        server, outputs, busy = self.serve("--db", database), [], threading.Event()

        def client():
            connection = server.connect()
            try:
                while True:
                    connection.request("POST", "/actions/Count")
                    outputs.append(json.load(connection.getresponse())["output"])
                    if len(outputs) >= 500:
                        busy.set()
            except (OSError, HTTPException, KeyError):
                connection.close()

        with ThreadPoolExecutor(50) as pool:
            clients = [pool.submit(client) for _ in range(50)]
            reached = busy.wait(harness.TIMEOUT)
            server.stop(number)
        self.assertTrue(reached and not any(each.exception() for each in clients))
        one_more = harness.eb3c("run", SHOP, "--db", database, stdin="Count", status=0).out
        return sorted(outputs), int(one_more.split()[1]) - 1

    def test_ctrl_c_answers_every_event_that_it_commits(self):
        outputs, kept = self.count_until(signal.SIGINT)
        self.assertEqual(outputs, list(range(1, kept + 1)))

    def test_a_kill_loses_no_answered_event(self):
        outputs, kept = self.count_until(signal.SIGKILL)
        self.assertEqual(len(outputs), len(set(outputs)))
        self.assertLessEqual(outputs[-1], kept)

    def test_clients_that_stall_or_leave_hold_nobody_up(self):
        server = self.serve()
        stalled, gone = server.connect(), server.connect()
        self.addCleanup(stalled.close)
        stalled.request("POST", "/actions/Count", b"{", {"Content-Length": "2"})
        gone.request("POST", "/actions/Prices")
        gone.close()
        self.assert_ok(server.post("Count"), 1)
        server.stop()

    def test_a_port_in_use_is_reported(self):
        port = self.serve().port
        self.assertIn(f"cannot listen on 127.0.0.1:{port}", harness.eb3c("run", SHOP, "--serve", port, status=2).err)

"""Money, times, users, lists, given numbers, queries and expected answers, through each way in."""

import json

from tests.support import harness, postgres
from tests.support.server import Server

KITCHEN = harness.FIXTURES / "kitchen.eb3"
MENU = ':now 2026-03-02T09:30:00Z\n:user cook\nOffer(soup, 4.5, starter)\nOffer("fish, \\"pie\\"]", 12, dish)\n'
PIE = '"fish, \\"pie\\"]"'
BILL = f"(order: 1, total: 21, lines: [(recipe: soup, cost: 9.0), ({PIE}, 12)])"
COOK, ANN, NOBODY = ({"Authorization": f"Bearer {name}-0123456789abcdef"} for name in ("cook", "ann", "nobody"))
TOKENS = 'cook-0123456789abcdef,*,cook\nann-0123456789abcdef diner "Ann Lée" # a guest\nnobody-0123456789abcdef,*,'


def answers(trace, *options, command="run"):
    return harness.eb3c(command, KITCHEN, *options, stdin=MENU + trace).out.splitlines()[2:]


class Traces(harness.TestCase):
    SCENARIO = f"""
        :user "ann"
        Order(_, 2026-03-02T12:00+01:00, [(soup, 2), ( {PIE} , 1 )]) => ok {BILL}
        Order(_, 2026-03-02T09:30, []) => rejected: has passed   // the clock stands still
        Order(_, 2026-03-02T09:30:01, []); => ok
        Receipt(1) => ok (wanted: 2026-03-02T11:00:00Z, total: 21.00)
        Due(2026-03-02T10:00Z) => ok {{2}}
        :user null
        Receipt(1) => ok null
        Menu(4.49) => ok []
        Add([]) => ok 0
        Add([9223372036854775807, 1]) => rejected: overflow
        Offer("=> error", 1, dish) => rejected
        Offer("no end => error
        Who   # => rejected
        :today 2026-03-05
        Who => ok (user: null, time: 2026-03-05T00:00:00Z, day: 2026-03-05)
        :now soon => error
        :dump => ok
    """

    def test_a_scenario_passes_when_every_answer_is_as_expected(self):
        path = self.write("scenario", MENU + self.SCENARIO)
        for options in (
            [],
            ["--db", postgres.shared().new_schema()],
            ["--db", postgres.shared().new_schema(), "--batch", 1],
        ):
            self.assertEqual(harness.eb3c("run", KITCHEN, path, *options, status=0).err, "")

    def test_a_mismatch_is_reported_with_its_place(self):
        path = self.write(
            "t", "Add([1]) => ok 2\nAdd([1]) => rejected\n\nOffer(a, 1, dish) => rejected: no such\nAdd(1) => ok\n"
        )
        result = harness.eb3c("run", KITCHEN, path, status=1)
        self.assertEqual(len(result.out.splitlines()), 4)
        self.assertEqual(
            result.err.splitlines()[:3],
            [
                f"{path}:1: expected ok 2, but got ok 1",
                f"{path}:2: expected rejected, but got ok 1",
                f"{path}:4: expected rejected: no such, but got rejected: Only the cook sets the menu",
            ],
        )
        self.assertIn(f"{path}:5: expected ok, but got error: numbers of Add must be a list", result.err)
        harness.eb3c("run", KITCHEN, stdin="Add(1) => error\nOffer(a, 1, dish)", status=1)

    def test_a_wrong_argument_names_its_place(self):
        cases = [
            ("Order(1, 2027-01-01T00:00, [])", "the system gives out order of Order: write _, not '1'"),
            ("Order(_, 2027-01-01, [])", "at of Order must be a time that exists"),
            (
                "Order(_, 2027-01-01T00:00, [(soup, 1), (soup, 100)])",
                "portions of item 2 in lines of Order must be an integer from 1 to 99",
            ),
            ("Order(_, 2027-01-01T00:00, [(null, 1)])", "recipe of item 1 in lines of Order cannot be null"),
            (
                "Order(_, 2027-01-01T00:00, [(soup, 1, 2)])",
                "item 1 in lines of Order must be (recipe : TEXT, portions : 1..99), not '(soup, 1, 2)'",
            ),
            ("Order(_, 2027-01-01T00:00, [soup])", "item 1 in lines of Order must be (recipe"),
            ("Add([1 2])", "item 1 in numbers of Add must be a 64-bit integer, not '1 2'"),
            ("Add([1,])", "item 2 in numbers of Add"),
            ("Add([2.0])", "item 1 in numbers of Add must be a 64-bit integer, not '2.0'"),
            ("Add([1, 2)", "the list has no closing ']'"),
            ("Add(null)", "numbers of Add must be a list in square brackets, of INT"),
            (f"Add([{'1, ' * 10000}1])", "numbers of Add has 10001 items, but a list may have at most 10000"),
            ("Offer(a, 1.001, dish)", "cost of Offer must be a number with at most 2 decimals"),
            ("Who => fine", "after =>, expected ok"),
            (":user two words", "expected a name in double quotes, or null"),
            (f":user {'a' * 513}", "at most 512 bytes"),
        ]
        for (_, expected), answer in zip(cases, answers("\n".join(line for line, _ in cases)), strict=True):
            self.assertRegex(answer, "^error: ")
            self.assertIn(expected, answer)
        self.assertEqual(answers(f"Add([{'1, ' * 9999}1])"), ["ok 10000"])

    def test_a_view_has_messages_but_cannot_choose_the_time_or_user(self):
        trace = ":user cook\n:now 2026-01-01T00:00\nOffer(a, 1, dish)\nMenu(null)\nWho"
        self.assertEqual(
            harness.eb3c("run", KITCHEN, "--view", "diner", stdin=trace, status=1).out.splitlines(),
            [
                "error: line 1: :user is not part of the view diner",
                "error: line 2: :now is not part of the view diner",
                "rejected: Only the cook sets the menu",
                "ok []",
                "error: line 5: unknown action 'Who' in view diner",
            ],
        )

    def test_the_journal_and_undo_keep_the_occasion_and_skip_queries(self):
        trace = ':user "ann"\n:now 2026-03-02T23:30:00Z 2026-03-03\nOrder(_, 2027-01-01T00:00:00Z, [("soup", 1)])\n'
        self.assertEqual(
            answers(f"{trace}Who\nAdd([1])\n:undo\n:trace", "--journal")[-3:],
            trace.splitlines()[1::-1] + trace.splitlines()[2:],
        )

    def test_help_and_next(self):
        shown = "\n".join(answers(":help\n:help Offer\n:help Order\n:next Order"))
        for expected in (
            "query Menu(most : Money^N)\n    The dishes up to a price, dearest first.",
            "cost    a number with at most 2 decimals\n          For one portion",
            "order  write _: the system gives out the next number",
            "Order(_, 2026-03-02T10:00:00Z, _)  // at is an example",
        ):
            self.assertIn(expected, shown)


def fits(value, schema):
    """Whether a value is as the parts of JSON Schema that the server uses describe it."""
    if "anyOf" in schema:
        return any(fits(value, option) for option in schema["anyOf"])
    if isinstance(value, dict):
        parts = schema.get("properties", {})
        return list(value) == list(parts) and all(fits(value[name], parts[name]) for name in value)
    if isinstance(value, list):
        return schema.get("type") == "array" and all(fits(item, schema["items"]) for item in value)
    kind = {str: "string", int: "integer", type(None): "null"}[type(value)]
    return value == schema["const"] if "const" in schema else kind in schema["type"]


class Http(harness.TestCase):
    def check(self, *options):
        server = Server(harness.EB3C, "run", KITCHEN, "--tokens", self.write("tokens", TOKENS), *options)
        self.addCleanup(server.stop)
        paths = server.get("/openapi.json", COOK).json["paths"]

        def output(path, who, body=None):
            reply = server.request("GET" if body is None else "POST", path, body, who)
            self.assertEqual(reply.status, 200, reply.text)
            (operation,) = paths[path.partition("?")[0]].values()
            self.assertTrue(
                fits(reply.json, operation["responses"]["200"]["content"]["application/json"]["schema"]), reply.text
            )
            return reply.json["output"]

        for name, cost in (("soup", "4.5"), ("pie é\\\"", '"12"'), ("gold", "92233720368547758.07")):
            output("/actions/Offer", COOK, f'{{"recipe": "{name}", "cost": {cost}, "kind": "dish"}}'.encode())
        self.assertEqual(output("/queries/Menu", ANN)[0], {"recipe": "gold", "price": "92233720368547758.07"})
        self.assertEqual(
            output("/queries/Menu?most=12", ANN),
            [{"recipe": 'pie é"', "price": "12.00"}, {"recipe": "soup", "price": "4.50"}],
        )
        order = {"at": "2099-01-01T12:00+01:00", "lines": [{"portions": "2", "recipe": "soup"}]}
        bill = {"order": 1, "total": "9.00", "lines": [{"recipe": "soup", "cost": "9.00"}]}
        for _ in range(2):
            self.assertEqual(output("/actions/Order", ANN | {"Idempotency-Key": "k"}, order), bill)
        self.assertEqual(output("/queries/Receipt?order=1", ANN), {"wanted": "2099-01-01T11:00:00Z", "total": "9.00"})
        self.assertIsNone(output("/queries/Receipt?order=1", COOK))
        self.assertEqual(output("/queries/Due?before=2099-01-01T12:01+01:00", COOK), [1])
        self.assertEqual(output("/actions/Add", COOK, {"numbers": [1, "2", 3.0]}), 6)
        self.assertEqual([output("/queries/Who", who)["user"] for who in (COOK, NOBODY)], ["cook", None])
        self.assertEqual(server.get("/system", ANN).json["user"], "Ann Lée")
        row = {"orderKey": 1, "guest": "Ann Lée", "wanted": "2099-01-01T11:00:00Z", "total": "9.00"}
        self.assertEqual(server.get("/tables/order?where.total=9&search=01t11&sort=wanted", COOK).json["rows"], [row])
        for _ in range(2):
            refused = server.post("Offer", {"recipe": "a", "cost": 1, "kind": "dish"}, ANN | {"Idempotency-Key": "r"})
            self.assertEqual((refused.status, refused.json["reason"]), (409, "Only the cook sets the menu"))
        return server

    def test_on_postgresql(self):
        self.check("--db", postgres.shared().new_schema())

    def test_on_sqlite_and_what_is_wrong(self):
        server, at = self.check(), "2099-01-01T00:00Z"
        for path, body, status, reason in [
            (
                "/actions/Offer",
                '{"recipe": "a", "cost": 1.0000000000000000001, "kind": "dish"}',
                400,
                "at most 2 decimals",
            ),
            ("/actions/Order", {"order": 1, "at": at, "lines": []}, 400, "gives out order of Order: leave it out"),
            ("/actions/Order", {"at": at, "lines": [["soup", 1]]}, 400, "item 1 in lines of Order must be"),
            ("/actions/Order", {"at": at, "lines": [{"recipe": "soup", "portion": 1}]}, 400, "exactly these members"),
            ("/actions/Order", {"at": at, "lines": [{"recipe": None, "portions": 1}]}, 400, "cannot be null"),
            ("/actions/Add", {"numbers": "[1]"}, 400, "must be a list"),
            ("/actions/Add", {"numbers": [0] * 10001}, 400, "at most 10000"),
            ("/actions/Who", {}, 404, "GET /queries/Who"),
            ("/queries/Add", None, 404, "POST /actions/Add"),
            ("/queries/Receipt", None, 400, "order is missing"),
            ("/queries/Receipt?order=x", None, 400, "order of Receipt must be"),
            ("/queries/Receipt?ordr=1", None, 400, "did you mean order?"),
        ]:
            reply = server.request("GET" if body is None else "POST", path, body, COOK)
            self.assertEqual(reply.status, status, reply.text)
            self.assertIn(reason, reply.json["reason"])
        self.assertEqual(server.get("/queries/Who", ANN).status, 404)
        self.assertIn("For one portion", json.dumps(server.get("/openapi.json", ANN).json["paths"]["/actions/Offer"]))

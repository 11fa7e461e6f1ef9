"""eb3c lsp: through Neovim with the manual's set-up, and message by message."""

import json
import os
import random
import re

from tests.support import harness

SHOP = """import "parts é/stock.eb3";
type Lines = LIST(item : Item, /** How many */ quantity : NAT);
/// Sell one *item*.
Sell(item : Item, /** With tax */ paid : Money) : void;
Order(lines : Lines, size : Size) : void;
main = (Sell(_, _) | Order(_, small) | Stock(_))^*;
require Sell(i, paid) : CurrentUser /= "😀" and paid >= cost(i) + 0.50 else "Too little";
require Order(lines: l) : l[1].quantity > 0 and forall (_, i, _) in l : i in items();
query Costs = [(item: i, cost: cost(i)) for i in items()];
"""

STOCK = """/// Pounds and pence.
type Money = DECIMAL(2);
type Item = NAT; type Size = {small, large};
entity thing { key items; cost }
Stock(item : Item) : void;
items(s : T(main)) : F(Item) = match last(s) with Stock(i) : items() \\/ {i};
cost(s : T(main), i : Item) : Money = match last(s) with Stock(i) : 1;
"""


def frame(message):
    body = message if isinstance(message, bytes) else json.dumps({"jsonrpc": "2.0", **message}).encode()
    return b"Content-Length: %d\r\n\r\n" % len(body) + body


def position(text, marked):
    """Where the `@` of `marked` is in the text."""
    before = text[: text.index(marked.replace("@", "")) + marked.index("@")].split("\n")
    return {"line": len(before) - 1, "character": len(before[-1].encode("utf-16-le")) // 2}


class Case(harness.TestCase):
    def setUp(self):
        self.shop = self.write("shop.eb3", SHOP).as_uri()
        self.stock = self.write("parts é/stock.eb3", STOCK).as_uri()


class Neovim(Case):
    def test_a_session(self):
        manual = (harness.ROOT / "docs" / "editors.md").read_text()
        self.write("init.lua", re.search(r"```lua\n(.*?)```", manual, re.DOTALL)[1])
        homes = {f"XDG_{name}_HOME": str(self.dir / "home") for name in ("CONFIG", "DATA", "STATE", "CACHE")}
        harness.run(
            "nvim", "--headless", "-n", "-i", "NONE", "--cmd", f"set runtimepath+={harness.ROOT}/share/vim",
            "-u", "init.lua", "-S", harness.FIXTURES / "editor" / "client.lua",
            cwd=self.dir, status=0, env={**homes, "PATH": f"{harness.BUILD}:{os.environ['PATH']}"},
        )
        seen = json.loads((self.dir / "seen.json").read_text())
        self.assertNotIn("problem", seen)
        self.assertEqual(seen["definition"], ["Money", 2])
        self.assertEqual(seen["hover"], "```eb3\ntype Money = DECIMAL(2)\n```\n\nPounds and pence.")
        self.assertCountEqual([row[:2] for row in seen["references"]], [["shop.eb3", 4], ["stock.eb3", 2], ["stock.eb3", 7]])
        self.assertEqual(
            [row[2].split()[1] for row in seen["outline"]],
            ["Money", "Item", "Size", "small", "large", "thing", "Stock", "items", "cost"],
        )
        self.assertEqual(seen["broken"], [["Stock", "unknown action or process 'Stock'; did you mean 'Stack'?"]])
        self.assertEqual(seen["completion"], [["floor", "floor : Money"]])
        self.assertEqual(seen["colours"], ["eb3Declaration", "eb3Declaration", "eb3Number", "eb3Constant", "eb3Description"])


class Protocol(Case):
    def exchange(self, *messages, status=0):
        start = [{"id": "start", "method": "initialize", "params": {}}]
        end = [{"id": "end", "method": "shutdown"}, {"method": "exit"}]
        return self.replies(b"".join(map(frame, [*start, *messages, *end])), status)[1:-1]

    def replies(self, stream, status):
        out = harness.eb3c("lsp", "--stdio", stdin=stream, status=status).out.encode()
        replies = []
        while out:
            head, out = out.split(b"\r\n\r\n", 1)
            length = int(head.split(b":")[1])
            replies.append(json.loads(out[:length]))
            out = out[length:]
        return replies

    def opening(self, text, uri=None):
        return {"method": "textDocument/didOpen", "params": {"textDocument": {"uri": uri or self.shop, "text": text}}}

    def request(self, method, at, uri=None):
        params = {"textDocument": {"uri": uri or self.shop}, "position": at, "context": {"includeDeclaration": True}}
        return {"id": 1, "method": f"textDocument/{method}", "params": params}

    def ask(self, method, marked, text=SHOP, uri=None):
        return self.exchange(self.opening(text, uri), self.request(method, position(text, marked), uri))[-1]["result"]

    def problems(self, *messages):
        published = [reply["params"] for reply in self.exchange(*messages) if "method" in reply]
        return {each["uri"]: [(found["range"]["start"], found["message"]) for found in each["diagnostics"]] for each in published}

    def test_definitions(self):
        for use, uri, declaration in [
            ("and @paid >=", self.shop, "Sell(i, @paid)"),
            ("co@st(i) + 0.50", self.stock, "@cost(s :"),
            ("Order(_, small@)", self.stock, "{@small,"),
            ("Order(@lines: l)", self.shop, "Order(@lines :"),
            ("l[1].@quantity", self.shop, "@quantity : NAT"),
            ("l : @i in", self.shop, "(_, @i, _)"),
            ("(item: @i,", self.shop, "for @i in"),
            ('"parts @é', self.stock, "@/// Pounds"),
        ]:
            with self.subTest(use):
                found = self.ask("definition", use)
                self.assertEqual((found["uri"], found["range"]["start"]), (uri, position(SHOP if uri == self.shop else STOCK, declaration)))
        self.assertIsNone(self.ask("definition", "@CurrentUser"))

    def test_a_variable_is_not_its_namesakes(self):
        self.assertEqual({found["range"]["start"]["line"] for found in self.ask("references", "Sell(@i, paid)")}, {6})
        self.assertEqual(len(self.ask("documentHighlight", "Sell(@i, paid)")), 2)

    def test_hovers(self):
        for marked, wanted in [
            ("(@Sell(_, _)", "Sell(item : Item, paid : Money) : void\n```\n\nSell one \\*item\\*.\n\n`paid`: With tax"),
            ("and @paid", "paid : Money (DECIMAL(2))\n```\n\nWith tax"),
            ("query @Costs", "query Costs : LIST(item : INT^N, cost : Money^N)"),
            ("@CurrentUser", "CurrentUser : TEXT^N"),
            ("l[1].@quantity", "quantity : NAT\n```\n\nHow many"),
        ]:
            with self.subTest(marked):
                self.assertIn(wanted, self.ask("hover", marked)["contents"]["value"])

    def test_completions(self):
        def labels(typed):
            return {item["label"] for item in self.ask("completion", typed + "@", SHOP + typed)}

        self.assertEqual(labels("f(l : Lines) : INT = l[2]."), {"item", "quantity"})
        self.assertEqual(labels("entity e { key k -> "), {"thing", "e"})
        self.assertLessEqual({"item:", "paid:"}, labels("require Sell(p"))
        self.assertEqual(labels("// a comment about co"), set())
        offered = labels("require Sell(what, _) : what > c")
        self.assertLessEqual({"what", "cost", "concat", "CurrentTime", "large", "forall"}, offered)
        self.assertFalse({"l", "i", "c"} & offered)

    def test_a_declaration_with_a_syntax_error_is_still_known(self):
        text = SHOP + "twice(amount : Money) : Money = (amount + cost(1) * \nquery Q = twice(1);\n"
        self.assertEqual(self.ask("definition", "Q = @twice", text)["range"]["start"], position(text, "@twice(amount"))
        self.assertEqual(self.ask("definition", "(@amount +", text)["range"]["start"], position(text, "twice(@amount"))
        self.assertEqual(self.ask("definition", "@cost(1)", text)["uri"], self.stock)
        self.assertEqual([symbol["name"] for symbol in self.ask("documentSymbol", "@import", text)][-3:], ["Costs", "twice", "Q"])

    def test_an_imported_file_is_read_with_its_importer(self):
        self.assertEqual(self.problems(self.opening(STOCK, self.stock)), {self.shop: [], self.stock: []})
        self.assertEqual({found["uri"] for found in self.ask("references", "@cost(s", STOCK, self.stock)}, {self.shop, self.stock})

    def test_diagnostics_count_in_utf16_and_come_from_every_pass(self):
        text = SHOP.replace("and paid", "and payd")
        [(start, message)] = self.problems(self.opening(text.replace("\n", "\r\n")))[self.shop]
        self.assertEqual((start, message), (position(text, "@payd"), "unknown name 'payd'; did you mean 'paid'?"))
        text = SHOP + "/* é */ invariant some : card(items()) > 0;"
        [(start, message)] = self.problems(self.opening(text))[self.shop]
        self.assertEqual(start, position(text, "@some"))
        self.assertIn("in the initial state", message)

    def test_closing_clears_diagnostics(self):
        closing = {"method": "textDocument/didClose", "params": {"textDocument": {"uri": "untitled:1"}}}
        steps = [self.opening("main = A;", "untitled:1"), self.request("hover", position("m", "@m"), "untitled:1")]
        self.assertEqual(len(self.problems(*steps)["untitled:1"]), 1)
        self.assertEqual(self.problems(*steps, closing), {"untitled:1": []})

    def test_wrong_messages_get_errors(self):
        replies = self.exchange(b"{", b"[]", {"id": 1, "method": "textDocument/rename"}, self.request("hover", None), {"method": "$/x"})
        self.assertEqual([reply["error"]["code"] for reply in replies], [-32700, -32600, -32601, -32602])
        self.assertEqual(self.replies(frame({"id": 1, "method": "shutdown"}), 1)[0]["error"]["code"], -32002)
        self.assertIn("for an editor to start", harness.eb3c("lsp", stdin="hello\n", status=2).err)

    def test_every_request_is_answered_on_mangled_text(self):
        chance = random.Random(16)
        whole = (harness.FIXTURES / "business" / "forms.eb3").read_text()
        methods = ["definition", "references", "hover", "completion", "documentSymbol"]
        messages = []
        for _ in range(harness.scaled(30)):
            cut = chance.randrange(len(whole))
            text = whole[:cut] + chance.choice(["", whole[cut + chance.randrange(30) :]])
            at = {"line": whole.count("\n", 0, cut), "character": chance.randrange(80)}
            messages += [self.opening(text), *(self.request(method, at) for method in methods)]
        self.assertEqual(sum("result" in reply for reply in self.exchange(*messages)), len(messages) // 6 * 5)

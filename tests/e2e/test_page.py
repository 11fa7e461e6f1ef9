"""The web page, in headless Chromium."""

from tests.support import harness
from tests.support.browser import DOWN, ENTER, RIGHT, SPACE, TAB, Browser
from tests.support.server import Server

SHOP = harness.FIXTURES / "shop.eb3"
LIBRARY = harness.SPECS / "library.eb3"
LENT = 'Acquire(1, "Dune")\nAcquire(2, "Emma")\nRegister(7, Ann)\nRegister(8, Bob)\nLend(1, 7, 2026-01-05)\n'
BOOKS, MEMBERS, ITEMS = (f"[data-table={name}]" for name in ("book", "member", "item"))


class Page(harness.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.browser = Browser()
        cls.addClassCleanup(cls.browser.close)

    def open(self, spec, trace, *options, width=1280):
        harness.eb3c("run", spec, "--db", self.dir / "db", stdin=trace, status=0)
        self.server = Server(harness.EB3C, "run", spec, "--db", self.dir / "db", *options)
        self.addCleanup(self.server.stop)
        self.browser.open(self.server.url, width)
        return self.browser

    def tearDown(self):
        self.assertEqual(self.browser.faults(), [])

    def choose(self, action, *arguments):
        self.browser.click(f"#actions [value={action}] + span")
        for index, text in enumerate(arguments):
            self.browser.fill(f"#argument-{index}", text)

    def send(self, action, *arguments):
        self.choose(action, *arguments)
        self.browser.click("#run")

    def test_each_type_has_its_input_and_stays_exact(self):
        browser = self.open(SHOP, "")
        markup, largest = "<img src=x onerror=\"document.title='run'\"> 12 &amp; é", str(2**63 - 1)
        self.choose("Stock", "<b>1</b>", markup)
        controls = "[...document.querySelectorAll('[id^=argument]:not(datalist)')].map(node => node.type)"
        self.assertEqual(browser.evaluate(controls), "text text select-one select-one text checkbox date".split())
        browser.press(f"{TAB}{TAB}l{TAB}4")
        browser.fill("#argument-4", str(2**63))
        self.assertIn("at most", browser.evaluate("document.getElementById('argument-4').validationMessage"))
        browser.fill("#argument-4", largest)
        browser.click("#argument-5")
        browser.click("#run")
        browser.expect(f"{ITEMS} tr.added td", "<b>1</b>", markup, "large", "4", largest, "true", "null")
        self.send("Prices")
        browser.expect("#answer p", f'{{("<b>1</b>", {largest})}}')
        browser.click(f"{ITEMS} tbody tr")
        browser.expect(f"{ITEMS} h3", 'What can happen to item "<b>1</b>" next')
        self.assertEqual(browser.evaluate("[document.title, document.querySelectorAll('img, b').length]"), ["shop", 0])
        fetched = browser.evaluate("performance.getEntriesByType('resource').map(entry => entry.name)")
        self.assertTrue(fetched and all(name.startswith(self.server.url) for name in fetched))

    def test_answers_and_what_they_changed(self):
        browser = self.open(LIBRARY, LENT)
        self.choose("Return", "1")
        browser.click("#check")
        browser.expect("#answer strong", "Would be accepted")
        browser.click("#run")
        browser.expect("td.changed", "7 null", "2026-01-26 null", "1 0")
        self.send("Return", "1")
        browser.expect("#answer strong", "Rejected")
        browser.expect("#answer p", self.server.post("Return", {"bId": 1}).json["reason"])
        self.send("Discard", "2")
        browser.expect("tr.removed .key", "2")
        browser.expect("td.changed")
        browser.expect("#history-count", "3")

    def test_pages_and_key_pickers(self):
        browser = self.open(LIBRARY, "".join(f'Acquire({number}, "Title {number}")\n' for number in range(2, 70, 2)))
        browser.expect(f"{BOOKS} .key", *map(str, range(2, 22, 2)))
        browser.click(f"{BOOKS} [aria-label='Next page']")
        browser.expect(f"{BOOKS} .key", *map(str, range(22, 42, 2)))
        browser.fill(f"{BOOKS} .pager input", "64" + ENTER)
        browser.expect(f"{BOOKS} .key", "62", "64", "66", "68")
        self.send("Acquire", "25")
        browser.expect("tr.added .key", "25")
        browser.expect("tr.removed")
        self.choose("Discard", "6")
        options = "[...document.querySelectorAll('datalist option')].map(node => node.value + ' ' + node.label)"
        browser.wait_for([f"{number} Title {number}" for number in (6, 60, 62, 64, 66, 68)], options)

    def test_by_keyboard_from_a_row_to_its_next_event(self):
        browser = self.open(LIBRARY, LENT)
        browser.expect(f"{MEMBERS} .key", "7", "8")

        def tab_to(selector):
            for _ in range(20):
                browser.press(TAB)
                if browser.evaluate("document.activeElement.matches(arguments[0])", selector):
                    return
            self.fail(f"Tab does not reach {selector}")

        tab_to("#actions input")
        browser.press(f"{RIGHT}{TAB}2{TAB}Persuasion{ENTER}")
        browser.expect("td.changed", '"Emma" Persuasion')
        tab_to(f"{BOOKS} tr")
        browser.press(DOWN + SPACE)
        browser.expect(".offer", "Modify(2, _)", "DisplayTitle(2)", "Discard(2)", "Lend(2, 7, _)", "Lend(2, 8, _)")
        browser.press(TAB * 5 + ENTER + "02012026" + ENTER)
        browser.expect("#answer code", "Lend(2, 8, 2026-02-01)")
        browser.expect(".offer", "Modify(2, _)", "DisplayTitle(2)", "Renew(2)", "Return(2)", "Reserve(2, 7)")
        tab_to("#tables-tab")
        browser.press(RIGHT + RIGHT)
        browser.expect("#diagram .title", "book", "member", "reservation")
        arrows = browser.evaluate("[...document.querySelectorAll('.arrow title')].map(node => node.textContent)")
        self.assertEqual(
            arrows,
            ["book.borrower refers to member", "reservation.bId refers to book", "reservation.mId refers to member"],
        )

    def test_a_narrow_screen_needs_no_sideways_scrolling(self):
        browser = self.open(LIBRARY, LENT + f"Acquire(3, {'x' * 300})\n", width=320)
        self.send("DisplayTitle", "3")
        browser.expect("#answer p", f'"{"x" * 300}"')
        for tab, content in (("tables", f"{BOOKS} td"), ("next", ".offer"), ("diagram", "svg")):
            browser.click(f"#{tab}-tab")
            browser.element(content)
            self.assertLessEqual(browser.evaluate("document.documentElement.scrollWidth"), 320)

    def test_a_token_opens_its_view(self):
        browser = self.open(LIBRARY, LENT, "--tokens", self.write("tokens", "0123456789abcdef catalogue"))
        browser.fill("#token", "wrong" + ENTER)
        browser.expect("#trouble", "The server does not know this token.")
        browser.fill("#token", "0123456789abcdef" + ENTER)
        browser.expect("#actions label", "DisplayTitle")
        browser.expect("table, datalist, #tabs")
        self.send("DisplayTitle", "1")
        browser.expect("#answer p", '"Dune"')
        browser.click("#sign-out")
        browser.element("#token")

    def test_a_stopped_server_is_reported(self):
        browser = self.open(LIBRARY, "")
        browser.expect(f"{MEMBERS} td", "No rows")
        self.choose("Register", "1", "Ann")
        self.server.stop()
        browser.click("#run")
        browser.expect("#trouble", "The server does not answer. It is safe to try again.")

"""The web page, in headless Chromium."""

import signal
import time

from tests.support import harness
from tests.support.browser import DOWN, ENTER, PATIENCE, RIGHT, SPACE, TAB, Browser
from tests.support.server import Server

SHOP, KITCHEN = (harness.FIXTURES / f"{name}.eb3" for name in ("shop", "kitchen"))
LIBRARY, BANK, MEETINGS = (harness.SPECS / f"{name}.eb3" for name in ("library", "bank", "meetings"))
LENT = 'Acquire(1, "Dune")\nAcquire(2, "Emma")\nRegister(7, Ann)\nRegister(8, Bob)\nLend(1, 7, 2026-01-05)\n'
ACCOUNTS = "Open(1, bank, current)\nOpen(2, bank, current)\n"
MENU = ':user cook\nOffer(soup, 4.5, starter)\nOffer("fish pie", 12, dish)\n'
BOOKS, MEMBERS, ITEMS = (f"[data-table={name}]" for name in ("book", "member", "item"))
VALUE = "document.querySelector(arguments[0]).value"
OPTIONS = "[...document.querySelectorAll(arguments[0])].map(node => node.value + ' ' + node.label)"

# Loses each request whose address matches `window.lost`, or its answer if it matches `window.unheard`.
FAULTY_NETWORK = """(real => window.fetch = async (address, request) => {
    if (window.lost?.test(address)) throw new TypeError('lost');
    const response = await real(address, request);
    if (window.unheard?.test(address)) throw new TypeError('unheard');
    return response;
})(window.fetch)"""

browser: Browser


def setUpModule():
    global browser
    browser = Browser()


def tearDownModule():
    browser.close()


class Case(harness.TestCase):
    def open(self, spec, trace, *options, width=1280, height=800):
        self.spec = spec
        self.other_client(trace)
        self.serve(*options)
        browser.open(self.server.url, width, height)
        self.addCleanup(browser.open, "about:blank")
        self.addCleanup(browser.evaluate, "sessionStorage.clear()")

    def serve(self, *options, address="0"):
        self.server = Server(harness.EB3C, "run", self.spec, "--db", self.dir / "db", *options, address=address)
        self.addCleanup(self.server.stop)

    def other_client(self, trace):
        harness.eb3c("run", self.spec, "--db", self.dir / "db", stdin=trace, status=0)

    def tearDown(self):
        self.assertEqual(browser.faults(), [])

    def choose(self, action, *arguments):
        browser.click(f"#actions [value={action}] + span")
        for index, text in enumerate(arguments):
            browser.fill(f"#argument-{index}", text)

    def send(self, action, *arguments):
        self.choose(action, *arguments)
        browser.click("#run")

    def column(self, table, name):
        return [row[name] for row in self.server.get(f"/tables/{table}").json["rows"]]


class RunsOnce(Case):
    def open_bank(self):
        self.open(BANK, ACCOUNTS)
        browser.evaluate(FAULTY_NETWORK)

    def press_at(self, *milliseconds):
        """The presses carry their own times, so that a busy machine cannot stretch them."""
        browser.evaluate("document.getElementById('run').focus()")
        start = time.time()
        for delay in milliseconds:
            browser.wait_for(False, "document.querySelector('#form form').hasAttribute('aria-busy')")
            browser.evaluate(
                "addEventListener('submit', event => Object.defineProperty(event, 'timeStamp', {value: arguments[0]}),"
                " {capture: true, once: true})",
                start + delay,
            )
            browser.click("#run")
        browser.wait_for(False, "document.querySelector('#form form').hasAttribute('aria-busy')")

    def test_a_double_click_is_one_event_and_a_later_click_another(self):
        self.open_bank()
        self.choose("Deposit", "1", "10")
        self.press_at(0, 120, 450, 5000)
        self.assertEqual(self.column("account", "balance"), [20, 0])

    def test_a_held_enter_is_one_event(self):
        self.open_bank()
        self.choose("Deposit", "1", "10")
        browser.evaluate("addEventListener('submit', () => window.submitted = (window.submitted ?? 0) + 1)")
        for count in range(5):
            key = {"key": "Enter", "text": "\r", "windowsVirtualKeyCode": 13, "autoRepeat": count > 0}
            browser.devtools("Input.dispatchKeyEvent", type="keyDown", **key)
            browser.expect("#answer strong", "Accepted")
        self.assertEqual((browser.evaluate("window.submitted"), self.column("account", "balance")), (1, [10, 0]))

    def test_a_lost_answer_is_unknown_until_settled_and_its_key_is_not_used_again(self):
        self.open_bank()
        browser.evaluate("Object.assign(window, {unheard: /^actions/, lost: /^settle/})")
        self.send("Deposit", "2", "10")
        browser.expect("#answer strong", "Unknown")
        self.assertNotIn("safe", browser.evaluate("document.body.innerText"))
        browser.evaluate("window.unheard = undefined")
        self.send("Deposit", "1", "10")
        browser.expect("#answer p", "10")
        self.send("Deposit", "2", "10")
        browser.expect("#answer p", "20")
        browser.expect("#log strong", "Accepted", "Accepted", "Unknown")
        browser.evaluate("window.lost = undefined")
        browser.expect("#log p", "20", "10", "10")
        self.assertEqual(self.column("account", "balance"), [10, 20])

    def test_a_reload_keeps_the_history_and_settles_it(self):
        self.open_bank()
        browser.evaluate("Object.assign(window, {unheard: /^actions/, lost: /^settle/})")
        self.send("Deposit", "1", "10")
        browser.expect("#log strong", "Unknown")
        browser.evaluate("window.lost = /^settle|^actions/")
        self.send("Deposit", "2", "5")
        browser.expect("#log strong", "Unknown", "Unknown")
        browser.call("/refresh")
        browser.expect("#log strong", "Not run", "Accepted")
        self.assertRegex(
            browser.evaluate("document.querySelector('#log time').textContent"), r"^\d{4}-\d\d-\d\d \d\d:\d\d"
        )
        self.assertEqual(self.column("account", "balance"), [10, 0])

    def test_an_event_is_accepted_though_the_tables_cannot_be_read(self):
        self.open_bank()
        browser.evaluate("window.lost = /^tables/")
        self.send("Deposit", "1", "10")
        browser.expect("#answer strong", "Accepted")
        browser.evaluate("window.lost = undefined")
        browser.expect("[data-table=account] tbody tr:first-child td:nth-child(3) ", "10")
        self.assertEqual(self.column("account", "balance"), [10, 0])

    def test_a_paused_server_is_reported_until_it_is_back(self):
        self.open_bank()
        self.choose("Deposit", "1", "10")
        self.server.process.send_signal(signal.SIGSTOP)
        try:
            browser.click("#run")
            browser.expect("#trouble", "The server does not answer.")
        finally:
            self.server.process.send_signal(signal.SIGCONT)
        browser.expect("#trouble")
        browser.expect("#answer p", "10")

    def test_a_form_follows_the_date(self):
        self.open(LIBRARY, LENT, self.write("evening", ":today 2026-03-01"))
        self.choose("Lend", "2", "8")
        browser.wait_for("2026-03-01", VALUE, "#argument-2")
        self.server.stop()
        self.serve(self.write("morning", ":today 2026-03-02"), address=str(self.server.port))
        browser.click("#run")
        browser.expect("#answer .event", "Lend book: 2, borrower: 8, day: 2026-03-02")
        browser.expect("#today", "Today is 2026-03-02")

    def test_empty_and_null_are_chosen_and_an_edit_starts_from_the_row(self):
        self.open(LIBRARY, LENT + 'Acquire(3, "two\\nlines")')
        problem = "document.getElementById('argument-1').validationMessage"
        self.send("Register", "9")
        self.assertEqual(browser.evaluate(problem), "Give a value, or tick empty.")
        browser.click("[aria-label='mName is empty']")
        browser.click("#run")
        browser.expect("#answer strong", "Accepted")
        self.send("Acquire", "4")
        self.assertEqual(browser.evaluate(problem), "Give a value, or tick empty or null.")
        self.choose("Modify", "1")
        browser.wait_for("Dune", VALUE, "#argument-1")
        browser.fill("#argument-0", "3")
        browser.wait_for("twolines", VALUE, "#argument-1")
        browser.click("#run")
        browser.expect("#answer strong", "Accepted")
        browser.fill("#argument-0", "2")
        browser.click("#form [aria-label='nTitle is null']")
        browser.click("#run")
        browser.expect("td.changed", "Emma null")
        self.assertEqual(self.column("book", "title"), ["Dune", None, "two\nlines"])
        self.assertEqual(self.column("member", "name"), ["Ann", "Bob", ""])


class Rows(Case):
    SHELF = "".join(f'Acquire({number}, "Title {number}")\n' for number in range(2, 70, 2))

    def test_pages(self):
        self.open(LIBRARY, self.SHELF)
        browser.expect(f"{BOOKS} .key", *map(str, range(2, 22, 2)))
        browser.click(f"{BOOKS} [aria-label='Next page']")
        browser.expect(f"{BOOKS} .key", *map(str, range(22, 42, 2)))
        browser.fill(f"{BOOKS} .pager input", "64" + ENTER)
        browser.expect(f"{BOOKS} .key", "62", "64", "66", "68")
        self.send("Acquire", "25", "New")
        browser.expect("tr.added .key", "25")
        browser.expect("tr.removed")

    def test_search_filters_order_and_download(self):
        self.open(LIBRARY, self.SHELF + "Register(7, Ann)\nLend(44, 7, 2026-01-05)\nLend(8, 7, 2026-01-06)")
        browser.fill(f"{BOOKS} .search", "tle 4")
        browser.expect(f"{BOOKS} .key", "4", "40", "42", "44", "46", "48")
        for _ in range(2):
            browser.click(f"{BOOKS} th:nth-child(2) button")
        browser.expect(f"{BOOKS} .key", "48", "46", "44", "42", "40", "4")
        browser.click(f"{BOOKS} button.filter")
        browser.fill("[aria-label='Filter by borrower']", "7")
        browser.expect(f"{BOOKS} .key", "44")
        browser.devtools("Browser.setDownloadBehavior", behavior="allow", downloadPath=str(self.dir))
        browser.click(f"{BOOKS} .csv")
        deadline = time.monotonic() + PATIENCE
        while not (self.dir / "book.csv").exists() and time.monotonic() < deadline:
            time.sleep(0.02)
        saved = (self.dir / "book.csv").read_text("utf-8-sig")
        self.assertEqual(saved, "bookKey,title,borrower,dueDate,queueLength\n44,Title 44,7,2026-01-26,0\n")

    def test_key_fields_search_and_name_their_rows(self):
        self.open(LIBRARY, self.SHELF + 'Acquire(71, "Dune")')
        self.choose("Discard", "6")
        browser.wait_for([f"{number} Title {number}" for number in (6, 60, 62, 64, 66, 68)], OPTIONS, "datalist option")
        browser.expect("#form .chosen", "Title 6")
        browser.fill("#argument-0", "dun")
        browser.wait_for(["71 Dune"], OPTIONS, "datalist option")
        self.choose("Acquire", "6")
        browser.expect("#form .chosen", "Already in use: Title 6")
        browser.wait_for(["72 not in use"], OPTIONS, "datalist option")

    def test_a_key_of_several_columns_is_searched_within_the_earlier_ones(self):
        customers = "".join(f'AddCustomer(1, {d}, {c}, "{name}", "X", good, 0)\n' for d, c, name in [(1, 1, "Ann"), (1, 2, "Bob"), (2, 7, "Anna")])
        self.open(harness.SPECS / "tpcc.eb3", f'AddWarehouse(1, "North", 0)\nAddDistrict(1, 1, 0)\nAddDistrict(1, 2, 0)\n{customers}')
        for action, typed, options in [("NewOrder", "an", ["1 Ann"]), ("AddCustomer", "", ["3 not in use"])]:
            self.choose(action, "1")
            browser.press(f"{TAB}1{TAB}{typed}")
            browser.wait_for(options, OPTIONS, "#argument-2-keys option")

    def test_a_reference_is_a_link_with_a_name(self):
        members = "".join(f"Register({number}, M{number})\n" for number in range(30))
        self.open(LIBRARY, members + 'Acquire(1, "Dune")\nLend(1, 23, 2026-01-05)')
        browser.expect(f"{BOOKS} a", "23 M23")
        browser.click(f"{BOOKS} a")
        browser.expect(f"{MEMBERS} [aria-current] td", "23", "M23", "1")

    def test_other_clients_changes_appear(self):
        self.open(LIBRARY, LENT)
        browser.expect(f"{BOOKS} .key", "1", "2")
        self.other_client("Acquire(3, Ulysses)")
        browser.expect("tr.added .key", "3")
        self.server.post("Modify", {"bId": 3, "nTitle": "Beloved"})
        browser.expect("td.changed", "Ulysses Beloved")

    def test_marks_are_true(self):
        trace = (
            "".join(f"Register({number}, U{number})\n" for number in range(61)) + "Organise(1, 0, a, 1)\nOrganise(2, 0, b, 1)\n"
        )
        trace += "".join(f"Invite({number}, {number}, {1 + (number > 25)})\n" for number in range(1, 61))
        self.open(MEETINGS, trace)
        invitations = "[data-table=invitation]"
        browser.expect(f"{invitations} .count", "60 rows")
        self.send("CallOff", "1")
        browser.expect(f"{invitations} .count", "35 rows")
        browser.expect(f"{invitations} tr.removed .key", *map(str, range(1, 11)))
        browser.expect("tr.added")

    def test_a_change_is_shown_among_many_rows_of_one_key(self):
        trace = "".join(
            (f"Register({number}, M{number})\nReserve(1, {number})\n" for number in range(10, 170) if number != 160)
        )
        self.open(LIBRARY, LENT + trace + "Register(160, Late)")
        self.send("Reserve", "1", "160")
        browser.expect("[data-table=reservation] tr.added td", "1 Dune", "160 Late", "160")

    def test_answers_and_what_they_changed(self):
        self.open(LIBRARY, LENT)
        self.choose("Return", "1")
        browser.click("#check")
        browser.expect("#answer strong", "Would be accepted")
        browser.click("#run")
        browser.expect("td.changed", "7 null", "2026-01-26 null", "1 0")
        self.choose("Discard", "2")
        browser.expect("#answer strong")
        browser.click("#run")
        browser.expect("tr.removed .key", "2")
        browser.expect("td.changed")
        self.send("Return", "1")
        browser.expect("#answer p", self.server.post("Return", {"bId": 1}).json["reason"])
        browser.expect("#history-count", "3")


class Language(Case):
    def test_each_type_has_its_input_and_text_shows_as_typed(self):
        self.open(SHOP, "")
        markup, code, largest = "<img src=x onerror=\"document.title='run'\"> 12 &amp; é", '<b>"1\\</b>', str(2**63 - 1)
        self.choose("Stock", code, markup)
        controls = "[...document.querySelectorAll('[id^=argument]:not(datalist)')].map(node => node.type)"
        self.assertEqual(browser.evaluate(controls), "text text select-one select-one text checkbox date".split())
        browser.press(f"{TAB * 2}l{TAB}4")
        browser.fill("#argument-4", str(2**63))
        self.assertIn("at most", browser.evaluate("document.getElementById('argument-4').validationMessage"))
        browser.fill("#argument-4", largest)
        browser.click("#argument-5")
        browser.click("[aria-label='day is null']")
        browser.click("#run")
        browser.expect(f"{ITEMS} tr.added td", code, markup, "large", "4", largest, "true", "null")
        self.send("Prices")
        browser.expect("#answer td", code, largest)
        for word in "ab":
            self.server.post("Tag", {"code": code, "word": word})
        self.send("Tag", code, "c")
        browser.expect("#answer strong", "Rejected")
        self.assertIn(f"“{code}”", browser.evaluate("document.getElementById('answer').innerText"))
        browser.click(f"{ITEMS} tbody tr")
        browser.expect(f"{ITEMS} h3", f"What can happen next to item {code}, {markup}")
        self.assertEqual(browser.evaluate("[document.title, document.querySelectorAll('img, b').length]"), ["shop", 0])
        fetched = browser.evaluate("performance.getEntriesByType('resource').map(entry => entry.name)")
        self.assertTrue(fetched and all(name.startswith(self.server.url) for name in fetched))

    def test_money_times_lists_records_and_queries(self):
        browser.devtools("Emulation.setTimezoneOverride", timezoneId="Europe/Paris")
        self.addCleanup(browser.devtools, "Emulation.setTimezoneOverride", timezoneId="")
        self.open(KITCHEN, MENU, "--tokens", self.write("tokens", '0123456789abcdef * "Ann Lee"'))
        browser.fill("#token", "0123456789abcdef" + ENTER)
        browser.expect("#user", "Signed in as Ann Lee")
        browser.expect(
            "#form .description, #form .field > p", "Put a dish on the menu, or change its price.", "For one portion"
        )
        browser.fill("#argument-0", "soup")
        browser.wait_for("4.50", VALUE, "#argument-1")
        browser.fill("#argument-1", "4.505")
        self.assertIn("2 decimal", browser.evaluate("document.getElementById('argument-1').validationMessage"))
        browser.fill("#argument-1", "4,75" + ENTER)
        browser.expect(
            "#answer .event, #answer p", "Offer recipe: soup, cost: 4.75, kind: starter", "Only the cook sets the menu"
        )

        self.choose("Order")
        browser.evaluate("document.getElementById('argument-1').focus()")
        browser.press("070120990730P")
        for keys in (f"soup{TAB}2", "mistake", f"fish pie{TAB}1"):
            browser.click("#form .add")
            browser.press(keys)
        browser.click("#form .item:nth-child(2) .remove")
        browser.click("#run")
        browser.expect("#answer th", "order", "total", "lines", "recipe", "cost")
        browser.expect("#answer td:not(.list)", "1", "21.00", "soup", "9.00", "fish pie", "12.00")
        browser.expect("tr.added td", "1", "Ann Lee", "2099-07-01 19:30", "21.00")
        rows = self.server.get("/tables/order", {"Authorization": "Bearer 0123456789abcdef"}).json["rows"]
        self.assertEqual(rows[0]["wanted"], "2099-07-01T17:30:00Z")

        browser.click("#queries-tab")
        browser.expect("#query-names label", "Menu", "Due", "Receipt", "Who")
        browser.click("#ask")
        browser.expect("#result th, #result td", "recipe", "price", "fish pie", "12.00", "soup", "4.50")
        harness.eb3c("run", KITCHEN, "--db", self.dir / "db", "--user", "cook", stdin="Offer(soup, 5, starter)", status=0)
        browser.expect("#result td", "fish pie", "12.00", "soup", "5.00")

        browser.click("#api")
        first, second = browser.call("/window/handles", method="GET")
        browser.call("/window", {"handle": second})
        try:
            browser.expect(
                "#reference h2",
                "Actions",
                "Queries",
                "Tables",
                "Trying an action, which changes nothing",
                "Keys",
                "Other routes",
            )
            browser.click("#reference summary")
            browser.expect("[open] th", "recipe", "cost", "kind", "Idempotency-Key:", "200", "409", "other")
        finally:
            browser.call("/window", method="DELETE")
            browser.call("/window", {"handle": first})

    def test_one_user_without_tokens_and_a_server_that_comes_back_upgraded(self):
        text = "type TicketNo = NAT; Draw(new t : TicketNo) : void; main = Draw(_)^*; require _ : CurrentUser = \"ann\";"
        self.open(self.write("desk.eb3", text), "", "--user", "ann")
        browser.expect("#user", "Signed in as ann")
        browser.click("#run")
        browser.expect("#answer p", "New ticket: 1")
        self.server.stop()
        browser.expect("#trouble", "The server does not answer.")
        self.write("desk.eb3", text.replace("Draw(_)^*;", "(Draw(_) | Ring)^*; Ring : void;"))
        harness.eb3c("upgrade", self.spec, "--db", self.dir / "db", status=0)
        self.serve(address=str(self.server.port))
        browser.expect("#actions label", "Draw", "Ring")

    def test_offers_name_their_arguments_and_have_more(self):
        trace = (
            "".join(f"Register({number}, U{number})\n" for number in range(1, 8)) + "Organise(1, 1, Budget, 1)\nInvite(1, 2, 1)"
        )
        self.open(MEETINGS, trace)
        browser.click("[data-table=meeting] tbody td")
        invite = ".next [aria-label=Invite]"
        offers = [f"invitation a new one guest {number} U{number}" for number in range(3, 8)]
        browser.expect(f"{invite} button", *offers[:4], "more")
        browser.click(f"{invite} .more")
        browser.expect(f"{invite} button", *offers)
        browser.click(f"{invite} button")
        browser.wait_for(["2 not in use"], OPTIONS, "#argument-0-keys option")
        browser.expect("#form .chosen", "U3", "Budget")

    def test_by_keyboard_from_a_row_to_its_next_event(self):
        self.open(LIBRARY, LENT)
        browser.expect(f"{MEMBERS} .key", "7", "8")

        def tab_to(selector):
            for _ in range(60):
                browser.press(TAB)
                if browser.evaluate("document.activeElement.matches(arguments[0])", selector):
                    return
            self.fail(f"Tab does not reach {selector}")

        tab_to("#actions input")
        browser.press(f"{RIGHT}{TAB}2")
        browser.wait_for("Emma", VALUE, "#argument-1")
        browser.press(f"{TAB}Persuasion{ENTER}")
        browser.expect("td.changed", "Emma Persuasion")
        tab_to(f"{BOOKS} tr")
        browser.press(DOWN + SPACE)
        browser.expect(".next h4", "Modify", "DisplayTitle", "Discard", "Lend")
        browser.press(TAB * 5 + ENTER + "02012026" + ENTER)
        browser.expect("#answer .event", "Lend book: 2, borrower: 8, day: 2026-02-01")
        browser.expect(".next h4", "Modify", "DisplayTitle", "Renew", "Return", "Reserve")
        tab_to("#tables-tab")
        browser.press(RIGHT + RIGHT)
        browser.expect("#diagram .title", "book", "member", "reservation")

    def test_the_class_diagram_is_legible_and_counts_at_the_far_end(self):
        self.open(MEETINGS, "")
        browser.click("#diagram-tab")
        browser.element("#legend")
        picture = "document.querySelector('#diagram svg')"
        self.assertGreaterEqual(browser.evaluate(f"13 * {picture}.clientWidth / {picture}.viewBox.baseVal.width"), 12)
        arrows = browser.evaluate("""[...document.querySelectorAll('.arrow')].map(arrow => {
            const path = arrow.querySelector('path'), tip = path.getPointAtLength(path.getTotalLength());
            const distance = text => Math.hypot(text.x.baseVal[0].value - tip.x, text.y.baseVal[0].value - tip.y);
            const labels = [...arrow.querySelectorAll('text')].sort((a, b) => distance(b) - distance(a));
            return [arrow.firstChild, ...labels].map(node => node.textContent).join(' ');
        })""")
        self.assertEqual(arrows[:2], ["meeting.host refers to user * 1", "invitation.guest refers to user * 1"])

    def test_a_narrow_screen_shows_a_tapped_rows_events(self):
        self.open(
            LIBRARY,
            LENT + Rows.SHELF[Rows.SHELF.index("Acquire(4,") :] + f"Acquire(3, {'x' * 300})\n",
            width=375,
            height=600,
        )
        browser.click(f"{BOOKS} tbody td")
        browser.element(f"{BOOKS} .offer")
        box = "document.querySelector(arguments[0]).getBoundingClientRect()"
        browser.wait_for(
            True,
            f"(box => box.top >= 0 && box.bottom <= innerHeight && box.right <= innerWidth)({box})",
            f"{BOOKS} .next",
        )
        self.send("DisplayTitle", "3")
        browser.expect("#answer p", "x" * 300)
        for tab, content in (("tables", f"{BOOKS} tbody td"), ("next", "#next .offer"), ("diagram", "svg")):
            browser.click(f"#{tab}-tab")
            browser.element(content)
            self.assertLessEqual(browser.evaluate("document.documentElement.scrollWidth"), 375)

    def test_a_token_opens_its_view(self):
        self.open(LIBRARY, LENT, "--tokens", self.write("tokens", "0123456789abcdef catalogue"))
        browser.fill("#token", "wrong" + ENTER)
        browser.expect("#trouble", "The server does not know this token.")
        browser.fill("#token", "0123456789abcdef" + ENTER)
        browser.expect("#actions label", "DisplayTitle")
        browser.expect("table, datalist, #tabs")
        self.send("DisplayTitle", "1")
        browser.expect("#answer p", "Dune")
        browser.click("#sign-out")
        browser.element("#token")

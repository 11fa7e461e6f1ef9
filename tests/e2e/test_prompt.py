"""The prompt on a pseudo-terminal, and its commands in piped traces."""

import itertools
import os
import random
import re
import signal

from tests.support import harness
from tests.support.server import await_work
from tests.support.terminal import Terminal

SHOP = harness.FIXTURES / "shop.eb3"
SLOW = harness.FIXTURES / "slow-rule.eb3"
LIBRARY = harness.SPECS / "library.eb3"
UP, LEFT, CTRL_C, CTRL_D, CTRL_R, CTRL_U, CTRL_Z = "\x1b[A", "\x1b[D", "\x03", "\x04", "\x12", "\x15", "\x1a"
LENT = 'Acquire(1, "Dune")\nAcquire(2, null)\nRegister(7, Ann)\nRegister(8, Bob)\nLend(1, 7, 2026-01-05)\n'


class AtATerminal(harness.TestCase):
    def start(self, *options, spec=LIBRARY, prompt="library> ", **env):
        self.prompt = prompt
        self.terminal = Terminal(harness.EB3C, "run", spec, *options, env={"HOME": str(self.dir), **env})
        self.addCleanup(self.terminal.close)
        return self.terminal.read_until(prompt)

    def enter(self, keys):
        """Types a line, and gives what is printed between it and the next prompt."""
        self.terminal.type(keys + "\r")
        return self.terminal.read_until("\n" + self.prompt).partition("\n")[2].removesuffix(self.prompt)

    def listed(self, keys):
        """What Tab lists."""
        self.terminal.type(keys + "\t")
        shown = self.terminal.read_until("\n" + self.prompt).partition("\n")[2].removesuffix(self.prompt)
        self.enter(CTRL_U)
        return shown.split()

    def test_editing_and_history(self):
        self.assertIn(":help", self.start(LC_ALL="C"))
        self.assertEqual(self.enter(f'Acquire(1, "Éa"){LEFT * 3}本'), "ok\n")
        self.assertEqual(self.enter("DisplayTitle(1)"), 'ok "É本a"\n')
        self.assertRegex(self.enter(UP + UP), "^rejected: ")
        self.assertRegex(self.enter("Acquire(1"), "^error: expected")
        self.terminal.type(CTRL_D)
        self.assertIn(self.terminal.wait(), (0, 1))
        self.start()
        self.assertEqual(self.enter(UP + UP), "ok\n")
        self.terminal.type(f"{CTRL_R}Disp\x05\r")
        self.terminal.read_until('ok "É本a"\n')
        self.terminal.type(":quit\r")
        self.assertEqual(self.terminal.wait(), 0)

    def test_ctrl_c_drops_the_line_and_keeps_the_state(self):
        self.start()
        self.enter("Acquire(1, kept)")
        for typed in ["Discard(1)", CTRL_R + "Acq", ""] + ["Discard(1)"] * 300:  # some come while the editor is busy
            self.terminal.type(typed + CTRL_C)
            self.terminal.read_until("\n" + self.prompt)
        self.assertEqual(self.enter("DisplayTitle(1)"), 'ok "kept"\n')

    def test_ctrl_z_suspends_and_the_line_goes_on(self):
        self.prompt = "library> "
        jobs = 'set -m; "$0" run "$1"; echo "stopped $?"; fg; echo "stopped $?"; fg'
        self.terminal = Terminal("sh", "-c", jobs, harness.EB3C, LIBRARY, env={"HOME": str(self.dir)})
        self.addCleanup(self.terminal.close)
        self.terminal.read_until(self.prompt)
        for typed in ("Acquire(", "1, "):
            self.terminal.type(typed + CTRL_Z)
            self.terminal.read_until(f"stopped {128 + signal.SIGTSTP}")
            self.terminal.read_until(self.prompt + "Acquire(")
        self.assertEqual(self.enter("kept)"), "ok\n")
        self.terminal.type(":quit\r")
        self.assertEqual(self.terminal.wait(), 0)

    def test_completion(self):
        self.start(spec=SHOP, prompt="shop> ")
        self.enter(":today 2026-03-01")
        self.assertEqual(self.enter('st\t"blue pen", n\tl\t4\t9, t\t2\t'), "ok\n")
        self.assertEqual(self.enter("Stock(ink, null, small, 1, 1, false, null)"), "ok\n")
        self.assertRegex(self.enter(":table it\t b\t"), r'"blue pen" +null +large +4 +9 +true +2026-03-01\n')
        self.assertEqual(self.enter(":w\tRep\tb\t3)"), "would be accepted: ok 3\n")
        self.assertEqual(self.listed("Re"), ["Reprice", "Release"])
        self.assertEqual(self.listed('Label("')[-3:], ['"blue', 'pen"', '"ink"'])

    def test_completion_of_given_numbers_times_and_lists(self):
        self.start(spec=harness.FIXTURES / "kitchen.eb3", prompt="kitchen> ")
        self.enter(":now 2026-03-01T09:30")
        self.assertEqual(self.enter("Or\t\t\t\tsoup, 1)])"), "rejected: That time has passed\n")
        self.assertEqual(self.enter("Du\t\t"), "ok {}\n")

    def test_ctrl_c_stops_a_slow_event_and_keeps_the_state(self):
        harness.eb3c("run", SLOW, "--db", self.dir / "db", stdin="".join(f"Add({n})\n" for n in range(1500)), status=0)
        self.start("--db", self.dir / "db", spec=SLOW, prompt="slow-rule> ")
        self.terminal.type("Slow\r")
        await_work(self.terminal.process)
        os.write(self.terminal.master, CTRL_C.encode())
        self.terminal.read_until("interrupted; nothing was changed\nslow-rule> ")
        self.assertEqual(self.enter("Add(1)"), "ok\n")

    def test_a_view_completes_only_its_actions(self):
        harness.eb3c("run", LIBRARY, "--db", self.dir / "db", stdin=LENT, status=0)
        self.start("--db", self.dir / "db", "--view", "catalogue", prompt="library/catalogue> ")
        self.assertEqual(self.listed("Dis\t"), ["DisplayTitle(bId", ":", "BookId)"])
        self.assertFalse({":dump", ":tables", ":table", ":trace"} & set(self.listed(":")))
        self.enter("DisplayTitle(1)")
        self.assertEqual([file.name for file in self.dir.glob(".eb3c*")], [".eb3c_history_library.catalogue"])


class WithoutLibraries(harness.TestCase):
    def test_the_missing_packages_are_named(self):
        harness.eb3c(SHOP, "-o", self.dir, status=0)
        bare = [
            self.write(f"bare_{feature}.c", f'#undef EB3_WITH_{feature}\n#include "runtime/{source}"\n')
            for feature, source in (("HTTP", "web/server.c"), ("EDITLINE", "prompt/editor.c"))
        ]
        program = harness.link_generated(self.dir, "shop", self.dir / "shop.main.c", *bare)
        self.assertIn("libmicrohttpd-dev and libjansson-dev", harness.run(program, "--serve", "0", status=2).err)
        terminal = Terminal(program, env={})
        self.addCleanup(terminal.close)
        self.assertIn("libedit-dev", terminal.read_until("shop> "))
        for _ in range(100):
            os.write(terminal.master, f"Cou{CTRL_C}".encode())
            terminal.read_until("shop> ")
        os.write(terminal.master, f"Count\n{CTRL_D}".encode())
        terminal.read_until("ok 1\n")
        self.assertEqual(terminal.wait(), 0)


def answers(spec, trace, commands, *options):
    """What the commands print after the trace."""
    lines = harness.eb3c("run", spec, *options, stdin=trace + commands, status=(0, 1)).out.splitlines(keepends=True)
    return "".join(lines[trace.count("\n") :])


class Commands(harness.TestCase):
    def test_help(self):
        shown = answers(SHOP, "", ":help\n:help Stock\n:help Stok\n:nxet\n")
        self.assertIn("\nHold(code : Code, customer : NAT)\n", shown)
        self.assertRegex(shown, r"\n:undo \[COUNT\] +take back")
        self.assertRegex(shown, r"\n +rating +an integer from 1 to 5\n")
        self.assertIn("did you mean Stock?", shown)
        self.assertIn("did you mean :next?", shown)

    def test_tables_line_up(self):
        trace = 'Acquire(5, "日本語")\nAcquire(100, "e\u0301\\n")\n'
        self.assertEqual(
            answers(LIBRARY, trace, ":table book\n"),
            "book: 2 rows\n"
            "bookKey  title     borrower  dueDate  queueLength\n"
            "-------  --------  --------  -------  -----------\n"
            '      5  "日本語"      null  null               0\n'
            '    100  "e\u0301\\n"         null  null               0\n',
        )

    def test_a_long_table_says_how_to_go_on(self):
        trace = "".join(f"Register({number}, x)\n" for number in range(70))
        self.assertIn("... and 60 more: :table member 10\n", answers(LIBRARY, trace, ":tables\n"))
        self.assertEqual(re.findall(r"^ +(\d+)", answers(LIBRARY, trace, ":table member 68\n"), re.M), ["68", "69"])

    def test_why_changes_nothing(self):
        shown = answers(LIBRARY, LENT, ":why Return(1)\n:why Lend(1, 8, 2026-01-06)\n:why Lend(1)\nListLoans(7)\n")
        self.assertRegex(shown, r"^would be accepted: ok\nwould be rejected: .+\nerror: .*3 arguments.*\nok \{1\}\n$")

    def test_undo(self):
        commands = "Return(2)\n:why Return(1)\n:next Renew\n:undo\n:undo 2\n:undo 0\n:dump\n"
        shown = answers(LIBRARY, LENT, commands).splitlines()
        undone = ["Lend(1, 7, 2026-01-05)", 'Register(7, "Ann")', 'Register(8, "Bob")']
        self.assertEqual(shown[3:6], [f"undone: {event}" for event in undone])
        self.assertRegex(shown[6], "^error: .*1 or more")
        self.assertEqual(shown[7:], answers(LIBRARY, 'Acquire(1, "Dune")\nAcquire(2, null)\n', ":dump\n").splitlines())
        on_file = answers(LIBRARY, LENT, ":undo\nListLoans(7)\n", "--db", self.dir / "db")
        self.assertRegex(on_file, r"^error: .*memory.*\nok \{1\}")

    def test_a_view_shows_no_value(self):
        database = "--db", self.dir / "db", "--journal"
        stock = "".join(f"Stock({code}, null, small, 1, 987654, true, null)\n" for code in ("secret", "ink", "pen"))
        answers(SHOP, stock + "Hold(pen, 424242)\n", "", *database)
        commands = [":help", ":actions", ":next", ":next Sell"]
        commands += [":next Price", ":help Price", ":why Price", "Price", ":why Prices"]
        commands += [":tables", ":table item", ":table itme", ":dump", ":trace", ":dmup", ":undo"]
        commands += [f"{why}Sell({code}, 0)" for why in ("", ":why ") for code in ("ink", "pen")]
        shown = answers(SHOP, "", "\n".join(commands), *database, "--view", "till")
        self.assertNotRegex(shown.replace("'Prices'", ""), "secret|98765|424242|Prices|Release|itemKey")
        self.assertEqual(shown.count("rejected: "), 4)
        self.assertIn("\nTag(?, _)", shown)


class WhatNext(harness.TestCase):
    def test_the_library(self):
        self.assertEqual(
            re.sub(" +//", " //", answers(LIBRARY, LENT, ":next\n")).splitlines(),
            [
                "Acquire(_, _) // bId is a new book",
                "Modify(1, _)",
                "Modify(2, _)",
                "DisplayTitle(1)",
                "DisplayTitle(2)",
                "Discard(2)",
                "Register(_, _) // mId is a new member",
                "ListLoans(7)",
                "ListLoans(8)",
                "Unregister(8)",
                "Lend(2, 7, _)",
                "Lend(2, 8, _)",
                "Renew(1)",
                "Return(1)",
                "Reserve(1, 8)",
            ],
        )

    def test_a_guarded_argument_gets_an_example(self):
        trace = "Stock(pen, null, small, 1, 123456789, true, null)\n"
        self.assertRegex(answers(SHOP, trace, ":next Sell\n"), r'^Sell\("pen", 123456789\) +// offer is an example\n$')
        self.assertEqual(answers(SHOP, trace, ":next Release\n"), "// no event would be accepted\n")

    def test_values_that_only_the_process_holds(self):
        spec = self.write(
            "held.eb3",
            """type Colour = {red, green};
            Paint(c : Colour) : void; Dry(c : Colour) : void; Ask(n : NAT) : void; Tell(n : NAT) : void;
            main = (||| c : Colour : Paint(c) . Dry(c)) ||| (||| n : NAT : Ask(n) . Tell(n));""",
        )
        listed = answers(spec, "Paint(green)\nAsk(1)\n", ":next\n")
        self.assertEqual(listed, "Paint(red)\nDry(green)\nAsk(_)  // n is a new value\nTell(1)\n")

    def test_a_long_list_is_cut_and_says_so(self):
        trace = "".join(f"Acquire({number}, x)\n" for number in range(30))
        self.assertIn("of Discard is cut: :next Discard looks further\n", answers(LIBRARY, trace, ":next\n"))
        self.assertEqual(answers(LIBRARY, trace, ":next Discard\n").split(), [f"Discard({key})" for key in range(30)])

    def check_against_why(self, spec, events, seed):
        """Along a random trace, `:next` must list exactly those of `events` that `:why` accepts."""
        generator = random.Random(seed)
        probes = "".join(f":why {event}\n" for event in events)
        steps = ["".join(generator.choice(events) + "\n" for _ in range(25)) for _ in range(harness.scaled(6))]
        out = harness.eb3c("run", spec, stdin="".join(f"{step}:next\n{probes}" for step in steps), status=(0, 1)).out
        rounds = re.findall(r"((?:^(?!would|ok|rejected).*\n)+)((?:^would.*\n)+)", out, re.M)
        self.assertEqual(len(rounds), len(steps))
        for listing, verdicts in rounds:
            accepted = [event for event, line in zip(events, verdicts.splitlines()) if "would be accepted" in line]
            listed = [line.partition("//") for line in listing.splitlines()]
            covers = [(re.escape(event.strip()).replace("_", "[^,]+"), note) for event, _, note in listed]
            for event in events:
                notes = [note for pattern, note in covers if re.fullmatch(pattern, event)]
                if event in accepted:
                    by_example = re.search(rf"^{event.partition('(')[0]}\(.*is an example", listing, re.M)
                    self.assertTrue(notes or by_example, f"{event} is missing from\n{listing}")
                else:
                    self.assertTrue(all("is a new" in note for note in notes), f"{event} is wrongly in\n{listing}")

    def test_it_agrees_with_why(self):
        keys = (1, 2, 3)
        events = [f"{name}({key})" for name in ("Discard", "Unregister", "Renew", "Return") for key in keys]
        events += [f'{name}({key}, "x")' for name in ("Acquire", "Register") for key in keys]
        for book, member in itertools.product(keys, keys):
            events += [f"{name}({book}, {member})" for name in ("Reserve", "Cancel")]
            events += [f"{name}({book}, {member}, 2026-01-05)" for name in ("Lend", "Take")]
        self.check_against_why(LIBRARY, events, 1)
        events = ["a", "b", "c", "d", "reset", "tick", "any", "up", "down", "go", "ready(1)", "ready(2)"]
        events += [f"{name}({number})" for name in ("put", "get", "pick", "take") for number in (0, 1, 2, 77)]
        self.check_against_why(harness.SPECS / "choices.eb3", events, 2)

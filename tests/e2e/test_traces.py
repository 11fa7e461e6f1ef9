"""Traces as people write and save them, and the prototype's command line."""

import os
import pty
import subprocess
import time

from tests.support import clients, harness
from tests.support.clients import DEPOT, LIBRARY, Client

BANK = harness.SPECS / "bank.eb3"
MIB = 1024 * 1024


def answers(trace, *options, spec=LIBRARY, status=(0, 1)):
    return harness.eb3c("run", spec, *options, stdin=trace, status=status).out.splitlines()


class Examples(clients.TestCase):
    def test_any_batch_size_gives_the_same_answers(self):
        trace, expected = (BANK.with_suffix(suffix).read_text() for suffix in [".trace", ".out"])
        for batch in [1, 7, 10**9]:
            for database in self.databases():
                self.assertEqual(self.replay(BANK, database, trace, "--batch", batch), expected)

    def test_a_restart_carries_on(self):
        lines = LIBRARY.with_suffix(".trace").read_text().splitlines(keepends=True)
        for database in self.databases():
            given = [self.replay(LIBRARY, database, "".join(lines[at : at + 50])) for at in range(0, len(lines), 50)]
            self.assertEqual("".join(given), LIBRARY.with_suffix(".out").read_text())


class Saving(harness.TestCase):
    def test_encodings_and_line_ends(self):
        trace = '# café\nAcquire(1, "Zoë’s €5")\n\nDisplayTitle(1)\nOops'
        for encoding, end in [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-16-be", "\n"), ("cp1252", "\r")]:
            self.assertEqual(
                answers(trace.replace("\n", end).encode(encoding)),
                ["ok", 'ok "Zoë’s €5"', "error: line 5: unknown action 'Oops'"],
            )

    def test_loose_forms(self):
        trace = '// note\n  Acquire( 1 ,\u00a0Dune ) ;  # why\n\tDisplayTitle (1);\nModify(1, "\\u00e9\\n\\"#")\nDisplayTitle(1)'
        self.assertEqual(answers(trace, status=0), ["ok", 'ok "Dune"', "ok", 'ok "é\\n\\"#"'])


class BadLines(harness.TestCase):
    def test_each_gets_its_number_and_the_run_goes_on(self):
        cases = {
            "Aquire(1, a)": "did you mean Acquire?",
            "Acquire(1)": "Acquire takes 2 arguments (bId, bTitle), not 1",
            "Acquire(-1, a)": "bId of Acquire must be a 64-bit integer from 0 up, not -1",
            "Acquire(9223372036854775808, a)": "not '9223372036854775808'",
            "Acquire(null, a)": "bId of Acquire cannot be null",
            'Acquire(1, "a)': "no closing quote",
            "Acquire(1, “a”)": "straight double quotes",
            'Acquire(1, "\\u0000")': "U+0000",
            'Acquire(1, "a\0")': "U+0000",
            'Acquire(1, "\\ud800")': "surrogate",
            "Acquire(1, a) Discard(1)": "expected the end of the line",
            "Lend(1, 1, 2026-02-30)": "a date that exists",
            ":today tomorrow": "a date that exists",
            ":dump all": "expected nothing after :dump",
            ":trace": "keeps no journal",
            ":dmup": "unknown command",
        }
        given = answers("".join(f"{line}\nAcquire({i}, a)\n" for i, line in enumerate(cases)), status=1)
        self.assertEqual(given[1::2], ["ok"] * len(cases))
        for i, (answer, expected) in enumerate(zip(given[0::2], cases.values(), strict=True)):
            self.assertTrue(answer.startswith(f"error: line {2 * i + 1}: "), answer)
            self.assertIn(expected, answer)

    def test_the_longest_line(self):
        title = "x" * (4 * MIB - len('Acquire(1, "")'))
        trace = f'Acquire(1, "{title}")\nAcquire(22, "{title}")\n{"y" * 9 * MIB}\nDisplayTitle(1)\n'
        too_long = "error: line {}: the line is longer than the limit of 4 MiB"
        self.assertTrue(answers(trace) == ["ok", too_long.format(2), too_long.format(3), f'ok "{title}"'])

    def test_the_longest_key(self):
        given = answers(f"Hire({'k' * 512})\nHire({'k' * 513})\n", spec=DEPOT)
        self.assertEqual(given, ["ok", "error: line 2: w of Hire has 513 bytes, but a key may have at most 512"])


class Pipes(harness.TestCase):
    def test_a_pause_commits_even_within_a_line(self):
        database = self.dir / "db"
        client = Client(self, DEPOT, "--db", database)
        client.process.stdin.write(b"Buy(1)\nBu")
        self.assertEqual(client.answer(), "ok")
        self.assertEqual(answers("Scrap(1)", "--db", database, spec=DEPOT), ["ok"])
        self.assertEqual(client.ask("y(1)"), "ok")
        self.assertEqual(client.finish(), (0, "", ""))

    def test_progress_shows_only_on_a_terminal(self):
        ours, theirs = pty.openpty()
        self.addCleanup(os.close, ours)
        self.addCleanup(os.close, theirs)
        runs = [
            subprocess.Popen([harness.EB3C, "run", DEPOT], stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=stderr)
            for stderr in [theirs, subprocess.PIPE]
        ]
        for run in runs:
            os.write(run.stdin.fileno(), b"Buy(1)\n")
            self.assertEqual(run.stdout.readline(), b"ok\n")
        time.sleep(1.1)
        self.assertEqual([run.communicate(b"Buy(2)\n") for run in runs], [(b"ok\n", None), (b"ok\n", b"")])
        self.assertRegex(os.read(ours, 1000), rb"^\r2 events, \d+ a second")


class Views(harness.TestCase):
    def test_a_view_shows_only_its_actions_and_no_stored_values(self):
        database = self.dir / "db"
        setup = "Acquire(1, a)\nRegister(77, m)\nLend(1, 77, 2026-01-01)\nRegister(8, n)\nReserve(1, 8)\n"
        answers(setup, "--db", database, "--journal", status=0)
        trace = "Discard(1)\nDiscrd(1)\n:dump\n:trace\nRenew(1)\nLend(1, 8, 2026-01-01)\nDisplayTitle(1)\n"
        given = answers(trace, "--db", database, "--view", "desk")
        self.assertEqual(
            given[:4],
            [
                "error: line 1: unknown action 'Discard' in view desk",
                "error: line 2: unknown action 'Discrd' in view desk",
                "error: line 3: view desk offers no dump",
                "error: line 4: view desk offers no journal",
            ],
        )
        self.assertRegex(given[4], r"^rejected: the guard queueLength\(b\) = 0 is false \(line \d+\)$")
        self.assertRegex(given[5], "^rejected: (?!.*77)")
        self.assertEqual(given[6:], ['ok "a"'])


class Usage(harness.TestCase):
    def test_mistakes_are_named_and_create_nothing(self):
        for options, expected in [
            (["--batch", "0"], "--batch takes a number from 1"),
            (["--batch", "ten"], "--batch takes a number from 1"),
            (["--view", "dusk"], "library has no view 'dusk'; its views are catalogue, desk"),
            (["--tokens", "file"], "--tokens needs --serve"),
            (["missing.trace"], "cannot read missing.trace: No such file"),
        ]:
            result = harness.eb3c("run", LIBRARY, "--db", "new.db", *options, cwd=self.dir, status=2)
            self.assertIn(expected, result.err)
            self.assertEqual((result.out, list(self.dir.iterdir())), ("", []))

    def test_what_is_not_a_trace(self):
        answers("", "--db", self.dir / "db", status=0)
        self.assertIn("a database goes after --db", harness.eb3c("run", LIBRARY, self.dir / "db", status=2).err)
        self.assertIn("Is a directory", harness.eb3c("run", LIBRARY, self.dir, status=2).err)

    def test_a_generated_program_reads_its_own_options(self):
        harness.eb3c(DEPOT, "-o", self.dir, status=0)
        program = harness.link_generated(self.dir, "depot")
        self.assertIn("--batch N", harness.run(program, "--help", status=0).out)
        self.assertEqual(harness.run(program, "--batch=2", "--db", self.dir / "db", "-", stdin="Buy(1)").out, "ok\n")
        for options, expected in [
            (["--jornal"], "did you mean '--journal'?"),
            (["--db"], "--db needs a value"),
            (["--db", "--journal"], "--db needs a value"),
            (["--journal=yes"], "--journal takes no value"),
            (["--batch", "1", "--batch", "2"], "given twice"),
            (["a", "b"], "too many arguments"),
            (["--bd=postgresql://me:secret@/db"], "unknown option '--bd'"),
            (["postgresql://me:secret@/db"], "goes after --db"),
        ]:
            result = harness.run(program, *options, status=2)
            self.assertIn(expected, result.err)
            self.assertNotIn("secret", result.err)

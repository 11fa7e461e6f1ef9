"""eb3c's command line: help, usage errors, exit statuses, and init."""

import re

from tests.support import harness

TASKS = harness.SPECS / "tasks.eb3"


class Help(harness.TestCase):
    def test_the_version_is_the_changelogs(self):
        newest = (harness.ROOT / "CHANGELOG").read_text().split()[0]
        self.assertEqual(harness.eb3c("--version", status=0).out, f"eb3c {newest}\n")

    def test_every_command_has_help(self):
        overview = harness.eb3c("--help", status=0).out
        commands = re.findall(r"^  eb3c ([a-z]+)", overview, re.MULTILINE)
        sources = [path.stem.removeprefix("command_") for path in harness.ROOT.glob("compiler/driver/command_*.c")]
        self.assertCountEqual(commands, set(sources) - {"compile"})
        for command in commands:
            text = harness.eb3c(command, "--help", status=0).out
            self.assertTrue(text.startswith(f"usage: eb3c {command} "), text)
            self.assertEqual(harness.eb3c("help", command, status=0).out, text)
        for words in [["-h"], ["help"], [TASKS, "--help"]]:
            self.assertEqual(harness.eb3c(*words, status=0).out, overview)
        self.assertEqual(harness.eb3c(status=2), (2, "", overview))

    def test_usage_errors_name_the_cause(self):
        for words, cause in [
            (["chekc", TASKS], "did you mean 'check'?"),
            (["nothing"], "'nothing' is neither a command nor a file"),
            (["--verison"], "did you mean '--version'?"),
            ([TASKS], "-o DIR"),
            ([TASKS, "-o"], "-o needs a value"),
            ([TASKS, "-o", "--prove"], "-o needs a value"),
            ([TASKS, "-o", "a", "-o", "b"], "-o is given twice"),
            ([TASKS, "-o", "a", "--proove"], "did you mean '--prove'?"),
            ([TASKS, "-o", "a", "--prove=no"], "--prove takes no value"),
            (["check"], "expected SPEC"),
            (["check", TASKS, TASKS], "too many arguments"),
            (["absent.eb3", "-o", "a"], "absent.eb3"),
        ]:
            with self.subTest(words):
                result = harness.eb3c(*words, cwd=self.dir, status=2)
                self.assertIn(cause, result.err)
                self.assertEqual((result.out, list(self.dir.iterdir())), ("", []))

    def test_output_that_cannot_be_written_is_a_failure(self):
        result = harness.run("sh", "-c", '"$0" diagram "$1" > /dev/full', harness.EB3C, TASKS, status=2)
        self.assertIn("cannot write the output", result.err)


class Init(harness.TestCase):
    def test_the_starter_is_sound(self):
        harness.eb3c("init", "shop", cwd=self.dir, status=0)
        self.assertEqual(harness.eb3c("check", "shop.eb3", cwd=self.dir, status=0).err, "")
        harness.eb3c("test", "shop.eb3", "--events", 100, cwd=self.dir, status=0)
        self.assertIn("proved removedAtHome", harness.eb3c("verify", "shop.eb3", cwd=self.dir, status=0).out)

    def test_never_replaces_a_file(self):
        mine = self.write("shop.eb3", "mine")
        for name in ["shop", "shop.eb3"]:
            self.assertIn("shop.eb3: File exists", harness.eb3c("init", name, cwd=self.dir, status=2).err)
        self.assertEqual(mine.read_text(), "mine")

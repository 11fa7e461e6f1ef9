"""Runs the examples in README.md and docs/*.md, each page from top to bottom in a folder of its own.

CONTRIBUTING.md describes the blocks that are run.
"""

import os
import re
import shutil
import textwrap

from tests.support import harness, postgres

BLOCK = re.compile(r"^( *)```(\w*)(.*)\n((?s:.*?))^\1```$", re.MULTILINE)
STEP = re.compile(r"^\$ (.*\n(?:>(?: .*)?\n)*)((?:(?!\$ ).*\n)*)", re.MULTILINE)
PAGES = sorted([*harness.ROOT.glob("*.md"), *harness.ROOT.glob("docs/*.md")])
SQLITE_CONSTRAINT = 19  # the exit status of sqlite3 after a refused write


def as_pattern(expected):
    """`...` stands for any lines when it is alone, and for any text within a line."""
    return "".join(
        r"(?:.*\n)*?" if line.strip() == "..." else ".*".join(map(re.escape, line.split("..."))) + "\n"
        for line in expected.splitlines()
    )


def trimmed(text):
    return "".join(line.rstrip() + "\n" for line in text.rstrip().splitlines())


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


class Manual(harness.TestCase):
    settings = {}

    def run_transcript(self, text, place):
        self.assertTrue(text.startswith("$ "), f"{place}: a transcript starts with a command")
        path = {"PATH": f"{self.dir / 'build'}{os.pathsep}{self.settings.get('PATH', os.environ['PATH'])}"}
        for step in STEP.finditer(text):
            command, expected = re.sub(r"\n> ?", "\n", step[1]), trimmed(step[2])
            statuses = (0, SQLITE_CONSTRAINT) if command.startswith("sqlite3 ") else (0, 1, 2)
            result = harness.run("bash", "-c", f"exec 2>&1\n{command}", cwd=self.dir, env={**self.settings, **path}, status=statuses)
            if not re.fullmatch(as_pattern(expected), trimmed(result.out)):
                self.assertEqual(expected, trimmed(result.out), f"{place}: $ {command}")

    def run_block(self, language, settings, text, place):
        self.assertLessEqual(settings.keys(), {"file", "append", "from"}, place)
        if "file" in settings:
            self.write(settings["file"], text)
        if "append" in settings:
            self.write(settings["append"], (self.dir / settings["append"]).read_text() + text)
        if "from" in settings:
            source = next(top / settings["from"] for top in (self.dir, harness.ROOT) if (top / settings["from"]).exists())
            unindented = [re.sub(r"(?m)^ +", "", trimmed(part)) for part in (text, source.read_text())]
            self.assertRegex(unindented[1], as_pattern(unindented[0]), f"{place}: not in {settings['from']}")
        if language == "console":
            self.run_transcript(text, place)

    def run_page(self, page):
        shutil.copytree(harness.SPECS, self.dir / "specs")
        (self.dir / "build").mkdir()
        (self.dir / "build" / "eb3c").symlink_to(harness.EB3C)
        text = page.read_text()
        if "\n$ createdb " in text:  # Debian's psycopg is for Debian's Python
            self.settings = {"PGHOST": str(postgres.shared().folder), "PGUSER": postgres.USER, "PATH": "/usr/bin:/bin"}
        for block in BLOCK.finditer(text):
            place = f"{page.name}:{text.count(chr(10), 0, block.start()) + 1}"
            settings = dict(word.split("=", 1) for word in block[3].split())
            self.run_block(block[2], settings, textwrap.dedent(block[4]), place)
        for target, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", re.sub(r"`.*?`", "", BLOCK.sub("", text))):
            linked = page.parent / target if target else page
            self.assertTrue(linked.exists(), f"{page.name} links to {target}")
            if anchor:
                self.assertIn(anchor, anchors(linked), f"{page.name} links to {target}#{anchor}")

    def test_a_wrong_transcript_fails(self):
        self.run_transcript("$ printf 'a\\nb c\\nd\\n'\n...\nb ...\nd\n", "right")
        with self.assertRaises(AssertionError):
            self.run_transcript("$ printf 'a\\nb\\n'\na\n", "wrong")


for each in PAGES:
    setattr(Manual, f"test_{each.stem.lower().replace('-', '_')}", lambda self, page=each: self.run_page(page))

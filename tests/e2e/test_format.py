"""Databases of format 1, as its first release wrote them, open and carry on."""

import shutil

from tests.support import clients, harness, postgres

FOLDER = harness.FIXTURES / "format1"


class Format1(clients.TestCase):
    def copies(self, name):
        yield str(shutil.copy(FOLDER / f"{name}.db", self.new_file()))
        url = postgres.shared().new_database()
        self.assertEqual(postgres.psql(url, "-f", FOLDER / f"{name}.sql").stderr, "")
        yield url

    def carry_on(self, name, *options):
        spec = FOLDER / f"{name.split('.')[0]}.eb3"
        after, expected = (spec.with_suffix(suffix).read_text() for suffix in [".after", ".out"])
        for database in self.copies(name):
            self.assertEqual(self.replay(spec, database, after, *options), expected)

    def test_cells(self):
        self.carry_on("club")

    def test_ambiguous_cells(self):
        self.carry_on("relay")

    def test_cells_in_a_proved_build(self):
        self.carry_on("club", "--prove")

    def test_derived_state_in_a_plain_build(self):
        self.carry_on("club.proved")

    def test_derived_state_in_a_proved_build(self):
        self.carry_on("club.proved", "--prove")

    def test_the_journal_migrates(self):
        spec = FOLDER / "club.eb3"
        for old in self.copies("club"):
            new = self.new_file()
            harness.eb3c("migrate", spec, "--from", old, "--db", new, status=0)
            self.assertEqual(self.replay(spec, new, (FOLDER / "club.after").read_text()), (FOLDER / "club.out").read_text())

    def test_the_expected_answers_are_the_references(self):
        for name in ["club", "relay"]:
            before, after, expected = ((FOLDER / f"{name}.{part}").read_text() for part in ["before", "after", "out"])
            self.assertTrue(clients.reference(FOLDER / f"{name}.eb3", before + after).endswith(expected))

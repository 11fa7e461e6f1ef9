"""An upgrade or a load that is killed part way leaves what there was before, or the whole result."""

import shutil
import signal

from tests.support import clients, harness, postgres
from tests.support.databases import answers, meta, sql

FORMAT_1 = harness.FIXTURES / "format1"
CLUB = FORMAT_1 / "club.eb3"


class Kills(clients.TestCase):
    def kill_throughout(self, fresh, command, check):
        """Each run starts from what the one before has left, until one gets to its commit."""
        killed = harness.program("killed")
        total = int(harness.run(killed, *command(fresh()), status=0).err.split()[-1])
        database, stride = fresh(), max(1, total // harness.scaled(4))
        for point in sorted({*range(stride, total, stride), *range(total - 3, total + 1)}):
            if harness.run(killed, *command(database), env={"EB3_KILL_AT": str(point)}).status != -signal.SIGKILL or check(database):
                break
        self.assertGreater(point, total / 2)
        return database

    def club_file(self):
        return str(shutil.copy(FORMAT_1 / "club.db", self.new_file()))

    def club_schema(self):
        url = postgres.shared().new_database()
        postgres.psql(url, "-f", FORMAT_1 / "club.sql")
        return url

    def test_an_upgrade(self):
        new = self.write("new.eb3", CLUB.read_text().replace("boat", "craft").replace("{single,", "{solo,"))
        hints = self.write("hints", "rename boat to craft; rename single to solo; fill outings() = 50;")

        def command(database):
            return ["upgrade", new, "--db", database, "--with", hints, "--from-spec", CLUB]

        def is_upgraded(database):
            if not meta(database, "origin"):
                self.assertEqual(sql(database, "SELECT count(*) FROM boat, outings WHERE size = 'single' AND outings = 3"), ["2"])
            return meta(database, "origin")

        for fresh in [self.club_file, self.club_schema]:
            database = self.kill_throughout(fresh, command, is_upgraded)
            harness.eb3c(*command(database)[: 4 if is_upgraded(database) else None], status=0)
            self.assertRegex(answers(new, database, "Sell(1)\nMoor(1)\n:dump"), r"(?s)^rejected\nok 50\n.*size\(-7\) = solo")

    def test_a_load(self):
        rows = self.write("rower.csv", "rowerKey\nann\nbob\n")

        def is_loaded(database):
            if database.endswith(".db"):
                return (self.dir / database).exists()
            return sql(database, "SELECT count(*) FROM pg_tables WHERE schemaname = current_schema()") != ["0"]

        for fresh in [self.new_file, postgres.shared().new_schema]:
            database = self.kill_throughout(fresh, lambda each: ["load", CLUB, "--db", each, rows], is_loaded)
            if not is_loaded(database):
                harness.eb3c("load", CLUB, "--db", database, rows, status=0)
            self.assertEqual(answers(CLUB, database, "Join(ann)\nLeave(bob)"), "rejected\nok\n")

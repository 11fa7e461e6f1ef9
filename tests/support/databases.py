"""Looking into a system's database from outside, on either engine."""

import contextlib
import sqlite3
from pathlib import Path

from tests.support import harness, postgres


def sql(database: str, text: str) -> list[str]:
    """The first column of the rows. A failure raises AssertionError."""
    if database.startswith("postgresql:"):
        return postgres.sql(database, text).splitlines()
    with contextlib.closing(sqlite3.connect(database)) as db, db:
        try:
            return [str(row[0]) for row in db.execute(text)]
        except sqlite3.Error as error:
            raise AssertionError(error) from error


def meta(database: str, name: str) -> str:
    return "".join(sql(database, f"SELECT value FROM eb3_meta WHERE name = '{name}'"))


def answers(spec: Path, database: str, trace: str, *options: object) -> str:
    """Without their reasons. The specification may have warnings."""
    result = harness.eb3c("run", spec, "--db", database, *options, stdin=trace, status=(0, 1))
    assert ": error: " not in result.err, result.err
    return harness.without_reasons(result.out)


def contents(database: str) -> bytes:
    """To tell whether anything has changed. pg_dump may add a random key, on lines of its own."""
    if not database.startswith("postgresql:"):
        return Path(database).read_bytes()
    url, _, schema = database.partition("&schema=")
    dump = harness.run(postgres.tool("pg_dump"), "-d", url, "-n", schema, status=0).out
    return "\n".join(line for line in dump.splitlines() if "restrict " not in line).encode()

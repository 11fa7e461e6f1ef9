"""Looking into a system's database from outside, on either engine."""

import contextlib
import sqlite3

from tests.support import postgres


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
    return sql(database, f"SELECT value FROM eb3_meta WHERE name = '{name}'")[0]

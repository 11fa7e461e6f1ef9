"""Runs the operations of a random schema on random rows, on the real engine."""

import contextlib
import random
import re
import sqlite3
from typing import NamedTuple

from tests.generator.schemas import PARAMETERS, TABLES, Schema
from tests.support import postgres

CONTENTS = " UNION ALL ".join(
    f"SELECT '{table} ' || " + " || ',' || ".join(f"coalesce(CAST({name} AS text), '')" for name in ("id", "a", "b", "c")) + f" FROM {table}"
    for table in TABLES
)


class Call(NamedTuple):
    rows: list[str]  # INSERTs, of which those that break a constraint are left out
    operation: str
    arguments: dict[str, str]


class Outcome(NamedTuple):
    end: str  # "commits", "loops" or "fails"; or "unfit" if an assertion is false at the start
    broken: tuple[str, ...] = ()
    contents: tuple[str, ...] = ()


def random_call(chance: random.Random, operation: str) -> Call:
    rows = []
    for table in TABLES:
        for key in chance.sample(range(4), chance.choice((0, 1, 2, 3, 3))):
            a, b, c = chance.choice(("NULL", "0", "1", "2", "3")), chance.randint(0, 3), chance.choice("kKm")
            rows.append(f"INSERT INTO {table} VALUES ({chance.randint(0, key) if table == 'r' else key}, {a}, {b}, '{c}')")
    return Call(rows, operation, {name: chance.choice(("0", "1", "2", "3", "CAST(NULL AS integer)")) for name in PARAMETERS})


def statements_of(schema: Schema, call: Call) -> list[str]:
    def argument(match: re.Match[str]) -> str:
        return f"(0 + {call.arguments[match[1]]})"

    return [re.sub(r":([xy])\b", argument, text) for text in schema.operations[call.operation]]


def falsehoods(schema: Schema, operation: str | None) -> str:
    """A query for the names of the assertions that are false, and of such theorems about the operation."""
    claims = {**schema.assertions, **{name: text for name, (on, text) in schema.theorems.items() if on == operation}}
    return " UNION ALL ".join(f"SELECT '{name}' WHERE NOT ({text})" for name, text in claims.items())


def old_tables(schema: Schema) -> list[str]:
    return [f"CREATE TABLE old.{table} (id integer, a integer, b integer, c text{schema.collation})" for table in TABLES]


def run_on_sqlite(schema: Schema, call: Call) -> Outcome:
    with contextlib.closing(sqlite3.connect(":memory:", isolation_level=None)) as db:
        db.executescript(";".join([*schema.pragmas, *schema.tables, "ATTACH ':memory:' AS old", *old_tables(schema)]))
        for row in call.rows:
            with contextlib.suppress(sqlite3.IntegrityError):
                db.execute(row)
        if db.execute(falsehoods(schema, None)).fetchall():
            return Outcome("unfit")
        db.executescript(";".join([*schema.triggers, *(f"INSERT INTO old.{table} SELECT * FROM main.{table}" for table in TABLES)]))
        db.set_progress_handler(lambda: 1, 300_000)
        try:
            db.executescript(";".join(["BEGIN", *statements_of(schema, call), "COMMIT"]))
            broken, contents = (tuple(sorted(text for (text,) in db.execute(query))) for query in (falsehoods(schema, call.operation), CONTENTS))
        except sqlite3.Error as error:
            return Outcome("loops" if "too many levels" in str(error) else "fails")
        return Outcome("commits", broken, contents)


def trial_function(schema: Schema, operation: str) -> str:
    """It makes one call in a subtransaction, which its last RAISE rolls back."""
    disable, enable = ("".join(f"ALTER TABLE {table} {how} TRIGGER USER; " for table in TABLES) for how in ("DISABLE", "ENABLE"))
    statements = statements_of(schema, Call([], operation, {name: f"given_{name}" for name in PARAMETERS}))
    return f"""CREATE FUNCTION try_{operation}(loads text[], given_x integer, given_y integer) RETURNS text LANGUAGE plpgsql AS $$
        DECLARE load text;
        BEGIN
            SET CONSTRAINTS ALL IMMEDIATE; {disable}
            FOREACH load IN ARRAY loads LOOP BEGIN EXECUTE load; EXCEPTION WHEN integrity_constraint_violation THEN END; END LOOP;
            {enable} SET CONSTRAINTS ALL DEFERRED; {"".join(f"INSERT INTO old.{table} TABLE {table}; " for table in TABLES)}
            IF EXISTS ({falsehoods(schema, None)}) THEN RAISE 'unfit||'; END IF;
            {"; ".join(re.sub("^SELECT", "PERFORM", text) for text in statements)};
            SET CONSTRAINTS ALL IMMEDIATE;
            RAISE 'commits|%|%', array_to_string(ARRAY({falsehoods(schema, operation)}), ';'), array_to_string(ARRAY({CONTENTS}), ';');
        EXCEPTION WHEN query_canceled OR OTHERS THEN
            RETURN CASE SQLSTATE WHEN 'P0001' THEN SQLERRM WHEN '54001' THEN 'loops||' ELSE 'fails||' END;
        END $$"""


def run_on_postgres(schema: Schema, calls: list[Call]) -> list[Outcome]:
    script = ["DROP SCHEMA IF EXISTS old, public CASCADE", "CREATE SCHEMA old", "CREATE SCHEMA public", *old_tables(schema)]
    script += [*schema.tables, *schema.routines, *schema.triggers, *(trial_function(schema, name) for name in schema.operations)]
    script += ["SET max_stack_depth = '400kB'", "SET jit = off", "SET statement_timeout = '2s'"]  # rows may double at each level
    for call in calls:
        script.append(f"SELECT try_{call.operation}(ARRAY[{', '.join(f'$${row}$$' for row in call.rows)}]::text[], {', '.join(call.arguments.values())})")
    done = postgres.psql(postgres.shared().url(), *(word for statement in script for word in ("-c", statement)))
    assert not done.returncode, done.stderr + schema.text()
    lines = (line.split("|") for line in done.stdout.splitlines())
    return [Outcome(end, *(tuple(sorted(filter(None, part.split(";")))) for part in parts)) for end, *parts in lines]


def run(schema: Schema, calls: list[Call]) -> list[Outcome]:
    return run_on_postgres(schema, calls) if schema.on_postgres else [run_on_sqlite(schema, call) for call in calls]


def in_other_order(schema: Schema) -> Schema:
    """SQLite fires triggers by their age, and PostgreSQL by their names."""
    return schema._replace(triggers=[re.sub(r"TRIGGER t\d", f"TRIGGER t{i}", text) for i, text in enumerate(reversed(schema.triggers))])

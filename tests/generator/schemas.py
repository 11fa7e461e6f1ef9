"""Random schemas with triggers, operations and assertions for `eb3c audit`, and a real engine to run them on."""

import random
import re
import sqlite3
from typing import NamedTuple

from tests.support import postgres

TABLES = ("p", "q", "r")
PARAMETERS = ("x", "y")


class Schema(NamedTuple):
    on_postgres: bool
    tables: list[str]
    pragmas: list[str]
    triggers: list[str]
    operations: dict[str, list[str]]
    assertions: dict[str, str]
    theorems: dict[str, tuple[str, str]]  # the operation, and the condition

    def text(self) -> str:
        lines = [f"{statement};" for statement in (*self.pragmas, *self.tables, *self.triggers)]
        for name, statements in self.operations.items():
            lines += [f"-- name: {name}", *(f"{statement};" for statement in statements)]
        lines += [f"CREATE ASSERTION {name} CHECK ({text});" for name, text in self.assertions.items()]
        lines += [f"CREATE ASSERTION {name} AFTER {on} CHECK ({text});" for name, (on, text) in self.theorems.items()]
        return "\n".join(lines) + "\n"


class Maker:
    """Every table has the columns id, a and b. The first two have id as their key."""

    def __init__(self, seed: int, on_postgres: bool) -> None:
        self.random = random.Random(seed)
        self.on_postgres = on_postgres

    def pick(self, *choices: str) -> str:
        return self.random.choice(choices)

    def column(self) -> str:
        return self.pick("a", "a", "b", "b", "id")

    def value(self, names: list[str]) -> str:
        name, table = self.pick(*names), self.pick(*TABLES)
        total = f"(SELECT {self.pick('count(*)', 'max(s.a)', 'sum(s.b)')} FROM {table} s WHERE s.a = {name})"
        return self.pick(name, name, name, name, f"{name} + 1", f"{name} - 1", f"coalesce({name}, 0)", "0", "1", total)

    def condition(self, own: str, names: list[str]) -> str:
        column, name, table = f"{own}.{self.column()}", self.pick(*names), self.pick(*TABLES)
        return self.pick(
            f"{own}.id = {name}",
            f"{own}.id = {name}",
            f"{column} {self.pick('=', '<>', '<', '>=')} {name}",
            f"{column} = {name}",
            f"{column} IS NULL",
            f"{column} {self.pick('IN', 'NOT IN')} (SELECT s.{self.column()} FROM {table} s)",
            f"{self.pick('', 'NOT ')}EXISTS (SELECT 1 FROM {table} s WHERE s.{self.column()} = {column})",
        )

    def statement(self, names: list[str]) -> str:
        table, source = self.pick(*TABLES), self.pick(*TABLES)
        policy = "" if self.on_postgres else self.pick("", "", "", " OR IGNORE", " OR REPLACE")
        row = f"({self.pick(*names)}, {self.value(names)}, {self.value(names)})"
        action = self.pick("NOTHING", f"UPDATE SET b = {table}.b + excluded.b")
        column = self.column()
        changed = self.pick(f"{column} + 1", self.value([*names, f"{table}.a", f"{table}.b"]))
        update = f"UPDATE{policy} {table} SET {column} = {changed} WHERE {self.condition(table, names)}"
        return self.pick(
            f"INSERT{policy} INTO {table} VALUES {row}",
            f"INSERT INTO {table} VALUES {row}" + ("" if table == "r" else f" ON CONFLICT (id) DO {action}"),
            f"INSERT{policy} INTO {table} SELECT t.id + 1, t.a, t.b FROM {source} t WHERE {self.condition('t', names)}",
            update,
            update,
            f"DELETE FROM {table} WHERE {self.condition(table, names)}",
            f"DELETE FROM {table} WHERE {self.condition(table, names)}",
        )

    def trigger(self, name: str) -> list[str]:
        timing, event = self.pick("AFTER", "AFTER", "BEFORE"), self.pick("INSERT", "UPDATE", "UPDATE OF a", "DELETE")
        rows = {"INSERT": ["NEW"], "DELETE": ["OLD"]}.get(event, ["NEW", "OLD"])
        names = [f"{row}.{column}" for row in rows for column in ("id", "a", "b")]
        test = f"{self.pick(*names)} {self.pick('<', '<>', '=')} {self.pick(*names, '1', '2')}"
        when = self.pick("", f" WHEN ({test})")
        head = f"CREATE TRIGGER {name} {timing} {event} ON {self.pick(*TABLES)} FOR EACH"
        body = self.statement(names)
        if not self.on_postgres:
            guard = f"SELECT RAISE({self.pick('IGNORE', 'ABORT, no')}) WHERE {test}"
            return [f"{head} ROW{when} BEGIN {self.pick(body, body, body, guard)}; END"]
        if self.random.random() < 0.15:
            head, body = f"{head} STATEMENT", self.statement(["1", "2"])
        else:
            head = f"{head} ROW{when}"
            guard = f"IF {test} THEN {self.pick('RETURN NULL', 'RAISE division_by_zero')}; END IF"
            body = self.pick(body, body, body, guard, f"{rows[0]}.b := {self.value(names)}")
        code = f"BEGIN {body}; RETURN {rows[0]}; END"
        return [f"CREATE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql AS $$ {code} $$", f"{head} EXECUTE FUNCTION {name}()"]

    def claim(self, first: str) -> str:
        second, own, other = self.pick(*TABLES), f"m.{self.column()}", f"n.{self.column()}"
        total = self.pick("count(*)", "sum(n.b)", "min(n.b)")
        return self.pick(
            f"NOT EXISTS (SELECT * FROM {first} m WHERE {own} {self.pick('< 0', '> 2', '= 1', 'IS NULL')})",
            f"NOT EXISTS (SELECT * FROM {first} m WHERE {own} NOT IN (SELECT {other} FROM {second} n))",
            f"NOT EXISTS (SELECT * FROM {first} m JOIN {second} n ON n.id = m.id WHERE {own} > {other})",
            f"NOT EXISTS (SELECT * FROM {first} m WHERE m.b < (SELECT {total} FROM {second} n WHERE n.a = m.id))",
            f"NOT EXISTS (SELECT {own} FROM {first} m GROUP BY {own} HAVING count(*) > 1)",
            f"(SELECT count(*) FROM {first}) {self.pick('<=', '>=')} (SELECT count(*) FROM {second})",
            f"EXISTS (SELECT * FROM {first} m WHERE {own} >= 0)",
        )

    def schema(self) -> Schema:
        actions = ("CASCADE", "SET NULL", "NO ACTION")
        reference = f" REFERENCES {self.pick('p', 'p', 'q')} ON DELETE {self.pick(*actions)} ON UPDATE {self.pick(*actions)}"
        tables = [
            f"CREATE TABLE p (id integer PRIMARY KEY, a integer{self.pick('', ' UNIQUE')}, b integer NOT NULL)",
            f"CREATE TABLE q (id integer PRIMARY KEY, a integer{self.pick('', reference, reference)}, b integer CHECK (b >= 0))",
            "CREATE TABLE r (id integer, a integer, b integer)",
        ]
        pragmas = [f"PRAGMA {name} = {self.pick('ON', 'OFF')}" for name in ("foreign_keys", "recursive_triggers")]
        triggers = [text for i in range(self.random.randint(1, 3)) for text in self.trigger(f"t{i}")]
        names = [f":{name}" for name in PARAMETERS]
        operations = {f"Op{i}": [self.statement(names) for _ in range(self.random.choice((1, 1, 2)))] for i in range(3)}
        assertions = {f"a{i}": self.claim(self.pick(*TABLES)) for i in range(2)}
        theorems = {f"after{name}": (name, self.claim(f"old.{self.pick(*TABLES)}")) for name in operations}
        return Schema(self.on_postgres, tables, [] if self.on_postgres else pragmas, triggers, operations, assertions, theorems)


def random_rows(chance: random.Random) -> list[str]:
    """Statements that load a few rows, which may break any constraint."""
    statements = []
    for table in TABLES:
        for key in chance.sample(range(4), chance.choice((0, 1, 2, 2, 3))):
            first, second = chance.choice(("NULL", "0", "1", "2", "3")), chance.randint(0, 3)
            statements.append(f"INSERT INTO {table} VALUES ({key}, {first}, {second})")
    return statements


def with_arguments(text: str, arguments: dict[str, str]) -> str:
    return re.sub(r":([xy])\b", lambda match: arguments[match[1]], text)


def falsehoods(claims: dict[str, str]) -> str:
    """A query for the names of the claims that are false."""
    return " UNION ALL ".join(f"SELECT '{name}' WHERE NOT ({text})" for name, text in claims.items())


def claims_after(schema: Schema, operation: str) -> dict[str, str]:
    return {**schema.assertions, **{name: text for name, (on, text) in schema.theorems.items() if on == operation}}


def run_on_sqlite(schema: Schema, rows: list[str], operation: str, arguments: dict[str, str]) -> list[str]:
    """What the call shows: `commits` and the claims that it breaks, or `loops`, or nothing."""
    db = sqlite3.connect(":memory:", isolation_level=None)
    try:
        db.executescript(";".join([*schema.tables, *rows, *schema.triggers, *schema.pragmas, "ATTACH ':memory:' AS old"]))
        has_orphans = "PRAGMA foreign_keys = ON" in schema.pragmas and db.execute("PRAGMA foreign_key_check").fetchall()
        if has_orphans or db.execute(falsehoods(schema.assertions)).fetchall():
            return []
        db.executescript("".join(f"CREATE TABLE old.{table} AS SELECT * FROM main.{table};" for table in TABLES))
        db.set_progress_handler(lambda: 1, 2_000_000)
        db.executescript(with_arguments(";".join(["BEGIN", *schema.operations[operation], "COMMIT"]), arguments))
        return ["commits", *(name for (name,) in db.execute(falsehoods(claims_after(schema, operation))))]
    except sqlite3.Error as error:
        return ["loops"] if "too many levels" in str(error) else []
    finally:
        db.close()


def run_on_postgres(schema: Schema, calls: list[tuple[list[str], str, dict[str, str]]]) -> list[list[str]]:
    """Likewise for many calls, each in a subtransaction that its last RAISE rolls back."""
    script = ["CREATE SCHEMA IF NOT EXISTS old", "DROP SCHEMA public CASCADE", "CREATE SCHEMA public", *schema.tables, *schema.triggers]
    script += [f"CREATE TABLE IF NOT EXISTS old.{table} (id integer, a integer, b integer)" for table in TABLES]
    script += ["SET max_stack_depth = '200kB'", "CREATE TABLE outcome (place serial, words text)"]
    for rows, operation, arguments in calls:
        steps = [*(f"ALTER TABLE {table} DISABLE TRIGGER USER" for table in TABLES), *rows]
        steps += [f"ALTER TABLE {table} ENABLE TRIGGER USER; INSERT INTO old.{table} TABLE {table}" for table in TABLES]
        steps += [f"ASSERT NOT EXISTS ({falsehoods(schema.assertions)})"]
        steps += [with_arguments(statement, arguments) for statement in schema.operations[operation]]
        steps += [f"RAISE 'commits %', array_to_string(ARRAY({falsehoods(claims_after(schema, operation))}), ' ')"]
        script.append(
            f"DO $$ BEGIN {'; '.join(steps)}; EXCEPTION WHEN assert_failure OR OTHERS THEN INSERT INTO outcome (words) "
            "VALUES (CASE SQLSTATE WHEN 'P0001' THEN SQLERRM WHEN '54001' THEN 'loops' ELSE '' END); END $$"
        )
    script.append("SELECT '>' || words FROM outcome ORDER BY place")
    done = postgres.psql(postgres.shared().url(), *(word for statement in script for word in ("-c", statement)))
    assert not done.returncode, done.stderr
    return [line[1:].split() for line in done.stdout.splitlines()]

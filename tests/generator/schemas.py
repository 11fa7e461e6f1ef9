"""Random schemas with triggers, operations and claims for `eb3c audit`."""

import random
from typing import NamedTuple

TABLES = ("p", "q", "r")
PARAMETERS = ("x", "y")


class Schema(NamedTuple):
    on_postgres: bool
    collation: str  # of every column c
    pragmas: list[str]
    tables: list[str]
    routines: list[str]
    triggers: list[str]  # in the order of their names
    operations: dict[str, list[str]]
    assertions: dict[str, str]
    theorems: dict[str, tuple[str, str]]  # the operation, and the condition

    def text(self) -> str:
        lines = [f"{statement};" for statement in (*self.pragmas, *self.tables, *self.routines, *self.triggers)]
        for name, statements in self.operations.items():
            lines += [f"-- name: {name}", *(f"{statement};" for statement in statements)]
        lines += [f"CREATE ASSERTION {name} CHECK ({text});" for name, text in self.assertions.items()]
        lines += [f"CREATE ASSERTION {name} AFTER {on} CHECK ({text});" for name, (on, text) in self.theorems.items()]
        return "\n".join(lines) + "\n"


class Maker:
    """Every table has the integers id, a and b, and the text c. The first two have id as their key; v is a view."""

    def __init__(self, seed: int, on_postgres: bool) -> None:
        self.random = random.Random(seed)
        self.on_postgres = on_postgres
        self.sources = [*TABLES, *TABLES, "v"]  # that a statement may read
        self.targets = list(TABLES)
        self.routines: list[str] = []

    def pick(self, *choices: str) -> str:
        return self.random.choice(choices)

    def by_dialect(self, postgres: str, sqlite: str) -> str:
        return postgres if self.on_postgres else sqlite

    def column(self) -> str:
        return self.pick("a", "a", "b", "b", "id")

    def word(self) -> str:
        return self.pick("'k'", "'K'", "'m'", "'1'")

    def value(self, names: list[str]) -> str:
        name, other, table = self.pick(*names), self.pick(*names), self.pick(*self.sources)
        total = self.pick("count(*)", "count(s.a)", "count(DISTINCT s.b)", "max(s.a)", "min(s.b)", "sum(s.b)")
        rare = self.pick(
            f"{name} {self.pick('/ 2', '% 2', '* 2', '* 0.5', '- 0.5')}",
            f"{name} {self.pick('+', '-', '*')} {other}",
            f"CASE WHEN {name} {self.pick('<', '=')} {other} THEN {other} {self.pick('', 'ELSE 2')} END",
            f"{self.pick('nullif', self.by_dialect('least', 'min'))}({name}, {other})",
            f"(SELECT s.b FROM {table} s WHERE s.{self.column()} = {name})",
            f"(SELECT s.{self.column()} FROM {table} s ORDER BY s.{self.column()} {self.pick('ASC', 'DESC')} LIMIT 1)",
        )
        common = (f"{name} + 1", f"{name} - 1", f"coalesce({name}, 0)", "0", "1", f"(SELECT {total} FROM {table} s WHERE s.a = {name})")
        return self.pick(name, name, name, name, rare, rare, *common)

    def condition(self, own: str, names: list[str]) -> str:
        column, name, table = f"{own}.{self.column()}", self.pick(*names), self.pick(*self.sources)
        if self.random.random() < 0.15:
            return f"{self.pick('', 'NOT ')}({self.condition(own, names)} {self.pick('AND', 'OR')} {self.condition(own, names)})"
        rare = self.pick(
            f"{column} IS DISTINCT FROM {name}",
            f"{column} NOT IN ({name}, 1)",
            f"({own}.a, {own}.b) {self.pick('IN', 'NOT IN')} (SELECT s.id, s.a FROM {table} s)",
            f"{column} >= {self.by_dialect(self.pick('ALL', 'ANY'), '')} (SELECT s.a FROM {table} s)",
            f"{self.pick(f'{own}.c', f'lower({own}.c)')} {self.pick('=', '<>', '<')} {self.word()}",
        )
        return self.pick(
            f"{own}.id = {name}",
            f"{own}.id = {name}",
            f"{column} {self.pick('=', '<>', '<', '>=')} {name}",
            f"{column} = {name}",
            f"{column} IS NULL",
            f"{column} {self.pick('IN', 'NOT IN')} (SELECT s.{self.column()} FROM {table} s)",
            f"{self.pick('', 'NOT ')}EXISTS (SELECT 1 FROM {table} s WHERE s.{self.column()} = {column})",
            rare,
            rare,
        )

    def query(self, names: list[str]) -> str:
        """Of the columns id, a and b. It ends in a clause after which SQLite can read ON CONFLICT."""
        first, second, where = self.pick(*self.sources), self.pick(*self.sources), f"WHERE {self.condition('t', names)}"
        plain = f"SELECT {self.pick('t.id + 1', 't.id', 't.b')} AS id, t.a, t.b FROM {first} t {where}"
        return self.pick(
            plain,
            plain,
            f"SELECT DISTINCT t.a AS id, t.a, t.b FROM {first} t {where}",
            f"SELECT t.a AS id, count(*) AS a, sum(t.b) AS b FROM {first} t {where} GROUP BY t.a {self.pick('', 'HAVING count(*) > 1')}",
            f"SELECT t.id, u.a, t.b FROM {first} t {self.pick('', 'LEFT', 'FULL')} JOIN {second} u ON u.{self.column()} = t.a {where}",
            f"SELECT id, a, b FROM {second} {self.pick('UNION', 'UNION ALL', 'EXCEPT', 'INTERSECT')} {plain}",
        )

    def policy(self) -> str:
        return self.by_dialect("", self.pick("", "", "", " OR IGNORE", " OR REPLACE"))

    def insertion(self, table: str, names: list[str]) -> str:
        rows = [f"({self.pick(*names)}, {self.value(names)}, {self.value(names)})" for _ in range(2)]
        source = self.pick(f"VALUES {rows[0]}", f"VALUES {rows[0]}", f"VALUES {', '.join(rows)}", self.query(names), self.query(names))
        change = f"UPDATE SET {self.pick('a', 'b')} = {self.pick(f'{table}.b + excluded.b', 'excluded.a', self.value(names))}"
        action = self.pick("NOTHING", change, f"{change} WHERE {table}.b < excluded.b")
        upsert = self.pick("", f" ON CONFLICT (id) DO {action}") if table in ("p", "q") else ""
        return f"INSERT{self.policy()} INTO {table} (id, a, b) {source}{upsert}"

    def change(self, table: str, names: list[str]) -> str:
        column, own, where = self.column(), [*names, f"{table}.a", f"{table}.b"], f"WHERE {self.condition(table, names)}"
        assignments = self.pick(
            f"{column} = {table}.{column} + 1",
            f"{column} = {table}.{column} - {self.pick(*names)}",
            f"{column} = {self.value(own)}",
            f"{column} = {self.value(own)}",
            f"(a, b) = ({self.value(own)}, {self.value(own)})",
            f"c = {self.word()}",
        )
        update = f"UPDATE{self.policy()} {table} SET {assignments}"
        joined = f"{self.pick(*self.sources)} j WHERE j.{self.column()} = {table}.{self.column()}"
        deletion = f"DELETE FROM {table} {where}"
        return self.pick(
            *(self.insertion(table, names), f"{update} {where}", deletion) * 3,
            f"{update} {where}",
            f"UPDATE {table} SET {column} = {self.value([*own, 'j.b', 'j.b'])} FROM {joined}",
            self.by_dialect(f"DELETE FROM {table} USING {joined}", update),
        )

    def statement(self, names: list[str]) -> str:
        return self.change(self.pick(*self.targets), names)

    def with_common_table(self, names: list[str]) -> str:
        table = self.pick(*TABLES)
        rows = self.query(names)
        if self.on_postgres:
            rows = self.pick(rows, f"{self.change(table, names)} RETURNING {table}.id, {table}.a, {table}.b")
        sources, self.sources = self.sources, ["(SELECT *, 'k' AS c FROM w)"] * 3 + [table]
        statement, self.sources = self.statement(names), sources
        return f"WITH w AS ({rows}) {statement}"

    def test(self, names: list[str]) -> str:
        return f"{self.pick(*names)} {self.pick('<', '<>', '=', '>')} {self.pick(*names, '1', '2')}"

    def code(self, names: list[str], leave: str) -> str:
        """Statements of PL/pgSQL, which has the variables m, n and e."""
        first, table, more = self.statement(names), self.pick(*self.sources), [*names, "m", "m", "n"]
        rows, second = f"FROM {table} t WHERE {self.condition('t', names)}", self.statement(more)
        stop = self.pick(leave, "RAISE division_by_zero")
        exits = self.pick("", f"{self.pick('EXIT', 'CONTINUE')} WHEN {self.test(['e.a', 'e.b'])}; ")
        return self.pick(
            first,
            first,
            f"IF {self.test(names)} THEN {stop}; END IF",
            f"IF {self.test(names)} THEN {first}; ELSE {second}; END IF",
            f"SELECT t.a, t.b INTO {self.pick('', 'STRICT')} m, n {rows} {self.pick('', 'ORDER BY t.a', 'ORDER BY t.b DESC')}; {second}",
            f"{self.pick(first, f'PERFORM 1 {rows}')}; IF {self.pick('', 'NOT')} FOUND THEN {self.pick(stop, second)}; END IF",
            f"{first}; GET DIAGNOSTICS m = ROW_COUNT; {second}",
            f"FOR e IN SELECT t.* {rows} LOOP {exits}{self.statement([*more, 'e.id', 'e.a', 'e.b'])}; m := m + 1; END LOOP",
            f"BEGIN m := 2; {first}; EXCEPTION WHEN integrity_constraint_violation THEN {second}; END",
        )

    def function(self, head: str, code: str) -> None:
        variables = "DECLARE m integer := 0; n integer; e record;"
        self.routines.append(f"CREATE FUNCTION {head} LANGUAGE plpgsql AS $$ {variables} BEGIN {code}; END $$")

    def trigger(self, name: str, table: str, timing: str, event: str) -> str:
        rows = {"INSERT": ["NEW"], "DELETE": ["OLD"]}.get(event, ["NEW", "OLD"])
        names = [f"{row}.{column}" for row in rows for column in ("id", "a", "b")]
        when = self.pick("", f" WHEN ({self.test(names)})") if table != "v" else ""
        head = f"TRIGGER {name} {timing} {event} ON {table}"
        if not self.on_postgres:
            guard = f"SELECT RAISE({self.pick('IGNORE', 'ABORT, no')}) WHERE {self.test(names)}"
            body = "".join(f"{self.pick(*[self.statement(names)] * 3, guard)}; " for _ in range(self.random.choice((1, 1, 2))))
            return f"CREATE {head}{when} BEGIN {body}END"
        kind = self.pick("row", "row", "row", "row", "statement", "deferred") if table != "v" else "row"
        if kind == "statement":
            transitions = rows if timing == "AFTER" and " OF " not in event else []
            sources, self.sources = self.sources, self.sources + [f"{row}_rows" for row in transitions] * 6
            code, self.sources = self.code(["1", "2"], "RETURN NULL"), sources
            head += f"{' REFERENCING' * bool(transitions)}{''.join(f' {row} TABLE {row}_rows' for row in transitions)} FOR EACH STATEMENT"
        elif kind == "deferred" and timing == "AFTER":
            code = f"IF EXISTS (SELECT FROM {self.pick(*TABLES)} t WHERE {self.condition('t', names)}) THEN RAISE division_by_zero; END IF"
            head = f"CONSTRAINT {head} INITIALLY DEFERRED FOR EACH ROW{when}"
        else:
            code = self.pick(*[self.code(names, "RETURN NULL")] * 4, f"{rows[0]}.{self.column()} := {self.value(names)}")
            head += f" FOR EACH ROW{when}"
        self.function(f"{name}() RETURNS trigger", f"{code}; RETURN {rows[0]}")
        return f"CREATE {head} EXECUTE FUNCTION {name}()"

    def triggers(self) -> list[str]:
        events: list[tuple[str, str, str]] = []
        for _ in range(self.random.randint(1, 3)):
            event = (self.pick(*TABLES), self.pick("AFTER", "AFTER", "BEFORE"), self.pick("INSERT", "UPDATE", "UPDATE OF a", "DELETE"))
            events.append(events[-1] if events and self.random.random() < 0.3 else event)
        has_view = self.random.random() < 0.1
        events += [("v", "INSTEAD OF", event) for event in ("INSERT", "UPDATE", "DELETE") if has_view]
        triggers = [self.trigger(f"t{i}", *event) for i, event in enumerate(events)]
        self.targets += [table for table, _, _ in events] * 2
        return triggers

    def operation(self, name: str) -> list[str]:
        names = [f":{parameter}" for parameter in PARAMETERS]
        if self.on_postgres and self.random.random() < 0.3:
            self.function(f"run_{name}(x integer, y integer) RETURNS void", self.code(list(PARAMETERS), "RETURN"))
            return [f"SELECT run_{name}(:x, :y)"]
        return [self.pick(*[self.statement(names)] * 6, self.with_common_table(names)) for _ in range(self.random.choice((1, 1, 2)))]

    def claim(self, first: str, second: str) -> str:
        own, other = f"m.{self.column()}", f"n.{self.column()}"
        total = self.pick("count(*)", "sum(n.b)", "min(n.b)", "max(n.a)")
        test = self.pick(f"{own} < 0", f"{own} > 3", f"{own} = 1", f"{own} IS NULL", f"{own} > 0 AND {own} < 1", f"m.c = {self.word()}")
        differ = self.pick(f"{own} > {other}", "m.b <> n.b", "m.b > n.b + 1", "m.b + 1 < n.b", "m.a IS DISTINCT FROM n.a", "m.c <> n.c")
        size = self.pick("count(*)", "coalesce(sum(b), 0)", "count(a)", "max(b)")
        return self.pick(
            f"NOT EXISTS (SELECT * FROM {first} m WHERE {test})",
            f"NOT EXISTS (SELECT * FROM {first} m WHERE {own} NOT IN (SELECT {other} FROM {second} n))",
            f"NOT EXISTS (SELECT * FROM {first} m JOIN {second} n ON n.id = m.id WHERE {differ})",
            f"NOT EXISTS (SELECT * FROM {first} m JOIN {second} n ON n.id = m.id WHERE {differ})",
            f"NOT EXISTS (SELECT * FROM {first} m WHERE m.b {self.pick('<', '<>')} (SELECT {total} FROM {second} n WHERE n.a = m.id))",
            f"NOT EXISTS (SELECT {own} FROM {first} m GROUP BY {own} HAVING count(*) > {self.pick('1', '2')})",
            f"NOT EXISTS (SELECT {own} FROM {first} m EXCEPT SELECT {own} FROM {second} m)",
            f"(SELECT {size} FROM {first}) {self.pick('<=', '>=', '<= 1 +', '+ 1 >=')} (SELECT {size} FROM {second})",
            f"EXISTS (SELECT * FROM {first} m WHERE {own} >= 0)",
        )

    def theorem(self) -> str:
        table = self.pick(*TABLES)
        return self.claim(*self.random.sample([table, f"old.{self.pick(table, table, table, *TABLES)}"], 2))

    def reference(self, *parents: str) -> str:
        actions = ("CASCADE", "CASCADE", "SET NULL", "SET DEFAULT", "NO ACTION", "RESTRICT")
        deferral = self.pick("", "", " DEFERRABLE INITIALLY DEFERRED")
        return f" REFERENCES {self.pick(*parents)} ON DELETE {self.pick(*actions)} ON UPDATE {self.pick(*actions)}{deferral}"

    def tables(self, collation: str) -> list[str]:
        policy = self.by_dialect("", self.pick("", "", " ON CONFLICT REPLACE", " ON CONFLICT IGNORE"))
        unique = self.pick("", "", f" UNIQUE{policy}", self.by_dialect(" UNIQUE INITIALLY DEFERRED", " UNIQUE"))
        text, to_parent = f"c text{collation} DEFAULT 'k'", self.reference("p", "p", "q")
        return [
            f"CREATE TABLE p (id integer PRIMARY KEY, a integer{unique}, b integer NOT NULL{policy} DEFAULT 1, {text})",
            f"CREATE TABLE q (id integer PRIMARY KEY, a integer DEFAULT 0{self.pick('', to_parent, to_parent)}, b integer CHECK (b >= 0), {text})"
            + self.by_dialect("", self.pick("", "", " WITHOUT ROWID")),
            f"CREATE TABLE r (id integer, a integer{self.pick('', '', self.reference('p', 'q'))}, b integer, {text})",
            f"CREATE VIEW v AS SELECT id, a, b, c FROM {self.pick(*TABLES)} WHERE {self.pick('b > 0', 'a <> b', 'a IS NOT NULL')}",
            *[f"CREATE UNIQUE INDEX i ON {self.pick('q (a) WHERE b > 1', 'r (id, a)', 'q (c, b)')}"] * (self.random.random() < 0.25),
        ]

    def schema(self, theorems_each: int) -> Schema:
        collation = self.by_dialect("", self.pick("", " COLLATE NOCASE"))
        pragmas = [f"PRAGMA foreign_keys = {self.pick('ON', 'ON', 'OFF')}", f"PRAGMA recursive_triggers = {self.pick('ON', 'OFF')}"]
        tables, triggers = self.tables(collation), self.triggers()
        operations = {f"Op{i}": self.operation(f"op{i}") for i in range(3)}
        assertions = {"kept": self.claim(self.pick(*self.sources), self.pick(*TABLES))}
        theorems = {f"after{name}_{i}": (name, self.theorem()) for name in operations for i in range(theorems_each)}
        pragmas = [] if self.on_postgres else pragmas
        return Schema(self.on_postgres, collation, pragmas, tables, self.routines, triggers, operations, assertions, theorems)

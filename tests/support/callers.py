"""Clients that know nothing of the runtime: they load the SQL files, and call the API's functions."""

import ctypes
import ctypes.util
import json
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from tests.support import harness, postgres

_libpq = ctypes.CDLL(ctypes.util.find_library("pq"))
for _name, _result in [("PQconnectdb", ctypes.c_void_p), ("PQgetResult", ctypes.c_void_p)]:
    getattr(_libpq, _name).restype = _result
for _name in ("PQgetvalue", "PQresultErrorField", "PQerrorMessage"):
    getattr(_libpq, _name).restype = ctypes.c_char_p

FATAL_ERROR = 7  # of ExecStatusType
FILES = ("schema.postgres.sql", "transactions.postgres.sql", "api.postgres.sql")


class Reply(NamedTuple):
    value: str | None = None  # the first column of the first row
    state: str = ""  # of an error
    message: str = ""  # with its detail, hint and context


class Connection:
    """libpq, as every driver uses it. A statement can be sent without waiting for its reply."""

    def __init__(self, test: harness.TestCase, url: str) -> None:
        self._connection = ctypes.c_void_p(_libpq.PQconnectdb(url.partition("&schema=")[0].encode()))
        test.addCleanup(self.close)
        assert not _libpq.PQstatus(self._connection), _libpq.PQerrorMessage(self._connection)
        self.process: int = _libpq.PQbackendPID(self._connection)

    def close(self) -> None:
        if self._connection:
            _libpq.PQfinish(self._connection)
        self._connection = ctypes.c_void_p()

    def send(self, statement: str, *parameters: str | None) -> None:
        values = (ctypes.c_char_p * len(parameters))(*(None if value is None else value.encode() for value in parameters))
        if parameters:
            _libpq.PQsendQueryParams(self._connection, statement.encode(), len(values), None, values, None, None, 0)
        else:
            _libpq.PQsendQuery(self._connection, statement.encode())

    def is_busy(self) -> bool:
        return bool(_libpq.PQconsumeInput(self._connection) and _libpq.PQisBusy(self._connection))

    def reply(self) -> Reply:
        reply = Reply(state="08003")
        while address := _libpq.PQgetResult(self._connection):
            result = ctypes.c_void_p(address)
            state, *texts = ((_libpq.PQresultErrorField(result, ord(field)) or b"").decode() for field in "CMDHW")
            has_value = _libpq.PQntuples(result) and _libpq.PQnfields(result) and not _libpq.PQgetisnull(result, 0, 0)
            value = _libpq.PQgetvalue(result, 0, 0).decode() if has_value else None
            reply = Reply(value, state or ("08006" if _libpq.PQresultStatus(result) == FATAL_ERROR else ""), "\n".join(texts))
            _libpq.PQclear(result)
        return reply

    def attempt(self, statement: str, *parameters: str | None) -> Reply:
        self.send(statement, *parameters)
        return self.reply()

    def run(self, statement: str, *parameters: str | None) -> str | None:
        reply = self.attempt(statement, *parameters)
        assert not reply.state, f"{statement}\n{reply}"
        return reply.value


_TOKEN = re.compile(r'\s*(?:(\w+\'*): )?("(?:[^"\\]|\\.)*"|[][(){}]|[^][(){},\s]+),?')


def _values(tokens: Iterator[re.Match[str]]) -> object:
    names, items = [], []
    for token in tokens:
        name, word = token.groups()
        if word in ")]}":
            break
        names.append(name)
        is_json = re.fullmatch(r'".*"|-?\d+|true|false|null', word)
        items.append(_values(tokens) if word in "([{" else json.loads(word) if is_json else word)
    return dict(zip(names, items)) if any(names) else items


def parse_values(text: str) -> list[object]:
    """Values as a trace writes them, as the HTTP API would have them."""
    values = _values(_TOKEN.finditer(text))
    assert isinstance(values, list)
    return values


def as_json(answer: str) -> object:
    """An answer of the reference: its verdict, or `ok`'s output."""
    verdict, _, output = answer.partition(" ")
    return ["ok", parse_values(output or "null")[0]] if verdict == "ok" else verdict.rstrip(":")


def outcome(reply: Reply) -> object:
    """The same for a function's reply."""
    if reply.state == "23514" and reply.message.startswith("rejected: "):
        return "rejected"
    return reply if reply.state else ["ok", json.loads(reply.value or "null")]


class System:
    """A specification's SQL files, loaded into a new schema by psql. `edit` may change api.postgres.sql."""

    def __init__(
        self,
        test: harness.TestCase,
        spec: Path,
        *options: str,
        url: str | None = None,
        edit: Callable[[str], str] = str,
    ) -> None:
        self.test, self.spec = test, spec
        self.url = url or postgres.shared().new_schema()
        self.schema = self.url.partition("&schema=")[2]
        self.folder = test.dir / f"{spec.stem}_{self.schema}"
        harness.eb3c(spec, "-o", self.folder, *options, status=0)
        self.text = (self.folder / FILES[-1]).read_text()
        (self.folder / FILES[-1]).write_text(edit(self.text))
        self.has_actions = "Only the queries are here" not in self.text
        files = [word for name in FILES for word in ("-f", self.folder / name)]
        loading = postgres.psql(self.url, "-c", f"CREATE SCHEMA {self.schema}", *files)
        test.assertEqual((loading.returncode, loading.stderr), (0, ""))

    def connect(self, role: str | None = None) -> Connection:
        return Connection(self.test, self.url.replace(f"//{postgres.USER}@", f"//{role or postgres.USER}@"))

    def dump(self, *options: str) -> str:
        """The state, as the runtime shows it on adopting the database."""
        return harness.eb3c("run", self.spec, "--db", self.url, *options, stdin=":dump", status=0).out

    def _fields(self, action: str, position: int) -> list[str]:
        """The names of a list parameter's fields, from the function that reads them."""
        body = re.split(rf'FUNCTION "?{re.escape(action)}"?\(', self.text, maxsplit=1)[1]
        before = body.partition(f"jsonb_array_elements(${position})")[0].rpartition("INTO eb3_list")[2]
        return list(dict.fromkeys(re.findall(r"value -> '(\w+)'", before)))

    def _argument(self, action: str, position: int, value: object) -> str | None:
        if isinstance(value, str) and re.fullmatch(r"[\d-]{10}T[\d:.]+", value):
            return value + "Z"  # the server would read it in the caller's zone
        if not isinstance(value, list):
            return value if value is None or isinstance(value, str) else json.dumps(value)
        names = self._fields(action, position)
        return json.dumps([dict(zip(names, item if len(names) > 1 else [item])) for item in value] if names else value)

    def call(self, event: str) -> list[Any]:
        """The statement for a line of a trace, and its parameters."""
        action, _, rest = event.strip().rstrip(";").partition("(")
        given = parse_values(re.sub(r'("(?:[^"\\]|\\.)*")|\b_\b,?', r"\1", rest))
        places = ", ".join(f"${number + 1}" for number in range(len(given)))
        arguments = [self._argument(action, number + 1, value) for number, value in enumerate(given)]
        return [f'SELECT {self.schema}_api."{action.strip()}"({places})', *arguments]

    def replay(self, lines: Sequence[str]) -> list[object]:
        """The outcomes of a trace's events, through the functions alone, for a caller with foreign habits."""
        connection, outcomes = self.connect(), []
        setting = "SELECT set_config($1, $2, false)"
        connection.run("SET eb3.anonymous = on; SET TimeZone = 'Pacific/Chatham'; SET DateStyle = 'German, DMY'")
        for line in lines:
            command, _, operand = line.partition(" ")
            if command == ":user":
                user = parse_values(operand)[0]
                connection.run(setting, "eb3.username", str(user or ""))
                connection.run(setting, "eb3.anonymous", "off" if user else "on")
            elif command in (":today", ":now"):
                connection.run(setting, "eb3.time", operand)
            else:
                outcomes.append(outcome(connection.attempt(*self.call(line))))
        connection.close()
        return outcomes


def events_of(trace: str) -> list[str]:
    """The lines of a trace that are events or set the occasion, without what they expect."""
    lines = (re.sub(r'("(?:[^"\\]|\\.)*")|(?:=>|//|#).*', r"\1", line).strip() for line in trace.splitlines())
    return [line for line in lines if line and line != ":dump"]

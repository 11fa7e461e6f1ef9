"""Random well-typed terms, of every kind that the language has."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from random import Random
from typing import NamedTuple, Self

# The members are not in alphabetical order, so an engine that sorts their names is found out.
TYPES = """\
type Id = NAT;
type Name = TEXT;
type Slot = 1..3;
type Shift = -1..1;
type Colour = {red, green, blue};
const two = 2;
"""
KINDS = {
    "INT": "int",
    "NAT": "int",
    "Id": "int",
    "Slot": "int",
    "Shift": "int",
    "BOOL": "bool",
    "TEXT": "text",
    "Name": "text",
    "DATE": "date",
    "Colour": "colour",
    # Only the business families have these. A term of a decimal kind may have a smaller scale than its type.
    "Money": "money",
    "Rate": "rate",
    "TIMESTAMP": "time",
    "Serial": "int",
    "STRING": "text",
    "BOOLEAN": "bool",
}
FINITE = ("Slot", "Shift", "BOOL", "Colour")
LITERALS = {
    "int": ["0", "1", "1", "2", "3", "two"],
    "bool": ["true", "false"],
    "text": ['"a"', '"b"', '"B"', '""', '"é"', '"it\'s"', '"10"'],
    "date": ["2026-01-15", "2026-01-16", "2026-01-18"],
    "colour": ["red", "green", "blue"],
    "money": ["0.00", "1.00", "2.50", "0.05", "1.25", "2"],
    "rate": ["0.125", "1.000", "0.005", "2.500", "0.5"],
    "time": ["2026-01-15T10:00:00Z", "2026-01-15T11:00:00Z", "2026-01-15T23:59:59Z"],
}
RARE_LITERALS = {
    "int": ["(-1)", "(-7)", "10", "2147483647", "4611686018427387904", "9223372036854775807"],
    "text": ['"%"', '"$1"', '"\\\\"', '"?1 $$"', '"null"'],
    "date": ["0001-01-01", "9999-12-31", "2024-02-29"],
    "money": ["(-0.01)", "(-2.50)", "90071992547409.93", "92233720368547758.07"],
    "rate": ["(-0.005)", "4611686018427387.904"],
    "time": ["0001-01-01T00:00:00Z", "9999-12-31T23:59:59Z", "1969-12-31T23:59:59Z"],
}
PLAIN_KINDS = ["int", "bool", "text", "date", "colour"]
ORDERINGS = ["=", "=", "/=", "<", "<=", ">", ">="]


def kind_of(type_name: str) -> str:
    return KINDS[type_name.removesuffix("^N")]


def tupled(parts: list[str]) -> str:
    return parts[0] if len(parts) == 1 else f"({', '.join(parts)})"


class Variable(NamedTuple):
    name: str
    type: str


class Readable(NamedTuple):
    """An attribute or a function."""

    name: str
    keys: tuple[str, ...]
    fields: tuple[str, ...]
    is_set: bool
    is_function: bool = False

    @property
    def kinds(self) -> tuple[str, ...]:
        return tuple(map(kind_of, self.fields))

    @property
    def type(self) -> str:
        return f"F({' * '.join(self.fields)})" if self.is_set else self.fields[0]


@dataclass
class Terms:
    """Makes terms in one scope. `depth` bounds their nesting."""

    random: Random
    readables: list[Readable] = field(default_factory=list)
    variables: tuple[Variable, ...] = ()
    moments: tuple[str, ...] = ("",)  # what may come before the key in a read
    is_dated: bool = False

    def within(self, *variables: Variable) -> Self:
        return replace(self, variables=self.variables + variables)

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def pick(self, *options: tuple[float, Callable[[], str]]) -> str:
        return self.random.choices([make for _, make in options], [weight for weight, _ in options])[0]()

    def literal(self, kind: str) -> str:
        return self.random.choice(
            RARE_LITERALS[kind] if kind in RARE_LITERALS and self.chance(0.08) else LITERALS[kind]
        )

    def fitting_literal(self, type_name: str) -> str:
        bounded = {"Slot": ["1", "2", "3", "two"], "Shift": ["-1", "0", "1"]}
        return self.random.choice(bounded.get(type_name.removesuffix("^N"), LITERALS[kind_of(type_name)]))

    def any_kind(self) -> str:
        known = [kind_of(each.type) for each in self.variables] + [each.kinds[0] for each in self.readables]
        return self.random.choice(known if known and self.chance(0.9) else PLAIN_KINDS)

    def any_element(self) -> tuple[str, ...]:
        sets = [each.kinds for each in self.readables if each.is_set]
        if sets and self.chance(0.8):
            return self.random.choice(sets)
        return tuple(self.any_kind() for _ in range(self.random.choice([1, 1, 1, 2])))

    def variable(self, kind: str) -> str:
        names = [each.name for each in self.variables if kind_of(each.type) == kind]
        if not names or self.chance(0.12):
            return "CurrentDate" if kind == "date" and self.is_dated and self.chance(0.6) else self.literal(kind)
        return names[-1] if self.chance(0.35) else self.random.choice(names)

    def key(self, type_name: str, depth: int) -> str:
        names = [each.name for each in self.variables if each.type == type_name]
        if names and self.chance(0.7):
            return self.random.choice(names)
        return self.scalar(kind_of(type_name), min(depth, 1))

    def read(self, readable: Readable, depth: int) -> str:
        moment = "" if readable.is_function else self.random.choice(self.moments)
        keys = [self.key(key, depth - 1) for key in readable.keys]
        return f"{readable.name}({', '.join([moment, *keys] if moment else keys)})"

    def leaf(self, kind: str, depth: int) -> str:
        found = [each for each in self.readables if each.kinds == (kind,) and not each.is_set]
        if found and depth >= 0 and self.chance(0.55):
            return self.read(self.random.choice(found), depth)
        return self.variable(kind)

    def generators(self, depth: int) -> tuple[str, "Terms"]:
        """The text after `for` or `forall`, and the scope within."""
        parts, inner = [], self
        for _ in range(self.random.choice([1, 1, 1, 2])):
            sets = [each for each in self.readables if each.is_set]
            if sets and self.chance(0.7):
                readable = self.random.choice(sets)
                types, source = readable.fields, inner.read(readable, depth - 1)
            else:
                kinds = self.any_element()
                types, source = tuple(map(plain_type, kinds)), inner.set(kinds, depth - 1)
            bound = [Variable(f"x{len(inner.variables) + i}", name) for i, name in enumerate(types)]
            parts.append(f"{tupled([each.name for each in bound])} in {source}")
            inner = inner.within(*bound)
        return ", ".join(parts), inner

    def over(self, depth: int, body: Callable[["Terms"], str]) -> str:
        generators, inner = self.generators(depth)
        where = f" where {inner.scalar('bool', max(1, depth - 1))}" if self.chance(0.65) else ""
        return f"{body(inner)} for {generators}{where}"

    def conditional(self, depth: int, branch: Callable[[], str], empty: str) -> str:
        branches = [branch(), empty if self.chance(0.15) else branch()]
        self.random.shuffle(branches)
        return f"(if {self.scalar('bool', depth - 1)} then {branches[0]} else {branches[1]} end)"

    def binary(self, left: str, operators: list[str], right: str) -> str:
        return f"({left} {self.random.choice(operators)} {right})"

    def pair(self, operators: list[str], side: Callable[[], str]) -> str:
        """Its sides are seldom the same."""
        left, right = side(), side()
        return self.binary(left, operators, side() if left == right else right)

    def element(self, kinds: tuple[str, ...], depth: int) -> str:
        return tupled([self.scalar(kind, depth) for kind in kinds])

    def extreme(self, kind: str, depth: int) -> str:
        return f"{self.random.choice(['min', 'max'])}({self.over(depth, lambda inner: inner.scalar(kind, depth - 2))})"

    def integer(self, depth: int) -> str:
        def part() -> str:
            return self.scalar("int", depth - 1)

        return self.pick(
            (5, lambda: self.binary(part(), ["+", "+", "-", "-", "*", "/", "mod"], part())),
            (0.4, lambda: f"(-{part()})"),
            (1.5, lambda: f"card({self.set(self.any_element(), depth - 1)})"),
            (1.2, lambda: f"sum({self.over(depth, lambda inner: inner.scalar('int', depth - 2))})"),
            (0.3, lambda: self.pair(["-"], lambda: self.scalar("date", depth - 1))),
        )

    def date(self, depth: int) -> str:
        day, days = self.scalar("date", depth - 1), self.scalar("int", depth - 1)
        return f"({days} + {day})" if self.chance(0.2) else self.binary(day, ["+", "-"], days)

    def quantified(self, depth: int) -> str:
        generators, inner = self.generators(depth)
        return f"({self.random.choice(['forall', 'exists'])} {generators} : {inner.scalar('bool', max(1, depth - 1))})"

    def test(self, depth: int) -> str:
        kind, kinds, below = self.any_kind(), self.any_element(), depth - 1
        compound = 1 if depth > 1 else 0.15
        return self.pick(
            (6, lambda: self.pair(ORDERINGS, lambda: self.scalar(kind, below))),
            (1, lambda: self.binary(self.scalar(kind, below), ["=", "/="], "null")),
            (2, lambda: self.binary(self.element(kinds, below), ["in", "notin"], self.set(kinds, below))),
            (0.8, lambda: self.pair(["=", "/=", "subset"], lambda: self.set(kinds, below))),
            (0.3, lambda: self.binary(self.set(kinds, below), ["=", "/="], "{}")),
            (0.3, lambda: self.pair(["=", "/="], lambda: self.element(kinds, below))),
            (5 * compound, lambda: self.pair(["and", "or", "implies"], lambda: self.scalar("bool", below))),
            (1 * compound, lambda: f"(not {self.scalar('bool', below)})"),
            (2 * compound, lambda: self.quantified(depth)),
        )

    def scalar(self, kind: str, depth: int) -> str:
        if depth <= 0:
            return self.leaf(kind, depth)
        special = {"int": self.integer, "bool": self.test, "date": self.date}
        return self.pick(
            (0.6 if kind == "bool" else 4, lambda: self.leaf(kind, depth)),
            (0.6, lambda: self.conditional(depth, lambda: self.scalar(kind, depth - 1), "null")),
            (0.1 if kind == "bool" else 0.5, lambda: self.extreme(kind, depth)),
            ({"int": 5, "bool": 12, "date": 3}.get(kind, 0), lambda: special[kind](depth)),
        )

    def set(self, kinds: tuple[str, ...], depth: int) -> str:
        found = [each for each in self.readables if each.is_set and each.kinds == kinds]
        whole = [name for name in FINITE if (kind_of(name),) == kinds]
        deep = 1 if depth > 0 else 0
        return self.pick(
            (5 * bool(found), lambda: self.read(self.random.choice(found), depth)),
            (0.6 * bool(whole), lambda: self.random.choice(whole)),
            (
                1.5,
                lambda: "{" + ", ".join(self.element(kinds, depth - 1) for _ in range(self.random.randint(1, 3))) + "}",
            ),
            (2 * deep, lambda: self.pair(["\\/", "/\\", "-"], lambda: self.set(kinds, depth - 1))),
            (3 * deep, lambda: "{" + self.over(depth, lambda inner: inner.element(kinds, depth - 2)) + "}"),
            (0.4 * deep, lambda: self.conditional(depth, lambda: self.set(kinds, depth - 1), "{}")),
        )

    def value(self, readable: Readable, depth: int) -> str:
        """A term that may be the value of an attribute."""
        return self.set(readable.kinds, depth) if readable.is_set else self.scalar(readable.kinds[0], depth)


def plain_type(kind: str) -> str:
    return next(name for name, each in KINDS.items() if each == kind)


class Action(NamedTuple):
    name: str
    types: tuple[str, ...]

    def applied(self, arguments: list[str]) -> str:
        return f"{self.name}({', '.join(arguments)})" if arguments else self.name

    def declaration(self, output: str = "void") -> str:
        return self.applied([f"p{i} : {name}" for i, name in enumerate(self.types)]) + f" : {output};"

    def variables(self) -> list[Variable]:
        return [Variable(f"v{i}", name) for i, name in enumerate(self.types)]

    def pattern(self) -> str:
        """The pattern that binds `variables()`."""
        return self.applied([each.name for each in self.variables()])


def definition(readable: Readable, clauses: list[str], keys: list[str] | None = None) -> str:
    names = keys or [f"k{i}" for i in range(len(readable.keys))]
    parameters = "".join(f", {name} : {type_name}" for name, type_name in zip(names, readable.keys))
    head = f"{readable.name}(s : T(main){parameters}) : {readable.type} = match last(s) with\n  "
    return head + ",\n  ".join(clauses) + ";"

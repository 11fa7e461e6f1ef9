"""Specifications with random processes: every operator, recursion, ambiguity and late binding."""

from dataclasses import dataclass, replace
from random import Random
from typing import NamedTuple

from tests.generator.terms import FINITE, TYPES, Action, Readable, Terms, Variable, definition, kind_of

SIGNATURES = [
    (),
    (),
    ("Id",),
    ("Id",),
    ("Id",),
    ("Id", "Id"),
    ("Slot",),
    ("Id", "Slot"),
    ("Name",),
    ("Name", "Id"),
    ("Id^N",),
    ("Colour", "BOOL"),
    ("DATE",),
]
COUNT = Readable("count", (), ("INT",), False)
LATEST = Readable("latest", (), ("Id^N",), False)
SEEN = Readable("seen", (), ("Id",), True)


class Definition(NamedTuple):
    name: str
    parameters: tuple[Variable, ...]
    supplies: bool  # it cannot finish at once, and each first action has the first parameter as an argument


@dataclass(frozen=True)
class Place:
    """What a part of a process may and must do, so that the whole keeps the binding rule."""

    depth: int
    callable_from: int  # earlier definitions can be called only behind an action
    known: tuple[Variable, ...] = ()
    owed: tuple[Variable, ...] = ()  # every first action supplies these

    def deeper(self) -> "Place":
        return replace(self, depth=self.depth - 1)

    def after_action(self) -> "Place":
        return Place(self.depth - 1, 0, self.known + self.owed)


class Builder:
    def __init__(self, random: Random) -> None:
        self.random = random
        self.terms = Terms(random, [COUNT, LATEST, SEEN])
        self.chance, self.pick = self.terms.chance, self.terms.pick
        signatures = [("Id",), ("Id", "Id"), *random.choices(SIGNATURES, k=random.randint(1, 5))]
        self.actions = [Action(chr(ord("A") + i), types) for i, types in enumerate(signatures)]
        self.types = [name.removesuffix("^N") for types in signatures for name in types]
        self.definitions = [self.new_definition(f"p{i}") for i in range(random.randint(0, 3))]
        self.guarding = random.choice([0, 1, 2])
        self.names = 0

    def new_definition(self, name: str) -> Definition:
        parameters = tuple(Variable(f"q{i}", self.random.choice(self.types)) for i in range(self.random.randint(0, 2)))
        return Definition(name, parameters, bool(parameters) and self.chance(0.6))

    def suppliers(self, owed: tuple[Variable, ...]) -> list[Action]:
        def count(types: list[str], kind: str) -> int:
            return [kind_of(name) for name in types].count(kind)

        wanted = [each.type for each in owed]
        return [
            action
            for action in self.actions
            if all(count(list(action.types), kind_of(name)) >= count(wanted, kind_of(name)) for name in wanted)
        ]

    def argument(self, type_name: str, variables: tuple[Variable, ...], blank: float) -> str:
        kind = kind_of(type_name)
        names = [each.name for each in variables if kind_of(each.type) == kind]
        computed = Terms(self.random, variables=variables)
        return self.pick(
            (blank, lambda: "_"),
            (8 * bool(names), lambda: self.random.choice(names)),
            (1, lambda: self.terms.fitting_literal(type_name)),
            (0.5 * type_name.endswith("^N"), lambda: "null"),
            (
                1.0 * bool(names and kind in ("int", "date")),
                lambda: computed.binary(self.random.choice(names), ["+", "-"], "1"),
            ),
            (
                0.3 * bool(names),
                lambda: computed.conditional(1, lambda: self.random.choice(names), self.random.choice(names)),
            ),
        )

    def action(self, place: Place) -> str:
        action = self.random.choice(self.suppliers(place.owed))
        arguments = [self.argument(name, place.known + place.owed, 3) for name in action.types]
        positions = self.random.sample(range(len(arguments)), len(arguments))
        for variable in place.owed:
            position = next(i for i in positions if kind_of(action.types[i]) == kind_of(variable.type))
            positions.remove(position)
            arguments[position] = variable.name
        return action.applied(arguments)

    def call(self, place: Place, is_strict: bool) -> str:
        def fits(callee: Definition) -> bool:
            if not is_strict:
                return True
            return callee.supplies and [kind_of(each.type) for each in place.owed] in (
                [],
                [kind_of(callee.parameters[0].type)],
            )

        callees = [each for each in self.definitions[place.callable_from :] if fits(each)]
        if not callees:
            return self.action(place)
        callee = self.random.choice(callees)
        arguments = [self.argument(each.type, place.known, 0) for each in callee.parameters]
        arguments[: len(place.owed)] = [each.name for each in place.owed]
        return f"{callee.name}({', '.join(arguments)})" if arguments else callee.name

    def guard(self, place: Place) -> str:
        return self.terms.within(*place.known, *place.owed).scalar("bool", self.random.choice([1, 1, 2]))

    def parallel(self) -> str:
        return self.pick((3, lambda: "|||"), (2, lambda: "||"), (1.5, self.synchronising))

    def synchronising(self) -> str:
        shared = self.random.sample(self.actions, self.random.randint(1, 2))
        return f"|[{', '.join(each.name for each in shared)}]|"

    def new_variable(self, types: list[str]) -> Variable:
        self.names += 1
        return Variable(f"z{self.names}", self.random.choice(types))

    def quantifier(self, place: Place, is_strict: bool) -> str:
        variable, below = self.new_variable(self.types), place.deeper()
        body = self.strict if is_strict else self.process
        if variable.type in FINITE and self.chance(0.6):
            operator = self.random.choice(["|", "|||", self.synchronising()])
            return f"({operator} {variable.name} : {variable.type} : {body(replace(below, known=below.known + (variable,)))})"
        below = replace(below, owed=(*below.owed, variable))
        if not self.suppliers(below.owed):
            return body(place.deeper())
        head = f"{variable.name} : {variable.type} :"
        if not is_strict and self.chance(0.6):
            return f"(||| {head} {self.process(below)})"
        if self.chance(0.25):  # the variable gets its value from a later event
            later = replace(place.after_action(), owed=(variable,))
            return f"(| {head} ({self.strict(place.deeper())} . {self.strict(later)}))"
        return f"(| {head} {body(below)})"

    def strict(self, place: Place) -> str:
        """A process that cannot finish without an action."""
        below = place.deeper()
        if place.depth <= 0:
            return self.action(place)
        return self.pick(
            (1, lambda: self.action(place)),
            (6, lambda: f"({self.strict(below)} . {self.process(place.after_action())})"),
            (1, lambda: f"({self.strict(below)}^* . {self.strict(below)})"),
            (2.5, lambda: f"({self.strict(below)} | {self.strict(below)})"),
            (1, lambda: f"({self.strict(below)} {self.parallel()} {self.process(below)})"),
            (0.4, lambda: f"({self.strict(below)}^+)"),
            (self.guarding, lambda: f"({self.guard(place)} ==> {self.strict(below)})"),
            (1.5, lambda: self.call(place, True)),
            (1.5, lambda: self.quantifier(place, True)),
        )

    def process(self, place: Place) -> str:
        below = place.deeper()
        if place.depth <= 0:
            return self.pick(
                (5, lambda: self.action(place)),
                (2, lambda: f"({self.action(place)}^*)"),
                (0.5, lambda: "lambda"),
                (1.5, lambda: self.call(place, bool(place.owed))),
            )
        unowed = 0 if place.owed else 1
        return self.pick(
            (3, lambda: self.strict(place)),
            (8 if place.owed else 3, lambda: f"({self.strict(place)}^*)"),
            (0.7, lambda: f"({self.process(below)}^*)"),
            (1.5, lambda: f"({self.process(below)} | {self.process(below)})"),
            (0.5, lambda: f"({self.process(below)} | lambda)"),
            (1.5, lambda: f"({self.process(below)} . {self.process(below)})"),
            (2.5, lambda: f"({self.process(below)} {self.parallel()} {self.process(below)})"),
            (0.5 * self.guarding * unowed, lambda: f"({self.guard(place)} ==> {self.process(below)})"),
            (1.5 * unowed, lambda: self.call(place, False)),
            (3, lambda: self.quantifier(place, False)),
        )

    def define(self, index: int) -> str:
        name, parameters, supplies = self.definitions[index]
        owed = parameters[:1] if supplies else ()
        place = Place(self.random.randint(1, 3), index + 1, parameters[len(owed) :], owed)
        listed = f"({', '.join(f'{each.name} : {each.type}' for each in parameters)})" if parameters else ""
        return f"{name}{listed} = {self.strict(place) if supplies else self.process(place)};"

    def remembering(self) -> str:
        """A process whose parameter is a set."""
        terms = Terms(self.random, [Readable("held", (), ("Id",), True, True)], (Variable("z", "Id"),))
        tests = [terms.scalar("bool", 1), self.random.choice(["z in held", "z notin held", "card(held) < 2"])]
        first, second = (terms.set(("int",), 1), self.random.choice(["held \\/ {z}", "held - {z}"]))
        body = f"{tests[0]} ==> B(z, _) . memory({first}) | {tests[1]} ==> A(z) . memory({second})"
        return f"memory(held : F(Id)) = | z : Id : ({body.replace('held()', 'held')});"

    def main_part(self) -> str:
        place = Place(self.random.randint(2, 4), 0)
        part = self.quantifier(place, False) if self.chance(0.5) else self.process(place)
        return f"({part}^*)" if self.chance(0.4) else part

    def build(self) -> str:
        lines = [TYPES, *(action.declaration() for action in self.actions)]
        main = self.main_part()
        for _ in range(self.random.choice([0, 1, 1, 2])):
            main += f"\n  {self.parallel()} {self.main_part()}"
        defined = [self.define(i) for i in range(len(self.definitions))]
        if defined and "p0" not in main:
            callee = self.definitions[0]
            arguments = ", ".join(self.terms.fitting_literal(each.type) for each in callee.parameters)
            main += f"\n  ||| {f'p0({arguments})' if arguments else 'p0'}^*"
        if self.chance(0.08):
            main += f"\n  {self.parallel()} memory({self.random.choice(['{}', '{1, 2}', 'Slot'])})"
            defined.append(self.remembering())
        lines += [f"main = {main};", *defined]
        up, down = self.random.sample(self.actions, 2)
        lines.append(definition(COUNT, ["null : 0", f"{up.pattern()} : (count() + 1) mod 4", f"{down.pattern()} : 0"]))
        lines.append(definition(LATEST, ["A(v0) : v0", "B(v0, v0) : null"]))
        lines.append(definition(SEEN, ["A(v0) : seen() \\/ {v0}", "B(_, v1) : seen() - {v1}"]))
        if self.chance(0.3):  # a rejection that comes after the process has moved
            lines.append(
                f"constraint few : {self.random.choice(['count() < 3', 'card(seen()) < 3', 'latest() /= 2'])};"
            )
        return "\n".join(lines) + "\n"


def processes(random: Random) -> str:
    return Builder(random).build()

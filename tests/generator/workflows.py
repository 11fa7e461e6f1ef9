"""Specifications with processes as people write them: life cycles that are nearly always deterministic."""

from dataclasses import dataclass, replace
from random import Random

from tests.generator.terms import TYPES, Action, Readable, Terms, Variable, definition, tupled

INDEX_TYPES = ["Id", "Id", "Id", "Id", "Name", "Slot", "Colour", "DATE"]
DATA_TYPES = ["Id", "Name", "Slot", "BOOL", "Id^N"]
COUNT = Readable("count", (), ("INT",), False)


@dataclass(frozen=True)
class Thread:
    """Where a part of a process stands."""

    indexes: tuple[Variable, ...]  # of the interleaves around it, which its actions name
    depth: int
    chosen: tuple[Variable, ...] = ()  # other variables that have a value

    @property
    def variables(self) -> tuple[Variable, ...]:
        return self.indexes + self.chosen

    def deeper(self) -> "Thread":
        return replace(self, depth=self.depth - 1)


def parameters(variables: tuple[Variable, ...]) -> str:
    return f"({', '.join(f'{each.name} : {each.type}' for each in variables)})" if variables else ""


def called(name: str, *arguments: str) -> str:
    return f"{name}({', '.join(arguments)})" if arguments else name


def names(variables: tuple[Variable, ...]) -> list[str]:
    return [each.name for each in variables]


class Builder:
    def __init__(self, random: Random) -> None:
        self.random = random
        self.terms = Terms(random, [COUNT])
        self.chance, self.pick = self.terms.chance, self.terms.pick
        self.guarding = random.choice([0, 0.1, 0.25])
        self.actions: list[Action] = []
        self.lines: list[str] = []
        self.serial = 0

    def name(self, prefix: str) -> str:
        self.serial += 1
        return f"{prefix}{self.serial}"

    def variable(self, types: list[str]) -> Variable:
        return Variable(self.name("z"), self.random.choice(types))

    def new_action(self, *types: str) -> Action:
        self.actions.append(Action(self.name("Do"), types))
        return self.actions[-1]

    def action(self, thread: Thread, *supplied: Variable) -> str:
        """A new action that names the indexes and `supplied`, and perhaps a chosen value or free data."""
        named = [*thread.indexes, *supplied, *(each for each in thread.chosen if self.chance(0.3))]
        if self.chance(0.2):
            named.append(Variable("_", self.random.choice(DATA_TYPES)))
        if self.chance(0.2):
            self.random.shuffle(named)
        return self.new_action(*(each.type for each in named)).applied(names(tuple(named)))

    def guard(self, thread: Thread) -> str:
        """Mostly true, so that instances get far."""
        test = self.terms.within(*thread.variables).scalar("bool", 1)
        return self.random.choice([f"count() /= {self.random.randrange(3)}", f"({test} or count() < 2)", test])

    def step(self, thread: Thread) -> str:
        action = self.action(thread)
        return f"({self.guard(thread)} ==> {action})" if self.chance(self.guarding) else action

    def choice_on_one_action(self, thread: Thread) -> str:
        """An argument or a guard tells the branches apart."""
        action, indexes = self.new_action(*(each.type for each in thread.indexes), "BOOL"), names(thread.indexes)
        first, second = action.applied([*indexes, "true"]), action.applied([*indexes, "false"])
        if self.chance(0.4):
            test, either = self.guard(thread), action.applied([*indexes, "_"])
            first, second = f"({test} ==> {either})", f"(not ({test}) ==> {either})"
        return f"({first} . {self.task(thread)} | {second} . {self.task(thread)})"

    def repeated_action(self, thread: Thread) -> str:
        action = self.action(thread)
        return f"({action} . {self.task(thread)} . {action})"

    def remembered_value(self, thread: Thread) -> str:
        value = self.variable(DATA_TYPES[:-1])
        knowing = replace(thread, chosen=(*thread.chosen, value))
        first = self.action(thread, value)
        if self.chance(2 * self.guarding):
            first = f"({self.guard(knowing)} ==> {first})"
        if self.chance(0.2):
            first = f"{self.step(thread)} . {first}"
        return f"(| {value.name} : {value.type} : {first} . {self.task(knowing)})"

    def meeting(self, thread: Thread) -> str:
        shared = self.action(thread)
        left, right = (f"({self.step(thread)} . {shared} . {self.task(thread)})" for _ in range(2))
        return f"({left} {self.random.choice(['||', '|[' + shared.partition('(')[0] + ']|'])} {right})"

    def children(self, thread: Thread) -> str:
        index = self.variable(INDEX_TYPES)
        life = self.task(replace(thread, indexes=(*thread.indexes, index)))
        return f"(||| {index.name} : {index.type} : {self.random.choice(['({})^*', '({})^*', '({} | lambda)']).format(life)})"

    def subprocess(self, thread: Thread) -> str:
        name = self.name("part")
        self.lines.append(f"{name}{parameters(thread.variables)} = {self.task(thread)};")
        return called(name, *names(thread.variables))

    def counting(self, thread: Thread) -> str:
        """Tail recursion, with a parameter that is computed or taken from an event."""
        name, level, given = self.name("stage"), self.variable(["Id"]), self.variable(["Id"])
        inner, passed = replace(thread, chosen=(*thread.chosen, level)), names(thread.variables)
        branches = [
            f"{level.name} < 3 ==> {self.action(inner)} . {called(name, *passed, f'{level.name} + 1')}",
            f"{level.name} > 0 ==> {self.action(inner)} . {called(name, *passed, f'{level.name} - 1')}",
            f"(| {given.name} : Id : {self.action(inner, given)} . {called(name, *passed, given.name)})",
        ]
        kept = [*self.random.sample(branches, self.random.randint(1, 3)), self.step(inner)]
        self.lines.append(f"{name}{parameters(inner.variables)} =\n    " + "\n  | ".join(kept) + ";")
        return called(name, *passed, self.random.choice(["0", "1"]))

    def state_machine(self, thread: Thread) -> str:
        states = [self.name("state") for _ in range(self.random.randint(2, 3))]
        calls = [called(name, *names(thread.variables)) for name in states]
        for name, following in zip(states, [*calls[1:], "lambda"]):
            moves = [f"{self.step(thread)} . {target}" for target in (following, self.random.choice(calls))]
            self.lines.append(f"{name}{parameters(thread.variables)} = {' | '.join(moves)};")
        return calls[0]

    def task(self, thread: Thread) -> str:
        """A process that takes at least one event."""
        if thread.depth <= 0:
            return self.step(thread)
        below = thread.deeper()
        return self.pick(
            (2, lambda: self.step(thread)),
            (3, lambda: f"({self.step(thread)} . {self.task(below)})"),
            (3, lambda: f"({self.task(below)} | {self.task(below)})"),
            (4, lambda: f"({self.activity(below)} . {self.step(thread)})"),
            (0.7, lambda: f"({self.task(below)}^+ . {self.step(thread)})"),
            (1, lambda: f"({self.task(below)} ||| {self.task(below)})"),
            (2, lambda: self.remembered_value(below)),
            (0.8, lambda: self.choice_on_one_action(below)),
            (0.5, lambda: self.repeated_action(below)),
            (0.6, lambda: self.meeting(below)),
            (1, lambda: self.subprocess(below)),
            (1, lambda: self.counting(below)),
            (0.7, lambda: self.state_machine(below)),
        )

    def activity(self, thread: Thread) -> str:
        """A process that may take no event at all."""
        return self.pick(
            (4, lambda: f"{self.task(thread)}^*"),
            (1, lambda: f"({self.task(thread)} | lambda)"),
            (2, lambda: f"({self.task(thread)}^* ||| {self.step(thread)}^*)"),
            (2 * (len(thread.indexes) < 3), lambda: self.children(thread)),
        )

    def life(self, indexes: tuple[Variable, ...], *activities: str) -> str:
        """From a producer to a consumer, mostly with an entity that they fill and empty."""
        types, key = tuple(each.type for each in indexes), names(indexes)
        producer, consumer, use = (self.new_action(*types) for _ in range(3))
        if self.chance(0.75):
            entity = self.name("e")
            keys, uses = Readable(f"{entity}Key", (), types, True), Readable(f"{entity}Uses", types, ("NAT",), False)
            row, columns = tupled(key), f"({', '.join(key)})" if len(key) > 1 else ""
            clauses = [f"{producer.applied(key)} : {keys.name}() \\/ {{{row}}}"]
            if self.chance(0.85):
                clauses.append(f"{consumer.applied(key)} : {keys.name}() - {{{row}}}")
            counted = f"{use.applied(key)} : {called(uses.name, *key)} + 1"
            self.lines.append(f"entity {entity} {{ key {keys.name}{columns}; {uses.name} }}")
            self.lines += [definition(keys, clauses), definition(uses, ["null : 0", counted], key)]
            self.terms.readables += [keys, uses]
        thread = Thread(indexes, self.random.randint(0, 2 if not activities else 1))
        middle = " ||| ".join([f"{use.applied(key)}^*", *activities, self.activity(thread)])
        if not activities and self.chance(0.5):
            middle = f"{use.applied(key)}^* . {self.task(thread)}"
        return f"{producer.applied(key)} . ({middle}) . {consumer.applied(key)}"

    def population(self, indexes: tuple[Variable, ...], *activities: str) -> str:
        name = self.name("life")
        self.lines.append(f"{name}{parameters(indexes)} = {self.life(indexes, *activities)};")
        quantifiers = "".join(f"||| {each.name} : {each.type} : " for each in indexes)
        return f"({quantifiers}{called(name, *names(indexes))}{'^*' * self.chance(0.75)})"

    def association(self) -> str:
        """Two populations in step, as books and members are. One that holds a single bond at a time tells
        which instance of the other an event is about."""
        one, other, bond = self.variable(INDEX_TYPES), self.variable(INDEX_TYPES), self.name("bond")
        both, is_exclusive = Thread((one, other), 0), self.chance(0.7)
        later = Thread((one,), 0, (other,)) if is_exclusive and self.chance(0.8) else both
        body = f"{self.step(both)} . {self.step(later)}^* . {self.task(replace(later, depth=self.random.randint(0, 1)))}"
        self.lines.append(f"{bond}{parameters(both.indexes)} = {body};")
        call = called(bond, one.name, other.name)
        held = f"(| {other.name} : {other.type} : {call})^*" if is_exclusive else f"(||| {other.name} : {other.type} : {call}^*)"
        holder = self.population((other,), f"(||| {one.name} : {one.type} : {call}^*)")
        return f"({self.population((one,), held)} || {holder})"

    def ownership(self) -> str:
        """Items within their owners, whose later events name only the item. A set, or a process for each
        item, sees to it that an item has one owner at a time."""
        owner, item, taken = self.variable(INDEX_TYPES), self.variable(INDEX_TYPES), self.name("taken")
        claim, release = self.new_action(item.type, owner.type), self.new_action(item.type)
        ends = claim.applied([item.name, "_"]), release.applied([item.name])
        body = f"{claim.applied([item.name, owner.name])} . {self.activity(Thread((item,), 1, (owner,)))} . {ends[1]}"
        quantifier, by_set = self.random.choice(["|", "|||"]), self.chance(0.5)
        if by_set:
            clauses = [f"{ends[0]} : {taken}() \\/ {{{item.name}}}", f"{ends[1]} : {taken}() - {{{item.name}}}"]
            self.lines.append(definition(Readable(taken, (), (item.type,), True), clauses))
            body = f"{item.name} notin {taken}() ==> {body}"
        items = f"(| {item.name} : {item.type} : {body})^*" if quantifier == "|" else f"(||| {item.name} : {item.type} : ({body})^*)"
        owners = self.population((owner,), items)
        return owners if by_set else f"({owners} || (||| {item.name} : {item.type} : ({' . '.join(ends)})^*))"

    def rounds(self) -> str:
        """Each of a few instances does its part, and then all move on together."""
        index, tick = self.variable(["Slot", "BOOL", "Colour"]), self.new_action().name
        return f"(|[{tick}]| {index.name} : {index.type} : ({self.activity(Thread((index,), 0))} . {tick})^*)"

    def build(self) -> str:
        parts = [
            self.pick(
                (6, lambda: self.population((self.variable(INDEX_TYPES),))),
                (1, lambda: self.population((self.variable(INDEX_TYPES), self.variable(INDEX_TYPES)))),
                (2.5, self.association),
                (1.5, self.ownership),
                (2, lambda: f"{self.task(Thread((), 2))}^*"),
                (0.3, self.rounds),
            )
            for _ in range(self.random.choice([1, 1, 2]))
        ]
        tick, other = self.new_action(), self.random.choice(self.actions)
        clauses = ["null : 0", *(f"{each.pattern()} : (count() + 1) mod 3" for each in dict.fromkeys([tick, other]))]
        self.lines.append(definition(COUNT, clauses))
        if self.chance(0.15):  # a rejection that comes after the process has moved
            self.lines.append("constraint low : count() < 2;")
        main = "main = " + "\n  ||| ".join([*parts, f"{tick.name}^*"]) + ";"
        return "\n".join([TYPES, *(each.declaration() for each in self.actions), main, *self.lines]) + "\n"


def workflows(random: Random) -> str:
    return Builder(random).build()

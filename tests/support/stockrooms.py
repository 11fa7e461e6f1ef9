"""Small random specifications about totals, whose claims are judged here and not by eb3c.

A table's rows are added, changed and removed, singly, in bulk and from lists. Counters follow totals over it.
Some of them are wrong, often only in a large table, late in a trace or for one argument. A simulation that
goes that far says which claims are false.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from random import Random
from typing import NamedTuple

LARGE, LATE, ODD = 25, 300, 777


class Row(NamedTuple):
    group: int
    value: int
    flag: bool


class Event(NamedTuple):
    k: int
    g: int
    x: int
    items: list[int]


Table = dict[int, Row]


class Columns(NamedTuple):
    """A row's columns, as terms."""

    group: str
    value: str
    flag: str


def stored(key: str) -> Columns:
    return Columns(f"group({key})", f"value({key})", f"flag({key})")


class Weight(NamedTuple):
    term: Callable[[Columns], str]
    of: Callable[[Row], int]


class Action(NamedTuple):
    """`touches` says which rows `r` it changes or removes, and `after` what it makes of them."""

    parameters: str
    requires: str
    allowed: Callable[[Table, Event], bool]
    effect: Callable[[Table, Event], Table]
    touches: str = "false"
    after: Callable[[Columns], Columns] | None = None


WEIGHTS = [
    Weight(lambda c: "1", lambda r: 1),
    Weight(lambda c: c.value, lambda r: r.value),
    Weight(lambda c: f"(2 * {c.value} - 1)", lambda r: 2 * r.value - 1),
    Weight(lambda c: f"(if {c.flag} then {c.value} else 3 end)", lambda r: r.value if r.flag else 3),
    Weight(lambda c: f"({c.value} + {c.group})", lambda r: r.value + r.group),
]
FILTERS = [
    Weight(lambda c: "true", lambda r: True),
    Weight(lambda c: c.flag, lambda r: r.flag),
    Weight(lambda c: f"not {c.flag}", lambda r: not r.flag),
    Weight(lambda c: f"{c.group} = 1", lambda r: r.group == 1),
    Weight(lambda c: f"({c.flag} or {c.group} /= 2)", lambda r: r.flag or r.group != 2),
    Weight(lambda c: f"{c.value} > 2", lambda r: r.value > 2),
]
CHANGES = {
    "Bump": Action(
        "k, x", "k in rows()", lambda t, e: e.k in t,
        lambda t, e: t | {e.k: t[e.k]._replace(value=t[e.k].value + e.x)},
        "r = k", lambda c: c._replace(value=f"({c.value} + x)"),
    ),
    "BumpAll": Action(
        "x", "true", lambda t, e: True,
        lambda t, e: {k: r._replace(value=r.value + e.x) for k, r in t.items()},
        "true", lambda c: c._replace(value=f"({c.value} + x)"),
    ),
    "Move": Action(
        "k, g", "k in rows()", lambda t, e: e.k in t,
        lambda t, e: t | {e.k: t[e.k]._replace(group=e.g)},
        "r = k", lambda c: c._replace(group="g"),
    ),
    "FlagGroup": Action(
        "g", "true", lambda t, e: True,
        lambda t, e: {k: r._replace(flag=r.flag or r.group == e.g) for k, r in t.items()},
        "group(r) = g", lambda c: c._replace(flag="true"),
    ),
    "Purge": Action(
        "g", "true", lambda t, e: True,
        lambda t, e: {k: r for k, r in t.items() if not (r.flag and r.group == e.g)},
        "flag(r) and group(r) = g",
    ),
    "Load": Action(
        "g, items", "forall (n, _) in items : n notin rows()",
        lambda t, e: all(n + 1 not in t for n in range(len(e.items))),
        lambda t, e: t | {n + 1: Row(e.g, x, False) for n, x in enumerate(e.items)},
    ),
}  # fmt: skip
ADD = Action("k, g, x", "k notin rows()", lambda t, e: e.k not in t, lambda t, e: t | {e.k: Row(e.g, e.x, False)})
TYPES = {"k": "NAT", "g": "Group", "x": "INT", "items": "LIST(INT)"}

# What keeps a row from being removed.
LOCKS: list[tuple[str, Callable[[Table, int], bool]]] = [
    ("true", lambda t, k: True),
    ("not flag(k)", lambda t, k: not t[k].flag),
    (f"card(rows()) <= {LARGE}", lambda t, k: len(t) <= LARGE),
    (f"value(k) /= {ODD}", lambda t, k: t[k].value != ODD),
]
# When a wrong counter goes wrong, given the table, the event's number and the event.
SLIPS: list[tuple[str, Callable[[Table, int], bool]]] = [
    ("true", lambda t, n: True),
    (f"card(rows()) > {LARGE}", lambda t, n: len(t) > LARGE),
    (f"events() > {LATE}", lambda t, n: n > LATE),
    (f"(exists r in rows() : value(r) = {ODD})", lambda t, n: any(r.value == ODD for r in t.values())),
    ("(exists r, q in rows() : r /= q and value(r) = value(q))", lambda t, n: len({r.value for r in t.values()}) < len(t)),
]


@dataclass
class Counter:
    """It follows one total, but `wrong_in` that action takes the change in `instead`, when `slip` holds."""

    test: Weight
    weight: Weight
    wrong_in: str
    instead: tuple[Weight, Weight]
    slip: tuple[str, Callable[[Table, int], bool]]
    value: int = 0


@dataclass
class Case:
    text: str
    broken: set[str] = field(default_factory=set)  # by the simulation
    true: set[str] = field(default_factory=set)  # by construction


def total(table: Table, test: Weight, weight: Weight) -> int:
    return sum(weight.of(row) for row in table.values() if test.of(row))


def change(random: Random, name: str, action: Action, test: Weight, weight: Weight) -> str:
    """One of several ways to say by how much the action changes the total."""

    def share(columns: Columns) -> str:
        return f"(if {test.term(columns)} then {weight.term(columns)} else 0 end)"

    def over(columns: Columns, generator: str, where: str) -> str:
        if random.random() < 0.5:
            return f"sum({share(columns)} for {generator} where {where})"
        return f"sum({weight.term(columns)} for {generator} where {where} and {test.term(columns)})"

    if name == "Add":
        return share(Columns("g", "x", "false"))
    if name == "Load":
        return over(Columns("g", "y", "false"), "(_, y) in items", "true")
    if action.touches == "r = k" and random.random() < 0.7:
        return f"({share(action.after(stored('k'))) if action.after else 0} - {share(stored('k'))})"
    gained = over(action.after(stored("r")), "r in rows()", action.touches) if action.after else "0"
    return f"({gained} - {over(stored('r'), 'r in rows()', action.touches)})"


def table_text(actions: dict[str, Action]) -> str:
    text = "type Group = 1..3;\nentity row { key rows; group; value; flag }\nClose : void;\nrequire Close : rows() = {};\n"
    keys = {"Add": "rows() \\/ {k}", "Load": "rows() \\/ {n for (n, _) in items}"}
    columns = {"Add": ("r = k", Columns("g", "x", "false")), "Load": ("items[r] /= null", Columns("g", "items[r]", "false"))}
    for name, action in actions.items():
        text += f"{name}({', '.join(f'{p} : {TYPES[p]}' for p in action.parameters.split(', '))}) : void;\n"
        text += f"require {name}({action.parameters}) : {action.requires};\n"
        if action.after:
            columns[name] = (action.touches, action.after(stored("r")))
        elif name not in keys:
            keys[name] = f"{{r for r in rows() where not ({action.touches})}}"
    offers = (f"{name}({', '.join('_' for _ in action.parameters.split(','))})" for name, action in actions.items())
    text += f"main = (Close | {' | '.join(offers)})^*;\n"
    clauses = ", ".join(f"{name}({actions[name].parameters}) : {keys[name]}" for name in actions if name in keys)
    text += f"rows(s : T(main)) : F(NAT) = match last(s) with {clauses};\n"
    for i, (column, kind) in enumerate((("group", "Group"), ("value", "INT"), ("flag", "BOOL"))):
        changed = [name for name in actions if name in columns and columns[name][1][i] != stored("r")[i]]
        clauses = ", ".join(f"{n}({actions[n].parameters}) : if {columns[n][0]} then {columns[n][1][i]} end" for n in changed)
        text += f"{column}(s : T(main), r : NAT) : {kind} = match last(s) with {clauses};\n"
    return text + "events(s : T(main)) : NAT = match last(s) with null : 0, _ : events() + 1;\n"


def counter_text(random: Random, name: str, counter: Counter, actions: dict[str, Action]) -> str:
    clauses = ["null : 0"]
    for action_name, action in actions.items():
        amount = change(random, action_name, action, counter.test, counter.weight)
        if action_name == counter.wrong_in:
            amount = f"(if {counter.slip[0]} then {change(random, action_name, action, *counter.instead)} else {amount} end)"
        clauses.append(f"{action_name}({action.parameters}) : {name}() + {amount}")
    test, weight = counter.test.term(stored("r")), counter.weight.term(stored("r"))
    whole = random.choice(
        [
            f"sum({weight} for r in rows() where {test})",
            f"sum({weight} for r in rows() where {test})",
            f"sum({weight} for r in rows()) - sum({weight} for r in rows() where not ({test}))",
            f"sum(sum({weight} for r in rows() where {test} and group(r) = h) for h in Group)",
        ]
    )
    return f"{name}(s : T(main)) : INT = match last(s) with\n  " + ",\n  ".join(clauses) + f";\ntheorem {name}Kept : {name}() = {whole};\n"


def simulate(
    random: Random,
    actions: dict[str, Action],
    counters: dict[str, Counter],
    claims: dict[str, Callable[[Table], bool]],
) -> set[str]:
    """The table grows large, and is small again by the time that the trace is long."""
    table: Table = {}
    broken: set[str] = set()
    count = 0
    for turn in range(4 * LATE):
        grows = turn % LATE < LATE // 3
        name = random.choice([*actions, *["Add" if grows else "Remove"] * (4 if grows else 2)])
        key = random.choice([*table]) if table and name != "Add" else random.randrange(3 * LARGE)
        event = Event(key, random.randint(1, 3), random.choice([ODD, *range(-3, 6)]), [3, -1, 3][: turn % 4])
        if not actions[name].allowed(table, event):
            continue
        after = actions[name].effect(table, event)
        for counter_name, counter in counters.items():
            followed = counter.instead if name == counter.wrong_in and counter.slip[1](table, count) else (counter.test, counter.weight)
            counter.value += total(after, *followed) - total(table, *followed)
            if counter.value != total(after, counter.test, counter.weight):
                broken.add(f"{counter_name}Kept")
        table, count = after, count + 1
        broken |= {claim for claim, holds in claims.items() if claim not in broken and not holds(table)}
    return broken


def stockroom(seed: int) -> Case:
    random = Random(seed)
    lock, may_go = random.choice(LOCKS)
    remove = Action(
        "k", f"k in rows() and {lock}", lambda t, e: e.k in t and may_go(t, e.k),
        lambda t, e: {k: r for k, r in t.items() if k != e.k}, "r = k",
    )  # fmt: skip
    actions = {"Add": ADD, "Remove": remove} | dict(random.sample([*CHANGES.items()], 2))
    case = Case(table_text(actions))
    counters = {}
    for name, wrong_in in (("right", ""), ("wrong", random.choice([*actions]))):
        test, weight = random.choice(FILTERS), random.choice(WEIGHTS)
        instead = random.choice([(random.choice(FILTERS), weight), (test, random.choice(WEIGHTS))])
        counters[name] = Counter(test, weight, wrong_in, instead, random.choice(SLIPS))
        case.text += counter_text(random, name, counters[name], actions)
    case.true.add("rightKept")

    (a, b), (v, w) = random.sample(FILTERS, 2), random.choices(WEIGHTS, k=2)
    row, spare = stored("r"), random.choice([0, 0, LARGE])
    case.text += (
        f"theorem ordered : sum({v.term(row)} for r in rows() where {a.term(row)})"
        f" <= sum({w.term(row)} for r in rows() where {b.term(row)}) + {spare};\n"
    )
    claims: dict[str, Callable[[Table], bool]] = {"ordered": lambda t: total(t, a, v) <= total(t, b, w) + spare}
    if seed % 2:
        condition, applies = random.choice(LOCKS)
        case.text += f"theorem removable allows Remove(k) when k in rows() and {condition};\n"
        claims["removable"] = lambda t: all(may_go(t, k) for k in t if applies(t, k))
        case.true |= {"removable"} if lock in (condition, "true") else set()
    else:
        case.text += "theorem closable eventually allows Close;\n"
        has_way_round = actions.keys() & ({"Bump", "BumpAll", "Purge"} if "value" in lock else {"Purge"})
        claims["closable"] = lambda t: bool(has_way_round) or all(may_go(t, k) for k in t)
        case.true |= {"closable"} if lock == "true" else set()
    case.broken = simulate(random, actions, counters, claims)
    return case

"""Random terms with decimals, times, text functions and lists, and outputs with records and listings."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from tests.generator.terms import ORDERINGS, Readable, Terms, Variable, kind_of, plain_type

TYPES = """\
type Money = DECIMAL(2);
type Rate = decimal(3);
type Serial = NAT;
type Numbers = LIST(INT);
type Labels = LIST(label : Name);
type Lines = LIST(who : Id, amount : Money);
type Visits = LIST(at : TIMESTAMP, on : DATE, hue : Colour, paid : BOOLEAN, share : Rate);
total(numbers : Numbers) : INT = sum(n for (_, n) in numbers);
"""
LISTS = {
    "Numbers": [Variable("", "INT")],
    "Labels": [Variable("label", "Name")],
    "Lines": [Variable("who", "Id"), Variable("amount", "Money")],
    "Visits": [Variable(*each.split()) for each in ("at TIMESTAMP", "on DATE", "hue Colour", "paid BOOL", "share Rate")],
}
SCALES = {"int": 0, "money": 2, "rate": 3}
ALL_KINDS = ["int", "bool", "text", "date", "colour", "money", "rate", "time"]


class Output(NamedTuple):
    term: str
    type: str


@dataclass
class BusinessTerms(Terms):
    lists: tuple[Variable, ...] = ()

    def within(self, *variables: Variable) -> Self:
        """A list is read like a set."""
        lists = tuple(each for each in variables if each.type in LISTS)
        sets = [Readable(each.name, (), ("NAT", *(field.type for field in LISTS[each.type])), True, True) for each in lists]
        return replace(
            self,
            variables=self.variables + tuple(each for each in variables if each not in lists),
            readables=self.readables + sets * 3 if lists else self.readables,
            lists=self.lists + lists,
        )

    def read(self, readable: Readable, depth: int) -> str:
        return readable.name if any(each.name == readable.name for each in self.lists) else super().read(readable, depth)

    def any_kind(self) -> str:
        return self.random.choice(ALL_KINDS) if self.chance(0.25) else super().any_kind()

    def variable(self, kind: str) -> str:
        if self.is_dated and kind in ("time", "text") and self.chance(0.3 if kind == "time" else 0.15):
            return "CurrentTime" if kind == "time" else "CurrentUser"
        return super().variable(kind)

    def leaf(self, kind: str, depth: int) -> str:
        items = [(each.name, field.name) for each in self.lists for field in LISTS[each.type] if kind_of(field.type) == kind]
        if not items or not self.chance(0.4):
            return super().leaf(kind, depth)
        name, field = self.random.choice(items)
        if not field and self.chance(0.3):
            return f"total({name})"
        return f"{name}[{self.random.choice(['1', '2', self.variable('int')])}]{'.' * bool(field)}{field}"

    def number(self, depth: int, most_scale: int = 3) -> str:
        return self.scalar(self.random.choice([kind for kind, scale in SCALES.items() if scale <= most_scale]), depth)

    def rounded(self, scale: int, depth: int) -> str:
        product = f"{self.number(depth)} * {self.number(depth)}" if self.chance(0.6) else self.number(depth)
        if self.chance(0.3):
            return f"divide({product}, {self.number(depth)}, {scale})"
        return f"{self.random.choice(['round', 'roundEven', 'trunc'])}({product}, {scale})"

    def decimal(self, kind: str, depth: int) -> str:
        scale = SCALES[kind]
        return self.pick(
            (4, lambda: self.binary(self.scalar(kind, depth), ["+", "-"], self.number(depth, scale))),
            (1, lambda: f"({self.scalar(kind, depth)} * {self.scalar('int', depth)})"),
            (3, lambda: self.rounded(scale, depth)),
            (1, lambda: f"{self.random.choice(['abs', '-'])}({self.scalar(kind, depth)})"),
            (1.5, lambda: f"sum({self.over(depth + 1, lambda inner: inner.scalar(kind, depth - 1))})"),
        )

    def joined(self, depth: int) -> str:
        """Only one part is a text that may be long, so that an attribute cannot double at each event."""
        others = [self.scalar(self.random.choice([kind for kind in ALL_KINDS if kind != "text"]), depth), self.literal("text")]
        parts = [self.scalar("text", depth), *self.random.sample(others, self.random.randint(1, 2))]
        return f"concat({', '.join(self.random.sample(parts, len(parts)))})"

    def special(self, kind: str, depth: int) -> str:
        """What only this language has, from parts of the depth."""

        def call(names: str, *kinds: str) -> str:
            return f"{self.random.choice(names.split())}({', '.join(self.scalar(each, depth) for each in kinds)})"

        forms: dict[str, list[Callable[[], str]]] = {
            "int": [
                lambda: call("year month day weekday", "date"),
                lambda: call("length", "text"),
                lambda: call("abs", "int"),
                lambda: self.rounded(0, depth),
                lambda: self.pair(["-"], lambda: self.scalar("time", depth)),
            ],
            "bool": [
                lambda: call("contains startsWith", "text", "text"),
                lambda: self.pair(ORDERINGS, lambda: self.number(depth)),
                lambda: self.binary(self.number(depth), ["in", "notin"], self.set((self.random.choice(list(SCALES)),), depth)),
            ],
            "text": [lambda: call("lower", "text"), lambda: self.joined(depth)],
            "date": [lambda: call("date", "time"), lambda: call("addMonths", "date", "int")],
            "time": [
                lambda: call("midnight", "date"),
                lambda: self.binary(self.scalar("time", depth), ["+", "-"], self.random.choice(["3600", self.scalar("int", depth)])),
            ],
            "money": [lambda: self.decimal(kind, depth)],
            "rate": [lambda: self.decimal(kind, depth)],
        }
        if kind not in forms or self.chance(0.15):
            return call("coalesce coalesce min max" if kind != "bool" else "coalesce", kind, kind)
        return self.random.choice(forms[kind])()

    def scalar(self, kind: str, depth: int) -> str:
        if depth > 0 and self.chance({"money": 0.55, "rate": 0.55, "colour": 0.05, "bool": 0.15}.get(kind, 0.3)):
            return self.special(kind, depth - 1)
        return super().scalar(kind, depth)

    def record(self, depth: int) -> Output:
        names = self.random.sample(["id", "order", "value", "key", "column1", "Name"], self.random.randint(1, 3))
        fields = {name: self.output(depth - 1, True) for name in names}
        term = f"({', '.join(f'{name}: {each.term}' for name, each in fields.items())})"
        if self.chance(0.2):
            term = f"(if {self.scalar('bool', 1)} then {term} else null end)"
        return Output(term, f"({', '.join(f'{name} : {each.type}' for name, each in fields.items())})")

    def listing(self, depth: int) -> Output:
        generators, inner = self.generators(2)
        assert isinstance(inner, BusinessTerms)
        is_record = self.chance(0.6)
        item = inner.record(depth) if is_record else inner.output(0, False)
        keys = [inner.scalar(inner.any_kind(), self.random.randint(0, 1)) + " desc" * self.chance(0.4) for _ in range(2)]
        where = f" where {inner.scalar('bool', 1)}" * self.chance(0.5)
        order = f" order by {', '.join(keys[: self.random.randint(1, 2)])}" * self.chance(0.6)
        limit = f" limit {self.random.choice(['1', '2', self.scalar('int', 1)])}" * self.chance(0.4)
        return Output(f"[{item.term} for {generators}{where}{order}{limit}]", f"LIST{item.type}" if is_record else f"LIST({item.type})")

    def output(self, depth: int, is_field: bool) -> Output:
        luck = self.random.random() if depth > 0 else 1
        if luck < 0.35:
            return self.listing(depth)
        if luck < 0.5:
            kinds = self.any_element()
            return Output(self.set(kinds, 1), f"F({' * '.join(map(plain_type, kinds))})")
        if luck < 0.85 and not is_field:
            return self.record(depth)
        kind = self.any_kind()
        return Output(self.scalar(kind, self.random.randint(0, 2)), f"{plain_type(kind)}^N")

"""Random specifications with money, time, users, lists, `new` numbers, requirements and queries."""

import re
from dataclasses import replace
from random import Random

from tests.generator.attributes import KEY_TYPES, VALUE_TYPES, Builder, Entity
from tests.generator.business_terms import LISTS, TYPES, BusinessTerms
from tests.generator.terms import Action, Readable, Variable

MESSAGES = ['"Not now"', '"It\'s 100% \\"wrong\\""', '"%s $1 é $$"']
DESCRIPTIONS = ["/// What it's for.\n", '/** 100% "sure"; -- $$ <b> \\ */ ']


class BusinessBuilder(Builder):
    key_types = [*KEY_TYPES, "Serial", "Serial", "Serial", "Money", "TIMESTAMP"]
    value_types = [*VALUE_TYPES, *["Money", "Rate", "TIMESTAMP"] * 3, "Money", "STRING", "BOOLEAN"]
    terms: BusinessTerms

    def __init__(self, random: Random, claim_count: int) -> None:
        super().__init__(random, claim_count)
        self.terms = BusinessTerms(random)
        self.depth = min(self.depth, 2)
        self.lines = [self.lines[0] + TYPES]
        self.numbered: dict[str, int] = {}  # by action: the position of its `new` parameter

    def described(self) -> str:
        return self.random.choice(DESCRIPTIONS) * self.chance(0.2)

    def message(self) -> str:
        return f" else {self.random.choice(MESSAGES)}" * self.chance(0.7)

    def add_entity(self) -> None:
        owners = [each for each in self.entities if len(each.targets) == 2]
        if not owners or self.chance(0.3):
            super().add_entity()
            return
        name, owner = f"e{len(self.entities)}", self.random.choice(owners)
        types = (*owner.key.fields, *self.random.choices(self.key_types, k=self.random.choice([0, 1, 1])))
        self.entities.append(Entity(name, Readable(f"{name}Key", (), types, True), [None for _ in types], False, owner=owner))
        self.terms.readables.append(self.entities[-1].key)

    def add_actions(self) -> None:
        super().add_actions()
        for entity in self.entities:
            column = len(entity.targets) - 1
            is_own = not entity.targets[column] and not (entity.owner and column < len(entity.owner.targets))
            if entity.key.fields[column] == "Serial" and is_own:
                self.numbered[entity.add] = column
        for name, action in self.actions.items():
            if not name.startswith("Drop") and self.chance(0.4):
                self.actions[name] = Action(name, (*action.types, self.random.choice([*LISTS, "Lines"])))
            elif name.startswith("Do") and self.chance(0.15):
                self.actions[name], self.numbered[name] = Action(name, (*action.types, "Serial")), len(action.types)

    def pattern(self, action: Action, keys: list[Variable], fixes_key: bool) -> tuple[str, list[Variable]]:
        """A list, which comes last, is always a new variable. Some patterns name their arguments."""
        has_list = bool(action.types) and action.types[-1] in LISTS
        text, bound = super().pattern(Action(action.name, action.types[: len(action.types) - has_list]), keys, fixes_key)
        arguments = text.partition("(")[2].removesuffix(")").split(", ") if "(" in text else []
        if has_list:
            bound.append(action.variables()[-1])
            arguments.append(bound[-1].name)
        named = [f"p{i}: {each}" for i, each in enumerate(arguments) if each != "_"]
        return action.applied(named if named and self.chance(0.2) else arguments), bound

    def offer(self, action: Action) -> str:
        if not action.types or action.types[-1] not in LISTS:
            return super().offer(action)
        text = super().offer(Action(action.name, action.types[:-1]))
        return re.sub(rf"\b{action.name}\b(?:\((.*?)\))?", lambda use: f"{action.name}({use[1] + ', ' if use[1] else ''}_)", text)

    def require(self, action: Action) -> None:
        pattern, bound = self.pattern(action, [], False) if self.chance(0.9) else ("_", [])
        terms = replace(self.terms, is_dated=True).within(*bound)
        test = terms.scalar("bool", self.depth)
        if self.chance(0.6) or pattern == "_":
            test = f"{test} or {terms.scalar('bool', 1)}"
        if bound and bound[-1].type == "Lines" and self.chance(0.3):
            test = f"sum(x for (_, _, x) in {bound[-1].name}) = {terms.literal('money')}"
        self.lines.append(f"require {pattern} : {test}{self.message()};")

    def declare_action(self, action: Action) -> None:
        parameters = [
            f"{self.described()}{'new ' * (self.numbered.get(action.name) == i)}p{i} : {name}" for i, name in enumerate(action.types)
        ]
        output = replace(self.terms, is_dated=True).within(*action.variables()).output(2, False) if self.chance(0.4) else None
        self.lines.append(f"{self.described()}{action.applied(parameters)} : {output.type if output else 'void'};")
        if output:
            self.lines.append(f"RULE r{action.name} Input {action.pattern()} Output {output.term} END;")
        for _ in range(self.random.choice([0, 0, 0, 1, 1, 2])):
            self.require(action)

    def process(self) -> str:
        """Beside the rest, a life cycle on one of the new types, whose later event may take a greater scale."""
        index, later = self.random.choice([("Money", "Rate"), ("Rate", "Rate"), ("TIMESTAMP", "TIMESTAMP"), ("Id", "Money")])
        kept = self.random.choice(["Money", "TIMESTAMP", "Colour"])
        guard = replace(self.terms, is_dated=True).within(Variable("z", index), Variable("held", kept)).scalar("bool", 1)
        self.lines += [
            f"Enter(at : {index}, note : {kept}) : void; Stay(at : {index}, note : {kept}) : void; Leave(at : {later}) : void;",
            f"visit(z : {index}, held : {kept}) = Enter(z, held) . ({guard} ==> Stay(note: held, at: z))^* . Leave(z);",
        ]
        return super().process() + f"\n  ||| (||| z : {index} : visit(z, _)^*)"

    def add_claim(self, name: str) -> None:
        if self.chance(0.6):
            super().add_claim(name)
            return
        action = self.random.choice(list(self.actions.values()))
        named = [each for i, each in enumerate(action.variables()) if i != self.numbered.get(action.name) and self.chance(0.7)]
        pattern = action.applied([each.name if each in named else "_" for each in action.variables()])
        when = f" when {replace(self.terms, is_dated=True).within(*named).scalar('bool', 1)}" * self.chance(0.7)
        self.lines.append(f"theorem {name} {'eventually ' * self.chance(0.25)}allows {pattern}{when};")

    def build(self) -> str:
        text = re.sub(r"^(constraint .*);$", lambda line: f"{line[1]}{self.message()};", super().build(), flags=re.MULTILINE)
        queries = [Action(f"Ask{i}", self.some_parameters(self.random.randint(0, 2))) for i in range(self.random.randint(1, 3))]
        for query in queries:
            head = query.applied([f"{each.name} : {each.type}" for each in query.variables()])
            output = replace(self.terms, is_dated=True).within(*query.variables()).output(2, False)
            text += f"{self.described()}query {head} = {output.term};\n"
        return text + f"view desk = {self.random.choice(list(self.actions))}, {queries[0].name};\n"


def business(random: Random) -> str:
    return BusinessBuilder(random, 0).build()


def business_claims(random: Random) -> str:
    return BusinessBuilder(random, 4).build()

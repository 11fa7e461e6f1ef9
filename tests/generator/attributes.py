"""Specifications with random entities, attribute definitions, guards, rules, constraints and claims."""

import re
from dataclasses import dataclass, field, replace
from random import Random

from tests.generator.terms import TYPES, Action, Readable, Terms, Variable, definition, kind_of, plain_type, tupled

KEY_TYPES = ["Id", "Id", "Id", "Name", "Name", "Slot", "Colour", "INT", "DATE", "BOOL"]
VALUE_TYPES = ["INT", "INT", "INT", "NAT", "NAT", "Slot", "BOOL", "TEXT", "DATE", "Colour", "Id", "Name"]
AWKWARD_NAMES = """order select table user group index value element old new rowid count today result found
    column1 t t1 k x e n v r excluded current_date int struct xmin ctid oid row changed""".split()


@dataclass
class Entity:
    name: str
    key: Readable
    targets: list["Entity | None"]  # by key column
    has_initial_keys: bool
    attributes: list[Readable] = field(default_factory=list)
    owner: "Entity | None" = None  # whose whole key, of several columns, comes first in this one

    @property
    def add(self) -> str:
        return f"Add_{self.name}"

    @property
    def drop(self) -> str:
        return f"Drop_{self.name}"


class Builder:
    key_types, value_types = KEY_TYPES, VALUE_TYPES

    def __init__(self, random: Random, claim_count: int) -> None:
        self.random = random
        self.claim_count = claim_count
        self.terms = Terms(random)
        self.chance, self.pick = self.terms.chance, self.terms.pick
        self.depth = random.choice([1, 2, 2, 3])
        self.entities: list[Entity] = []
        self.references: dict[str, Entity] = {}  # by attribute
        self.actions: dict[str, Action] = {}
        self.lines = [TYPES]

    def some_depth(self) -> int:
        return self.random.randint(0, self.depth)

    def some_target(self, probability: float) -> Entity | None:
        targets = [each for each in self.entities if len(each.key.fields) == 1]
        return self.random.choice(targets) if targets and self.chance(probability) else None

    def add_entity(self) -> None:
        name = f"e{len(self.entities)}"
        targets = [self.some_target(0.4) for _ in range(self.random.choice([1, 1, 1, 2]))]
        types = tuple(each.key.fields[0] if each else self.random.choice(self.key_types) for each in targets)
        key = Readable(f"{name}Key", (), types, True)
        self.entities.append(Entity(name, key, targets, not any(targets) and self.chance(0.2)))
        self.terms.readables.append(key)

    def new_attribute(self, keys: tuple[str, ...]) -> Readable:
        name = f"a{len(self.terms.readables)}"
        is_set, target = self.chance(0.25), self.some_target(0.25) if keys else None
        fields = [target.key.fields[0] if target else self.random.choice(self.value_types)]
        if target:
            self.references[name] = target
        elif is_set and self.chance(0.25):
            fields.append(self.random.choice(self.value_types))
        if not is_set and (target or self.chance(0.6)):
            fields[0] += "^N"
        self.terms.readables.append(Readable(name, keys, tuple(fields), is_set))
        return self.terms.readables[-1]

    def declare(self, entity: Entity) -> None:
        def arrow(target: Entity | None) -> str:
            return f" -> {target.name}" if target else ""

        columns = [f"c{i}{arrow(each)}" for i, each in enumerate(entity.targets)]
        if entity.owner:
            width = len(entity.owner.targets)
            columns[:width] = [tupled(columns[:width]) + arrow(entity.owner)]
        key = entity.key.name + (f"({', '.join(columns)})" if len(entity.targets) > 1 else arrow(entity.targets[0]))
        members = "".join(f"; {each.name}{arrow(self.references.get(each.name))}" for each in entity.attributes)
        self.lines.append(
            f"{'association' if any(entity.targets) else 'entity'} {entity.name} {{ key {key}{members} }}"
        )

    def some_parameters(self, count: int) -> tuple[str, ...]:
        known = [name.removesuffix("^N") for each in self.terms.readables for name in each.fields]
        return tuple(self.random.choice([*known, "INT"]) + ("^N" if self.chance(0.2) else "") for _ in range(count))

    def add_actions(self) -> None:
        actions = []
        for entity in self.entities:
            actions.append(Action(entity.add, entity.key.fields + self.some_parameters(self.random.randint(0, 2))))
            actions.append(Action(entity.drop, entity.key.fields))
        for i in range(self.random.randint(2, 4)):
            key = self.random.choice(self.entities).key.fields if self.chance(0.7) else ()
            actions.append(Action(f"Do{i}", key + self.some_parameters(self.random.randint(0, 2))))
        self.actions = {action.name: action for action in actions}

    def add_function(self) -> None:
        parameters = [Variable(f"q{i}", name) for i, name in enumerate(self.some_parameters(self.random.randint(1, 2)))]
        is_set = self.chance(0.3)
        kinds = self.terms.any_element() if is_set else (self.terms.any_kind(),)
        fields = tuple(plain_type(kind) + ("" if is_set else "^N") for kind in kinds)
        function = Readable(
            f"f{len(self.terms.readables)}", tuple(each.type for each in parameters), fields, is_set, True
        )
        body = self.terms.within(*parameters).value(function, min(self.depth, 2))
        listed = ", ".join(f"{each.name} : {each.type}" for each in parameters)
        self.lines.append(f"{function.name}({listed}) : {function.type} = {body};")
        self.terms.readables.append(function)

    def clause_terms(self, *variables: Variable) -> Terms:
        return replace(self.terms, moments=("", "", "", "front(s)"), is_dated=True).within(*variables)

    def pattern(self, action: Action, keys: list[Variable], fixes_key: bool) -> tuple[str, list[Variable]]:
        """A pattern, and the variables that it binds."""
        arguments: list[str] = []
        bound: list[Variable] = []
        free = list(keys)
        for variable in action.variables():
            key = next((each for each in free if each.type == variable.type.removesuffix("^N")), None)
            earlier = [each.name for each in bound + keys if each.type == variable.type]
            if key and (fixes_key or self.chance(0.3)):
                free.remove(key)
                arguments.append(key.name)
            elif earlier and self.chance(0.1):
                arguments.append(self.random.choice(earlier))
            elif self.chance(0.08):
                is_null = variable.type.endswith("^N") and self.chance(0.5)
                arguments.append("null" if is_null else self.terms.fitting_literal(variable.type))
            elif self.chance(0.1):
                arguments.append("_")
            else:
                arguments.append(variable.name)
                bound.append(variable)
        return action.applied(arguments), bound

    def condition(self, terms: Terms, keys: list[Variable]) -> str:
        """Mostly one of the paper's patterns: k = g(p) or f(k) = g(p)."""
        if not keys or self.chance(0.35):
            return terms.scalar("bool", max(1, self.some_depth()))
        others = replace(terms, variables=tuple(each for each in terms.variables if each not in keys))
        sides = [(each.name, kind_of(each.type)) for each in keys]
        for each in self.terms.readables:
            if each.keys == tuple(key.type for key in keys) and not each.is_set:
                sides.append((f"{each.name}({', '.join(key.name for key in keys)})", each.kinds[0]))
        side, kind = self.random.choice(sides)
        test = f"({side} = {others.scalar(kind, self.random.randint(0, 1))})"
        return terms.binary(test, ["and", "or"], self.condition(terms, keys)) if self.chance(0.25) else test

    def new_value(self, attribute: Readable, terms: Terms, keys: list[Variable]) -> str:
        old = f"{attribute.name}({', '.join(key.name for key in keys)})"
        if attribute.is_set and self.chance(0.65):
            change = (
                terms.set(attribute.kinds, self.depth)
                if self.chance(0.35)
                else f"{{{terms.element(attribute.kinds, 0)}}}"
            )
            return terms.binary(old, ["\\/", "\\/", "\\/", "-", "-", "/\\"], change)
        if attribute.kinds == ("int",) and not attribute.is_set and self.chance(0.35):
            return terms.binary(old, ["+", "+", "-"], terms.scalar("int", self.some_depth()))
        if (attribute.is_set or attribute.type.endswith("^N")) and self.chance(0.08):
            return self.random.choice(["null", "{}"]) if attribute.is_set else "null"
        return terms.value(attribute, self.some_depth())

    def result(self, attribute: Readable, terms: Terms, keys: list[Variable], branching: float) -> str:
        if not self.chance(branching):
            return self.new_value(attribute, terms, keys)
        otherwise = f" else {self.result(attribute, terms, keys, 0.4)}" if self.chance(0.45) else ""
        return f"if {self.condition(terms, keys)} then {self.result(attribute, terms, keys, 0.15)}{otherwise} end"

    def add_random_clauses(self, attribute: Readable, keys: list[Variable], count: int, clauses: list[str]) -> None:
        """Adds to `clauses`. Two for one action seldom have the same pattern, where the second would be dead."""
        for _ in range(count):
            action, fixes_key = self.random.choice(list(self.actions.values())), self.chance(0.55)
            for _ in range(4):
                pattern, bound = self.pattern(action, keys, fixes_key)
                if not any(each.startswith((f"{pattern} :", f"{action.pattern()} :")) for each in clauses):
                    break
                action = self.random.choice([action, *self.actions.values()])
            result = self.result(attribute, self.clause_terms(*keys, *bound), keys, 0.3 if fixes_key else 0.7)
            clauses.append(f"{pattern} : {result}")

    def initial_value(self, attribute: Readable, keys: list[Variable]) -> str:
        if attribute.is_set:
            rows = [tupled([self.terms.fitting_literal(name) for name in attribute.fields]) for _ in range(2)]
            return "{" + ", ".join(rows) + "}"
        if keys and attribute.type.startswith(("INT", "TEXT", "BOOL")) and self.chance(0.5):
            value = Terms(self.random).within(*keys).scalar(attribute.kinds[0], 0)
            return f"({value} + 1)" if attribute.kinds == ("int",) and self.chance(0.5) else value
        return self.terms.fitting_literal(attribute.type)

    def cascade(self, target: Entity, attribute: Readable, old: str) -> str:
        gone = "{v0}" if attribute.is_set else ""
        return f"{target.drop}(v0) : " + (f"{old} - {gone}" if gone else f"if {old} = v0 then null end")

    def define_attribute(self, attribute: Readable, entity: Entity | None) -> None:
        keys = [Variable(f"k{i}", name) for i, name in enumerate(attribute.keys)]
        target, clauses = self.references.get(attribute.name), []
        needs_value = not attribute.is_set and not attribute.type.endswith("^N")
        is_added = entity is not None and not target and self.chance(0.6)
        needs_initial = needs_value and not (entity and is_added and not entity.has_initial_keys)
        if needs_initial or (not target and self.chance(0.4)):
            clauses.append(f"null : {self.initial_value(attribute, keys)}")
        if entity and is_added:
            action = self.actions[entity.add]
            rest = action.variables()[len(keys) :]
            terms = self.clause_terms(*keys, *rest)
            value = (
                terms.fitting_literal(attribute.type)
                if needs_value and self.chance(0.7)
                else self.new_value(attribute, terms, keys)
            )
            clauses.append(f"{action.applied([each.name for each in keys + rest])} : {value}")
        if target and self.chance(0.6):
            clauses.append(self.cascade(target, attribute, f"{attribute.name}({', '.join(key.name for key in keys)})"))
        self.add_random_clauses(attribute, keys, self.random.randint(1, 4), clauses)
        if self.chance(0.08):
            clauses.append(f"_ : {self.result(attribute, self.clause_terms(*keys), keys, 0.7)}")
        self.lines.append(definition(attribute, clauses))

    def define_key(self, entity: Entity) -> None:
        key, width = entity.key, len(entity.key.fields)
        element = tupled([f"v{i}" for i in range(width)])
        clauses = [f"null : {self.initial_value(key, [])}"] if entity.has_initial_keys else []
        clauses.append(f"{self.actions[entity.add].pattern()} : {key.name}() \\/ {{{element}}}")
        clauses.append(f"{self.actions[entity.drop].pattern()} : {key.name}() - {{{element}}}")
        row = tupled([f"y{i}" for i in range(width)])
        for i, target in enumerate(entity.targets):
            if target and self.chance(0.6):
                clauses.append(
                    f"{target.drop}(v0) : {key.name}() - {{{row} for {row} in {key.name}() where y{i} = v0}}"
                )
        if entity.owner and self.chance(0.6):
            owned = " and ".join(f"y{i} = v{i}" for i in range(len(entity.owner.targets)))
            clauses.append(
                f"{self.actions[entity.owner.drop].pattern()} : {key.name}() - {{{row} for {row} in {key.name}() where {owned}}}"
            )
        self.add_random_clauses(key, [], self.random.choice([0, 0, 1, 2]), clauses)
        self.lines.append(definition(key, clauses))

    def offer(self, action: Action) -> str:
        """The action, perhaps behind a guard on its arguments."""
        named = [each for each in action.variables() if not each.type.endswith("^N")]
        if not self.chance(0.35):
            return action.applied(["_"] * len(action.types))
        guard = replace(self.terms, is_dated=True).within(*named).scalar("bool", max(1, self.some_depth()))
        for entity in self.entities:
            if action.name in (entity.add, entity.drop) and self.chance(0.7):
                key = tupled([each.name for each in named[: len(entity.key.fields)]])
                guard = f"{key} {'notin' if action.name == entity.add else 'in'} {entity.key.name}()"
        quantifiers = "".join(f"| {each.name} : {each.type} : " for each in named)
        return f"({quantifiers}{guard} ==> {action.applied([each.name if each in named else '_' for each in action.variables()])})"

    def declare_action(self, action: Action) -> None:
        if not self.chance(0.45):
            self.lines.append(action.declaration())
            return
        terms = replace(self.terms, moments=("", "trace"), is_dated=True).within(*action.variables())
        is_set = self.chance(0.35)
        kinds = terms.any_element() if is_set else (terms.any_kind(),)
        output = Readable("", (), tuple(plain_type(kind) + ("" if is_set else "^N") for kind in kinds), is_set)
        self.lines.append(action.declaration(output.type))
        self.lines.append(
            f"RULE r{action.name} Input {action.pattern()} Output {terms.value(output, self.depth + 1)} END;"
        )

    def bounded_total(self, terms: Terms, entity: Entity) -> str:
        """An aggregate over the entity's rows, which a build may check by what an event changes."""
        bound = [Variable(f"w{i}", name) for i, name in enumerate(entity.key.fields)]
        inner, rows = terms.within(*bound), f"{tupled([each.name for each in bound])} in {entity.key.name}()"
        outer = replace(terms, readables=terms.readables if self.chance(0.5) else [])
        kind = self.random.choice([kind_of(each.type) for each in terms.variables + tuple(bound)])
        own = replace(inner, variables=tuple(bound))
        tests = [f"{own.leaf(kind, 1)} = {outer.leaf(kind, 1)}", inner.scalar("bool", 1)]
        where = " and ".join(self.random.sample(tests, self.random.choice([1, 1, 2])))
        total = self.pick(
            (3, lambda: f"card({{{tupled([each.name for each in bound])} for {rows} where {where}}})"),
            (1, lambda: f"card({{{own.leaf(own.any_kind(), 1)} for {rows} where {where}}})"),
            (3, lambda: f"sum({own.scalar('int', 1)} for {rows} where {where})"),
            (1, lambda: f"{self.random.choice(['min', 'max'])}({own.scalar('int', 1)} for {rows} where {where})"),
        )
        if not terms.variables:
            return f"{total} {self.random.choice(['<=', '/='])} {self.random.choice([1, 2, 3, 5])}"
        return terms.binary(total, ["<=", "<=", "/=", ">=", "="], terms.leaf("int", 1))

    def property(self, terms: Terms) -> str:
        """True of the initial state, and mostly about the rows of one entity."""
        empty = [each for each in self.entities if not each.has_initial_keys]
        if not empty:
            return "true"
        entity = self.random.choice(empty)
        bound = [Variable(f"y{i}", name) for i, name in enumerate(entity.key.fields)]
        inner = terms.within(*bound)
        if self.chance(0.1):
            return self.bounded_total(terms, entity)
        if self.chance(0.2):
            return f"{entity.key.name}() = {{}} or {terms.scalar('bool', self.depth)}"
        body = inner.scalar("bool", max(1, self.some_depth()))
        if self.chance(0.3):
            body = self.bounded_total(inner, self.random.choice(self.entities))
        elif self.chance(0.6):
            body = inner.binary(inner.scalar("bool", 1), ["or", "implies"], body)
        return f"forall {tupled([each.name for each in bound])} in {entity.key.name}() : {body}"

    def add_claim(self, name: str) -> None:
        if self.chance(0.2):
            self.lines.append(f"invariant {name} : {self.property(self.terms)};")
            return
        terms = replace(self.terms, moments=("", "trace", "front(trace)"))
        if self.chance(0.4):
            self.lines.append(f"theorem {name} : {self.property(terms)};")
            return
        pattern, bound = self.pattern(self.random.choice(list(self.actions.values())), [], False)
        terms = terms.within(*bound)
        claim = terms.scalar("bool", self.depth)
        if self.chance(0.5):
            attribute = self.random.choice([each for each in terms.readables if not each.is_function])
            key = "".join(f", {terms.key(each, 0)}" for each in attribute.keys)
            claim = f"{attribute.name}(trace{key}) = {attribute.name}(front(trace){key})"
        self.lines.append(f"theorem {name} after {pattern} : {claim};")

    def process(self) -> str:
        return "(" + "\n  | ".join(map(self.offer, self.actions.values())) + ")^*"

    def build(self) -> str:
        for _ in range(self.random.choice([1, 2, 2, 3])):
            self.add_entity()
        for entity in self.entities:
            entity.attributes = [self.new_attribute(entity.key.fields) for _ in range(self.random.randint(0, 3))]
            self.declare(entity)
        system_wide = [self.new_attribute(()) for _ in range(self.random.randint(0, 2))]
        self.add_actions()
        for _ in range(self.random.choice([0, 0, 1, 2])):
            self.add_function()
        for action in self.actions.values():
            self.declare_action(action)
        self.lines.append(f"main = {self.process()};")
        for entity in self.entities:
            self.define_key(entity)
            for attribute in entity.attributes:
                self.define_attribute(attribute, entity)
        for attribute in system_wide:
            self.define_attribute(attribute, None)
        for i in range(self.random.choice([0, 1, 1, 2])):
            self.lines.append(f"constraint rule{i} : {self.property(self.terms)};")
        for i in range(self.claim_count):
            self.add_claim(f"claim{i}")
        return "\n".join(self.lines) + "\n"


def with_awkward_names(random: Random, text: str) -> str:
    """Words of SQL and C, and names that generated SQL might want for itself."""
    names = sorted(set(re.findall(r"\b[aep]\d+\b", text)))
    renamed = dict(zip(random.sample(names, len(names)), random.sample(AWKWARD_NAMES, len(AWKWARD_NAMES))))
    return re.sub(r"\b[aep]\d+\b", lambda match: renamed.get(match[0], match[0]), text)


def attributes(random: Random) -> str:
    text = Builder(random, 0).build()
    return with_awkward_names(random, text) if random.random() < 0.25 else text


def claims(random: Random) -> str:
    builder = Builder(random, 5)
    builder.depth = min(builder.depth, 2)
    return builder.build()

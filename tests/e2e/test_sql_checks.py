"""Checking only the keys that an event touches finds what the reference finds by checking all of them.

The specifications share two small entities, and draw their clauses and constraints at random. Few keys and
values make the constraints hold and break often.
"""

import random

from tests.support import harness, postgres

ACTIONS = 5
ATTRIBUTES = {
    "boxKey(s : T(main)) : F(Id)": [
        "@(x, y, v) : boxKey() \\/ {x}",
        "@(x, y, v) : boxKey() - {x}",
        "@(x, y, v) : boxKey() - {x} \\/ {y}",
        "@(x, y, v) : {b for b in boxKey() where size(b) /= v}",
    ],
    "size(s : T(main), b : Id) : INT^N": [
        "@(b, y, v) : v",
        "@(x, b, v) : size(b) + 1",
        "@(b, y, v) : null",
        "@(x, y, v) : size(b) - 2 * sum(mass(i) for i in itemKey() where home(i) = b and i /= x)",
        "@(x, y, v) : (if b = y then v else 0 end) + size(b)",
        "@(x, y, v) : if b = home(x) then size(b) - 1 else if b = y then size(b) + 1 end end",
        "@(x, y, v) : card({i for i in itemKey() where home(i) = b})",
        "@(x, y, v) : if exists i in itemKey() : mass(i) = v and home(i) = b"
        " then size(b) + sum(mass(i) for i in itemKey() where home(i) = b and mass(i) = v) end",
    ],
    "marks(s : T(main), b : Id) : F(Id)": [
        "@(x, b, v) : marks(b) \\/ {x}",
        "@(x, y, v) : marks(b) - {x}",
        "@(b, y, v) : marks(y)",
    ],
    "itemKey(s : T(main)) : F(Id)": [
        "@(x, y, v) : itemKey() \\/ {x}",
        "@(x, y, v) : itemKey() \\/ {x, y}",
        "@(x, y, v) : itemKey() - {x}",
        "@(x, y, v) : itemKey() - {i for i in itemKey() where home(i) = x}",
    ],
    "home(s : T(main), i : Id) : Id^N": [
        "@(i, y, v) : y",
        "@(i, y, v) : null",
        "@(x, y, v) : if home(i) = x then y end",
        "@(i, y, v) : home(y)",
    ],
    "mass(s : T(main), i : Id) : NAT": [
        "@(i, y, v) : v",
        "@(x, y, v) : if home(i) = y then mass(i) + 1 end",
        "@(x, y, v) : if i = x then mass(y) else if i = y then mass(x) end end",
    ],
    "level(s : T(main)) : INT": ["@(x, y, v) : v", "@(x, y, v) : level() + 1", "@(x, y, v) : level() - mass(x)"],
}
INITIAL = {"boxKey": "{1}", "size": "0", "mass": "1", "level": "0"}
HERE = "for i in itemKey() where home(i) = b"
CONSTRAINTS = [
    f"forall b in boxKey() : size(b) = card({{i {HERE}}})",
    f"forall b in boxKey() : size(b) = sum(mass(i) {HERE})",
    f"forall b in boxKey() : b > level() implies size(b) = card({{mass(i) {HERE}}})",
    f"forall b in boxKey() : sum(mass(i) {HERE}) <= size(b) + 1",
    f"forall b in boxKey() : max(mass(i) {HERE}) <= size(b) + 1",
    f"forall b in boxKey() : min(mass(i) {HERE}) /= 2",
    f"forall b in boxKey() : marks(b) subset {{i {HERE}}}",
    f"forall b in boxKey() : marks(b) = {{i {HERE}}}",
    f"forall b in boxKey() : card(marks(b)) = card({{i {HERE}}})",
    f"forall b in boxKey() : size(b) + level() = card({{i {HERE}}}) - card(marks(b))",
    f"forall b in boxKey() : max(i {HERE}) - min(i {HERE}) + 1 = card({{i {HERE}}})",
    f"forall b in boxKey() : sum(mass(i) {HERE} and size(i) /= 1) = size(b)",
    f"forall b in boxKey() : size(b) = sum(mass(i) {HERE}) - sum(size(i) for i in marks(b))",
    "forall b in boxKey() : size(b) = card({i for i in itemKey() where i < b})",
    "level() + sum(size(b) for b in boxKey()) = 0",
    f"forall b in boxKey() : 1 - (sum(mass(i) {HERE}) - size(b)) = 1",
    "level() = card(itemKey())",
    "level() = sum(size(home(i)) for i in itemKey())",
    "level() = sum(card(marks(b)) for b in boxKey())",
    "card(itemKey()) <= card(boxKey()) + 1",
    "card(boxKey()) >= 1 and card(itemKey()) < 3",
    "forall i in itemKey(), j in itemKey() : home(i) = home(j) implies i = j",
    "forall i in itemKey() : mass(i) >= size(home(i))",
    "forall i in itemKey() : home(home(i)) /= i",
    "forall i in itemKey() : exists b in boxKey() : b = home(i) or i in marks(b) or size(b) = 0",
    "forall b in boxKey() : size(b) > 0 implies (exists i in itemKey() : home(i) = b and mass(i) > level())",
    "forall b in boxKey(), i in marks(b) : mass(i) /= size(b)",
    "forall x in Id : mass(x) + size(x) /= 3",
    "not (exists b in boxKey() : size(b) = 2 and (forall i in itemKey() : home(i) /= b))",
]


def specification(seed):
    draw = random.Random(seed)
    lines = [
        "type Id = 1..3; type Small = 0..2;",
        f"entity box {{ key boxKey; size; marks{draw.choice(['', ' -> item'])} }}",
        f"entity item {{ key itemKey; home{draw.choice(['', ' -> box'])}; mass }}",
        *(f"Do{n}(x : Id, y : Id, v : Small) : void;" for n in range(ACTIONS)),
        f"main = ({' | '.join(f'Do{n}(_, _, _)' for n in range(ACTIONS))})^*;",
    ]
    for heading, choices in ATTRIBUTES.items():
        name = heading.partition("(")[0]
        first, second = draw.sample(range(ACTIONS), 2)
        picks = [(first, choices[0]), (second, draw.choice(choices)), (draw.randrange(ACTIONS), draw.choice(choices))]
        clauses = [f"null : {INITIAL[name]}"] if name in INITIAL else []
        clauses += [clause.replace("@", f"Do{n}") for n, clause in dict(reversed(picks)).items()]
        lines.append(f"{heading} = match last(s) with {', '.join(clauses)};")
    lines.append(f"constraint first : {CONSTRAINTS[seed % len(CONSTRAINTS)]};")
    if draw.random() < 0.3:
        lines.append(f"constraint second : {draw.choice(CONSTRAINTS)};")
    return "\n".join(lines)


class Checks(harness.TestCase):
    def compare(self, seed, *options):
        with self.subTest(seed=seed):
            spec = self.write(f"boxes{seed}.eb3", specification(seed))
            self.assertIn("no difference", harness.eb3c("test", spec, "--events", 250, *options, status=0).out)

    def test_on_sqlite(self):
        for seed in range(harness.scaled(len(CONSTRAINTS))):
            self.compare(seed)

    def test_on_postgres(self):
        for seed in range(100, 100 + harness.scaled(3)):
            self.compare(seed, "--db", postgres.shared().url())

"""Where started instances go on from when `eb3c upgrade` changes their process."""

import re
from random import Random

from tests.generator.cases import FIRST_SEED
from tests.support import clients, harness

ACTIONS = "".join(f"{name}(x : NAT) : void; " for name in "Open Use Shut Lend Back Extra Ship".split())
ACTIONS += "Init : void; Pair(x : NAT, y : NAT) : void; Part(x : NAT, y : NAT) : void;\n"
EACH = "||| x : NAT : "

# The old process and its events; the new one, and events of which those marked with ! must be rejected.
CARRIED = [
    (EACH + "Open(x) . Shut(x)", "Open(1)", EACH + "Open(x) . Extra(x) . Shut(x)", "!Shut(1) Extra(1) Shut(1)"),
    (EACH + "Open(x) . Extra(x) . Shut(x)", "Open(1) Open(2) Extra(2)", EACH + "Open(x) . Shut(x)", "Shut(1) Shut(2)"),
    (EACH + "Open(x) . Shut(x)", "Open(1) Open(2) Shut(2)", EACH + "(Open(x) . Shut(x))^*", "!Open(1) Shut(1) Open(2)"),
    (
        EACH + "Open(x) . (Lend(x) . Back(x))^* . Shut(x)",
        "Open(1) Open(2) Lend(2)",
        EACH + "life(x); life(y : NAT) = Open(y) . (Extra(y)^* ||| (Lend(y) . Back(y))^*) . Shut(y)",
        "!Back(1) Shut(1) !Shut(2) Extra(2) !Lend(2) Back(2) Shut(2)",
    ),
    (
        EACH + "Open(x) . Lend(x) . Use(x) . Shut(x)",
        "Open(1) Lend(1) Open(2) Lend(2) Use(2)",
        EACH + "Open(x) . (Lend(x) ||| Use(x)) . Shut(x)",
        "!Lend(1) !Shut(1) Use(1) Shut(1) !Use(2) Shut(2)",
    ),
    (
        EACH + "Open(x) . (Lend(x) ||| Use(x)) . Shut(x)",
        "Open(1) Lend(1)",
        EACH + "Open(x) . (Use(x) ||| Extra(x)^* ||| Lend(x)) . Shut(x)",
        "!Lend(1) !Shut(1) Use(1) Shut(1)",
    ),
    (EACH + "Open(x) . Shut(x)", "Open(1)", f"Init . ({EACH}Open(x) . Shut(x))", "!Init Shut(1) Open(2)"),
    (
        EACH + "Open(x) . Use(x)^* . Shut(x)",
        "Open(1)",
        f"({EACH}Open(x) . Use(x)^* . Shut(x)) || ({EACH}Open(x) . Extra(x)^* . Shut(x))",
        "Extra(1) !Extra(2) Shut(1)",
    ),
    (
        EACH + "| y : NAT : Pair(x, y) . Part(x, y)",
        "Pair(1,7)",
        EACH + "| z : NAT : Pair(x, z) . Use(x)^* . Part(x, z)",
        "Use(1) !Part(1,8) Part(1,7)",
    ),
    (
        EACH + "count(x, 0); count(x : NAT, n : NAT) = Pair(x, n) . count(x, n + 1)",
        "Pair(1,0) Pair(1,1)",
        EACH + "tally(x, 0); tally(x : NAT, k : NAT) = Pair(x, k) . (tally(x, k + 1) | Shut(x))",
        "!Pair(1,1) Pair(1,2) Shut(1)",
    ),
    (
        "||| x : NAT : ||| y : NAT : (Pair(x, y) . Part(x, y))^*",
        "Pair(1,2)",
        "||| y : NAT : ||| x : NAT : (Pair(x, y) . Part(x, y))^*",
        "!Part(2,1) Part(1,2)",
    ),
    (
        EACH + "Open(x) . Use(x) | Open(x) . Shut(x)",
        "Open(1)",
        f"Init^* ||| ({EACH}Open(x) . Use(x) | Open(x) . Shut(x))",
        "!Open(1) Shut(1) !Use(1)",
    ),
    (
        EACH + "Open(x) . Use(x) . Shut(x)",
        "Open(1) Open(2) Use(2)",
        f"({EACH}Open(x) . (Use(x) | Lend(x)) . Shut(x)) || ({EACH}Open(x) . (Use(x) | Back(x)) . Shut(x))",
        "Lend(1) !Shut(1) Back(1) Shut(1) !Back(2) Shut(2)",
    ),
    # A thread and the one that forks it share actions, and a new first action renames both.
    ("((Init ||| Use(_)) ||| Shut(_))^*", "Init", "((Extra(_)^* . Init ||| Use(_)) ||| Shut(_))^*", "!Init !Extra(1) Use(1) Shut(1) Init"),
    ("(Init . (||| x : 1..2 : Use(x)))^+", "Init", "((Extra(_)^* ||| Init) . (||| x : 1..2 : Use(x)))^+", "!Init Use(1) Use(2) Init"),
    (EACH + "Use(x) . Use(x)", "Use(1) Use(2) Use(2)", EACH + "Use(x) . (Extra(x)^* ||| Use(x))", "Use(1) !Use(1) !Use(2) Extra(2)"),
    # From compiled to interpreted: a branch is open only to those whose past is sure to fit it.
    (
        EACH + "Open(x) . (Lend(x) . Back(x))^* . Shut(x)",
        "Open(1) Open(2) Lend(2) Open(3) Lend(3)",
        EACH + "Open(x) . (Lend(x) . Back(x) | Lend(x) . Extra(x))^* . Shut(x)",
        "!Extra(1) Shut(1) !Shut(2) Back(2) !Extra(2) Extra(3) Shut(3)",
    ),
    (EACH + "Open(x) . Use(x)^* . Shut(x)", "Open(1) Use(1)", EACH + "Open(x) . Use(x)^* . Shut(x) | Open(x) . Extra(x)", "!Extra(1) Shut(1)"),
    (EACH + "Open(x) . Shut(x)", "Open(1)", EACH + "Open(x) . Shut(x) | x > 5 ==> Open(x) . Extra(x)", "!Extra(1) Shut(1)"),
    (
        EACH + "Open(x) . (Lend(x) ||| (| y : NAT : Pair(x, y) . Part(x, y))) . Shut(x)",
        "Open(1) Pair(1,7)",
        EACH + "Open(x) . (Lend(x) ||| (| y : NAT : Pair(x, y) . Init . Part(x, y))) . Shut(x)",
        "!Part(1,7) Init !Init !Part(1,8) Part(1,7) !Shut(1) Lend(1) Shut(1)",
    ),
    ("| y : NAT : Init . Use(y) . Shut(y)", "Init", "| y : NAT : Init . Use(y)^* . Shut(y)", "!Init Use(3) !Shut(4) Use(3) Shut(3)"),
    ("(Init ||| Use(_))^+", "Use(1) Init Init", "((Extra(_)^* ||| Init) ||| Use(_))^+", "!Init Use(1) Init"),
    (EACH + "Open(x) . Shut(_)", "Open(2) Shut(1)", EACH + "(Extra(x)^* ||| Open(x)) . Shut(_)", "!Open(2) !Shut(1) Open(3) Shut(1)"),
    (
        "(Use(_)^* ||| Lend(_)^* . (Open(_) ||| Shut(1))) . Init",
        "Lend(1) Open(2)",
        "(Use(_)^* ||| (Extra(_)^* . Lend(_))^* . (Open(_) ||| Shut(1))) . Init",
        "!Open(2) !Lend(1) Shut(1) Init",
    ),
    ("(| y : NAT : Open(y) ||| Use(y)^*) . Init", "Open(1)", "(| y : NAT : Open(y) ||| (Extra(y)^* ||| Use(y))^*) . Init", "Init"),
    (
        "(Open(1) . Use(_)) |[Ship]| (Ship(_) . Open(1) . Use(_))",
        "Open(1)",
        "((Open(1) . Use(_)) |[Ship]| (Ship(_) . Open(1) . Use(_))) . Extra(_)^*",
        "Use(1) !Use(2)",
    ),
    (
        EACH + "(Open(x) . Use(x))^* . Open(x) . (Use(x) . Shut(x))^+",
        "Open(1)",
        EACH + "(Open(x) . Use(x))^* . (x < 9 ==> Open(x)) . (Use(x) . Shut(x))^+",
        "Use(1) Shut(1)",
    ),
    # One action occurs in several places.
    (
        EACH + "Open(x) . (Use(x) ||| Open(x))^*",
        "Open(4)",
        EACH + "(Extra(x)^* ||| Open(x)) . (Use(x) ||| Open(x))^*",
        "Open(4) !Open(4) Use(4)",
    ),
    (
        "Use(1) . (Open(_) ||| (1 < 2 ==> Use(_))) . Init",
        "Use(1) Use(1)",
        "Use(1) . (Open(_) ||| (1 < 2 ==> (Extra(_)^* ||| Use(_)))) . Init",
        "!Use(1) Open(1) Init",
    ),
    ("Use(_) ||| Use(1)", "Use(2)", "Use(1) ||| Use(_)", "!Use(2) Use(1) !Use(1)"),
    (
        "Init | (||| x : 1..2 : Use(x)) | (Use(_) ||| Use(_))^*",
        "Use(2) Use(2)",
        "(Use(_) ||| Use(_))^* | (||| x : 1..2 : Use(x)) | Init",
        "Use(2) Use(1) Use(1)",
    ),
    # Back again, and from one interpreted shape to another.
    (
        EACH + "Open(x) . Use(x) | Open(x) . Shut(x)",
        "Open(1) Open(2) Use(2)",
        EACH + "Open(x) . (Use(x) | Shut(x))",
        "!Open(1) Shut(1) !Open(2) !Shut(2)",
    ),
    (
        EACH + "(Open(x) . Use(x) | Open(x))^*",
        "Open(1) Open(2)",
        EACH + "(Open(x) . (Use(x) | Extra(x)) | Open(x))^*",
        "Extra(1) !Use(1) Open(2) Use(2)",
    ),
    (
        "(| y : NAT : Init . Use(y) . Shut(y))^* ||| (" + EACH + "count(x, 0)); count(x : NAT, n : NAT) = Pair(x, n) . count(x, n + 1) | Pair(x, n) . Back(x)",
        "Init Pair(1,0) Pair(1,1)",
        "(| y : NAT : Init . Use(y)^+ . Shut(y))^* ||| (" + EACH + "count(x, 0)); count(x : NAT, n : NAT) = Pair(x, n) . count(x, n + 1) | Pair(x, n) . Back(x)^+",
        "!Init Use(5) !Use(6) Use(5) Shut(5) !Pair(1,1) Pair(1,2) Back(1) Back(1)",
    ),
]

STRANDED = [
    (EACH + "Open(x) . (Ship(x) . Use(x) | Shut(x))", "Open(4) Ship(4)", EACH + "Open(x) . Shut(x)", "waiting for Use"),
    (EACH + "Open(x) . (Lend(x) ||| Use(x)) . Shut(x)", "Open(4) Use(4)", EACH + "Open(x) . Lend(x) . Use(x) . Shut(x)", "finished"),
    (EACH + "Pair(x, _) . Part(x, _)", "Pair(4,7)", EACH + "| y : NAT : Pair(x, y) . Part(x, y)", "value of y is not known"),
    (EACH + "Open(x) . (Lend(x) . Use(x) | Lend(x) . Ship(x) . Back(x))", "Open(4) Lend(4) Ship(4)", EACH + "Open(x) . Lend(x) . Use(x)", "waiting for Back"),
]

STEPS = ["Open", "Use", "Shut", "Lend", "Back"]


def random_process(random, depth, argument):
    if not depth or random.random() < 0.15:
        return f"{random.choice(STEPS)}({argument})"
    form = random.choice(["{} . {}", "{} . {}", "{} | {}", "{} ||| {}", "{} ||| {}", "{} || {}", "{}^*", "{}^+", "{} | lambda", EACH + "{}"])
    inner = "x" if form.startswith(EACH) else argument
    if inner == argument and form.startswith(EACH):
        form = "{}^*"
    return "(" + form.format(*(random_process(random, depth - 1, inner) for _ in range(2))) + ")"


def with_more(random, process):
    """A process that has the same traces of the old actions."""
    step = random.choice(list(re.finditer(r"[A-Z]\w+\((\w)\)", process)))
    form = random.choice(["{old} | {new}", "{new} | {old}", "{old} . {new}^*", "{new}^* . {old}", "{new}^* ||| {old}", "1 < 2 ==> {old}"])
    return f"{process[: step.start()]}({form.format(old=step[0], new=f'Extra({step[1]})')}){process[step.end() :]}"


class Carry(clients.TestCase):
    def upgrade(self, old, before, new, status):
        database = self.new_file()
        old, new = (self.write(f"{age}/p.eb3", f"{ACTIONS}main = {process};\n") for age, process in [("old", old), ("new", new)])
        harness.eb3c("run", old, "--db", database, stdin=before.replace(" ", "\n"), status=0)
        result = harness.eb3c("upgrade", new, "--db", database, status=status)
        return new, database, result.out + result.err

    def test_an_instance_goes_on_from_the_matching_place(self):
        for old, before, new, script in CARRIED:
            with self.subTest(old=old, new=new):
                spec, database, _ = self.upgrade(old, before, new, 0)
                found = harness.eb3c("run", spec, "--db", database, stdin=script.replace("!", "").replace(" ", "\n")).out
                self.assertEqual(harness.without_reasons(found).split(), ["rejected" if event[0] == "!" else "ok" for event in script.split()])

    def test_one_that_has_no_place_is_named(self):
        for old, before, new, words in STRANDED:
            with self.subTest(old=old, new=new):
                refusal = self.upgrade(old, before, new, 1)[2].partition("refused")[2]
                self.assertIn(words, refusal)
                self.assertRegex(refusal, r"p\.eb3:2\)\n +x = 4\n")

    def test_an_edit_that_only_adds_changes_no_answer(self):
        carried = 0
        for seed in range(FIRST_SEED, FIRST_SEED + harness.scaled(60)):
            random = Random(seed)
            process = random_process(random, random.randint(2, 4), "_")
            texts = {"old": process, "new": with_more(random, process)}
            old, new = (self.write(f"{age}/p.eb3", f"{ACTIONS}main = {text};\n") for age, text in texts.items())
            past, later = ("".join(f"{random.choice(STEPS)}({random.randint(1, 2)})\n" for _ in range(n)) for n in (random.randint(2, 14), 30))
            database = self.new_file()
            if harness.eb3c("run", old, "--db", database, stdin=past).status > 1:
                continue
            with self.subTest(seed=seed, **texts):
                if not harness.eb3c("upgrade", new, "--db", database, status=(0, 1)).status:
                    carried += 1
                    found = harness.without_reasons(harness.eb3c("run", new, "--db", database, stdin=later).out).split()
                    self.assertEqual(found, clients.reference(old, past + later).split()[-30:], past)
        self.assertGreater(carried, harness.scaled(60) * 3 / 4)

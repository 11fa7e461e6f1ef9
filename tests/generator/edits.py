"""Random edits of a random specification, each with what it does to a state and to the events around it."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from random import Random

QUOTED = r'"(?:[^"\\\n]|\\.)*"|///.*'


@dataclass
class Edition:
    text: str
    dump: str  # the state, as `:dump` would print it; an attribute that is left out has its initial value
    past: str  # the accepted events so far
    later: str
    hints: str = ""

    def everywhere(self, change: Callable[[str], str]) -> None:
        self.text, self.dump, self.past, self.later = map(change, (self.text, self.dump, self.past, self.later))


def _pick(random: Random, pattern: str, text: str) -> re.Match[str] | None:
    found = list(re.finditer(pattern, text, re.MULTILINE))
    return random.choice(found) if found else None


def _renamed(name: str, new: str) -> Callable[[str], str]:
    return lambda text: re.sub(rf"{QUOTED}|\b{name}\b", lambda word: new if word[0] == name else word[0], text)


def rename(random: Random, edition: Edition) -> None:
    patterns = [r"^entity (\w+)", r"^(\w+)\(s : T", r"^([A-Z]\w+)(?:\(.*\))? : [^=\n]*;$", r"^(\w+)\(\w+ : [^=\n]*\) = ", r"\{(red),"]
    found = _pick(random, random.choice(patterns), edition.text)
    if found and found[1] not in edition.hints and not re.search("_new|Ping|Extra|twin", found[1]):  # only what was there
        edition.everywhere(_renamed(found[1], found[1] + "_new"))
        edition.hints += f"rename {found[1]} to {found[1]}_new;\n"


def add_attribute(random: Random, edition: Edition) -> None:
    """A twin of some attribute, with the same clauses. It starts from its initial value or from a fill."""
    found = _pick(random, r"^(\w+)\(s : T\(main\)((?:, [^)]*)?)\) : [^;]*;", edition.text)
    if not found or f"key {found[1]}" in edition.text or "twin" in edition.text or "_new" in found[1]:
        return
    edition.text += f"\n{_renamed(found[1], 'twin')(found[0])}\n"
    edition.text = re.sub(rf"^((?:entity|association) .*; ){found[1]}\b", rf"\1twin; {found[1]}", edition.text, flags=re.MULTILINE)
    initial = re.search(r"\bnull : (.*),$", found[0], re.MULTILINE) if found[2] else None  # `resume` gives it to no row
    if random.random() < 0.6 or (initial and not initial[1].isdigit()):
        key = ", ".join(f"k{i}" for i in range(found[2].count(":")))
        edition.hints += f"fill twin({key}) = {found[1]}({key});\n"
        edition.dump += "".join(f"twin{rest}\n" for rest in re.findall(rf"^{found[1]}([( ].*)$", edition.dump, re.MULTILINE))
    elif found[2]:
        value = initial[1] if initial else "{}" if ") : F(" in found[0].partition("=")[0] else "null"
        edition.dump += "".join(f"twin{key} = {value}\n" for key in re.findall(rf"^{found[1]}(\(.*?\)) = ", edition.dump, re.MULTILINE))


def drop_attribute(random: Random, edition: Edition) -> None:
    if (found := _pick(random, r"^(\w+)\(s : T[^;]*;", edition.text)) and not edition.hints and found[1] != "twin":
        edition.text = re.sub(rf"; {found[1]}\b( -> \w+)?", "", edition.text.replace(found[0], ""))
        edition.dump = re.sub(rf"^{found[1]}[( ].*\n", "", edition.dump, flags=re.MULTILINE)
        edition.hints += f"drop {found[1]};\n" * (random.random() < 0.8)


def change_type(random: Random, edition: Edition) -> None:
    old, new = random.choice(
        [("INT", "NAT"), ("NAT", "INT"), ("INT", "0..3"), (r"(\w+)\^N", r"\1"), (r"([A-Z]\w+)", r"\1^N"), (r"F\(INT\)", "F(NAT)")]
    )
    if found := _pick(random, rf"\) : {old} = match", edition.text):
        edition.text = edition.text[: found.start()] + found.expand(f") : {new} = match") + edition.text[found.end() :]


def change_constant(random: Random, edition: Edition) -> None:
    old, new = random.choice([("two = 2", "two = 3"), (" + 1", " + 2"), ("red, green, blue}", "blue, cyan, red, green}"), ("1..3", "1..4")])
    edition.text = edition.text.replace(old, new, 1)


def add_constraint(random: Random, edition: Edition) -> None:
    if found := _pick(random, r"key (\w+)", edition.text):
        edition.text += f"\nconstraint few{random.randrange(999)} : card({found[1]}()) <= {random.randrange(1, 9)};\n"


def add_parameter(random: Random, edition: Edition) -> None:
    found = _pick(random, r"^([A-Z]\w+)\((\w+ : .*)\) : [^=\n]*;$", edition.text)
    if not found or "extra" in found[0]:
        return
    edition.text = re.sub(rf"\b{found[1]}\(", f"{found[1]}(_, ", edition.text).replace(f"(_, {found[2]})", f"(extra : INT^N, {found[2]})")
    edition.past, edition.later = (re.sub(rf"^{found[1]}\(", f"{found[1]}(null, ", trace, flags=re.MULTILINE) for trace in (edition.past, edition.later))


def add_process(random: Random, edition: Edition) -> None:
    if "Ping" not in edition.text:
        form = random.choice([r"main = (\1) ||| Ping(_)^*;", r"main = (||| n : NAT : Ping(n) . Ping(n)) ||| (\1);"])
        edition.text = re.sub(r"^main = ([^;]*);", form, edition.text, flags=re.MULTILINE) + "\nPing(n : NAT) : void;\n"
        edition.later = "Ping(1)\n" * 3 + edition.later


def change_step(random: Random, edition: Edition) -> None:
    """Puts a new branch, loop, guard or step at one action of a process."""
    process = _pick(random, r"^(?:main|\w+\(\w+ : [^=\n]*\)) = [^;]*;", edition.text)
    step = process and _pick(random, r"\b([A-Z]\w+)\((\w+)[^()]*\)", process[0])
    signature = step and re.search(rf"^{step[1]}\(\w+ : ([\w^]+)", edition.text, re.MULTILINE)
    if not process or not step or not signature or "Extra" in edition.text:
        return
    forms = ["{old} | {new}", "{new} | {old}", "{old} . {new}^*", "{new}^* . {old}", "1 < 2 ==> {old}", "{old} . {new}"]
    form = random.choice([*forms, "{old} | {new} . {old} | {new} . {new}"])  # the last needs the interpreter
    start = process.start() + step.start()
    changed = form.format(old=step[0], new=f"Extra({step[2]})")
    edition.text = f"{edition.text[:start]}({changed}){edition.text[start + len(step[0]):]}\nExtra(x : {signature[1]}) : void;\n"


def reorder(random: Random, edition: Edition) -> None:
    if found := _pick(random, r"^(?:entity |\w+\(\w+ : [^=\n]*\) = )[^;}]*[;}]$", edition.text):
        edition.text = f"{edition.text.replace(found[0], '')}\n{found[0]}\n"


EDITS = [rename, rename, add_attribute, drop_attribute, change_type, change_constant, add_constraint, add_parameter]
EDITS += [add_process, change_step, change_step, reorder]

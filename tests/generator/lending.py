"""Specifications in the style of the library, with claims about counts and links.

Their attributes mostly determine the state of the process, so proofs go far and `--prove` changes much.
Some have a slip, which makes a claim false or breaks the link between process and attributes.
"""

from random import Random

from tests.generator.terms import Action, Readable, definition


class Builder:
    def __init__(self, random: Random) -> None:
        self.random = random
        self.slipping = random.choice([0, 0, 0.03, 0.08])
        self.limit = random.randint(1, 4)
        self.item, self.user = random.choices(["NAT", "NAT", "TEXT", "1..3"], k=2)
        self.actions: list[Action] = []
        self.item_parts: list[str] = []
        self.user_parts: list[str] = []
        self.item_members: list[str] = []
        self.user_members: list[str] = []
        self.lines: list[str] = []
        self.claims: list[str] = []

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def slip(self, right: str, *wrong: str) -> str:
        return self.random.choice(wrong) if self.chance(self.slipping) else right

    def declare(self, **signatures: str) -> None:
        self.actions += [Action(name, tuple(types.split())) for name, types in signatures.items()]

    def define(self, name: str, keys: str, type_name: str, *clauses: str) -> None:
        """`keys` has a letter for each key: i for an item and u for a user. Any clause but the first may go."""
        kept = [each for n, each in enumerate(clauses) if each and not (n and self.chance(self.slipping))]
        types = tuple({"i": "Item", "u": "User"}[key] for key in keys)
        self.lines.append(definition(Readable(name, types, (type_name,), False), kept, list(keys)))

    def count(self, name: str, up: str, down: str, counted: str, *others: str) -> None:
        """An attribute of users that counts something, and the claims that it does."""
        self.user_members.append(name)
        self.define(
            name,
            "u",
            self.random.choice(["NAT", "NAT", "INT"]),
            self.random.choice(["null : 0", f"Join(u) : {self.slip('0', '1')}"]),
            f"{up} : {name}(u) + {self.slip('1', '2')}",
            down,
            *others,
        )
        self.claims += [
            f": forall u in userKey() : {name}(u) = card({counted})",
            f": forall u in userKey() : {name}(u) <= {self.limit - self.chance(0.3)}",
            f": forall u in userKey() : {name}(u) >= 0",
            f"after {up} : {name}(trace, u) = {name}(front(trace), u) + 1",
        ]

    def below_limit(self, count: str) -> str:
        return self.slip(f"{count} < {self.limit} ==> ", f"{count} <= {self.limit} ==> ", "")

    def add_loans(self) -> None:
        """An item has at most one holder."""
        self.declare(Lend="Item User", Return="Item")
        middle = self.random.choice(["", "", "Renew(i)^* . ", "(Renew(i) | lambda) . ", "Renew(i) . "])
        if middle:
            self.declare(Renew="Item")
        ending = self.slip("Return(i)", "(Return(i) | lambda)", "Return(i)^+")
        self.lines.append(f"loan(i : Item, u : User) = {self.below_limit('loans(u)')}Lend(i, u) . {middle}{ending};")
        self.item_parts.append(self.slip("(| u : User : loan(i, u))^*", "(||| u : User : loan(i, u)^*)"))
        self.user_parts.append(self.slip("(||| i : Item : loan(i, u)^*)", "(| i : Item : loan(i, u))^*"))
        self.item_members += ["holder -> user", "renewals"]
        self.define("holder", "i", "User^N", "Lend(i, u) : u", f"Return({self.slip('i', '_')}) : null")
        renew = "Renew(i) : renewals(i) + 1" if middle else ""
        self.define("renewals", "i", "NAT^N", "Lend(i, _) : 0", renew, "Return(i) : null")
        held = "{i for i in itemKey() where holder(i) = u}"
        self.count("loans", "Lend(_, u)", "Return(i) : if u = holder(i) then loans(u) - 1 end", held)
        self.claims += [
            ": forall i in itemKey() : (holder(i) = null) = (renewals(i) = null)",
            ": forall i in itemKey() : renewals(i) <= 1",
            ": sum(loans(u) for u in userKey()) = card({i for i in itemKey() where holder(i) /= null})",
            "after Return(i) : holder(front(trace), i) /= null and holder(trace, i) = null",
            "after Lend(i, _) : holder(front(trace), i) = null",
            "after Leave(u) : forall i in itemKey() : holder(i) /= u",
        ]

    def add_bookings(self) -> None:
        """Any number of users may book an item: an association, or else a set-valued attribute."""
        self.declare(Book="Item User", Cancel="Item User")
        if self.chance(0.5):
            self.lines.append("association booking { key bookingKey(i -> item, u -> user) }")
            changes = ["Book(i, u) : bookingKey() \\/ {(i, u)}", "Cancel(i, u) : bookingKey() - {(i, u)}"]
            self.define("bookingKey", "", "F(Item * User)", *changes)
            booked, bookers = "(i, u) in bookingKey()", "{v for (j, v) in bookingKey() where j = i}"
        else:
            self.item_members.append("bookers -> user")
            self.define("bookers", "i", "F(User)", "Book(i, u) : bookers(i) \\/ {u}", "Cancel(i, u) : bookers(i) - {u}")
            booked, bookers = "u in bookers(i)", "bookers(i)"
        guard = self.below_limit(self.random.choice(["bookings(u)", f"card({bookers})"]))
        self.lines.append(f"booking(i : Item, u : User) = {guard}Book(i, u) . Cancel(i, {self.slip('u', '_')});")
        self.item_parts.append(f"(||| u : User : booking(i, u){self.slip('^*', '^* ||| Cancel(i, u)^*')})")
        self.user_parts.append("(||| i : Item : booking(i, u)^*)")
        self.count(
            "bookings", "Book(_, u)", "Cancel(_, u) : bookings(u) - 1", f"{{i for i in itemKey() where {booked}}}"
        )
        self.claims += [
            f": forall i in itemKey() : card({bookers}) <= {self.limit}",
            f"after Cancel(i, u) : not ({booked})",
            f"after Book(i, u) : {booked} and u in userKey()",
        ]

    def add_stages(self) -> None:
        """An item goes round a cycle of stages, which an enumeration and a system-wide count follow."""
        self.declare(Open="Item", Check="Item", Close="Item")
        cycle = [
            "Open(i) . Check(i) . Close(i)",
            "Open(i) . Check(i)^* . Close(i)",
            "Open(i) . (Check(i) . Close(i) | Close(i))",
        ]
        guard = self.below_limit("busy()")
        self.item_parts.append(f"({guard}{self.random.choice(cycle)}){self.random.choice(['^*', '^*', ''])}")
        self.item_members.append("stage")
        self.lines.append("type Stage = {shut, opened, checked};")
        self.define(
            "stage", "i", "Stage", "Buy(i, _) : shut", "Open(i) : opened", "Check(i) : checked", "Close(i) : shut"
        )
        self.define("busy", "", "NAT", "null : 0", "Open(_) : busy() + 1", "Close(_) : busy() - 1")
        self.claims += [
            ": busy() = card({i for i in itemKey() where stage(i) /= shut})",
            f": busy() <= {self.limit}",
            "after Close(i) : stage(front(trace), i) = checked",
            "after Sell(i) : stage(front(trace), i) = shut",
        ]

    def add_prices(self) -> None:
        """A total that follows a sum, and may overflow."""
        self.declare(Reprice="Item INT")
        self.item_parts.append(
            self.random.choice(["Reprice(i, _)^*", "(| n : INT : n > price(i) ==> Reprice(i, n))^*"])
        )
        self.item_members.append("price")
        self.define("price", "i", self.random.choice(["INT", "NAT"]), "Buy(i, n) : n", "Reprice(i, n) : n")
        changes = ["Buy(_, n) : worth() + n", "Reprice(i, n) : worth() - price(i) + n", "Sell(i) : worth() - price(i)"]
        self.define("worth", "", "INT", "null : 0", *changes)
        if self.chance(0.3):
            self.lines.append("constraint affordable : worth() <= 20;")
        self.claims += [
            ": worth() = sum(price(i) for i in itemKey())",
            ": worth() >= 0",
            ": forall i in itemKey() : price(i) <= worth()",
            "after Reprice(i, _) : price(trace, i) > price(front(trace), i)",
        ]

    def life(self, first: str, parts: list[str], last: str) -> str:
        middle = f" . ({' ||| '.join(parts)})" if parts else ""
        return f"{self.slip(first, f'{first}^+')}{middle} . {self.slip(last, f'({last} | lambda)')}"

    def build(self) -> str:
        self.declare(Buy="Item INT", Sell="Item", Join="User", Leave="User")
        features = [self.add_loans, self.add_bookings, self.add_stages, self.add_prices]
        for add in self.random.sample(features, self.random.choice([1, 2, 2, 3])):
            add()
        self.define("itemKey", "", "F(Item)", "Buy(i, _) : itemKey() \\/ {i}", "Sell(i) : itemKey() - {i}")
        self.define("userKey", "", "F(User)", "Join(u) : userKey() \\/ {u}", "Leave(u) : userKey() - {u}")
        again = self.random.choices(["^*", ""], [5, 1], k=2)
        lines = [
            f"type Item = {self.item};\ntype User = {self.user};",
            f"entity item {{ {'; '.join(['key itemKey', *self.item_members])} }}",
            f"entity user {{ {'; '.join(['key userKey', *self.user_members])} }}",
            *(action.declaration() for action in self.actions),
            f"main = (||| i : Item : item(i){again[0]}) {self.slip('||', '|||')} (||| u : User : user(u){again[1]});",
            f"item(i : Item) = {self.life('Buy(i, _)', self.item_parts, 'Sell(i)')};",
            f"user(u : User) = {self.life('Join(u)', self.user_parts, 'Leave(u)')};",
            *self.lines,
        ]
        for n, claim in enumerate(self.random.sample(self.claims, min(5, len(self.claims)))):
            lines.append(f"{'invariant' if claim[0] == ':' and self.chance(0.6) else 'theorem'} claim{n} {claim};")
        return "\n".join(lines) + "\n"


def lending(random: Random) -> str:
    return Builder(random).build()

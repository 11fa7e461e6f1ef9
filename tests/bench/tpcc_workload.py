"""Traces for specs/tpcc.eb3: the population of TPC-C's clause 4.3, and the mix of its clause 5.2.

The population is made by events, so the past orders have their items' prices, and have drawn on the stock.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from random import Random
from typing import NamedTuple

CLOCK = ":now 2026-03-02T09:00:00Z"
DISTRICTS = range(1, 11)
SYLLABLES = ("BAR", "OUGHT", "ABLE", "PRI", "PRES", "ESE", "ANTI", "CALLY", "ATION", "EING")


class Size(NamedTuple):
    items: int = 100_000
    customers: int = 3_000  # in a district, each with one order, of which the last 30% are not yet delivered


def skewed(rng: Random, mask: int, low: int, high: int) -> int:
    """The standard's NURand."""
    return ((rng.randint(0, mask) | rng.randint(low, high)) + mask // 3) % (high - low + 1) + low


def last_name(number: int) -> str:
    return "".join(SYLLABLES[int(digit)] for digit in f"{number:03}")


def letters(rng: Random, least: int, most: int) -> str:
    return "".join(rng.choices("abcdefghijklmnopqrstuvwxyz", k=rng.randint(least, most)))


def decimal(units: int, scale: int) -> str:
    return f"{units // 10**scale}.{units % 10**scale:0{scale}}"


def new_order(district: int, customer: int, lines: Sequence[tuple[int, int]]) -> str:
    return f"NewOrder(1, {district}, {customer}, [{', '.join(f'({item}, 1, {count})' for item, count in lines)}])"


class Warehouse:
    def __init__(self, size: Size = Size()) -> None:
        self.size = size
        rng, self.names = Random(0), min(1000, size.customers)
        self.people = {
            (d, c): (letters(rng, 8, 16), last_name(c - 1 if c <= 1000 else skewed(rng, 255, 0, 999)))
            for d in DISTRICTS
            for c in range(1, size.customers + 1)
        }
        self.namesakes: defaultdict[tuple[int, str], list[int]] = defaultdict(list)
        for (d, c), (_, last) in sorted(self.people.items(), key=lambda person: person[1]):
            self.namesakes[d, last].append(c)

    def population(self) -> Iterator[str]:
        rng, (items, customers) = Random(1), self.size
        yield from (CLOCK, f'AddWarehouse(1, "{letters(rng, 6, 10)}", {decimal(rng.randint(0, 2000), 4)})')
        yield from (f"AddDistrict(1, {d}, {decimal(rng.randint(0, 2000), 4)})" for d in DISTRICTS)
        for i in range(1, items + 1):
            yield f'AddItem({i}, "{letters(rng, 14, 24)}", {decimal(rng.randint(100, 10_000), 2)})'
        yield from (f"AddStock(1, {i}, {rng.randint(10, 100)})" for i in range(1, items + 1))
        for (d, c), (first, last) in self.people.items():
            credit, discount = "bad" if rng.random() < 0.1 else "good", decimal(rng.randint(0, 5000), 4)
            yield f'AddCustomer(1, {d}, {c}, "{first}", "{last}", {credit}, {discount})'
        yield from (f"Payment(1, {d}, 1, {d}, {c}, 10.00)" for d, c in self.people)
        buyers = [rng.sample(range(1, customers + 1), customers) for _ in DISTRICTS]
        for number in range(customers):
            for d in DISTRICTS:
                yield new_order(d, buyers[d - 1][number], [(rng.randint(1, items), 5) for _ in range(rng.randint(5, 15))])
            if number < customers * 7 // 10:
                yield f"Delivery(1, {rng.randint(1, 10)})"

    def mix(self, transactions: int, seed: int = 2) -> Iterator[str]:
        """Six in ten customers are found by last name, which takes a query before the transaction."""
        rng, (items, customers) = Random(seed), self.size
        yield CLOCK
        for _ in range(transactions):
            luck, d, c = rng.random(), rng.choice(DISTRICTS), skewed(rng, 1023, 1, customers)
            if luck < 0.45:
                lines = [(skewed(rng, 8191, 1, items), rng.randint(1, 10)) for _ in range(rng.randint(5, 15))]
                if rng.random() < 0.01:
                    lines[-1] = (items + 1, 1)
                yield new_order(d, c, lines)
            elif luck < 0.49:
                yield f"Delivery(1, {rng.randint(1, 10)})"
            elif luck < 0.53:
                yield f"StockLevel(1, {d}, {rng.randint(10, 20)})"
            else:
                if rng.random() < 0.6:
                    name = last_name(skewed(rng, 255, 0, self.names - 1))
                    yield f'CustomersNamed(1, {d}, "{name}")'
                    c = self.namesakes[d, name][(len(self.namesakes[d, name]) - 1) // 2]
                amount = decimal(rng.randint(100, 500_000), 2)
                yield f"OrderStatus(1, {d}, {c})" if luck < 0.57 else f"Payment(1, {d}, 1, {d}, {c}, {amount})"

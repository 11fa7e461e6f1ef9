"""Traces for specs/bank.eb3."""

from collections.abc import Iterator
from random import Random

EVENTS_BETWEEN_INTEREST = 250_000


def stock(accounts: int) -> Iterator[str]:
    """Half as many customers as accounts. Every other account is for savings, and every tenth customer has a sponsor."""
    customers = accounts // 2
    for c in range(customers):
        yield f'Join("c{c}", "c{c // 10}")' if c % 10 == 9 else f'Join("c{c}", null)'
    for a in range(accounts):
        yield f'Open({a}, "c{a % customers}", {"savings" if a % 2 else "current"})'


def day(accounts: int, count: int, rng: Random) -> Iterator[str]:
    """Events on accounts picked uniformly. Visitors join, open or share an account, and leave again."""
    visits: list[list[str]] = []
    for number in range(count):
        a, other, luck = rng.randrange(accounts), rng.randrange(accounts), rng.random()
        customer = f'"c{other // 2}"'
        if number % EVENTS_BETWEEN_INTEREST == count // 2 % EVENTS_BETWEEN_INTEREST:
            yield "PayInterest(1)"
        elif luck < 0.45:
            yield f"Deposit({a}, {rng.randrange(-50, 1000)}, 2026-03-{1 + number * 28 // count:02})"
        elif luck < 0.70:
            yield f"Move({a}, {other}, {rng.randrange(1, 100)})"
        elif luck < 0.82:
            yield f"Wealth({customer})"
        elif luck < 0.85:
            yield f"Swap({a}, {other})"
        elif luck < 0.87:
            yield f"Share({a}, {customer})"
        elif luck < 0.89:
            yield f"Open({a}, {customer}, current)" if number % 2 else f'Join({customer}, null)'
        elif len(visits) < 100:
            visitor, own = f'"v{number}"', accounts + number
            yield f"Join({visitor}, {customer})"
            leave = f"Leave({visitor})"
            visits.append([leave, f"Close({own})", leave, f"Share({a}, {visitor})", f"Open({own}, {visitor}, current)"])
        else:
            visit = rng.randrange(len(visits))
            yield visits[visit].pop()
            if not visits[visit]:
                del visits[visit]

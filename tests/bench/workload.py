#!/usr/bin/env python3
"""Prints a trace for specs/library.eb3: `workload.py BOOKS EVENTS [SEED]`.

It acquires BOOKS books and registers a quarter as many members, then sends EVENTS events of a
working day on books picked uniformly. About one event in ten must be rejected.
"""
import random
import sys
from collections import defaultdict
from collections.abc import Iterator


def stock(books: int) -> Iterator[str]:
    yield from (f'Acquire({b}, "Title {b}")' for b in range(books))
    yield from (f'Register({m}, "Member {m}")' for m in range(max(books // 4, 2)))


def day(books: int, count: int, rng: random.Random) -> Iterator[str]:
    members = max(books // 4, 2)
    borrower: dict[int, int] = {}
    queue: defaultdict[int, list[int]] = defaultdict(list)
    loans: defaultdict[int, int] = defaultdict(int)
    for _ in range(count):
        b, m, luck = rng.randrange(books), rng.randrange(members), rng.random()
        if luck < 0.10:
            yield f"DisplayTitle({b})"
        elif luck < 0.15:
            yield f'Modify({b}, "Edition {m}")'
        elif luck < 0.20:
            yield f"ListLoans({m})"
        elif luck < 0.24:
            yield f"Discard({b})" if b in borrower or queue[b] else f"Return({b})"
        elif luck < 0.27:
            yield f"Unregister({borrower[b]})" if b in borrower else f"Renew({b})"
        elif queue[b] and luck < 0.37:
            yield f"Cancel({b}, {queue[b].pop(rng.randrange(len(queue[b])))})"
        elif b not in borrower:
            action, m = ("Take", queue[b][0]) if queue[b] else ("Lend", m)
            yield f"{action}({b}, {m}, 2026-03-{1 + b % 28:02})"
            if loans[m] < 5:
                borrower[b], queue[b] = m, queue[b][1:]
                loans[m] += 1
        elif luck < 0.55:
            yield f"Reserve({b}, {m})"
            if m != borrower[b] and m not in queue[b]:
                queue[b].append(m)
        elif luck < 0.65:
            yield f"Renew({b})"
        else:
            yield f"Return({b})"
            loans[borrower.pop(b)] -= 1


if __name__ == "__main__":
    size, seed = int(sys.argv[1]), int(sys.argv[3]) if len(sys.argv) > 3 else 1
    for part in (stock(size), day(size, int(sys.argv[2]), random.Random(seed))):
        sys.stdout.writelines(f"{event}\n" for event in part)

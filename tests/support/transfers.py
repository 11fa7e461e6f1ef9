"""Traces that leave many independent ambiguities."""

from collections.abc import Iterator

from tests.support import harness

SPECIFICATION = harness.FIXTURES / "transfers.eb3"


def trace(loans: int) -> Iterator[str]:
    """Each tool is passed on and given back, and then everyone leaves. Every event must be accepted."""
    people = max(loans // 10, 2)
    yield from (f"Join({person})" for person in range(people))
    for tool in range(loans):
        yield from (f"Borrow({tool}, {tool % people})", f"Pass({tool}, {(tool + 1) % people})", f"GiveBack({tool})")
    yield from (f"Leave({person})" for person in range(people))

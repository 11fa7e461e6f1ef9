"""Specifications whose events could read their whole past: ten times the history against once."""

from collections.abc import Callable, Iterator

from tests.bench.rig import Rig
from tests.support import harness

SHORT = 3_000


def bookings(count: int) -> Iterator[str]:
    for b in range(count):
        yield from (f"Ask({b}, {60 * b}, {60 * b + 45})", f"Confirm({b})")


def postings(count: int) -> Iterator[str]:
    yield from ("Open(1)", "Open(2)")
    for e in range(count):
        yield from (f"Line({2 * e}, {e}, 1, {e % 97})", f"Line({2 * e + 1}, {e}, 2, {-(e % 97)})", f"Post({e})")


def deliveries(count: int) -> Iterator[str]:
    for o in range(1, count // 3 + 1):
        yield from (f"Add(1, {d}, {o})" for d in range(1, 11))
        yield f"Deliver(1, {o % 10})"


HISTORIES: dict[str, Callable[[int], Iterator[str]]] = {
    "overlap": bookings,
    "sum-rereads": postings,
    "hidden-scan": deliveries,
}


def measure(rig: Rig) -> None:
    for name, history in HISTORIES.items():
        traces = [rig.write(f"{name}-{count}", history(count)) for count in (10 * SHORT, SHORT)]
        for prove in (False, True):
            program = rig.generated(harness.FIXTURES / "history" / f"{name}.eb3", prove)
            long, short = rig.middle_round(lambda: [rig.run([program], each, accepted=True).seconds for each in traces])
            rig.report_ratio(f"`{name}`, ten times the history, {'`--prove`' if prove else 'plain'}", long, short, 20)

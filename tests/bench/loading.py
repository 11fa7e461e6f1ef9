"""Loading a million books, against sqlite3's own import, and upgrading them."""

import subprocess
from collections.abc import Sequence
from itertools import chain

from tests.bench.rig import LIBRARY, Rig, copy_database, remove_database
from tests.support import harness

BOOKS = 1_000_000

# Each changes the specification, and no stored value.
CHANGES = {
    "a constant": ("loanDays = 21", "loanDays = 28", ""),
    "a new action": ("||| Modify(b, _)^*", "||| Modify(b, _)^* ||| Dust(b)^*", "Dust(bId : BookId) : void;"),
    "a new attribute": ("title;", "title; shelf;", "shelf(s : T(main), b : BookId) : 0..99 = match last(s) with null : 0;"),
}


def measure(rig: Rig) -> None:
    """sqlite3 has no way to import a null, so every book is lent, to as many members as that takes."""
    books = (f'{b},"Title of book {b}, volume {b % 7}",{b // 5},2026-03-{b % 28 + 1:02},0' for b in range(BOOKS))
    files = [
        rig.write("book.csv", chain(["bookKey,title,borrower,dueDate,queueLength"], books)),
        rig.write("member.csv", ["memberKey,name,nbLoans", *(f"{m},Member {m},5" for m in range(BOOKS // 5))]),
    ]
    loaded, imported, empty = (rig.folder / f"{name}.db" for name in ["loaded", "imported", "empty"])
    rig.run([harness.EB3C, "run", LIBRARY, "--db", remove_database(empty)])
    script = [".dbconfig enable_trigger off", "PRAGMA cache_size = -32768", "PRAGMA journal_mode = MEMORY"]
    script += [f".import --csv --skip 1 '{file}' {file.stem}" for file in files]
    peaks = []

    def one_round() -> Sequence[float]:
        ours = rig.run([harness.EB3C, "load", LIBRARY, "--db", remove_database(loaded), *files], accepted=True)
        peaks.append(ours.megabytes)
        return ours.seconds, rig.run(["sqlite3", "-bail", copy_database(empty, imported), *script], accepted=True).seconds

    ours, theirs = rig.middle_round(one_round)
    if len({subprocess.check_output(["sqlite3", each, "SELECT count(*), sum(borrower) FROM book"]) for each in (loaded, imported)}) > 1:
        raise SystemExit("the loaded and the imported books differ")
    rig.report_ratio("Loading 1,000,000 books, against `.import`", ours, theirs, 2)
    rig.report("Its memory", max(peaks), " MB", 150)
    text = LIBRARY.read_text()
    for name, (old, new, more) in CHANGES.items():
        text = text.replace(old, new) + more
        run = rig.run([harness.EB3C, "upgrade", rig.write("changed.eb3", [text]), "--db", loaded], accepted=True)
        rig.report(f"Upgrading them for {name}", run.seconds, " s", 1)

"""A specification's two builds against its hand-written twin, on SQLite."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from tests.bench.rig import Command, Rig, Run, remove_database, require_same_answers

COLUMNS = ("Case", "By hand", "Plain", "At most", "`--prove`", "At most", "By hand with eb3c's page cache", "Plain", "`--prove`")


class Targets(NamedTuple):
    plain: float
    proved: float


class Rival(NamedTuple):
    name: str
    program: Path
    is_generated: bool

    def command(self, database: Path | None, batch: int) -> Command:
        """No database means memory."""
        if not self.is_generated:
            return [self.program, database or ":memory:", batch]
        return [self.program, "--batch", batch, *(["--db", database] if database else [])]


class Race:
    def __init__(self, rig: Rig, specification: Path, twin: str) -> None:
        self.rig = rig
        self.rivals = [
            Rival("twin", rig.twin(twin), False),
            Rival("tuned", rig.twin(twin, tuned=True), False),
            Rival("plain", rig.generated(specification, False), True),
            Rival("proved", rig.generated(specification, True), True),
        ]
        self.last: dict[str, Run] = {}

    def file(self, name: str) -> Path:
        return self.rig.folder / f"{name}.db"

    def new_file(self, rival: Rival) -> Path:
        return remove_database(self.file(rival.name))

    def run(self, case: str, trace: Path, batch: int, database: Callable[[Rival], Path | None], targets: Targets) -> None:
        def one_round() -> list[float]:
            for rival in self.rivals:
                self.last[rival.name] = self.rig.run(rival.command(database(rival), batch), trace, rival.name)
                require_same_answers(self.last["twin"].answers, self.last[rival.name].answers)
            twin, tuned, plain, proved = (self.last[rival.name].seconds for rival in self.rivals)
            return [twin, plain / twin, proved / twin, tuned, plain / tuned, proved / tuned]

        twin, plain, proved, tuned, *against_tuned = self.rig.steady_medians(one_round)
        self.rig.row(
            COLUMNS,
            case,
            f"{twin:.3g} s",
            f"{plain:.2f}×",
            self.rig.judged(plain, "×", targets.plain),
            f"{proved:.2f}×",
            self.rig.judged(proved, "×", targets.proved),
            f"{tuned:.3g} s",
            *(f"{ratio:.2f}×" for ratio in against_tuned),
        )

"""Seeded random specifications. `python3 -m tests.generator FAMILY SEED` prints one."""

from random import Random

from tests.generator.attributes import attributes, claims
from tests.generator.lending import lending
from tests.generator.processes import processes
from tests.generator.workflows import workflows

FAMILIES = {
    "processes": processes,
    "workflows": workflows,
    "attributes": attributes,
    "claims": claims,
    "lending": lending,
}


def specification(family: str, seed: int) -> str:
    return FAMILIES[family](Random(f"{family} {seed}"))

"""Seeded random specifications. `python3 -m tests.generator FAMILY SEED` prints one."""

from random import Random

from tests.generator.attributes import attributes, claims
from tests.generator.business import business, business_claims
from tests.generator.lending import lending
from tests.generator.processes import processes
from tests.generator.workflows import workflows

FAMILIES = {
    "processes": processes,
    "workflows": workflows,
    "attributes": attributes,
    "claims": claims,
    "lending": lending,
    "business": business,
    "business_claims": business_claims,
}


def specification(family: str, seed: int) -> str:
    return FAMILIES[family](Random(f"{family} {seed}"))

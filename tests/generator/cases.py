"""What the tests on random specifications share."""

import os
from collections.abc import Iterator
from pathlib import Path

from tests.generator import specification
from tests.support import harness

FIRST_SEED = int(os.environ.get("EB3_TEST_SEED", "0"))


def random_specs(test: harness.TestCase, family: str, count: int, first: int = 0) -> Iterator[Path]:
    """Files named FAMILY_SEED.eb3, so that a failure tells how to make its specification again.

    Every other business imports its types.
    """
    for seed in range(FIRST_SEED + first, FIRST_SEED + first + harness.scaled(count)):
        text = specification(family, seed)
        if family == "business" and seed % 2:
            types, _, text = text.partition("\n\n")
            test.write("parts/types.eb3", types)
            text = f'import "parts/types.eb3";\n{text}'
        yield test.write(f"{family}_{seed}.eb3", text)

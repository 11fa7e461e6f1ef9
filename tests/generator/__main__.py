import argparse

from tests.generator import FAMILIES, specification

parser = argparse.ArgumentParser(prog="python3 -m tests.generator", description="Prints a random specification.")
parser.add_argument("family", choices=FAMILIES)
parser.add_argument("seed", type=int)
options = parser.parse_args()
print(specification(options.family, options.seed), end="")

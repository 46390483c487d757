"""The flags of the benchmarks that set solvers side by side."""

import argparse
from collections.abc import Iterable


def solver_flags(
    about: str | None, names: Iterable[str], seconds: float
) -> argparse.ArgumentParser:
    """`names` are the days or sets to choose from."""
    choices = list(names)
    parser = argparse.ArgumentParser(description=about)
    parser.add_argument("--only", nargs="+", choices=choices, default=choices)
    parser.add_argument("--seconds", type=float, default=seconds, help="for each run")
    parser.add_argument("--cores", type=int, default=2, help="for each solver")
    parser.add_argument("--seed", type=int, default=0, help="of the solvers, and of drawn days")
    return parser

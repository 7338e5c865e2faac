"""Least totals on supply chains whose products share lanes, depots and rules, beside HiGHS.

Usage: benches/run coupled [prices [STORES PRODUCTS WEEKS] | features [SECONDS [SEED ...]]]

paretoflow reads the tables, and its whole process is timed. HiGHS gets the model in memory, and only its search is.
"""

import math
from collections.abc import Iterator
from pathlib import Path

from chains import Chain
from measure import print_table, run_parts
from race import HEADER, as_json, race, row

PRICED = [Chain(60, 10, 8), Chain(160, 20, 12), Chain(400, 40, 13)]
FEATURED = [
    Chain(60, 10, 8, "sizes"),
    Chain(16, 3, 4, "sizes, leads, charges"),
    Chain(16, 3, 6, "sizes, trucks"),
    Chain(24, 4, 6, "sizes, rules"),
    Chain(40, 5, 6, "sizes, leads, charges, trucks, rules"),
]
SEED = 11
PATIENCE = 300


def prices(folder: Path, *size: str) -> None:
    def rows() -> Iterator[list[object]]:
        for chain in [Chain(int(size[0]), int(size[1]), int(size[2]))] if size else PRICED:
            tables = chain.write(SEED, folder / "tables")
            flows = len(as_json(tables, folder)["network"]["arcs"])
            results = race(tables, folder, PATIENCE, threads=1)
            times = [f"{result.seconds:.2f}" if result.is_proved() else "no proof" for result in results]
            ratio = [f"{results[0].seconds / peer.seconds:.2f}" for peer in results[1:]]
            yield [chain, f"{flows:,}", *times, *ratio]

    header = ["Stores × products × weeks", "Flows", "Whole process, s", "HiGHS's search, s", "Ratio"]
    print_table("Plain prices, proved on one thread", header, rows())


def features(folder: Path, seconds: str = "8", *seeds: str) -> None:
    def rows() -> Iterator[list[str]]:
        for chain in FEATURED:
            for seed in map(int, seeds) if seeds else range(SEED, SEED + 3):
                results = race(chain.write(seed, folder / "tables"), folder, float(seconds), threads=2)
                own, best = results[0], results[-1].total
                shares = [f"{100 * (own.total / best - 1):+.2f}", f"{100 * own.bound / best:.1f}"]
                is_compared = len(results) > 1 and max(own.total, best) < math.inf
                yield [*row(f"{chain}, seed {seed}", results), *(shares if is_compared else [])]

    header = [*HEADER, "Total against HiGHS's, %", "Bound as a share of that, %"]
    print_table(f"Sizes, charges, trucks and rules, in {seconds} s on two threads", header, rows())


if __name__ == "__main__":
    run_parts(__doc__, prices, features)

"""The decoupled method and the readers, as whole processes.

Usage: benches/run solve [MODEL ...]. Given models are timed in place of the usual ones.
"""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from measure import PROGRAM, ROOT, Command, generate, median_of, print_table


def workloads(folder: Path) -> Iterator[tuple[str, int, Command]]:
    """Each with its name and its number of runs."""
    if sys.argv[1:]:
        for path in sys.argv[1:]:
            yield f"solve {Path(path).name}", 5, ["solve", path]
        return
    yield "solve the paper's example", 51, ["solve", ROOT / "examples" / "paper.json"]
    for count in (100, 1000):
        model = generate(folder / f"regions{count}.json", "regions", 1, count)
        yield f"solve `regions 1 {count}`", 5, ["solve", model]
    yield "the same, printed as JSON", 5, ["solve", model, "--format", "json"]
    yield "the same, with a report", 3, ["solve", model, "--report", folder / "report.html"]
    for lanes in (100_000, 1_000_000):
        table = generate(folder / f"lanes{lanes}.csv", "contested", 1, lanes // 5, lanes, "--format", "csv")
        yield f"convert a CSV of {lanes:,} lanes", 3, ["convert", table]


def rows(folder: Path) -> Iterator[list[str]]:
    for name, runs, arguments in workloads(folder):
        run = median_of(runs, [PROGRAM, *arguments])
        yield [name, f"{run.seconds:.3f}", f"{run.peak_mib:.0f}"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print_table(["Work", "Seconds", "Peak MiB"], rows(Path(scratch)))

"""Least totals on everyday tariffs, beside HiGHS.

Usage: benches/run tariffs [totals [SECONDS [SIZE | MODEL.json ...]] | charges [SECONDS [SEED ...]] | optima [SECONDS]]

`optima` needs `benches/run --optima FILE`. That CSV has the columns `model` and `optimum`. A model is a file or a
folder of tables, and its path starts from the folder of the CSV.

HiGHS gets each tariff in its usual integer formulation, the same time and all cores. Its time to build is free.
"""

import csv
import statistics
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

import everyday
import fixed_charges
from highs import Reached
from measure import OPTIMA, print_table, run_parts, written
from race import HEADER, is_above, race, row


def totals(folder: Path, seconds: str | None = None, *given: str) -> None:
    for limit, sizes in [(float(seconds), [120])] if seconds else [(3, [120, 600]), (10, [6000])]:
        models = everyday.models(given, *sizes)
        rows = (row(name, race(written(model, folder), folder, limit)) for name, model in models)
        print_table(f"Totals in {limit:g} s", HEADER, rows)


def scores(results: list[Reached], known: list[float]) -> dict[str, str]:
    pairs = list(zip(results, known, strict=True))
    above = [100 * (result.total - optimum) / abs(optimum) for result, optimum in pairs]
    below = [100 * (optimum - result.bound) / abs(optimum) for result, optimum in pairs]
    return {
        "Totals that equal it": str(sum(not is_above(result.total, optimum) for result, optimum in pairs)),
        "Total above it, on average, %": f"{statistics.fmean(above):.3f}",
        "Total above it, at worst, %": f"{max(above):.3f}",
        "Bound below it, on average, %": f"{statistics.fmean(below):.3f}",
        "Proved": str(sum(result.is_proved() for result in results)),
    }


def compete(title: str, models: Iterable[tuple[str, Path, float | None]], seconds: str, folder: Path) -> None:
    """Each model comes with its name and its optimum. Without one, the best total of either solver stands for it."""
    races: list[list[Reached]] = []
    known: list[float] = []

    def rows() -> Iterator[list[str]]:
        for name, model, optimum in models:
            results = race(model, folder, float(seconds))
            best = min(result.total for result in results) if optimum is None else optimum
            if is_above(results[0].bound, best) or is_above(best, results[0].total):
                raise SystemExit(f"{name}: the optimum {best} is outside {results[0]}")
            races.append(results)
            known.append(best)
            yield row(name, results)

    print_table(f"{title}, in {seconds} s", HEADER, rows())
    solvers = [scores(list(results), known) for results in zip(*races, strict=True)]
    summary = ([measure, *(solver[measure] for solver in solvers)] for measure in solvers[0])
    print_table(f"{title}, in {seconds} s, against the best total known", ["Measure", "paretoflow", "HiGHS"], summary)


def charges(folder: Path, seconds: str = "5", *seeds: str) -> None:
    networks = fixed_charges.models(*map(int, seeds or ("11", "12")))
    models = ((name, written(model, folder), None) for name, model in networks)
    compete("Fixed-charge networks", models, seconds, folder)


def optima(folder: Path, seconds: str = "5") -> None:
    if not OPTIMA:
        if sys.argv[1:]:
            raise SystemExit(__doc__)
        print("\nThe models with known optima were not run, since no --optima FILE was given.")
        return
    with open(OPTIMA, newline="") as table:
        known = {Path(OPTIMA).parent / line["model"]: float(line["optimum"]) for line in csv.DictReader(table)}
    models = ((path.name.removesuffix(".json"), path, optimum) for path, optimum in known.items())
    compete("Models with known optima", models, seconds, folder)


if __name__ == "__main__":
    run_parts(__doc__, totals, charges, optima)

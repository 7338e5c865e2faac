"""Least totals on everyday tariffs, beside HiGHS.

Usage: benches/run tariffs [totals [SECONDS [SIZE | MODEL.json ...]] | optima [SECONDS]]

`optima` needs `benches/run --optima FILE`. That CSV has the columns `model`, a path from its own folder, and `optimum`.

HiGHS gets each tariff in its usual integer formulation, the same time and all cores. Its time to build is free.
"""

import csv
import json
import math
import os
import re
import statistics
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import everyday
import highspy
from measure import OPTIMA, PEERS, Json, print_table, run_parts, solve, written

HEADER = ["Model", "Total", "Gap to bound, %", "HiGHS", "Its gap, %"]
NUMBER = re.compile(r"(?:(?<![\w)])-)?(?<![\^\d.])\d+(?:\.\d+)?")


@dataclass(frozen=True)
class Reached:
    """A solver's total, which is infinite without a flow, and its bound."""

    total: float
    bound: float

    def gap(self) -> float:
        return (self.total - self.bound) / max(1.0, abs(self.total))

    def is_proved(self) -> bool:
        return self.gap() < 1e-9

    def cells(self) -> list[str]:
        if self.total == math.inf:
            return ["no flow", ""]
        gap = "proved" if self.is_proved() else f"{100 * self.gap():.2f}" if self.gap() < math.inf else "no bound"
        return [f"{self.total:,.0f}", gap]


def formulate(mip: Any, cost: str, x: Any, upper: int) -> Any:
    """Adds what a cost needs to the program, and gives its part of the objective."""
    cost = cost.replace(" ", "")
    form: list[Any] = [NUMBER.sub("N", cost), *map(float, NUMBER.findall(cost))]
    match form:
        case "N", price:
            return price * x
        case "if(x==N,N,N+N*x)", 0, 0, charge, price:
            used = mip.addBinary()
            mip.addConstr(x <= upper * used)
            return charge * used + price * x
        case "if(x==N,N,N)", 0, 0, charge:
            return formulate(mip, f"if(x == 0, 0, {charge} + 0*x)", x, upper)
        case "N*ceil(x/N)" | "N*ceil(x/N)-N*x", price, size, *margin:
            trucks = mip.addIntegral(0, math.ceil(upper / size))
            mip.addConstr(x <= size * trucks)
            return price * trucks - sum(margin) * x
        case "if(N<x<N,inf,N*x)", 0, least, price:
            used = mip.addBinary()
            mip.addConstrs(least * used <= x, x <= upper * used)
            return price * x
        case "if(x==N*floor(x/N),N*x,inf)", size, _, price:
            mip.addConstr(x == size * mip.addIntegral(0, upper // size))
            return price * x
        case "if(x<N,N*x,N*x)", threshold, dear, cheap:
            few, many, reached = mip.addVariable(), mip.addVariable(), mip.addBinary()
            mip.addConstrs(x == few + many, few + (threshold - 1) * reached <= threshold - 1)
            mip.addConstrs(threshold * reached <= many, many <= upper * reached)
            return dear * few + cheap * many
        case "max(N,N-x,x-N)", 0, low, high:
            miss = mip.addVariable()
            mip.addConstrs(miss >= low - x, miss >= x - high)
            return miss
        case "(x-N)^2", wish:
            square = mip.addVariable()
            mip.addConstrs(square >= (at - wish) ** 2 + (2 * (at - wish) + 1) * (x - at) for at in range(upper + 1))
            return square
    raise SystemExit(f"no formulation is known for the cost {cost}")


def highs(model: Json, seconds: float) -> Reached:
    mip, flows, costs, most = highspy.Highs(), {}, [], everyday.most_flow(model)
    mip.silent()
    for option, value in {"time_limit": seconds, "threads": len(os.sched_getaffinity(0)), "mip_rel_gap": 0.0}.items():
        mip.setOptionValue(option, value)
    # In a network the flows are whole once the other variables are, and HiGHS does far better with real ones.
    add_flow = mip.addVariable if "network" in model else mip.addIntegral
    for player in everyday.players(model):
        upper = int(player.get("upper", most))
        flows[player["id"]] = flow = add_flow(int(player.get("lower", 0)), upper)
        costs.append(formulate(mip, str(player["cost"]), flow, upper))
    for terms, low, high in everyday.constraints(model):
        mip.addRow(low, high, len(terms), [flows[name].index for name in terms], list(terms.values()))
    mip.minimize(mip.qsum(costs))
    result = mip.getInfo()
    total = result.objective_function_value if result.primal_solution_status else math.inf
    return Reached(total, result.mip_dual_bound)


def is_above(value: float, limit: float) -> bool:
    """With room for the rounding of HiGHS."""
    return value > limit + 1e-6 * max(1.0, abs(limit))


def race(name: str, model: Json, seconds: float, folder: Path) -> list[Reached]:
    """What paretoflow reaches, and then HiGHS unless the peers are left out."""
    answer, _ = solve(written(model, folder), folder, "--goals", "total", "--time-limit", seconds)
    own = Reached(math.inf, -math.inf)
    if goals := answer.get("goals"):
        own = Reached(float(Fraction(goals[0]["value"])), float(Fraction(goals[0]["bound"])))
    if not PEERS:
        return [own]
    peer = highs(model, seconds)
    if is_above(own.bound, peer.total):
        raise SystemExit(f"{name}: the bound {own.bound} is above the total of HiGHS, {peer.total}")
    return [own, peer]


def row(name: str, results: list[Reached]) -> list[str]:
    return [name, *(cell for result in results for cell in result.cells())]


def totals(folder: Path, seconds: str | None = None, *given: str) -> None:
    for limit, sizes in [(float(seconds), [120])] if seconds else [(3, [120, 600]), (10, [6000])]:
        rows = (row(name, race(name, model, limit, folder)) for name, model in everyday.models(given, *sizes))
        print_table(f"Totals in {limit:g} s", HEADER, rows)


def scores(results: list[Reached], known: list[float]) -> dict[str, str]:
    pairs = list(zip(results, known, strict=True))
    above = [100 * (result.total - optimum) / abs(optimum) for result, optimum in pairs]
    below = [100 * (optimum - result.bound) / abs(optimum) for result, optimum in pairs]
    return {
        "Optima found": str(sum(not is_above(result.total, optimum) for result, optimum in pairs)),
        "Total above the optimum, on average, %": f"{statistics.fmean(above):.3f}",
        "Total above the optimum, at worst, %": f"{max(above):.3f}",
        "Bound below the optimum, on average, %": f"{statistics.fmean(below):.3f}",
        "Optima proved": str(sum(result.is_proved() for result in results)),
    }


def optima(folder: Path, seconds: str = "5") -> None:
    if not OPTIMA:
        if sys.argv[1:]:
            raise SystemExit(__doc__)
        print("\nThe models with known optima were not run, since no --optima FILE was given.")
        return
    with open(OPTIMA, newline="") as table:
        known = {Path(OPTIMA).parent / line["model"]: float(line["optimum"]) for line in csv.DictReader(table)}
    races: list[list[Reached]] = []

    def rows() -> Iterator[list[str]]:
        for path, optimum in known.items():
            results = race(path.stem, json.loads(path.read_text()), float(seconds), folder)
            if is_above(results[0].bound, optimum) or is_above(optimum, results[0].total):
                raise SystemExit(f"{path.stem}: the optimum {optimum} is outside {results[0]}")
            races.append(results)
            yield row(path.stem, results)

    print_table(f"Models with known optima, in {seconds} s", HEADER, rows())
    solvers = [scores(list(results), list(known.values())) for results in zip(*races, strict=True)]
    summary = ([measure, *(solver[measure] for solver in solvers)] for measure in solvers[0])
    print_table(f"Against the optima, in {seconds} s", ["Measure", "paretoflow", "HiGHS"], summary)


if __name__ == "__main__":
    run_parts(__doc__, totals, optima)

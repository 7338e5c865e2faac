"""Least totals on everyday tariffs, beside HiGHS.

Usage: benches/run tariffs [totals [SECONDS [SIZE | MODEL.json ...]]]

HiGHS gets each tariff in its usual integer formulation, the same time and all cores. Its time to build is free.
"""

import math
import os
import re
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any

import everyday
import highspy
from measure import Json, print_table, run_parts, solve, written

NUMBER = re.compile(r"(?:(?<![\w)])-)?(?<![\^\d.])\d+(?:\.\d+)?")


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


def highs(model: Json, seconds: float) -> tuple[float, float]:
    """Its total, which is infinite without a flow, and its bound."""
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
    return result.objective_function_value if result.primal_solution_status else math.inf, result.mip_dual_bound


def cells(total: float, bound: float) -> list[str]:
    if total == math.inf:
        return ["no flow", ""]
    gap = (total - bound) / max(1.0, abs(total))
    return [f"{total:,.0f}", "proved" if gap < 1e-9 else f"{gap:.2%}" if gap < math.inf else "no bound"]


def totals(folder: Path, seconds: str | None = None, *given: str) -> None:
    def rows(limit: float, size: int) -> Iterator[list[object]]:
        for name, model in everyday.models(given, size):
            answer, _ = solve(written(model, folder), folder, "--goals", "total", "--time-limit", limit)
            goals = answer.get("goals", [])
            own = [float(Fraction(goals[0][part])) if goals else math.inf for part in ("value", "bound")]
            peer = highs(model, limit)
            if goals and own[1] > peer[0] + 1e-6 * max(1.0, abs(peer[0])):
                raise SystemExit(f"{name}: the bound {own[1]} is above the total of HiGHS, {peer[0]}")
            yield [name, *cells(*own), *cells(*peer)]

    for limit, size in [(float(seconds), 120)] if seconds else [(3, 120), (3, 600), (10, 6000)]:
        print_table([f"Model, in {limit:g} s", "Total", "Gap to bound", "HiGHS", "Its gap"], rows(limit, size))


if __name__ == "__main__":
    run_parts(__doc__, totals)

"""A tender of `tenders.py` as an integer program, for HiGHS or CP-SAT.

Usage: tender_peers.py highs|cp-sat SECONDS THREADS < TABLES.json

It prints the best total, the bound, and the seconds of the search alone. A carrier picks at most one tier, and each
of its bids has a column for each tier, which is bounded by that choice.
"""

import json
import math
import sys
import time
from collections import defaultdict
from dataclasses import dataclass, field

from measure import Json

Terms = list[tuple[int, int]]
#: No row comes near this.
FAR = 10**12


@dataclass
class Program:
    """Its columns are whole numbers from 0, and its costs are in cents."""

    uppers: list[int] = field(default_factory=list)
    costs: list[int] = field(default_factory=list)
    rows: list[tuple[Terms, int, int]] = field(default_factory=list)

    def column(self, upper: int, cost: int = 0) -> int:
        self.uppers.append(upper)
        self.costs.append(cost)
        return len(self.uppers) - 1

    def require(self, terms: Terms, low: int = -FAR, high: int = FAR) -> None:
        self.rows.append((terms, low, high))


def loads(bids: list[Json]) -> Terms:
    return [(column, 1) for bid in bids for column in bid["columns"]]


def grouped(bids: list[Json], *keys: str) -> list[list[Json]]:
    groups = defaultdict(list)
    for bid in bids:
        groups[tuple(bid[key] for key in keys)].append(bid)
    return list(groups.values())


def add_carrier(program: Program, carrier: Json, rebates: list[Json], bids: list[Json]) -> Terms:
    """Returns its choices, which add up to 1 if it wins anything."""
    starts = [0, *(row["min volume"] for row in rebates)]
    percents = [0, *(int(row["rebate"][:-1]) for row in rebates)]
    choices = []
    for start, end, percent in zip(starts, [*starts[1:], FAR], percents, strict=True):
        choice, volume = program.column(1), []
        for bid in bids:
            column = program.column(bid["most"], bid["rate"] * (100 - percent))
            program.require([(column, 1), (choice, -bid["most"])], high=0)
            bid["columns"].append(column)
            volume.append((column, 1))
        program.require([*volume, (choice, -max(start, carrier["minimum award"] or 0))], low=0)
        program.require([*volume, (choice, -min(end - 1, carrier["capacity"]))], high=0)
        choices.append((choice, 1))
    program.require(choices, high=1)
    return choices


def add_rule(program: Program, rule: Json, lanes: list[Json], bids: list[Json], choices: Terms) -> None:
    match rule["rule"]:
        case "few":
            program.require(choices, high=rule["max"])
        case "two a lane":
            for own in grouped(bids, "lane"):
                switches = [program.column(1) for _ in own]
                for bid, switch in zip(own, switches, strict=True):
                    program.require([*loads([bid]), (switch, -bid["most"])], high=0)
                program.require([(switch, 1) for switch in switches], high=rule["max"])
        case "incumbents":
            least = math.ceil(int(rule["min"][:-1]) * sum(lane["volume"] for lane in lanes) / 100)
            program.require(loads([bid for bid in bids if bid["carrier"] == bid["incumbent"]]), low=least)
        case _:
            for own in grouped(bids, "region", "carrier"):
                whole = sum(lane["volume"] for lane in lanes if lane["region"] == own[0]["region"])
                program.require(loads(own), high=int(rule["max"][:-1]) * whole // 100)


def formulate(tables: dict[str, list[Json]]) -> Program:
    program, lanes = Program(), {lane["lane"]: lane for lane in tables["lanes"]}
    bids: list[Json] = [lanes[bid["lane"]] | bid | {"columns": []} for bid in tables["bids"]]
    for bid in bids:
        bid["most"] = bid["capacity"] or bid["volume"]
    choices = []
    for carrier in tables["carriers"]:
        rebates, own = (
            [row for row in rows if row["carrier"] == carrier["carrier"]] for rows in (tables["rebates"], bids)
        )
        choices += add_carrier(program, carrier, rebates, own)
    for own in grouped(bids, "lane"):
        program.require(loads(own), own[0]["volume"], own[0]["volume"])
    for rule in tables["rules"]:
        add_rule(program, rule, tables["lanes"], bids, choices)
    return program


def highs(program: Program, seconds: float, threads: int) -> list[float]:
    import highspy

    solver = highspy.Highs()
    for option, value in {"output_flag": False, "time_limit": seconds, "threads": threads, "mip_rel_gap": 0.0}.items():
        solver.setOptionValue(option, value)
    count = len(program.uppers)
    solver.addCols(count, program.costs, [0] * count, program.uppers, 0, [], [], [])
    solver.changeColsIntegrality(count, range(count), [highspy.HighsVarType.kInteger] * count)
    for terms, low, high in program.rows:
        sides = [side if abs(side) < FAR else math.copysign(math.inf, side) for side in (low, high)]
        solver.addRow(*sides, len(terms), *zip(*terms, strict=True))
    start = time.perf_counter()
    solver.run()
    info = solver.getInfo()
    total = info.objective_function_value if info.primal_solution_status == 2 else math.inf
    return [total, info.mip_dual_bound, time.perf_counter() - start]


def cp_sat(program: Program, seconds: float, threads: int) -> list[float]:
    from ortools.sat.python import cp_model

    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    columns = [model.new_int_var(0, upper, "") for upper in program.uppers]
    for terms, low, high in program.rows:
        activity = cp_model.LinearExpr.weighted_sum([columns[at] for at, _ in terms], [weight for _, weight in terms])
        model.add_linear_constraint(activity, low, high)
    model.minimize(cp_model.LinearExpr.weighted_sum(columns, program.costs))
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, threads
    has_award = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return [solver.objective_value if has_award else math.inf, solver.best_objective_bound, solver.wall_time]


if __name__ == "__main__":
    search = {"highs": highs, "cp-sat": cp_sat}[sys.argv[1]]
    best, bound, spent = search(formulate(json.load(sys.stdin)), float(sys.argv[2]), int(sys.argv[3]))
    print(json.dumps([best / 100, bound / 100, spent]))

"""The maximal method beside CP-SAT, its proofs, and minimizers on huge ranges.

Usage: benches/run maximal [quality [CP_SAT_SECONDS] | tariffs [SIZE | MODEL ...] | proofs | large [MODEL] | ranges]

data/contested.json.xz holds random networks whose players' wishes clash, by "SEED NODES ARCS".
"""

import functools
import json
import lzma
import math
import os
import statistics
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

import everyday
from measure import DATA, PEERS, PROGRAM, Json, Measurement, generate, median_of, print_table, run_parts, solve, written
from ortools.sat.python import cp_model

HUGE_RANGE_COSTS = {
    "quartic": "(x - 123456789)^2 * (x - 987654321987)^2",
    "fixed charge": "if(x == 0, 0, 5000 + 3*x)",
    "pwl": "pwl(0,9, 1e6,2, 1e9,4, 1e12,7)",
    "staircase": "20*ceil(x/5) - 4*x",
}


@functools.cache
def contested() -> dict[str, Json]:
    models: dict[str, Json] = json.loads(lzma.decompress((DATA / "contested.json.xz").read_bytes()))
    return models


def maximal(model: Path, seconds: float, folder: Path) -> tuple[Json, Measurement]:
    return solve(model, folder, "--method", "maximal", "--time-limit", seconds)


def flows_within(player: Json, ideal: Fraction) -> list[int]:
    """The flows that cost at most `ideal`. The costs in the data are Python, but for `^`, `if` and bare prices."""
    names = {"when": lambda test, yes, no: yes if test else no, "ceil": math.ceil, "floor": math.floor, "inf": math.inf}
    text = str(player["cost"]) if "x" in str(player["cost"]) else f"{player['cost']}*x"
    cost = eval("lambda x: " + text.replace("^", "**").replace("if(", "when("), names)
    return [flow for flow in range(player.get("lower", 0), player["upper"] + 1) if cost(Fraction(flow)) <= ideal]


def cp_sat(model: Json, ideals: list[str], seconds: float) -> tuple[int, int]:
    """Its count and its bound. It is given the ideals, and need not be Pareto optimal."""
    program, flows, satisfied = cp_model.CpModel(), {}, []
    for player, ideal in zip(everyday.players(model), ideals, strict=True):
        player = {"upper": everyday.most_flow(model) if "upper" not in player else 0, **player}
        allowed, wanted = (
            cp_model.Domain.from_values(flows_within(player, Fraction(most))) for most in (10**30, ideal)
        )
        flows[player["id"]], content = program.new_int_var_from_domain(allowed, ""), program.new_bool_var("")
        program.add_linear_expression_in_domain(flows[player["id"]], wanted).only_enforce_if(content)
        satisfied.append(content)
    for terms, low, high in everyday.constraints(model):
        activity = cp_model.LinearExpr.weighted_sum([flows[name] for name in terms], list(terms.values()))
        program.add_linear_constraint(activity, int(max(low, -(10**15))), int(min(high, 10**15)))
    program.maximize(sum(satisfied))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = len(os.sched_getaffinity(0))
    found = solver.solve(program) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return round(solver.objective_value) if found else 0, round(solver.best_objective_bound)


def quality(folder: Path, peer_seconds: str = "60") -> None:
    def rows() -> Iterator[list[object]]:
        for name in ("1 50 250", "1 200 1000", "1 1000 5000"):
            answer, run = maximal(written(contested()[name], folder), 2, folder)
            row = [name, answer["satisfiedCount"], answer["satisfiedBound"], f"{run.seconds:.2f}"]
            if PEERS:
                ideals = answer["ideals"]["costs"]
                same, longer = (cp_sat(contested()[name], ideals, limit) for limit in (2, float(peer_seconds)))
                row += [same[0], *longer]
            yield row

    header = ["Network", "Satisfied", "Bound", "Seconds", "CP-SAT in 2 s", f"In {peer_seconds} s", "Its bound"]
    print_table("Contested networks in 2 s", header, rows())


def tariffs(folder: Path, *given: str) -> None:
    def rows() -> Iterator[list[object]]:
        for name, model in everyday.models(given, 600):
            answer, _ = maximal(written(model, folder), 3, folder)
            peer = cp_sat(model, answer["ideals"]["costs"], 3) if PEERS else ()
            yield [name, answer["satisfiedCount"], answer["satisfiedBound"], *peer]

    print_table("Tariffs in 3 s", ["Model", "Satisfied", "Bound", "CP-SAT", "Its bound"], rows())


def proofs(folder: Path) -> None:
    def rows() -> Iterator[list[object]]:
        for size in ("10 40", "20 100"):
            models = [model for name, model in contested().items() if name.partition(" ")[2] == size]
            runs = [maximal(written(model, folder), 10, folder) for model in models]
            proved = sum("limit" not in answer for answer, _ in runs)
            times = [run.seconds for _, run in runs]
            yield [size, f"{proved} of {len(runs)}", f"{statistics.median(times):.3f}", f"{max(times):.3f}"]

    print_table("Proofs", ["Nodes and arcs", "Proved within 10 s", "Median seconds", "Slowest"], rows())


def large(folder: Path, given: str | None = None) -> None:
    model = Path(given) if given else generate(folder / "large.json", "contested", 1, 20_000, 100_000)

    def rows() -> Iterator[list[object]]:
        for limit in (2, 30):
            answer, run = maximal(model, limit, folder)
            counts = answer["satisfiedCount"], answer["satisfiedBound"], len(answer["players"])
            yield [limit, *counts, f"{run.seconds:.2f}", f"{run.peak_mib:.0f}"]

    print_table("A large network", ["Time limit", "Satisfied", "Bound", "Players", "Seconds", "Peak MiB"], rows())


def ranges(folder: Path) -> None:
    def rows() -> Iterator[list[object]]:
        for name, cost in HUGE_RANGE_COSTS.items():
            nodes = [{"id": "a", "supply": 10**12}, {"id": "b", "supply": -(10**12)}]
            arcs = [{"id": arc, "from": "a", "to": "b", "upper": 10**12, "cost": cost} for arc in ("one", "two")]
            model = written({"network": {"nodes": nodes, "arcs": arcs}}, folder)
            runs = [median_of(5, [PROGRAM, "solve", model, "--method", method]) for method in ("decoupled", "maximal")]
            yield [name, *(f"{1000 * run.seconds:.0f}" for run in runs)]

    print_table("Costs on a capacity of 10^12", ["Cost", "Decoupled, ms", "Maximal, ms"], rows())


if __name__ == "__main__":
    run_parts(__doc__, quality, tariffs, proofs, large, ranges)

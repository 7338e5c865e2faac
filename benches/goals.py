"""Least totals beside OR-Tools and LEMON, other convex goals, and what the default method pays.

Usage: benches/run goals [prices [ARCS | MODEL.json ...] | convex | defaults]
"""

import json
import math
import multiprocessing
import random
import statistics
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path

import networks
import numpy as np
from measure import PEERS, Json, geometric_mean, median_of, print_table, run_parts, solve, stage_seconds, written
from networks import Priced
from numpy.typing import NDArray
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow
from pylmcf import pylmcf_cpp

Column = NDArray[np.int64]
Peer = Callable[[Column, Column, Column, Column, Column], Column]

FAMILIES = (networks.sparse, networks.transport, networks.circulation, networks.periods)
PEER_SECONDS = 45


def or_tools(supplies: Column, tails: Column, heads: Column, uppers: Column, prices: Column) -> Column:
    solver = SimpleMinCostFlow()
    arcs = solver.add_arcs_with_capacity_and_unit_cost(tails, heads, uppers, prices)
    solver.set_nodes_supplies(np.arange(len(supplies)), supplies)
    if solver.solve() != solver.OPTIMAL:
        raise SystemExit("OR-Tools found no optimum")
    return np.asarray(solver.flows(arcs))


def lemon_simplex(*columns: Column) -> Column:
    return np.asarray(pylmcf_cpp.lmcf(*columns))


def lemon_scaling(*columns: Column) -> Column:
    return np.asarray(pylmcf_cpp.lmcf_cost_scaling(*columns))


def timed(peer: Peer, columns: list[Column]) -> tuple[float, int]:
    start = time.perf_counter()
    flows = peer(*columns)
    return time.perf_counter() - start, int(flows @ columns[-1])


def peer_seconds(peer: Peer, network: Priced, runs: int, least: int) -> float:
    """The median time from arrays to flows. A peer that is stopped counts what it had. Infinite if it refuses."""
    # LEMON's binding wants the arcs sorted.
    columns = [np.array(network.supplies), *np.array(sorted(network.arcs)).T.copy()]
    with multiprocessing.Pool(1) as pool:
        try:
            results = [pool.apply_async(timed, (peer, columns)).get(PEER_SECONDS) for _ in range(runs)]
        except multiprocessing.TimeoutError:
            return PEER_SECONDS
        except (ValueError, RuntimeError):
            return math.inf
    if any(total != least for _, total in results):
        raise SystemExit(f"{peer.__name__} has the total {results[0][1]}, and paretoflow {least}")
    return statistics.median(seconds for seconds, _ in results)


def goals_seconds(answer: Json) -> float:
    """The time of the stages after the minimizers."""
    if "limit" in answer:
        raise SystemExit(answer["limit"]["message"])
    return sum(stage_seconds(answer)[2:])


def priced_networks(given: tuple[str, ...]) -> Iterator[tuple[str, Priced]]:
    for argument in given or ("10000", "100000", "1000000"):
        if argument.isdigit():
            yield from ((family.__name__, family(random.Random(1), int(argument))) for family in FAMILIES)
        else:
            yield Path(argument).name, Priced.of(json.loads(Path(argument).read_text()))


def script_seconds(model: Path, folder: Path, runs: int, least: int) -> float:
    """The whole process of a script that reads the same file, calls OR-Tools and prints the flows."""
    output = folder / "peer.json"
    run = median_of(runs, [sys.executable, Path(__file__).with_name("or_tools.py"), model], output)
    if (total := json.loads(output.read_text())["total"]) != least:
        raise SystemExit(f"the script has the total {total}, and paretoflow {least}")
    return run.seconds


def prices(folder: Path, *given: str) -> None:
    ratios: defaultdict[str, list[float]] = defaultdict(list)

    def rows() -> Iterator[list[object]]:
        for name, network in priced_networks(given):
            model, runs = written(network.model(), folder), 1 if len(network.arcs) > 500_000 else 3
            solves = [
                solve(model, folder, "--goals", "total", "--threads", 1, "--time-limit", 600) for _ in range(runs)
            ]
            whole = statistics.median(run.seconds for _, run in solves)
            alone = statistics.median(goals_seconds(answer) for answer, _ in solves)
            answer, run = solves[0]
            least = int(answer["solutions"][0]["totalCost"])
            times = [whole, alone]
            if PEERS:
                script = script_seconds(model, folder, runs, least)
                peers = [peer_seconds(peer, network, runs, least) for peer in (or_tools, lemon_simplex, lemon_scaling)]
                ratios["whole process, to the OR-Tools script"].append(whole / script)
                ratios["whole process, to the OR-Tools call"].append(whole / peers[0])
                ratios["search, to the OR-Tools call"].append(alone / peers[0])
                ratios["search, to the fastest call"].append(alone / min(peers))
                times += [script, *peers]
            cells = (f"{seconds:.3f}" if seconds < math.inf else "none" for seconds in times)
            yield [f"{name}, {len(network.arcs):,}", f"{run.peak_mib:.0f}", *cells]

    peers = ["OR-Tools script, s", "OR-Tools call, s", "LEMON simplex, s", "LEMON scaling, s"]
    print_table("Prices", ["Network, arcs", "Peak MiB", "Whole process, s", "Search, s", *peers], rows())
    if PEERS:
        means = ([name, f"{geometric_mean(own):.2f}"] for name, own in ratios.items())
        print_table("Prices beside the peers", ["Ratio of times", "Geometric mean"], means)


def convex(folder: Path) -> None:
    rng = random.Random(1)
    congested = networks.sparse(rng, 131_072, 1000).model(lambda price: f"{price}*x + x^2/{rng.choice([10, 25, 80])}")
    cases = [
        ("131,072 arcs with quadratic costs", congested, "total"),
        ("A river of 40,000 nodes", networks.river(rng, 40_000), "even:towns,even:farms,even:parks,total"),
    ]

    def rows() -> Iterator[list[object]]:
        for name, model, goals in cases:
            answer, run = solve(written(model, folder), folder, "--goals", goals)
            yield [name, f"`{goals}`", "no" if "limit" in answer else "yes", f"{run.seconds:.2f}"]

    print_table("Convex goals", ["Network", "Goals", "Proved", "Seconds"], rows())


def cheapest_lanes_first(network: Priced) -> int:
    left, total = list(network.supplies), 0
    for plant, store, upper, price in sorted(network.arcs, key=lambda arc: arc[3]):
        flow = min(left[plant], -left[store], upper)
        left[plant] -= flow
        left[store] += flow
        total += flow * price
    return total


def defaults(folder: Path) -> None:
    def rows() -> Iterator[list[object]]:
        for largest in (10, 100, 1000):
            network = networks.transport(random.Random(1), 120_000, largest)
            answer, run = solve(written(network.model(), folder), folder)
            totals = int(answer["solutions"][0]["totalCost"]), int(answer["leastTotalCost"])
            figures = largest, answer["satisfiedCount"], *totals, cheapest_lanes_first(network)
            yield [*(f"{figure:,}" for figure in figures), f"{run.seconds:.2f}"]

    header = ["Largest supply", "Satisfied", "Total", "Least total", "Cheapest lanes first", "Seconds"]
    print_table("What the default method pays", header, rows())


if __name__ == "__main__":
    run_parts(__doc__, prices, convex, defaults)

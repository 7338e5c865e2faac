"""The Python package beside networkx, with all conversions.

Usage: benches/run graphs [graphs [ARCS] | small]
"""

import random
import statistics
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from unittest import mock

import networks
import networkx
import paretoflow_solver
from measure import PEERS, PROGRAM, print_table, run_parts


def timed(call: Callable[[], object], runs: int) -> tuple[float, object]:
    """The median time, and the result."""
    times = []
    for _ in range(runs):
        began, result = time.perf_counter(), call()
        times.append(time.perf_counter() - began)
    return statistics.median(times), result


def graph_of(network: networks.Priced) -> networkx.MultiDiGraph:
    graph = networkx.MultiDiGraph()
    graph.add_nodes_from((node, {"demand": -supply}) for node, supply in enumerate(network.supplies))
    graph.add_edges_from(
        (tail, head, {"capacity": upper, "weight": price}) for tail, head, upper, price in network.arcs
    )
    return graph


def least_total(graph: networkx.MultiDiGraph) -> object:
    plan = paretoflow_solver.solve(graph, goals="total", progress=False)
    return plan.total if plan.flows else None


def graphs(_: Path, arcs: str = "50000") -> None:
    def rows() -> Iterator[list[object]]:
        for family in (networks.sparse, networks.transport, networks.circulation, networks.periods):
            graph = graph_of(family(random.Random(1), int(arcs)))
            own, total = timed(partial(least_total, graph), 5)
            if not PEERS:
                yield [family.__name__, f"{own:.2f}"]
                continue
            peer, least = timed(partial(networkx.min_cost_flow_cost, graph), 1)
            if total != least:
                raise SystemExit(f"networkx has the total {least}, and paretoflow {total}")
            yield [family.__name__, f"{own:.2f}", f"{peer:.2f}", f"{peer / own:.1f}"]

    print_table(f"Graphs of {int(arcs):,} arcs", ["Graph", "paretoflow, s", "networkx, s", "Times as fast"], rows())


def small(_: Path) -> None:
    seconds, _total = timed(partial(least_total, graph_of(networks.sparse(random.Random(1), 40))), 51)
    print_table("A small graph", ["Graph", "Milliseconds"], [["40 arcs", f"{1000 * seconds:.1f}"]])


if __name__ == "__main__":
    # The package comes from this checkout, and runs the program that is being measured.
    with mock.patch("paretoflow_solver._program.find_program", return_value=str(PROGRAM)):
        run_parts(__doc__, graphs, small)

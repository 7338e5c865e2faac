"""OR-Tools as its user would run it: reads a JSON network of prices, and prints the flows and their total.

Usage: or_tools.py MODEL.json
"""

import json
import sys
from pathlib import Path

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow


def main(path: Path) -> None:
    network = json.loads(path.read_text())["network"]
    nodes, arcs = network["nodes"], network["arcs"]
    position = {node["id"]: index for index, node in enumerate(nodes)}
    tails, heads = (np.array([position[arc[end]] for arc in arcs]) for end in ("from", "to"))
    uppers, prices = (np.array([int(arc[field]) for arc in arcs]) for field in ("upper", "cost"))
    solver = SimpleMinCostFlow()
    added = solver.add_arcs_with_capacity_and_unit_cost(tails, heads, uppers, prices)
    solver.set_nodes_supplies(np.arange(len(nodes)), np.array([node["supply"] for node in nodes]))
    if solver.solve() != solver.OPTIMAL:
        raise SystemExit("OR-Tools found no optimum")
    print(json.dumps({"total": solver.optimal_cost(), "flows": solver.flows(added).tolist()}))


if __name__ == "__main__":
    main(Path(sys.argv[1]))

"""networkx graphs, with networkx itself as the oracle."""

import random

import networkx as nx
import paretoflow_solver as pf
import pytest


def random_graph(rng):
    graph = rng.choice([nx.DiGraph, nx.MultiDiGraph])()
    names = [rng.choice([node, (node, "t"), f"n{node}"]) for node in range(rng.randint(2, 12))]
    graph.add_nodes_from(names)
    for _ in range(4 * len(names)):
        priced = {"capacity": rng.randint(0, 20), "weight": rng.randint(-9, 30)}
        attributes = rng.choice([priced, priced, {"weight": rng.randint(0, 30)}, {"capacity": 5}])
        tail, head = rng.sample(names, 2)
        if graph.is_multigraph() or not graph.has_edge(tail, head):
            graph.add_edge(tail, head, **attributes)
    for _ in range(3):
        for node, demand in zip(rng.sample(names, 2), (-9, 9), strict=True):
            graph.nodes[node]["demand"] = graph.nodes[node].get("demand", 0) + demand
    return graph


@pytest.mark.parametrize("seed", range(60))
def test_the_total_is_that_of_networkx(seed):
    graph = random_graph(random.Random(seed))
    plan = pf.solve(graph, goals="total")
    try:
        least, flows = nx.network_simplex(graph)
    except nx.NetworkXUnfeasible:
        assert plan.status == "infeasible"
    else:
        assert plan.total == least == nx.min_cost_flow_cost(graph)
        assert sum(plan.lanes["flow"] * plan.lanes["cost"]) == least
        assert set(plan.nodes.index) == set(graph)
        assert pf.verify(graph, flows).pareto_optimal


def test_a_fault_names_its_edge():
    graph = nx.MultiDiGraph([("a", (1, 2), {"capacity": "many"})])
    with pytest.raises(pf.InputError, match=r"\('a', \(1, 2\), 0\).*many"):
        pf.solve(graph)
    with pytest.raises(pf.InputError, match="undirected"):
        pf.solve(nx.path_graph(3))

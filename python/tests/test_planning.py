"""Products, periods, stock, rules and sums."""

from fractions import Fraction

import pandas as pd
import paretoflow_solver as pf
import pytest

MONDAYS = [pd.Timestamp("2026-01-05"), pd.Timestamp("2026-01-12")]
TABLES = {
    "lanes": pd.DataFrame(
        {"from": [1, 1], "to": [2, 2], "cost": [1, 5], "capacity": [10, None], "carrier": ["A", "E"]}
    ),
    "products": pd.DataFrame({"product": [7, 8], "size": [1, 2]}),
    "sites": [{"node": 1, "max supply": 12}, {"node": 2, "product": 8, "holding cost": 2}],
    "demand": pd.DataFrame({"node": 2, "product": [7, 7, 8, 8], "date": MONDAYS * 2, "demand": [2, 8, 1, 4]}),
    "rules": [{"rule": "trucks", "carrier": "A", "max": 20}, {"rule": "air", "carrier": "E", "max": "10%"}],
}


def test_frames_have_the_callers_own_products_periods_and_nodes():
    plan = pf.solve(TABLES)
    assert plan.total == 26
    used = plan.lanes[plan.lanes["flow"] > 0]
    assert used[["id", "from", "product", "period", "flow"]].values.tolist() == [
        ["a1", 1, 7, MONDAYS[0], 2],
        ["a1", 1, 8, MONDAYS[0], 4],
        ["a1", 1, 7, MONDAYS[1], 8],
        ["a1", 1, 8, MONDAYS[1], 1],
    ]
    assert plan.stock.values.tolist() == [[2, 8, MONDAYS[0], 3, 6], [2, 8, MONDAYS[1], 0, 0]]
    assert plan.rules[["rule", "value", "max", "binds"]].values.tolist() == [
        ["trucks", 20, 20, True],
        ["air", 0, Fraction(1, 10), False],
    ]
    assert plan.loads[plan.loads["name"] == "a1"][["load", "capacity", "binds"]].values.tolist() == [[10, 10, True]] * 2
    assert plan.nodes.loc[2, "stock"].sum() == 3
    assert plan.numbers.rules["max"].tolist() == [20, 0.1]
    assert "stock-chart" in plan.report().html


def test_a_plan_and_its_lanes_are_verified():
    plan = pf.solve(list(TABLES.values()))
    assert pf.verify(TABLES, plan).pareto_optimal
    assert pf.verify(TABLES, plan.lanes).pareto_optimal
    assert not pf.verify(TABLES, plan.lanes.assign(flow=0)).feasible


def test_a_pivot_table_is_named_by_its_key_or_by_a_keyword():
    wide = TABLES["demand"].pivot_table(index=["node", "product"], columns="date", values="demand")
    others = [table for name, table in TABLES.items() if name != "demand"]
    with pytest.warns(pf.ReadingWarning, match="across its top"):
        assert pf.solve({**TABLES, "demand": wide}).total == 26
    with pytest.warns(pf.ReadingWarning, match="across its top"):
        assert pf.inspect([*others, wide], wide="demand").periods == ["2026-01-05", "2026-01-12"]


def test_a_model_with_sums_is_a_dict():
    variables = [{"id": name, "upper": 9, "cost": cost} for name, cost in (("x", -2), ("y", Fraction(-3, 2)))]
    sums = [
        {"id": "link", "terms": {"x": 1, "y": 1}, "upper": 12, "scale": 4, "cost": "2"},
        {"id": "users", "kind": "used", "terms": {"x": 1, "y": 1}, "upper": 2},
    ]
    plan = pf.solve({"system": {"variables": variables, "sums": sums}})
    assert (plan.total, plan.flows) == (Fraction(-33, 2), [9, 3, 12])
    assert plan.players.loc["link", "flow"] == 3
    assert plan.rules[["rule", "measure", "value", "binds"]].values.tolist() == [
        ["link", "flow", 3, True],
        ["users", "used", 2, True],
    ]

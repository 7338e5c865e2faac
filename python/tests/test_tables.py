"""Tables in and out: nothing is lost on the way."""

import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import pandas as pd
import paretoflow_solver as pf
import pytest


def test_a_frame_keeps_its_index_and_gains_a_flow(lanes, nodes):
    frame = pd.DataFrame(lanes, index=["z", "a"])
    plan = pf.solve(frame, nodes=pd.DataFrame(nodes).set_index("node"), goals="total")
    assert (plan.status, plan.total, plan.goals) == ("pareto_optimal", 23, [pf.Goal("total", "", 23, 23, True)])
    assert isinstance(plan.total, Fraction)
    pd.testing.assert_frame_equal(plan.lanes, frame.assign(flow=[4, 3]))
    assert "flow" not in frame
    assert plan.nodes[["supplies", "receives"]].to_dict("index") == {
        "mill": {"supplies": 7, "receives": 0},
        "shop": {"supplies": 0, "receives": 7},
    }


def test_files_and_lists_give_the_same_plan(lanes, nodes, tmp_path):
    pd.DataFrame(lanes).to_csv(tmp_path / "lanes.csv", index=False)
    assert pf.solve(tmp_path / "lanes.csv", nodes=nodes, goals="total").lanes["flow"].tolist() == [4, 3]
    assert pf.solve(lanes, nodes=[nodes[:1], nodes[1:]], goals=["total"]).lanes["flow"].tolist() == [4, 3]


def test_large_integers_stay_exact_beside_missing_values():
    large = 2**53 + 1
    lanes = pd.DataFrame({"from": "a", "to": "b", "capacity": pd.array([large, None], "Int64"), "cost": [large, 2**70]})
    plan = pf.solve(
        lanes, nodes=[{"node": "a", "supply": large + 2}, {"node": "b", "demand": large + 2}], goals="total"
    )
    assert plan.lanes["flow"].tolist() == [large, 2]
    assert plan.total == large * large + 2**71


@pytest.mark.filterwarnings("ignore::paretoflow_solver.ReadingWarning")
def test_fractions_and_decimals_stay_exact():
    lanes = [
        {"from": "a", "to": "b", "capacity": Fraction(1, 3), "cost": Fraction(1, 7)},
        {"from": "a", "to": "b", "capacity": 0.1, "cost": Decimal("1.005")},
        {"from": "a", "to": "b", "capacity": float("inf"), "cost": 2.675},
    ]
    plan = pf.solve(lanes, nodes=[{"node": "a", "supply": 1}, {"node": "b", "supply": -1}], goals="total")
    assert plan.flows == [Fraction(1, 3), Fraction(1, 10), Fraction(17, 30)]
    assert plan.total == Fraction(1, 21) + Fraction("0.1005") + Fraction(17, 30) * Fraction("2.675")


@pytest.mark.filterwarnings("ignore::paretoflow_solver.ReadingWarning")
def test_names_come_back_as_they_were_given():
    names = [7, "007", "7.0", (1, "a"), "1e3", "=1+1", "Total", "n/a", "a,b\n", 2**70, -3, "from"]
    lanes = [{"from": tail, "to": head, "cost": 1} for tail, head in zip(names, names[1:], strict=False)]
    plan = pf.solve(lanes, nodes=[{"node": names[0], "supply": 2}, {"node": names[-1], "supply": -2}])
    assert plan.total == 2 * len(lanes)
    assert sorted(map(repr, plan.nodes.index)) == sorted(map(repr, names))
    assert plan.lanes["from"].tolist() == names[:-1]


def test_bad_input_names_the_row_and_the_cause(lanes, nodes):
    frame = pd.DataFrame(lanes, index=["first", "second"]).assign(cost=["2", "3*y"])
    with pytest.raises(pf.InputError, match=r"(?s)lanes, row 'second'.*unknown name"):
        pf.solve(frame, nodes=nodes)
    for wrong, cause in [({"goals": "totl"}, "totl"), ({"time_limit": -1}, "time-limit"), ({"start": [1]}, "1 flows")]:
        with pytest.raises(pf.InputError, match=cause):
            pf.solve(lanes, nodes=nodes, **wrong)
    for wrong in (5, [1, 2], "no such file.csv", []):
        with pytest.raises(pf.InputError):
            pf.solve(wrong)


def test_a_note_is_a_warning(lanes, nodes):
    lanes[1]["cost"] = "2*3"
    with pytest.warns(pf.ReadingWarning, match="lanes, row 1"):
        pf.solve(lanes, nodes=nodes, goals="total")


def test_an_infeasible_model_is_a_result(lanes, nodes):
    plan = pf.solve(lanes[:1], nodes=nodes, goals="total")
    assert (plan.status, plan.total, plan.flows) == ("infeasible", None, None)
    assert "shop" in plan.summary
    assert pf.solve(lanes[:1], nodes=nodes, goals="served", shortage=True, spare_supply=True).unmet_demand == 3


def test_verify_and_start_take_a_plan_in_any_form(lanes, nodes):
    plan = pf.solve(lanes, nodes=nodes, goals="total")
    for flows in (plan, plan.lanes, [4, 3]):
        assert pf.verify(lanes, flows, nodes=nodes).pareto_optimal
        assert pf.solve(lanes, nodes=nodes, start=flows, goals="total").total == 23
    assert pf.verify(plan.lanes, nodes=nodes).feasible
    assert not pf.verify(lanes, [5, 2], nodes=nodes).feasible


def test_a_report_is_a_file_and_shows_in_a_notebook(lanes, nodes, tmp_path):
    report = pf.solve(lanes, nodes=nodes, goals="total").report(tmp_path / "plan.html")
    assert (tmp_path / "plan.html").read_text() == report.html
    assert "The total cost is 23" in report.html
    assert report._repr_html_().startswith("<iframe") and "<script" not in report._repr_html_()


def test_pandas_and_networkx_are_optional(lanes, nodes):
    program = (
        "import sys; sys.modules.update(pandas=None, networkx=None); import paretoflow_solver as pf;"
        f"print([lane['flow'] for lane in pf.solve({lanes}, nodes={nodes}, goals='total').lanes])"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "[4, 3]\n"


def test_a_number_and_its_text_are_one_node():
    lanes = [{"from": 1, "to": "7", "cost": 1}, {"from": 7, "to": 9, "cost": 1}, {"from": 1, "to": 9, "cost": 9}]
    assert pf.solve(lanes, [{"node": 1, "supply": 3}, {"node": 9, "supply": -3}], goals="total").total == 6


@pytest.mark.filterwarnings("ignore::paretoflow_solver.ReadingWarning")
def test_an_index_names_rows_nodes_and_flows():
    matrix = pd.DataFrame({"shop": pd.Series([0.1, 0.7], dtype="float32").astype("category").array}, ["east", "west"])
    supplies = pd.Series({"east": 2, "west": 1, "shop": -3}, name="supply")
    assert pf.solve(matrix, supplies, goals="total").total == Fraction(9, 10)
    lanes = pd.DataFrame({"from": ["east", "west"], "to": "shop", "cost": 1})
    assert pf.verify(lanes, pd.Series([2, 1]).sort_values(), supplies).feasible


def test_a_total_may_have_thousands_of_digits():
    nodes = [{"node": "a", "supply": 1100}, {"node": "b", "supply": -1100}]
    plan = pf.solve([{"from": "a", "to": "b", "cost": "1.0001^x"}], nodes, goals="total")
    is_exact = plan.total == Fraction(10001, 10000) ** 1100
    assert is_exact and "about 1.116" in repr(plan)


def test_a_plan_has_a_view_with_numbers(lanes, nodes):
    lanes[0]["cost"] = Fraction(1, 8)
    plan = pf.solve(lanes, nodes, goals="total")
    assert plan.numbers.players["cost"].to_csv(header=False).split() == ["a1,0.5", "a2,15.0"]
    assert isinstance(plan.players["cost"].iloc[0], Fraction)


def test_inspect_saves_a_recipe_that_solve_takes(lanes, nodes, tmp_path):
    files, recipe = [tmp_path / "lanes.csv", tmp_path / "nodes.csv"], tmp_path / "plan.toml"
    pd.DataFrame(lanes).rename(columns={"cost": "Preis"}).to_csv(files[0], index=False)
    pd.DataFrame(nodes).to_csv(files[1], index=False)
    shown = pf.inspect(files, column={"cost": "Preis"}, shortage=True, save=recipe)
    assert ([table["kind"] for table in shown.tables], shown.demand) == (["lanes", "nodes"], (0, 7))
    assert pf.solve(recipe, goals="total").total == 23
    assert pf.inspect(recipe, shortage=False).demand == (7, 7)
    with pytest.raises(pf.InputError, match="paths"):
        pf.inspect(lanes, nodes, save=recipe)


def test_the_environment_yields_to_keywords_and_may_have_relative_paths(lanes, nodes, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pd.DataFrame(nodes).to_csv("sites.csv", index=False)
    monkeypatch.setenv("PARETOFLOW_NODES", "sites.csv")
    monkeypatch.setenv("PARETOFLOW_SHORTAGE", "1")
    assert [pf.inspect(lanes, **options).demand for options in ({}, {"shortage": False})] == [(0, 7), (7, 7)]

"""The tables of a plan with products, periods, stock or sums."""

from collections.abc import Sequence
from typing import Any

from ._frames import Json, amount, exact, frame_of, real_units
from ._tables import Inputs

Columns = dict[str, Sequence[object]]


class Planning:
    """Gives products, periods and nodes back as the caller's own values, where a caller's table named them."""

    def __init__(self, details: Json, solution: Json, inputs: Inputs) -> None:
        self._details, self._solution = details, solution
        self._values = {
            axis: {name: inputs.value_at(cell, name) for name, cell in names}
            for axis, names in zip(("product", "period"), details["axes"], strict=True)
        }
        self._nodes = {node["name"]: inputs.value_at(node["cell"], node["name"]) for node in details["nodes"]}
        self._axes = [axis for axis in self._values if any(node[axis] for node in details["nodes"])]

    def scope(self, parts: Sequence[Json]) -> Columns:
        """The columns `product` and `period`, where the model has several."""
        return {axis: [self._values[axis].get(own[axis], own[axis] or None) for own in parts] for axis in self._axes}

    def _ends(self, parts: Sequence[Json]) -> Columns:
        ends = [own["ends"] or ["", ""] for own in parts]
        return {
            end: [self._nodes.get(own[at], own[at] or None) for own in ends] for at, end in enumerate(("from", "to"))
        }

    def _players(self, kind: str) -> tuple[list[Json], Sequence[object], Sequence[object]]:
        """The arcs of one kind, with their flows and their costs."""
        arcs = self._details["players"][: len(self._details["ends"]) or None]
        chosen = [at for at, own in enumerate(arcs) if own["kind"] == kind]
        if not self._solution:
            return [arcs[at] for at in chosen], [None] * len(chosen), [None] * len(chosen)
        flows = [real_units([self._solution["flows"][at]], arcs[at]["scale"])[0] for at in chosen]
        return [arcs[at] for at in chosen], flows, [exact(self._solution["costs"][at]) for at in chosen]

    def lanes(self) -> Any:
        is_network = bool(self._details["nodes"])
        parts, flows, costs = self._players("lane" if is_network else "variable")
        names: Columns = {"id": [own["name"] for own in parts], **(self._ends(parts) if is_network else {})}
        groups = [own["group"] for own in parts]
        return frame_of({**names, **self.scope(parts), "flow": flows, "cost": costs, "group": groups})

    def stock(self) -> Any:
        parts, stock, costs = self._players("stock")
        nodes = [self._nodes.get(own["name"]) for own in parts]
        return frame_of({"node": nodes, **self.scope(parts), "stock": stock, "cost": costs})

    def _figures(self, sums: Sequence[Json], names: tuple[str, str, str]) -> Columns:
        figures: Columns = {name: [amount(own["figures"][at]) for own in sums] for at, name in enumerate(names)}
        costs = [None if own["player"] is None else exact(self._solution["costs"][own["player"]]) for own in sums]
        return {**self._ends(sums), **self.scope(sums), **figures, "cost": costs}

    def rules(self) -> Any:
        sums = [own for own in self._details["sums"] if own["is_rule"]]
        keys = {"rule": "name", "measure": "measure", "group": "group", "lane": "lane"}
        keys |= {"where": "condition"} if self._details["award"] else {}
        names: Columns = {column: [own[key] or None for own in sums] for column, key in keys.items()}
        return frame_of(
            {**names, **self._figures(sums, ("value", "min", "max")), "binds": [own["binds"] for own in sums]}
        )

    def loads(self) -> Any:
        sums = [own for own in self._details["sums"] if not own["is_rule"]]
        kinds = ["lane" if own["kind"] == "load" else own["kind"] for own in sums]
        names: Columns = {"kind": kinds, "name": [own["name"] for own in sums]}
        figures = self._figures(sums, ("load", "min", "capacity"))
        return frame_of({**names, **figures, "binds": [own["binds"] for own in sums]})

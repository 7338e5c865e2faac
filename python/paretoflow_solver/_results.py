"""What `solve` and `verify` give back. Amounts are in real units: an `int` where whole, and else a `Fraction`."""

import html
import importlib.util
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, cast

from ._options import FilePath
from ._program import Error, run
from ._tables import Inputs, Table

Json = dict[str, Any]
Amount = int | Fraction
Status = Literal["pareto_optimal", "feasible", "penalized", "infeasible", "no_candidate", "unknown"]


def _word(name: str, prefix: str) -> str:
    return name.removeprefix(prefix).lower()


def _fraction(text: str) -> Fraction:
    """Python refuses to read an `int` of over 4,300 digits from text, and a `Decimal` has no such limit."""
    numerator, _, denominator = text.partition("/")
    return Fraction(Decimal(numerator)) / Fraction(Decimal(denominator or 1))


def _shown(amount: Fraction | None) -> str:
    is_long = amount is not None and max(amount.numerator.bit_length(), amount.denominator.bit_length()) > 1000
    return f"about {Decimal(amount.numerator) / amount.denominator:.15g}" if amount and is_long else str(amount)


def _numeric(table: Any) -> Any:
    """The table with a `float` for each `Fraction`."""

    def number(value: object) -> object:
        # A `Decimal` too large for a float becomes infinite, where a `Fraction` would raise.
        return float(Decimal(value.numerator) / value.denominator) if isinstance(value, Fraction) else value

    if isinstance(table, list):
        return [{name: number(value) for name, value in row.items()} for row in table]
    table = table.copy()
    for position, (_, column) in enumerate(table.items()):
        if column.dtype == object and any(isinstance(value, Fraction) for value in column):
            table.isetitem(position, column.map(number).infer_objects())
    return table


def _exact(text: str | None) -> Fraction | None:
    return None if text in (None, "", "inf") else _fraction(text or "0")


def _real(steps: Sequence[int | str], scale: int) -> list[Amount]:
    whole = map(int, steps)
    return list(whole) if scale == 1 else [Fraction(one, scale) if one % scale else one // scale for one in whole]


def _table(columns: Mapping[Any, Sequence[object]], index: str | None = None) -> Any:
    """A data frame, or without pandas a list of dicts."""
    if importlib.util.find_spec("pandas") is None:
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    import pandas

    frame = pandas.DataFrame({name: _column(values) for name, values in columns.items() if name != index})
    if index is not None:
        frame.index = pandas.Index(_column(columns[index]), name=index, tupleize_cols=False)
    return frame


def _column(values: Sequence[object]) -> Any:
    """Left to itself, pandas would turn whole numbers into doubles if any is missing."""
    import pandas

    types = set(map(type, values))
    if types - {type(None)} == {int} and all(-(2**63) <= cast(int, one or 0) < 2**63 for one in values):
        return pandas.Series(values, dtype="int64" if types == {int} else "Int64").array
    return pandas.Series(values, dtype=None if types in ({str}, {bool}, {float}) else object).array


@dataclass(frozen=True)
class Goal:
    """What a goal came to. None of the flows that the earlier goals kept does better than `bound`."""

    kind: str
    group: str
    value: Fraction
    bound: Fraction
    proved: bool


@dataclass(frozen=True, repr=False)
class Report:
    """A page that needs no network. A notebook shows it in place."""

    html: str

    def _repr_html_(self) -> str:
        page = html.escape(self.html)
        return (
            f'<iframe srcdoc="{page}" sandbox="allow-scripts" style="width: 100%; height: 900px; border: 0"></iframe>'
        )


@dataclass(frozen=True)
class Numbers:
    """A plan's tables with a `float` for each `Fraction`, for charts and for export."""

    lanes: Any
    nodes: Any
    players: Any


class Plan:
    """The answer of `solve`. Without a flow, as for an infeasible model, `total` and the flows are `None`."""

    def __init__(self, printed: bytes, details: bytes, inputs: Inputs, arguments: Sequence[str]) -> None:
        self._printed, self._written, self._inputs, self._arguments = printed, details, inputs, arguments
        #: The whole response in its JSON form, in which flows count steps of 1/`scale`.
        self.response: Json = json.loads(printed)
        self._solution: Json | None = next(iter(self.response.get("solutions", [])), None)
        solution = self._solution or {}
        self.status = cast(Status, _word(self.response["status"], "STATUS_"))
        self.scale = int(self.response.get("scale", 1))
        #: The sum of the costs, customers aside. It is `None` too if a penalized flow has an infinite cost.
        self.total = _exact(solution.get("totalCost"))
        #: The least total of any feasible flow, where that is known.
        self.least_total = _exact(self.response.get("leastTotalCost"))
        self.unmet_demand = _exact(solution.get("unmetDemand"))
        self.satisfied_count: int = self.response.get("satisfiedCount", 0)
        #: What cut the search short, if anything did.
        self.limit: str | None = self.response.get("limit", {}).get("message")
        self.goals = [
            Goal(
                _word(goal["kind"], "GOAL_KIND_"),
                goal.get("group", ""),
                _fraction(goal["value"]),
                _fraction(goal["bound"]),
                goal.get("proved", False),
            )
            for goal in self.response.get("goals", [])
        ]

    @cached_property
    def _details(self) -> Json:
        return cast(Json, json.loads(self._written))

    @property
    def summary(self) -> str:
        """The verdict in words."""
        return "\n".join(self._details["summary"])

    def __str__(self) -> str:
        return self.summary

    def __repr__(self) -> str:
        return f"<Plan {self.status}, total {_shown(self.total)}, {self.satisfied_count} satisfied>"

    @cached_property
    def flows(self) -> list[Amount] | None:
        """Each player's flow: the lanes in order, and then the nodes that are players."""
        return None if self._solution is None else _real(self._solution.get("flows", []), self.scale)

    @cached_property
    def players(self) -> Any:
        """Each player's `flow` and `cost`, and whether it is proved to be `satisfied`, by its id."""
        ids, solution = self.response.get("players", []), self._solution or {}
        blank = [None] * len(ids)
        costs = [_exact(cost) for cost in solution.get("costs", blank)]
        satisfied = solution.get("satisfied", blank)
        return _table({"id": ids, "flow": self.flows or blank, "cost": costs, "satisfied": satisfied}, "id")

    @cached_property
    def lanes(self) -> Any:
        """The caller's table with a column `flow`. For a file or a matrix, each lane's id, ends and flow."""
        rows, ids = self._details["lane_rows"], self.response.get("players", [])
        flows: Sequence[Amount | None] = self.flows or [None for _ in ids]
        if rows is None:
            ends, names = self._details["ends"], [node["name"] for node in self._details["nodes"]]
            count = len(ends) if names else len(ids)
            places = {end: [names[pair[at]] for pair in ends] for at, end in enumerate(("from", "to")) if names}
            return _table({"id": ids[:count], **places, "flow": flows[:count]})
        table: Table = next(iter(self._inputs.tables.values()))
        column: list[object] = [None] * len(table.labels)
        for row, flow in zip(rows, flows, strict=False):
            column[row - 1] = flow
        if table.frame is not None:
            return table.frame.assign(flow=_column(column))
        return _table({**dict(zip(table.names, table.columns, strict=True)), "flow": column})

    @cached_property
    def nodes(self) -> Any:
        """What each node supplies, receives and passes on, beside its limits, by its name."""
        nodes = self._details["nodes"]

        def real(steps: list[int | None]) -> list[Amount | None]:
            return [None if one is None else _real([one], self.scale)[0] for one in steps]

        traffic = [node["traffic"] for node in nodes]
        columns: dict[str, Sequence[object]] = {
            "node": [self._inputs.value_at(node["cell"], node["name"]) for node in nodes],
            "group": [node["group"] for node in nodes],
            "supplies": real([both and max(0, both[1] - both[0]) for both in traffic]),
            "receives": real([both and max(0, both[0] - both[1]) for both in traffic]),
            "passes": real([both and min(both) for both in traffic]),
            "min_supply": real([node["supply"][0] for node in nodes]),
            "max_supply": real([node["supply"][1] for node in nodes]),
            "capacity": real([node["capacity"] for node in nodes]),
        }
        return _table(columns, "node")

    @cached_property
    def numbers(self) -> Numbers:
        """`lanes`, `nodes` and `players` with floats. pandas would export a `Fraction` as text, such as 3435/2."""
        return Numbers(_numeric(self.lanes), _numeric(self.nodes), _numeric(self.players))

    def report(self, path: FilePath | None = None) -> Report:
        """The report, which is also written to `path` if one is given."""
        output = run(["report", *self._arguments, ".answer"], {**self._inputs.files, ".answer": self._printed})
        if output.code != 0:
            raise Error("\n".join(map(self._inputs.in_words, output.errors)))
        if path is not None:
            Path(path).write_bytes(output.printed)
        return Report(output.printed.decode())


@dataclass(frozen=True)
class Verdict:
    """The answer of `verify`. A question that the time limit left open, or that does not arise, is `None`."""

    feasible: bool
    pareto_optimal: bool | None
    nash: bool | None
    #: A flow for each player that helps some and harms none, if there is one.
    dominating: list[Amount] | None
    #: The whole response in its JSON form. Its `violations` say what an infeasible flow breaks.
    response: Json

    @classmethod
    def _of(cls, response: Json) -> "Verdict":
        better = response.get("dominating")
        flows = None if better is None else _real(better.get("flows", []), int(response.get("scale", 1)))
        return cls(response["feasible"], response.get("paretoOptimal"), response.get("nash"), flows, response)

    def __repr__(self) -> str:
        return f"<Verdict feasible={self.feasible}, pareto_optimal={self.pareto_optimal}, nash={self.nash}>"


@dataclass(frozen=True)
class Inspection:
    """The answer of `inspect`."""

    #: For each table, its `place`, `kind` and `layout`, and its `parts`: each column or row with its `role`, if any.
    tables: list[Json]
    lanes: int
    nodes: int
    #: The least and the most that all nodes supply, and that all nodes take.
    supply: tuple[Fraction, Fraction]
    demand: tuple[Fraction, Fraction]

    @classmethod
    def _of(cls, printed: Json) -> "Inspection":
        supply, demand = ((_fraction(printed[key][0]), _fraction(printed[key][1])) for key in ("supply", "demand"))
        return cls(printed["tables"], printed["lanes"], printed["nodes"], supply, demand)

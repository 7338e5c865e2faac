"""What `solve` and `verify` give back. Amounts are in real units: an `int` where whole, and else a `Fraction`."""

import html
import json
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, cast

from ._award import Award, bids
from ._files import write_whole
from ._frames import Amount, Json, amount, column_of, exact, fraction, frame_of, numeric, real_units, shown
from ._options import FilePath, flags
from ._planning import Planning
from ._program import Error, run
from ._tables import Inputs, Table

Status = Literal["pareto_optimal", "feasible", "penalized", "infeasible", "no_candidate", "unknown"]


def _word(name: str, prefix: str) -> str:
    return name.removeprefix(prefix).lower()


def goal_name(kind: str, group: str) -> str:
    return _word(kind, "GOAL_KIND_") + (f":{group}" if group else "")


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

    @classmethod
    def _of(cls, printed: bytes, inputs: Inputs, arguments: Sequence[str], path: FilePath | None) -> "Report":
        """The report of a printed answer, which is also written to `path` if there is one."""
        output = run(["report", *arguments, ".answer"], {**inputs.files, ".answer": printed})
        if output.code != 0:
            raise Error("\n".join(map(inputs.in_words, output.errors)))
        if path is not None:
            write_whole(path, output.printed)
        return cls(output.printed.decode())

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
    stock: Any = None
    rules: Any = None
    loads: Any = None
    parties: Any = None
    marginals: Any = None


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
        self.total = exact(solution.get("totalCost"))
        #: The least total of any feasible flow, where that is known.
        self.least_total = exact(self.response.get("leastTotalCost"))
        self.unmet_demand = exact(solution.get("unmetDemand"))
        self.satisfied_count: int = self.response.get("satisfiedCount", 0)
        #: What cut the search short, if anything did.
        self.limit: str | None = self.response.get("limit", {}).get("message")
        self.goals = [
            Goal(
                _word(goal["kind"], "GOAL_KIND_"),
                goal.get("group", ""),
                fraction(goal["value"]),
                fraction(goal["bound"]),
                goal.get("proved", False),
            )
            for goal in self.response.get("goals", [])
        ]

    @cached_property
    def _details(self) -> Json:
        return cast(Json, json.loads(self._written))

    @cached_property
    def _planning(self) -> Planning:
        return Planning(self._details, self._solution or {}, self._inputs)

    @property
    def summary(self) -> str:
        """The verdict in words."""
        return "\n".join(self._details["summary"])

    def __str__(self) -> str:
        return self.summary

    def __repr__(self) -> str:
        return f"<Plan {self.status}, total {shown(self.total)}, {self.satisfied_count} satisfied>"

    @cached_property
    def flows(self) -> list[Amount] | None:
        """Each player's flow: the lanes in order, then the nodes that are players, and then the sums with a cost."""
        return None if self._solution is None else real_units(self._solution.get("flows", []), self.scale)

    @cached_property
    def players(self) -> Any:
        """Each player's `flow` and `cost`, and whether it is proved to be `satisfied`, by its id."""
        ids, solution = self.response.get("players", []), self._solution or {}
        blank = [None] * len(ids)
        costs = [exact(cost) for cost in solution.get("costs", blank)]
        satisfied = solution.get("satisfied", blank)
        columns = {"id": ids, "flow": self.flows or blank, "cost": costs, "satisfied": satisfied}
        if parts := self._details["players"]:
            steps = zip(solution.get("flows", []), parts, strict=False)
            columns["flow"] = [real_units([flow], own["scale"])[0] for flow, own in steps] or blank
            columns |= {key: [own[key] for own in parts] for key in ("name", "kind")} | self._planning.scope(parts)
        return frame_of(columns, "id")

    @cached_property
    def parties(self) -> Any:
        """Each party's `cost`, its `reference` and `gain` if it has them, and whether it is proved `satisfied`."""
        parties = (self._solution or {}).get("parties", [])
        amounts = {key: [exact(own.get(key)) for own in parties] for key in ("cost", "reference", "gain")}
        satisfied = [own.get("satisfied", False) for own in parties]
        return frame_of({"party": [own["id"] for own in parties], **amounts, "satisfied": satisfied}, "party")

    @cached_property
    def lanes(self) -> Any:
        """The caller's table with a column `flow`. For a file or a matrix, each lane's id, ends and flow.

        With products, periods, stock or sums it has a row for each lane, product and period. A tender has
        a row for each bid.
        """
        if self._details["award"]:
            return bids(self._details["award"])
        if self._details["players"]:
            return self._planning.lanes()
        rows, ids = self._details["lane_rows"], self.response.get("players", [])
        flows: Sequence[Amount | None] = self.flows or [None for _ in ids]
        if rows is None:
            ends, names = self._details["ends"], [node["name"] for node in self._details["nodes"]]
            count = len(ends) if names else len(ids)
            places = {end: [names[pair[at]] for pair in ends] for at, end in enumerate(("from", "to")) if names}
            return frame_of({"id": ids[:count], **places, "flow": flows[:count]})
        table: Table = next(iter(self._inputs.tables.values()))
        column: list[object] = [None] * len(table.labels)
        for row, flow in zip(rows, flows, strict=False):
            column[row - 1] = flow
        if table.frame is not None:
            return table.frame.assign(flow=column_of(column))
        return frame_of({**dict(zip(table.names, table.columns, strict=True)), "flow": column})

    @cached_property
    def award(self) -> Award | None:
        """The award, if the model is a tender that has one."""
        return Award._of(self._details["award"]) if self._details["award"] and self._solution else None

    @cached_property
    def nodes(self) -> Any:
        """What each node supplies, receives and passes on, beside its limits, by its name."""
        nodes = [node for node in self._details["nodes"] if node["kind"] not in ("outside", "rebate", "part")]

        def real(steps: list[int | None]) -> list[Amount | None]:
            return [None if one is None else real_units([one], self.scale)[0] for one in steps]

        traffic = [node["traffic"] for node in nodes]
        columns: dict[str, Sequence[object]] = {
            "node": [self._inputs.value_at(node["cell"], node["name"]) for node in nodes],
            "group": [node["group"] for node in nodes],
            "supplies": real([both and max(0, both[1] - both[0]) for both in traffic]),
            "receives": real([both and max(0, both[0] - both[1]) for both in traffic]),
            "passes": real([node["passes"] for node in nodes]),
            "min_supply": real([node["supply"][0] for node in nodes]),
            "max_supply": real([node["supply"][1] for node in nodes]),
            "capacity": real([node["capacity"] for node in nodes]),
        }
        if self._details["players"]:
            columns |= self._planning.scope(nodes) | {"stock": real([node["stock"] for node in nodes])}
        return frame_of(columns, "node")

    @cached_property
    def stock(self) -> Any:
        """What each node keeps of each product at the end of each period."""
        return self._planning.stock()

    @cached_property
    def rules(self) -> Any:
        """Each rule, or each sum of a model in JSON, with its `value` and whether it `binds`."""
        return self._planning.rules()

    @cached_property
    def loads(self) -> Any:
        """Each `load` that products share on a lane or at a node, beside its `capacity`."""
        return self._planning.loads()

    @cached_property
    def marginals(self) -> Any:
        """With `marginals=True`, what each change of `step` is worth: the limits first, from the most valuable down.

        Each goal has a column with the change of its best value, which is `None` if no plan is then `feasible`.
        """
        worths = self._details["marginals"]
        marginals = [own["marginal"] for own in worths]
        columns: dict[str, Sequence[object]] = {
            "id": [own["id"] for own in marginals],
            "name": [own["name"] for own in worths],
            **self._planning.scope(worths),
            "kind": [_word(own["kind"], "MARGINAL_KIND_") for own in marginals],
            "step": [amount(own["step"]) for own in worths],
        }
        for at, goal in enumerate(self.goals):
            columns[goal_name(goal.kind, goal.group)] = [exact(own["changes"][at]) for own in marginals]
        columns["feasible"] = ["inf" not in own["changes"] for own in marginals]
        columns["proved"] = [own.get("proved", False) for own in marginals]
        return frame_of(columns | {"words": [own["words"] for own in worths]})

    @cached_property
    def conflict(self) -> Any:
        """If no plan exists, the rules, sums and parties whose limits clash, and by how much each `must_change`."""
        proof = self.response.get("infeasibility", {})
        ids, concessions = proof.get("conflict", []), {own["id"]: own for own in proof.get("concessions", [])}
        sums = self._details["conflict"]
        parts = [*sums, *({"name": party, "product": "", "period": ""} for party in ids[len(sums) :])]

        def change(own: Json | None) -> Fraction | None:
            return None if own is None else fraction(own["amount"]) * (1 if own.get("rises") else -1)

        return frame_of(
            {
                "id": ids,
                "name": [own["name"] for own in parts],
                **self._planning.scope(parts),
                "must_change": [change(concessions.get(own)) for own in ids],
                "proved": [concessions.get(own, {}).get("proved", False) for own in ids],
            }
        )

    @cached_property
    def numbers(self) -> Numbers:
        """The tables with floats. pandas would export a `Fraction` as text, such as 3435/2."""
        tables = (
            self.lanes,
            self.nodes,
            self.players,
            self.stock,
            self.rules,
            self.loads,
            self.parties,
            self.marginals,
        )
        return Numbers(*map(numeric, tables))

    def report(self, path: FilePath | None = None) -> Report:
        """The report, which is also written to `path` if one is given."""
        return Report._of(self._printed, self._inputs, self._arguments, path)

    def workbook(self, path: FilePath) -> None:
        """Writes the plan as an .xlsx file, with a sheet for each group that holds nothing of the others."""
        Report._of(self._printed, self._inputs, [*flags({"workbook": path}), *self._arguments], None)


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
        flows = None if better is None else real_units(better.get("flows", []), int(response.get("scale", 1)))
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
    #: The products, and the periods in their order. Each is empty unless there are several.
    products: list[str]
    periods: list[str]

    @classmethod
    def _of(cls, printed: Json) -> "Inspection":
        supply, demand = ((fraction(printed[key][0]), fraction(printed[key][1])) for key in ("supply", "demand"))
        return cls(
            printed["tables"],
            printed["lanes"],
            printed["nodes"],
            supply,
            demand,
            printed["products"],
            printed["periods"],
        )

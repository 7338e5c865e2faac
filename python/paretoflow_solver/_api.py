"""`solve` and `verify`."""

import json
import numbers
import warnings
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any, Unpack

from ._options import READING, TOKEN_FILE, SolveOptions, VerifyOptions, check_names, flags, trace_variables
from ._program import INVALID_INPUT, NO_FLOW, Error, InputError, Output, ProgressLine, ReadingWarning, Watcher, run
from ._results import Plan, Verdict
from ._tables import Inputs, Table, graph_tables, is_instance


def solve(
    lanes: Any,
    nodes: Any = None,
    *,
    start: Any = None,
    progress: bool | Watcher = True,
    **options: Unpack[SolveOptions],
) -> Plan:
    """Finds a balanced, Pareto optimal flow.

    `lanes` is a data frame, a list of dicts, the path of any model file, or a networkx graph. `nodes` is a table in any
    of the first three forms, or a list of such tables. `start` is a plan in any form that `verify` takes. A long solve
    shows its progress on standard error, unless `progress` is false, or is a function that takes the text instead.

    An infeasible model is a result. Wrong input raises `InputError`, and the reader's notes are `ReadingWarning`s.
    """
    check_names("solve", options, SolveOptions.__annotations__)
    inputs = Inputs()
    model = _add_model(inputs, lanes, nodes)
    if start is not None:
        model.insert(0, f"--start={_add_flows(inputs, 'start', start)}")
    line = ProgressLine()
    watcher = progress if callable(progress) else line if progress else None
    try:
        output = _call(["solve", "--details=.details", *model], inputs, options, watcher)
    finally:
        line.clear()
    reading = flags({name: value for name, value in options.items() if name in READING})
    return Plan(output.printed, output.details or b"", inputs, [*reading, *model])


def verify(lanes: Any, flows: Any = None, nodes: Any = None, **options: Unpack[VerifyOptions]) -> Verdict:
    """Judges a flow: is it feasible, Pareto optimal, a Nash equilibrium?

    `lanes` and `nodes` are as for `solve`. `flows` is a `Plan`, a table or a file with a flow and an id (or from and
    to) in each row, a list of flows in the lanes' order, or networkx's dict of dicts. Without it, `lanes` must have a
    column or an attribute `flow`.
    """
    check_names("verify", options, VerifyOptions.__annotations__)
    inputs = Inputs()
    model = _add_model(inputs, lanes, nodes)
    plan = model[-1] if flows is None else _add_flows(inputs, "flows", flows)
    return Verdict._of(json.loads(_call(["verify", *model, plan], inputs, options).printed))


def _add_model(inputs: Inputs, lanes: Any, nodes: Any) -> list[str]:
    """The arguments that name the model's files. That of the lanes is the last."""
    is_several = isinstance(nodes, list | tuple) and not any(isinstance(row, Mapping) for row in nodes)
    tables = list(nodes) if is_several else [] if nodes is None else [nodes]
    if is_instance(lanes, "networkx", "Graph"):
        lanes, own = graph_tables(lanes)
        tables.insert(0, own)
    name = inputs.add("lanes", lanes)
    return [*(f"--nodes={inputs.add('nodes', table, with_index=True)}" for table in tables), name]


def _add_flows(inputs: Inputs, what: str, flows: Any) -> str:
    if isinstance(flows, Plan):
        if flows.flows is None:
            raise InputError(f"{what}: this plan has no flow")
        if flows._details["lane_rows"] is None:
            return inputs.add_file(what, flows._printed)
        # By its lanes' names, a plan still fits a model that has changed since.
        flows = flows.lanes
    elif isinstance(flows, Mapping):
        flows = [
            {"from": tail, "to": head, "flow": one}
            for tail, heads in flows.items()
            for head, flow in (heads.items() if isinstance(heads, Mapping) else [(None, heads)])
            for one in (flow.values() if isinstance(flow, Mapping) else [flow])
        ]
        flows = [row if row["to"] is not None else {"id": row["from"], "flow": row["flow"]} for row in flows]
    elif isinstance(flows, Iterable) and not (isinstance(flows, str) or is_instance(flows, "pandas", "DataFrame")):
        flows = list(flows)
        if flows and all(isinstance(flow, numbers.Real | Decimal) for flow in flows):
            flows = Table(["flow"], [flows], range(len(flows)))
    return inputs.add(what, flows)


def _call(
    arguments: Sequence[str], inputs: Inputs, options: Mapping[str, Any], watcher: Watcher | None = None
) -> Output:
    # The folder is private, and an argument would show in the list of processes.
    secret = {TOKEN_FILE: options["token"].encode()} if options.get("token") is not None else {}
    command = [*arguments, "--format=json", *flags(options)]
    output = run(command, {**inputs.files, **secret}, trace_variables(options), watcher)
    for note in output.notes:
        # The columns `flow` and `key` come from this package and from networkx.
        if not set(note.partition("columns not used: ")[2].split(", ")) <= {"`flow`", "`key`"}:
            warnings.warn(inputs.relabelled(note), ReadingWarning, stacklevel=3)
    if output.code not in (0, NO_FLOW):
        message = inputs.relabelled("\n".join(output.errors)) or f"the program ended with the code {output.code}"
        raise InputError(message) if output.code == INVALID_INPUT else Error(message)
    return output

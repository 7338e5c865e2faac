"""Puts what the caller has into files that the program reads, and finds the caller's own values again."""

import json
import math
import numbers
import os
import re
import sys
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import chain
from pathlib import Path
from typing import Any

from ._program import InputError

PLAIN_TYPES = {int, str, type(None)}


def is_instance(value: object, module: str, name: str) -> bool:
    """A value can only be of a library's class if the caller has imported that library."""
    return sys.modules.get(module) is not None and isinstance(value, getattr(sys.modules[module], name))


@dataclass(frozen=True)
class Table:
    """The caller's own values, by column."""

    names: Sequence[object]
    columns: Sequence[Sequence[object]]
    #: What a message calls each row.
    labels: Sequence[object]
    #: The data frame that it came from, if any.
    frame: Any = None

    @classmethod
    def of_frame(cls, frame: Any, with_index: bool) -> "Table":
        """Levels of the index that have names are columns too. So is one without, if `with_index`."""
        index = frame.index
        is_default = index.names == [None] and index.tolist() == list(range(len(index)))
        levels = [
            index.get_level_values(level)
            for level, name in enumerate(index.names)
            if (with_index and not is_default if name is None else name not in frame.columns)
        ]
        parts = [*levels, *(column for _, column in frame.items())]
        return cls([part.name for part in parts], [_values(part) for part in parts], index.tolist(), frame.copy())

    @classmethod
    def of_rows(cls, what: str, rows: Sequence[Any], labels: Sequence[object] | None = None) -> "Table":
        for position, row in enumerate(rows):
            if not isinstance(row, Mapping):
                raise InputError(f"{what}, row {position}: expected a dict, and found {type(row).__name__}")
        names = _names(rows)
        return cls(names, [[row.get(name) for row in rows] for name in names], labels or range(len(rows)))

    def encoded(self, texts: dict[Hashable, str]) -> bytes:
        def cells(column: Sequence[object]) -> Sequence[object]:
            return column if set(map(type, column)) <= PLAIN_TYPES else [_cell(value, texts) for value in column]

        data = list(zip(*map(cells, self.columns), strict=True))
        return json.dumps({"columns": cells(self.names), "data": data}, separators=(",", ":")).encode()


def _names(rows: Iterable[Iterable[object]]) -> list[object]:
    """The keys of all rows, in the order in which they first appear."""
    return list(dict.fromkeys(chain.from_iterable(rows)))


def _values(column: Any) -> list[object]:
    # A single-precision 0.1 is another number as a double, but prints the same.
    values = column.tolist() if str(column.dtype).lower() != "float32" else [_as_printed(one) for one in column.array]
    if not column.hasnans:
        return list(values)
    return [None if missing else value for value, missing in zip(values, column.isna().tolist(), strict=True)]


def _as_printed(number: object) -> float | None:
    return float(str(number)) if isinstance(number, numbers.Real) else None


def _cell(value: Any, texts: dict[Hashable, str]) -> object:
    """A value in JSON. One that is no number and no string goes as its text in a list."""
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return int(value)
    if isinstance(value, Fraction):
        return str(value)
    if isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool):
        if math.isnan(value):
            return None
        if math.isinf(value):
            return str(float(value))
        if isinstance(value, Decimal):
            return [format(value, "f")]
        return math.floor(value) if value == math.floor(value) else float(str(value))
    if type(value).__name__ in ("NAType", "NaTType"):
        return None
    if not isinstance(value, Hashable) or isinstance(value, tuple) and not _can_hash(value):
        return [str(value)]
    if value not in texts:
        # Equal values share a text, and different ones that print alike get a number.
        text = str(value)
        texts[value] = text if (Table, text) not in texts else f"{text} #{len(texts)}"
        texts[Table, text] = text
    return [texts[value]]


def _can_hash(value: object) -> bool:
    try:
        hash(value)
    except TypeError:
        return False
    return True


def graph_tables(graph: Any) -> tuple[Table, Table]:
    """The lanes and the nodes of a networkx graph, with networkx's defaults for `weight` and `demand`."""
    if not graph.is_directed():
        raise InputError("the graph is undirected, and a lane runs one way; use graph.to_directed()")
    # Lists of plain values, since a dict or a tuple for each edge would keep the garbage collector busy.
    ends: dict[object, list[object]] = {"from": [], "to": []}
    tails, heads, keys, edges = *ends.values(), [], []
    is_multigraph = graph.is_multigraph()
    for tail, neighbours in graph.adjacency():
        for head, between in neighbours.items():
            if is_multigraph:
                keys += between
                edges += between.values()
            else:
                edges.append(between)
            heads += [head] * (len(edges) - len(heads))
        tails += [tail] * (len(edges) - len(tails))
    if is_multigraph:
        ends["key"] = keys
    names = [name for name in _names(edges) if name not in (*ends, "cost", "weight")]
    costs = [edge["cost"] if "cost" in edge else edge.get("weight", 0) for edge in edges]
    columns = [*ends.values(), *([edge.get(name) for edge in edges] for name in names), costs]
    nodes = [{"demand": 0, **attributes, "node": node} for node, attributes in graph.nodes(data=True)]
    lanes = Table([*ends, *names, "cost"], columns, list(zip(*ends.values(), strict=True)))
    return lanes, Table.of_rows("nodes", nodes, list(graph))


class Inputs:
    """The files of one call, under the names by which the program's messages know them."""

    def __init__(self) -> None:
        self.files: dict[str, bytes] = {}
        self.tables: dict[str, Table] = {}
        self._texts: dict[Hashable, str] = {}

    def add(self, what: str, given: Any, with_index: bool = False) -> str:
        """Takes a file, a data frame or a list of dicts, and gives the name of its file."""
        if isinstance(given, str | os.PathLike):
            try:
                return self.add_file(Path(given).name, Path(given).read_bytes())
            except OSError as cause:
                raise InputError(f"{os.fspath(given)}: cannot read it: {cause.strerror}") from cause
        if is_instance(given, "pandas", "DataFrame"):
            given = Table.of_frame(given, with_index)
        elif isinstance(given, Iterable) and not isinstance(given, Mapping | bytes):
            given = Table.of_rows(what, list(given))
        if not isinstance(given, Table):
            raise InputError(f"{what}: expected a data frame, a list of dicts or a path, not {type(given).__name__}")
        try:
            name = self.add_file(what, given.encoded(self._texts))
        except ValueError as cause:
            raise InputError(f"{what}: {cause}") from cause
        self.tables[name] = given
        return name

    def add_file(self, name: str, content: bytes) -> str:
        if name in self.files or name.startswith(("-", ".")):
            name = f"{len(self.files) + 1}/{name}"
        self.files[name] = content
        return name

    def relabelled(self, message: str) -> str:
        """The message with the caller's own labels in place of the numbers of rows."""

        def label(found: re.Match[str]) -> str:
            labels, number = self.tables[found[1]].labels, int(found[2])
            return f"{found[1]}, row {labels[number - 1]!r}" if 0 < number <= len(labels) else found[1]

        names = "|".join(map(re.escape, self.tables))
        return re.sub(rf"(?<![\w/])({names}), row (\d+)", label, message) if names else message

    def value_at(self, cell: tuple[str, int, int] | None, otherwise: object) -> object:
        """The caller's own value in a cell that the program names, if the cell came from one of the caller's tables."""
        table = self.tables.get(cell[0].removesuffix(", row")) if cell else None
        return table.columns[cell[2]][cell[1] - 1] if table and cell else otherwise

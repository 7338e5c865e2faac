"""Exact amounts, and the data frames that hold them. An amount is an `int` where whole, and else a `Fraction`."""

import importlib.util
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, cast

Json = dict[str, Any]
Amount = int | Fraction


def fraction(text: str) -> Fraction:
    """Python refuses to read an `int` of over 4,300 digits from text, and a `Decimal` has no such limit."""
    numerator, _, denominator = text.partition("/")
    return Fraction(Decimal(numerator)) / Fraction(Decimal(denominator or 1))


def shown(amount: Fraction | None) -> str:
    is_long = amount is not None and max(amount.numerator.bit_length(), amount.denominator.bit_length()) > 1000
    return f"about {Decimal(amount.numerator) / amount.denominator:.15g}" if amount and is_long else str(amount)


def numeric(table: Any) -> Any:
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


def exact(text: str | None) -> Fraction | None:
    return None if text in (None, "", "inf", "-inf") else fraction(text or "0")


def real_units(steps: Sequence[int | str], scale: int) -> list[Amount]:
    whole = map(int, steps)
    return list(whole) if scale == 1 else [Fraction(one, scale) if one % scale else one // scale for one in whole]


def frame_of(columns: Mapping[Any, Sequence[object]], index: str | None = None) -> Any:
    """A data frame, or without pandas a list of dicts."""
    if importlib.util.find_spec("pandas") is None:
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    import pandas

    frame = pandas.DataFrame({name: column_of(values) for name, values in columns.items() if name != index})
    if index is not None:
        frame.index = pandas.Index(column_of(columns[index]), name=index, tupleize_cols=False)
    return frame


def column_of(values: Sequence[object]) -> Any:
    """Left to itself, pandas would turn whole numbers into doubles if any is missing."""
    import pandas

    types = set(map(type, values))
    if types - {type(None)} == {int} and all(-(2**63) <= cast(int, one or 0) < 2**63 for one in values):
        return pandas.Series(values, dtype="int64" if types == {int} else "Int64").array
    return pandas.Series(values, dtype=None if types in ({str}, {bool}, {float}) else object).array


def amount(text: str | None) -> Amount | None:
    value = exact(text)
    return value.numerator if value is not None and value.denominator == 1 else value

"""What a plan of a tender gives each carrier."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from ._frames import Json, amount, exact, frame_of, numeric

#: Every plan's CSV has these columns, and a bid has nothing to put in them.
UNUSED = ("ideal_flow", "ideal_cost", "satisfied", "broken_bound")


def _frame(records: Json, index: str | None = None, unused: tuple[str, ...] = ()) -> Any:
    """In the program's records, a number is a list of its exact text."""
    columns = {
        name.replace(" ", "_"): [
            amount(row[at][0]) if isinstance(row[at], list) else row[at] for row in records["rows"]
        ]
        for at, name in enumerate(records["columns"])
        if name not in unused
    }
    return frame_of(columns, index)


def bids(details: Json) -> Any:
    return _frame(details["bids"], unused=UNUSED)


@dataclass(frozen=True, repr=False)
class Award:
    """The award of a tender. Its tables hold exact amounts, and those of `numbers` hold floats."""

    #: A row for each winner of each lane, with its `volume`, its `rate` and its `saving`.
    lanes: Any
    #: Each carrier's `volume`, `spend`, `tier`, `rebate` and `cost`, and whether its `target` is `reached`.
    carriers: Any
    #: A row for each bid, with its `flow`, and `why_lost` if it won nothing.
    bids: Any
    #: What the award saves against current rates, on the lanes that have one.
    saving: Fraction | None
    #: What it saves against the lowest bid of each lane. Limits make that negative, and rebates positive.
    saving_against_lowest: Fraction | None

    @classmethod
    def _of(cls, details: Json) -> "Award":
        current, lowest = map(exact, details["savings"])
        return cls(_frame(details["awards"]), _frame(details["carriers"], "carrier"), bids(details), current, lowest)

    @property
    def numbers(self) -> "Award":
        """The same with a `float` for each `Fraction` in its tables, for charts and for export."""
        lanes, carriers, own = map(numeric, (self.lanes, self.carriers, self.bids))
        return Award(lanes, carriers, own, self.saving, self.saving_against_lowest)

    def __repr__(self) -> str:
        return f"<Award of {len(self.lanes)} of {len(self.bids)} bids>"

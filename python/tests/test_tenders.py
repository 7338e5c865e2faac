"""Tenders from data frames and workbooks, and the sheets that go to the carriers."""

from fractions import Fraction

import openpyxl
import pandas as pd
import paretoflow_solver as pf
import pytest

LANES = pd.DataFrame(
    [["L1", "A", "B", 10, 12], ["L2", "B", "C", 6, 20], ["L3", "A", "C", 4, 50]],
    columns=["lane", "from", "to", "volume", "current rate"],
)
RATES = {"Ash": [10.25, 21.25, 40.25], "Elm": [11.5, 20.5, None], "Oak": [None, None, 45.75]}
WIDE = LANES.assign(**RATES)
BIDS = WIDE.melt("lane", list(RATES), "carrier", "rate").dropna()
CARRIERS = pd.DataFrame({"carrier": list(RATES), "capacity": [12, None, None], "target": [5, 9, None]})
REBATES = pd.DataFrame([{"carrier": "Elm", "min volume": 8, "rebate": "2%"}])
TABLES = {"lanes": LANES, "bids": BIDS, "carriers": CARRIERS, "rebates": REBATES}
# Ash takes 8 loads of L1 and L3. Elm takes the rest, which reaches its tier.
TOTAL = 243 + Fraction(146 * 98, 100)


def test_data_frames_and_a_workbook_give_the_same_award(tmp_path):
    with pd.ExcelWriter(tmp_path / "tender.xlsx") as book:
        for name, table in TABLES.items():
            table.to_excel(book, sheet_name=name, index=False)
    for model in (TABLES, {"lanes": WIDE, "carriers": CARRIERS, "rebates": REBATES}, tmp_path / "tender.xlsx"):
        plan = pf.solve(model)
        award = plan.award
        assert (plan.total, award.saving) == (TOTAL, 440 - TOTAL)
        assert award.saving_against_lowest == Fraction(773, 2) - TOTAL
        assert award.lanes[["lane", "carrier", "volume"]].to_numpy().tolist() == [
            ["L1", "Ash", 8],
            ["L1", "Elm", 2],
            ["L2", "Elm", 6],
            ["L3", "Ash", 4],
        ]
        assert award.carriers.loc["Elm", "rebate"] == Fraction(292, 100)
        assert award.numbers.carriers["cost"].sum() == pytest.approx(float(TOTAL))
        assert award.bids.set_index("id").loc["L3 [Oak]", "why_lost"] == "dearer by 5.50"


def test_the_carriers_of_a_wide_table_can_be_named():
    assert pf.solve(WIDE, carriers=list(RATES)).total == Fraction(773, 2)
    with pytest.raises(pf.InputError, match="carriers"):
        pf.solve(WIDE)


def test_a_carrier_sees_nothing_of_the_others_or_of_current_rates(tmp_path):
    pf.solve(TABLES, currency="EUR", title="Tender").workbook(tmp_path / "award.xlsx")
    book = openpyxl.load_workbook(tmp_path / "award.xlsx")
    assert book.sheetnames == ["Summary", "Flows", "Awards", "Ash", "Elm", "Oak"]
    assert book["Summary"]["B2"].value == pytest.approx(float(TOTAL))
    assert "EUR" in book["Summary"]["B2"].number_format
    for name in RATES:
        cells = {cell for row in book[name].values for cell in row} - {None}
        others = {secret for other, rates in RATES.items() if other != name for secret in (other, *rates)}
        assert not cells & (others | {20, 50})
        assert not any(word in str(cell) for cell in cells for word in ("dearer", "cheaper", "saving", "current"))
    assert list(book["Ash"].values)[-2:] == [("L1", "A", "B", 8, 10.25, 82), ("L3", "A", "C", 4, 40.25, 161)]

"""The formulas through xlwings' real DLL and server."""

from datetime import UTC, datetime
from decimal import Decimal

import pytest
import pythoncom
from win32com.client import VARIANT

from tests.live.excel import ErrorValue
from tests.windows.formulas import LEFT_OUT, formula

NA = VARIANT(pythoncom.VT_ERROR, -2146826246)
COSTS = [["Item", "Setup cost", "Holding cost"], ["Frame", 50.0, 1.0]]
DEMAND = [["Item", 1.0, 2.0, 3.0], ["Frame", 10.0, 10.0, 10.0]]
LIMITS = [
    LEFT_OUT,
    [["Resource", "Hours"], ["Oven", 20.0]],
    [["Item", "Resource", "Setup time", "Unit time"], ["Frame", "Oven", 0.0, 1.0]],
]


def test_formulas(desk):
    book = desk.excel.open("Book1")
    weeks = [datetime(2027, 3, day) for day in (1, 8, 15)]

    def cells(title, rows):
        book.Worksheets.Add().Name = title
        book.store.write(title, 1, 1, rows)
        return desk.server.outward(desk.excel._pack(book.sheets[title].UsedRange))

    def check():
        assert formula("LotWagnerWhitin", [[10.0] * 3], 50.0, 1.0, count=3) == (30, 0, 0)
        assert formula("LotWagnerWhitin", [[10.0]] * 3, Decimal("50.5"), 1.0, count=3) == ((30,), (0,), (0,))
        assert formula("LotWagnerWhitin", [10.0] * 3, 50.0, 1.0, count=3) == (30, 0, 0)  # ={10,10,10} is 1-D
        assert formula("LotLowerBound", COSTS, DEMAND) == pytest.approx(80)
        assert formula("LotBounds", COSTS, DEMAND, *LIMITS)[2][1] == pytest.approx(95, rel=1e-3)
        assert formula("LotLowerBound", COSTS, NA) == "#VALUE!"
        assert formula("LotLowerBound", COSTS, LEFT_OUT) == "#VALUE!"
        assert formula("LotLowerBound", COSTS, [DEMAND[0], ["Frame", 1.0, NA, 1.0]]) == "#VALUE!"
        assert formula("LotPlanCheck", [[20.0, 0.0, 10.0]], COSTS, DEMAND, *LIMITS, count=12) == "OK"
        assert formula("LotPlanGap", [[30.0, 0.0, 0.0]], COSTS, DEMAND, *LIMITS, count=12) == "#N/A"
        costs = cells("Costs", [COSTS[0], ["计划 λ", 50.0, 1.0]])
        demand = cells("Demand", [["Item", *weeks], ["计划 λ", 10.0, None, 10.0]])
        header, row = formula("LotItemPrices", costs, demand)
        assert (header[1:], row[0]) == (tuple(week.replace(tzinfo=UTC) for week in weeks), "计划 λ")
        book.store.write("Demand", 2, 3, [[ErrorValue("#DIV/0!")]])
        assert "Demand!C2" in str(formula("LotPlanCheck", [[20.0, 0.0, 0.0]], costs, demand, count=12))

    desk.server.do(check)

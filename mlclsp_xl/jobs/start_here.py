"""The example's first sheet. Formulas stand in it as text, so a reader without the add-in sees no #NAME?."""

from mlclsp_xl.report import text_sheet
from mlclsp_xl.report.sheet import Sheet
from mlclsp_xl.tables.schema import PROBLEM_TABLES

_TABLES = ", ".join(table.name for table in PROBLEM_TABLES)


def start_here_sheet() -> Sheet:
    return text_sheet(
        "Start here",
        "A garden furniture plant",
        {
            "The plant": [
                "Oak is sawn, steel tube is welded, and both are assembled into chairs, tables and benches.",
                "Demand peaks in April, when the saw line has too few hours, so boards must be sawn ahead.",
            ],
            "Try it": [
                ("1. Plan", "Press Plan lots on the Lots tab, or run: mlclsp-xl plan FILE --in-place"),
                (
                    "2. Read",
                    "Changes says what to do now, and Lot plan what to start in each week.",
                ),
                ("3. Change", "Type over any figure on the sheets with grey tabs, and plan again."),
                (
                    "4. Compare",
                    "Press Compare, or run: mlclsp-xl compare FILE --in-place. It plans each of Scenarios.",
                ),
                ("5. Next week", "Update stock and orders, move First period in Settings, and plan again."),
            ],
            "Formulas to paste into an empty cell (they need the add-in, on Windows)": [
                ("Lower bound", f"=LotLowerBound({_TABLES})"),
                ("Ladder of bounds", f"=LotBounds({_TABLES})"),
                ("Price of an hour", f"=LotCapacityPrices({_TABLES})"),
                ("Price of an item", f"=LotItemPrices({_TABLES})"),
                ("Cost of a plan", f"=LotPlanCost(LotPlan, {_TABLES})"),
                ("Its gap", f"=LotPlanGap(LotPlan, {_TABLES})"),
                ("Rules it breaks", f"=LotPlanCheck(LotPlan, {_TABLES})"),
                ("One item's best lots", "=LotWagnerWhitin({80,90,100,120}, 120, 1.1)"),
            ],
        },
    )

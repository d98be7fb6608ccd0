"""Results as sheets, described as data that a closed file and live Excel can both draw."""

from collections.abc import Sequence

from mlclsp_xl.model.input_report import InputReport
from mlclsp_xl.model.notes import Note
from mlclsp_xl.model.result import Result
from mlclsp_xl.report.bound_report import bound_report_sheet
from mlclsp_xl.report.capacity_load import capacity_load_sheet
from mlclsp_xl.report.changes import changes_sheet
from mlclsp_xl.report.comparison import comparison_sheet
from mlclsp_xl.report.dual_prices import dual_prices_sheet
from mlclsp_xl.report.input_report import input_report_sheet
from mlclsp_xl.report.inputs import InputTable, input_sheets, text_sheet
from mlclsp_xl.report.item_records import item_records_sheet
from mlclsp_xl.report.line_schedule import line_schedule_sheet
from mlclsp_xl.report.lot_plan import lot_plan_sheet
from mlclsp_xl.report.orders import orders_sheet
from mlclsp_xl.report.plan_notes import plan_notes_sheet
from mlclsp_xl.report.sheet import Sheet
from mlclsp_xl.report.stamp import Stamp
from mlclsp_xl.report.stock import stock_sheet

__all__ = [
    "InputTable",
    "Stamp",
    "comparison_sheet",
    "fault_sheets",
    "input_sheets",
    "result_sheets",
    "text_sheet",
]


def result_sheets(result: Result, stamp: Stamp) -> list[Sheet]:
    """In the order of their tabs."""
    return [
        lot_plan_sheet(result, stamp),
        changes_sheet(result),
        orders_sheet(result.plan),
        item_records_sheet(result.plan),
        capacity_load_sheet(result),
        line_schedule_sheet(result.plan),
        stock_sheet(result.plan),
        plan_notes_sheet(result.notes),
        input_report_sheet(result.problem.input_report, result.problem.notes),
        dual_prices_sheet(result),
        bound_report_sheet(result),
    ]


def fault_sheets(notes: Sequence[Note], report: InputReport) -> list[Sheet]:
    """What checking the input found. The other result sheets stay as they are."""
    return [plan_notes_sheet(notes), input_report_sheet(report, notes)]

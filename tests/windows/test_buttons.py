"""The buttons through real pywin32 and xlwings' real engine. Only Excel is imitated."""

from tests.live import test_buttons as buttons
from tests.live.plants import NAME, open_file, saved_plant

test_plan_then_firm = buttons.test_plan_lots_then_firm_lots_with_python_files_beside_the_workbook
test_stop = buttons.test_excel_stays_usable_and_stop_keeps_the_best_plan
test_closing = buttons.test_closing_the_workbook_ends_the_search_and_the_plan_is_saved


def test_an_odd_workbook_name(desk):
    name = "Año 50% = 计划 & 'B'.xlsx"
    open_file(desk.excel, saved_plant(desk.folder / NAME), name)
    desk.press("check_data", name)
    assert desk.message().startswith("The input can be planned.")

"""Each button's job, in this process."""

import re

import openpyxl
import pytest

from mlclsp_xl.addin import actions
from mlclsp_xl.addin.processes import Request
from mlclsp_xl.books.live.patience import Patience
from mlclsp_xl.report import result_sheets
from tests.live.excel import com
from tests.live.plants import CHEAPEST, NAME, everything_in, live, open_file, rows_of, saved_plant
from tests.report.reading import STAMP, sauce_result

SCENARIOS = [["Scenario", "Table", "Row", "Column", "Multiply by"], ["Twice", "Demand", "Frame", None, 2]]


def do(action, name=NAME, meanwhile=lambda: None, periods=0):
    """`meanwhile` is what the planner does just before the results are written."""

    def report(status=None, **_):
        if status == "writing the results":
            meanwhile()

    return actions.run(Request(action, com.PID, name, periods), report, Patience(0.1))


def test_planning_again_keeps_the_plan_and_says_what_changed(plant):
    assert f"Optimal: the plan keeps every rule and costs {CHEAPEST}.00" in do("plan")
    assert "0 lots changed" in do("plan")
    plant.store.write("Demand", 2, 2, [[15.0]])
    assert "The input has changed since the plan was made" in do("check")
    assert "2 lots changed" in do("plan")
    assert plant.paths_asked == 0


def test_input_edited_during_the_solve_is_pointed_out(plant):
    assert "The input was edited" in do("plan", meanwhile=lambda: plant.store.write("Costs", 2, 2, [[7.0]]))
    assert "The input was edited" in str(rows_of(plant, "Plan notes"))


def test_bad_input_is_named_and_changes_nothing(plant):
    plant.store.write("BOM", 2, 2, [["Frok"]])
    before = everything_in(plant)
    assert re.search(r'BOM!B2: .*Did you mean "Fork"', do("plan"))
    assert everything_in(plant) == before


def test_check_data_lists_faults_with_links_until_they_are_mended(plant):
    assert do("check").startswith("The input can be planned.")
    assert ("Plan notes" in plant.sheets, "Input report" in plant.sheets) == (False, True)
    plant.store.write("BOM", 2, 2, [["Frok"]])
    assert do("check").startswith("1 error found.")
    assert """=HYPERLINK("#'BOM'!B2","BOM!B2")""" in rows_of(plant, "Plan notes")[-1]
    plant.store.write("BOM", 2, 2, [["Fork"]])
    do("check")
    assert "Frok" not in str(rows_of(plant, "Plan notes"))


def test_check_data_leaves_a_plans_shortages_in_its_notes(plant):
    plant.store.write("Capacity", 2, 2, [[5.0]])
    assert "Infeasible" in do("plan")
    notes = rows_of(plant, "Plan notes")
    plant.store.write("Capacity", 2, 2, [[6.0]])
    assert "has changed" in do("check")
    assert rows_of(plant, "Plan notes") == notes


def test_faults_are_shown_even_where_their_sheet_cannot_be_added(plant):
    plant.store.write("BOM", 2, 2, [["Frok"]])
    plant.ProtectStructure = True
    assert re.search(r"BOM!B2.*could not be written.*protected", do("check"), re.DOTALL)


def test_a_protected_workbook_is_refused_before_the_solve(plant):
    plant.ProtectStructure = True
    assert do("plan", meanwhile=pytest.fail).startswith("The workbook is protected")


def test_a_protected_workbook_that_has_all_its_sheets_is_planned_again(plant):
    do("plan")
    plant.ProtectStructure = True
    assert "0 lots changed" in do("plan")


def test_a_protected_line_schedule_is_refused_before_the_solve(plant):
    live().write_sheets(result_sheets(sauce_result(), STAMP))
    plant.sheets["Line schedule"].ProtectContents = True
    assert do("plan", meanwhile=pytest.fail).startswith('The sheet "Line schedule" is protected')


def test_a_line_schedule_is_not_read_as_input_and_is_emptied_with_its_rules(plant):
    do("plan")
    assert "Line schedule" not in plant.sheets
    assert live().write_sheets(result_sheets(sauce_result(), STAMP)) == ()
    assert "Dijon" in str(live().read_result("LineSchedule").rows)
    assert "Line schedule" not in live().read_sources()
    do("plan")
    assert "Dijon" not in str(rows_of(plant, "Line schedule"))
    assert len(live().read_result("LineSchedule").rows) == 1


def test_a_read_only_workbook_is_planned_with_a_word_on_saving(plant):
    plant.ReadOnly = True
    assert "read-only. To keep what was written, use Save As" in do("plan")
    assert "Lot plan" in plant.sheets


@pytest.mark.parametrize(
    ("mishap", "reason"),
    [
        (lambda book: book.Close(), "Plant.xlsx has been closed"),
        (lambda book: setattr(book.excel, "editing", True), "Finish editing the cell"),
        (lambda book: setattr(book, "ProtectStructure", True), "is protected"),
    ],
)
def test_a_plan_that_cannot_be_written_is_saved_in_a_file(plant, tmp_path, mishap, reason):
    message = do("plan", meanwhile=lambda: mishap(plant))
    (path,) = tmp_path.glob("Plant.results.*.xlsx")
    assert reason in message
    assert str(path) in message
    assert ("Frame", 20) in [row[:2] for row in openpyxl.load_workbook(path)["Lot plan"].values]
    assert "Line schedule" not in openpyxl.load_workbook(path).sheetnames


def test_a_workbook_closed_before_the_start_gets_a_plain_message(plant, excel):
    excel.open("Other.xlsx")
    plant.Close()
    assert do("plan") == "Plant.xlsx has been closed or renamed."


def test_compare_writes_a_row_for_each_scenario(excel, tmp_path):
    open_file(excel, saved_plant(tmp_path / "plant.xlsx", Scenarios=SCENARIOS))
    assert "Compared 1 scenario with Base" in (message := do("compare"))
    assert "refused" not in message
    assert [row[0] for row in live().read_result("Comparison").rows[1:]] == ["Base", "Twice"]


def test_the_example_with_lines_opens_without_a_warning(plant, excel):
    assert do("new_lines_example").endswith("then press Plan lots.")
    assert do("check", excel.ActiveWorkbook.Name).split("\n\n")[:-1] == ["The input can be planned."]
    assert "Co-packer" in str(rows_of(excel.ActiveWorkbook, "Routing"))


def test_a_new_workbook_is_unsaved_and_the_planners_own(plant, excel):
    before = everything_in(plant)
    assert do("new_example").endswith("then press Plan lots.")
    example = excel.ActiveWorkbook
    assert example.store.sheet_names()[:2] == ["Start here", "Costs"]
    assert (example.ActiveSheet.Name, example.hidden_names) == ("Start here", set())
    assert do("check", example.Name).startswith("The input can be planned.")
    do("new_blank")
    assert "Demand has no rows" in do("check", excel.ActiveWorkbook.Name)
    assert everything_in(plant) == before

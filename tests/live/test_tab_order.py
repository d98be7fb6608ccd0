from mlclsp_xl.addin.actions import PLAN_TITLES
from mlclsp_xl.books.tab_order import tab_moves
from mlclsp_xl.model.input_report import InputReport
from mlclsp_xl.report import fault_sheets, result_sheets, styles
from tests.live.plants import STAMP, live
from tests.report.reading import BIKE_LOTS, bikes, result_of

SHEETS = [sheet for sheet in result_sheets(result_of(bikes(), BIKE_LOTS), STAMP) if not sheet.only_replaces]


def test_the_daily_sheets_come_first_and_stand_out():
    assert tuple(sheet.name for sheet in SHEETS) == PLAN_TITLES
    assert (
        [sheet.name for sheet in SHEETS if sheet.is_daily]
        == ["Lot plan", "Changes", "Orders"]
        == list(PLAN_TITLES[:3])
    )
    assert [sheet.tab_colour == styles.LOOK_UP_TAB for sheet in SHEETS] == [
        not each.is_daily for each in SHEETS
    ]


def test_they_come_first_though_check_data_wrote_its_sheets_before(plant):
    inputs = plant.store.sheet_names()
    live().write_sheets(fault_sheets([], InputReport()))
    assert not live().write_sheets(SHEETS)
    assert plant.store.sheet_names() == [*inputs, *PLAN_TITLES]


def test_the_planners_own_order_stands():
    theirs = ["Stock", "Demand", *(title for title in PLAN_TITLES[::-1] if title != "Stock")]
    assert list(tab_moves(SHEETS, PLAN_TITLES, theirs)) == []
    assert list(tab_moves(SHEETS, PLAN_TITLES, theirs[1:])) == [("Stock", "Capacity load")]

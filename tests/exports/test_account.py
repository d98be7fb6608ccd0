"""Whatever could change the plan and was not read is named, once for each source."""

import pytest

from mlclsp_xl.tables import fingerprint
from tests.exports.sources import LAMP, MAPPING, WEEKS, amber, green, of, read, refusal, reported, warnings


def test_every_column_is_listed_with_what_it_was_read_as():
    problem = read(Items="SKU|On hand|Colour; Lamp|4|red", Notes="Ask Ana")
    assert [
        tuple(each.values()) for each in problem.input_report.column_dicts() if each["source"] != "Costs"
    ] == [
        ("Items", "SKU", "Items", "Item"),
        ("Items", "On hand", "Items", "Opening stock"),
        ("Items", "Colour", None, None),
        ("Demand", "Item", "Demand", "Item"),
        *(("Demand", week, "Demand", "Quantity") for week in WEEKS.split("|")),
        ("Notes", None, None, None),
        ("Notes", "Ask Ana", None, None),
    ]
    assert warnings(problem) == []


@pytest.mark.parametrize("cell", ["7", "2027-01-01", "yes", "Cancelled", "Shade", "MIN"])
def test_an_unread_column_that_is_no_free_text(cell):
    amber('Items!C1: "Zeta" in Items was not read.', Items=f"Item|On hand|Zeta; Lamp|4|{cell}")


def test_unread_columns_of_one_table_are_one_warning_that_ignore_ends():
    items = "Item|Alpha|Shelf life|Beta; Lamp|1|2|3"
    amber('"Alpha", "Shelf life" and "Beta" in Items were not read. Shelf life is not supported', Items=items)
    amber(
        '"Beta" in Items was',
        Items=items,
        Mapping=f"{MAPPING}; Items|Alpha|Items|ignore; Items|shelf life|ignore",
    )
    green(Items=items, Mapping=f"{MAPPING}; Items||ignore")


@pytest.mark.parametrize(
    ("header", "cell", "meaning"),
    [
        ("Shelf life (days)", "30", "for longer than it keeps"),
        ("Maximum stock", "5", "may hold more"),
        ("Replaced by", "Lamp 2", "goes on making the old part"),
        ("Reserved", "3", "counts as free"),
    ],
)
def test_a_rule_that_we_do_not_plan_says_what_that_means(header, cell, meaning):
    amber(meaning, Items=f"Item|On hand|{header}; Lamp|4|{cell}")
    green(Items=f"Item|On hand|{header}; Lamp|4|0; Shade|1|")


def test_plants_matter_once_there_are_two():
    stock = "Item|Plant|On hand; Lamp|North|4"
    green(Items=stock)
    both = read(Items=stock, Demand="Site|Item|1; South|Lamp|5")
    assert ["Several plants" in each for each in warnings(both)] == [True, True]
    north = green(Items=f"{stock}; Lamp|South|9", Mapping=f"{MAPPING}; Items|Plant|Items|filter||north")
    assert of(north, "opening_stock") == 4


def test_rows_that_another_column_tells_apart():
    orders = "Item|Period|Quantity|{}; Lamp|1|5|budget; Lamp|1|6|stretch"
    amber('Rows that differ in "Case" were added up.', Demand=orders.format("Case"))
    assert of(green(Demand=orders.format("Customer")), "demand") == [11]
    green(Demand=orders.format("Case").replace("Lamp|1|6", "Lamp|2|6"))


def test_an_unread_sheet_matters_if_it_holds_our_codes():
    amber('"Sheet7" was not read. It holds our item codes.', Sheet7="What|How many; Lamp|4")
    green(Sheet7="What|How many; Lunch|4")
    green(Sheet7="What|How many; Lamp|4", Mapping=f"{MAPPING}; Sheet7||ignore")
    green(
        {"Costs": "Item|Setup cost|Holding cost; 1|1|1", "Demand": "Item|1; 1|1"}, Sheet7="Day|Cups; 1|4; 2|5"
    )


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("Sales_orders", "Item|Due date|Qty; Lamp|2027-03-02|7"),
        ("Inventory", "Item|On hand; Lamp|99; Other|1"),
        ("Items_2026", "Item|Lead time; Lamp|3"),
        ("Products", "Item|Cost; Lamp|3; Other|4"),
    ],
)
def test_a_working_sheet_beside_our_own_tables_changes_nothing(name, rows):
    own = LAMP | {"Items": "Item|On hand; Lamp|4"}
    assert fingerprint(amber("was not read", own, **{name: rows})) == fingerprint(read(own))


def test_sheets_that_only_share_a_name_with_ours():
    assert fingerprint(
        green(Mapping="Customer|Region; Acme|North", Inventory="Item|Qty; Stapler|3")
    ) == fingerprint(read())


def test_totals_and_rows_left_out():
    receipts = (
        "Item|Due|Qty|Status; Lamp|2027-03-02|5|Open; Lamp|2027-03-02|7|Closed; "
        "Lamp|2028-01-01|9|Open; Total||21"
    )
    problem = green(Receipts=receipts)
    assert reported(problem, "Left out") == {
        "Totals": 1,
        '"Status" is "Closed"': 1,
        "Past the last period, 2027-03-15": 1,
    }
    totals = reported(problem, "Total")
    assert (totals["Units read as Receipts"], totals["Units of demand"], totals["Items"]) == (5, 30, 3)


@pytest.mark.parametrize(
    ("known", "other", "is_a_slip"),
    [
        *(("Frame", slip, True) for slip in ("Frmae", "Fram", "Framme", "Frane")),
        *(("P-1001", slip, True) for slip in ("P1001", "P-1O01", "P-01001")),
        ("P-1001", "P-1002", False),
        ("Bracket L", "Bracket R", False),
        ("Bolt M6", "Bolt M8", False),
        ("Cable", "Table", False),
        ("Shade1", "Shade", False),
    ],
)
def test_an_item_that_only_the_bom_names_is_planned_unless_it_is_a_slip(known, other, is_a_slip):
    tables = {
        "Costs": f"Item|Setup cost|Holding cost; Lamp|1|1; {known}|1|1",
        "BOM": f"Parent|Component|Qty; Lamp|{other}|2",
    }
    if is_a_slip:
        assert refusal(**tables) == f'BOM!B2: component "{other}" is not in Costs. Did you mean "{known}"?'
    else:
        assert warnings(read(**tables))[0].startswith(f'BOM!B2: "{other}" is in BOM but not in Costs')


def test_an_export_may_hold_orders_for_what_is_not_planned():
    orders = "Item|Due|Qty; Shade|2027-03-02|5; {}|2027-03-02|7"
    assert amber('"Toner" were left out', Purchase_orders=orders.format("Toner")).receipts.sum() == 5
    assert 'Did you mean "Shade"' in refusal(Purchase_orders=orders.format("Shaed"))

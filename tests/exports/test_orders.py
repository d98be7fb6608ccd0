"""Orders, forecasts and receipts, and the calendar that they make."""

import pytest

from tests.exports.sources import LAMP, MAPPING, WEEKS, amber, green, of, read, refusal, reported


def orders(*days):
    return "Item|Due date|Qty; " + "; ".join(f"Lamp|{day}|{2**n}" for n, day in enumerate(days))


def settings(**values):
    return "Setting|Value; " + "; ".join(f"{name}|{value}" for name, value in values.items())


@pytest.mark.parametrize(
    ("days", "wanted", "periods", "demand"),
    [
        (("2027-03-03", "20270321"), {}, WEEKS, [1, 0, 2]),
        (("31/03/2027", "01/04/2027"), {"Period length": "Days"}, "2027-03-31|2027-04-01", [1, 2]),
        (
            ("2026-12-31", "2027-02-01"),
            {"Period length": "month"},
            "2026-12-01|2027-01-01|2027-02-01",
            [1, 0, 2],
        ),
        (
            ("2027-02-01", "2027-03-09", "2027-03-10"),
            {"First period": "2027-03-03"},
            "2027-03-03|2027-03-10",
            [3, 4],
        ),
        (("2027-03-03", "2099-01-01"), {"Last period": "2027-03-21"}, WEEKS, [1, 0, 0]),
        (("2027-03-09",), {"First period": "2027-W09", "Last period": "202711"}, WEEKS, [0, 1, 0]),
        ((202751, 202801), {}, "202751|202752|202801", [1, 0, 2]),
        ((202652, 202701), {}, "202652|202653|202701", [1, 0, 2]),
        ((202711, 202801), {}, "202711|202712|202801", [1, 0, 2]),
        (("2027-W52", "2028-W02"), {}, "2027-W52|2028-W01|2028-W02", [1, 0, 2]),
        (("Dec 2026", "Feb 2027"), {}, "Dec 2026|2027-01|Feb 2027", [1, 0, 2]),
        (("W7", "W9"), {}, "W7|W8|W9", [1, 0, 2]),
        ((2, 5, 9), {"First period": 4, "Last period": 6}, "4|5|6", [1, 2, 0]),
    ],
)
def test_a_list_needs_no_capacity_for_its_periods(days, wanted, periods, demand):
    problem = green(Demand=orders(*days), Settings=settings(**wanted) if wanted else None)
    assert (problem.periods, of(problem, "demand")) == (tuple(periods.split("|")), demand)


@pytest.mark.parametrize(
    ("header", "wanted", "periods", "demand"),
    [
        (WEEKS, {"First period": "2027-03-10"}, "2027-03-08|2027-03-15", [2, 4]),
        (WEEKS, {"Last period": "2027-03-22"}, f"{WEEKS}|2027-03-22", [1, 2, 4, 0]),
        ("Jan|Feb|Mar", {"First period": "February", "Last period": "Feb"}, "Feb", [2]),
        ("2|3|4", {"First period": 1}, "1|2|3|4", [0, 1, 2, 4]),
        ("2027-03-05|2027-03-06|2027-03-08", {"Period length": "week"}, "2027-03-01|2027-03-08", [3, 4]),
    ],
)
def test_settings_cut_extend_and_regroup_period_columns(header, wanted, periods, demand):
    problem = green(Demand=f"Item|{header}; Lamp|1|2|4", Settings=settings(**wanted))
    assert (problem.periods, of(problem, "demand")) == (tuple(periods.split("|")), demand)


def test_months_are_spread_over_weeks_by_their_days():
    problem = green(
        Demand="Item|Feb 2027|Mar 2027; Lamp|280|31", Settings=settings(**{"Period length": "week"})
    )
    assert of(problem, "demand") == pytest.approx([70] * 4 + [7] * 4 + [3])


def test_first_period_moves_every_table():
    problem = green(
        Settings=settings(**{"First period": "2027-03-08"}),
        Capacity=f"Resource|{WEEKS}; Press||41|42",
        Routing="Item|Unit time; Lamp|1",
        Receipts=f"Item|{WEEKS}; Lamp|1|2|4",
        FirmLots="Item|Period|Qty; Lamp|2027-03-15|9",
    )
    assert (problem.capacity.tolist(), of(problem, "receipts")) == ([[41, 42]], [2, 4])
    assert problem.origins.cells("Demand", "Lamp", 1)[0].address == "D2"


@pytest.mark.parametrize(
    ("demand", "wanted", "start"),
    [
        (
            orders("2027-03-01", "2099-01-01"),
            {"Seed": 1},
            "Demand!B2, B3: periods 2027-03-01 to 2098-12-29 are more",
        ),
        (orders("W51", "W2"), {"Seed": 1}, "Demand!B3, B2: W2 may come before W51"),
        (
            orders(1),
            {"First period": 5, "Last period": 3},
            "Settings!B2, B3: the plan would end before it starts.",
        ),
        (
            "Item|Jan|Feb; Lamp|1|2",
            {"First period": "Spring"},
            'Settings!B2: "Spring" is not one of the periods',
        ),
        (orders("2027-03-01"), {"First period": "01/02/2027"}, 'Settings!B2: "01/02/2027" could be'),
        (orders(1), {"Working days": 20}, "Settings!B2: Working days must be from 1 to 7"),
    ],
)
def test_a_calendar_that_cannot_be_made(demand, wanted, start):
    assert refusal(Demand=demand, Settings=settings(**wanted)).startswith(start)


def test_monthly_dates_in_a_weekly_plan():
    amber("Set Period length", Demand=orders("2027-01-01", "2027-02-01", "2027-03-01"))


@pytest.mark.parametrize("table", ["Demand", "Receipts"])
@pytest.mark.parametrize(
    "rows",
    [
        "Quantity|Open qty; 40|10",
        "Outstanding quantity|Qty ordered|Qty delivered; 10|40|30",
        "Quantity (ordered)|Quantity (delivered); 40|30",
        "Qty|Delivered qty; 10|; 5|6",
        "Qty|Status; 4|Open; 6|Partially delivered; 7|Cancelled; 8|CLOSED",
        "Qty|Cancelled; 10|; 7|x",
    ],
)
def test_only_what_is_still_open_counts(table, rows):
    header, *lines = rows.split("; ")
    listed = "; ".join([f"Item|Due|{header}", *(f"Lamp|2027-03-01|{line}" for line in lines)])
    assert of(green(**{table: listed}), table.lower())[0] == 10


def test_shipped_closes_a_sale_but_not_a_purchase_and_other_words_are_named():
    rows = "Item|Due|Qty|Status; Lamp|2027-03-01|4|Shipped; Lamp|2027-03-01|1|Open"
    problem = green(Demand=rows, Receipts=rows)
    assert (problem.demand.sum(), problem.receipts.sum()) == (1, 5)
    assert (
        amber(
            '"On hold" under "Status" were counted', Receipts=rows.replace("Open", "On hold")
        ).receipts.sum()
        == 5
    )


def test_lines_under_an_orders_first_row():
    rows = (
        "Order|Due|Status|Item|Qty; S1|2027-03-01|Open|Lamp|1; |||Shade|2; "
        "S2|2027-03-08|Cancelled|Lamp|4; |||Bulb|8"
    )
    assert green(Demand=rows).demand.tolist() == [[1], [2], [0]]


@pytest.mark.parametrize(
    "sources",
    [
        {"Demand": f"Item|Type|{WEEKS}; Lamp|Forecast|10|10|10; |Orders|14|6|"},
        {"Demand": "Item|Week|Forecast|Orders; Lamp|1|10|14; Lamp|2|10|6; Lamp|3|10|"},
        {
            "Forecast": f"Item|{WEEKS}; Lamp|10|10|10",
            "Sales_orders": orders("2027-03-02", "2027-03-09").replace("|1;", "|14;"),
        },
        {
            "Forecast": "Item|2027-03-08|2027-03-15; Lamp|10|10",
            "Open_sales_order_lines": "SKU|Ship date|Qty; Lamp|2027-03-02|14",
        },
        {
            "F": f"Item|{WEEKS}; Lamp|10|10|10",
            "S": "Item|Due|Qty; Lamp|2027-03-01|9; Lamp|2027-03-05|5",
            "Mapping": f"{MAPPING}; F||Forecast; S||Demand",
        },
    ],
)
def test_a_period_takes_the_larger_of_forecast_and_orders(sources):
    assert of(green(LAMP | {"Demand": None} | sources), "demand") == [14, 10, 10]


def test_purchase_and_production_orders_stack():
    problem = green(
        Purchase_orders="PO|Item|ETA|Qty; 7001|Shade|2027-03-09|5",
        Work_orders="Item|Due|Qty; Shade|2027-03-10|2",
    )
    assert of(problem, "receipts", "Shade") == [0, 7, 0]
    assert reported(problem, "Total")["Units of receipts"] == 7


def test_one_sheet_feeds_two_tables_by_filter():
    record = f"Item|Row|{WEEKS}; Lamp|Gross|10|0|20; Lamp|Receipts|3|0|0; Lamp|On hand|1|1|1"
    mapping = f"{MAPPING}; MRP|Row|Demand|filter||Gross; MRP|Row|Receipts|filter||Receipts"
    problem = green(Demand=None, MRP=record, Mapping=mapping)
    assert (of(problem, "demand"), of(problem, "receipts")) == ([10, 0, 20], [3, 0, 0])
    assert read(Demand=record).demand.sum() == 36

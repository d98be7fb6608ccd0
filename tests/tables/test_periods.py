"""Periods: their labels, their order, and how other tables name them."""

from datetime import date, datetime

import pytest

from mlclsp_xl.tables.grid import Grid
from tests.tables.plant import WEEKS, faults, said, same, small

ROUTING = "Item|Setup time|Unit time; A|0|1"
MONTHS = [date(2027, month, 1) for month in (1, 2, 3)]
LIST = ["Item", "Period", "Quantity"]


def wide(key, name, labels):
    labels = labels.split("|") if isinstance(labels, str) else labels
    return [[key, *labels], [name, *range(1, len(labels) + 1)]]


def with_capacity(demand, capacity):
    return small(Demand=wide("Item", "A", demand), Capacity=wide("Resource", "R", capacity), Routing=ROUTING)


def with_receipt(demand, period):
    return small(Demand=wide("Item", "A", demand), Receipts=[LIST, ["A", period, 1]])


@pytest.mark.parametrize(
    ("demand", "capacity"),
    [
        ([1.0, 2.0, 3.0], "01|2.0| 3"),
        ("1|2|3", "W1|Week 2|Semana 03"),
        ("P1|P2|P3", "Period 1|2|t3"),
        ("51|52|1", "Wk 51|Wk 52|Wk 1"),
        ("Spring|Peak|Autumn", "SPRING|peak |autumn"),
        ("Jan|Feb|Mar", "enero|February|MAR."),
        ("Jan|Feb|Mar", MONTHS),
        ("2027-01|2027-02|2027-03", MONTHS),
        (MONTHS, "Jan-27|feb 2027|2027-03"),
        (MONTHS, "01/01/2027|01/02/2027|01/03/2027"),
        (WEEKS, "01/03/2027|08/03/2027|15/03/2027"),
        (WEEKS, "3/1/27|3/8/27|3/15/27"),
        (WEEKS, "1.3.2027|Mar 8, 2027|15 de marzo de 2027"),
        (WEEKS, "2027-03-01 00:00:00|2027/3/8|2027-03-15T00:00:00Z"),
        (WEEKS, "w/c 1st Mar 27|Mon 08-Mar-2027|15-Mar"),
        (WEEKS, "2027-W09|CW10 2027|Week 11"),
        (WEEKS, [46447, 20270308, datetime(2027, 3, 15)]),
        ("1-Mar|8-Mar|15-Mar", WEEKS),
        ("2027-W09|2027-W10|2027-W11", WEEKS),
    ],
)
def test_capacity_may_spell_and_order_periods_otherwise(demand, capacity):
    problem = with_capacity(demand, capacity)
    assert (problem.capacity.tolist(), said(problem, "warning")) == ([[1, 2, 3]], [])
    assert with_capacity(demand, wide("", "", capacity)[0][:0:-1]).capacity.tolist() == [[3, 2, 1]]


def test_labels_keep_their_kind():
    problem = small(Demand="Item|W1|W2|Shutdown|W4; A|1|2||4")
    assert problem.periods == problem.period_labels == ("W1", "W2", "Shutdown", "W4")
    assert small(Demand="Item|1.0|02; A|1|2").period_labels == (1, 2)
    assert small(Demand="Item|1 Mar 2027; A|1").period_labels == (WEEKS[0],)


def test_a_date_without_its_format_in_the_1904_system():
    receipts = Grid("Receipts", [LIST, ["A", 46454 - 1462, 1]], date1904=True)
    assert same(small(Demand=wide("Item", "A", WEEKS), Receipts=receipts).receipts, [[0, 1, 0]])


def test_a_longer_capacity_may_be_blank_outside_the_horizon():
    problem = small(Capacity="Resource|0|1|2|3|4; R||5|6|7|", Routing=ROUTING)
    assert same(problem.capacity, [[5, 6, 7]])


@pytest.mark.parametrize(
    ("demand", "period", "receipts"),
    [
        (MONTHS, date(2027, 3, 31), [0, 0, 1]),
        (MONTHS, date(2027, 4, 1), [0, 0, 0]),
        ("Jan 2027|Feb 2027|Mar 2027", date(2027, 2, 14), [0, 1, 0]),
        ("Jan|Feb|Mar", "14 Feb 2027", [0, 1, 0]),
        ("2027-W09|2027-W10|2027-W11", date(2027, 3, 14), [0, 1, 0]),
        ("01/03/2027|08/03/2027|15/03/2027", "09/03/2027", [0, 1, 0]),
        ([date(2027, 3, day) for day in (4, 5, 8)], date(2027, 3, 9), [0, 0, 0]),
        ("5|6|7", 2, [1, 0, 0]),
        ("W5|W6|W7", "Week 9", [0, 0, 0]),
    ],
)
def test_a_listed_period_finds_its_place(demand, period, receipts):
    assert with_receipt(demand, period).receipts.tolist() == [receipts]


@pytest.mark.parametrize(
    ("demand", "period", "cause"),
    [
        (WEEKS, "09/03/2027", "could be 9 March or 3 September"),
        (WEEKS, "31/02/2027", "no such"),
        (WEEKS, 2, "not one of the periods"),
        (WEEKS, "Mar 2027", "not one of the periods"),
        (WEEKS, None, "blank"),
        (WEEKS[:1], WEEKS[1], "nothing tells its end"),
        ("W9|W10|W11", WEEKS[1], "not one of the periods"),
        ("W50|W51|W52", "W1", "not one of the periods"),
        ("1|2|3", 1.5, "not one of the periods"),
        ("Spring|Summer", "Winter", "not one of the periods"),
    ],
)
def test_a_listed_period_is_not_guessed(demand, period, cause):
    (fault,) = faults(with_receipt, demand, period)
    assert fault.startswith("Receipts!B2: ")
    assert cause in fault


@pytest.mark.parametrize(
    ("demand", "capacity", "start"),
    [
        ("1|2|3", "1|3", "Capacity!A1: Capacity has no column for period 2."),
        ("1|2", "1|W2|2", 'Capacity!C1, D1: the period "2" is named twice.'),
        ("1|2|1", "1|2", 'Demand!B1, D1: the period "1" is named twice.'),
        ("1||3", "1|3", "Demand!C1, C2: this column holds numbers"),
        ("01/01/2027|01/02/2027", MONTHS, 'Demand!C1: "01/02/2027" could be'),
        (
            WEEKS,
            [date(2027, 3, day) for day in range(1, 13)],
            "Capacity!A2: this resource has no hours in",
        ),
    ],
)
def test_faults_in_headers(demand, capacity, start):
    (fault,) = faults(with_capacity, demand, capacity)
    assert fault.startswith(start)


@pytest.mark.parametrize("labels", ["1|2|4", [*WEEKS[:2], date(2027, 3, 22)]])
def test_a_skipped_period_gets_a_warning(labels):
    (warning,) = said(small(Demand=wide("Item", "A", labels)), "warning")
    assert warning.startswith("Demand!D1: ")


def test_a_list_fills_the_gaps_between_whole_numbers():
    assert small(Demand="Item|Period|Quantity; A|4|1; A|2|5; A|4|2; A|3|").demand.tolist() == [[0, 5, 0, 3]]
    assert small(Demand="Item|Week|Qty; A|40|1; A|42|1").periods == ("40", "41", "42")
    assert "does not say where it lies" in faults(small, Demand=[LIST, ["A", WEEKS[0], 1], ["A", 2, 1]])[0]


def test_a_list_takes_its_periods_from_capacity():
    def read(*days):
        rows = [LIST, *(["A", date(2027, *day), 1] for day in days)]
        return small(Demand=rows, Capacity=wide("Resource", "R", WEEKS), Routing=ROUTING)

    problem = read((3, 10), (2, 1), (3, 14))
    assert (problem.demand.tolist(), problem.capacity.tolist()) == ([[1, 2]], [[1, 2]])
    assert faults(read, (3, 22))[0].startswith("Demand!B2: this period is missing from Capacity")

import csv
import itertools
import re
import sys
import time
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest

import mlclsp_xl as lots
from mlclsp_xl import solve
from mlclsp_xl.tables.schema import PROBLEM_TABLES
from mlclsp_xl_workbook import EXAMPLE
from tests.live.excel import ErrorValue
from tests.live.excel.store import Box
from tests.live.excel.workbooks import Table
from tests.udfs.conftest import OMITTED

# One lot of 30 costs 50 + 20 + 10 = 80. It takes 30 hours, so with 20 a week two lots are needed: 100 + 10.
COSTS = [["Item", "Setup cost", "Holding cost"], ["Frame", 50, 1]]
DEMAND = [["Item", 1, 2, 3], ["Frame", 10, 10, 10]]
CAPACITY = [["Resource", "Hours"], ["Oven", 20]]
ROUTING = [["Item", "Resource", "Setup time", "Unit time"], ["Frame", "Oven", 0, 1]]
ON_TABLES = ["LotLowerBound", "LotBounds", "LotCapacityPrices", "LotItemPrices"]
NAME_ERROR = -2146826259  # #NAME?, as COM hands it over


@pytest.fixture
def free(book):
    return book.put("Costs", COSTS), book.put("Demand", DEMAND)


@pytest.fixture
def limited(book, free):
    return *free, OMITTED, book.put("Capacity", CAPACITY), book.put("Routing", ROUTING)


@pytest.fixture
def example(book):
    def put(file):
        with open(file, encoding="utf-8") as text:
            return book.put(file.stem, [[value or None for value in row] for row in csv.reader(text)])

    files = [EXAMPLE / f"{table.name}.csv" for table in PROBLEM_TABLES]
    return [put(file) if file.exists() else OMITTED for file in files]


@pytest.fixture
def solves(book, monkeypatch):
    """The options of each solve from now on, with an empty cache."""
    seen, bound = [], solve.bound
    monkeypatch.setattr(
        solve, "bound", lambda problem, **options: seen.append(options) or bound(problem, **options)
    )
    book.call("LotWagnerWhitin", 1.0, 1.0, 1.0)
    sys.modules["mlclsp_xl_udfs.formulas"]._solved.cache_clear()
    return seen


def plan(book, *sizes):
    return book.put("Mine", [DEMAND[0], ["Frame", *sizes]], top=4, left=2)


def test_without_capacity_the_bound_is_the_optimum(book, free):
    assert book.call("LotLowerBound", *free) == pytest.approx(80)


def test_the_ladder_spills_with_labels(book, limited):
    # The LP mixes one lot of 30 (cost 80) half and half with lots of 10 and 20 (110), to fill the first week.
    labels, bounds = zip(*book.call("LotBounds", *limited), strict=True)
    assert [label.split()[0] for label in labels] == ["Single-item", "Uncapacitated", "Primal-dual"]
    assert bounds == pytest.approx((80, 80, 95), rel=1e-3)
    assert bounds[-1] == book.call("LotLowerBound", *limited)


def test_prices_spill_with_headers(book, limited):
    header, (resource, *prices) = book.call("LotCapacityPrices", *limited)
    assert (header, resource) == (["Resource", 1, 2, 3], "Oven")
    assert prices == pytest.approx([1.5, 0, 0], abs=0.02)
    assert [row[0] for row in book.call("LotItemPrices", *limited)] == ["Item", "Frame"]


def test_dates_and_item_codes_come_back_as_they_were_typed(book):
    codes, weeks = ["001", "=1+1", "TRUE", "#N/A x", "计划 <&>"], [datetime(2027, 3, day) for day in (1, 8)]
    costs = book.put("Costs", [COSTS[0], *([code, 5, 1] for code in codes)])
    demand = book.put("Demand", [["Item", *weeks], *([code, 1, 1] for code in codes)])
    header, *rows = book.call("LotItemPrices", costs, demand)
    assert header[1:] == [week.replace(tzinfo=UTC) for week in weeks]
    assert [row[0] for row in rows] == codes


def test_a_plan_that_keeps_the_rules(book, limited):
    mine = plan(book, 20, None, 10)
    assert book.call("LotPlanCheck", mine, *limited) == "OK"
    assert book.call("LotPlanCost", mine, *limited) == 110
    assert book.call("LotPlanGap", mine, *limited) == (110 - book.call("LotLowerBound", *limited)) / 110


def test_each_broken_rule_is_named_with_its_item_and_period(book, limited):
    items = book.put("Items", [["Item", "Lot multiple"], ["Frame", 10]])
    mine = plan(book, 25, None, None)
    assert sorted(book.call("LotPlanCheck", mine, *limited, items)) == [
        ["Frame is 5 off its Lot multiple in period 1."],
        ["Frame is 5 short of its demand in period 3."],
        ["Oven is over its capacity by 5 h in period 1."],
    ]
    assert book.call("LotPlanCost", mine, *limited) == 50 + 15 + 5
    assert book.call("LotPlanGap", mine, *limited) == "#N/A"


def test_bare_lots_may_end_in_blanks_past_the_last_used_cell(book, free):
    book.put("Mine", [[30]])
    assert book.call("LotPlanCost", book.cells("Mine", "A1:C1"), *free) == 80


def test_where_no_plan_exists_there_is_no_bound(book, limited):
    book.put("Capacity", [[5]], top=2, left=2)
    assert [book.call(name, *limited) for name in ON_TABLES] == ["#N/A"] * 4


@pytest.mark.parametrize("bad", [-1, "ten", ErrorValue("#DIV/0!"), ErrorValue("#SPILL!")])
def test_bad_input_is_an_error_and_the_check_says_which_cell(book, bad):
    costs, mine = book.put("Costs", COSTS), plan(book, 30, None, None)
    demand = book.put("Sales 2027", [DEMAND[0], ["Frame", 10, bad, 10]], top=5, left=3)
    assert {book.call(name, costs, demand) for name in ON_TABLES} == {"#VALUE!"}
    assert {book.call(name, mine, costs, demand) for name in ("LotPlanCost", "LotPlanGap")} == {"#VALUE!"}
    assert book.call("LotPlanCheck", mine, costs, demand).startswith("'Sales 2027'!E6: ")


def test_a_fault_in_the_plan_names_its_cell(book, free):
    assert book.call("LotPlanCheck", plan(book, 30, -1, None), *free).startswith("Mine!D5: ")


def test_a_name_that_does_not_exist_is_not_taken_for_an_omitted_table(book, free):
    assert book.call("LotLowerBound", *free, NAME_ERROR) == "#VALUE!"
    assert "The BOM argument is #NAME?" in book.call("LotPlanCheck", plan(book, 30, 0, 0), *free, NAME_ERROR)


def test_a_required_argument_that_is_left_out_is_an_error(book, free):
    assert (
        book.call("LotLowerBound", OMITTED, free[1]) == book.call("LotPlanCost", OMITTED, *free) == "#VALUE!"
    )


def test_long_sentences_are_split_into_what_excel_accepts(book):
    name = "Frame " * 60 + "end"
    tables = book.put("Costs", [COSTS[0], [name, 1, 1]]), book.put("Demand", [["Item", 1], [name, 10]])
    lines = [line for (line,) in book.call("LotPlanCheck", ((0.0,),), *tables)]
    assert " ".join(lines) == f"{name} is 10 short of its demand in period 1."
    assert max(map(len, lines)) <= 255


def test_arrays_whole_columns_excel_tables_and_blank_ranges(book, free):
    costs, demand = free
    assert book.call("LotLowerBound", tuple(map(tuple, COSTS)), demand) == pytest.approx(80)
    assert book.call("LotLowerBound", book.cells("Costs", "A:C"), demand) == pytest.approx(80)
    assert book.call("LotLowerBound", costs, demand, book.cells("Sheet1", "B2:D9"), "") == pytest.approx(80)
    sheet = book.workbook.sheets["Costs"]
    sheet.tables.append(Table(sheet, "Costs", Box(1, 1, 2, 3)))
    assert book.call("LotLowerBound", book.cells("Costs", "A2:C2"), demand) == pytest.approx(80)


def test_the_example_gives_what_the_python_api_gives(book, example):
    problem = lots.read(EXAMPLE)
    result = solve.plan(problem, effort=0.2)
    mine = book.put("Mine", result.plan.lots.tolist())
    assert book.call("LotPlanCheck", mine, *example) == "OK"
    assert book.call("LotPlanCost", mine, *example) == pytest.approx(result.plan.cost)
    assert book.call("LotLowerBound", *example) == pytest.approx(solve.bound(problem).primal_dual, rel=1e-3)


def test_one_solve_serves_every_formula_until_the_input_changes(book, limited, solves):
    for name in ON_TABLES:
        book.call(name, *limited)
    book.call("LotPlanGap", plan(book, 10, 10, 10), *limited)
    assert len(solves) == 1
    book.put("Costs", [[60]], top=2, left=2)
    assert book.call("LotBounds", *limited)[0][1] == pytest.approx(90)
    assert len(solves) == 2


def test_the_cache_is_bounded(book, free, solves):
    for setup_cost in [*range(20), 0]:
        book.put("Costs", [[setup_cost]], top=2, left=2)
        book.call("LotLowerBound", *free)
    assert len(solves) == 21


def test_a_slow_machine_gets_the_same_figures(book, example, solves, monkeypatch):
    prices = book.call("LotItemPrices", *example)
    sys.modules["mlclsp_xl_udfs.formulas"]._solved.cache_clear()
    minutes = itertools.count(step=60.0)
    monkeypatch.setattr(time, "perf_counter", lambda: next(minutes))
    assert book.call("LotItemPrices", *example) == prices
    assert len(solves) == 2


def test_formulas_only_read(book, example):
    verbs, run = set(), book.excel._run
    book.excel._run = lambda verb, *rest: verbs.add(verb) or run(verb, *rest)
    book.call("LotBounds", *example)
    assert "get" in verbs
    assert "put" not in verbs
    assert book.workbook.paths_asked == 0


def test_wagner_whitin_keeps_the_shape_of_demand(book):
    # Wagner and Whitin's own example of 1958, whose optimum costs 864.
    demand = [69, 29, 36, 61, 61, 26, 34, 67, 45, 67, 79, 56]
    setup = book.put("Setup", [[85, 102, 102, 101, 98, 114, 105, 86, 119, 110, 98, 114]])
    best = [98, 0, 97, 0, 121, 0, 0, 112, 0, 67, 135, 0]
    assert book.call("LotWagnerWhitin", book.put("Row", [demand]), setup, 1.0) == best
    column = book.put("Column", [[each] for each in demand])
    assert book.call("LotWagnerWhitin", column, setup, 1.0) == [[each] for each in best]
    assert book.call("LotWagnerWhitin", book.put("Gaps", [[None, 5, 5, None]]), 9.0, 1.0) == [0, 10, 0, 0]


@pytest.mark.parametrize("seed", range(10))
def test_wagner_whitin_equals_enumeration(book, seed):
    demand, setup, holding = np.random.default_rng(seed).integers(0, [[4], [9], [3]], (3, 6)).astype(float)

    def cost(sizes):
        stock = np.cumsum(sizes - demand)
        return setup @ (sizes > 0) + holding @ stock if stock.min() >= 0 else np.inf

    def covering(starts):
        return np.bincount(np.maximum.accumulate(np.arange(6) * starts), demand, minlength=6)

    found = book.call("LotWagnerWhitin", *(tuple(series.tolist()) for series in (demand, setup, holding)))
    assert cost(np.array(found)) == min(cost(covering(each)) for each in itertools.product([0, 1], repeat=6))


@pytest.mark.parametrize(
    "arguments",
    [
        (((1.0, 2.0), (3.0, 4.0)), 1.0, 1.0),
        ((1.0, -2.0), 1.0, 1.0),
        ((1.0, "many"), 1.0, 1.0),
        ((1.0, NAME_ERROR), 1.0, 1.0),
        ((1.0, 2.0, 3.0), (1.0, 2.0), 1.0),
        ((1.0, 2.0), "", 1.0),
        ((1.0, 2.0), 1.0, OMITTED),
    ],
)
def test_wagner_whitin_refuses_bad_input(book, arguments):
    assert book.call("LotWagnerWhitin", *arguments) == "#VALUE!"


def test_the_examples_in_the_manual(book, limited):
    named = dict(zip(["Costs", "Demand", "", "Capacity", "Routing"], limited, strict=True))
    named |= {"MyPlan": plan(book, 20, None, 10), "Demand!B2:D2": book.cells("Demand", "B2:D2")}
    manual = (Path(__file__).parents[2] / "docs" / "reference" / "formulas.md").read_text(encoding="utf-8")
    examples = re.findall(r"(?m)^\| `=(\w+)\((.*)\)` \| `(.*)` \|", manual)
    assert len(examples) == 6
    for name, words, shown in examples:
        arguments = [named[word] if word in named else float(word) for word in words.split(",")]
        values = np.ravel(np.array(book.call(name, *arguments), dtype=object))
        assert ", ".join(each if isinstance(each, str) else f"{each:.3g}" for each in values) == shown


def test_families_come_last_and_a_plan_gets_its_options_and_carry_overs(book, free):
    routing = [
        [*ROUTING[0], "Option", "Extra unit cost"],
        [*ROUTING[1], "Own", None],
        ["Frame", None, None, None, "Out", 2],
    ]
    tables = [
        *(*free, OMITTED, book.put("Capacity", CAPACITY), book.put("Routing", routing)),
        book.put("Items", [["Item", "Family"], ["Frame", "Red"]]),
        book.put("Resources", [["Resource", "Carry over"], ["Oven", "yes"]]),
        *[OMITTED] * 3,
        book.put("Families", [["Family", "Resource", "Setup cost"], ["Red", "Oven", 7]]),
    ]
    assert book.call("LotPlanCost", plan(book, 10, 10, 10), *tables[:-1]) == 50
    assert book.call("LotPlanCost", plan(book, 10, 10, 10), *tables) == 57
    listed = book.put("Listed", [["Item", "Start", "Quantity", "Option"], ["Frame", 1, 30, "Out"]])
    assert book.call("LotPlanCost", listed, *tables) == 50 + 30 + 60

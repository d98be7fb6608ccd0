"""The manual's page on results quotes the sheets as they are."""

import re
from pathlib import Path
from typing import get_args

import numpy as np

from mlclsp_xl.model.plan import Plan
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.model.result import Prices, SetupRow, Status
from mlclsp_xl.report import comparison_sheet
from tests.report.reading import BIKE_LOTS, STAMP, bikes, cells, result_of, sauce_result, sheets_of

PAGE = (Path(__file__).parents[2] / "docs" / "reference" / "results.md").read_text(encoding="utf-8")


def texts_on_sheets():
    results = {
        "Base": result_of(bikes(), BIKE_LOTS, bound=220),
        "Same": result_of(bikes(), BIKE_LOTS, bound=220),
        "Loose": result_of(bikes(), BIKE_LOTS, bound=198),
        "Dear": result_of(bikes(late_cost=99.0), [[20, 0, 0], [40, 0, 0]], bound=300),
        "Cheap": result_of(ProblemData.from_arrays([[4, 6]], safety_stock=3), [[20, 0]]),
        "Short": result_of(bikes(), [[0] * 3] * 2),
        "Again": result_of(
            bikes(receipts=[[0, 0, 0], [0, 1, 0]], suppliers=("", "Acme"), make_or_buy=("", "Buy")),
            BIKE_LOTS,
            previous=Plan(np.array([[19.0, 6, 0], [0, 0, 0]])),
        ),
        "Spare": result_of(
            bikes(receipts=[[10, 9, 9], [0] * 3], opening_stock=[10, 0]),
            np.zeros((2, 3)),
            previous=Plan(np.ones((2, 3))),
        ),
        "Switched": sauce_result(
            previous=Plan(sauce_result().plan.option_lots[[6, 1, 2, 3, 4, 5, 0, 7]] + 1)
        ),
        "Lines": sauce_result(
            prices=Prices(np.zeros((2, 3)), np.zeros((6, 3)), setup={SetupRow("family", 0, 0): np.ones(3)})
        ),
    }
    sheets = [sheet for result in results.values() for sheet in sheets_of(result).values()]
    for sheet in [*sheets, comparison_sheet(results, STAMP)]:
        yield from (sheet.name, *sheet.names)
        yield from (value for value in cells(sheet).values() if isinstance(value, str))


def test_every_example_and_label_stands_on_a_sheet():
    texts = {*texts_on_sheets(), *get_args(Status)}
    texts |= {re.split("[,:]", text)[0] for text in texts}
    examples, labels = re.findall(r"```text\n(.*)\n```", PAGE), re.findall(r"`([^`\n]+)`", PAGE)
    assert examples
    assert [quoted for quoted in (*examples, *labels) if quoted not in texts] == []

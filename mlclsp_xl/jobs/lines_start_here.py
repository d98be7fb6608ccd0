"""The first sheet of the example with options, carry-over and families."""

from mlclsp_xl.report import text_sheet
from mlclsp_xl.report.sheet import Sheet


def lines_start_here_sheet() -> Sheet:
    return text_sheet(
        "Start here",
        "A sauce plant with two filling lines",
        {
            "The plant": [
                "Four sauces are cooked in one kitchen, and filled into bottles and catering tubs.",
                "Quantities are cases, and litres of sauce. Demand peaks with the barbecue season in June.",
            ],
            "What it shows": [
                (
                    "Options",
                    "In Routing, bottles run on Line 1, or else on the slower Line 2 or at a co-packer.",
                ),
                ("Carry-over", "In Resources, the lines stay set up over the weekend, which saves a setup."),
                (
                    "Families",
                    "In Families, a flavour costs a wash-down, and all packaging shares one delivery.",
                ),
            ],
            "Try it": [
                ("1. Plan", "Press Plan lots on the Lots tab, or run: mlclsp-xl plan FILE --in-place"),
                ("2. Read", "Line schedule has each line's week in running order. Orders has every lot."),
                ("3. Change", "Type over any figure on the sheets with grey tabs, and plan again."),
                (
                    "4. Compare",
                    "Press Compare, or run: mlclsp-xl compare FILE --in-place. It plans each of Scenarios.",
                ),
            ],
        },
    )

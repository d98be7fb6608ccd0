"""The columns of options, carry-over and families, whose names a planner's own columns may have too."""

from mlclsp_xl.tables.cells.values import rough_number, yes_or_no
from mlclsp_xl.tables.schema import EXTRA_COSTS
from mlclsp_xl.tables.shape.matching import Matching


def settle_extra_costs(matching: Matching) -> None:
    for name in EXTRA_COSTS:
        if (match := matching.guessed(name)) and matching.profile(match.position).holds_words:
            matching.pass_over(name, "it holds no numbers")


def settle_carry_over(matching: Matching) -> None:
    """A planner's own Carry over may be hours that are left from last week."""
    if match := matching.guessed("Carry over"):
        cells = matching.profile(match.position).distinct
        flags = [cell for cell in cells if yes_or_no(cell) is not None]
        if len(flags) < len(cells) and all(rough_number(flag) is not None for flag in flags):
            matching.pass_over("Carry over", "it holds something else than yes and no")


def settle_family(matching: Matching) -> None:
    """An item master may have a product family and a setup group. Ours is the one that Families lists."""
    if matching.guessed("Family"):
        families = matching.known.get("family")
        found = matching.matches["Family"]
        found.sort(key=lambda match: not matching.profile(match.position).share_of(families))
        matching.matches["Family"] = found if families else found[:1]

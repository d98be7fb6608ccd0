"""An indented BOM as links."""

import re

from mlclsp_xl.tables.cells.codes import code_of
from mlclsp_xl.tables.cells.values import is_blank, refuse_error, rough_number, text_of
from mlclsp_xl.tables.cells.words import quoted, some
from mlclsp_xl.tables.contents.columns import read_values
from mlclsp_xl.tables.grid import Value
from mlclsp_xl.tables.log import Log, UnreadableError
from mlclsp_xl.tables.reshape.groups import OF_THE_GROUP
from mlclsp_xl.tables.shape.layout import Layout

_OUTLINE = re.compile(r"\d+(\.\d+)+\.?")
_NUMBERED = re.compile(r"\D*(\d{1,3})\D*")


def levels_as_links(layout: Layout, log: Log) -> Layout:
    if not layout.has("Level") or not layout.rows:
        return layout
    depths = _depths(layout, Log() if layout.has("Parent") else log)
    if depths is None:
        return layout if layout.has("Parent") else layout.select([]).with_column("Parent", [], [])
    if layout.has("Parent"):
        if not _parent_is_the_product(layout, depths):
            return _without_roots(layout, depths, log)
        layout = layout.taken_from("Top item", range(len(depths)), "Parent")
    text = f"Each row's parent is the row above it with the next lower {quoted(layout.title('Level'))}"
    log.record("Conversion", layout.source, text, cell=layout.header_cell("Level"))
    return _linked(layout, depths, log)


def _depths(layout: Layout, log: Log) -> list[int] | None:
    values = layout.values("Level")
    is_outline = any(_OUTLINE.fullmatch(code_of(value)) and not _is_whole(value) for value in set(values))

    def depth(value: Value) -> int:
        refuse_error(value)
        text = str(int(rough_number(value) or 0)) if _is_whole(value) and not is_outline else code_of(value)
        if is_outline and re.fullmatch(r"[\d.]+", text):
            return 0 if text == "0" else text.rstrip(".").count(".") + 1
        if number := _NUMBERED.fullmatch(text):
            return int(number[1])
        if not text:
            return 0
        raise UnreadableError(f"Level must be a number such as 2, ..2 or 1.3, not {quoted(text)}.")

    depths = read_values(values, lambda entry: layout.entry_cell(entry, "Level"), depth, log)
    return None if None in depths else [each or 0 for each in depths]


def _is_whole(value: Value) -> bool:
    """As 2.0 is, but not .2 or 1.10."""
    return bool(re.fullmatch(r"\d([.,]0+)?(e[-+]?\d+)?", text_of(value), re.IGNORECASE))


def _parent_is_the_product(layout: Layout, depths: list[int]) -> bool:
    """Whether the column that looks like Parent names one item for all the levels under it."""
    parents, components = layout.values("Parent"), layout.values("Component")
    lines = [e for e in range(len(depths)) if not is_blank(components[e]) and components[e] != parents[e]]
    lines = [entry for entry in lines if not is_blank(parents[entry])]
    top, product, has_deeper = min((depths[entry] for entry in lines), default=0), None, False
    for entry in lines:
        if depths[entry] == top:
            product = parents[entry]
        elif parents[entry] != product:
            return False
        has_deeper = has_deeper or depths[entry] > top
    return has_deeper


def _without_roots(layout: Layout, depths: list[int], log: Log) -> Layout:
    """An exploded BOM may give each product a row to itself."""
    pairs = enumerate(zip(layout.values("Parent"), layout.values("Component"), strict=True))
    top = min(depths)
    roots = [
        entry
        for entry, (parent, component) in pairs
        if depths[entry] == top < max(depths[entry : entry + 2])
        and (is_blank(parent) or is_blank(component) or parent == component)
    ]
    return layout.leaving_out(roots, "Rows that only name the product", log)


def _linked(layout: Layout, depths: list[int], log: Log) -> Layout:
    components, products = layout.values("Component"), layout.values("Top item")
    top = min(depths)
    above: list[int] = []  # the entries from the product down to the latest row
    sources: dict[int, tuple[int, str]] = {}
    for entry, depth in enumerate(depths):
        while above and (depths[above[-1]] >= depth or products[above[-1]] != products[entry]):
            above.pop()
        is_product = is_blank(components[entry]) or components[entry] == products[entry]
        if above and depths[above[-1]] == depth - 1:
            sources[entry] = above[-1], "Top item" if is_blank(components[above[-1]]) else "Component"
        elif above or (depth > top and is_blank(products[entry])):
            log.error(
                "no row above this one is a level higher, so it has no parent.",
                layout.entry_cell(entry, "Level"),
            )
        elif not is_blank(products[entry]) and not is_product:
            sources[entry] = entry, "Top item"
        above.append(entry)
    roots = [entry for entry in range(len(depths)) if entry not in sources]
    _warn_of_lost_lines(layout, roots, {source for source, _ in sources.values()}, log)
    places = [sources.get(entry, (entry, "Component")) for entry in range(len(depths))]
    parents = [(components if name == "Component" else products)[entry] for entry, name in places]
    layout = layout.with_column("Parent", parents, [layout.position(*place) for place in places])
    for name in filter(layout.has, OF_THE_GROUP):
        own, heads = layout.values(name), set(roots)
        inherited = [
            above if above in heads and is_blank(own[e]) else e for e, (above, _) in enumerate(places)
        ]
        layout = layout.taken_from(name, inherited)
    return layout.leaving_out(roots, "Rows that only name the product", log)


def _warn_of_lost_lines(layout: Layout, roots: list[int], parents: set[int], log: Log) -> None:
    """Where the product stands only in the report's title, its own lines have no parent."""
    quantities, components = layout.values("Quantity"), layout.values("Component")
    lost = [
        entry
        for entry in roots
        if entry not in parents or rough_number(quantities[entry]) not in (None, 0, 1)
    ]
    if lost:
        names = some(text_of(components[entry]) for entry in lost)
        text = f"no row is above {names}, so they go into nothing."
        advice = "If they are lines of a product, add a row for it at the level above."
        log.warn(f"{text} {advice}", *(layout.entry_cell(entry, "Component") for entry in lost[:10]))

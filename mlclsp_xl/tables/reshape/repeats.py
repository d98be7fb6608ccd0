"""Links that an export lists more than once, though the parent takes them once."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence

from mlclsp_xl.tables.cells.codes import code_of
from mlclsp_xl.tables.cells.values import is_blank, text_of
from mlclsp_xl.tables.cells.words import fold, quoted, some
from mlclsp_xl.tables.grid import Value
from mlclsp_xl.tables.log import Log
from mlclsp_xl.tables.shape.layout import Layout

_UNDER_EACH = "A sub-assembly's lines, repeated wherever it is used"


def without_repeats(layout: Layout, log: Log) -> Layout:
    links = list(zip(_keys(layout, "Parent"), _keys(layout, "Component"), strict=True))
    if len(set(links)) == len(links):
        return layout
    if layout.has("Operation"):
        layout = _once_for_all_operations(layout, log)
    if layout.has("Level") or layout.has("Top item"):
        layout = _once_for_all_products(layout, log)
    return _once_for_all_uses(layout, log)


def _keys(layout: Layout, name: str) -> list[str]:
    values = layout.values(name)
    keys = {value: fold(code_of(value)) for value in set(values)}
    return [keys[value] for value in values]


def _lines(layout: Layout) -> dict[str, dict[int, tuple[str, str]]]:
    """Each parent's entries, with their component and quantity."""
    lines: dict[str, dict[int, tuple[str, str]]] = defaultdict(dict)
    columns = (_keys(layout, name) for name in ("Parent", "Component", "Quantity"))
    for entry, (parent, component, quantity) in enumerate(zip(*columns, strict=True)):
        lines[parent][entry] = component, quantity
    return lines


def _once_for_all_operations(layout: Layout, log: Log) -> Layout:
    """A report that joins BOM and routing has all of a parent's lines on each of its operations."""
    operations, repeated, doubtful = _keys(layout, "Operation"), [], []
    for lines in _lines(layout).values():
        on: dict[str, set[tuple[str, str]]] = defaultdict(set)
        for entry, line in lines.items():
            on[operations[entry]].add(line)
        first, *others = on
        if all(on[other] == on[first] for other in others):
            repeated += [entry for entry in lines if operations[entry] != first]
        elif sum(map(len, on.values())) > len(set(lines.values())):
            doubtful.append(next(iter(lines)))
    title = quoted(layout.title("Operation"))
    if doubtful:
        text = (
            f"some lines of {_parents(layout, doubtful)} stand on more than one {title}, and were added up."
        )
        log.assume(layout.source, text, *(layout.entry_cell(entry) for entry in doubtful[:10]))
    return layout.leaving_out(sorted(repeated), f"The same lines again, for another {title}", log)


def _once_for_all_products(layout: Layout, log: Log) -> Layout:
    """A link counts as it stands under the first use of its parent."""
    uses: Counter[str] = Counter()
    first_use: dict[tuple[str, str], tuple[object, str]] = {}
    listed: dict[str, dict[object, set[str]]] = defaultdict(lambda: defaultdict(set))
    repeated, differing = [], {}
    columns = (_keys(layout, name) for name in ("Top item", "Parent", "Component", "Quantity"))
    for entry, (product, parent, component, quantity) in enumerate(zip(*columns, strict=True)):
        use = (
            product,
            uses[parent],
            layout.position(entry, "Parent") if "Parent" not in layout.columns else None,
        )
        first, its_quantity = first_use.setdefault((parent, component), (use, quantity))
        listed[parent][use].add(component)
        uses[component] += 1
        if first != use:
            repeated.append(entry)
            if quantity != its_quantity or next(iter(listed[parent])) != first:
                differing[parent] = entry
    parents = _keys(layout, "Parent")
    for entry in repeated:
        if len({frozenset(each) for each in listed.pop(parents[entry], {}).values()}) > 1:
            differing.setdefault(parents[entry], entry)
    if differing:
        text = f"the lines of {_parents(layout, list(differing.values()))} differ from one use to the next."
        advice = "Each line counts as it first stands. Is Quantity for one unit of the parent?"
        log.assume(layout.source, f"{text} {advice}", *map(layout.entry_cell, list(differing.values())[:10]))
    return layout.leaving_out(repeated, _UNDER_EACH, log)


def _once_for_all_uses(layout: Layout, log: Log) -> Layout:
    """Where nothing marks the uses: an item used three times whose whole list stands three times."""
    uses = Counter(_keys(layout, "Component"))
    is_exploded = layout.has("Level") or layout.has("Top item")
    repeated, firsts = [], []
    for parent, lines in _lines(layout).items():
        counts = Counter(lines.values())
        times = math.gcd(*counts.values())
        if (
            times > 1
            and (times <= uses[parent] + 1 if is_exploded else times == uses[parent])
            and uses[parent]
        ):
            firsts.append(next(iter(lines)))
            seen: Counter[tuple[str, str]] = Counter()
            for entry, line in lines.items():
                seen[line] += 1
                if seen[line] > counts[line] // times:
                    repeated.append(entry)
    if firsts and not is_exploded:
        text = f"the lines of {_parents(layout, firsts)} stand as often as it is used, and were counted once."
        log.assume(layout.source, text, *map(layout.entry_cell, firsts[:10]))
    return layout.leaving_out(sorted(repeated), _UNDER_EACH, log)


def _parents(layout: Layout, entries: Sequence[int]) -> str:
    parents = layout.values("Parent")
    return some(text_of(parents[entry]) for entry in entries)


def without_repeated_operations(layout: Layout, shares_rows_with_bom: bool, log: Log) -> Layout:
    """An operation counts once, though it stands on the row of each component or under each product."""
    if not (layout.has("Operation") or shares_rows_with_bom):
        return layout
    names = ("Item", "Operation", "Resource", "Setup time", "Unit time", "Rate", "Option", "Alternative")
    first: dict[tuple[Value, ...], int] = {}
    rows = enumerate(zip(*map(layout.values, names), strict=True))
    repeated = [
        entry
        for entry, row in rows
        if first.setdefault(row, entry) != entry and (shares_rows_with_bom or not is_blank(row[1]))
    ]
    if repeated and not shares_rows_with_bom:
        text = f"an item has the same {quoted(layout.title('Operation'))} twice, which was counted once."
        log.assume(layout.source, text, *(layout.entry_cell(entry, "Operation") for entry in repeated[:10]))
    return layout.leaving_out(repeated, "The same operation again", log)

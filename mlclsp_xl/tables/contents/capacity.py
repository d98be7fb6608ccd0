"""Capacity: each resource's hours in each period, times its machines and their efficiency."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from mlclsp_xl.model.arrays import Indices, Matrix, Vector
from mlclsp_xl.tables import vocabulary
from mlclsp_xl.tables.cells.codes import Codes
from mlclsp_xl.tables.cells.values import rough_number
from mlclsp_xl.tables.cells.words import plain_words, quoted
from mlclsp_xl.tables.contents.calendar import Calendar
from mlclsp_xl.tables.contents.columns import Columns
from mlclsp_xl.tables.contents.draft import Listing
from mlclsp_xl.tables.contents.placing import exact_periods, header_columns, regrouping, some_periods
from mlclsp_xl.tables.contents.timed import Timed, key_cells

SCALES = ("Machines", "Efficiency", "Utilisation")


def read_capacity(
    sources: Sequence[Columns], resources: Codes, calendar: Calendar | None, listed: Listing
) -> Timed | None:
    """`listed` is the table Resources, which may give what a source of hours leaves out."""
    parts = [_read_source(columns, resources, calendar, listed) for columns in sources]
    if not parts or None in parts:
        return None
    whole, *others = (part for part in parts if part)
    for columns, part in zip(sources[1:], others, strict=True):
        for key in (key for key, period in part.cells if period is None and (key, None) in whole.cells):
            text = f"{quoted(resources.names[key])} has hours in more than one source. Keep one."
            columns.log.error(text, whole.cells[key, None], part.cells[key, None])
        whole = Timed(whole.matrix + part.matrix, whole.cells | part.cells)
    return whole


def _read_source(
    columns: Columns, resources: Codes, calendar: Calendar | None, listed: Listing
) -> Timed | None:
    layout = columns.layout
    resource = columns.codes("Resource", resources)
    if calendar and (shares := regrouping(layout, calendar)) is not None:
        return _regrouped_hours(columns, resource, shares, len(resources), calendar, listed)
    if layout.has("Period"):
        hours = columns.numbers("Hours")
        return _listed_hours(
            columns, resource, hours * _scale(columns, resource, listed), resources, calendar
        )
    columns.refuse_repeats(lambda entry: quoted(resources.names[resource[entry]]), resource)
    if layout.periods:
        chosen = header_columns(layout, calendar, columns.log) if calendar else None
        # Blanks past the horizon do no harm, but without a horizon every cell is worth a look.
        block = columns.block(chosen or layout.periods, blank_is_zero=not chosen)
    else:
        chosen = [layout.columns["Hours"]] * len(calendar or ())
        block = columns.numbers("Hours")[:, None]
    block = block * _scale(columns, resource, listed)[:, None]
    if not chosen:
        return None
    capacity: Matrix = np.zeros((len(resources), len(chosen)))
    capacity[resource[resource >= 0]] = block[resource >= 0]
    return Timed(capacity, key_cells(columns, resource), tuple(layout.grid.left + c for c in chosen))


def _regrouped_hours(
    columns: Columns, resource: Indices, shares: Matrix, count: int, calendar: Calendar, listed: Listing
) -> Timed:
    """`shares` has a row for each entry of a list, or else for each period column."""
    layout, scale = columns.layout, _scale(columns, resource, listed)[:, None]
    if layout.periods:
        hours = (np.nan_to_num(columns.block(layout.periods, blank_is_zero=True)) * scale) @ shares
        covered = np.broadcast_to(shares.any(axis=0), hours.shape)
    else:
        hours, covered = np.nan_to_num(columns.numbers("Hours"))[:, None] * scale * shares, shares > 0
    capacity, is_given = np.zeros((count, len(calendar))), np.zeros((count, len(calendar)))
    np.add.at(capacity, resource[resource >= 0], hours[resource >= 0])
    np.add.at(is_given, resource[resource >= 0], covered[resource >= 0])
    cells = key_cells(columns, resource)
    for (key, _), cell in cells.items():
        if missing := [calendar.labels[period].text for period in np.flatnonzero(is_given[key] == 0)]:
            columns.log.error(f"this resource has no hours in {some_periods(missing)}.", cell)
    text = f"Hours are added up, or spread over their days, to make each {calendar.span}"
    columns.log.record("Conversion", layout.source, text, cell=layout.header_cell())
    return Timed(capacity, cells)


def _scale(columns: Columns, resource: Indices, listed: Listing) -> Vector:
    layout, log = columns.layout, columns.log
    total = np.nan_to_num(columns.numbers("Shifts"), nan=1.0)
    total *= (
        np.nan_to_num(columns.numbers("Days a week") / columns.timebase.working_days, nan=1.0)
        if columns.timebase.span != "day"
        else 1
    )
    for name in filter(layout.has, ("Shifts", "Days a week")):
        log.record(
            "Conversion",
            layout.source,
            f"Hours are for each of {quoted(layout.title(name))}",
            cell=layout.header_cell(name),
        )
    for name in SCALES:
        numbers = columns.numbers(name) if layout.has(name) else np.append(listed[name], np.nan)[resource]
        if (numbers == 0).any():
            text = f"a resource has 0 for {name}, which is taken to mean that it was never filled in."
            log.assume(
                layout.source,
                f"{text} To close it, give it 0 hours.",
                columns.cell(int(np.argmax(numbers == 0)), name),
            )
        numbers = np.where(numbers > 0, numbers, 1.0)
        if not (changed := np.flatnonzero(numbers != 1)).size:
            continue
        origin = None if layout.has(name) else listed.origin(int(resource[changed[0]]), name)
        holder = origin.layout if origin else layout
        title, cell = quoted(holder.title(name)), holder.header_cell(name)
        if not holder.rule_for(name) and _is_counted_in(columns, name, numbers):
            text = f"{quoted(layout.title('Hours'))} is taken to allow for {title} already."
            holder.doubts[holder.columns[name]] = (
                f"{text} To multiply by it, choose {name} for it in Mapping."
            )
            continue
        log.record(
            "Conversion", layout.source, f"Rows whose hours are multiplied by {title}", len(changed), cell
        )
        if layout.feed.is_own and holder.feed.is_guessed:
            text = (
                f"the hours of {layout.source} were multiplied by {title}. Confirm or ignore that in Mapping."
            )
            log.warn(text, cell)
        total *= numbers
    return total


def _is_counted_in(columns: Columns, name: str, numbers: Vector) -> bool:
    """As under "Total hours", or where Hours is the product of this column and others of its row."""
    layout = columns.layout
    if not layout.has("Hours"):
        return False
    words = vocabulary.words("total") if name == "Machines" else vocabulary.words("total") - {"total"}
    if words & set(plain_words(layout.title("Hours"))):
        return True

    def figures(position: int) -> Vector:
        return np.array([rough_number(value) or np.nan for value in layout.values_at(position)], float)

    positions = set(range(len(layout.grid.rows[layout.header]))) - {layout.key, layout.columns["Hours"]}
    others = [figures(position) for position in positions - {layout.columns.get(name)}]
    others = [each for each in others if not np.isnan(each).any() and (each != 1).any()][:6]
    rest = figures(layout.columns["Hours"]) / np.where(numbers > 0, numbers, np.nan)
    products = (np.prod(chosen, axis=0) for count in (1, 2, 3, 4) for chosen in combinations(others, count))
    return any(
        np.allclose(rest * percent, product * days, 1e-3)
        for product in products
        for days in (1, 5)
        for percent in (1, 100)
    )


def _listed_hours(
    columns: Columns, resource: Indices, hours: Vector, resources: Codes, calendar: Calendar | None
) -> Timed | None:
    period = exact_periods(columns.layout, calendar, columns.log) if calendar else None
    if calendar is None or period is None:
        return None
    columns.refuse_repeats(
        lambda entry: f"{quoted(resources.names[resource[entry]])} in this period", resource, np.array(period)
    )
    capacity = np.zeros((len(resources), len(calendar)))
    cells = key_cells(columns, resource)
    for entry, (key, t) in enumerate(zip(resource.tolist(), period, strict=True)):
        if min(key, t) >= 0:
            capacity[key, t], cells[key, t] = hours[entry], columns.cell(entry, "Hours")
    for key in np.unique(resource[resource >= 0]).tolist():
        if missing := [label.text for t, label in enumerate(calendar.labels) if (key, t) not in cells]:
            text = f"{columns.layout.source} has no hours for {quoted(resources.names[key])}"
            columns.log.error(f"{text} in {some_periods(missing)}.", cells[key, None])
    return Timed(capacity, cells)

"""Settles the periods of a plan from Demand and Settings, and from Capacity where Demand is a list."""

from collections.abc import Sequence
from itertools import pairwise

from mlclsp_xl.model.notes import Cell
from mlclsp_xl.tables.cells.labels import Label
from mlclsp_xl.tables.cells.words import fold, quoted
from mlclsp_xl.tables.contents.calendar import Calendar, Spot
from mlclsp_xl.tables.contents.columns import date_orders
from mlclsp_xl.tables.contents.placing import label_cell, label_values, labels_in
from mlclsp_xl.tables.contents.ruled import Placed, Wanted, refuse_empty_horizon, ruled_calendar
from mlclsp_xl.tables.log import Log, UnreadableError
from mlclsp_xl.tables.shape.layout import Layout


def find_calendar(
    demands: Sequence[Layout], capacities: Sequence[Layout], wanted: Wanted, log: Log
) -> Calendar | None:
    """None after a fault."""
    wide = next((each for each in demands if each.periods), None)
    capacity = next((each for each in capacities if each.periods or each.has("Period")), None)
    order = next(filter(None, map(_date_order, [*demands, *capacities])), None)
    if (settled := _settled(wanted, order, log)) is None:
        return None
    wanted, order = settled
    others = [each for demand in demands if demand is not wide for each in _named(demand, order, log)]
    if not (wide or others or (wanted.first and wanted.last)):
        if not any(each.rows for each in demands):
            log.error("Demand has no rows, so the plan has no periods.", demands[0].header_cell())
        return None
    if wide is None and capacity is None:
        _warn_of_monthly_dates(others, wanted, log)
        return ruled_calendar(others, None, wanted, order, log)
    laid_out = _header_labels(wide or capacity or demands[0], order, log)
    if laid_out is None:
        return None
    laid_out = laid_out if wide else _unshuffled(laid_out)
    columns = Calendar([each.label for each in laid_out], date_order=order)
    is_regrouped = bool(wanted.length and columns.span and wanted.length != columns.span)
    if is_regrouped and not columns.days():
        text = (
            f"these periods are {columns.span}s without dates, so Period length cannot be a {wanted.length}."
        )
        log.error(text, laid_out[0].cell)
        return None
    if is_regrouped and not wide:
        return ruled_calendar(others, None, wanted, order, log)
    if wide and (is_regrouped or _reaches_past(columns, others, wanted)):
        dated = [
            each._replace(label=own)
            for each, own in zip(laid_out, (columns.dated or columns).labels, strict=True)
        ]
        named = [*dated, *(each for each in others if is_regrouped or _spot(columns, each.label) is not None)]
        if is_regrouped or ruled_calendar(named, columns, wanted, order, Log()):
            return ruled_calendar(named, columns, wanted, order, log)
    last = len(columns) - 1 if wide else _last_named(columns, others)
    later = _later_in(capacity, columns, order) if wide and capacity else []
    return _part_of(laid_out, later, last, wanted, order, log)


def _settled(wanted: Wanted, order: str | None, log: Log) -> tuple[Wanted, str | None] | None:
    """First period and Last period, where they are dates in text, and the order of day and month."""
    ends = [each for each in (wanted.first, wanted.last) if each]
    order = order or next((each.label.order for each in ends if each.label.order), None)
    for each in ends:
        try:
            each.label.settled(order)
        except UnreadableError as fault:
            log.error(str(fault), each.cell)
            return None
    first, last = (
        each and each._replace(label=each.label.settled(order)) for each in (wanted.first, wanted.last)
    )
    return wanted._replace(first=first, last=last), order


def _date_order(layout: Layout) -> str | None:
    orders = date_orders(label_values(layout))
    return orders.pop() if len(orders) == 1 else None


def _named(layout: Layout, order: str | None, log: Log) -> list[Placed]:
    """Each period that a source of Demand names, once."""
    labels = labels_in(layout, order, log)
    first = dict(zip(reversed(labels), range(len(labels) - 1, -1, -1), strict=True))
    return [Placed(label, label_cell(layout, first[label])) for label in dict.fromkeys(labels) if label]


def _warn_of_monthly_dates(named: Sequence[Placed], wanted: Wanted, log: Log) -> None:
    if (
        not wanted.length
        and len(named) > 2
        and all(label.unit == "date" and label.day and label.day.day == 1 for label, _ in named)
    ):
        text = "every date of Demand is the first of a month, but the plan is in weeks. Set Period length."
        log.assume("Demand", text, named[0].cell)


def _spot(calendar: Calendar, label: Label) -> Spot | None:
    try:
        return calendar.find(label)
    except UnreadableError:
        return None


def _reaches_past(columns: Calendar, others: Sequence[Placed], wanted: Wanted) -> bool:
    """Whether the plan needs periods for which Demand's header has no column."""
    for fit, end in (("before", wanted.first), ("after", wanted.last)):
        if any(
            (spot := _spot(columns, each.label)) and spot.fit == fit for each in ([end] if end else others)
        ):
            return True
    return False


def _last_named(columns: Calendar, named: Sequence[Placed]) -> int:
    """Rows that name no period of Capacity are left for the reading of Demand to refuse."""
    spots = (_spot(columns, each.label) for each in named)
    return max((spot.period if spot else len(columns) - 1 for spot in spots), default=0)


def _later_in(capacity: Layout, columns: Calendar, order: str | None) -> list[Label]:
    """The labels with which Capacity goes on after Demand's last."""
    offered = [each.label for each in (capacity.periods and _header_labels(capacity, order, Log())) or ()]
    texts, own = ([fold(label.text) for label in labels] for labels in (offered, columns.labels))
    end = texts.index(own[-1]) + 1 if own[-1] in texts else 0
    return offered[end:] if texts[:end][-len(own) :] == own else []


def _part_of(
    laid_out: list[Placed], later: list[Label], last: int, wanted: Wanted, order: str | None, log: Log
) -> Calendar | None:
    """Of the periods that have a column, those from First period to Last period, or else to `last`."""
    labels = [each.label for each in laid_out]
    whole = Calendar(labels, later, order, length=wanted.length)
    ends = []
    for end in (wanted.first, wanted.last):
        spot = end and _spot(whole, end.label)
        if end and not (spot and spot.fit in ("exact", "inside")):
            log.error(str(whole.unknown(end.label)), end.cell)
            return None
        ends.append(spot.period if spot else None)
    first = ends[0] or 0
    last = max(last, first) if ends[1] is None else ends[1]
    if last < first:
        refuse_empty_horizon(wanted, log)
        return None
    _warn_of_jumps(laid_out[first : last + 1], log)
    return Calendar(
        labels[first : last + 1],
        [*labels[last + 1 :], *later],
        order,
        earlier=labels[:first],
        length=wanted.length or (whole.span if last - first + 1 < len(labels) else None),
        has_history=bool(wanted.first),
        is_cut=bool(wanted.last),
    )


def _header_labels(layout: Layout, order: str | None, log: Log) -> list[Placed] | None:
    """A table's periods in their order, each once."""
    labels = labels_in(layout, order, log)
    if None in labels:
        return None
    placed = [Placed(label, label_cell(layout, index)) for index, label in enumerate(labels) if label]
    if not layout.periods:
        placed = list({each.label.text: each for each in placed}.values())
        if len({each.label.unit for each in placed}) == 1:
            placed.sort(key=_place_in_time)
    return placed if _are_distinct(placed, log) else None


def _are_distinct(placed: list[Placed], log: Log) -> bool:
    sound = True
    first_cell: dict[str, Cell] = {}
    for label, cell in placed:
        if (first := first_cell.setdefault(fold(label.text), cell)) != cell:
            log.error(f"the period {quoted(label.text)} is named twice.", first, cell)
            sound = False
    return sound


def _warn_of_jumps(placed: list[Placed], log: Log) -> None:
    """A pivot table leaves out a period without demand, and with it a period of lead time and stock."""
    calendar = Calendar([each.label for each in placed])
    steps: list[float | None]
    if calendar.starts and calendar.span == "week":
        steps = [(second - first).days / 7 for first, second in pairwise(calendar.starts)]
        steps = [step if step in (1, 2, 3) else None for step in steps]
    else:
        steps = [_step(before.label, after.label) for before, after in pairwise(placed)]
    for step, (before, after) in zip(steps, pairwise(placed), strict=True):
        if step is not None and step != 1 and (step < 0 or 1 in steps):
            text = f"{after.label.text} is taken as the period straight after {before.label.text}."
            log.warn(f"{text} Is a column missing or out of place?", after.cell)


def _step(before: Label, after: Label) -> float | None:
    if before.day and after.day and before.unit == after.unit == "date":
        return -1 if after.day < before.day else None
    if before.number is None or after.number is None or before.unit != after.unit:
        return None
    new_year = after.number % 100 == 1 and before.number % 100 in (4, 12, 13, 52, 53)
    return None if new_year or before.unit == "day of year" else after.number - before.number


def _unshuffled(placed: list[Placed]) -> list[Placed]:
    """Dates, or a run of numbers, in their order. Weeks that go on into the next year are in order."""
    rising = sorted(placed, key=_place_in_time)
    if all(each.label.unit == "date" for each in placed):
        return rising
    is_run = all(_step(before.label, after.label) == 1 for before, after in pairwise(rising))
    goes_back = any((_step(before.label, after.label) or 0) < 0 for before, after in pairwise(placed))
    return rising if is_run and goes_back else placed


def _place_in_time(placed: Placed) -> tuple[int, float]:
    label = placed.label
    return label.day.toordinal() if label.day else label.year or 0, label.number or 0

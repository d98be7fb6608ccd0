"""Routing and Capacity."""

from mlclsp_xl.tables.cells import units
from mlclsp_xl.tables.shape.headers import header_key, header_words
from mlclsp_xl.tables.shape.matching import Matching

_FEW_MACHINES = 8
_HOURS_OF_A_SHIFT = 8
_SIZES_OF_A_LOT = ("lotsize", "batchsize")
_NO_UNIT = "It states no unit, so it is taken to be in hours."


def settle_times(matching: Matching) -> None:
    rate = matching.best("Rate")
    if (
        rate
        and units.is_time(rate.unit)
        and not units.is_rate(rate.unit)
        and not rate.unit.startswith(("per", "/"))
    ):
        matching.rename("Rate", "Unit time")  # as "Run rate (min/unit)" is
    if "Rate" in matching.matches and "Unit time" in matching.matches:
        loser = "Unit time" if "Rate" in matching.chosen else "Rate"
        matching.spare[matching.matches.pop(loser)[0].position] = "The time for a unit is given otherwise"
    if matching.guessed("Time unit") and len(found := matching.matches["Time unit"]) == 2:
        setup, first = matching.best("Setup time"), min(found, key=lambda match: match.position)
        if setup and first.position == setup.position + 1 and "Setup time unit" not in matching.matches:
            matching.give("Setup time unit", first)
    _settle_lot_size(matching)
    _doubt_bare_times(matching)


def _settle_lot_size(matching: Matching) -> None:
    """A time may be for a lot of that size, but not if it says that it is for one unit."""
    size, time = matching.guessed("Base quantity"), matching.best("Unit time")
    if size and time and header_key(matching.title(size.position)) in _SIZES_OF_A_LOT:
        words = set(header_words(matching.title(time.position)))
        if words & {"unit", "piece", "pc", "cycle"}:
            del matching.matches["Base quantity"]
        elif words.isdisjoint(("batch", "lot")) and set(matching.profile(size.position).numbers) - {
            None,
            0,
            1,
        }:
            matching.doubt(size, "Base quantity", "So each Unit time was divided by it.")


def _doubt_bare_times(matching: Matching) -> None:
    """Our own tables are in hours. An export's times are as often in minutes."""
    times = {name: match for name in ("Setup time", "Unit time") if (match := matching.best(name))}
    if "Time unit" in matching.matches:
        return
    has_minutes = any(
        units.is_time(match.unit) and units.clock_of(match.unit) != "hour" for match in times.values()
    )
    for name, match in times.items():
        is_vague = header_key(matching.title(match.position)) in ("duration", "time")
        profile = matching.profile(match.position)
        is_long = any((number or 0) > _HOURS_OF_A_SHIFT for number in profile.numbers)
        is_doubtful = has_minutes and is_long if matching.feed.is_own else has_minutes or is_vague
        is_bare = not any(units.is_time(str(each)) for each in (match.unit, *profile.distinct))
        if matching.guessed(name) and is_bare and is_doubtful:
            matching.doubt(match, name, _NO_UNIT)


def settle_capacity(matching: Matching) -> None:
    hours = matching.best("Hours")
    span = units.span_of(hours.unit) if hours else None
    if matching.guessed("Shifts") and span != "shift":
        del matching.matches["Shifts"]
    if matching.guessed("Days a week") and not (span == "day" or "Shifts" in matching.matches):
        del matching.matches["Days a week"]
    if hours and "Shifts" in matching.matches and span == "shift":
        matching.matches["Hours"][0] = hours._replace(
            unit=f"{units.clock_of(hours.unit) or ''} per day".strip()
        )
    is_plain = (
        hours and matching.guessed("Hours") and header_key(matching.title(hours.position)) == "capacity"
    )
    are_few = hours and all((each or 0) <= _FEW_MACHINES for each in matching.profile(hours.position).numbers)
    if hours and is_plain and are_few and not matching.feed.is_own:
        matching.doubt(hours, "Hours", "In some ERPs it is the number of machines.")

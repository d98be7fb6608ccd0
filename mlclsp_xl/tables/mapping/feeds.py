"""Every feed that the sources' names and Mapping make, before any source is looked into."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from mlclsp_xl.tables.cells.words import did_you_mean, fold, listed, quoted
from mlclsp_xl.tables.feed import FILTER, IGNORE, Feed, MappingRule
from mlclsp_xl.tables.grid import Grid
from mlclsp_xl.tables.log import Log, UnreadableError
from mlclsp_xl.tables.mapping.names import role_of, same_source, usual_name
from mlclsp_xl.tables.mapping.rules import FORECAST, read_rules, table_of
from mlclsp_xl.tables.schema import (
    CAPACITY,
    COSTS,
    DATA_TABLES,
    ITEMS,
    MAPPING,
    RESOURCES,
    TABLES,
    Table,
    table_called,
)

# A source that Mapping gives to both of a pair is read once, as the first.
_PAIRS = ((ITEMS, COSTS), (CAPACITY, RESOURCES))


def name_of(key: str, grid: Grid) -> str:
    """What the planner calls a source: the table Costs may be a sheet called Costes."""
    return grid.source or key


def find_source(typed: str, grids: Mapping[str, Grid]) -> str:
    """The key of the source that Mapping means."""
    found = [key for key, grid in grids.items() if same_source(typed, name_of(key, grid))]
    found = found or [key for key in grids if same_source(typed, key)]
    found = found or [key for key, grid in grids.items() if same_source(typed, grid.sheet)]
    # A copy of the input has the file "Scheduled receipts" under our own name for that table.
    found = found or [key for key in grids if key in TABLES and table_called(typed) is TABLES[key]]
    if len(found) == 1:
        return found[0]
    names = [name_of(key, grids[key]) for key in found or grids]
    if found:
        raise UnreadableError(f"{quoted(typed)} could be {listed(map(quoted, names), 'or')}.")
    raise UnreadableError(f"there is no sheet, range or file {quoted(typed)}.{did_you_mean(typed, names)}")


def rules_by_source(
    rules: Sequence[MappingRule], grids: Mapping[str, Grid], log: Log
) -> dict[str, list[MappingRule]]:
    """A source that feeds nothing need not be there."""
    found = defaultdict(list)
    for rule in rules:
        try:
            found[find_source(rule.source, grids)].append(rule)
        except UnreadableError as fault:
            if table_of(rule) and rule.column != IGNORE:
                log.error(str(fault), *rule.cells[:1])
    return found


def is_ignored(rules: Sequence[MappingRule]) -> bool:
    return any(not rule.header and rule.column == IGNORE and not table_of(rule) for rule in rules)


def ignores(grids: Mapping[str, Grid], name: str) -> bool:
    """Whether Mapping ignores a source of that name, which need not be there yet."""
    rules = read_rules(grids.get(MAPPING.name), Log())
    return is_ignored([rule for rule in rules if same_source(rule.source, name)])


def feeds_of(key: str, grid: Grid, rules: Sequence[MappingRule]) -> Iterator[Feed]:
    """Mapping wins over a source's name. Rows on single headers leave its own name in force."""
    if is_ignored(rules) or grid.passed_over:
        return
    name = name_of(key, grid)
    own = TABLES.get(key) if TABLES.get(key) in DATA_TABLES else None
    declined = {table_of(rule) for rule in rules if not rule.header and rule.column == IGNORE}
    mapped = [table for rule in rules if (table := table_of(rule)) and rule.column != IGNORE]
    is_decided = any(not rule.header and table_of(rule) and rule.column != IGNORE for rule in rules)
    usual = None if key in TABLES or mapped else usual_name(name)
    by_name = usual.table if usual else None if is_decided else own
    tables = [table for table in dict.fromkeys([by_name, *mapped]) if table and table not in declined]
    for group in _grouped(tables, rules):
        table = own if own in group and CAPACITY not in group else group[0]
        assert table is not None
        mine = [rule for rule in rules if table_of(rule) in (*group, None)]
        is_forecast = any(rule.table == FORECAST for rule in mine)
        feed = Feed(
            name,
            grid,
            table,
            "forecast" if is_forecast else role_of(name, ITEMS if table is COSTS else table),
            is_own=own in group,
            is_mapped=any(each in mapped for each in group),
            rules=_distinct([*mine, *_shared_key(group, rules)]),
            elsewhere=tuple(rule.header for rule in rules if rule not in mine and _gives_figures(rule)),
        )
        yield replace(feed, grid=grid.whole()) if feed.is_mapped else feed


def _key_header(table: Table, rules: Sequence[MappingRule]) -> str | None:
    return next((fold(r.header) for r in rules if table_of(r) is table and r.column == table.key.name), None)


def _grouped(tables: list[Table], rules: Sequence[MappingRule]) -> list[tuple[Table, ...]]:
    groups: list[tuple[Table, ...]] = []
    for pair in _PAIRS:
        if set(pair) <= set(tables) and len({_key_header(table, rules) for table in pair} - {None}) < 2:
            groups.append(pair)
    return groups + [(table,) for table in tables if not any(table in group for group in groups)]


def _shared_key(group: tuple[Table, ...], rules: Sequence[MappingRule]) -> list[MappingRule]:
    """A header that is Item for one table is Item for the source's other tables too."""
    keys = {column.name for column in group[0].columns if column.is_code}
    said = {rule.column for rule in rules if table_of(rule) in group}
    taken = {fold(rule.header) for rule in rules if table_of(rule) in group and rule.column}
    return [rule for rule in rules if rule.column in keys - said and fold(rule.header) not in taken][:1]


def _gives_figures(rule: MappingRule) -> bool:
    table = table_of(rule)
    return bool(table and rule.column not in ("", IGNORE, FILTER) and table.column(rule.column).is_number)


def _distinct(rules: Sequence[MappingRule]) -> tuple[MappingRule, ...]:
    """Costs and Items may each name the key."""
    first: dict[object, MappingRule] = {}
    for rule in rules:
        first.setdefault((fold(rule.header), rule.column, rule.keep), rule)
    return tuple(first.values())

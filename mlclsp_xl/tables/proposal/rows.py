"""The proposal as rows of Mapping: the input is read with our guesses, and its report is written down."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from mlclsp_xl.model.input_report import ColumnUse
from mlclsp_xl.tables.cells.codes import Codes
from mlclsp_xl.tables.cells.words import fold
from mlclsp_xl.tables.contents.survey import Survey, survey
from mlclsp_xl.tables.feed import FILTER, IGNORE, MappingRule
from mlclsp_xl.tables.grid import Grid
from mlclsp_xl.tables.log import Log
from mlclsp_xl.tables.mapping.feeds import is_ignored, name_of
from mlclsp_xl.tables.mapping.rules import read_rules, table_of
from mlclsp_xl.tables.problems.reading import read_draft
from mlclsp_xl.tables.proposal.guesses import (
    GUESSED_TABLES,
    TO_CHECK,
    Evidence,
    best_guess,
    count_of_machines,
)
from mlclsp_xl.tables.proposal.samples import Samples, learn_items, learn_resources, sampled
from mlclsp_xl.tables.schema import (
    BOM,
    CAPACITY,
    COSTS,
    DATA_TABLES,
    DEMAND,
    ITEMS,
    MAPPING,
    RESOURCES,
    ROUTING,
    TABLES,
    Table,
)
from mlclsp_xl.tables.shape.layout import is_empty
from mlclsp_xl.tables.shape.period_columns import is_period
from mlclsp_xl.tables.shape.profile import Profile

_CHOOSE = "Choose its table, or ignore."


def propose(grids: Mapping[str, Grid]) -> list[MappingRule]:
    """A row for each source and header that Mapping does not speak of. Raises InputError for its faults."""
    faults = Log()
    read_rules(grids.get(MAPPING.name), faults)
    faults.raise_errors()
    usable = {
        key: grid
        for key, grid in grids.items()
        if (key not in TABLES or TABLES[key] in DATA_TABLES)
        and not (grid.passed_over or grid.is_refused or is_empty(grid))
    }
    first = survey(grids, Log())
    samples = {name_of(key, grid): sampled(name_of(key, grid), grid) for key, grid in usable.items()}
    guessed = list(_guessed_rules(first, usable, samples))
    log = Log()
    found = survey(grids, log, guessed)
    read_draft(found, log)
    rows = []
    for key, grid in usable.items():
        name, said = name_of(key, grid), first.sources.rules.get(key, [])
        if not is_ignored(said):
            own = [rule for rule in guessed if rule.source == name]
            uses = [use for use in log.columns if use.source == name]
            rows += _unsaid(list(_rows_of(name, found, own, uses, samples)), said)
    return rows


def _guessed_rules(found: Survey, grids: Mapping[str, Grid], samples: Samples) -> Iterator[MappingRule]:
    """For the sources that planning does not read as they are."""
    sources = found.sources
    evidence = _evidence(found, samples)
    failed = {feed.source: feed.table for feed in sources.failed}
    fed = {each.table for each in sources.laid_out if each.rows}
    looked_up = {each[0] for each in sources.looked_up}
    for key, grid in grids.items():
        name, said = name_of(key, grid), sources.rules.get(key, [])
        read = [each.table for each in sources.laid_out if each.source == name]
        tables: tuple[Table, ...]
        if name in failed:
            tables = (failed[name],)
        elif read and read[0] in (CAPACITY, RESOURCES):
            layout = next(each for each in sources.laid_out if each.source == name)
            for rule in count_of_machines(layout):
                yield from (MappingRule(name, table=layout.table.name), rule)
            continue
        elif read:
            tables = tuple(
                table for table in read[:1] if table in (BOM, ROUTING)
            )  # their key may need a look-up
        elif said or name in looked_up or (name in sources.declined and name not in sources.unfit):
            continue
        else:
            tables = GUESSED_TABLES
        if (guess := best_guess(name, grid, tables, evidence)) is None:
            continue
        is_own = name in failed or bool(read)
        is_stacked = guess.table not in (COSTS, ITEMS, RESOURCES)
        is_one_more = guess.table in fed and not guess.is_spoken_for
        if not is_own and (
            guess.is_of_the_past or (is_stacked and (sources.own(guess.table) or is_one_more))
        ):
            likeness = f"it looks like {guess.table.name}, but may be a copy or something else."
            yield MappingRule(name, remark=f"{TO_CHECK}: {likeness} {_CHOOSE}")
        elif not read or any(guess.by_contents.values()):
            fed.add(guess.table)
            settled = {fold(rule.header) for rule in said if rule.header or table_of(rule)}
            chosen = {(rule.table, rule.column) for rule in said if rule.column}
            yield from (
                rule
                for rule in guess.rules()
                if fold(rule.header) not in settled and (rule.table, rule.column) not in chosen
            )


def _evidence(found: Survey, samples: Samples) -> Evidence:
    def codes(name: str, *tables: object) -> set[str]:
        return {
            code
            for each in found.layouts
            if each.table in tables
            for code in Profile(each.values(name)).codes
        }

    in_a_bom_only = (codes("Parent", BOM) | codes("Component", BOM)) - codes("Item", COSTS, ITEMS, DEMAND)
    listed = Codes("", (name for name in found.items.names if fold(name) not in in_a_bom_only))
    learn_items(samples, found.items, found.resources)
    found.items.complete = True
    learn_resources(samples, found.items, found.resources)
    return Evidence(
        samples, found.sources.known, listed if in_a_bom_only else found.items, codes("Component", BOM)
    )


def _rows_of(
    name: str, found: Survey, guessed: list[MappingRule], uses: list[ColumnUse], samples: Samples
) -> Iterator[MappingRule]:
    layouts = [each for each in found.sources.laid_out if each.source == name]
    tables = [each.table.name for each in layouts] or [
        each.table.name for each in found.sources.failed if each.source == name
    ]
    whole = next((rule for rule in guessed if not rule.header), None)
    if layouts and not any(each.rows for each in layouts):
        return
    if not tables:
        if whole or (uses and uses[0].is_warned_of):
            yield whole or MappingRule(name, remark=f"{TO_CHECK}: {_uncapitalised(uses[0].remark)} {_CHOOSE}")
        elif uses and uses[0].table is None:
            yield MappingRule(name, remark=f"Not read. {uses[0].remark}")
        return
    for table in dict.fromkeys(tables):
        yield whole if whole and whole.table == table else MappingRule(name, "", table)
    if not layouts:
        by_title = {rule.header: rule for rule in guessed}
        for title in (each.title for each in samples[name] if not is_period(each.title)):
            yield by_title.get(title) or MappingRule(name, title, tables[0])
        return
    spare = {each.title(position): why for each in layouts for position, why in each.spare.items()}
    for use in uses:
        if use.header and not use.is_period and not is_period(use.header) and use.column != FILTER:
            same = (rule for rule in guessed if (rule.header, rule.column) == (use.header, use.column))
            yield next(same, None) or _row_of(use, tables[0], spare)


def _row_of(use: ColumnUse, table: str, spare: Mapping[str, str]) -> MappingRule:
    """What is in doubt stays undecided, and so goes on being warned of until the planner has chosen."""
    rule = MappingRule(use.source, use.header or "", use.table or table)
    if use.is_warned_of:
        return replace(
            rule,
            remark=f"{TO_CHECK}: {_uncapitalised(use.remark) or 'not read. Choose its column, or ignore.'}",
        )
    if use.column:
        return replace(rule, column=use.column)
    is_spare = rule.header in spare and not spare[rule.header].startswith("The same")
    return replace(rule, column=IGNORE if is_spare else "", remark=use.remark)


def _uncapitalised(sentence: str) -> str:
    return (
        sentence[:1].lower() + sentence[1:]
        if sentence.startswith(("It", "A ", "If", "Rows", "All"))
        else sentence
    )


def _unsaid(rows: Sequence[MappingRule], said: Sequence[MappingRule]) -> list[MappingRule]:
    spoken = {fold(rule.header) for rule in said}
    return [rule for rule in rows if fold(rule.header) not in spoken]

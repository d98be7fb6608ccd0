"""An export's alternative operations as options: each combination of them is one way to make the item."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, islice, product
from typing import NamedTuple

from mlclsp_xl.tables import vocabulary
from mlclsp_xl.tables.cells.codes import code_of
from mlclsp_xl.tables.cells.values import is_dash
from mlclsp_xl.tables.cells.words import fold, quoted, some, squash
from mlclsp_xl.tables.limits import MAX_COMBINATIONS
from mlclsp_xl.tables.log import Log
from mlclsp_xl.tables.shape.layout import Layout

_SAY_OPTION = "If it names whole routings, read it as Option in Mapping."
_ROW_ABOVE = "has no Operation beside it, so each alternative of {} takes the place of the row above it."
_SHARED = "has no Operation beside it, so the rows of {} that leave it blank are steps of every alternative."
_ONE_WAY = "has no Operation beside it, so the rows of {} that leave it blank are together one alternative."
_WHOLE = "was taken to name whole routings for {}, since its operations differ from one to the other."
_COMBINED = f"was chosen for each operation of {{}} by itself, in any combination. {_SAY_OPTION}"
_ALONE = "marks an operation of {} that has no other way, so it is a step like the others."


class Way(NamedTuple):
    name: str
    entries: list[int]


Step = list[Way]  # the ways to do one operation, the usual one first


def alternatives_as_options(layout: Layout, log: Log) -> Layout:
    """An item with a choice gets all its rows once for each combination, under an Option of that name."""
    if not layout.gives("Alternative"):
        return layout
    routings = _Routings(layout)
    rows: list[tuple[int, str]] = []
    chosen, cut = 0, {}
    for item, entries in routings.by_item.items():
        options = list(routings.options(item, entries))
        if not any(len(step) > 1 for _, steps in options for step in steps):
            rows += [(entry, routings.option[entry]) for entry in entries]
            continue
        chosen += 1
        for option, steps in options:
            ways = list(islice(_combinations(steps), MAX_COMBINATIONS + 1))
            if len(ways) > MAX_COMBINATIONS:
                cut[item] = layout.entry_cell(entries[0], "Alternative")
            for way in ways[:MAX_COMBINATIONS]:
                name = ": ".join(filter(None, (option, way.name)))
                rows += [(entry, name) for entry in way.entries]
    title, cell = quoted(layout.title("Alternative")), layout.header_cell("Alternative")
    if chosen:
        log.record("Conversion", layout.source, f"Items that get their options from {title}", chosen, cell)
    if cut:
        text = f"{title} allows {some(cut)} more than {MAX_COMBINATIONS} combinations."
        advice = "Those nearest to the usual way are planned. Name the ones that you run under Option."
        log.assume(layout.source, f"{text} {advice}", *cut.values())
    if routings.doubts and not layout.rule_for("Alternative"):
        doubt = " ".join(f"{title} {text.format(some(items))}" for text, items in routings.doubts.items())
        layout = replace(layout, doubts=layout.doubts | {layout.columns["Alternative"]: doubt})
    layout = layout.select([entry for entry, _ in rows])
    if not chosen:
        return layout
    origin = "Option" if layout.has("Option") else "Alternative"
    positions = [layout.position(entry, origin) for entry in range(len(rows))]
    return layout.with_column("Option", [name for _, name in rows], positions)


def _combinations(steps: list[Step]) -> Iterator[Way]:
    """The usual way first, then those that leave it at one operation, at two, and so on."""
    choices = [place for place, step in enumerate(steps) if len(step) > 1]
    for count in range(len(choices) + 1):
        for places in combinations(choices, count):
            for others in product(*(steps[place][1:] for place in places)):
                taken = dict(zip(places, others, strict=True))
                ways = [taken.get(place, step[0]) for place, step in enumerate(steps)]
                name = " + ".join(ways[place].name for place in choices)
                yield Way(name, [entry for way in ways for entry in way.entries])


class _Routings:
    def __init__(self, layout: Layout) -> None:
        def texts(name: str) -> list[str]:
            values = layout.values(name)
            known = {value: "" if is_dash(value) else code_of(value) for value in set(values)}
            return [known[value] for value in values]

        self.option, self._operation = texts("Option"), texts("Operation")
        self._label, self._resource = texts("Alternative"), texts("Resource")
        self._usual = vocabulary.words("primary", "no") | {""}
        # These say that a row is an alternative, and not which: two such rows are two ways.
        self._flags = vocabulary.words("alternative", "yes")
        if not set(self._label) <= {"", "0", "1"}:
            self._flags -= {"1"}
        self.by_item: dict[str, list[int]] = defaultdict(list)
        spelt: dict[str, str] = {}
        for entry, item in enumerate(texts("Item")):
            self.by_item[spelt.setdefault(fold(item), item)].append(entry)
        self.doubts: dict[str, dict[str, None]] = defaultdict(dict)

    def options(self, item: str, entries: list[int]) -> Iterator[tuple[str, list[Step]]]:
        """The steps of each option that the item names, or else of the item."""
        named = {fold(self.option[entry]): self.option[entry] for entry in entries if self.option[entry]}
        for key, name in (named or {"": ""}).items():
            yield name, self._steps(item, [each for each in entries if fold(self.option[each]) in ("", key)])

    def _is_usual(self, entry: int) -> bool:
        return squash(self._label[entry]) in self._usual

    def _is_flagged(self, entry: int) -> bool:
        return squash(self._label[entry]) in self._flags

    def _steps(self, item: str, entries: list[int]) -> list[Step]:
        if all(map(self._is_usual, entries)):
            return [[Way("", entries)]]
        if not all(self._operation[entry] for entry in entries):
            return self._unnumbered_steps(item, entries)
        operations = defaultdict(list)
        for entry in entries:
            operations[fold(self._operation[entry])].append(entry)
        steps = [self._ways(each) for each in operations.values()]
        labels = [[fold(self._label[way.entries[0]]) for way in step] for step in steps]
        lone = [step[0].entries[0] for step in steps if len(step) == 1]
        named = {fold(self._label[e]) for e in lone if not self._is_usual(e) and not self._is_flagged(e)}
        if named & {each for own in labels for each in own[1:]} or len(lone) == len(steps) > 1 < len(named):
            self.doubts[_WHOLE][item] = None
            return self._whole_routings(entries)
        if any(map(self._is_flagged, lone)) and any(map(self._is_usual, entries)):
            self.doubts[_ALONE][item] = None
        is_alike = len(steps) > 1 and all(own == labels[0] for own in labels) and len(labels[0]) > 1
        if is_alike and not any(map(self._is_flagged, entries)):
            self.doubts[_COMBINED][item] = None
        return steps

    def _unnumbered_steps(self, item: str, entries: list[int]) -> list[Step]:
        usual = [entry for entry in entries if self._is_usual(entry)]
        if any(map(self._is_flagged, entries)):
            operations: list[list[int]] = [[]]
            for entry in entries:
                if entry in usual[1:]:
                    operations.append([])
                operations[-1].append(entry)
            if len(operations) > 1:
                self.doubts[_ROW_ABOVE][item] = None
            return [self._ways(each) for each in operations]
        steps = self._whole_routings(entries)
        if len(steps) > 1:
            self.doubts[_SHARED][item] = None
        elif sum(not self._label[entry] for entry in entries) > 1:
            self.doubts[_ONE_WAY][item] = None
        return steps

    def _whole_routings(self, entries: list[int]) -> list[Step]:
        """Beside two ways that are named, rows with a blank are shared. Beside one, they are the other."""
        blank = [entry for entry in entries if not self._label[entry]]
        named = self._ways([entry for entry in entries if self._label[entry]])
        return [[Way("", blank)], named] if blank and len(named) > 1 else [self._ways(entries)]

    def _ways(self, entries: list[int]) -> Step:
        """They go by their labels, or by their resources where a label such as 2 or yes says less."""
        groups: dict[str | int, list[int]] = defaultdict(list)
        for entry in sorted(entries, key=lambda entry: not self._is_usual(entry)):
            label = "" if self._is_usual(entry) else fold(self._label[entry])
            groups[entry if self._is_flagged(entry) else label].append(entry)
        firsts = [group[0] for group in groups.values()]
        names = [self._label[entry] for entry in firsts]
        if any(self._is_usual(e) or self._is_flagged(e) or self._label[e].isdigit() for e in firsts):
            names = [
                "/".join(dict.fromkeys(self._resource[entry] or "Outside" for entry in group))
                for group in groups.values()
            ]
        if len(set(map(fold, names))) < len(names):
            names = [f"{name} {number}" for number, name in enumerate(names, 1)]
        return list(map(Way, names, groups.values()))

"""pandas frames as grids."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from mlclsp_xl.tables.cells.words import squash
from mlclsp_xl.tables.grid import Grid, Value
from mlclsp_xl.tables.schema import DEMAND, MAPPING, TABLES, table_called
from mlclsp_xl.tables.shape.headers import match_columns


def frame_grids(**frames: Any) -> dict[str, Grid]:
    """Keyed by table, from keywords such as `firm_lots`. A frame of None is absent."""
    names = {squash(name): name for name in TABLES}
    if unknown := [keyword for keyword in frames if squash(keyword) not in names]:
        raise TypeError(f"there is no table {unknown[0]!r}")
    given = {names[squash(keyword)]: frame for keyword, frame in frames.items() if frame is not None}
    return {name: frame_grid(name, frame) for name, frame in given.items()}


def source_grids(frames: Mapping[str, Any], tables: dict[str, Grid]) -> dict[str, Grid]:
    """`tables`, and these frames under their own names, or under a table's where they have one of its."""
    grids = dict(tables)
    for name, frame in frames.items():
        table = table_called(name)
        key = table.name if table else name
        if key in grids:
            raise ValueError(f"{key} is given twice.")
        grids[key] = replace(frame_grid(key, frame, is_export=key != "Settings"), source=name)
    return grids


def frame_grid(name: str, frame: Any, *, is_export: bool = False) -> Grid:
    """The header is row 1. The key may be a column or the index; Settings may be a mapping."""
    import pandas as pd

    if name == "Settings" and isinstance(frame, Mapping | pd.Series):
        return Grid(
            name,
            [["Setting", "Value"], *([_value(key), _value(value)] for key, value in frame.items())],
            decimal_mark=".",
        )
    if isinstance(frame, pd.Series):
        frame = frame.to_frame()
    if not isinstance(frame, pd.DataFrame):
        raise TypeError(f"{name} must be a pandas DataFrame, not {type(frame).__name__}")
    header = [_value(label) for label in frame.columns.get_level_values(-1)]
    columns = [_values(frame.iloc[:, c]) for c in range(len(header))]
    levels = _index_headers(name, list(frame.index.names), header)
    if is_export or name == MAPPING.name:  # an index without a name then only numbers the rows
        levels = {level: text for level, text in levels.items() if frame.index.names[level] is not None}
    columns[:0] = [_values(frame.index.get_level_values(level)) for level in levels]
    return Grid(name, [[*levels.values(), *header], *zip(*columns, strict=True)], decimal_mark=".")


def _index_headers(name: str, level_names: list[Any], header: list[Value]) -> dict[int, Value]:
    """The index levels that are columns of the table. One without a name stands for a missing key."""
    table = TABLES.get(name, DEMAND)
    named = {
        level: _value(text)
        for level, text in enumerate(level_names)
        if text is not None and text not in header
    }
    present = match_columns([*named.values(), *header], table.columns)
    keys = [column.name for column in table.columns[: len(level_names)] if column.name not in present]
    unnamed = [level for level, text in enumerate(level_names) if text is None]
    return dict(sorted((named | dict(zip(unnamed, keys, strict=False))).items()))


def _values(column: Any) -> list[Value]:
    values = column.tolist()
    if column.dtype.kind in "iuf" and not column.hasnans:
        return list(values)
    return [None if missing else _value(value) for value, missing in zip(values, column.isna(), strict=True)]


def _value(value: Any) -> Value:
    import numpy as np
    import pandas as pd

    if isinstance(value, str | float):
        return value
    if isinstance(value, pd.Period):
        return value.start_time
    if isinstance(value, np.datetime64):
        value = pd.Timestamp(value)
    if value is pd.NaT or value is pd.NA:
        return None
    if isinstance(value, np.generic):
        return value.item()
    return value if pd.api.types.is_scalar(value) else str(value)

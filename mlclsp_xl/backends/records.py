"""Arrays of records for the kernels, declared as annotated classes so that a type checker knows them."""

from collections.abc import Iterator
from dataclasses import astuple
from functools import cache
from typing import Any, Protocol, TypeVar, cast, get_type_hints, overload

import numpy as np

_Record = TypeVar("_Record")
_Record_co = TypeVar("_Record_co", covariant=True)

_NUMPY_TYPES = {float: np.float64, int: np.int64, bool: np.bool_}


class Records(Protocol[_Record_co]):
    """A structured array. An index gives one record, to read or change; a field's name gives its column."""

    @property
    def shape(self) -> tuple[int, ...]: ...
    @property
    def size(self) -> int: ...
    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[_Record_co]: ...
    def __setitem__(self, index: str | slice | int, values: Any) -> None: ...
    @overload
    def __getitem__(self, index: int | tuple[int, int]) -> _Record_co: ...
    @overload
    def __getitem__(self, index: str) -> np.ndarray: ...
    @overload
    def __getitem__(self, index: np.ndarray) -> "Records[_Record_co]": ...


class _PythonRecord(np.record):  # type: ignore[misc]
    """Has its fields as attributes outside compiled code too, so that a test can run a kernel as Python."""

    @property
    def item(self) -> Any:
        return self["item"]  # numpy's method of this name would hide the field


def zero_records(record: type[_Record], *shape: int) -> Records[_Record]:
    return cast(Records[_Record], np.zeros(shape, _dtype(cast(type, record))))


def as_record(params: _Record) -> Records[_Record]:
    """A dataclass of numbers as an array of one record. A kernel then needs no compiling for other values."""
    return cast(Records[_Record], np.array([astuple(cast(Any, params))], _dtype(cast(type, type(params)))))


@cache
def _dtype(record: type) -> np.dtype:
    fields = [(name, _NUMPY_TYPES[kind]) for name, kind in get_type_hints(record).items()]
    return np.dtype((_PythonRecord, np.dtype(fields, align=True)))

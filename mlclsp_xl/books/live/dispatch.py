"""Excel's objects through IDispatch, in place of pywin32's own late binding.

That asks Excel to describe each new object and each member, which makes most of the calls of a job. It also
takes a look-up that a busy Excel turned away for a missing member. Here each kind of object is described
once, and each call waits for Excel by itself: one that was turned away has done nothing.
"""

from collections.abc import Callable, Iterator
from functools import cache, cached_property, partial
from typing import Any, NamedTuple

from mlclsp_xl.books.live.engine import engine_module
from mlclsp_xl.books.live.patience import is_busy, when_free

_METHOD, _GET, _PUT = 1, 2, 4
_DEFAULT_MEMBER, _ENUMERATOR = 0, -4
_NO_INTERFACE = -2147467262
_FUNCTION, _VARIABLE = 1, 2  # what ITypeComp::Bind has found
_NOT_REQUIRED = 0x4 | 0x8 | 0x10  # a parameter's flags: locale, return value, optional
# These give objects of several kinds, and so do the items of these collections.
_OF_ANY_KIND = {"ActiveSheet", "Evaluate", "InputBox", "Run", "Selection"}
_MIXED_COLLECTIONS = {"FormatConditions", "SelectedSheets", "Sheets"}


def _com() -> Any:
    return engine_module().pythoncom


def _unless_refused(call: Callable[[], Any]) -> Any:
    try:
        return when_free(call)
    except _com().com_error as error:
        if is_busy(error):
            raise
        return None


class _Member(NamedTuple):
    number: int
    flags: int  # with which it is invoked
    takes_a_call: bool


class _Kind:
    """What is known of one of Excel's interfaces."""

    def __init__(self, description: Any) -> None:
        self._description = description
        self.numbers: dict[str, int] = {}
        self.results: dict[tuple[str, str], _Kind] = {}  # by the member that gave them
        self.member = cache(self._find_member)
        self.parameters = cache(self._find_parameters)

    @cached_property
    def _binder(self) -> Any:
        return self._description and _unless_refused(self._description.GetTypeComp)

    def _find_member(self, name: str) -> _Member | None:
        for flags in (_GET, _METHOD) if self._binder else ():
            if not (binding := _unless_refused(partial(self._binder.Bind, name, flags))):
                continue
            found, details = binding
            if found == _VARIABLE:
                return _Member(details.memid, _GET, False)
            if found == _FUNCTION:
                required = [each for each in details.args if not each[1] & _NOT_REQUIRED]
                needs_arguments = bool(required) and details.cParamsOpt < len(details.args)
                return _Member(details.memid, details.invkind, details.invkind == _METHOD or needs_arguments)
        # Where all of a property's parameters are optional, pywin32 offers them as GetAddress and the like.
        plain = self.member(name.removeprefix("Get")) if name.startswith("Get") else None
        return plain and plain._replace(takes_a_call=True)

    def _find_parameters(self, number: int) -> list[str]:
        return [name.casefold() for name in when_free(partial(self._description.GetNames, number))[1:]]


class ComObject:
    """The members that start with an underscore are ours, and all others Excel's."""

    _oleobj_: Any  # pywin32's name for the interface, which xlwings uses too
    _kinds: dict[Any, _Kind]  # by interface id, for all objects of one Excel
    _origin: tuple[_Kind, tuple[str, str]] | None  # the kind and the member that gave this object
    _name: str

    def __init__(
        self,
        interface: Any,
        kinds: dict[Any, _Kind] | None = None,
        origin: tuple[_Kind, tuple[str, str]] | None = None,
        name: str = "",
    ) -> None:
        vars(self).update(
            _oleobj_=interface, _kinds={} if kinds is None else kinds, _origin=origin, _name=name
        )

    @cached_property
    def _kind(self) -> _Kind:
        known, member = (self._origin[0].results, self._origin[1]) if self._origin else ({}, ("", ""))
        if member not in known:
            description = _unless_refused(self._oleobj_.GetTypeInfo)
            if description is None:
                return _Kind(None)
            known[member] = self._kinds.setdefault(when_free(description.GetTypeAttr).iid, _Kind(description))
        return known[member]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        member = self._kind.member(name)
        if member is None:
            return self._undescribed(name)
        return partial(self._call, name, member) if member.takes_a_call else self._call(name, member)

    def _undescribed(self, name: str) -> Any:
        """Only trying it tells a property from a method."""
        number = self._number(name)
        try:
            return self._call(name, _Member(number, _GET, False))
        except _com().com_error as error:
            if is_busy(error) or error.excepinfo:
                raise
            return partial(self._call, name, _Member(number, _METHOD | _GET, True))

    def __setattr__(self, name: str, value: Any) -> None:
        when_free(partial(self._oleobj_.Invoke, self._number(name), 0, _PUT, False, _outward(value)))

    def __call__(self, *arguments: Any) -> Any:
        return self._call("", _Member(_DEFAULT_MEMBER, _METHOD | _GET, True), *arguments)

    def __iter__(self) -> Iterator[Any]:
        unknown = when_free(partial(self._oleobj_.Invoke, _ENUMERATOR, 0, _METHOD | _GET, True))
        enumerator = when_free(partial(_as_enumerator, unknown))
        while items := when_free(partial(enumerator.Next, 1)):
            yield self._inward(items[0], "", 1)

    def __len__(self) -> int:
        return self.Count

    def __bool__(self) -> bool:
        return True

    def __eq__(self, other: object) -> bool:
        return self._oleobj_ == _outward(other)

    def _number(self, name: str) -> int:
        numbers = self._kind.numbers
        if name not in numbers:
            number = _unless_refused(partial(self._oleobj_.GetIDsOfNames, 0, name))
            if number is None:
                raise AttributeError(f"Excel's {self._name or 'object'} has no {name}")
            numbers[name] = number
        return numbers[name]

    def _call(self, name: str, member: _Member, /, *arguments: Any, **named: Any) -> Any:
        places = dict(enumerate(arguments))
        places.update(
            (self._kind.parameters(member.number).index(key.casefold()), value)
            for key, value in named.items()
        )
        given = [
            _outward(places.get(place, _com().ArgNotFound)) for place in range(max(places, default=-1) + 1)
        ]
        result = when_free(partial(self._oleobj_.Invoke, member.number, 0, member.flags, True, *given))
        return self._inward(result, name, len(given))

    def _inward(self, value: Any, name: str, argument_count: int) -> Any:
        if not isinstance(value, _com().TypeIIDs[_com().IID_IDispatch]):
            return value
        is_an_item = name in ("", "Item")
        # A name's Parent is a workbook or a sheet.
        is_unsure = name in _OF_ANY_KIND or (name == "Parent" and self._name.startswith("Name"))
        if is_unsure or (is_an_item and self._name in _MIXED_COLLECTIONS):
            return ComObject(value, self._kinds, None, name)
        # ChartObjects() is a collection, and ChartObjects(1) one of its items.
        member = (self._name, "item") if is_an_item else (name, "item" if argument_count else "")
        return ComObject(
            value, self._kinds, (self._kind, member), f"{self._name} item" if is_an_item else name
        )


def _as_enumerator(unknown: Any) -> Any:
    """COM may report a query that was turned away as a missing interface. Every enumerator has this one."""
    try:
        return unknown.QueryInterface(_com().IID_IEnumVARIANT)
    except _com().com_error as error:
        if error.hresult == _NO_INTERFACE:
            raise engine_module().ExcelBusyError from error
        raise


def _outward(value: Any) -> Any:
    return getattr(value, "_oleobj_", value)

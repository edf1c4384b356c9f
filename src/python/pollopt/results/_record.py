"""Shows a JSON object as typed attributes, each decoded when it is first read."""

import copy
import math
import types
import typing
from functools import cached_property
from typing import Any, Literal, NoReturn, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Status: TypeAlias = Literal["certified", "optimal", "feasible", "invalid"]

_Array = TypeVar("_Array", bound=NDArray[Any])


class Record:
    """An object of the command's JSON, with its fields as attributes."""

    def __init__(self, data: dict[str, Any]) -> None:
        vars(self)["_data"] = data

    def _raw(self, name: str) -> Any:
        return vars(self)["_data"].get(name)

    def to_dict(self) -> dict[str, Any]:
        """This part of the command's JSON."""
        data: dict[str, Any] = vars(self)["_data"]
        return copy.deepcopy(data)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"`{name}` cannot be set: a result is read-only")

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (vars(self)["_data"],)

    def __repr__(self) -> str:
        fields = (f"{name}={getattr(self, name)!r}" for name in field_types(type(self)))
        return f"{type(self).__name__}({', '.join(fields)})"


class _Field:
    def __init__(self, doc: str, null: float) -> None:
        self.__doc__ = doc
        self._null = null

    def __set_name__(self, owner: type[Record], name: str) -> None:
        self._owner = owner
        self._name = name

    @cached_property
    def _hint(self) -> Any:
        return field_types(self._owner)[self._name]

    def __get__(self, record: Record | None, owner: type[Record]) -> Any:
        if record is None:
            return self
        value = _decode(self._hint, record._raw(self._name), self._null)
        # From now on the record's own entry hides this descriptor.
        vars(record)[self._name] = value
        return value


def field(doc: str, null: float = math.nan) -> Any:
    """Declares a field, which is decoded as its annotation says.

    JSON has only `null` for numbers that are not finite. Unless the field may be None, that becomes `null`.
    """
    return _Field(doc, null)


def field_types(kind: type[Record]) -> dict[str, Any]:
    """The fields that a kind of record declares, with their annotations."""
    hints = typing.get_type_hints(kind)
    return {name: hint for name, hint in hints.items() if isinstance(getattr(kind, name, None), _Field)}


def read_only(array: _Array) -> _Array:
    """A result hands out the same array every time, so a change to it would falsify the result."""
    array.flags.writeable = False
    return array


def _decode(hint: Any, value: Any, null: float) -> Any:
    if hint is float:
        return null if value is None else value
    if hint == Floats:
        return read_only(np.array([null if x is None else x for x in value], dtype=np.float64))
    if hint == Integers:
        # The only whole numbers that can be missing are the wavelengths of skipped stations.
        return read_only(np.array([k or 0 for k in value], dtype=np.int64))

    origin, parts = typing.get_origin(hint), typing.get_args(hint)
    if origin in (typing.Union, types.UnionType):
        return None if value is None else _decode(parts[0], value, null)
    if origin is list:
        # The JSON leaves some empty lists out.
        return [_decode(parts[0], item, null) for item in value or ()]
    if origin is tuple:
        return tuple(_decode(part, item, null) for part, item in zip(parts, value, strict=True))
    if origin is None and issubclass(hint, Record):
        return hint(value)
    return value

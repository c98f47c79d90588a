"""Between JSON's values and the types that a field is annotated with."""

import math
import reprlib
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin, get_type_hints

import numpy as np

from replication.checks import check_number

#: A number that may be missing, which JSON holds as null.
FloatOrNaN = Annotated[float, "NaN if missing"]

_IN_WORDS = {int: "a whole number", bool: "true or false", str: "text", dict: "an object"}


def to_json(value: Any) -> Any:
    if isinstance(value, (np.generic, np.ndarray)):
        value = value.tolist()
    if isinstance(value, (tuple, list)):
        return [to_json(entry) for entry in value]
    return None if isinstance(value, float) and math.isnan(value) else value


def from_json(name: str, value: Any, kind: Any) -> Any:
    """The value as the type `kind`, or an error that calls it `name`."""
    if kind == FloatOrNaN and value is None:
        return math.nan
    if kind is float or kind == FloatOrNaN:
        if not (type(value) is float and math.isfinite(value)):  # which is quicker to ask
            check_number(name, value)
        return value
    origin, arguments = get_origin(kind), get_args(kind)
    if origin in (Union, UnionType) and arguments[1:] == (NoneType,):
        return None if value is None else from_json(name, value, arguments[0])
    if kind is bool and value in (0, 1):
        return bool(value)
    if kind in _IN_WORDS and type(value) is not kind:
        raise TypeError(f"{name} must be {_IN_WORDS[kind]}, not {reprlib.repr(value)}")
    if origin is tuple or hasattr(kind, "_fields"):
        kinds = arguments if origin else tuple(get_type_hints(kind).values())
        return _tuple_from_json(name, value, kinds)
    if isinstance(value, list):  # of a type that only its own class can check
        return tuple(from_json(name, entry, Any) for entry in value)
    return value


def _tuple_from_json(name: str, value: Any, kinds: Any) -> tuple[Any, ...]:
    if not isinstance(value, (list, tuple)):
        raise TypeError(f"{name} must be a list, not {reprlib.repr(value)}")
    if ... in kinds:
        kinds = [kinds[0]] * len(value)
    if len(value) != len(kinds):
        raise ValueError(f"{name} must have {len(kinds)} entries, not {len(value)}")
    return tuple(from_json(f"{name}[{at}]", entry, kinds[at]) for at, entry in enumerate(value))

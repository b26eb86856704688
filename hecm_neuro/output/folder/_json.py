"""Typed values to JSON and back.

A dataclass is an object with a key for each field. The key is the field's name, unless the field states another with
`field(metadata={"json_key": ...})`. That lets a field be renamed while the files keep their format.
"""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import fields, is_dataclass
from functools import cache
from pathlib import Path
from types import UnionType
from typing import Any, Literal, TypeVar, Union, cast, get_args, get_origin, get_type_hints

import numpy as np

T = TypeVar("T")


@cache
def _json_keys(kind: Any) -> dict[str, str]:
    """The JSON key of each field of a dataclass, by the field's name."""
    return {field.name: field.metadata.get("json_key", field.name) for field in fields(kind)}


@cache
def _field_types(kind: Any) -> dict[str, Any]:
    return get_type_hints(kind)


def values_by_key(kind: Any, instance: object) -> dict[str, Any]:
    """What `instance` has in the fields of the dataclass `kind`, which may be a base of its class, by JSON key."""
    return {key: getattr(instance, name) for name, key in _json_keys(kind).items()}


def encode(value: Any) -> Any:
    """The value as dicts, lists and plain scalars. NaN and infinity become None, since strict JSON has neither."""
    if is_dataclass(value) and not isinstance(value, type):
        value = values_by_key(type(value), value)
    if isinstance(value, dict):
        return {key: encode(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [encode(item) for item in value]
    if isinstance(value, Path):
        return str(value)
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value


def decode_as(kind: type[T], document: Mapping[str, Any], **ready_fields: Any) -> T:
    """The dataclass `kind` from its JSON. A field that an older format lacks takes its default.

    `ready_fields` are the values, by name, of fields that the caller has decoded itself.
    """
    field_types = _field_types(cast(Any, kind))
    decoded = {
        name: _decode(field_types[name], document[key])
        for name, key in _json_keys(cast(Any, kind)).items()
        if key in document and name not in ready_fields
    }
    return kind(**decoded, **ready_fields)


def _decode(kind: Any, value: Any) -> Any:
    """A JSON value as the type annotation `kind` describes it. One that does not fit raises a TypeError."""
    origin = get_origin(kind)  # Of list[int], this is list, and the arguments are (int,).
    arguments = get_args(kind)
    if origin in (Union, UnionType):
        return _decode_union(arguments, value)
    if is_dataclass(kind) and isinstance(value, dict):
        return decode_as(cast(Any, kind), value)
    if origin in (list, tuple) and isinstance(value, list):
        return origin(_decode(arguments[0], item) for item in value)
    if origin is dict and isinstance(value, dict):
        return {key: _decode(arguments[1], item) for key, item in value.items()}
    if kind is float and isinstance(value, int | float | None):
        return math.nan if value is None else value
    if kind is Path and isinstance(value, str):
        return Path(value)
    if (origin is Literal and value in arguments) or (kind in (int, str, bool) and isinstance(value, kind)):
        return value
    raise TypeError(f"{value!r:.40} was found where {getattr(kind, '__name__', kind)} was expected")


def _decode_union(kinds: Sequence[Any], value: Any) -> Any:
    """An object becomes the dataclass whose keys differ least from its keys; another value, the first type to fit."""
    if value is None and type(None) in kinds:
        return None
    if isinstance(value, dict):
        candidates = [kind for kind in kinds if hasattr(kind, "__dataclass_fields__")]
        closest = min(candidates, key=lambda kind: len(set(_json_keys(kind).values()) ^ set(value)))
        return _decode(closest, value)
    for kind in kinds[:-1]:
        with suppress(TypeError):
            return _decode(kind, value)
    return _decode(kinds[-1], value)

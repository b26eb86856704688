"""Typed values to JSON and back.

A dataclass is an object with a key for each field. The key is the field's name, unless the field states another with
`field(metadata={"alias": ...})`. That lets a field be renamed while the files keep their format. Strict JSON has
neither NaN nor infinity, so both are written as null.
"""

import json
import math
from collections.abc import Mapping
from dataclasses import fields
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

T = TypeVar("T")


def _plain(value: Any) -> object:
    if isinstance(value, Path):
        return str(value)
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return {field.metadata.get("alias", field.name): getattr(value, field.name) for field in fields(value)}


def encode(value: Any) -> Any:
    """The value as dicts, lists and plain scalars."""
    return json.loads(json.dumps(value, default=_plain), parse_constant=lambda _: None)


def _with_null_as_nan(schema: Any) -> Any:
    """A schema of pydantic's in which a null that must be a number is NaN."""
    from pydantic_core import core_schema

    if isinstance(schema, list):
        return [_with_null_as_nan(part) for part in schema]
    if not isinstance(schema, dict):
        return schema
    if schema.get("type") == "float":
        return core_schema.no_info_before_validator_function(lambda value: math.nan if value is None else value, schema)
    return {key: _with_null_as_nan(part) for key, part in schema.items()}


@cache
def _validator(kind: Any) -> Any:
    """For a list of `kind`, since pydantic takes no options for a bare dataclass. Only reading needs its import."""
    from pydantic import TypeAdapter
    from pydantic_core import SchemaValidator

    adapter = TypeAdapter(list[kind], config={"arbitrary_types_allowed": True})
    return SchemaValidator(_with_null_as_nan(adapter.core_schema))


def decode_as(kind: type[T], document: Mapping[str, Any], **tables: Any) -> T:
    """The dataclass `kind` from its JSON, and from the `tables` among its fields.

    A field that an older format lacks takes its default. A value that does not fit its type raises a ValueError.
    """
    from pydantic import ValidationError

    try:
        return _validator(kind).validate_python([{**document, **tables}])[0]  # type: ignore[arg-type]
    except ValidationError as error:
        fault = error.errors()[0]
        raise ValueError(f"{'.'.join(map(str, fault['loc'][1:]))}: {fault['msg']}") from error

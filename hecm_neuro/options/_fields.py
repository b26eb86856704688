"""From a user's arguments to the fields of the settings, by the table."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from hecm_neuro._errors import InputError
from hecm_neuro.options._option import Option
from hecm_neuro.options._table import GROUPS, OPTIONS


def options_of(settings_class: type) -> dict[str, Option]:
    """The row that fills each field of a class of settings, by the field's name and in the fields' order."""
    return {
        field.name: option
        for field in fields(settings_class)
        for option in OPTIONS
        if f"{settings_class.__name__}.{field.name}" in (option.fills, option.also_fills)
    }


def stated_fields(settings_class: type, arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The checked value of each field of this class that the arguments state, by the field's name.

    `arguments` go by the options' keywords. One that is absent or None states nothing, so the class's default applies.
    """
    stated = {
        name: option
        for name, option in options_of(settings_class).items()
        if option.required or arguments.get(option.keyword) is not None
    }
    for group in GROUPS:
        if group.only_one and sum(option in group.options for option in stated.values()) > 1:
            raise InputError(group.only_one)
    return {name: _checked(option, arguments[option.keyword]) for name, option in stated.items()}


def _checked(option: Option, value: object) -> object:
    return bool(value) if option.is_switch else option.check(option.keyword, value)

"""How a record of results shows in a notebook: as a table of its fields."""

from dataclasses import fields, is_dataclass
from html import escape
from typing import Any

from hecm_neuro._verbatim import fit_for_markup

_MOST_ITEMS = 12  # Of a list. Some have an entry for each window or each possible count of errors.


def _as_html(value: Any) -> str:
    if is_dataclass(value):
        rows = (
            f"<tr><th>{field.name}</th><td>{_as_html(getattr(value, field.name))}</td></tr>" for field in fields(value)
        )
        return f"<table>{''.join(rows)}</table>"
    if isinstance(value, list | tuple):
        items = [_as_html(item) for item in value[:_MOST_ITEMS]]
        if len(value) > _MOST_ITEMS:
            items.append(f"and {len(value) - _MOST_ITEMS} more")
        if value and is_dataclass(value[0]):
            return f"<details><summary>{len(value)} in all</summary>{''.join(items)}</details>"
        return f"[{', '.join(items)}]"
    return f"{value:.4g}" if isinstance(value, float) else escape(fit_for_markup(str(value)))


class ShownAsTable:
    """A base for dataclasses that users hold."""

    def _repr_html_(self) -> str:
        return _as_html(self)

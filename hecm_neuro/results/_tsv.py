"""Tab-separated tables whose text a spreadsheet will not run."""

from io import StringIO
from pathlib import Path

import pandas as pd

from hecm_neuro._errors import printable

_MISSING = "n/a"
_RISKY = ("=", "+", "-", "@", "\t", "\r", "'")


def _guard(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_RISKY) else cell


def to_tsv(table: pd.DataFrame, rounded: bool = False) -> str:
    """Text that starts like a formula gets a leading apostrophe. Numbers keep six digits, unless `rounded` already."""
    text = [name for name in table if not pd.api.types.is_numeric_dtype(table[name])]
    guarded = table.assign(
        **{name: table[name].map({cell: _guard(cell) for cell in table[name].dropna().unique()}) for name in text}
    ).rename(columns=_guard)
    return printable(
        guarded.to_csv(
            sep="\t", index=False, na_rep=_MISSING, float_format=None if rounded else "%.6g", lineterminator="\n"
        )
    )


def write_tsv(table: pd.DataFrame, path: Path, rounded: bool = False) -> None:
    """Write `to_tsv` as UTF-8."""
    path.write_text(to_tsv(table, rounded), encoding="utf-8")


def read_tsv(path: Path | StringIO, numeric: list[str]) -> pd.DataFrame:
    """The inverse of `write_tsv`. Only the `numeric` columns are parsed, so that an id such as 004 stays as it is."""
    table = pd.read_csv(path, sep="\t", dtype=str, keep_default_na=False, na_values=[_MISSING])
    table = table.rename(columns=lambda name: name.removeprefix("'"))
    for name in table:
        cells = table[name]
        table[name] = pd.to_numeric(cells) if name in numeric else cells.map(lambda c: c.removeprefix("'"), "ignore")
    return table


def as_saved(table: pd.DataFrame) -> pd.DataFrame:
    """The table as it will be read back, so that results are the same before and after they are saved."""
    return read_tsv(StringIO(to_tsv(table)), numeric_columns(table))


def numeric_columns(table: pd.DataFrame) -> list[str]:
    """What `read_tsv` needs to be told."""
    return [str(name) for name in table if pd.api.types.is_numeric_dtype(table[name])]

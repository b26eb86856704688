"""Tab-separated tables whose text a spreadsheet will not run, and whose columns may have any name."""

import csv
from io import StringIO
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd

from hecm_neuro._errors import printable
from hecm_neuro._types import Array
from hecm_neuro._verbatim import all_digits
from hecm_neuro._vocabulary import COVARIATES, ID, is_our_column

_MISSING = "n/a"
_FIRST_WITH_EXPONENT = 999_999.5  # From here, six digits would cut a number's whole part.
# Text that starts with one of these is written behind an apostrophe, which reading takes off again.
_GUARDED_STARTS = (
    *("=", "+", "-", "@", "\t", "\r"),  # A spreadsheet may take the text for a formula.
    "'",  # Reading would take off the text's own apostrophe.
    "\ufeff",  # At the start of a file, reading would take it for a byte-order mark.
)


def _guard(cell: str) -> str:
    """Text that spells a missing value is guarded too, so that it is read as text."""
    return f"'{cell}" if cell.startswith(_GUARDED_STARTS) or cell == _MISSING else cell


def _unguard(cell: str) -> str:
    return cell.removeprefix("'")


def _six_digits(number: float) -> str:
    """Or the whole part, if that is longer."""
    return f"{number:.0f}" if abs(number) >= _FIRST_WITH_EXPONENT else f"{number:.6g}"


def _holds_given_numbers(table: pd.DataFrame, name: str) -> bool:
    """Whether a column has the user's numbers, and not ones that we computed.

    In a table with a row for each scan, those are the covariates and every column that is not ours. In any other, such
    as a figure's, they go by the name `value`.
    """
    if ID in table:
        return name in COVARIATES or not is_our_column(name)
    return name == "value"


def _as_texts(table: pd.DataFrame, name: str, rounded: bool = False) -> tuple[Array, list[str]]:
    """A column's distinct values as text, and each cell's position among them, which is -1 for a missing one."""
    codes, distinct = pd.factorize(table[name])
    if rounded or not pd.api.types.is_float_dtype(distinct):
        return codes, [str(cell) for cell in distinct]
    as_text = all_digits if _holds_given_numbers(table, str(name)) else _six_digits
    return codes, [as_text(number) for number in (distinct + 0.0).tolist()]  # The sum turns -0 into 0.


def to_tsv(table: pd.DataFrame, rounded: bool = False) -> str:
    """Text that starts like a formula gets a leading apostrophe.

    The user's numbers keep every digit. Ours keep six, unless they are `rounded` already.
    """
    header = [_guard(str(name)) for name in table]
    # Python 3.11 does not see that a carriage return needs quotes, and it would end the row when it is read.
    has_carriage_return = "\r" in "".join(header)
    columns = []
    for name in table:
        codes, texts = _as_texts(table, name, rounded)
        if not pd.api.types.is_numeric_dtype(table[name]):
            texts = [_guard(text) for text in texts]
            has_carriage_return |= "\r" in "".join(texts)
        columns.append(np.array([*texts, _MISSING], object)[codes])
    stream = StringIO()
    writer = csv.writer(
        stream, delimiter="\t", lineterminator="\n", quoting=csv.QUOTE_ALL if has_carriage_return else csv.QUOTE_MINIMAL
    )
    writer.writerows(chain([header], zip(*columns, strict=True)))
    return printable(stream.getvalue())


def write_tsv(table: pd.DataFrame, path: Path, rounded: bool = False) -> None:
    """Write `to_tsv` as UTF-8."""
    path.write_text(to_tsv(table, rounded), encoding="utf-8", newline="")


def read_tsv(path: Path, numeric: list[str]) -> pd.DataFrame:
    """The inverse of `write_tsv`. Only the `numeric` columns are parsed, so that an id such as 004 stays as it is."""
    with path.open(encoding="utf-8-sig", newline="") as stream:
        # pandas is not shown the header, since it renames a column without a name, and skips a line of blanks.
        header = next(csv.reader(stream, delimiter="\t"), None)
        body = stream.read()
    if header is None:
        raise ValueError("it is empty")
    names = [_unguard(name) for name in header]
    table = pd.read_csv(
        StringIO(body),
        sep="\t",
        names=names,
        dtype=str,
        keep_default_na=False,
        na_values=[_MISSING],
        engine="python" if "\0" in body else "c",  # Before pandas 3, the faster parser ends a cell at a NUL.
    )
    for name in names:
        cells = table[name]
        table[name] = (
            _as_numbers(cells) if name in numeric else cells.map(_unguard, na_action="ignore").astype(cells.dtype)
        )
    return table


def _as_numbers(cells: pd.Series) -> pd.Series:
    """Whole numbers if all are. pandas' own parser of fractions can be off in the last digit, and Python's is not."""
    numbers = cells.astype(object).astype(float)
    return pd.to_numeric(cells) if (numbers % 1 == 0).all() and not cells.str.contains("[.e]").any() else numbers


def as_saved(table: pd.DataFrame) -> pd.DataFrame:
    """The table as it will be read back, so that results are the same before and after they are saved."""
    columns = {}
    for name in table:
        codes, texts = _as_texts(table, name)
        if pd.api.types.is_numeric_dtype(table[name]):
            distinct = _as_numbers(pd.Series(texts, dtype=str))
        else:
            distinct = pd.Series(map(printable, texts), dtype=str)
        columns[printable(str(name))] = distinct.reindex(codes).reset_index(drop=True)
    return pd.DataFrame(columns)


def numeric_columns(table: pd.DataFrame) -> list[str]:
    """The names of the columns that `read_tsv` is to parse as numbers."""
    return [str(name) for name in table if pd.api.types.is_numeric_dtype(table[name])]

"""Excel workbooks."""

import warnings
import zipfile
from pathlib import Path
from typing import Any

from hecm_neuro._errors import InputError
from hecm_neuro.formats._limits import LINES, WORKBOOK_BYTES, file_size, too_large
from hecm_neuro.formats._text import Row

_CELLS = 20_000_000


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in (".xlsx", ".xlsm")


def _rows(path: Path, sheet: Any) -> list[Row]:
    sheet.reset_dimensions()  # A sheet's own claim may be the whole grid.
    rows, count = [], 0
    for line, values in enumerate(sheet.iter_rows(values_only=True), start=1):
        if (count := count + len(values)) > _CELLS or line > LINES:
            raise too_large(path, "more cells", f"{_CELLS:,}")
        if values.count(None) < len(values):
            rows.append(Row(line, ["" if cell is None else str(cell).strip() for cell in values]))
    width = max((len(row.cells) for row in rows), default=0)
    if width * len(rows) > _CELLS:
        raise too_large(path, f"{len(rows):,} rows of {width:,} cells", f"{_CELLS:,} cells")
    return [Row(row.line, row.cells + [""] * (width - len(row.cells))) for row in rows]


def read_sheets(path: Path) -> dict[str, list[Row]]:
    """The rows of each visible sheet that has a table, by its title."""
    from openpyxl import load_workbook

    file_size(path)
    try:
        with zipfile.ZipFile(path) as archive:
            if (size := sum(member.file_size for member in archive.infolist())) > WORKBOOK_BYTES:
                raise too_large(path, f"{size:,} bytes unpacked", f"{WORKBOOK_BYTES:,}")
        with path.open("rb") as stream, warnings.catch_warnings(action="ignore"):
            book = load_workbook(stream, read_only=True, data_only=True)
            sheets = {sheet.title: _rows(path, sheet) for sheet in book.worksheets if sheet.sheet_state == "visible"}
    except InputError:
        raise
    except Exception as error:  # The reader raises whatever its zip and XML parsers do.
        raise InputError(f"{path} is not a readable workbook ({error}). Save it again as .xlsx or CSV.") from error
    if not (tables := {title: rows for title, rows in sheets.items() if len(rows) > 1}):
        raise InputError(f"{path} has no sheet with a table. Export it again.")
    return tables

"""Excel workbooks."""

import warnings
import zipfile
from pathlib import Path
from typing import Any

from hecm_neuro._errors import InputError
from hecm_neuro.formats._limits import MAX_LINES, MAX_WORKBOOK_BYTES, file_size, refusing_damage, too_large
from hecm_neuro.formats._text import Row

# Of a sheet. Blank cells take no room in the file, so a stray cell in a far corner can make a small workbook unfold
# into billions of them.
_MAX_CELLS = 20_000_000
NO_TABLE = "it holds no table"


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in (".xlsx", ".xlsm")


def _rows(path: Path, sheet: Any) -> list[Row]:
    """The rows of a sheet that are not blank, all padded to one width."""
    sheet.reset_dimensions()  # The size that a sheet declares may be the whole grid.
    rows = []
    n_cells = 0
    for line, values in enumerate(sheet.iter_rows(values_only=True), start=1):
        n_cells += len(values)
        if n_cells > _MAX_CELLS or line > MAX_LINES:
            raise too_large(path, "too many cells", f"{_MAX_CELLS:,}")
        if values.count(None) < len(values):
            rows.append(Row(line, ["" if cell is None else str(cell).strip() for cell in values]))
    width = max((len(row.cells) for row in rows), default=0)
    if width * len(rows) > _MAX_CELLS:
        raise too_large(path, f"{len(rows):,} rows of {width:,} cells", f"{_MAX_CELLS:,} cells")
    return [Row(row.line, row.cells + [""] * (width - len(row.cells))) for row in rows]


def read_sheets(path: Path) -> tuple[dict[str, list[Row]], dict[str, str]]:
    """By title, the rows of each visible sheet that has a table, and why each other sheet is not read."""
    from openpyxl import load_workbook

    file_size(path)  # Refuses what is not a file.
    with refusing_damage(path, "workbook", "Save it again as .xlsx or CSV."):
        with zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
        if size > MAX_WORKBOOK_BYTES:
            raise too_large(path, f"{size:,} bytes unpacked", f"{MAX_WORKBOOK_BYTES:,}")
        with path.open("rb") as stream, warnings.catch_warnings(action="ignore"):
            book = load_workbook(stream, read_only=True, data_only=True)
            sheets = {sheet.title: _rows(path, sheet) for sheet in book.worksheets if sheet.sheet_state == "visible"}
            titles = book.sheetnames
    tables = {title: rows for title, rows in sheets.items() if len(rows) > 1}
    if not tables:
        raise InputError(f"{path} has no sheet with a table. Export it again.")
    others = [title for title in titles if title not in tables]
    return tables, {title: NO_TABLE if title in sheets else "it is hidden, or a chart" for title in others}

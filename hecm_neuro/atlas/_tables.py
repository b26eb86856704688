"""A user's table of regions."""

import re
from collections.abc import Iterable, Sequence
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hecm_neuro._errors import InputError, abbreviate, warn
from hecm_neuro._types import Array
from hecm_neuro.atlas._atlas import region_key, region_table
from hecm_neuro.atlas._codes import CODE_TITLES, find_code_column
from hecm_neuro.formats import (
    MAX_REGIONS,
    Row,
    chosen_column,
    find_column,
    find_columns,
    is_number,
    label_list,
    name_key,
    numeric_column,
    read_table,
    read_tables,
    read_text,
    stray_text,
)

# The titles that each column may have, the preferred one first.
_NAME_TITLES = ("name", "region", "region_name", "roi_name", "label_name", "label", "labels", "roi")
_OPTIONAL_TITLES = {
    "hemisphere": ("hemisphere", "hemi", "side"),
    "lobe": ("lobe", "network", "network_label", "network_name"),
}
_LIST_TITLES = ("name", "label", "labels", "region", "roi")  # Those that a bare list of names may have.
_BACKGROUND_NAMES = ("background", "unknown", "???", "clear label", "unclassified", "none")
_COLUMNS_OF_NUMBERS = re.compile(r"[,;|]-?\d|( +-?[\d.]+){3}")  # After a name: a code, or coordinates.
_MAX_ROWS = 10 * MAX_REGIONS  # A look-up table, such as FreeSurfer's, lists many more regions than one image has.
_NOT_MNI = re.compile(r"vox|index|tal|native")  # In the title of a coordinate: voxels, Talairach or a subject's space.
_COORDINATE_TITLE = re.compile(r"coord|mni|centroid|cent(er|re)|^cog|^[xyzijk]$|^[xyz](?![a-z])|(?<![a-z])[xyz]$")
# Coordinates that are never negative, and reach this, count voxels. In mm, no centre of AAL-116 has one above 74.
_MIN_VOXEL_INDEX = 80


def read_regions(path: Path, codes_in_image: Sequence[str] = ()) -> pd.DataFrame:
    """A table with a name or a code for each region, and optionally hemisphere, lobe or network, and coordinates.

    If it describes a label image, the `codes_in_image` show which of its columns has the codes.
    """
    table = _read_table_of_regions(path)
    code_column = find_code_column(table, codes_in_image)
    titled = list(find_columns(table, *_NAME_TITLES))
    # Ids such as ROI007 name regions, but code for nothing in an image. Numbers name them only if nothing else does.
    candidates = filter(None, (*titled, find_column(table, *CODE_TITLES)))
    with_words = [column for column in candidates if stray_text(table, column)]
    name_column = next(iter(with_words or titled), code_column)
    if name_column is None:
        raise InputError(
            f"{path} has no column of regions among {abbreviate(table.columns, 12)}. Rename the column that identifies "
            "the regions to 'name' or 'code'."
        )
    table = _without_background(table, name_column, code_column)
    if not 1 < len(table) <= _MAX_ROWS:
        raise InputError(f"{path} lists {len(table)} regions. Give a table with a row for each region of the atlas.")
    names = [" ".join(cell.split()) for cell in table[name_column]]
    _check_distinct(path, names, table.index)
    columns: dict[str, Any] = {}
    if code_column:
        _check_distinct(path, table[code_column], table.index)
        columns["code"] = [region_key(cell) for cell in table[code_column]]
    used = [code_column, name_column]
    for role, titles in _OPTIONAL_TITLES.items():
        if column := find_column(table, *titles):
            columns[role] = table[column].tolist()
            used.append(column)
    return region_table(names, **columns, **_coordinates(table, used))


def _read_table_of_regions(path: Path) -> pd.DataFrame:
    """The file's table, as text. Of a workbook, it is the first sheet that has names or codes."""
    labels = label_list(path) or _lines_of_names(path)
    tables = [read_table(path, labels)] if labels else read_tables(path, _with_header)
    return next((table for table in tables if find_column(table, *_NAME_TITLES, *CODE_TITLES)), tables[0])


def _lines_of_names(path: Path) -> list[Row] | None:
    """A text file of names alone, which may have spaces and commas. Any title, tab or leading code makes it a table."""
    if path.suffix.lower() != ".txt":
        return None
    lines = [Row(number, [line.strip()]) for number, line in enumerate(read_text(path).splitlines(), start=1)]
    lines = [row for row in lines if row.cells[0] and not row.cells[0].startswith("#")]
    words = [re.split(r"[\s,;|]+", row.cells[0]) for row in lines]
    if not lines or any("\t" in row.cells[0] for row in lines) or any(is_number(of_line[0]) for of_line in words):
        return None
    only_in_first = set(words[0]).difference(*words[1:2])  # "Region 1" is no title above "Region 2".
    has_title = any(name_key(word) in map(name_key, (*_NAME_TITLES, *CODE_TITLES)) for word in only_in_first)
    has_more_columns = all(_COLUMNS_OF_NUMBERS.search(row.cells[0]) for row in lines[1:])
    return None if has_title or has_more_columns else [Row(0, ["name"]), *lines]


def _with_header(rows: list[Row]) -> list[Row]:
    """Give titles to a list of codes and names, as FreeSurfer's and MRIcron's are, or to one of names alone."""
    rows = [row for row in rows if any(row.cells)]
    listed = [row for row in rows if not row.comment]
    if all(len(row.cells) >= 2 and is_number(row.cells[0]) and not is_number(row.cells[1]) for row in listed):
        widths = {len(row.cells) for row in listed}
        has_split_names = len(widths) > 1 and not any(is_number(cell) for row in listed for cell in row.cells[1:])
        names = [", ".join(filter(None, row.cells[1:])) if has_split_names else row.cells[1] for row in listed]
        regions = [Row(row.line, [row.cells[0], name]) for row, name in zip(listed, names, strict=True)]
        return [Row(0, ["code", "name"]), *regions]
    if all(len(row.cells) == 1 for row in listed) and name_key(listed[0].cells[0]) not in _LIST_TITLES:
        return [Row(0, ["name"]), *listed]
    return rows


def _without_background(table: pd.DataFrame, name_column: str, code_column: str | None) -> pd.DataFrame:
    """Drop the row that is named as the background, if it has the code 0 or, without codes, comes first."""
    named_so = table[name_column].str.casefold().isin(_BACKGROUND_NAMES)
    placed_so = (table[code_column] == "0") if code_column else (table.index == table.index[0])
    return table[~(named_so & placed_so)]


def _check_distinct(path: Path, names_or_codes: Iterable[str], lines: pd.Index) -> None:
    keys = pd.Series([region_key(value) for value in names_or_codes])
    is_faulty = keys.duplicated() | (keys == "")
    if is_faulty.any():
        faulty_lines = abbreviate(lines[is_faulty.to_numpy()])
        raise InputError(
            f"{path} has an empty or repeated region on line {faulty_lines}. Give each region a name of its own."
        )


def _coordinates(table: pd.DataFrame, used: Sequence[str | None]) -> dict[str, Array]:
    """The regions' x, y and z in MNI space, if the table has them. `used` are the columns that are something else."""
    coordinates = _coordinates_in_three_columns(table) or _coordinates_in_one_column(table)
    if coordinates:
        return coordinates
    signed = [name for name, cells in table.items() if any(cell.startswith("-") and is_number(cell) for cell in cells)]
    unused = [name for name in table if name not in used and (_COORDINATE_TITLE.search(name.lower()) or name in signed)]
    if unused:
        warn(
            f"{table.attrs['path']} has columns that look like coordinates and were not used: {abbreviate(unused, 9)}. "
            "For a glass brain, give MNI millimetres in columns named x, y and z."
        )
    return {}


def _coordinates_in_three_columns(table: pd.DataFrame) -> dict[str, Array]:
    for triple in _coordinate_triples(list(table.columns)):
        if not _NOT_MNI.search(triple[0].lower()):
            values = np.array([numeric_column(table, chosen_column(table, column, "--atlas")) for column in triple])
            if (values < 0).any() or np.nanmax(values, initial=0) < _MIN_VOXEL_INDEX:
                return dict(zip("xyz", values, strict=True))
    return {}


def _coordinate_triples(columns: Sequence[str]) -> list[list[str]]:
    """Sets of three columns whose names differ only in x, y and z, or in R, A and S. Those that say MNI come first."""
    column_by_key = {name_key(column): column for column in columns}
    triples = []
    for key, axes in product(column_by_key, ("xyz", "ras")):
        for letter in re.finditer(axes[0], key):
            siblings = [key[: letter.start()] + axis + key[letter.end() :] for axis in axes]
            if all(sibling in column_by_key for sibling in siblings):
                triples.append([column_by_key[sibling] for sibling in siblings])
    return sorted(triples, key=lambda triple: "mni" not in triple[0].lower())


def _coordinates_in_one_column(table: pd.DataFrame) -> dict[str, Array]:
    """From cells such as "(-38, 7.5, 52)"."""
    for name, cells in table.items():
        if re.search(r"coord|mni|xyz", str(name).lower()):
            points = [re.findall(r"[-+]?\d+(?:\.\d+)?", cell.replace("\N{MINUS SIGN}", "-")) for cell in cells]
            if all(len(point) == 3 for point in points):
                return dict(zip("xyz", np.array(points, dtype=float).T, strict=True))
    return {}

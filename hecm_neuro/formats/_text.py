"""Text tables as people, Windows and spreadsheets save them. Every reader of text goes through here."""

import csv
import re
import unicodedata
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from math import inf
from pathlib import Path

from charset_normalizer import CharsetMatch, from_bytes

from hecm_neuro._errors import InputError, warn
from hecm_neuro.formats._limits import MAX_LINE_BYTES, MAX_LINES, MAX_TEXT_BYTES, file_size, too_large

# Windows' Western, Central European, Cyrillic, Japanese, Korean and Chinese encodings. Offered all that it knows,
# charset-normalizer takes many a table for a rare one.
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp932", "cp949", "gb18030"]
_WIDE_ENCODINGS = ["utf_16", "utf_16_le", "utf_16_be", "utf_32"]
_MAX_MESS = 0.2  # charset-normalizer's own bound on a plausible reading.
_DOS_END_OF_FILE = "\x1a"
# For str.translate, which deletes them: a byte-order mark, a zero-width space and the marks of writing direction.
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f" + _DOS_END_OF_FILE))
_DELIMITERS = "\t;|,"  # In a tie the earlier one wins, since a comma may be a decimal mark.
# The delimiter is chosen from a sample, so that a long file is split only once. More lines are looked at than are
# needed, to get past comments at the top.
_SAMPLE_LINES = 60
_LINES_SEARCHED_FOR_SAMPLE = 200
# As in #DIV/0! and #NAME?, which are no comments; their translations, such as #NV and #N/D; and LibreOffice's Err:502.
_SHEET_ERROR = re.compile(r"#[¡¿]?[^\W_a-z][^\sa-z]*[!?]|#NV|#N/[A-Z]|Err:\d{3}")
_SPACED_DECIMAL_COMMAS = re.compile(r"\s*[-+]?\d+,\d+(?:[eE][-+]?\d+)?\s+[-+]?\d+,\d")  # As in "0,25 1,5".
_WEB_PAGE = re.compile(r"\s*<(!doctype|html|\?xml|head|body)", re.IGNORECASE)
_SETTINGS_HASH = re.compile(r'_hash-[0-9a-f+]+(?=[\t,"\n]|$)')  # XCP-D's multiverse layout ends each name with this.
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?\n')  # A first line by which Excel is told the delimiter.


@dataclass(frozen=True)
class Row:
    """The cells of one line. A comment's cells have lost their leading #."""

    line: int
    cells: list[str]
    comment: bool = False


def read_bytes(path: Path) -> bytes:
    """A text file's content. One that cannot be read, or is beyond the limits, is refused."""
    size = file_size(path)
    if size > MAX_TEXT_BYTES:
        raise too_large(path, f"{size:,} bytes", f"{MAX_TEXT_BYTES:,} for text")
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Check the path and its permissions.") from error
    if size > MAX_LINES and max(data.count(b"\n"), data.count(b"\r")) > MAX_LINES:
        raise too_large(path, "too many lines", f"{MAX_LINES:,}")
    # Overlapping stretches must each hold a line's end. That finds a line well over the limit without splitting any.
    for start in range(0, size - MAX_LINE_BYTES, MAX_LINE_BYTES // 2):
        if all(data.find(line_end, start, start + MAX_LINE_BYTES) < 0 for line_end in (b"\n", b"\r")):
            raise too_large(path, "a line that is too long", f"{MAX_LINE_BYTES:,} bytes")
    return data


def read_text(path: Path) -> str:
    """The text of a file, with its accents composed and without invisible marks."""
    text = _decoded(path, read_bytes(path))
    return unicodedata.normalize("NFC", text).translate(_INVISIBLE)


def _decoded(path: Path, data: bytes) -> str:
    """UTF-8 as it is, and anything else as charset-normalizer reads it. A code page is a guess, and gets a warning."""
    # Valid UTF-8 is not put to the guess, which takes it for a code page where cells are single Cyrillic letters.
    if b"\0" not in data:
        with suppress(UnicodeDecodeError):
            return data.decode()
    # There is no threshold, since a table of numbers can look like a mess in every encoding.
    readings = from_bytes(data, cp_isolation=_WIDE_ENCODINGS + _CODE_PAGES, threshold=inf)
    reading = min(readings, key=_implausibility, default=None)
    if reading is None or "\0" in str(reading):
        raise InputError(f"{path} is not a text file, or is damaged. Save it again as CSV or TSV.")
    if reading.encoding in _CODE_PAGES:
        encoding = "cp1252" if _is_western(reading) else reading.encoding
        warn(f"{path} is not valid UTF-8 and was read as {encoding}. If names look wrong, save it as UTF-8.")
    return str(reading)


def _is_western(reading: CharsetMatch) -> bool:
    return "cp1252" in reading.could_be_from_charset


def _implausibility(reading: CharsetMatch) -> tuple[bool, bool]:
    """A key that puts the Western reading first unless it is a mess, and leaves the others in the library's order.

    A table has too few words to tell its language by: the library's own choice reads most French ones as Czech.
    """
    return reading.chaos > _MAX_MESS, not _is_western(reading)


def read_rows(path: Path) -> list[Row]:
    """The non-blank lines of a delimited text file."""
    text = read_text(path)
    if _WEB_PAGE.match(text[:100]):
        raise InputError(f"{path} is a web page, not data: a download went wrong. Fetch it again.")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = _SETTINGS_HASH.sub("", text) if "_hash-" in text else text
    lines = [line + "\n" for line in text.split("\n")]
    declared = _DECLARED_DELIMITER.fullmatch(lines[0])
    if declared:
        lines[0] = "\n"  # It stays as a blank, so that the other lines keep their numbers.
    try:
        delimiter = declared[1] if declared else _guess_delimiter(lines)
        split_lines = _split(lines, delimiter)
    except csv.Error as error:
        raise InputError(f"{path} is not a table ({error}). Check for a quote that is never closed.") from error
    rows = [
        _row(line, [cell.strip() for cell in cells])
        for line, cells in split_lines
        if len(cells) > 1 or "".join(cells).strip()
    ]
    if not rows:
        raise InputError(f"{path} is empty. Export it again, or leave it out.")
    if "\n" in "".join(rows[-1].cells) and text.count('"') % 2:
        raise InputError(f"{path} has a quote that is never closed, which swallows the lines after it. Remove it.")
    return rows


def _split(lines: list[str], delimiter: str) -> list[tuple[int, list[str]]]:
    """The line number and cells of each row. The delimiter " " stands for any run of spaces and tabs."""
    if delimiter == " ":
        lines = [line.strip().replace("\t", " ") for line in lines]
    csv.field_size_limit(max(csv.field_size_limit(), 2 * MAX_LINE_BYTES))  # A wrong delimiter makes a line one cell.
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=False)
    return [(reader.line_num, cells) for cells in reader]


def _guess_delimiter(lines: list[str]) -> str:
    """The separator that splits most lines into the same number of cells; spaces only if no other does."""
    top = lines[:_LINES_SEARCHED_FOR_SAMPLE]
    sample = [line for line in top if line.strip() and not line.lstrip().startswith("#")][:_SAMPLE_LINES]
    n_lines_alike = {}  # For each delimiter that splits most lines, how many it splits to its commonest width.
    for delimiter in _DELIMITERS + " ":
        widths = Counter(len(cells) for _, cells in _split(sample, delimiter) if len(cells) > 1)
        if widths.total() > len(sample) / 2:
            n_lines_alike[delimiter] = max(widths.values())
    if sample and _SPACED_DECIMAL_COMMAS.match(sample[-1]):
        n_lines_alike.pop(",", None)
    last_resort = " " if n_lines_alike.pop(" ", None) else ","
    return max(n_lines_alike, key=n_lines_alike.__getitem__, default=last_resort)


def _row(line: int, cells: list[str]) -> Row:
    is_comment = cells[0].startswith("#") and not is_missing(cells[0]) and not is_sheet_error(cells[0])
    if not is_comment:
        return Row(line, cells)
    if cells[0] == "#":
        cells = cells[1:] or [""]
    return Row(line, [cell.lstrip("# ") for cell in cells], comment=True)


def is_sheet_error(cell: str) -> bool:
    """Whether a cell is what a spreadsheet shows where its formula failed."""
    return bool(_SHEET_ERROR.fullmatch(cell))


def is_missing(cell: str) -> bool:
    """Whether a cell is one of the usual spellings of "no value"."""
    return cell.lower() in ("", "n/a", "na", "nan", "-nan", "#n/a", "<na>", "null", ".", "-", "--", "?")

"""Text tables as people, Windows and spreadsheets save them. Every reader of text goes through here."""

import codecs
import csv
import re
import unicodedata
import warnings
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from hecm_neuro._errors import InputError, InputWarning
from hecm_neuro.formats._limits import LINE_BYTES, LINES, TEXT_BYTES, file_size, too_large

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp932", "cp949", "gb18030", "mac_roman"]
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a"))
_SHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]")
_SPACED_NUMBERS = re.compile(r"\s*[-+]?\d+,\d+(?:[eE][-+]?\d+)?\s+[-+]?\d+,\d")


@dataclass(frozen=True)
class Row:
    """The cells of one line. A comment's cells have lost their leading #."""

    line: int
    cells: list[str]
    comment: bool = False


def read_bytes(path: Path) -> bytes:
    """A text file's content, or a message."""
    if (size := file_size(path)) > TEXT_BYTES:
        raise too_large(path, f"{size:,} bytes", f"{TEXT_BYTES:,} for text")
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Check the path and its permissions.") from error
    if size > LINES and max(data.count(b"\n"), data.count(b"\r")) > LINES:
        raise too_large(path, "more lines", f"{LINES:,}")
    for start in range(0, size - LINE_BYTES, LINE_BYTES // 2):
        if all(data.find(end, start, start + LINE_BYTES) < 0 for end in (b"\n", b"\r")):
            raise too_large(path, "a longer line", f"{LINE_BYTES:,} bytes")
    return data


def decode(path: Path) -> str:
    """The text of a file, by its byte-order mark, as UTF-8, or in the likeliest Windows code page."""
    data = read_bytes(path)
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:200].count(0) > len(data[:200]) // 4:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = _decode_code_page(path, data) if encoding == "utf-8" and 0 not in data else "\0"
    if "\0" in text:
        raise InputError(f"{path} is not a text file, or is damaged. Save it again as CSV or TSV.")
    return text.replace("\x1a", "") if text.isascii() else unicodedata.normalize("NFC", text).translate(_INVISIBLE)


def _decode_code_page(path: Path, data: bytes) -> str:
    from charset_normalizer import from_bytes

    # Western text has too few accents for detection to tell, so it wins unless whole words are outside ASCII.
    guess = from_bytes(data, cp_isolation=_CODE_PAGES).best() if re.search(rb"[\x80-\xff]{3}", data) else None
    encoding = guess.encoding if guess else "cp1252"
    lenient = data.decode(errors="replace")
    if 3 * lenient.count("\ufffd") <= sum(not letter.isascii() for letter in lenient):  # UTF-8 with a stray byte.
        encoding = "utf-8"
    message = f"{path} is not valid UTF-8 and was read as {encoding}. If names look wrong, save it as UTF-8."
    warnings.warn(message, InputWarning, stacklevel=2)
    return data.decode(encoding, errors="replace")


def _split(lines: list[str], delimiter: str) -> list[tuple[int, list[str]]]:
    if delimiter == " ":
        lines = [line.strip().replace("\t", " ") for line in lines]
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=False)
    return [(reader.line_num, cells) for cells in reader]


def _delimiter(lines: list[str]) -> str:
    """The separator that splits most lines into the same number of cells; spaces only if no other does."""
    sample = [line for line in lines[:200] if line.strip() and not line.lstrip().startswith("#")][:60]
    splitting, evenness = {}, {}
    for delimiter in "\t;|, ":
        widths = Counter(len(cells) for _, cells in _split(sample, delimiter) if len(cells) > 1)
        splitting[delimiter], evenness[delimiter] = 2 * widths.total() > len(sample), max(widths.values(), default=0)
    if sample and _SPACED_NUMBERS.match(sample[-1]):
        splitting[","] = False
    marks = [delimiter for delimiter in "\t;|," if splitting[delimiter]]
    return max(marks, key=evenness.__getitem__, default=" " if splitting[" "] else ",")


def read_rows(path: Path) -> list[Row]:
    """The non-blank lines of a delimited text file."""
    text = decode(path)
    if re.match(r"\s*<(!doctype|html|\?xml|head|body)", text[:100], re.IGNORECASE):
        raise InputError(f"{path} is a web page, not data: a download went wrong. Fetch it again.")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    lines = [line + "\n" for line in text.split("\n")]
    declared = re.fullmatch(r'"?sep=(.)"?\n', lines[0])
    if declared:
        lines[0] = "\n"
    try:
        split = _split(lines, declared[1] if declared else _delimiter(lines))
    except csv.Error as error:
        raise InputError(f"{path} is not a table ({error}). Check for a quote that is never closed.") from error
    rows = [
        _row(line, [cell.strip() for cell in cells])
        for line, cells in split
        if len(cells) > 1 or "".join(cells).strip()
    ]
    if not rows:
        raise InputError(f"{path} is empty. Export it again, or leave it out.")
    if "\n" in "".join(rows[-1].cells) and text.count('"') % 2:
        raise InputError(f"{path} has a quote that is never closed, which swallows the lines after it. Remove it.")
    return rows


def _row(line: int, cells: list[str]) -> Row:
    if not cells[0].startswith("#") or is_missing(cells[0]) or _SHEET_ERROR.fullmatch(cells[0]):
        return Row(line, cells)
    return Row(line, [cell.lstrip("# ") for cell in (cells[1:] if cells[0] == "#" else cells)] or [""], comment=True)


def is_missing(cell: str) -> bool:
    """Whether a cell is one of the usual spellings of "no value"."""
    return cell.lower() in ("", "n/a", "na", "nan", "-nan", "#n/a", "<na>", "null", ".", "-", "--", "?")


def commonest_width(rows: list[Row]) -> int:
    """The number of cells that most rows have; the larger in a tie."""
    return max(Counter(len(row.cells) for row in rows).items(), key=lambda item: item[::-1])[0]

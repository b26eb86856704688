"""Files: one in, an array or a table out. It owns every file format, and knows nothing of cohorts."""

from hecm_neuro.formats._matrix import SUFFIXES, Matrix, read_matrix
from hecm_neuro.formats._nifti import is_image, load_image
from hecm_neuro.formats._numbers import is_number, to_numbers
from hecm_neuro.formats._table import find_column, numbers, plain, read_table, require_column, stray_text
from hecm_neuro.formats._text import Row, decode, read_bytes, read_rows

__all__ = [
    "SUFFIXES",
    "Matrix",
    "Row",
    "decode",
    "find_column",
    "is_image",
    "is_number",
    "load_image",
    "numbers",
    "plain",
    "read_bytes",
    "read_matrix",
    "read_rows",
    "read_table",
    "require_column",
    "stray_text",
    "to_numbers",
]

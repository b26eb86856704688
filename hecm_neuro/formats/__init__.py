"""Files: one in, an array or a table out. It owns every file format, and knows nothing of cohorts."""

from hecm_neuro.formats._bids import entities, inherited, stem
from hecm_neuro.formats._cifti import DENSE, LABELS, DenseAtlas, dense_seconds
from hecm_neuro.formats._label_lists import label_list
from hecm_neuro.formats._limits import REGIONS, check_scan
from hecm_neuro.formats._matrix import Matrix, mirrored, real
from hecm_neuro.formats._nifti import is_image, load_image, open_image
from hecm_neuro.formats._numbers import is_number, to_numbers
from hecm_neuro.formats._numpy import read_archive
from hecm_neuro.formats._registry import ending_of, endings, read_matrices
from hecm_neuro.formats._table import (
    find_column,
    frame_as_table,
    numbers,
    plain,
    read_table,
    read_tables,
    require_column,
    stray_text,
)
from hecm_neuro.formats._text import Row, decode, read_bytes, read_rows

__all__ = [
    "DENSE",
    "LABELS",
    "REGIONS",
    "DenseAtlas",
    "Matrix",
    "Row",
    "check_scan",
    "decode",
    "dense_seconds",
    "ending_of",
    "endings",
    "entities",
    "find_column",
    "frame_as_table",
    "inherited",
    "is_image",
    "is_number",
    "label_list",
    "load_image",
    "mirrored",
    "numbers",
    "open_image",
    "plain",
    "read_archive",
    "read_bytes",
    "read_matrices",
    "read_rows",
    "read_table",
    "read_tables",
    "real",
    "require_column",
    "stem",
    "stray_text",
    "to_numbers",
]

"""Files: one in, an array or a table out. It owns every file format, and knows nothing of cohorts."""

from hecm_neuro.formats._bids import (
    SUBJECT_FOLDER_DEPTH,
    dataset_root,
    entities,
    files_of_subject,
    inherited_files,
    stem,
)
from hecm_neuro.formats._cifti import DENSE_LABELS_ENDING, DENSE_SERIES_ENDING, DenseAtlas, dense_repetition_time
from hecm_neuro.formats._flattened import regions_of_triangle, triangle_error, unflattened
from hecm_neuro.formats._label_lists import label_list
from hecm_neuro.formats._limits import MAX_REGIONS, check_scan, is_broken_link
from hecm_neuro.formats._matrix import Matrix, as_floats, as_symmetric
from hecm_neuro.formats._nifti import is_image, is_time_courses, load_image, open_image
from hecm_neuro.formats._numbers import is_number, to_numbers
from hecm_neuro.formats._numpy import read_archive
from hecm_neuro.formats._origins import Origin, Origins, origins_of, place, source_of
from hecm_neuro.formats._registry import ENDINGS, ending_of, read_matrices
from hecm_neuro.formats._table import (
    chosen_column,
    find_column,
    find_columns,
    frame_as_table,
    name_key,
    numeric_column,
    read_table,
    read_tables,
    require_column,
    stray_text,
    unrepeated_columns,
)
from hecm_neuro.formats._text import Row, read_bytes, read_rows, read_text

__all__ = [
    "DENSE_LABELS_ENDING",
    "DENSE_SERIES_ENDING",
    "ENDINGS",
    "MAX_REGIONS",
    "SUBJECT_FOLDER_DEPTH",
    "DenseAtlas",
    "Matrix",
    "Origin",
    "Origins",
    "Row",
    "as_floats",
    "as_symmetric",
    "check_scan",
    "chosen_column",
    "dataset_root",
    "dense_repetition_time",
    "ending_of",
    "entities",
    "files_of_subject",
    "find_column",
    "find_columns",
    "frame_as_table",
    "inherited_files",
    "is_broken_link",
    "is_image",
    "is_number",
    "is_time_courses",
    "label_list",
    "load_image",
    "name_key",
    "numeric_column",
    "open_image",
    "origins_of",
    "place",
    "read_archive",
    "read_bytes",
    "read_matrices",
    "read_rows",
    "read_table",
    "read_tables",
    "read_text",
    "regions_of_triangle",
    "require_column",
    "source_of",
    "stem",
    "stray_text",
    "to_numbers",
    "triangle_error",
    "unflattened",
    "unrepeated_columns",
]

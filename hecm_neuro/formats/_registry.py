"""The formats of scans, each with its reader."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from hecm_neuro._errors import InputError, abbreviate
from hecm_neuro.formats._afni import read_netcc, read_netts
from hecm_neuro.formats._cifti import read_parcellated
from hecm_neuro.formats._delimited import read_delimited
from hecm_neuro.formats._flattened import unflattened
from hecm_neuro.formats._limits import check_scan, file_size
from hecm_neuro.formats._matlab import read_matlab
from hecm_neuro.formats._matrix import Matrix
from hecm_neuro.formats._nifti import is_time_courses, read_time_courses
from hecm_neuro.formats._numpy import read_numpy

# The names of files that always have a row for each volume: BIDS', DPABI's and those of FSL's dual regression.
_TIME_IN_ROWS = re.compile(r"sub-.*_timeseries\.(tsv|npy)|ROISignals.*|dr_stage1_subject\d+\.txt")

_READERS = {  # By the ending of a file's name, in lower case. Messages list them in this order.
    ".1d": read_delimited,
    ".csv": read_delimited,
    ".mat": read_matlab,
    ".netcc": read_netcc,
    ".netts": read_netts,
    ".npy": read_numpy,
    ".npz": read_numpy,
    ".pconn.nii": read_parcellated,
    ".ptseries.nii": read_parcellated,
    ".tsv": read_delimited,
    ".txt": read_delimited,
}
ENDINGS = tuple(_READERS)


def ending_of(path: Path) -> str | None:
    """Which of the `ENDINGS` a file has, if any."""
    if is_time_courses(path):
        return path.suffix.lower()
    return next(filter(path.name.lower().endswith, ENDINGS), None)


def read_matrices(path: Path) -> list[Matrix]:
    """The scan in a file, or all scans of a file that holds a cohort."""
    ending = ending_of(path)
    if ending is None:
        raise InputError(
            f"{path} is not a kind of file that can be read. Give {abbreviate(ENDINGS, 20)} or NIfTI files."
        )
    file_size(path)  # Refuses what is not a file.
    read = read_time_courses if is_time_courses(path) else _READERS[ending]
    with np.errstate(all="ignore"):
        matrices = [matrix for as_stored in read(path) for matrix in unflattened(as_stored)]
    for matrix in matrices:
        if matrix.values.ndim != 2 or min(matrix.values.shape) < 2:
            raise InputError(
                f"{path} holds an array of shape {matrix.values.shape}. Give a table of volumes by regions."
            )
        check_scan(path, matrix.values.shape)
    if _TIME_IN_ROWS.fullmatch(path.name):
        return [matrix if matrix.row_names else replace(matrix, time_in_rows=True) for matrix in matrices]
    return matrices

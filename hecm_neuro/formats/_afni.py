"""What AFNI's 3dNetCorr writes: series with a row for each region, and matrices of correlation."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from hecm_neuro._errors import InputError
from hecm_neuro.formats._delimited import read_delimited
from hecm_neuro.formats._matrix import Matrix
from hecm_neuro.formats._text import decode

ENDINGS = (".netts", ".netcc")


def _correlations(path: Path) -> Matrix:
    """After the counts come the regions' labels, if any, their codes, and matrices that each follow a title."""
    lines = [line.strip() for line in decode(path).splitlines() if line.strip()]
    try:
        first = lines.index("# CC") + 1
        heads = [line.split() for line in lines[:first] if not line.startswith("#")]
        values = np.loadtxt(lines[first : first + len(heads[-1])], comments=None, ndmin=2)
        if values.shape != (len(heads[0]),) * 2:
            raise ValueError("its matrix is cut short")
    except (ValueError, IndexError) as error:
        raise InputError(f"{path} is not a whole .netcc file with a CC matrix. Run 3dNetCorr again.") from error
    return Matrix(path, values, heads[0], heads[0])


def read(path: Path) -> list[Matrix]:
    if path.suffix.lower() == ".netcc":
        return [_correlations(path)]
    series = replace(read_delimited(path).transposed(), time_in_rows=True)
    if (beside := path.with_suffix(".netcc")).is_file():  # Only that file has the regions' labels.
        names = _correlations(beside).column_names or []
        series = replace(series, column_names=names) if len(names) == series.values.shape[1] else series
    return [series]

"""What AFNI's 3dNetCorr writes: series with a row for each region, and matrices of correlation."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from hecm_neuro._errors import InputError
from hecm_neuro.formats._delimited import read_delimited
from hecm_neuro.formats._matrix import Matrix
from hecm_neuro.formats._text import read_text


def _labels(line: str) -> list[str]:
    """3dNetCorr separates them by tabs, so they may hold spaces."""
    return [label.strip() for label in line.split("\t")] if "\t" in line else line.split()


def read_netcc(path: Path) -> list[Matrix]:
    """The matrix of Pearson correlations in a .netcc file.

    The file has comments with counts, a line of the regions' labels if they have any, and a line of their codes. Then
    come the matrices, each under a title such as "# CC".
    """
    lines = [line.strip() for line in read_text(path).splitlines() if line.strip()]
    try:
        start = lines.index("# CC") + 1
        headers = [_labels(line) for line in lines[:start] if not line.startswith("#")]
        names = headers[0]  # The labels, or else the codes.
        codes = headers[-1]
        values = np.loadtxt(lines[start : start + len(codes)], comments=None, ndmin=2)
        if values.shape != (len(names), len(names)):
            raise ValueError("its matrix is cut short")
    except (ValueError, IndexError) as error:
        raise InputError(f"{path} is not a whole .netcc file with a CC matrix. Run 3dNetCorr again.") from error
    return [Matrix(path, values, column_names=names, row_names=names, holds="r")]


def read_netts(path: Path) -> list[Matrix]:
    series = replace(read_delimited(path)[0].transposed(), time_in_rows=True)
    netcc = path.with_suffix(".netcc")  # Only that file has the regions' labels.
    if netcc.is_file():
        names = read_netcc(netcc)[0].column_names or []
        if len(names) == series.values.shape[1]:
            series = replace(series, column_names=names)
    return [series]

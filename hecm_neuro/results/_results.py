"""The results folder."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np
import pandas as pd

from hecm_neuro._errors import InputError
from hecm_neuro._types import Array
from hecm_neuro.results._cohort import CohortRecord
from hecm_neuro.results._folder import Format
from hecm_neuro.results._tsv import numeric_columns, read_tsv, write_tsv

PAGE = "report.html"
RESULTS = Format(
    "results",
    1,
    (PAGE, "assignments.tsv", "model.npz", "graphs", "graphs/cluster-[0-9]*.tsv", "graphs/cluster-[0-9]*.graphml"),
)


@dataclass(frozen=True)
class Results:
    """A run as its folder holds it. `summary` is results.json, and `arrays` is model.npz."""

    cohort: CohortRecord
    summary: dict[str, Any]
    assignments: pd.DataFrame
    arrays: dict[str, Array]

    @property
    def n_clusters(self) -> int:
        return len(self.summary["cluster_sizes"])


def write_results(folder: Path, results: Results) -> None:
    """Write all but the page and the graphs, which are drawn from this."""
    columns = {"numeric_columns": numeric_columns(results.assignments)}
    RESULTS.describe(folder, {**results.summary, **columns, **results.cohort.to_json()})
    write_tsv(results.assignments, folder / "assignments.tsv")
    np.savez(folder / "model.npz", **results.arrays)  # type: ignore[arg-type]


def read_results(folder: Path) -> Results:
    """Open a results folder of any released version."""
    summary = RESULTS.read(folder)
    try:
        with np.load(folder / "model.npz", allow_pickle=False) as stored:
            arrays = dict(stored)
        assignments = read_tsv(folder / "assignments.tsv", summary["numeric_columns"])
        if len(assignments) != summary["n_subjects"] or len(arrays["averages"]) != len(summary["cluster_sizes"]):
            raise ValueError("its files are not from one run")
        return Results(CohortRecord.from_json(summary), summary, assignments, arrays)
    except (OSError, ValueError, KeyError, TypeError, EOFError, BadZipFile) as error:
        raise InputError(f"{folder} is damaged ({error}). Restore it from a copy, or run again.") from error

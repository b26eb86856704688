"""The results folder."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import pandas as pd

from hecm_neuro.cohort import People
from hecm_neuro.output._analysis import AnyAnalysis
from hecm_neuro.output._results import Results
from hecm_neuro.output.folder import (
    ACCOUNT,
    Format,
    decode_as,
    numeric_columns,
    read_cohort,
    read_tsv,
    reading,
    write_cohort,
    write_tsv,
)
from hecm_neuro.study import Provenance, StudyRecord

_RECORD_TABLES = ("assignments", "participants", "reference")  # Each is a field of the record, and NAME.tsv.
# The columns of version 1's assignments.tsv that a run computed, where the others came from the participants table.
_COMPUTED_IN_VERSION_1 = ["cluster", "margin", "stability", "mean_connectivity", "volumes", "censored"]


def _files_of_version_1(document: Mapping[str, Any]) -> list[str]:
    n_clusters = len(document["cluster_sizes"])
    graphs = [f"graphs/cluster-{k}.{ending}" for k in range(n_clusters) for ending in ("tsv", "graphml")]
    return ["assignments.tsv", "model.npz", *graphs]


RESULTS = Format("results", version=4, files_of_version_1=_files_of_version_1)


def _stored_values(kind: type, result: object) -> dict[str, Any]:
    """A result's fields by name. One that is None by default is left out while it is, unless it is marked as `null`."""
    return {
        field.name: value
        for field in fields(kind)
        if (value := getattr(result, field.name)) is not None or field.default is not None or "null" in field.metadata
    }


def write_results(folder: Path, results: Results) -> None:
    """Write all but the page and the figures, which must be in the folder already."""
    content = _stored_values(Provenance, results) | {"n_subjects": results.n_subjects}
    content |= {name: table for name in _RECORD_TABLES if (table := getattr(results, name)) is not None}
    for analysis, result in results.by_analysis.items():
        content |= _stored_values(analysis.stored, result)
        if analysis.files:
            analysis.files.write(folder, results, result)

    numeric_by_table = {}
    for name in [name for name, value in content.items() if isinstance(value, pd.DataFrame)]:
        table = content.pop(name)
        write_tsv(table, folder / f"{name}.tsv")
        numeric_by_table[name] = numeric_columns(table)
    content["numeric_columns"] = numeric_by_table.pop("assignments")  # The only such table in version 1.
    content["tables"] = numeric_by_table
    RESULTS.describe(folder, content | write_cohort(folder, results.cohort))


def _read_tables(folder: Path, document: Mapping[str, Any], names: Iterable[str]) -> dict[str, pd.DataFrame]:
    """Those of these fields that the folder has as tables."""
    with reading(folder / RESULTS.index):
        numeric_by_table = {"assignments": document["numeric_columns"], **document.get("tables", {})}
    tables = {}
    for name in names:
        if name in numeric_by_table:
            with reading(folder / f"{name}.tsv"):
                tables[name] = read_tsv(folder / f"{name}.tsv", numeric_by_table[name])
    return tables


def _read_record(folder: Path, document: Mapping[str, Any]) -> StudyRecord:
    with reading(folder / RESULTS.index):
        provenance = decode_as(Provenance, document)
        cohort = read_cohort(folder, document)
    tables = _read_tables(folder, document, _RECORD_TABLES)
    if "participants" not in tables:  # Version 1 kept only the usual covariates.
        tables["participants"] = tables["assignments"].drop(columns=_COMPUTED_IN_VERSION_1, errors="ignore")
        cohort = replace(cohort, columns=People.of(tables["participants"]).columns)
    return StudyRecord(**vars(provenance), cohort=cohort, **tables)


def _field_names(analysis: AnyAnalysis) -> list[str]:
    return [field.name for field in fields(analysis.stored)]


def read_results(folder: Path, analyses: Sequence[AnyAnalysis]) -> Results:
    """Open a results folder of any released version."""
    table_names = [*_RECORD_TABLES, *(name for analysis in analyses for name in _field_names(analysis))]
    own_files = [name for analysis in analyses if analysis.files for name in analysis.files.needed]
    document = RESULTS.read(folder, [*own_files, ACCOUNT, *(f"{name}.tsv" for name in table_names)])
    record = _read_record(folder, document)
    by_analysis = {}
    for analysis in analyses:
        tables = _read_tables(folder, document, _field_names(analysis))
        with reading(folder / RESULTS.index):
            stored: object = decode_as(analysis.stored, document, **tables)
        by_analysis[analysis] = analysis.files.read(folder, record, stored) if analysis.files else stored
    return Results(**vars(record), by_analysis=by_analysis)

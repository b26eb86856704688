"""From a prepared cohort to its results: make the study, and run each analysis on it."""

from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from functools import reduce
from typing import Any

import pandas as pd

from hecm_neuro import analyses
from hecm_neuro._types import Array
from hecm_neuro.output import AnyAnalysis, Computed, Results, in_working_order
from hecm_neuro.output.folder import as_saved
from hecm_neuro.pipeline._journal import Journal
from hecm_neuro.study import (
    Original,
    Plan,
    Prepared,
    Settings,
    Workspace,
    assignments_table,
    make_study,
    participants_table,
    reference_table,
)


def run_analyses(
    prepared: Prepared,
    plan: Plan,
    workspace: Workspace,
    journal: Journal,
    settings: Settings,
    original: Original | None = None,
) -> Results:
    """Only the analyses' results and columns outlive the study."""
    with journal.stage("study", f"Building {prepared.n} tensors of {prepared.cohort.shape}, {workspace.mode}"):
        study = make_study(prepared, replace(plan, person_column=settings.participants.person), workspace, original)

    computed: dict[AnyAnalysis, Computed[Any]] = {}
    for analysis in in_working_order(analyses.ANALYSES):
        with journal.stage(analysis.name, analysis.activity):
            computed[analysis] = analysis.compute(study, **analysis.needs_of(analysis.compute, computed))

    with journal.stage("study"):
        assignments = assignments_table(study, _joined(each.columns for each in computed.values()))
        reference = reference_table(study, _joined(each.reference_columns for each in computed.values()))
    return Results(
        **vars(journal.provenance(replace(settings, fitting=plan.fitting))),
        cohort=replace(prepared.cohort, columns=study.people.columns),
        assignments=as_saved(assignments),
        participants=as_saved(participants_table(study)),
        reference=None if reference is None else as_saved(reference),
        by_analysis={
            analysis: _with_tables_as_saved(analysis, computed[analysis].result) for analysis in analyses.ANALYSES
        },
    )


def _with_tables_as_saved(analysis: AnyAnalysis, result: Any) -> Any:
    """A result whose tables are as they will be read back, so that it is the same before and after it is saved."""
    values = {field.name: getattr(result, field.name) for field in fields(analysis.stored)}
    tables = {name: as_saved(value) for name, value in values.items() if isinstance(value, pd.DataFrame)}
    return replace(result, **tables) if tables else result


def _joined(columns: Iterable[Mapping[str, Array]]) -> dict[str, Array]:
    """The analyses' columns together. Two of one name raise a TypeError, where an update would lose one."""
    return reduce(lambda joined, more: dict(**joined, **more), columns, {})

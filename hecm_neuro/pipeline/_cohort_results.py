"""The results that Python users hold."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from hecm_neuro._errors import printable
from hecm_neuro.pipeline._cohort import Cohort, as_html, require_cohort
from hecm_neuro.pipeline._options import PathLike, resource_settings
from hecm_neuro.pipeline._output import save_results, summary_paragraphs
from hecm_neuro.pipeline._predict import predict_table
from hecm_neuro.pipeline._recorded_command import RecordedCommand
from hecm_neuro.pipeline._replicate import replicate
from hecm_neuro.pipeline._saved_settings import load_to_replicate
from hecm_neuro.results import Results, read_results


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class CohortResults(Results):
    """A cohort's clusters, the evidence for them, and what they go with.

    Attributes
    ----------
    assignments, associations, networks : pandas.DataFrame
        As the files of those names.
    evidence, agreement, ceiling, stability, replication
        As the keys of results.json, with their fields as attributes; None where they do not apply.
    """

    def predict(self, other: Cohort, *, skip_incompatible: bool = False) -> pd.DataFrame:
        """Assign another cohort's subjects.

        Parameters
        ----------
        other : Cohort
            On the same atlas, with any covariates that were adjusted for.
        skip_incompatible : bool, default=False
            Go on without subjects who are too short or lack a region.

        Returns
        -------
        pandas.DataFrame
            ``participant_id``, ``cluster``, ``score``, and ``unusual`` for a subject unlike all that were clustered.
        """
        require_cohort(other)
        return predict_table(self, other.loaded, skip_incompatible, _kept_scans(other))

    def replicate(self, other: Cohort, *, memory: float | None = None, scheduler: str | None = None) -> "CohortResults":
        """Cluster another cohort afresh, and compare that with what these results predict for it.

        The settings of these results apply, unless the cohort was loaded with others. Where they add to how it is read,
        as a label or a selection does, its files are read again. A setting that cannot apply is named in a warning.

        Parameters
        ----------
        other : Cohort
            On the same atlas.
        memory, scheduler
            As in `cluster_cohort`.

        Returns
        -------
        CohortResults
            The other cohort's, with ``replication``.
        """
        require_cohort(other)
        loading = other.loaded.settings
        resources = resource_settings(jobs=loading.resources.jobs, memory=memory, scheduler=scheduler)
        loaded = load_to_replicate(self, other.loaded.given, other.loaded)
        kept_scans = _kept_scans(other) if loaded.content is other.loaded.content else None
        replicated = replicate(self, loaded, CohortResults, resources, kept_scans)
        return with_command(replicated, RecordedCommand.of(loading).followed_by("results.replicate(cohort)"))

    def save(self, folder: PathLike, *, anonymous: bool = False, figures: str | Sequence[str] = ()) -> Path:
        """Write the results folder, whole or not at all. An earlier one is replaced.

        Parameters
        ----------
        folder : path
            A new or empty folder, or one of earlier results.
        anonymous : bool, default=False
            Leave subjects' identifiers and rows out of the page.
        figures : str or sequence of str, optional
            "svg", "pdf" or "png": also write each figure as a file, with its numbers beside it.

        Returns
        -------
        pathlib.Path
            The folder.
        """
        formats = [figures] if isinstance(figures, str) else figures
        return save_results(self, Path(folder).expanduser(), anonymous, formats)

    def __repr__(self) -> str:
        return printable("\n".join(summary_paragraphs(self)))

    def _repr_html_(self) -> str:
        return as_html(summary_paragraphs(self))


def _kept_scans(cohort: Cohort) -> list[int] | None:
    return cohort.selection.subjects if cohort.selection else None


def with_command(results: CohortResults, command: RecordedCommand) -> CohortResults:
    """The same results, with the command that repeats them."""
    return replace(results, settings=command.recorded_in(results.settings))


def load_results(folder: PathLike) -> CohortResults:
    """Open a results folder of this or any earlier release.

    Parameters
    ----------
    folder : path
        As `save` or the command wrote it.

    Returns
    -------
    CohortResults
        As `cluster_cohort` gives them.
    """
    return read_results(Path(folder).expanduser(), CohortResults)

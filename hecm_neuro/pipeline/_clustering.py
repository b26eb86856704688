"""The results that Python users hold, and the functions that give them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from hecm_neuro._errors import Faults, InputError, printable
from hecm_neuro._types import Seed
from hecm_neuro.pipeline._analysis import Analysis
from hecm_neuro.pipeline._baselines import fit_options
from hecm_neuro.pipeline._cohort import Cohort, PathLike, as_html
from hecm_neuro.pipeline._loading import Loaded
from hecm_neuro.pipeline._options import analysis_settings, as_call, filled
from hecm_neuro.pipeline._output import save_results, summary_paragraphs
from hecm_neuro.pipeline._plan import make_plan
from hecm_neuro.pipeline._predict import predict_table, replicate
from hecm_neuro.pipeline._prepare import prepare
from hecm_neuro.pipeline._workspace import workspace
from hecm_neuro.results import Resources, Results, read_results


def _other(cohort: Any) -> tuple[Loaded, list[int] | None]:
    if not isinstance(cohort, Cohort):
        raise InputError(f"Give a cohort from load_cohort or load_abide; got {type(cohort).__name__}.")
    loaded, selection = cohort.internal
    return loaded, selection.subjects if selection else None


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
        loaded, kept = _other(other)
        return predict_table(self, loaded, skip_incompatible, kept)

    def replicate(self, other: Cohort, *, memory: float | None = None, scheduler: str | None = None) -> "CohortResults":
        """Cluster another cohort afresh, and compare that with what these results predict for it.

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
        loaded, kept = _other(other)
        fresh = replicate(
            self,
            loaded,
            CohortResults,
            filled(Resources, {"jobs": loaded.settings.resources.jobs, "memory": memory, "scheduler": scheduler}),
            kept,
        )
        return with_command(
            fresh,
            *(
                f"{own}\nresults.replicate(cohort)"
                for own in (loaded.settings.command, loaded.settings.anonymous_command)
            ),
        )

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
        return save_results(
            self, Path(folder).expanduser(), anonymous, [figures] if isinstance(figures, str) else figures
        )

    def __repr__(self) -> str:
        return printable("\n".join(summary_paragraphs(self)))

    def _repr_html_(self) -> str:
        return as_html(summary_paragraphs(self))


def with_command(results: CohortResults, command: str, anonymous_command: str) -> CohortResults:
    """The same results, with what repeats them."""
    return replace(results, settings=replace(results.settings, command=command, anonymous_command=anonymous_command))


def cluster_cohort(
    cohort: Cohort,
    n_clusters: int | Literal["auto"] = 2,
    *,
    n_windows: int | None = None,
    window_length: int | None = None,
    step: int | None = None,
    window_seconds: float | None = None,
    t_r: float | None = None,
    taper: Literal["gaussian", "hamming"] | None = None,
    global_signal_regression: bool = False,
    adjust: str | Sequence[str] = (),
    outcome: str | Sequence[str] = (),
    reference: str | None = None,
    rank: int | Literal["auto"] = "auto",
    init: Literal["search", "likelihood", "kmeans"] | None = None,
    recipe: Literal["default", "paper"] = "default",
    compare: bool = False,
    random_state: Seed = 0,
    jobs: int | None = None,
    memory: float | None = None,
    scheduler: str | None = None,
) -> CohortResults:
    """Build a cohort's tensors, cluster them, and evaluate the clusters. Nothing is written until `save`.

    Parameters
    ----------
    cohort : Cohort
        From `load_cohort` or `load_abide`.
    n_clusters : int or "auto", default=2
        "auto" gives as many as are distinct, which may be one.
    n_windows, window_length, step, window_seconds, t_r, taper, global_signal_regression
        As in `SlidingWindowConnectivity`: by default 30 windows of 20 volumes.
    adjust : str or sequence of str, optional
        "motion", "age", "sex", "site" or other columns, to remove before clustering.
    outcome : str or sequence of str, optional
        Columns named beforehand, which are tested as a family of their own.
    reference : str, optional
        A label. Its subjects get no cluster, and each cluster of the others is described against them.
    rank : int or "auto", default="auto"
        Of the means.
    init : {"search", "likelihood", "kmeans"}, optional
        As in `HECM`; by default "search". "likelihood" repeats release 1.0.0.
    recipe : {"default", "paper"}, default="default"
        "paper" is the method as published.
    compare : bool, default=False
        Also run DTC, DEEM and the other recipe.
    random_state : int, default=0
        Seeds the likelihood's start, the shuffles and the subsamples.
    jobs : int, optional
        Threads; by default one for each core. The result does not depend on it.
    memory : float, optional
        A limit in GB.
    scheduler : str, optional
        The address of a Dask cluster.

    Returns
    -------
    CohortResults
        With ``assignments``, ``evidence``, ``graph``, ``predict``, ``replicate`` and ``save``.
    """
    arguments = {name: value for name, value in locals().items() if name != "cohort"}
    loaded, _ = _other(cohort)
    settings, journal = analysis_settings(loaded.settings, arguments), loaded.journal.continued()
    with workspace(settings.resources) as space:
        with journal.stage("cohort"):
            prepared = prepare(loaded, settings, cohort.internal[1])
            plan = make_plan(prepared, settings.fitting, Faults())
            most = fit_options(plan.fitting, recipe, n_clusters).mixture.cluster_limit(prepared.n)
            space.plan(prepared.n, prepared.cohort.shape, most, bool(plan.fitting.adjust))
            analysis = Analysis(prepared, plan, space, journal)
        results, _ = analysis.run(settings, CohortResults)
    call = (
        as_call("cluster_cohort", arguments | {"random_state": settings.fitting.seed}, cluster_cohort, hidden=False)
        .replace("(", "(cohort, ", 1)
        .replace(", )", ")")
    )
    return with_command(
        results, f"{settings.command}\nresults = {call}", f"{settings.anonymous_command}\nresults = {call}"
    )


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

"""The results that Python users hold."""

from collections.abc import Sequence
from dataclasses import FrozenInstanceError, replace
from functools import cached_property
from math import inf
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import pandas as pd

from hecm_neuro import analyses
from hecm_neuro._errors import InputError, abbreviate, printable
from hecm_neuro._types import Array
from hecm_neuro.analyses.axes import axis_figure
from hecm_neuro.analyses.clusters import (
    CLUSTERS,
    ClusterSection,
    Dynamics,
    FittedModel,
    check_window,
    cluster_networks_figure,
    component_figure,
    fitted_model,
    graph_figure,
    precision_figure,
    weighted_graph,
)
from hecm_neuro.analyses.labels import (
    LABELS,
    Ceiling,
    LabelAgreement,
    LabelTest,
    average_of_label,
    label_networks_figure,
)
from hecm_neuro.analyses.map import map_figure
from hecm_neuro.analyses.outcomes import outcome_networks_figure, prediction_figure
from hecm_neuro.analyses.replication import Replication
from hecm_neuro.analyses.stability import Stability
from hecm_neuro.analyses.states import states_figure
from hecm_neuro.output import Results, page_of, read_results, result_of
from hecm_neuro.output.drawing import plot
from hecm_neuro.pipeline._cohort import Cohort, as_html, require_cohort
from hecm_neuro.pipeline._loading import Loaded
from hecm_neuro.pipeline._options import PathLike, resource_settings
from hecm_neuro.pipeline._output import save_results
from hecm_neuro.pipeline._predict import predict_table
from hecm_neuro.pipeline._recorded_command import with_line
from hecm_neuro.pipeline._replicate import replicate
from hecm_neuro.pipeline._saved_settings import load_as_saved
from hecm_neuro.search import Evidence

if TYPE_CHECKING:
    import networkx as nx
    from matplotlib.axes import Axes


class CohortResults(Results):
    """A cohort's clusters, the evidence for them, and what they go with.

    Printing the results gives the summary in words. Clusters are numbered from 0, by falling size. Each data frame has
    the columns of the file of the same name in a results folder, which the manual's page on formats describes.

    Attributes
    ----------
    evidence : `.Evidence`
        The test for groups, with its verdict. Read this first.
    cluster_sizes : list of int
        The number of scans in each cluster.
    assignments : pandas.DataFrame
        A row for each scan, with its ``cluster``, its ``score`` and its ``stability``.
    participants : pandas.DataFrame
        The same rows, with every usable column of the participants table.
    averages : ndarray of shape (clusters, regions, regions, windows)
        Each cluster's average tensor, in Fisher z.
    model : `.FittedModel`
        HECM's model, with the estimator's fitted attributes, such as ``means_``, ``precisions_`` and ``weights_``.
    networks : pandas.DataFrame
        How the clusters differ, averaged within and between the atlas's lobes or networks.
    components : pandas.DataFrame
        The regions of each component of each cluster's mean. A component is a network with a course over the windows.
    component_courses : pandas.DataFrame
        Each component's course, and the share of its cluster's difference from the cohort that it carries.
    dynamics : list of `.Dynamics`
        The regions that carry the difference, if the clusters were found in how connectivity changes. Otherwise empty.
    agreement : `.LabelAgreement` or None
        How well the clusters match the labels. It needs at least two labels.
    ceiling : `.Ceiling` or None
        How well a classifier does that is given the labels.
    label_test : `.LabelTest` or None
        The test of where the labelled groups differ.
    label_networks, label_edges : pandas.DataFrame or None
        That test's differences and corrected p-values, for pairs of networks and for edges.
    label_dynamics : pandas.DataFrame or None
        The same for how much those vary over the windows, for their course in time, and for the visits to any states.
    scan_measures : pandas.DataFrame or None
        Each scan's mean Fisher z and its spread over the windows, for each pair of networks.
    states : pandas.DataFrame or None
        With `n_states`, each scan's occupancy, dwell time and entries in each recurring state of the windows.
    outcomes : pandas.DataFrame or None
        How well connectivity predicts each numeric outcome in held-out persons.
    outcome_networks, outcome_edges : pandas.DataFrame or None
        The slopes of connectivity on each of those, with corrected p-values.
    outcome_states : pandas.DataFrame or None
        The same for the measures of any states.
    outcome_predictions : pandas.DataFrame or None
        Each scan's observed and predicted score.
    associations : pandas.DataFrame
        The test of each column of the participants table, and of each fact of the scans that varies, against the
        clusters and against the main axes.
    axes : pandas.DataFrame or None
        The three directions in which the scans' average connectivity varies most, by network.
    stability : `.Stability` or None
        Whether the clusters come back in subsamples. It needs at least two clusters.
    halves : float or None
        The adjusted Rand index between the clusters of the scans' first halves and those of their second halves. It is
        None for short scans, and for clusters that were found in how connectivity changes.
    replication : `.Replication` or None
        How well the clusters match those that another cohort's model predicts. Only `replicate` gives it.
    reference : pandas.DataFrame or None
        With a reference group, a row for each of its scans.
    account : pandas.DataFrame or None
        Every file, sheet, row and column of the input, and whether it was used or why not.
    warnings : list of str
        The warnings that the run gave.

    Notes
    -----
    A folder from before format version 3 has no ``label_test``, ``label_networks``, ``label_edges``, ``axes`` or
    ``account``, and one from before version 4 has no ``outcomes``, ``label_dynamics`` or ``scan_measures``.
    """

    # Each of these is an attribute of some analysis's result, where `__getattr__` finds it.
    evidence: Evidence
    cluster_sizes: list[int]
    averages: Array
    networks: pd.DataFrame
    components: pd.DataFrame
    component_courses: pd.DataFrame
    dynamics: list[Dynamics]
    agreement: LabelAgreement | None
    ceiling: Ceiling | None
    label_test: LabelTest | None
    label_networks: pd.DataFrame | None
    label_edges: pd.DataFrame | None
    label_dynamics: pd.DataFrame | None
    scan_measures: pd.DataFrame | None
    states: pd.DataFrame | None
    outcome_states: pd.DataFrame | None
    outcomes: pd.DataFrame | None
    outcome_networks: pd.DataFrame | None
    outcome_edges: pd.DataFrame | None
    outcome_predictions: pd.DataFrame | None
    associations: pd.DataFrame
    axes: pd.DataFrame | None
    stability: Stability | None
    halves: float | None
    replication: Replication | None

    @cached_property
    def model(self) -> FittedModel:
        return fitted_model(result_of(self, CLUSTERS), self.assignments["cluster"].to_numpy(int))

    def _results_by_attribute(self) -> dict[str, object]:
        results = vars(self).get("by_analysis", {}).values()  # There are none while it is being unpickled.
        return {name: result for result in results for name in dir(result) if not name.startswith("_")}

    def __getattr__(self, name: str) -> Any:
        owners = self._results_by_attribute()
        return getattr(owners[name], name) if name in owners else object.__getattribute__(self, name)

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self._results_by_attribute()})

    def __setattr__(self, name: str, value: object) -> None:
        raise FrozenInstanceError(f"cannot assign to field {name!r}")

    def predict(self, other: Cohort, *, skip_incompatible: bool = False) -> pd.DataFrame:
        """Assign another cohort's subjects. The settings of these results apply, as in `replicate`.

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
            ``centile`` ranks their distance from the reference group, or else from the cohort, among that group's own,
            and ``deviating_regions`` names the regions that carry it. ``predicted_NAME`` has each numeric outcome.
        """
        require_cohort(other)
        loaded = load_as_saved(self, other.loaded.given, other.loaded, with_labels=False)
        table, _ = predict_table(self, loaded, skip_incompatible, _kept_scans(other, loaded))
        return table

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
            The other cohort's, with ``replication``. Each cluster has the number of the saved one that it matches best,
            and any modules are the saved ones.
        """
        require_cohort(other)
        resources = resource_settings(jobs=other.loaded.settings.resources.jobs, memory=memory, scheduler=scheduler)
        loaded = load_as_saved(self, other.loaded.given, other.loaded)
        kept_scans = _kept_scans(other, loaded)
        loaded = replace(loaded, settings=with_line(loaded.settings, "results.replicate(cohort)"))
        return CohortResults(**vars(replicate(self, loaded, resources, kept_scans)))

    def save(self, folder: PathLike, *, anonymous: bool = False, figures: str | Sequence[str] = ()) -> Path:
        """Write the results folder, whole or not at all. An earlier one is replaced.

        Parameters
        ----------
        folder : path
            A new or empty folder, or one of earlier results.
        anonymous : bool, default=False
            Leave subjects' identifiers and rows out of the page.
        figures : str or sequence of str, optional
            "svg", "pdf" or "png": also write each figure that the page has in sight, with its numbers beside it.

        Returns
        -------
        pathlib.Path
            The folder.
        """
        formats = [figures] if isinstance(figures, str) else figures
        return save_results(self, Path(folder).expanduser(), anonymous, formats)[0]

    def graph(
        self,
        cluster: int | None = None,
        strongest: int | None = None,
        *,
        window: int | None = None,
        label: str | None = None,
    ) -> "nx.Graph":
        """A cluster's or a label's average connectivity, with Fisher z as each edge's `weight`.

        Parameters
        ----------
        cluster : int, optional
            From 0. Give it, or `label`, or both.
        strongest : int, optional
            Keep only this many edges, by the size of their weight.
        window : int, optional
            One window, from 0. By default it is the mean over all.
        label : str, optional
            Average the scans that have this label: those of `cluster` if that is given, and otherwise all.

        Returns
        -------
        networkx.Graph
            Nodes count from 0, and carry each region's ``name`` and whatever else the atlas knows.
        """
        graphs = result_of(self, CLUSTERS).differences
        if cluster not in graphs.clusters and (cluster is not None or label is None):
            choices = abbreviate(graphs.clusters, 20)
            fault = "No cluster was given" if cluster is None else f"There is no cluster {cluster!r} with subjects"
            raise InputError(f"{fault}. Give one of {choices}, or a label.")
        check_window(window, self.cohort.shape[2])
        if label is None:
            by_window, n_scans = graphs.edges[cluster], graphs.sizes[cast(int, cluster)]
        else:
            by_window, n_scans = average_of_label(result_of(self, LABELS).label_averages, str(label), cluster)
        chosen = {"cluster": cluster, "label": label, "window": window}
        return weighted_graph(
            graphs.networks,
            by_window.mean(axis=0) if window is None else by_window[window],
            strongest,
            **{name: value for name, value in chosen.items() if value is not None},
            subjects=n_scans,
            simulated=self.cohort.kind == "simulated",
        )

    def plot_map(self, *, ax: "Axes | None" = None, title: str | None = None, legend: bool = True) -> "Axes":
        """Draw the map of subjects, as the report does.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made.
        title : str, optional
            In place of the usual one. Give "" for none.
        legend : bool, default=True
            Whether to draw the legend.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        return plot([map_figure(page_of(self))], ax, title=title, legend=legend)

    def plot_graph(
        self,
        cluster: int = 0,
        *,
        threshold: float | None = None,
        window: int | None = None,
        ax: "Axes | None" = None,
        cmap: Any = None,
        vmax: float | None = None,
        title: str | None = None,
        legend: bool = True,
    ) -> "Axes":
        """Draw a cluster's average connectivity on the brain, or on a circle if the regions have no coordinates.

        Parameters
        ----------
        cluster : int, default=0
            From 0.
        threshold : float, optional
            Draw the edges whose absolute Fisher z reaches this. By default the strongest are drawn, at one threshold
            for all clusters.
        window : int, optional
            One window, from 0, though titles and the page count them from 1. By default it is the mean over all.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made.
        cmap : str or matplotlib.colors.Colormap, default="RdBu_r"
            The colours.
        vmax : float, optional
            They run from minus this to this. By default it suits the values.
        title : str, optional
            In place of the usual one. Give "" for none.
        legend : bool, default=True
            Whether to draw the colour bar.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on. In the view from above, their coordinates are MNI's x and y.
        """
        if threshold is not None and not (isinstance(threshold, Real) and 0 < threshold < inf):
            raise InputError(f"threshold must be a number above 0; got {threshold!r}.")
        return plot(
            [graph_figure(_cluster_section(self, threshold), cluster, window)],
            ax,
            cmap=cmap,
            vmax=vmax,
            title=title,
            legend=legend,
        )

    def plot_precision(
        self,
        cluster: int = 0,
        *,
        of: str | None = None,
        ax: "Axes | None" = None,
        cmap: Any = None,
        vmax: float | None = None,
        title: str | None = None,
        legend: bool = True,
    ) -> "Axes":
        """Draw a cluster's partial correlations between regions, and how its windows depend on one another.

        Parameters
        ----------
        cluster : int, default=0
            From 0.
        of : {"regions", "windows"}, optional
            Draw only one of the two.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made.
        cmap : str or matplotlib.colors.Colormap, default="RdBu_r"
            The colours.
        vmax : float, optional
            They run from minus this to this. By default it suits the values.
        title : str, optional
            In place of the usual one. Give "" for none.
        legend : bool, default=True
            Whether to draw the colour bar and any legend.

        Returns
        -------
        matplotlib.axes.Axes
            Those of the first part. The other parts get axes of their own, within the place of `ax`.
        """
        return plot(
            precision_figure(_cluster_section(self), cluster, of), ax, cmap=cmap, vmax=vmax, title=title, legend=legend
        )

    def plot_networks(
        self,
        cluster: int | None = None,
        *,
        label: str | None = None,
        against: str | None = None,
        axis: int | None = None,
        outcome: str | None = None,
        ax: "Axes | None" = None,
        cmap: Any = None,
        vmax: float | None = None,
        title: str | None = None,
        legend: bool = True,
    ) -> "Axes":
        """Draw a difference in connectivity within and between networks: of a cluster, a label, an axis or a score.

        Parameters
        ----------
        cluster : int, optional
            Draw this cluster less the others, or less the reference group. By default it is the first of `networks`.
        label, against : str, optional
            Draw a comparison of `label_networks` instead, with a frame around what survives correction. One of the
            two is enough where it names the comparison.
        axis : int, optional
            Draw this main axis of `axes` instead. They count from 1.
        outcome : str, optional
            Draw this score's slopes of `outcome_networks` instead, with a frame around what survives correction.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made.
        cmap : str or matplotlib.colors.Colormap, default="RdBu_r"
            The colours.
        vmax : float, optional
            They run from minus this to this. By default it suits the values.
        title : str, optional
            In place of the usual one. Give "" for none.
        legend : bool, default=True
            Whether to draw the colour bar.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        of_labels = label is not None or against is not None
        if (cluster is not None) + of_labels + (axis is not None) + (outcome is not None) > 1:
            raise InputError("One figure shows a cluster, a label, an axis or an outcome. Give only one of them.")
        if outcome is not None:
            chart = outcome_networks_figure(page_of(self), outcome)
        elif of_labels:
            names = [None if name is None else str(name) for name in (label, against)]  # Numbers were read as text.
            chart = label_networks_figure(page_of(self), *names)
        elif axis is not None:
            chart = axis_figure(page_of(self), axis)
        else:
            chart = cluster_networks_figure(_cluster_section(self), cluster)
        return plot([chart], ax, cmap=cmap, vmax=vmax, title=title, legend=legend)

    def plot_outcome(self, name: str | None = None, *, ax: "Axes | None" = None, title: str | None = None) -> "Axes":
        """Draw a score's held-out predictions against its observed values.

        Parameters
        ----------
        name : str, optional
            One of `outcomes`. By default it is the one that is predicted best.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made.
        title : str, optional
            In place of the usual one. Give "" for none.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        return plot([prediction_figure(page_of(self), name)], ax, title=title)

    def plot_states(
        self,
        *,
        ax: "Axes | None" = None,
        cmap: Any = None,
        vmax: float | None = None,
        title: str | None = None,
        legend: bool = True,
    ) -> "Axes":
        """Draw the matrix of each recurring state of the windows, side by side.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made.
        cmap : str or matplotlib.colors.Colormap, default="RdBu_r"
            The colours.
        vmax : float, optional
            They run from minus this to this. By default it suits the values.
        title : str, optional
            In place of the usual one. Give "" for none.
        legend : bool, default=True
            Whether to draw the colour bar.

        Returns
        -------
        matplotlib.axes.Axes
            Those of the first part. The other parts get axes of their own, within the place of `ax`.
        """
        return plot(states_figure(page_of(self)), ax, cmap=cmap, vmax=vmax, title=title, legend=legend)

    def plot_component(
        self,
        cluster: int | None = None,
        component: int | None = None,
        *,
        ax: "Axes | None" = None,
        title: str | None = None,
        legend: bool = True,
    ) -> "Axes":
        """Draw the regions of a component of HECM's means, beside its course over the scan.

        Parameters
        ----------
        cluster, component : int, optional
            As in `components`, both from 0. Where they leave a choice, the component is the one that carries the
            largest share of its cluster's difference from the cohort.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made.
        title : str, optional
            In place of the usual one. Give "" for none.
        legend : bool, default=True
            Whether to draw the legend.

        Returns
        -------
        matplotlib.axes.Axes
            Those of the first part. The other parts get axes of their own, within the place of `ax`.
        """
        return plot(component_figure(_cluster_section(self), cluster, component), ax, title=title, legend=legend)

    def __repr__(self) -> str:
        return printable("\n".join(page_of(self).summary()))

    def _repr_html_(self) -> str:
        return as_html(page_of(self).summary())


def _cluster_section(results: CohortResults, edge_threshold: float | None = None) -> ClusterSection:
    return cast(ClusterSection, page_of(results, edge_threshold=edge_threshold).find(ClusterSection))


def _kept_scans(cohort: Cohort, loaded: Loaded) -> list[int] | None:
    """Those that the cohort's own quality rules left, unless it has been read again."""
    return cohort.selection.subjects if cohort.selection and loaded.content is cohort.loaded.content else None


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

    Examples
    --------
    >>> from hecm_neuro import cluster_cohort, load_cohort, load_results, simulate_cohort
    >>> series, _ = simulate_cohort(12, random_state=0)
    >>> folder = cluster_cohort(load_cohort(series), n_windows=1).save("example")
    >>> len(load_results(folder).assignments)
    12
    """
    return CohortResults(**vars(read_results(Path(folder).expanduser(), analyses.ANALYSES)))

"""The sentences of the page that follow from the results."""

from collections.abc import Sequence
from typing import Any

from hecm_neuro.results import Results

_NAMES = {"motion": "head motion", "mean_connectivity": "mean connectivity"}
_LEVEL = 0.05
_STABLE, _UNSTABLE = 0.85, 0.6  # Of the least stable cluster's Jaccard index.


def covariate_name(name: str) -> str:
    """A covariate as the page calls it."""
    return _NAMES.get(name, name)


def listed(items: Sequence[object]) -> str:
    """A, b and c."""
    words = [str(item) for item in items]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def p_value(value: float) -> str:
    """With as many digits as the shuffles can give."""
    return "p < 0.001" if value < 0.001 else f"p = {value:.3f}" if value < 0.1 else f"p = {value:.2f}"


def effect(found: dict[str, Any]) -> str:
    """An association's effect size."""
    return f"AUC {found['auc']:.2f}" if found["auc"] is not None else f"Cram\u00e9r's V {found['strength']:.2f}"


def _sizes(results: Results) -> str:
    summary, fitting = results.summary, results.summary["settings"]["fitting"]
    sizes, chosen = [size for size in summary["cluster_sizes"] if size], fitting["clusters"] == "auto"
    who = f"{summary['n_subjects']} {'simulated ' * (results.cohort.kind == 'simulated')}subjects"
    after = (
        f", after adjusting for {listed([covariate_name(n) for n in fitting['adjust']])}" if fitting["adjust"] else ""
    )
    if len(sizes) == 1:
        return (
            f"HECM found no distinct groups among the {who}{after}."
            if chosen
            else f"The {who} form one cluster{after}."
        )
    how = "a number chosen from the data" if chosen else "the number asked for"
    return f"HECM split the {who} into {len(sizes)} clusters ({how}) of {listed(sizes)}{after}."


def _labels(results: Results) -> str:
    found = results.summary.get("agreement")
    if found is None:
        return "There are no labels, such as two diagnoses, to compare the clusters with."
    wrong, one_group = found["misclassified"], found["majority_misclassified"]
    verdict = "at chance" if found["p_value"] >= _LEVEL else "better than chance"
    caveat = ", though no better than one group" if found["p_value"] < _LEVEL and wrong >= one_group else ""
    return (
        f"Against {results.cohort.label_name}, {wrong} of {found['n_labelled']} are mislabelled, where putting "
        f"everyone in one group mislabels {one_group}: agreement is {verdict} ({p_value(found['p_value'])}){caveat}."
    )


def _confounds(results: Results) -> str:
    tested = sorted(results.summary["confounds"], key=lambda found: -found["strength"])
    strong, adjusted = [found for found in tested if found["strong"]], results.summary["settings"]["fitting"]["adjust"]
    unchecked = "" if "motion" in results.assignments else " Head motion was not given, so it could not be checked."
    if not strong and (hinted := [found for found in tested if found["large"]]):
        hints = listed([f"{covariate_name(found['name'])} ({effect(found)})" for found in hinted])
        return f"The clusters may follow {hints}, though the subjects are too few to be sure.{unchecked}"
    if not strong:
        names = [covariate_name(found["name"]) for found in tested]
        return f"The clusters do not clearly follow {' or '.join(listed(names).rsplit(' and ', 1))}.{unchecked}"
    followed = listed([f"{covariate_name(found['name'])} ({effect(found)})" for found in strong])
    removable = [found["name"] for found in strong if found["name"] not in (*adjusted, "mean_connectivity")]
    remedy = f": run again with --adjust {','.join([*adjusted, *removable])} to look past that" if removable else ""
    return f"The clusters follow {followed}{remedy}.{unchecked}"


def stability_word(jaccard: float) -> str:
    """A verdict on a mean Jaccard index."""
    return "stable" if jaccard >= _STABLE else "only moderately stable" if jaccard >= _UNSTABLE else "unstable"


def _stability(found: dict[str, Any]) -> str:
    weakest = min(found["clusters"])
    gap = (
        "a clear gap separates them"
        if found["separated"]
        else "no clear gap separates them, so they may be parts of one continuum"
    )
    index = f"Jaccard index {weakest:.2f} for the weakest"
    return f"They are {stability_word(weakest)} under subsampling ({index}), and {gap}."


def answer(results: Results) -> list[str]:
    """The sizes, the agreement with labels, the confounds and the stability."""
    stability = results.summary["stability"]
    if stability is None:
        return [_sizes(results), _labels(results), "With one cluster, there are no confounds or stability to assess."]
    return [_sizes(results), _labels(results), _confounds(results), _stability(stability)]


def _tensors_method(results: Results) -> str:
    cohort, windows = results.cohort, results.cohort.windows
    span = (
        f"in {len(windows.starts)} sliding windows of {windows.length} volumes"
        if len(windows.starts) > 1
        else f"over {windows.length} volumes"
    )
    return (
        f"Time series of {len(cohort.kept_regions)} regions{f' ({cohort.atlas})' if cohort.atlas else ''} from "
        f"{results.summary['n_subjects']} {'simulated ' * (cohort.kind == 'simulated')}subjects were cropped to "
        f"{cohort.n_volumes} volumes{', and their mean was regressed out' * windows.global_signal_regression}. "
        f"Pearson correlations were computed {span}{f' with a {windows.taper.title()} taper' if windows.taper else ''} "
        "and Fisher-transformed, giving a tensor of regions by regions by windows for each subject."
    )


def methods(results: Results) -> str:
    """A paragraph for a manuscript."""
    summary, fit, fitting = results.summary, results.summary["fit"], results.summary["settings"]["fitting"]
    parts = [_tensors_method(results)]
    if fitting["adjust"]:
        names = ["log mean framewise displacement" if name == "motion" else name for name in fitting["adjust"]]
        parts.append(
            f"We regressed {listed(names)} out of each entry and of the matrix logarithm of each mode's scatter."
        )
    count = "chosen by BIC among fits with distinct clusters" if fitting["clusters"] == "auto" else "set in advance"
    parts.append(
        f"Subjects were clustered with a tensor normal mixture with sparse rank-{fit['rank']} means and sparse "
        f"separable precisions (Cai, Zhang and Sun), using hecm-neuro {summary['versions']['hecm-neuro']}. "
        "The number of clusters, "
        f"{results.n_clusters}, was {count}; the penalties{' and the rank' * (fitting['rank'] == 'auto')} were chosen "
        "by the extended BIC."
    )
    parts.append(
        "As published, the fit started from k-means and ran for at most 20 iterations."
        if fitting["recipe"] == "paper"
        else "The fit started from a relocation search on the whitened tensors' principal components and log scatter "
        "matrices. Means were fitted as deviations from the cohort's average, and refitted with the precisions on the "
        "selected support."
    )
    if found := summary.get("agreement"):
        parts.append(
            f"Labels played no part in the fit; agreement with them was tested "
            f"by {sum(found['chance_counts'])} permutations."
        )
    if found := summary["stability"]:
        parts.append(
            f"Stability was assessed on {found['subsamples']} subsamples of {found['subsample_size']} subjects."
        )
    return " ".join(parts)

"""The paragraph for a manuscript."""

from collections.abc import Iterator

from hecm_neuro.report._prose import listed, rows_word
from hecm_neuro.results import Results


def _tensors(results: Results) -> str:
    cohort, windows = results.cohort, results.cohort.windows
    simulated = "simulated " * (cohort.kind == "simulated")
    source = f"{cohort.shape[0]} regions from {results.n_subjects} {simulated}{rows_word(results)}"
    if cohort.matrices:
        return f"Connectivity matrices of {source} were taken as Fisher z."
    length = f"{windows.length} volumes{f' ({cohort.in_seconds:g} s)' if cohort.in_seconds else ''}"
    span = f"in {len(windows.starts)} sliding windows of {length}" if len(windows.starts) > 1 else f"over {length}"
    made = f"joined from {len(windows.joins) + 1} runs into" if windows.joins else "cropped to"
    return (
        f"Time series of {source} were {made} {cohort.n_volumes} volumes"
        f"{', and their mean was regressed out' * windows.global_signal_regression}. "
        f"Pearson correlations were computed {span}{f' with a {windows.taper.title()} taper' if windows.taper else ''} "
        "and Fisher-transformed, giving a tensor of regions by regions by windows for each."
    )


def _partition(results: Results) -> Iterator[str]:
    evidence, fitting = results.evidence, results.settings.fitting
    if evidence.p_value is not None:
        sample = f" in a sample of {evidence.n_searched}" * (evidence.n_searched < results.n_subjects)
        yield (
            f"We searched{sample} for the split that kernel ridge regression predicts best for held-out persons, in "
            f"{listed([own.view for own in evidence.trials])} connectivity, and tested it against the best splits of "
            f"{evidence.draws} "
            "simulated cohorts with the same spectrum and no groups; the test covers the choice of view."
        )
    if results.fit.views and results.n_clusters > 1:
        yield (
            "The clusters are that search's."
            if evidence.p_value is not None
            else "The clusters came from a search for the split that kernel ridge regression predicts best."
        )
    elif fitting.recipe == "paper":
        yield "As published, the fit started from k-means and ran for at most 20 iterations."
    elif results.n_clusters > 1:
        start = "k-means" if fitting.init == "kmeans" else "a relocation search on the whitened tensors"
        yield f"The clusters started from {start}."


def methods(results: Results) -> str:
    """Every sentence follows from the results."""
    fit, fitting = results.fit, results.settings.fitting
    parts = [_tensors(results)]
    if fitting.reference and results.reference is not None:
        parts.append(
            f"Another {len(results.reference)}, labelled {fitting.reference}, served as the reference and were not "
            "clustered."
        )
    if fitting.adjust:
        names = ["log mean framewise displacement" if name == "motion" else name for name in fitting.adjust]
        parts.append(
            f"We regressed {listed(names)} out of each entry and of the matrix logarithm of each mode's scatter."
        )
    chosen = "chosen by that test" if fit.views and results.evidence.p_value is not None else "chosen from the data"
    parts += [
        *_partition(results),
        f"They were modelled by a tensor normal mixture with sparse rank-{fit.rank} means and sparse separable "
        f"precisions (Cai, Zhang and Sun), using hecm-neuro {results.versions['hecm-neuro']}. "
        f"The number of clusters, {results.n_clusters}, was "
        f"{chosen if fitting.clusters == 'auto' else 'set in advance'}; the "
        f"penalties{' and the rank' * (fitting.rank == 'auto')} were chosen by the extended BIC.",
    ]
    if fitting.recipe != "paper":
        parts.append(
            "Means were fitted as deviations from the cohort's average, and refitted with the precisions on the "
            "selected support."
        )
    if results.agreement and results.stability:
        parts.append(
            "Agreement with the labels, which did not shape the clusters, was tested by "
            f"{sum(results.agreement.chance_counts)} permutations."
        )
    if len(results.associations):
        parts.append(
            "Columns of the participants table were tested by permutation, with family-wise correction by the largest "
            "statistic."
        )
    if results.stability:
        parts.append(
            f"Stability was assessed on {results.stability.subsamples} subsamples of up to "
            f"{results.stability.subsample_size}."
        )
    return " ".join(parts)

"""The paragraph for a manuscript."""

from collections.abc import Iterator

from hecm_neuro.findings import PAPER_ITERATIONS, CohortFacts, Findings, Scope
from hecm_neuro.report._words import counted_subjects, listed

_COUNT_SET_BY = {"user": "set in advance", "test": "chosen by that test", "data": "chosen from the data"}


def _windows(cohort: CohortFacts) -> str:
    length = f"{cohort.windows.length} volumes"
    if cohort.window_seconds:
        length += f" ({cohort.window_seconds:g} s)"
    phrase = f"in {cohort.n_windows} sliding windows of {length}" if cohort.n_windows > 1 else f"over {length}"
    if cohort.windows.taper:
        phrase += f" with a {cohort.windows.taper.title()} taper"
    return phrase


def _tensors(cohort: CohortFacts, scope: Scope) -> Iterator[str]:
    source = f"{cohort.n_regions} regions from {counted_subjects(scope)}"
    if cohort.matrices:
        yield f"Connectivity matrices of {source} were taken as Fisher z."
        return
    joins = cohort.windows.joins
    made = f"joined from {len(joins) + 1} runs into" if joins else "cropped to"
    regressed = ", and their mean was regressed out" if cohort.windows.global_signal_regression else ""
    yield f"Time series of {source} were {made} {cohort.n_volumes} volumes{regressed}."
    yield (
        f"Pearson correlations were computed {_windows(cohort)} and Fisher-transformed, giving a tensor of regions by "
        "regions by windows for each."
    )


def _preparation(cohort: CohortFacts, scope: Scope) -> Iterator[str]:
    if scope.reference and cohort.n_reference is not None:
        yield (
            f"Another {cohort.n_reference}, labelled {scope.reference}, served as the reference and were not clustered."
        )
    if scope.adjusted_for:
        names = [
            "log mean framewise displacement" if column.role == "motion" else column.as_option
            for column in scope.adjusted_for
        ]
        yield f"We regressed {listed(names)} out of each entry and of the matrix logarithm of each mode's scatter."


def _partition(findings: Findings) -> Iterator[str]:
    groups = findings.conclusions.groups
    evidence = groups.evidence
    if groups.tested:
        sample = f" in a sample of {evidence.n_searched}" if groups.searched_a_sample else ""
        yield (
            f"We searched{sample} for the split that kernel ridge regression predicts best for held-out persons, in "
            f"{listed(trial.view for trial in evidence.trials)} connectivity, and tested it against the best splits of "
            f"{evidence.draws} simulated cohorts with the same spectrum and no groups; the test covers the choice of "
            "view."
        )
    origin = findings.fit.origin
    if origin == "search" and groups.tested:
        yield "The clusters are that search's."
    elif origin == "search":
        yield "The clusters came from a search for the split that kernel ridge regression predicts best."
    elif origin == "paper":
        yield f"As published, the fit started from k-means and ran for at most {PAPER_ITERATIONS} iterations."
    elif origin == "kmeans":
        yield "The clusters started from k-means."
    elif origin == "likelihood":
        yield "The clusters started from a relocation search on the whitened tensors."


def _model(findings: Findings) -> Iterator[str]:
    fit = findings.fit
    yield (
        f"They were modelled by a tensor normal mixture with sparse rank-{fit.record.rank} means and sparse separable "
        f"precisions (Cai, Zhang and Sun), using hecm-neuro {findings.versions['hecm-neuro']}."
    )
    tuned = "the penalties and the rank" if fit.rank_was_tuned else "the penalties"
    yield (
        f"The number of clusters, {len(fit.cluster_sizes)}, was {_COUNT_SET_BY[fit.count_set_by]}; {tuned} were chosen "
        "by the extended BIC."
    )
    if not fit.as_published:
        yield (
            "Means were fitted as deviations from the cohort's average, and refitted with the precisions on the "
            "selected support."
        )


def _evaluation(findings: Findings) -> Iterator[str]:
    permutations = findings.fit.label_permutations
    if permutations is not None:
        yield f"Agreement with the labels, which did not shape the clusters, was tested by {permutations} permutations."
    if findings.fit.columns_were_tested:
        yield (
            "Columns of the participants table were tested by permutation, with family-wise correction by the largest "
            "statistic."
        )
    if findings.conclusions.stability:
        resampling = findings.conclusions.stability.resampling
        yield f"Stability was assessed on {resampling.subsamples} subsamples of up to {resampling.subsample_size}."


def methods(findings: Findings) -> str:
    """What was done, in the order in which it was done."""
    scope = findings.conclusions.scope
    sentences = [
        *_tensors(findings.cohort, scope),
        *_preparation(findings.cohort, scope),
        *_partition(findings),
        *_model(findings),
        *_evaluation(findings),
    ]
    return " ".join(sentences)

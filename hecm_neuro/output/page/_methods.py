"""The paragraph for a manuscript."""

from collections.abc import Iterator

from hecm_neuro.analyses.clusters._fit_findings import PAPER_ITERATIONS
from hecm_neuro.analyses.clusters._groups import Groups
from hecm_neuro.analyses.clusters._sentences import start_in_words
from hecm_neuro.findings._findings import Findings
from hecm_neuro.output.page._cohort import CohortFacts
from hecm_neuro.output.page._scope import Scope
from hecm_neuro.output.page._words import column_in_words, counted_subjects, listed, person_in_words

_COUNT_SOURCES = {
    "user": "was set in advance",
    "saved_model": "was that of the saved model",
    "test": "was chosen by that test",
    "bic": "was chosen from the data by BIC",
    "fallback": "was a default, since the test that was to choose it did not apply",
}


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
        # They were transformed if they held correlations, and the notes on the cohort say whether they did.
        yield f"Connectivity matrices of {source} were analysed on the scale of Fisher's z."
        return
    joins = cohort.windows.joins
    made = "were cropped to" if cohort.cropping else "had"
    if joins:
        made = f"were joined from {len(joins) + 1} runs into"
    regressed = ", and their mean over regions was regressed out" if cohort.windows.global_signal_regression else ""
    yield f"Time series of {source} {made} {cohort.n_volumes} volumes{regressed}."
    if cohort.n_censored:
        yield "Censored volumes were given no weight."
    result = "a tensor of regions by regions by windows" if cohort.n_windows > 1 else "a matrix of regions by regions"
    yield f"Pearson correlations were computed {_windows(cohort)} and Fisher-transformed, giving {result} for each."


def _preparation(findings: Findings) -> Iterator[str]:
    cohort = findings.cohort
    scope = findings.conclusions.scope
    if scope.reference and cohort.n_reference is not None:
        labelled = f", labelled {scope.reference}," if scope.reference_is_named else ""
        yield f"Another {cohort.n_reference}{labelled} served as the reference and were not clustered."
    if scope.adjusted_for:
        names = [
            "log mean framewise displacement" if column.role == "motion" else column_in_words(column)
            for column in scope.adjusted_for
        ]
        yield f"We regressed {listed(names)} out of each entry and of the matrix logarithm of each mode's scatter."
        if findings.conclusions.groups.tested or findings.fit.origin == "search":
            yield (
                "The search for groups took the tensors before that step, and had as unpenalised terms those "
                "covariates that connectivity predicted beyond chance."
            )


def _partition(findings: Findings) -> Iterator[str]:
    groups = findings.conclusions.groups
    evidence = groups.evidence
    if groups.tested:
        sample = f" in a sample of {evidence.n_searched}" if groups.searched_a_sample else ""
        views = listed(dict.fromkeys(trial.view for trial in evidence.trials))
        both_levels = len({trial.within_persons for trial in evidence.trials}) > 1
        levels = ", both between persons and within them" if both_levels else ""
        yield (
            f"We searched{sample} for the split that kernel ridge regression predicts best for held-out persons, in "
            f"{views} connectivity{levels}, and tested it against the best splits of {evidence.draws} simulated "
            "cohorts with the same spectrum and no groups; the test covers the choice among those searches."
        )
    origin = findings.fit.origin
    if origin == "search" and groups.tested:
        yield "The clusters came from that search."
    elif origin == "search":
        yield "The clusters came from a search for the split that kernel ridge regression predicts best."
    elif origin == "paper":
        yield f"As published, the fit started from k-means and ran for at most {PAPER_ITERATIONS} iterations."
    elif origin == "kmeans":
        yield "The clusters started from k-means."
    elif origin == "likelihood":
        yield f"The clusters started from a relocation search on {start_in_words(findings.fit.record.start)}."
    if evidence.both_levels:
        yield "Some of the splits were made between persons, and others among the differences between each one's scans."
    elif evidence.within_persons:
        forced = "" if groups.distinct else " It was set to give the clusters whether or not it found distinct groups."
        yield (
            "The search was made within persons: each scan was compared with the other scans of the same "
            f"{person_in_words(findings.conclusions.scope)}.{forced}"
        )


def _count(groups: Groups) -> str:
    how = "was the largest that was tried" if groups.count_at_limit else _COUNT_SOURCES[groups.count_source]
    empty = f"; {groups.n_empty} of them ended empty" if groups.n_empty else ""
    return f"The number of clusters, {len(groups.sizes) + groups.n_empty}, {how}{empty}."


def _model(findings: Findings) -> Iterator[str]:
    fit = findings.fit
    yield (
        f"The data were modelled by a tensor normal mixture with sparse rank-{fit.record.rank} means and sparse "
        f"separable precisions (Cai, Zhang and Sun), using hecm-neuro {findings.versions['hecm-neuro']}."
    )
    yield _count(findings.conclusions.groups)
    tuned = {"the penalties": fit.penalties_were_tuned, "the rank": fit.rank_was_tuned}
    if any(tuned.values()):
        yield f"The extended BIC chose {listed(name for name in tuned if tuned[name])}."
    if not fit.as_published:
        yield (
            "Means were fitted as deviations from the cohort's average, and refitted with the precisions on the "
            "selected support."
        )


def _evaluation(findings: Findings) -> Iterator[str]:
    scope = findings.conclusions.scope
    if findings.conclusions.replication:
        yield (
            "The clusters were compared with those that the saved model predicts, by the adjusted Rand index and a "
            "permutation test."
        )
    permutations = findings.fit.label_permutations
    if permutations is not None:
        role = "served only to set the reference aside" if scope.reference else "did not shape the clusters"
        yield f"Agreement with the labels, which {role}, was tested by {permutations} permutations."
    differences = findings.conclusions.label_differences
    if differences and differences.n_tested:
        covariates = " with those covariates" if scope.adjusted_for else ""
        comparisons = " and over the comparisons by Bonferroni's rule" if differences.n_tested > 1 else ""
        flips = " (sign flips, for labels that vary within persons)" if differences.n_within_persons else ""
        yield (
            f"The labelled groups' mean Fisher z was compared by edge and by network, in a linear model over persons"
            f"{covariates}, by {differences.n_permutations} permutations{flips}, with "
            f"family-wise correction by the largest statistic{comparisons}."
        )
    if findings.fit.columns_were_tested:
        yield (
            "Columns of the participants table were tested by permutation, with family-wise correction by the largest "
            "statistic."
        )
    if findings.conclusions.stability:
        resampling = findings.conclusions.stability.resampling
        size = f"{resampling.subsample_size} {scope.unit}"
        yield f"Stability was assessed on {resampling.subsamples} subsamples of up to {size}."


def methods(findings: Findings) -> str:
    """What was done, in the order in which it was done."""
    scope = findings.conclusions.scope
    sentences = [
        *_tensors(findings.cohort, scope),
        *_preparation(findings),
        *_partition(findings),
        *_model(findings),
        *_evaluation(findings),
    ]
    return " ".join(sentences)

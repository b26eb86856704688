"""The search and the model, in the paragraph for a manuscript."""

from collections.abc import Iterator

from hecm_neuro.analyses.clusters._findings import ClusterFindings
from hecm_neuro.analyses.clusters._groups import Groups
from hecm_neuro.analyses.clusters._sentences import start_in_words
from hecm_neuro.output.page import Frame, Scope, listed, percent, person_in_words
from hecm_neuro.search import SHALLOWEST_VALLEY, SMALLEST_GROUP, rests_on_bell_test

_COUNT_SOURCES = {
    "user": "was set in advance",
    "default": "was set in advance",
    "saved_model": "was that of the saved model",
    "test": "was chosen by that test",
    "bic": "was chosen from the data by BIC",
    "fallback": "was a default, since the test that was to choose it did not apply",
}


def how_they_were_found(findings: ClusterFindings, scope: Scope) -> Iterator[str]:
    groups = findings.groups
    evidence = groups.evidence
    if scope.adjusted_for and (groups.tested or findings.origin == "search"):
        yield (
            "The search for groups took the tensors before that step, and had as unpenalised terms those covariates "
            "that connectivity predicted beyond chance."
        )
    if groups.tested and evidence.n_confirming:
        yield (
            f"We took principal components of connectivity from a sample of {evidence.n_searched}, fitted two "
            f"Gaussians to {evidence.n_confirming} other persons along those, and tested by cross-validation whether "
            f"the density between them sinks below {percent(SHALLOWEST_VALLEY)} of the lower peak; groups of at "
            f"least {SMALLEST_GROUP} persons were sought."
        )
    elif groups.tested:
        sample = f" in a sample of {evidence.n_searched}" if groups.searched_a_sample else ""
        views = listed(dict.fromkeys(trial.view for trial in evidence.trials))
        both_levels = len({trial.within_persons for trial in evidence.trials}) > 1
        levels = ", both between persons and within them" if both_levels else ""
        yield (
            f"We searched{sample} for the split that kernel ridge regression predicts best for held-out persons, in "
            f"{views} connectivity{levels}, and tested it against the best splits of {evidence.draws} simulated "
            "cohorts with the same spectrum and no groups; the test covers the choice among those searches."
        )
    if groups.bound:
        yield (
            "The best cut of the persons' first two principal components was tested against Gaussian cohorts, and the "
            "power of that test was found by planting groups along the first three."
        )
    origin = findings.origin
    if origin == "search" and rests_on_bell_test(evidence):
        yield "The first split was that cut, with each scan then put on the side that a linear classifier predicts."
    elif origin == "search" and groups.tested:
        yield "The clusters came from the search."
    elif origin == "search":
        yield "The clusters came from a search for the split that kernel ridge regression predicts best."
    elif origin:
        start = start_in_words(findings.fit.start)
        origins = {
            "cut": f"The clusters were cut by k-means on {start}.",
            "paper": f"As published, the fit started from k-means, and it ran for {findings.fit.n_iter} iterations.",
            "kmeans": "The clusters started from k-means.",
            "likelihood": f"The clusters started from a relocation search on {start}.",
        }
        yield origins[origin]
    if evidence.both_levels:
        yield "Some of the splits were made between persons, and others among the differences between each one's scans."
    elif evidence.within_persons:
        forced = "" if groups.distinct else " It was set to give the clusters whether or not it found distinct groups."
        yield (
            "The search was made within persons: each scan was compared with the other scans of the same "
            f"{person_in_words(scope)}.{forced}"
        )


def _count(groups: Groups) -> str:
    how = "was the largest that was tried" if groups.count_at_limit else _COUNT_SOURCES[groups.count_source]
    empty = f"; {groups.n_empty} of them ended empty" if groups.n_empty else ""
    return f"The number of clusters, {len(groups.sizes) + groups.n_empty}, {how}{empty}."


def how_they_were_modelled(findings: ClusterFindings, frame: Frame) -> Iterator[str]:
    yield (
        f"The data were modelled by a tensor normal mixture with penalised means of rank at most "
        f"{findings.fit.rank} and penalised separable precisions (Cai, Zhang and Sun 2025), using hecm-neuro "
        f"{frame.versions['hecm-neuro']}."
    )
    yield f"The precisions kept {percent(findings.precision_density)} of the pairs of regions."
    if "window_band" in findings.tunings:
        yield f"The windows' precision was a band of width {findings.tunings['window_band'].chosen:g}, with no penalty."
    yield _count(findings.groups)
    tuned = {
        "the penalties": any("penalty" in setting for setting in findings.tunings),
        "the rank": "rank" in findings.tunings,
    }
    if any(tuned.values()):
        yield f"The extended BIC chose {listed(name for name in tuned if tuned[name])}."
    if not frame.scope.as_published:
        yield (
            "Means were fitted as deviations from the cohort's average, and refitted with the precisions on the "
            "selected support."
        )

"""The start of the paragraph for a manuscript. The analyses' sections continue it."""

from collections.abc import Iterator

from hecm_neuro.output.page._cohort import CohortFacts
from hecm_neuro.output.page._scope import Scope
from hecm_neuro.output.page._words import column_in_words, counted_persons, counted_subjects, listed

_PREPROCESSED = "Preprocessed by "  # How the note on ABIDE's pipeline starts, in every release.


def _windows(cohort: CohortFacts) -> str:
    length = f"{cohort.windows.length} volumes"
    if cohort.window_seconds:
        length += f" ({cohort.window_seconds:g} s)"
    phrase = f"in {cohort.n_windows} sliding windows of {length}" if cohort.n_windows > 1 else f"over {length}"
    if cohort.windows.taper:
        phrase += f" with a {cohort.windows.taper.title()} taper"
    return phrase


def _data(cohort: CohortFacts, scope: Scope) -> Iterator[str]:
    """What only the user knows is left to them, in brackets."""
    source = "" if scope.simulated else " from [name the data set]"
    if cohort.from_abide:
        source = f" from {cohort.title} (Di Martino et al. 2014)"
    who = f" of {counted_persons(scope.n_persons, scope)}" if scope.unit == "scans" or scope.has_repeats else ""
    left_out = f", after {cohort.n_excluded} had been left out" if cohort.n_excluded else ""
    yield f"We analysed {counted_subjects(scope)}{who}{source}{left_out}."
    if cohort.from_abide:
        for note in cohort.notes:
            if note.startswith(_PREPROCESSED):
                yield f"They had been preprocessed by {note.removeprefix(_PREPROCESSED)[:-1]} (Craddock et al. 2013)."
    atlas = f"the atlas {cohort.atlas}" if cohort.atlas else "[name the atlas]"
    if cohort.atlas_is_aal:
        atlas = "the AAL-116 atlas (Tzourio-Mazoyer et al. 2002)"
    used = f", of which {cohort.n_regions} were used" if cohort.dropped_regions else ""
    yield f"The brain was divided into the {cohort.n_atlas_regions} regions of {atlas}{used}."


def _tensors(cohort: CohortFacts) -> Iterator[str]:
    if cohort.matrices:
        # They were transformed if they held correlations, and the notes on the cohort say whether they did.
        windows = f", in {cohort.n_windows} windows each," if cohort.n_windows > 1 else ""
        yield f"Their connectivity matrices{windows} were analysed on the scale of Fisher's z."
        return
    joins = cohort.windows.joins
    made = "were cropped to" if cohort.cropping else "had"
    if joins:
        made = f"were joined from {len(joins) + 1} runs into"
    regressed = ", and their mean over regions was regressed out" if cohort.windows.global_signal_regression else ""
    yield f"Their time series {made} {cohort.n_volumes} volumes{regressed}."
    if cohort.detrended:
        yield "Linear trends had been removed."
    if band := cohort.band_pass:
        yield f"A Butterworth filter had kept the frequencies from {band[0]:g} to {band[1]:g} Hz."
    if cohort.n_censored:
        yield "Censored volumes were given no weight."
    result = "a tensor of regions by regions by windows" if cohort.n_windows > 1 else "a matrix of regions by regions"
    yield f"Pearson correlations were computed {_windows(cohort)} and Fisher-transformed, giving {result} for each."


def how_tensors_were_made(cohort: CohortFacts, scope: Scope) -> Iterator[str]:
    yield from _data(cohort, scope)
    yield from _tensors(cohort)
    if change := scope.change:
        before, after = change.names
        yield f"Each person had two scans, and every measure was taken as that of {after} less that of {before}."
    if scope.reference and cohort.n_reference is not None:
        labelled = f", labelled {scope.reference}," if scope.reference_is_named else ""
        yield f"Another {cohort.n_reference}{labelled} served as the reference and were not clustered."
    if scope.adjusted_for:
        names = [
            "log mean framewise displacement" if column.role == "motion" else column_in_words(column)
            for column in scope.adjusted_for
        ]
        yield f"We regressed {listed(names)} out of each entry and of the matrix logarithm of each mode's scatter."

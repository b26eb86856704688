"""How numbers, names and grades are written, in sentences and in templates alike."""

from collections.abc import Callable, Iterable

from hecm_neuro._errors import counted
from hecm_neuro._vocabulary import BORDERLINE_LEVEL, REPLICATION_RAND, SIGNIFICANCE_LEVEL
from hecm_neuro.analyses.columns._effect import Effect
from hecm_neuro.analyses.stability._findings import INDEX_MARKS, ClusterStability, Likeness
from hecm_neuro.output.page._scope import Scope
from hecm_neuro.study._columns import ColumnName

_COVARIATES = {"motion": "head motion", "mean_connectivity": "mean connectivity"}
_MEASURES = {"auc": "AUC", "cramers_v": "Cram\u00e9r's V"}
_STABILITIES = {"stable": "stable", "moderate": "only moderately stable", "unstable": "unstable"}
_LIKENESSES = {"same": "much the same", "partly_same": "partly the same", "different": "different"}
_COUNTS = {2: "two", 3: "three", 4: "four", 5: "five"}
_SHARES = {0.05: "a twentieth", 0.1: "a tenth", 0.2: "a fifth", 0.25: "a quarter"}
_STARTS = {
    "search": "the search for distinct groups",
    "covariance": "how connectivity varies within subjects (their scatter matrices)",
    "mean": "the subjects' whitened mean patterns",
    "dominant": "the subjects' strongest mean patterns",
    "scale": "how much connectivity varies overall",
    "joint": "both mean patterns and scatter matrices",
    "k-means": "k-means on the tensors",
}
_MOST_DECIMALS = 6  # As many as the tables keep.


def listed(items: Iterable[object]) -> str:
    """Items as "a, b and c"."""
    words = [str(item) for item in items]
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} and {words[-1]}"


def _rounded_within_grade(value: float, decimals: int, grade: Callable[[float], object]) -> str:
    """With more decimals if rounding would change its grade, so that a figure never contradicts the word beside it."""
    while decimals < _MOST_DECIMALS and grade(round(value, decimals)) != grade(value):
        decimals += 1
    return f"{round(value, decimals) + 0.0:.{decimals}f}"


def p_value(value: float) -> str:
    """With as many digits as the shuffles can give."""
    if value < 0.001:
        return "p < 0.001"
    decimals = 3 if value < 0.1 else 2
    levels = (SIGNIFICANCE_LEVEL, BORDERLINE_LEVEL)
    return "p = " + _rounded_within_grade(value, decimals, lambda p: [p <= level for level in levels])


def graded_index(value: float) -> str:
    """A Jaccard or adjusted Rand index that is given a grade."""
    marks = (*INDEX_MARKS, REPLICATION_RAND)
    return _rounded_within_grade(value, 2, lambda index: [index >= mark for mark in marks])


def fixed(value: float) -> str:
    """With two decimals, and no sign on a zero."""
    return f"{round(value, 2) + 0.0:.2f}"


def count_in_words(count: int) -> str:
    return _COUNTS.get(count, str(count))


def percent(share: float) -> str:
    return f"{share:.0%}"


def share_in_words(share: float) -> str:
    return _SHARES.get(share, percent(share))


def effect_size(effect: Effect) -> str:
    return f"{_MEASURES[effect.measure]} {effect.value:.2f}"


def column_in_words(column: ColumnName) -> str:
    """A usual covariate is called what it is, and any other column by the name that it is shown under."""
    return _COVARIATES.get(column.role or "", column.as_option if column.is_usual_covariate else column.shown)


def stability_in_words(stability: ClusterStability) -> str:
    return _STABILITIES[stability.grade]


def likeness_in_words(likeness: Likeness) -> str:
    return _LIKENESSES[likeness.grade]


def start_in_words(start: str) -> str:
    """What the first partition came from."""
    return _STARTS[start]


def counted_subjects(scope: Scope) -> str:
    """Such as "60 simulated subjects" or "32 scans"."""
    return f"{scope.n_clustered} simulated {scope.unit}" if scope.simulated else f"{scope.n_clustered} {scope.unit}"


def person_in_words(scope: Scope) -> str:
    """What holds scans together. Only the user knows whether the column given to --person is of families."""
    return "person or family" if scope.may_be_families else "person"


def counted_persons(count: int, scope: Scope) -> str:
    """Such as "20 persons"."""
    plural = "persons or families" if scope.may_be_families else "persons"
    return f"{count} {person_in_words(scope) if count == 1 else plural}"


def counted_differences(n_edges: int, n_network_pairs: int) -> list[str]:
    """Such as "36 edges" and "4 pairs of networks", without whichever is none."""
    counts = [(n_edges, "edge", None), (n_network_pairs, "pair of networks", "pairs of networks")]
    return [counted(count, singular, plural) for count, singular, plural in counts if count]


def signed(value: float) -> str:
    """A difference in Fisher z, with its sign."""
    return f"{value:+.2f}".replace("-", "\u2212")

"""How numbers, names and grades are written, in sentences and in templates alike."""

from collections.abc import Iterable

from hecm_neuro.findings import ClusterStability, ColumnName, Effect, Likeness, Scope

_COVARIATES = {"motion": "head motion", "mean_connectivity": "mean connectivity"}
_MEASURES = {"auc": "AUC", "cramers_v": "Cram\u00e9r's V"}
_STABILITIES = {"stable": "stable", "moderate": "only moderately stable", "unstable": "unstable"}
_LIKENESSES = {"same": "much the same", "partly_same": "partly the same", "different": "different"}
_COUNTS = {2: "two", 3: "three", 4: "four", 5: "five"}
_SHARES = {0.05: "a twentieth", 0.1: "a tenth", 0.2: "a fifth", 0.25: "a quarter"}


def listed(items: Iterable[object]) -> str:
    """Items as "a, b and c"."""
    words = [str(item) for item in items]
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} and {words[-1]}"


def p_value(value: float) -> str:
    """With as many digits as the shuffles can give."""
    if value < 0.001:
        return "p < 0.001"
    return f"p = {value:.3f}" if value < 0.1 else f"p = {value:.2f}"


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
    """A usual covariate is called what it is, and any other column by the user's name for it."""
    return _COVARIATES.get(column.role or "", column.as_option)


def stability_in_words(stability: ClusterStability) -> str:
    return _STABILITIES[stability.grade]


def likeness_in_words(likeness: Likeness) -> str:
    return _LIKENESSES[likeness.grade]


def counted_subjects(scope: Scope) -> str:
    """Such as "60 simulated subjects" or "32 scans"."""
    return f"{scope.n_clustered} simulated {scope.unit}" if scope.simulated else f"{scope.n_clustered} {scope.unit}"

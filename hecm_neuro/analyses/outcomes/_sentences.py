"""The scores in words."""

from collections.abc import Iterator, Sequence

from hecm_neuro._errors import counted
from hecm_neuro.analyses.columns import columns_in_words
from hecm_neuro.analyses.outcomes._findings import OUTLIER_DEVIATIONS, OutcomeFindings, ScoreFinding
from hecm_neuro.analyses.states import measures_in_words
from hecm_neuro.output.page import Scope, column_in_words, counted_persons, fixed, listed, p_value, person_in_words
from hecm_neuro.search import AVERAGE, VIEWS
from hecm_neuro.study import ColumnName

_MOST_SUMMARISED = 3  # The page has the others.
_WHY_UNTESTED = {"too_few": "too few persons have it", "confounded": "the covariates determine it"}


def correlation_in_words(r: float, low: float, high: float, p: float, n_tested: int) -> str:
    """Such as "r = 0.72, 95% interval 0.60 to 0.81, one-sided p < 0.001"."""
    corrected = "corrected " if n_tested > 1 else ""
    return f"r = {fixed(r)}, 95% interval {fixed(low)} to {fixed(high)}, {corrected}one-sided {p_value(p)}"


def power_in_words(detectable_r: float) -> str:
    if detectable_r == 1:
        return "No prediction could have passed the correction for so many scores. Test fewer."
    return (
        f"Predictions that reach r = {fixed(detectable_r)} would have passed four times in five, and it takes a "
        "stronger link than that to give them."
    )


def confounds_in_words(name: str, confounds: Sequence[ColumnName]) -> Iterator[str]:
    if confounds:
        yield (
            f"But {name} also goes with {columns_in_words(confounds)}, which may account for that unless it is "
            "adjusted for."
        )


def _what_carries_it(score: ScoreFinding) -> Iterator[str]:
    r_by_view = dict(score.test.r_by_view)
    of_average = r_by_view.pop(AVERAGE.name)
    if score.test.view != AVERAGE.name:
        meaning = VIEWS[str(score.test.view)].meaning
        yield f"The dynamics carry that: it is seen in {meaning}, where the average gives r = {fixed(of_average)}."
    elif r_by_view:
        yield f"The average over the scan carries that; the dynamics alone give r = {fixed(max(r_by_view.values()))}."


def _slopes(score: ScoreFinding) -> str:
    if not score.any_survives:
        return "No slope of an edge or a pair of networks on it survives correction."
    counts = {"edge": len(score.edges), "network pair": len(score.surviving_networks)}
    return f"Its slope survives correction in {listed(counted(n, what) for what, n in counts.items() if n)}."


def score_sentences(score: ScoreFinding, n_tested: int, scope: Scope) -> Iterator[str]:
    name = column_in_words(score.column)
    figures = score.figures
    what = f"how {name} varies within each {person_in_words(scope)}" if score.test.within_persons else name
    beyond = " beyond the covariates" if scope.adjusted_for else ""
    numbers = correlation_in_words(figures["r"], figures["r_low"], figures["r_high"], figures["p_corrected"], n_tested)
    claim = f"{what}{beyond}, in {counted_persons(int(figures['n']), scope)} held out ({numbers})."
    predictor = "The change in connectivity" if scope.change else "Connectivity"
    if score.is_predicted:
        yield f"{predictor} predicts {claim}"
        yield from _what_carries_it(score)
    else:
        yield f"{predictor} does not clearly predict {claim}"
    if score.has_outlier:
        yield f"One of its values lies over {OUTLIER_DEVIATIONS} standard deviations from the rest, and sways this."
    elif not score.is_predicted:
        yield power_in_words(figures["detectable_r"])
    yield _slopes(score)
    if score.states is not None:
        measures = measures_in_words(score.states, "state") or "no measure"
        change = "the change in " if scope.change and len(score.states) else ""
        yield f"Among the recurring states, it goes with {change}{measures} after correction."
    if score.is_predicted or score.any_survives or (score.states is not None and len(score.states)):
        yield from confounds_in_words(name, score.confounds)
    if means := score.test.of_means:
        verb = "predicts" if score.passes_as_means else "does not clearly predict"
        yield (
            f"In a second test, it {verb} the mean {name} of {counted_persons(means.n, scope)} "
            f"(r = {fixed(means.r)}, {p_value(means.p_corrected)})."
        )


def summary_of(findings: OutcomeFindings, scope: Scope) -> Iterator[list[str]]:
    for score in findings.scores[:_MOST_SUMMARISED]:
        yield list(score_sentences(score, findings.n_tested, scope))
    if others := findings.scores[_MOST_SUMMARISED:]:
        predicted = listed(column_in_words(score.column) for score in others if score.is_predicted)
        yield [f"Of {counted(len(others), 'more score')}, connectivity clearly predicts {predicted or 'none'}."]
    if n_hidden := findings.n_tested - len(findings.scores):
        yield [f"This anonymous page leaves out {counted(n_hidden, 'score')} in which too few persons differ."]
    yield [
        f"Connectivity was not tested against {column_in_words(column)}, since {_WHY_UNTESTED[test.status]}."
        for column, test in findings.untested
    ]

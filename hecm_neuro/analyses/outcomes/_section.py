"""The scores in the summary and on the page, and their figures as Python users ask for them."""

from collections.abc import Iterator
from functools import cached_property
from typing import ClassVar, cast

import pandas as pd

from hecm_neuro._errors import InputError
from hecm_neuro.analyses.columns import MOST_LISTED
from hecm_neuro.analyses.outcomes._figures import prediction_chart, slope_chart, slopes_on_brain
from hecm_neuro.analyses.outcomes._findings import OutcomeFindings, ScoreFinding
from hecm_neuro.analyses.outcomes._sentences import score_sentences, summary_of
from hecm_neuro.inference import N_PERMUTATIONS
from hecm_neuro.output.drawing import Brain, Chart, no_such
from hecm_neuro.output.page import Page, Section, column_in_words, listed

_MOST_DRAWN = 8  # Scores. It bounds the page's size.


class OutcomeSection(Section[OutcomeFindings]):
    FILTERS: ClassVar = {
        "column_in_words": column_in_words,
        "prediction_chart": prediction_chart,
        "score_sentences": score_sentences,
        "slope_chart": slope_chart,
        "slopes_on_brain": slopes_on_brain,
    }
    QUOTED: ClassVar = {"MOST_LISTED": MOST_LISTED, "MOST_DRAWN": _MOST_DRAWN}

    def lead(self) -> Iterator[list[str]]:
        return summary_of(self.findings, self.frame.scope)

    def methods(self) -> Iterator[str]:
        scores = self.findings.scores
        if not scores:
            return
        covariates = ", with the covariates as unpenalised terms" if self.frame.scope.adjusted_for else ""
        over_scores = " Both were corrected over the scores by Bonferroni's rule." if self.findings.n_tested > 1 else ""
        yield (
            f"Each score was predicted from {listed(scores[0].test.r_by_view)} connectivity by kernel ridge regression "
            f"in held-out persons{covariates}. The best correlation was tested by {N_PERMUTATIONS} sign flips of the "
            "persons' residual scores. Its slopes by edge and by network were tested likewise in a linear model, with "
            f"family-wise correction by the largest statistic.{over_scores}"
        )

    @cached_property
    def brain(self) -> Brain:
        return Brain(self.findings.networks)


def _find(page: Page, name: str | None) -> ScoreFinding:
    section = page.find(OutcomeSection)
    if section is None or not section.findings.scores:
        raise InputError("These results have no score that was tested. Run the analysis with a numeric outcome.")
    for score in section.findings.scores:
        if name is None or str(name).casefold() in (score.column.name.casefold(), score.column.role):
            return score
    raise no_such(f"outcome {name!r}", [score.column.name for score in section.findings.scores])


def prediction_figure(page: Page, name: str | None) -> Chart:
    score = _find(page, name)
    return prediction_chart(score, cast(pd.DataFrame, score.predictions), page.frame.scope)


def outcome_networks_figure(page: Page, name: str) -> Chart:
    return slope_chart(_find(page, name))

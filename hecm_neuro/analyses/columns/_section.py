"""The table's columns in the summary and on the page."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import ClassVar

from hecm_neuro.analyses.columns._charts import covariate_chart, survivor_chart
from hecm_neuro.analyses.columns._findings import ColumnFindings
from hecm_neuro.analyses.columns._sentences import what_they_follow, who_is_left_out
from hecm_neuro.clustering import N_MAIN_AXES
from hecm_neuro.cohort import FACT_COLUMNS
from hecm_neuro.output.drawing import Chart
from hecm_neuro.output.page import WHISKER_SHARE, Section, column_in_words, listed

_FACT_NAMES = {fact.name for fact in FACT_COLUMNS}


class ColumnSection(Section[ColumnFindings]):
    QUOTED: ClassVar = {"N_MAIN_AXES": N_MAIN_AXES, "WHISKER_SHARE": WHISKER_SHARE}

    def on_the_verdict(self) -> Iterator[str]:
        if column := self.findings.followed.behind_borderline:
            what = "the split" if self.findings.groups.several else "a main axis"
            yield f"Here {what} closely follows {column_in_words(column)}, which may explain it."

    def summary(self) -> Iterator[Iterable[str]]:
        yield what_they_follow(self.findings.followed, self.frame.scope)
        yield [who_is_left_out(gap, columns, self.frame.scope) for gap, columns in self.findings.gaps.items()]

    def methods(self) -> Iterator[str]:
        if self.findings.by_strength:
            are_facts = {name in _FACT_NAMES for name in self.findings.by_strength}
            kinds = ("columns of the participants table", "differences in how the scans were recorded")
            yield (
                f"We tested {listed(kinds[is_fact] for is_fact in sorted(are_facts))} by permutation, with family-wise "
                "correction by the largest statistic."
            )

    @cached_property
    def survivor_charts(self) -> list[Chart]:
        return [survivor_chart(f"association-{i}", survivor) for i, survivor in enumerate(self.findings.survivors, 1)]

    @cached_property
    def covariate_charts(self) -> list[Chart]:
        return [covariate_chart(f"covariate-{i}", covariate) for i, covariate in enumerate(self.findings.covariates, 1)]

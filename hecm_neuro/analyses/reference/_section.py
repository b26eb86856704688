"""The centiles in the summary and on the page."""

from collections.abc import Iterator
from typing import ClassVar

from hecm_neuro.analyses.reference._findings import Deviations
from hecm_neuro.analyses.reference._norm import HIGH_CENTILE
from hecm_neuro.output.page import Section


class ReferenceSection(Section[Deviations]):
    QUOTED: ClassVar = {"HIGH_CENTILE": HIGH_CENTILE}

    def summary(self) -> Iterator[list[str]]:
        found = self.findings
        scope = self.frame.scope
        if not found.n_ranked:
            yield [f"Nobody gets a centile, since the {scope.reference} group has too few persons to compare with."]
            return
        sentences = [
            f"In distance from the {scope.reference} group's usual connectivity, the others' median centile is "
            f"{found.median_centile:.0f}, where its own members have 50."
        ]
        if found.n_high_by_chance:
            sentences.append(
                f"The {HIGH_CENTILE}th is reached by {found.n_high} of {found.n_ranked} {scope.unit}, where chance "
                f"gives about {found.n_high_by_chance:.1f}."
            )
        yield [*sentences, "A centile is no diagnosis."]

    def methods(self) -> Iterator[str]:
        if not self.findings.n_ranked:
            return
        covariates = " and the covariates" if self.frame.scope.adjusted_for else ""
        yield (
            f"Each scan's squared distance from the reference group's average Fisher z, less its own mean{covariates}, "
            "was ranked among that group's leave-one-person-out distances."
        )

"""The other methods on the page, where they fill the place `fit` of the clusters' appendix."""

from hecm_neuro.analyses.comparison._findings import ComparisonFindings
from hecm_neuro.output.page import Section


class ComparisonSection(Section[ComparisonFindings]):
    """It has only templates."""

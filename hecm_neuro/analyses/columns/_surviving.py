"""What survives correction in a table of tests. The labels and the scores read their tables by the same rule."""

from dataclasses import dataclass

import pandas as pd

from hecm_neuro._vocabulary import SIGNIFICANCE_LEVEL

MOST_LISTED = 10  # Rows of networks, and as many of edges, under a contrast or a score. The tables have all.


def survives(tests: pd.DataFrame) -> pd.Series:
    """Which rows hold after correction for the number of tests."""
    return tests["p_corrected"] <= SIGNIFICANCE_LEVEL


@dataclass(frozen=True, kw_only=True, eq=False)
class ConnectivityFinding:
    """The rows that one contrast or score has in the tables by network and by edge."""

    number: int  # From 1, in the order of the tables.
    networks: pd.DataFrame  # Every pair, with a column `survives`.
    surviving_networks: pd.DataFrame  # Strongest first.
    edges: pd.DataFrame  # Those that survive, strongest first.

    @property
    def any_survives(self) -> bool:
        return bool(len(self.edges) or len(self.surviving_networks))

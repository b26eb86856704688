"""What each main axis of variation is: how connectivity changes along it, and which columns follow it."""

from dataclasses import dataclass

import pandas as pd

from hecm_neuro.analyses.columns._followed import Links, axis_links
from hecm_neuro.results._results import Results


@dataclass(frozen=True, eq=False)
class Axis:
    number: int  # From 1.
    changes: pd.DataFrame  # Its rows of axes.tsv.
    followed_by: Links


def axis_findings(results: Results) -> tuple[Axis, ...]:
    """None in a folder from before format version 3."""
    if results.axes is None:
        return ()
    return tuple(Axis(number, changes, axis_links(results, number)) for number, changes in results.axes.groupby("axis"))

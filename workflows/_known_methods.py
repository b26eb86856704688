"""What the sections of the page of known groups share: how HECM is fitted, and how its results are laid out."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hecm_neuro import HECM
from workflows._common import Row, markdown_table

MAX_MISLABELLED = 3  # For a cohort of different people to count as solved: 5% of 60 subjects.


def fit_hecm(X: NDArray[np.float32], n_clusters: Any = 2, persons: Any = None, **settings: Any) -> HECM:
    """Fit on one thread, since each core has a cohort of its own."""
    return HECM(n_clusters, center=True, n_jobs=1, random_state=0, **settings).fit(X, groups=persons)


def records_table(records: pd.DataFrame, last_rows: Sequence[Row] = ()) -> str:
    """A Markdown table of the records, under their own column names."""
    return markdown_table(list(records.columns), [*records.itertuples(index=False), *last_rows])

"""A score with the scans that can be tested for it, and whether that is between persons or within them."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro.inference import Design, describes_persons, slope_on
from hecm_neuro.study import ScanAverages, Study

_FEWEST_PERSONS = 8  # Their signs can be flipped in 128 ways, which lets p reach 0.01.
_LEAST_RESIDUAL_DOF = 5  # With fewer, nothing is left to learn from once a person is held out.

# "too_few": too few persons have the score. "confounded": the covariates determine it.
Status = Literal["tested", "too_few", "confounded"]


@dataclass(frozen=True, eq=False)
class Score:
    """The scans are in an order that comes from their content."""

    rows: Array  # Their positions among everyone.
    values: Array
    design: Design
    n_lacking_covariates: int  # The scans that have the score, and are left out for that.

    @property
    def status(self) -> Status:
        if self.design.n_persons < _FEWEST_PERSONS:
            return "too_few"
        model = slope_on(self.values, self.design)
        if model.residual_dof < _LEAST_RESIDUAL_DOF:
            return "too_few"
        return "confounded" if model.is_confounded else "tested"


def score_of(study: Study, key: str, averages: ScanAverages) -> Score:
    """The numeric column with this key. Everyone who has it and every covariate takes part, the reference group too.

    A score that varies within at least half of the persons is tested within those, where nothing that is constant in a
    person can confound it.
    """
    rows, design = averages.in_order_of_content(study.design_of_everyone)
    values = study.prepared.people.table[key].to_numpy(float)[rows]
    has_covariates = study.covariates_of_everyone.notna().all(axis=1).to_numpy()[rows]
    is_used = ~np.isnan(values) & has_covariates
    varies = pd.Series(values).where(is_used).groupby(design.persons).transform("nunique").to_numpy() > 1
    n_varying = design.take(is_used & varies).n_persons
    is_common = n_varying >= max(_FEWEST_PERSONS, design.take(is_used).n_persons / 2)
    if is_common and not describes_persons(values[is_used, None], design.persons[is_used]):
        design = replace(design, within_persons=True)
        is_used &= varies
    return Score(rows[is_used], values[is_used], design.take(is_used), int(np.sum(~np.isnan(values) & ~has_covariates)))

"""Real cohorts that have an age for everyone."""

import numpy as np
import pandas as pd

from workflows._abide import Series, site
from workflows._common import Options

OTHER_CREDITS = (
    "`children` is from Richardson et al. 2018 (Nature Communications 9:1027), and the other cohorts are credited with "
    "[the known groups](known_groups.md)."
)


def scored_cohort(options: Options, name: str) -> tuple[Series, pd.DataFrame]:
    """The series, cropped to the shortest, and the table of NYU, `children` or `lifespan`."""
    if name == "NYU":
        return site(options.data_dir, name)
    table = pd.read_csv(options.cohorts / name / "scans.tsv", sep="\t")
    series = [np.load(options.cohorts / name / file).astype(float) for file in table["file"]]
    shortest = min(map(len, series))
    return [scan[:shortest] for scan in series], table

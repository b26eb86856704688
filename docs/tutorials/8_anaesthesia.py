"""
Real data: states within persons, under anaesthesia
===================================================

Sixteen people were scanned awake and under deep sedation with propofol. This tutorial sorts their scans into the two
conditions without being told which is which, and then tests where the conditions differ.

The series are from the repository Laouen/thoi_tutorials (doi:10.5281/zenodo.15020334), under the licence CC0. The
conditions are those of the study.
"""

# %%
# Get the data
# ------------
# Clone the repository Laouen/thoi_tutorials from GitHub into the working folder, or let the variable ``PROPOFOL`` name
# a folder of series like those written here. The repository has a file of five regions for each network, condition and
# person. We put each scan's networks side by side, under a name that tells its person and its condition. The manual's
# measurements leave out person 10, and so does this.
import os
from itertools import product
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from hecm_neuro import cluster_cohort, load_cohort

folder = Path(os.environ.get("PROPOFOL", "propofol"))
if not folder.exists():
    data = Path("thoi_tutorials/data/fmri_anesthesia")
    source = data / "42003_2023_5063_MOESM3_ESM"
    if not source.exists():
        raise SystemExit("Clone Laouen/thoi_tutorials into this folder first.")
    folder.mkdir()
    persons = [number for number in range(1, 18) if number != 10]
    for condition, person in product(("Awake", "Deep"), persons):
        pattern = f"nets_by_subject/{condition}/*/ts_*_Sub{person}.csv"
        networks = [
            np.loadtxt(path, delimiter=",")
            for path in sorted(source.glob(pattern))
        ]
        name = f"sub-{person:02}_cond-{condition.lower()}_timeseries.npy"
        np.save(folder / name, np.hstack(networks))

# %%
# Declare the repeated scans
# --------------------------
# ``scans="each"`` makes every scan a row of the analysis, and the label comes from the files' names.
cohort = load_cohort(folder, scans="each", select="cond=awake,deep", label="cond")
results = cluster_cohort(cohort)
print(results)

# %%
# Are the conditions states?
# --------------------------
# The search within persons passed the test, so the clusters are *states*. On the map, a line joins each person's two
# scans.
figure, ax = plt.subplots(figsize=(7, 4.5), layout="constrained")
results.plot_map(ax=ax)
plt.show()

# %%
# The labels had no part in the clusters, and yet the two agree.
pd.crosstab(results.assignments["label"], results.assignments["cluster"])

# %%
# Where do the conditions differ?
# -------------------------------
# This test is paired, and is of the labels, so it has p-values. These series come without an atlas, so the regions are
# grouped into *modules* by their connections. A framed cell survives correction.
figure, ax = plt.subplots(figsize=(6, 5), layout="constrained")
results.plot_networks(label="deep", against="awake", ax=ax)
plt.show()

# %%
# What this does not show
# -----------------------
# Anything that comes with sedation can make a state, such as less head motion or other breathing. These files have no
# measure of either; give yours in a table. Nor is every design so clear: with mild sedation as a third condition, the
# :doc:`three are not recovered <../../reports/known_groups>`.

# sphinx_gallery_start_ignore
assert (results.evidence.verdict, results.evidence.within_persons) == (
    "distinct",
    True,
)
assert results.agreement.misclassified == 0
# sphinx_gallery_end_ignore

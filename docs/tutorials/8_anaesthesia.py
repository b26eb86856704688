"""
Real data: states within persons, under anaesthesia
===================================================

Sixteen people were scanned awake and under deep sedation with propofol. This tutorial sorts their scans into the two
conditions without being told which is which, and then tests where the conditions differ.

The series are from the repository Laouen/thoi_tutorials (doi:10.5281/zenodo.15020334), under the licence CC0. The
conditions are those of the study.
"""

# %%
# Declare the repeated scans
# --------------------------
# The repository has a file for each network of each scan, in ``data/fmri_anesthesia``. Put each scan's 11 networks side
# by side, save its 245 volumes by 55 regions under a name such as ``sub-01_cond-deep_timeseries.npy``, and let the
# variable ``PROPOFOL`` name that folder. The names then tell the persons and the conditions, so no table is needed.
import os

import matplotlib.pyplot as plt
import pandas as pd

from hecm_neuro import cluster_cohort, load_cohort

cohort = load_cohort(
    os.environ["PROPOFOL"], scans="each", select="cond=awake,deep", label="cond"
)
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

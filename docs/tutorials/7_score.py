"""
Real data: what goes with a score
=================================

A cohort without groups can still vary with a score. This tutorial asks whether connectivity predicts age and IQ in
ABIDE's NYU site, and shows how a firm finding differs from a doubtful one.

The data are ABIDE's (Di Martino et al. 2014), preprocessed by the Preprocessed Connectomes Project (Craddock et al.
2013). They and these figures are under the licence CC BY-NC-SA 3.0.
"""

# %%
# Name the scores beforehand
# --------------------------
# The series are downloaded once, unless the variable ``ABIDE`` names a copy of them. Children move more than adults, so
# we adjust for head motion. One cluster skips the search for groups, and one window keeps to static connectivity.
import os

import matplotlib.pyplot as plt

from hecm_neuro import cluster_cohort, load_abide

cohort = load_abide("NYU", data_dir=os.environ.get("ABIDE"))
results = cluster_cohort(
    cohort, n_clusters=1, n_windows=1, adjust="motion", outcome=["age", "FIQ"]
)
print(results)

# %%
# Is it predicted?
# ----------------
# Each person's score is predicted by a model that has not seen them. ``r`` correlates those predictions with the
# scores, and ``p_corrected`` allows for having asked twice.
results.outcomes.round(3)

# %%
# Age is predicted well. Full-scale IQ only just passes, and the summary warns that it also goes with diagnosis, which
# may account for it. Had it failed, you would report ``detectable_r``: the held-out r that this cohort would have shown
# four times in five.
figure, (left, right) = plt.subplots(1, 2, figsize=(8, 4), layout="constrained")
results.plot_outcome("age", ax=left)
results.plot_outcome("FIQ", ax=right)
plt.show()

# %%
# Where does it show?
# -------------------
# The slopes are in Fisher z for one standard deviation of age. A framed cell survives correction for all pairs of
# lobes.
figure, ax = plt.subplots(figsize=(6, 5), layout="constrained")
results.plot_networks(outcome="age", ax=ax)
plt.show()

# %%
# A prediction pools thousands of weak edges, so it can pass where few single ones do.
edges = results.outcome_edges.query("p_corrected <= 0.05")
print(f"{len(edges)} edges survive correction.")
edges.sort_values("p_corrected").head().round(3)

# %%
# :doc:`../paper` has a paragraph for such results.

# sphinx_gallery_start_ignore
p_of_age, p_of_iq = results.outcomes["p_corrected"]
assert p_of_age < 0.01 < p_of_iq <= 0.05
assert "IQ also goes with diagnosis" in repr(results)
assert 0 < len(edges) < 20
# sphinx_gallery_end_ignore

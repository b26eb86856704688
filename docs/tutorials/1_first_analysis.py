"""
A first analysis, and how to read its verdict
=============================================

Any clustering method returns clusters, even from a cohort that has no groups. This tutorial clusters two cohorts, one
with groups and one without, and shows how the results tell them apart.
"""

# %%
# Load a cohort
# -------------
# You need one array of region time series for each scan, and a table that describes the participants. Here both are
# simulated: in the group "planted B", 14 regions share a signal that the group "planted A" lacks.
import matplotlib.pyplot as plt

from hecm_neuro import cluster_cohort, load_cohort, simulate_cohort

series, participants = simulate_cohort(40, strength=1.3, random_state=0)
print(f"{len(series)} scans, each with (volumes, regions) = {series[0].shape}")
participants.head()

# %%
# `hecm_neuro.load_cohort` checks the scans and pairs them with the table. With your own data, give it a folder and the
# path of a table. The *label* is a column of known groups, such as diagnosis. It never shapes the clusters, and is only
# compared with them afterwards.
cohort = load_cohort(series, participants=participants, label="group")
print(cohort)

# %%
# Cluster it, and read the verdict
# --------------------------------
# `hecm_neuro.cluster_cohort` correlates the regions in sliding windows, looks for groups, and evaluates what it finds.
# Ten windows of 20 volumes just cover these short scans, and are quick. For your own, keep the default of 30.
results = cluster_cohort(cohort, n_clusters=2, n_windows=10)
print(results)

# %%
# The first line is the *verdict*, and it decides how to read all the rest. It comes from a test that compares the best
# split of this cohort with the best splits of simulated cohorts that have no groups. Here the groups are distinct.
#
# HECM is the name of the model that describes the clusters. The other lines say how large the clusters are, whether
# they match the label, whether they follow another column such as head motion, and whether they come back in
# subsamples. Their measures are all 1 at best: the AUC for how well a classifier tells the labels apart (0.5 is
# chance), and the Jaccard and adjusted Rand indices for how well two clusterings agree.
#
# Each subject's cluster is in a table. Its ``stability`` is the share of the subsamples in which the subject stays in
# that cluster.
results.assignments[["participant_id", "label", "cluster", "stability"]].head()

# %%
# See what differs
# ----------------
# Each row of this figure draws one cluster's strongest connections, seen from the left, from above and from the right.
# Both clusters link mirror regions and neighbours. Only one has the long connections of the planted network.
figure, (upper, lower) = plt.subplots(2, 1, figsize=(9, 6), layout="constrained")
results.plot_graph(0, ax=upper)
results.plot_graph(1, ax=lower)
plt.show()

# %%
# A cohort without groups
# -----------------------
# With ``n_groups=1``, people still differ from each other, but only by degrees. We ask for two clusters all the same.
series, participants = simulate_cohort(40, n_groups=1, random_state=0)
cohort = load_cohort(series, participants=participants)
without_groups = cluster_cohort(cohort, n_clusters=2, n_windows=10)
print(without_groups)

# %%
# We get two clusters, but the verdict says that there is no sign of groups. Such clusters are a cut through a
# continuum, and must not be reported as subtypes. The maps show the difference. Each point is a subject, placed from
# left to right along the direction in which connectivity varies most. With groups, the height is the subject's *score*:
# their cluster as it is predicted from everyone else. Without groups, it is the second such direction.
figure, (left, right) = plt.subplots(1, 2, figsize=(9, 4.5), layout="constrained")
results.plot_map(ax=left).set_title("With groups")
without_groups.plot_map(ax=right).set_title("Without groups")
plt.show()

# %%
# ``results.save("my_results")`` writes the tables and ``report.html``, a page with all of this that you can send to a
# colleague. :doc:`../report` explains each of its sentences.

# sphinx_gallery_start_ignore
# sphinx_gallery_thumbnail_number = 1
assert (results.evidence.verdict, results.agreement.misclassified) == (
    "distinct",
    0,
)
assert without_groups.evidence.verdict == "none"
# sphinx_gallery_end_ignore

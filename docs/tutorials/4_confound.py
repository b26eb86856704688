"""
A confound that passes for groups
=================================

Distinct groups need not be biology. Two scanners make perfectly distinct groups too. This tutorial meets such a
confound, adjusts for it, and then checks that the groups beneath it come back in a second cohort.
"""

# %%
# The clusters are the sites
# --------------------------
# This cohort has two planted groups. Half of each group was scanned at a site whose scanner adds an artefact.
import matplotlib.pyplot as plt
import pandas as pd

from hecm_neuro import cluster_cohort, load_cohort, simulate_cohort

series, participants = simulate_cohort(
    60, confound="site", strength=0.85, random_state=0
)
cohort = load_cohort(series, participants=participants, label="group")
unadjusted = cluster_cohort(cohort, n_windows=10)
print(unadjusted)

# %%
# The groups are distinct and stable, and they have nothing to do with the label. The warning had hinted at the cause,
# and the summary names it, because every column of the table is tested against the clusters. Cramér's V is 1 when two
# categories match perfectly. So put all that you know of the scans into that table.
pd.crosstab(unadjusted.assignments["site"], unadjusted.assignments["cluster"])

# %%
# Adjust for site
# ---------------
# The messages advise the command's option ``--adjust``, which in Python is ``adjust``. It takes any columns of the
# table. The search then looks for groups that those columns do not explain.
adjusted = cluster_cohort(cohort, n_windows=10, adjust=["site"])
print(adjusted)

# %%
# The markers' shapes are the planted groups. Before the adjustment, each cluster holds both.
figure, (left, right) = plt.subplots(1, 2, figsize=(9, 4.5), layout="constrained")
unadjusted.plot_map(ax=left, title="Not adjusted")
adjusted.plot_map(ax=right, title="Adjusted for site")
plt.show()

# %%
# The clusters now match the planted groups. The two halves of the scans agree only in part, as the summary says,
# because 100 volumes are too few to find these groups reliably.
#
# HECM describes each cluster by *components*, which are sets of regions. Without the adjustment, the leading component
# is the artefact at the back of the brain. With it, the component is the planted network.
figure, (upper, lower) = plt.subplots(2, 1, figsize=(10, 6), layout="constrained")
unadjusted.plot_component(ax=upper, title="Not adjusted")
adjusted.plot_component(ax=lower, title="Adjusted for site")
plt.show()

# %%
# An adjustment also removes any real difference that goes with the covariate. If all patients come from one site, no
# method can tell the illness from the scanner.
#
# Replicate in another cohort
# ---------------------------
# The results' method ``replicate`` clusters a second cohort afresh, with the same settings. It then compares those
# clusters with the ones that the first cohort's model predicts for the same people. The adjusted Rand index measures
# their agreement: it is 1 if they are the same, and about 0 by chance.
series, participants = simulate_cohort(
    60, confound="site", strength=0.85, random_state=1
)
# These are other people, so they need other ids.
participants["participant_id"] = [f"new-{row}" for row in participants.index]
second_cohort = load_cohort(series, participants=participants, label="group")
replicated = adjusted.replicate(second_cohort)
print(replicated)

# %%
# Replication alone does not rule out a confound, since the sites would have replicated just as well. You need all
# three: a distinct verdict, clusters that follow no nuisance column, and a replication.

# sphinx_gallery_start_ignore
assert unadjusted.evidence.verdict == "distinct"
assert unadjusted.assignments.groupby("cluster")["site"].nunique().max() == 1
assert (adjusted.evidence.verdict, adjusted.agreement.misclassified) == (
    "distinct",
    0,
)
assert 0.3 <= adjusted.halves < 0.7
assert repr(replicated).startswith("The clusters replicate")
# sphinx_gallery_end_ignore

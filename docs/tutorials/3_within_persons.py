"""
Conditions within persons
=========================

Many studies scan each person several times: on a drug and on placebo, or at rest and during a task. A person's
connectivity is like a fingerprint, and can hide what the condition changes. This tutorial sorts the scans into their
conditions without being told which is which.
"""

# %%
# Declare the repeated scans
# --------------------------
# Each of 24 persons is scanned in two conditions, so each id stands on two rows of the table.
import matplotlib.pyplot as plt
import pandas as pd

from hecm_neuro import cluster_cohort, load_cohort, simulate_cohort

series, participants = simulate_cohort(
    24, effect="within_persons", strength=0.75, random_state=1
)
conditions = {"planted A": "placebo", "planted B": "drug"}
participants["condition"] = participants.pop("group").map(conditions)
participants.head(4)

# %%
# ``scans="each"`` makes every scan a row of the analysis. Rows with the same id belong to one person, and every test
# then counts that person once.
cohort = load_cohort(
    series, participants=participants, label="condition", scans="each"
)
print(cohort)

# %%
# Search within persons
# ---------------------
# Where scans repeat, a second search runs beside the one between persons. It subtracts each person's mean, and so sees
# only how their scans differ from each other. By default it gives the clusters only if it passes the test for groups.
results = cluster_cohort(cohort, n_windows=10)
print(results)

# %%
# Clusters that are found in this way are called *states*. On the map, a line joins the two scans of each person.
results.plot_map()
plt.show()

# %%
# The table confirms that the states are the conditions.
pd.crosstab(results.assignments["label"], results.assignments["cluster"])

# %%
# Where do the conditions differ?
# -------------------------------
# The clusters came from the data, so their differences get no p-values. The labels did not, so theirs can be tested.
# The test is paired, and is corrected for all edges. The difference is drug less placebo, in Fisher z.
edges = results.label_edges.query("p_corrected <= 0.05")
print(f"{len(edges)} of {len(results.label_edges)} edges differ.")
edges.nlargest(5, "difference")[
    ["region_a", "region_b", "difference", "p_corrected"]
]

# %%
# The clusters' leading *component*, a set of regions, shows where the states differ most.
results.plot_component()
plt.show()

# %%
# A forced search splits noise too
# --------------------------------
# ``within_persons="always"`` uses the search within persons whether it passes or not. That helps with weak conditions,
# but it also divides each person's scans when nothing differs between them, as here with a strength of 0.
series, participants = simulate_cohort(
    24, effect="within_persons", strength=0, random_state=0
)
nothing_differs = load_cohort(series, participants=participants, scans="each")
forced = cluster_cohort(nothing_differs, n_windows=10, within_persons="always")
print("Cluster sizes:", forced.cluster_sizes)
print("Verdict:", forced.evidence.verdict)

# %%
# The clusters look as tidy as before, and only the verdict shows that they mean nothing. Always read it first.
# :doc:`Another tutorial <8_anaesthesia>` does all this on real scans.

# sphinx_gallery_start_ignore
assert (results.evidence.verdict, results.evidence.within_persons) == (
    "distinct",
    True,
)
assert results.agreement.misclassified == 0
assert set(edges["label"]) == {"drug"}
assert (forced.evidence.verdict, forced.cluster_sizes) == ("none", [24, 24])
# sphinx_gallery_end_ignore

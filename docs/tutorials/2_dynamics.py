"""
Groups that differ only in dynamics
===================================

Two groups can have the same connectivity on average, and differ in when a network is active. That can happen when a
film, a task or drowsiness runs on the same clock for everyone. This tutorial finds such groups, and the network.
"""

# %%
# The same network at different times
# -----------------------------------
# Everyone in this cohort has the same extra network. It is active in the first half of the scan in one group, and in
# the second half in the other.
import matplotlib.pyplot as plt

from hecm_neuro import cluster_cohort, load_cohort, simulate_cohort

series, participants = simulate_cohort(
    50, effect="timed", strength=1.3, random_state=0
)
cohort = load_cohort(series, participants=participants, label="group")

# %%
# Static connectivity misses the groups
# -------------------------------------
# With one window, each scan becomes a single correlation matrix, as in most connectivity studies.
static = cluster_cohort(cohort, n_windows=1)
print("Verdict:", static.evidence.verdict)
print("Mislabelled:", static.agreement.misclassified, "of", len(cohort))

# %%
# Sliding windows find them
# -------------------------
# The clusters come from a *search* for the most distinct way to split the cohort. With several windows, it looks at
# each scan in three ways, which are called *views*: its ``average`` connectivity, the ``course`` of its connectivity
# over the scan, and the ``fluctuation`` of each edge. The test allows for having tried all three.
results = cluster_cohort(cohort, n_windows=10)
print("Verdict:", results.evidence.verdict)
print("Mislabelled:", results.agreement.misclassified, "of", len(cohort))
print("The view that found the groups:", results.evidence.view)

# %%
# On both maps, the markers' shapes are the true groups. Only the sliding windows part them.
figure, (left, right) = plt.subplots(1, 2, figsize=(9, 4.5), layout="constrained")
static.plot_map(ax=left, title="One window")
results.plot_map(ax=right, title="Ten windows")
plt.show()

# %%
# The network that HECM finds
# ---------------------------
# HECM describes how each cluster differs from the cohort's average as a sum of *components*. A component is a set of
# regions with a course over the windows. The figure shows the component that carries most of its cluster's difference.
results.plot_component()
plt.show()

# %%
# The course changes sign in the middle of the scan: these regions couple more than the cohort's average in one half,
# and less in the other. Since the data are simulated, we can compare the regions with those that were planted.
courses = results.component_courses
leading = courses.loc[courses["share"].idxmax()]
regions = results.components.groupby(["cluster", "component"])["region"]
found = set(regions.get_group((leading["cluster"], leading["component"])))
planted = set(participants.attrs["networks"]["planted A"])
print(
    f"Share of its cluster's difference from the cohort: {leading['share']:.0%}"
)
print(f"Regions found: {len(found)}; planted: {len(planted)}")
print(f"Regions in both: {len(found & planted)}")

# %%
# The share is well under 100% even for a true network, because a cluster's average also holds its members' noise. Do
# not interpret the regions of a component that carries under 5%.
#
# The course view needs changes that happen at about the same time in every scan of a group. In plain rest they seldom
# do. :doc:`../questions` says what to expect there.

# sphinx_gallery_start_ignore
assert static.evidence.verdict == "none"
assert (
    results.evidence.verdict,
    results.evidence.view,
    results.agreement.misclassified,
) == ("distinct", "course", 0)
assert planted <= found
# sphinx_gallery_end_ignore

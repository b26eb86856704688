"""
A scikit-learn pipeline, on other data
======================================

The tensor builder and HECM are scikit-learn estimators. They need no atlas, no table and no files, so they work on the
time series of any parcellation or species. This tutorial chains them, and assigns scans that the model has not seen.
"""

# %%
# Plain arrays
# ------------
# To stand in for data of your own, we keep 45 regions of one hemisphere and drop their names. Each scan is then a plain
# array of volumes by regions. All scans must have the same regions, and should have the same length.
import matplotlib.pyplot as plt
from sklearn.metrics import adjusted_rand_score
from sklearn.model_selection import train_test_split
from sklearn.pipeline import make_pipeline

from hecm_neuro import HECM, SlidingWindowConnectivity, simulate_cohort

series, participants = simulate_cohort(
    120, n_groups=3, strength=1.5, n_volumes=300, random_state=0
)
arrays = [scan.to_numpy()[:, 0:90:2] for scan in series]
train, test, train_groups, test_groups = train_test_split(
    arrays, participants["group"], random_state=0
)

# %%
# From series to tensors
# ----------------------
# `hecm_neuro.SlidingWindowConnectivity` gives each scan a *tensor*: a stack of Fisher-z correlation matrices, one for
# each window. A window's length can be given in seconds if the repetition time is known.
windows = SlidingWindowConnectivity(n_windows=8, window_seconds=60, t_r=1.5)
tensors = windows.fit_transform(train)
print(f"(scans, regions, regions, windows) = {tensors.shape}")

# %%
# Here are the first and the last window of one scan. A single window is noisy, which is why groups are sought in all of
# them together.
figure, all_axes = plt.subplots(1, 2, figsize=(7, 3.2), layout="constrained")
for window, axes in zip((0, 7), all_axes, strict=True):
    image = axes.imshow(tensors[0, ..., window], cmap="RdBu_r", vmin=-1, vmax=1)
    axes.set(title=f"Window {window}", xlabel="region", ylabel="region")
figure.colorbar(image, ax=all_axes, label="Fisher z")
plt.show()

# %%
# Fit the pipeline
# ----------------
# Use ``center=True`` for connectivity, so that HECM models how each cluster differs from the cohort's average. With
# ``n_clusters="auto"`` it keeps splitting the cohort for as long as the parts pass the test for groups.
model = HECM(n_clusters="auto", center=True, random_state=0)
pipeline = make_pipeline(windows, model).fit(train)
print("Clusters:", model.n_clusters_)
print("Verdict:", model.evidence_.verdict, "with p =", model.evidence_.p_value)

# %%
# ``predict`` assigns new scans. An adjusted Rand index of 1 means that the clusters are exactly the true groups.
train_agreement = adjusted_rand_score(train_groups, model.labels_)
test_agreement = adjusted_rand_score(test_groups, pipeline.predict(test))
print(f"Training scans: {train_agreement:.2f}; new scans: {test_agreement:.2f}")

# %%
# Look at the clusters
# --------------------
# To see a cluster's connectivity, average its members' tensors. Here each average is taken over the windows too, and is
# shown as its difference from the whole cohort's. Two of the groups each have a network of their own.
matrices = tensors.mean(axis=-1)
figure, all_axes = plt.subplots(
    1, model.n_clusters_, figsize=(10, 3.2), layout="constrained"
)
for cluster, axes in enumerate(all_axes):
    members = matrices[model.labels_ == cluster]
    difference = members.mean(axis=0) - matrices.mean(axis=0)
    image = axes.imshow(difference, cmap="RdBu_r", vmin=-0.4, vmax=0.4)
    axes.set(title=f"Cluster {cluster}", xlabel="region", ylabel="region")
figure.colorbar(image, ax=all_axes, label="difference in Fisher z")
plt.show()

# %%
# The estimators apply no quality rules and write no report. :doc:`../python` shows how to pass
# covariates and repeated scans through a pipeline, and how to work on a cohort that does not fit in memory.

# sphinx_gallery_start_ignore
assert (
    model.n_clusters_,
    model.evidence_.verdict,
    train_agreement,
    test_agreement,
) == (3, "distinct", 1, 1)
# sphinx_gallery_end_ignore

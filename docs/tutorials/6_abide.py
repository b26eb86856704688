"""
Real data: from the ABIDE command to a figure
=============================================

This tutorial clusters 43 autistic people and 24 controls of ABIDE's USM site. The clusters settle nothing here, as is
usual at rest, and the tutorial shows how to get from them to a figure that can go into a paper.

The data are ABIDE's (Di Martino et al. 2014), preprocessed by the Preprocessed Connectomes Project (Craddock et al.
2013), and the diagnoses are the site's. They and these figures are under the licence CC BY-NC-SA 3.0.
"""

# %%
# Run the command
# ---------------
# In a terminal, this is ``hecm-neuro abide --site USM --windows 30 --out usm``. It downloads the series once, unless
# the variable ``ABIDE`` names a copy of them.
import os
import subprocess
import sys

import matplotlib.pyplot as plt

from hecm_neuro import load_results

arguments = [
    "abide",
    "--site",
    "USM",
    "--windows",
    "30",
    "--out",
    "usm",
    "--quiet",
]
if "ABIDE" in os.environ:
    arguments += ["--data-dir", os.environ["ABIDE"]]
command = [sys.executable, "-m", "hecm_neuro", *arguments]
print(subprocess.check_output(command, text=True))

# %%
# Read the verdict first
# ----------------------
# The cohort is not quite one bell-shaped cloud, but no gap divides it. We get two clusters because two were asked for,
# and the halves of the scans do not agree on them. Nor do they find autism: they mislabel about as many subjects as one
# group for everyone would. Even a classifier that is *given* the diagnoses is within reach of chance at this site.
# The slight agreement with diagnosis :doc:`is not there at 1 or 15 windows <../../reports/abide_table>`, so it is no
# finding.
#
# See what the cohort varies along
# --------------------------------
# Without distinct groups, the main axis is the finding. The folder holds ``report.html``, and Python opens it to draw
# the same figures. They are in the units of the data, so you can draw on them. Here rings mark the subjects who moved
# most. They lie towards one end of the axis, which is why the summary names head motion.
results = load_results("usm")
figure, ax = plt.subplots(figsize=(7, 4.5), layout="constrained")
results.plot_map(ax=ax)
restless = results.assignments.nlargest(7, "motion")
ax.scatter(restless["axis_1"], restless["score"], 160, "none", edgecolors="black")
plt.show()

# %%
# A figure for a paper
# --------------------
# Each ``plot_`` method draws on the axes that it is given, in your style, and writes its caveat below. One ``vmax``
# gives both graphs the same colours. Along the main axis, connectivity rises between all lobes at once, as an artefact
# would make it.
plt.rcParams.update({"font.size": 7, "pdf.fonttype": 42})
figure, axes = plt.subplot_mosaic(
    "ab;cd", figsize=(7.1, 5.4), height_ratios=(2, 1.1), layout="constrained"
)
results.plot_map(ax=axes["a"], title="Subjects, by cluster and diagnosis")
results.plot_networks(axis=1, ax=axes["b"], title="The main axis of variation")
results.plot_graph(0, ax=axes["c"], vmax=1.5)
results.plot_graph(1, ax=axes["d"], vmax=1.5)
for letter, ax in axes.items():
    ax.set_title(letter, loc="left", weight="bold")
figure.savefig("usm.pdf")
plt.show()

# %%
# :doc:`../paper` has a paragraph for this verdict. Groups that overlap too much to be clustered can still differ on
# average, and :doc:`five sites together <../abide>` show where. :doc:`The next tutorial <7_score>` adjusts for motion,
# and asks a question that one site can answer.

# sphinx_gallery_start_ignore
# sphinx_gallery_thumbnail_number = 2
assert (len(results.assignments), results.evidence.verdict) == (67, "borderline")
assert results.halves < 0.3
assert abs(results.agreement.misclassified - 24) <= 2
assert "within reach of chance" in " ".join(repr(results).split())
assert restless["axis_1"].median() > 1
assert (results.axes.query("axis == 1")["change"] > 0).all()
import shutil  # noqa: E402

shutil.rmtree("usm")
os.remove("usm.pdf")  # noqa: PTH107
# sphinx_gallery_end_ignore

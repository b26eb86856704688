"""The thresholds at which a run's conclusions change. The page prints those that it quotes from these constants.

A few are needed before there are findings, and stand with what needs them. `hecm_neuro._vocabulary` has the levels of
significance, at which the search stops, and the mark for a replication. `evaluation` has the two whose outcomes a
results folder saves: what makes a covariate `strong`, and how far the ceiling's AUC can reach by chance.
"""

# Groups. The test's guard against gradients looks only at axes that far outweigh the rest (docs/method.md, "The test"),
# and releases up to 1.1.0 had none. A gradient leaves subjects in the middle, where groups leave a gap.
# Held-out scores are -1 and 1 at the centres of two clusters, so this band is the middle two fifths between them.
BETWEEN_GROUPS_SCORE = 0.4
# From this share of subjects in that band, the summary warns. Real groups have a few strays there, so a lower share
# would cast doubt on them, and a higher one would let more gradients by. It is a judgement: how many gradients it
# catches has not been measured.
NO_GAP_SHARE = 0.08

# Persons with several scans. These are judgements.
# With fewer such persons, chance alone keeps all their pairs of scans together in over a twentieth of cohorts.
FEWEST_REPEATED_PERSONS = 5
# The clusters tell persons apart if at most this share of them have scans in several. Chance would divide half or more.
MOST_DIVIDED_SHARE = 0.2
# But not if a cluster has this share of its scans from those persons. It is then a state that few get into.
MOST_OF_CLUSTER_DIVIDED = 0.5

# Labels.
# From this AUC a classifier orders nine pairs in ten rightly: "the labels" are in the data, not "something of" them.
CLEAR_AUC = 0.9
# The clusters miss the labels if their share of errors exceeds the classifier's by more than this. They were not
# given the labels, so they are allowed to do somewhat worse.
MISSED_ERROR_MARGIN = 0.1

# Columns. Two say the same thing from this Spearman correlation of numbers, or adjusted Rand index of categories. They
# then share about two thirds of their variance. ABIDE's three measures of head motion correlate at 0.9 or more.
SAME_COLUMN_AGREEMENT = 0.8

# Components. One that carries less than this share of its cluster's difference from the cohort carries next to nothing.
# It lies between the shares of cuts through a continuum and those of planted networks (reports/components.md).
NEGLIGIBLE_COMPONENT_SHARE = 0.05

# Stability: a cluster's mean Jaccard index over subsamples. These are the customary marks for that index.
STABLE_JACCARD = 0.85  # A cluster and its match share all but about a seventh of their joint members.
MODERATELY_STABLE_JACCARD = 0.6  # Below this they differ in over two fifths of them.

# Two partitions: their adjusted Rand index. For two equal clusters with a share e of the subjects astray, it is
# about (1 - 2e)^2.
SAME_CLUSTERS_RAND = 0.7  # About a twelfth astray.
PARTLY_SAME_CLUSTERS_RAND = 0.3  # Nearly a quarter astray.
# Every mark above that grades an index of agreement. An index is never printed so that it seems to lie across one.
INDEX_MARKS = (STABLE_JACCARD, MODERATELY_STABLE_JACCARD, SAME_CLUSTERS_RAND, PARTLY_SAME_CLUSTERS_RAND)

# Replication. Scans that the saved run clustered come back by construction. Beyond this share of them there is no
# verdict; below it they cannot carry a cohort of strangers over the mark for a replication.
MOST_SAME_SCANS_SHARE = 0.25

"""The search for distinct groups in connectivity, and the test of whether they are more than a cut through a continuum.

Read the modules in this order:

1. `_views` and `_features` turn each scan's tensor into a feature vector, in three ways.
2. `_scaling` and `_kernels` reduce the cohort to one Gram matrix a view. `_look_alikes` and `_covariates` mend the
   design where those show it to be wrong.
3. `_best_split` finds the two groups whose labels a ridge regression predicts best for held-out persons. `_states`
   does so among the differences between each person's scans.
4. `_null_model` and `_group_test` ask whether cohorts without groups split as well, and `_gradient` whether the split
   only cuts a strong gradient. `_competition` chooses among the searches.
5. `_bell` tests for groups that overlap, `_bound` asks what that could have seen, and `_evidence` is the verdict.
6. `_splitter` repeats steps 3 and 4 to get any number of groups, as `_groups` directs.
7. `_confirmation` takes over where the scans are only a sample, and has `_valley` test the persons beyond it.
"""

from hecm_neuro.search._bell import SMALLEST_SIDE_SHARE
from hecm_neuro.search._best_split import MIN_GROUP_SIZE, SMALLEST_GROUP_SHARE
from hecm_neuro.search._bound import overlap, persons_needed
from hecm_neuro.search._competition import ViewScore, handicap
from hecm_neuro.search._confirmation import SMALLEST_GROUP, Positions, direction_weights, split_again
from hecm_neuro.search._evidence import Evidence, rests_on_bell_test
from hecm_neuro.search._features import ViewFeatures, is_connectivity, newcomer_mismatches, scan_features
from hecm_neuro.search._groups import N_GROUPS_IF_UNTESTED, Partition, WithinPersons, find_groups, repeat_search
from hecm_neuro.search._kernels import MIN_PERSONS_WITH_REPEATS, Level, ViewKernels, compute_kernels, n_searched_scans
from hecm_neuro.search._look_alikes import LookAlikes
from hecm_neuro.search._separation import least_separation
from hecm_neuro.search._valley import SHALLOWEST_VALLEY, whitening
from hecm_neuro.search._views import AVERAGE, COURSE, FLUCTUATION, VIEWS, cosine_basis, edges_to_matrix

__all__ = [
    "AVERAGE",
    "COURSE",
    "FLUCTUATION",
    "MIN_GROUP_SIZE",
    "MIN_PERSONS_WITH_REPEATS",
    "N_GROUPS_IF_UNTESTED",
    "SHALLOWEST_VALLEY",
    "SMALLEST_GROUP",
    "SMALLEST_GROUP_SHARE",
    "SMALLEST_SIDE_SHARE",
    "VIEWS",
    "Evidence",
    "Level",
    "LookAlikes",
    "Partition",
    "Positions",
    "ViewFeatures",
    "ViewKernels",
    "ViewScore",
    "WithinPersons",
    "compute_kernels",
    "cosine_basis",
    "direction_weights",
    "edges_to_matrix",
    "find_groups",
    "handicap",
    "is_connectivity",
    "least_separation",
    "n_searched_scans",
    "newcomer_mismatches",
    "overlap",
    "persons_needed",
    "repeat_search",
    "rests_on_bell_test",
    "scan_features",
    "split_again",
    "whitening",
]

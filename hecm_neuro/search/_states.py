"""The search within persons, for groups that are states of the same people.

People differ far more than their states do. So the ridge regression here has an intercept for each person, and predicts
only how labels differ among a held-out person's scans. Scans move freely: nothing forces one scan of each person into
each group. The method is ours.
"""

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.inference import KernelRidge
from hecm_neuro.search._best_split import MIN_GROUP_SIZE, Split, climb, held_out_gains, starting_signs
from hecm_neuro.search._kernels import ViewKernels
from hecm_neuro.tensor import one_hot

# A move must raise the gain, to which each scan adds about 1 at most, by more than float32's rounding.
_MIN_IMPROVEMENT = 1e-4
# Random starts for three or more states put scans at the corners of a mix of this many leading eigenvectors a state.
_EIGENVECTORS_PER_STATE = 2
# Gains within this share of the best count as tied. It is far less than one misplaced scan costs a clear partition.
_TIE_SHARE = 1e-3
# EM for the share of persons who do not change. It has three parameters, and is near its end within ten rounds.
_N_EM_ROUNDS = 20
# The climb points each person's labels along their scores, so noise alone fits twice as well as it would fixed labels.
# Counting every labelling of more scans would be exact for equal changes, but cost four real tasks a tenth of the
# scans.
_LOG_OF_TWO_SIGNS = np.log(2)
# The log-likelihood that persons who do not change must add before any is believed in. Real changes vary in size, and
# with a lower bar, real cohorts in which everyone changes lost up to three scans.
_MIN_LOG_LIKELIHOOD_GAIN = 6.0


def best_split_within_persons(ridge: KernelRidge, n_restarts: int, rng: np.random.Generator) -> Split:
    """The split that saves the most held-out error, y'Ay, and how closely its held-out scores follow it.

    Between persons the climb raises the share of the error that is saved. Here that would leave out every person whose
    change is small, and make any continuum look distinct. The distinctness is the squared correlation of the split's
    contrasts within persons with their held-out scores.
    """
    n_scans = ridge.design.n_scans
    min_size = min(MIN_GROUP_SIZE, n_scans // 2)
    (gain_matrix,) = held_out_gains(ridge, n_caps=1)
    (signs,) = starting_signs(ridge, 1, n_restarts, min_size, rng)
    constant_denominator = np.eye(n_scans, dtype=np.float32)
    climb(gain_matrix, constant_denominator, signs, min_size)
    best = signs[np.einsum("si,si->s", signs @ gain_matrix, signs).argmax()]
    contrasts = ridge.design.baseline_residual_operator @ best
    scores = ridge.held_out_score_operator @ best
    correlation = contrasts @ scores / (np.linalg.norm(contrasts) * np.linalg.norm(scores) + 1e-6)
    scan_counts = ridge.design.person_indicators.sum(axis=0)
    squares_if_halved = np.sum(scan_counts - scan_counts % 2 / scan_counts)
    evenness = np.sum((best - ridge.design.person_means(best)) ** 2) / squares_if_halved
    return Split((best != best[0]).astype(np.int64), float(max(correlation, 0) ** 2), float(evenness))


def best_states(
    kernels: ViewKernels, views: tuple[str, ...], start: Array, n_states: int, n_restarts: int, rng: np.random.Generator
) -> Array:
    """Labels (n_scans,) that raise the sum over the states' indicators y_k of y_k'Ay_k.

    The climbs start from `n_restarts` random partitions, and from the labels `start` if they have every state. Splits
    in two cannot do this job alone: with two scans a person, a side of the first split has no differences left in it.

    Differences alone may not settle the labels. If each person has two of three states, the states' mirror image gives
    the same differences. So of the climbs that tie, the one is kept whose labels are best predicted between persons.
    """
    ridge = kernels.ridge(*views)
    (gain_matrix,) = held_out_gains(ridge, n_caps=1)
    leading = ridge.eigenvectors[:, : _EIGENVECTORS_PER_STATE * n_states]
    corners = rng.standard_normal((n_restarts, leading.shape[1], n_states))
    starts = [start, *(leading @ corners).argmax(axis=2)]
    repeated = ridge.design.scan_counts > 1
    complete_starts = [labels for labels in starts if len(np.unique(labels[repeated])) == n_states]
    ends = [_climb_states(gain_matrix, labels, n_states, repeated) for labels in complete_starts]
    if not ends:
        return start
    best_gain = max(gain for _, gain in ends)
    tied = [labels for labels, gain in ends if gain >= best_gain - _TIE_SHARE * abs(best_gain)]
    between_persons = kernels.at_level("between").ridge(*views).held_out_residual_operator
    return min(tied, key=lambda labels: np.sum((between_persons @ one_hot(labels, n_states))[repeated] ** 2))


def _climb_states(gain_matrix: Array, labels: Array, n_states: int, repeated: Array) -> tuple[Array, float]:
    """Make the best single move until none helps, and return the labels and their gain.

    Moving scan i from state a to b adds 2 (A_ii + (Ay_b)_i - (Ay_a)_i). A state keeps at least three of the scans that
    the mask `repeated` marks, if it has them.
    """
    labels = labels.copy()
    scans = np.arange(len(labels))
    products = gain_matrix @ one_hot(labels, n_states)
    for _ in range(n_states * len(labels)):  # No climb needs this many moves. The bound is a guard against rounding.
        gains = np.diag(gain_matrix)[:, None] + products - products[scans, labels, None]
        gains[scans, labels] = 0
        sizes = np.bincount(labels[repeated], minlength=n_states)
        gains[sizes[labels] <= MIN_GROUP_SIZE] = 0
        scan, state = np.unravel_index(gains.argmax(), gains.shape)
        if gains[scan, state] < _MIN_IMPROVEMENT:
            break
        products[:, labels[scan]] -= gain_matrix[scan]
        products[:, state] += gain_matrix[scan]
        labels[scan] = state
    return labels, float(products[scans, labels].sum())


def place_unchanged_persons(kernels: ViewKernels, views: tuple[str, ...], labels: Array, n_states: int) -> Array:
    """The labels, with each person whose scans are all of one state given the state that they are nearest to.

    The search says nothing of such a person, nor of one with a single scan. They are assigned as new persons are, by
    the regression between persons, trained on those who do change.
    """
    design = kernels.design
    changing = _changing_scans(kernels.ridge(*views), labels, n_states)
    if changing.all() or len(np.unique(labels[changing])) < n_states:
        return labels
    between_persons = kernels.at_level("between")
    distances = between_persons.distances_to_groups(views, np.flatnonzero(changing), labels[changing], n_states)
    return np.where(changing, labels, design.person_means(distances).argmin(axis=1))


def _changing_scans(ridge: KernelRidge, labels: Array, n_states: int) -> Array:
    """A mask of the scans whose person has scans of several states, by the labels and in truth.

    The climb divides nearly everyone, since even a person's noise points one way or the other. So each divided person's
    held-out scores s are explained in two ways: as slope * c + noise, where c holds the contrasts of their labels, or
    as noise alone. EM estimates the slope, the noise and the share of each kind, and the likelier kind is theirs.
    Unless that fits clearly better than one kind does, everyone is taken to change.
    """
    from scipy.special import expit, logit  # Only here, since few runs need it and its import is slow.

    design = ridge.design
    indicators = one_hot(labels, n_states)
    contrasts = indicators - design.person_means(indicators)
    scores = ridge.held_out_score_operator @ indicators
    divided = design.person_indicators.T @ np.sum(contrasts**2, axis=1) > 0
    members = design.person_indicators[:, divided].T
    if not divided.any():
        return np.zeros(design.n_scans, bool)
    contrast_squares = members @ np.sum(contrasts**2, axis=1)
    cross_products = members @ np.sum(contrasts * scores, axis=1)
    score_squares = members @ np.sum(scores**2, axis=1)
    dof = np.sum(members.sum(axis=1) - 1) * (n_states - 1)

    slopes = cross_products / contrast_squares
    change_probabilities = (slopes >= np.median(slopes)).astype(float)
    for _ in range(_N_EM_ROUNDS):
        slope = change_probabilities @ cross_products / (change_probabilities @ contrast_squares + 1e-12)
        squares_explained = 2 * slope * cross_products - slope**2 * contrast_squares
        noise_variance = (score_squares.sum() - change_probabilities @ squares_explained) / dof + 1e-12
        changing_share = (change_probabilities.sum() + 0.5) / (len(members) + 1)
        log_odds = squares_explained / (2 * noise_variance) + logit(changing_share) - _LOG_OF_TWO_SIGNS
        change_probabilities = expit(log_odds)

    of_two_kinds = np.sum(np.logaddexp(0, log_odds) + np.log(1 - changing_share))
    of_two_kinds -= dof / 2 * np.log(noise_variance) + score_squares.sum() / (2 * noise_variance)
    variance_of_one_kind = (score_squares.sum() - cross_products.sum() ** 2 / contrast_squares.sum()) / dof + 1e-12
    of_one_kind = -dof / 2 * (np.log(variance_of_one_kind) + 1) - len(members) * _LOG_OF_TWO_SIGNS
    if of_two_kinds - of_one_kind < _MIN_LOG_LIKELIHOOD_GAIN:
        return members.sum(axis=0) > 0
    return members[change_probabilities > 0.5].sum(axis=0) > 0

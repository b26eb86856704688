"""The test: how the best split stands among those of cohorts that vary in the same way and have no groups."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro._vocabulary import BORDERLINE_LEVEL, SIGNIFICANCE_LEVEL
from hecm_neuro.search._best_split import KernelRidge, complement
from hecm_neuro.tensor import thread_map

RESTARTS = 24  # For each cap, in the cohort and in every draw alike.
_FLAT_AXES = 3
_HANDICAP = 0.75  # In null standard deviations: what another view must lead the first by.
_FEWEST_DRAWS, _DRAWS_TO_PASS, _BATCH = 39, 99, 20
_MOST_DRAWS, _MOST_DRAWS_IF_LARGE, _LARGE = 999, 199, 200
_SURE = 2.0  # Standard errors between the estimate and a verdict's edge at which drawing stops.


@dataclass(frozen=True)
class _Subspace:
    """Directions among which the subjects are exchangeable, apart from the covariates."""

    basis: Array  # (n, d)
    rows: Array | None  # (persons, scans), between persons: where each person's value on a flat axis goes
    coordinates: Array | None  # (d, m): the view's eigenvectors in the subspace's own; None if they are the same


class NullModel:
    """Draws cohorts with a space's spectrum and no groups, by turning its eigenvectors at random.

    The main axes are drawn uniform and not Gaussian: of all continua with one mode, a flat one is cut most cleanly.
    With repeated scans, what varies between persons and what varies within them are turned apart, and separately for
    each number of scans, which keeps each person's scans as alike as they are.
    """

    def __init__(self, space: KernelRidge) -> None:
        self.space, design = space, space.design
        self._fixed = np.zeros_like(space.vectors)
        if not design.repeated:
            self._subspaces = [_Subspace(design.basis.astype("f4"), design.strata[0], None)]
            return
        self._subspaces, self._fixed = [], space.vectors.copy()
        known = np.column_stack([np.ones(len(design.persons)), design.covariates])
        for rows in design.strata:
            mean = np.full((rows.shape[1], 1), rows.shape[1] ** -0.5)
            for contrasts, filled in ((mean, rows), (complement(mean), None)):
                basis = np.zeros((len(known), len(rows) * contrasts.shape[1]))
                basis[rows.ravel()] = np.kron(np.eye(len(rows)), contrasts)
                if basis.size and (basis := basis @ complement(basis.T @ known)).size:
                    inside = basis.T @ space.vectors
                    own = np.linalg.eigh(inside * space.values @ inside.T)[1][:, ::-1]
                    self._subspaces.append(_Subspace(basis.astype("f4"), filled, (own.T @ inside).astype("f4")))
                    self._fixed -= (basis @ inside).astype("f4")

    def draw(self, rng: np.random.Generator) -> KernelRidge:
        vectors = self._fixed.copy()
        for own in self._subspaces:
            size = own.basis.shape[1]
            noise = rng.standard_normal((size, size), dtype=np.float32)
            if own.rows is not None:
                flat = np.zeros((len(vectors), min(_FLAT_AXES, size)), "f4")
                flat[own.rows] = rng.uniform(-1, 1, (len(own.rows), 1, flat.shape[1]))
                noise[:, : flat.shape[1]] = own.basis.T @ flat
            turn, triangle = np.linalg.qr(noise)
            turned = own.basis @ (turn * np.where(np.diag(triangle) < 0, -1, 1).astype("f4"))
            vectors += turned if own.coordinates is None else turned @ own.coordinates
        return replace(self.space, vectors=vectors)


@dataclass(frozen=True)
class ViewScore:
    """A view's best split beside its null. `standing` is the lead in the null's standard deviations."""

    view: str
    distinctness: float
    null_mean: float
    standing: float


@dataclass(frozen=True)
class GroupTest:
    """The test over all views. The p-value covers the choice of `best`."""

    best: ViewScore
    trials: tuple[ViewScore, ...]
    p_value: float
    draws: int


def _settled(beyond: int, draws: int, most: int) -> bool:
    """Stop once more draws would hardly change the verdict (after Besag and Clifford 1991)."""
    share = beyond / draws
    near = any(
        abs(share - edge) < _SURE * np.sqrt(edge * (1 - edge) / draws)
        for edge in (SIGNIFICANCE_LEVEL, BORDERLINE_LEVEL)
    )
    return draws >= most or (not near and (share > BORDERLINE_LEVEL or draws >= _DRAWS_TO_PASS))


def assess_groups(spaces: Mapping[str, KernelRidge], rng: np.random.Generator, jobs: int) -> GroupTest:
    """Search every view and its null equally hard, and compare the best standing with the best in each draw."""
    observed = np.array([space.search(RESTARTS, rng).distinctness for space in spaces.values()])
    nulls, n = [NullModel(space) for space in spaces.values()], len(next(iter(spaces.values())).vectors)
    handicaps = _HANDICAP * (np.arange(len(nulls)) > 0)

    def draw(own: np.random.Generator) -> list[float]:
        return [null.draw(own).search(RESTARTS, own).distinctness for null in nulls]

    # With repeats the best view leads whatever the verdict, so the standings must be precise.
    first = _DRAWS_TO_PASS if nulls[0].space.design.repeated else _FEWEST_DRAWS
    drawn: list[list[float]] = []
    while True:
        drawn += thread_map(draw, rng.spawn(_BATCH if drawn else first), jobs)
        centres, spreads = np.mean(drawn, axis=0), np.std(drawn, axis=0, ddof=1) + 1e-6
        standings = (observed - centres) / spreads
        rivals = ((np.array(drawn) - centres) / spreads - handicaps).max(axis=1)
        beyond = int(np.sum(rivals >= np.max(standings - handicaps) - 1e-3))
        if _settled(beyond, len(drawn), _MOST_DRAWS if n <= _LARGE else _MOST_DRAWS_IF_LARGE):
            break
    trials = tuple(
        ViewScore(name, *map(float, row)) for name, *row in zip(spaces, observed, centres, standings, strict=True)
    )
    p_value = (1 + beyond) / (1 + len(drawn))
    return GroupTest(trials[int(np.argmax(standings - handicaps))], trials, p_value, len(drawn))

"""Convergence with too many clusters and at low signal: in the paper's reduced model, and for HECM itself."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from hecm_neuro import HECM, recovery_metrics, simulate_mixture
from workflows._common import (
    Record,
    log_log_slope,
    markdown_table,
    mean_and_error,
    run_cases,
    start_workflow,
    write_page,
)

MODE_SIZE = 4  # Small, since a fit may make hundreds of passes over 32,000 tensors.
SHAPE = (MODE_SIZE, MODE_SIZE, MODE_SIZE)
TOLERANCE = 1e-4  # The change at which the paper stops.
MAX_ITERATIONS = 5000  # Only a guard: the slowest case takes about 400 on average.
SIZES = (500, 2000, 8000, 32000)  # A range of 64, over which an error of n^(-1/4) falls by a factor of 2.8.
QUICK_SIZES = (500, 8000)


@dataclass(frozen=True)
class ReducedCase:
    """The truth and the fitted weight of the mixture of N(U, I) and N(-U, I)."""

    weight: float  # Of N(U, I). The fit holds it fixed; the data always have equal weights.
    signal: float  # The Frobenius norm of the true U.
    paper_slope: float  # The power of n in the paper's bound on the error.


REDUCED_CASES = {
    "No clusters, equal weights": ReducedCase(weight=0.5, signal=0.0, paper_slope=-0.25),
    "No clusters, weights 0.3 and 0.7": ReducedCase(weight=0.3, signal=0.0, paper_slope=-0.5),
    "Low signal": ReducedCase(weight=0.5, signal=0.1, paper_slope=-0.25),
    "High signal": ReducedCase(weight=0.5, signal=3.0, paper_slope=-0.5),
}
# The clusters fitted and the signal: the paper's simulation, then too many clusters, then less and less signal.
HECM_CASES = [(4, 0.85), (5, 0.85), (6, 0.85), (4, 0.75), (4, 0.7), (4, 0.6)]
QUICK_HECM_CASES = HECM_CASES[:2]


def fit_reduced_model(samples: NDArray[np.float64], weight: float) -> tuple[NDArray[np.float64], int]:
    """Estimate a rank-one U in weight * N(U, I) + (1 - weight) * N(-U, I), by the paper's ECM (section 5.1).

    The E-step's responsibilities t_i have 2 t_i - 1 = tanh(<X_i, U> + artanh(2 weight - 1)). The CM-step contracts
    the mean of (2 t_i - 1) X_i with two factors to update the third, and takes the last length as U's norm.

    `samples` has shape (n, prod(SHAPE)). Returns U, of shape SHAPE, and the number of iterations.
    """
    half_log_odds = np.arctanh(2 * weight - 1)
    factors = list(np.full((3, MODE_SIZE), MODE_SIZE**-0.5))
    mean = np.full(SHAPE, MODE_SIZE**-1.5)
    n_iterations = 0
    change = np.inf
    while change > TOLERANCE and n_iterations < MAX_ITERATIONS:
        expected_signs = np.tanh(samples @ mean.ravel() + half_log_odds)
        signed_mean = (expected_signs @ samples / len(samples)).reshape(SHAPE)
        for mode in range(3):
            first, second = factors[:mode] + factors[mode + 1 :]
            contracted = np.moveaxis(signed_mean, mode, 0) @ second @ first
            length = np.linalg.norm(contracted)
            factors[mode] = contracted / length
        previous = mean
        mean = length * np.einsum("i,j,k", *factors)
        change = float(np.linalg.norm(mean - previous))
        n_iterations += 1
    return mean, n_iterations


def reduced_model_error(name: str, n_subjects: int, seed: int) -> list[Record]:
    case = REDUCED_CASES[name]
    rng = np.random.default_rng(seed)
    truth = np.full(SHAPE, case.signal / MODE_SIZE**1.5)
    noise = rng.standard_normal((n_subjects, *SHAPE))
    signs = rng.choice([-1, 1], (n_subjects, 1, 1, 1))
    samples = (noise + signs * truth).reshape(n_subjects, -1)
    mean, n_iterations = fit_reduced_model(samples, case.weight)
    error = min(np.linalg.norm(mean - truth), np.linalg.norm(mean + truth))  # U and -U are the same mixture.
    return [{"case": name, "n_subjects": n_subjects, "error": error, "iterations": n_iterations}]


def hecm_convergence(case: tuple[int, float], seed: int) -> list[Record]:
    n_clusters, signal = case
    mixture = simulate_mixture(signal=signal, random_state=seed)
    model = HECM(n_clusters, rank=4, tol=TOLERANCE, n_jobs=1, random_state=seed).fit(mixture.tensors)
    metrics = recovery_metrics(mixture, model)
    return [{"case": case, "iterations": model.n_iter_, "converged": model.converged_, **metrics}]


def reduced_model_table(sizes: Sequence[int], seeds: range) -> str:
    extreme_sizes = (sizes[0], sizes[-1])
    rows = []
    for name, fits in run_cases(reduced_model_error, product(REDUCED_CASES, sizes, seeds)).groupby("case", sort=False):
        slope = log_log_slope(fits["n_subjects"], fits["error"], digits=2)
        by_size = fits.groupby("n_subjects")["iterations"]
        iterations = [mean_and_error(by_size.get_group(size), digits=0) for size in extreme_sizes]
        rows.append([name, slope, REDUCED_CASES[name].paper_slope, *iterations])
    iteration_columns = [f"Iterations at n = {size}" for size in extreme_sizes]
    return markdown_table(["Truth", "Log-log slope of the error", "The paper", *iteration_columns], rows)


def hecm_table(cases: Sequence[tuple[int, float]], seeds: range) -> str:
    rows = []
    for (n_clusters, signal), fits in run_cases(hecm_convergence, product(cases, seeds)).groupby("case", sort=False):
        iterations = mean_and_error(fits["iterations"], digits=1)
        converged = f"{fits['converged'].sum()} of {len(fits)}"
        rows.append([n_clusters, signal, iterations, converged, mean_and_error(fits["CE"])])
    return markdown_table(["Clusters fitted", "mu", "Iterations", "Converged in 100", "CE"], rows)


def main() -> None:
    options = start_workflow(__doc__)
    sizes = QUICK_SIZES if options.quick else SIZES
    hecm_cases = QUICK_HECM_CASES if options.quick else HECM_CASES
    write_page(
        options,
        "convergence",
        "Convergence with too many clusters and at low signal",
        f"Seeds 0 to {options.seeds[-1]}; means with standard errors. Iterations end at a change below 1e-4.",
        "## The paper's reduced model",
        "The paper's theorems are about a symmetric mixture of two components with known weights and covariance, here "
        f"on tensors of {MODE_SIZE} by {MODE_SIZE} by {MODE_SIZE}. They bound the error by n to the power -1/4, with "
        "slow convergence, when equal weights fit no or weak clusters, and by n to the power -1/2 otherwise.",
        reduced_model_table(sizes, options.seeds),
        "## HECM on the paper's simulation",
        "The truth has four clusters, at nu 0.3. The paper says that its fits usually converge within 10 iterations.",
        hecm_table(hecm_cases, options.seeds),
    )


if __name__ == "__main__":
    main()

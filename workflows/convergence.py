"""Convergence with too many clusters and at low signal: in the paper's reduced model, and for HECM itself."""

from itertools import product
from typing import Any

import numpy as np
from scipy.stats import linregress

from hecm_neuro import HECM, recovery_metrics, simulate_mixture
from workflows._common import markdown_table, mean_and_error, run_cases, start_workflow, write_page

SIZE = 4
REDUCED = {  # The fixed weight of the first component, the true |U|, and the slope that the paper's bound has.
    "No clusters, equal weights": (0.5, 0.0, -0.25),
    "No clusters, weights 0.3 and 0.7": (0.3, 0.0, -0.5),
    "Low signal": (0.5, 0.1, -0.25),
    "High signal": (0.5, 3.0, -0.5),
}
FULL = [(4, 0.85), (5, 0.85), (6, 0.85), (4, 0.75), (4, 0.7), (4, 0.6)]


def reduced(case: str, n: int, seed: int) -> list[dict[str, Any]]:
    """ECM for the mixture of N(U, I) and N(-U, I) with a rank-one U and known weights, as in the paper's section 5."""
    weight, signal, _ = REDUCED[case]
    rng = np.random.default_rng(seed)
    truth = np.full((SIZE,) * 3, signal / SIZE**1.5)
    data = (rng.standard_normal((n, *truth.shape)) + rng.choice([-1, 1], (n, 1, 1, 1)) * truth).reshape(n, -1)
    vectors = list(np.full((3, SIZE), SIZE**-0.5))
    mean, iterations, change = np.full(truth.shape, SIZE**-1.5), 0, np.inf
    while change > 1e-4 and iterations < 5000:
        image = (np.tanh(data @ mean.ravel() + np.arctanh(2 * weight - 1)) @ data / n).reshape(truth.shape)
        for mode in range(3):
            first, second = vectors[:mode] + vectors[mode + 1 :]
            vector = np.moveaxis(image, mode, 0) @ second @ first
            vectors[mode] = vector / np.linalg.norm(vector)
        previous, mean = mean, np.linalg.norm(vector) * np.einsum("i,j,k", *vectors)
        iterations, change = iterations + 1, float(np.linalg.norm(mean - previous))
    error = min(np.linalg.norm(mean - truth), np.linalg.norm(mean + truth))
    return [{"case": case, "n": n, "error": error, "iterations": iterations}]


def full(case: tuple[int, float], seed: int) -> list[dict[str, Any]]:
    data = simulate_mixture(signal=case[1], random_state=seed)
    model = HECM(case[0], rank=4, tol=1e-4, n_jobs=1, random_state=seed).fit(data.tensors)
    return [{"case": case, "iterations": model.n_iter_, "converged": model.converged_, **recovery_metrics(data, model)}]


def main() -> None:
    options = start_workflow(__doc__)
    seeds, sizes = options.seeds, (500, 2000) if options.quick else (500, 2000, 8000, 32000)
    rows = []
    for case, own in run_cases(reduced, product(REDUCED, sizes, seeds)).groupby("case", sort=False):
        fit, iterations = linregress(np.log(own["n"]), np.log(own["error"])), own.groupby("n")["iterations"]
        ends = [mean_and_error(iterations.get_group(n), 0) for n in (sizes[0], sizes[-1])]
        rows.append([case, f"{fit.slope:.2f} ({fit.stderr:.2f})", REDUCED[case][2], *ends])
    fits = run_cases(full, product(FULL[: 2 if options.quick else None], seeds)).groupby("case", sort=False)
    write_page(
        options,
        "convergence",
        "Convergence with too many clusters and at low signal",
        f"Seeds 0 to {seeds[-1]}; means with standard errors. Iterations end at a change below 1e-4.",
        "## The paper's reduced model",
        "The paper's theorems are about a symmetric mixture of two components with known weights and covariance, here "
        f"on tensors of {SIZE} by {SIZE} by {SIZE}. They bound the error by n to the power -1/4, with slow "
        "convergence, when equal weights fit no or weak clusters, and by n to the power -1/2 otherwise.",
        markdown_table(
            [
                "Truth",
                "Log-log slope of the error",
                "The paper",
                *(f"Iterations at n = {n}" for n in sizes[:: len(sizes) - 1]),
            ],
            rows,
        ),
        "## HECM on the paper's simulation",
        "The truth has four clusters, at nu 0.3. The paper says that its fits usually converge within 10 iterations.",
        markdown_table(
            ["Clusters fitted", "mu", "Iterations", "Converged in 100", "CE"],
            [
                [
                    *case,
                    mean_and_error(own["iterations"], 1),
                    f"{own['converged'].sum()} of {len(own)}",
                    mean_and_error(own["CE"]),
                ]
                for case, own in fits
            ],
        ),
    )


if __name__ == "__main__":
    main()

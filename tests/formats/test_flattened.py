"""Matrices that were flattened to vectors."""

import numpy as np
import pandas as pd
import pytest
from helpers import scan, tensors_of

from hecm_neuro import InputError, load_cohort

CORRELATIONS = np.array([np.corrcoef(scan(i, network=True).T) for i in range(6)])
FISHER_Z = np.arctanh(CORRELATIONS * (1 - np.eye(10)))


@pytest.mark.parametrize("layout", ["rows", "columns", "a file each", "with ids"])
def test_flattened_matrices_are_read(cli, layout):
    lines = CORRELATIONS.reshape(6, -1)
    if layout == "a file each":
        for number, line in enumerate(lines):
            np.savetxt(f"net{number}.txt", line)
    elif layout == "with ids":
        pd.DataFrame(lines, index=[f"P{number}" for number in range(6)]).to_csv("net.txt", header=False)
        assert load_cohort("net.txt").participants["participant_id"][5] == "P5"
    else:
        np.savetxt("net.txt", lines if layout == "rows" else lines.T)
    np.testing.assert_allclose(tensors_of(cli, "net*.txt")[..., 0], FISHER_Z, atol=1e-5)


@pytest.mark.parametrize("options", [{}, {"matrices": "z"}])
@pytest.mark.parametrize("name", ["cohort.txt", "line.txt", "column.txt", "vector.npy"])
def test_a_flattened_triangle_is_refused_as_what_it_is(name, options):
    edges = FISHER_Z[:, *np.triu_indices(10, 1)]
    values = {"cohort.txt": edges, "line.txt": edges[:1]}.get(name, edges[0])
    (np.save if name.endswith("npy") else np.savetxt)(name, values)
    with pytest.raises(InputError, match=f"{name} .*45 values .*triangle.* 10 regions"):
        load_cohort(name, **options)

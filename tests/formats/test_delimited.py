"""The quick way to read PCP's series gives what the general reader gives."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hecm_neuro import InputError
from hecm_neuro.formats import read_matrices


def values_in(body):
    Path("scan.1D").write_text("#2001\t#2002\t#2101\n" + body, encoding="utf-8")
    (matrix,) = read_matrices(Path("scan.1D"))
    assert matrix.column_names == ["2001", "2002", "2101"]
    return matrix.values


@given(st.lists(st.from_regex(r"-?[0-9]{1,7}(\.[0-9]{0,14})?(e-?[0-9])?", fullmatch=True), min_size=6, max_size=6))
def test_numbers_are_read_to_the_last_bit(cells):
    values = values_in("\t".join(cells[:3]) + "\n " + "  ".join(cells[3:]))
    assert values.tobytes() == np.array(list(map(float, cells))).tobytes()


def test_a_missing_value_keeps_its_place():
    values = values_in("0.5\t1.5\t2.5\n0.1\tn/a\t0.3\n3.5\t4.5\t5.5")
    np.testing.assert_array_equal(values, [[0.5, 1.5, 2.5], [0.1, np.nan, 0.3], [3.5, 4.5, 5.5]])


@pytest.mark.parametrize("line", ["1\t2", "1\t2\t3\t4", "1\t2\t2-3", "1\t2\t\u00e9", "1\t2\t3_0"])
def test_a_faulty_line_is_named(line):
    with pytest.raises(InputError, match="line 3"):
        values_in(f"0.5\t1.5\t2.5\n{line}\n3.5\t4.5\t5.5")

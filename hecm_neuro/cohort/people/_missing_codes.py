"""Numbers such as -999 and 99, which studies write where a value is missing."""

import re

import numpy as np

from hecm_neuro._types import Array

# The customary codes: 99, 999, 888, 777, 97, 998 and so on with either sign, and -1, -7, -8, -9 and 9.
_LOOKS_LIKE_A_CODE = re.compile(r"-?(9{2,}|8{3,}|7{3,}|9+[78])|-[1789]|9")
_ALWAYS_MISSING = -9999  # ABIDE's code.
# A code stands apart if it lies this many ranges of the other values beyond them. Fewer would cost true extremes.
_RANGES_APART = 3.0
# Values that are nearly equal have almost no range, so it counts as at least this share of their size.
_MIN_RANGE_SHARE = 0.25
# The smallest codes that cannot be values: a person can be 99 years old, but no head moves by 99 mm.
_IMPOSSIBLE_FROM = {"age": 777, "motion": 99}


def _stands_apart(code: float, others: Array) -> bool:
    if len(others) < 2:
        return False
    reach = _RANGES_APART * max(np.ptp(others), _MIN_RANGE_SHARE * np.abs(others).max(), 1e-9)
    return not others.min() - reach <= code <= others.max() + reach


def _means_missing(code: float, ordinary: Array, lookalikes: Array, role: str, is_category: bool) -> bool:
    """Judge one of the `lookalikes`, the distinct values that look like codes, against the `ordinary` ones."""
    is_impossible = role in _IMPOSSIBLE_FROM and not 0 <= code < _IMPOSSIBLE_FROM[role]
    has_the_wrong_sign = code <= -99 and (is_category or not (ordinary < 0).any())
    if code == _ALWAYS_MISSING or is_impossible or has_the_wrong_sign:
        return True
    # Sites may have any number, and 9 is too common as a score.
    if (code > 0 and role == "site") or (code == 9 and role != "sex"):
        return False
    # Smaller lookalikes of one or two digits may be true values: beside an IQ of 97, one of 99 is not far out.
    may_be_values = lookalikes[np.abs(lookalikes) < min(abs(code), 100)]
    return _stands_apart(code, np.concatenate([ordinary, may_be_values]))


def find_missing_codes(values: Array, role: str, is_category: bool) -> list[float]:
    """The values of a column, shape (n_rows,), that stand for a missing one, in rising order.

    A value must look like a customary code, and be either impossible for the column's `role` or far from the column's
    other values. So 99 is a code among ratings from 1 to 5, but not among IQs. The rules are ours.
    """
    distinct = np.unique(values[np.isfinite(values)])
    looks_like_code = np.array(
        [value % 1 == 0 and bool(_LOOKS_LIKE_A_CODE.fullmatch(f"{value:.0f}")) for value in distinct], dtype=bool
    )
    ordinary = distinct[~looks_like_code]
    lookalikes = distinct[looks_like_code]
    return [float(code) for code in lookalikes if _means_missing(code, ordinary, lookalikes, role, is_category)]

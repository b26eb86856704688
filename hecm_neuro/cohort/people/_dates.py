"""A column of dates as years, so that a scanner's upgrade or drift can show."""

import re
from itertools import product

import pandas as pd

# Of the three parts, once a time of day is cut off and their separators are spaces.
_FORMATS = ("%Y %m %d", *map(" ".join, product(("%d %m", "%m %d", "%d %b", "%b %d", "%d %B", "%B %d"), ("%Y", "%y"))))
_THREE_PARTS = re.compile(r"^(\w+)[-/., ]+(\w+)[-/., ]+(\d+)(?:[T ]\d+:.*)?$")
_LEAST_SHARE_OF_DATES = 0.9  # The other cells, such as TBD, count as missing.
_REAL_YEARS = (1901, 2099)  # Databases write 1900-01-01 and 9999-12-31 for a date that is missing.
_DAYS_IN_A_YEAR = 365.25


def _years(parts: pd.Series, spelling: str) -> pd.Series:
    dates = pd.to_datetime(parts, format=spelling, errors="coerce")
    years = (dates.dt.year + (dates.dt.day_of_year - 1) / _DAYS_IN_A_YEAR).round(3)
    if spelling.endswith("%y"):  # A date of birth in 65 is not in the future.
        years = years.mask(dates > pd.Timestamp.now(), years - 100)
    return years.where(years.between(*_REAL_YEARS))


def readings_as_years(cells: pd.Series) -> list[pd.Series]:
    """Each different way in which the most filled cells are dates. 01/02/2020 alone has two, and other text none."""
    parts = cells.dropna().str.extract(_THREE_PARTS).dropna()
    if len(parts) < _LEAST_SHARE_OF_DATES * cells.count():
        return []
    spaced = parts[0] + " " + parts[1] + " " + parts[2]
    readings = pd.DataFrame([_years(spaced, spelling) for spelling in _FORMATS], columns=cells.index).drop_duplicates()
    n_dates = readings.count(axis=1)
    best = readings[(n_dates == n_dates.max()) & (n_dates >= _LEAST_SHARE_OF_DATES * cells.count())]
    return [years for _, years in best.iterrows()]

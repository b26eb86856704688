"""A column of dates as years, so that a scanner's upgrade or drift can show."""

import re

import pandas as pd

_FORMATS = (
    "ISO8601",
    *(separator.join(order) for separator in "/.-" for order in (("%d", "%m", "%Y"), ("%m", "%d", "%Y"))),
)
_DAYS_IN_A_YEAR = 365.25
_THREE_NUMBERS = re.compile(r"\d+([/.-])\d+\1\d")  # A plain number such as 2020 would pass for a date too.


def readings_as_years(cells: pd.Series) -> list[pd.Series]:
    """Each different way in which all filled cells are dates. 01/02/2020 alone has two, and other text none."""
    readings: list[pd.Series] = []
    if not all(map(_THREE_NUMBERS.match, cells.dropna())):
        return readings
    for spelling in _FORMATS:
        dates = pd.to_datetime(cells.dropna(), format=spelling, errors="coerce", utc=True)
        if dates.notna().all():
            years = (dates.dt.year + (dates.dt.day_of_year - 1) / _DAYS_IN_A_YEAR).round(3).reindex(cells.index)
            readings += [] if any(years.equals(other) for other in readings) else [years]
    return readings

"""Which column of a table of regions has their codes. The column must beat its rivals, as a column of ids must."""

import re
from collections.abc import Sequence

import pandas as pd

from hecm_neuro._errors import InputError, abbreviate, warn
from hecm_neuro.atlas._atlas import region_key
from hecm_neuro.formats import find_columns, name_key, unrepeated_columns

# The preferred one first.
CODE_TITLES = ("code", "index", "id", "value", "number", "roi_label", "label_id", "roi_id", "roi_number", "key")
# These may head names instead, so they count only over numbers.
_TITLES_OF_EITHER = ("label", "labels", "roi", "region", "parcel", "region_id", "parcel_id", "label_value", "intensity")
_TITLE_OF_NUMBERS = re.compile(r"(roi|parcel|region|label|atlas|area|node)?(nr|no|num|idx|index|value|code)")


def _codes(table: pd.DataFrame, column: str) -> list[str]:
    return [region_key(cell) for cell in table[column]]


def _are_codes(codes: Sequence[str]) -> bool:
    return all(code.isdecimal() for code in codes) and len(set(codes)) == len(codes)


def _is_definitive(table: pd.DataFrame, column: str) -> bool:
    """Our own title, or the one that BIDS prescribes for a dseg.tsv."""
    return name_key(column) == "code" or (column == "index" and table.attrs["path"].name.endswith("dseg.tsv"))


def _best_for_image(table: pd.DataFrame, titled: Sequence[str], codes_in_image: Sequence[str]) -> list[str]:
    """The columns whose numbers differ least from the image's. Under another title, they must be the very same."""
    in_image = set(codes_in_image)
    others = [column for column in unrepeated_columns(table) if column not in titled]
    n_differing = {column: len(in_image ^ (set(_codes(table, column)) - {"0"})) for column in (*titled, *others)}
    fewest = min((n_differing[column] for column in titled), default=len(in_image))
    exact = [column for column in others if n_differing[column] == 0 and _are_codes(_codes(table, column))]
    if exact and fewest > 0:
        return exact
    return [column for column in titled if n_differing[column] == fewest]


def find_code_column(table: pd.DataFrame, codes_in_image: Sequence[str]) -> str | None:
    """None if the table has no codes. `codes_in_image` are those of the label image that it describes, if any."""
    by_title = dict.fromkeys(find_columns(table, *CODE_TITLES))
    titled = [column for column in by_title if any(code.isdecimal() for code in _codes(table, column))]
    hinting = [*_TITLES_OF_EITHER, *(title for title in table if _TITLE_OF_NUMBERS.fullmatch(name_key(title)))]
    hinted = dict.fromkeys(find_columns(table, *hinting))
    titled += [column for column in hinted if column not in titled and _are_codes(_codes(table, column))]
    if not codes_in_image:
        return titled[0] if titled else None
    best = _best_for_image(table, titled, codes_in_image)
    if not best:
        return None
    rival = next((column for column in best if _codes(table, column) != _codes(table, best[0])), None)
    if rival and not _is_definitive(table, best[0]):
        raise InputError(
            f"The image's codes could be in two columns of {table.attrs['path']}: {best[0]} has "
            f"{abbreviate(table[best[0]], 4)}, and {rival} has {abbreviate(table[rival], 4)}. Rename the right column "
            "to 'code'."
        )
    numbers = list(map(int, _codes(table, best[0]))) if best[0] not in titled else []
    if numbers != sorted(numbers):
        warn(
            f"Column {best[0]} of {table.attrs['path']} has the same numbers as the label image, and was taken for the "
            "regions' codes. If it is something else, add the codes in a column named 'code'."
        )
    return best[0]

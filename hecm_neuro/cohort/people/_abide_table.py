"""What is known of ABIDE I's phenotype table, wherever a user gives it."""

from collections.abc import Sequence

import pandas as pd

# Seconds, from the sites' own descriptions. The table does not have them.
_REPETITION_TIMES = {
    **dict.fromkeys(("OLIN", "PITT"), 1.5),
    **dict.fromkeys(("LEUVEN_1", "LEUVEN_2"), 1.67),
    **dict.fromkeys(("CALTECH", "NYU", "SDSU", "STANFORD", "TRINITY", "UM_1", "UM_2", "USM", "YALE"), 2.0),
    "SBL": 2.2,
    **dict.fromkeys(("KKI", "OHSU"), 2.5),
    **dict.fromkeys(("MAX_MUN", "UCLA_1", "UCLA_2"), 3.0),
}
_AT_CMU = {"CMU_a": 2.0, "CMU_b": 1.5}  # CMU had two protocols, and the beginning of FILE_ID tells which.
_WORDS_FOR_CODES = {"DX_GROUP": {"1": "autism", "2": "control"}, "SEX": {"1": "male", "2": "female"}}
_CATEGORIES_AS_NUMBERS = ["DSM_IV_TR", "ADOS_MODULE", "EYE_STATUS_AT_SCAN"]
_IDENTIFIERS = ["Unnamed: 0", "X", "subject", "SUB_ID", "FILE_ID"]
_SUBJECT_IDS = range(50002, 51608)


def is_abide_table(table: pd.DataFrame) -> bool:
    """Other studies borrow the column names, so the ids and any sites must be ABIDE's too."""
    names = list(table.columns)
    if names.count("SUB_ID") != 1 or names.count("DX_GROUP") != 1:
        return False
    has_its_sites = names.count("SITE_ID") != 1 or set(table["SITE_ID"]) <= {"", "CMU", *_REPETITION_TIMES}
    return has_its_sites and all(cell.isdecimal() and int(cell) in _SUBJECT_IDS for cell in table["SUB_ID"] if cell)


def decode_abide_table(table: pd.DataFrame) -> pd.DataFrame:
    """With words for the codes of diagnosis and sex, and without the columns that only identify the rows."""
    decoded = table.drop(columns=_IDENTIFIERS, errors="ignore").replace(_WORDS_FOR_CODES)
    decoded.attrs = table.attrs | {"categories": _CATEGORIES_AS_NUMBERS}
    return decoded


def repetition_times(table: pd.DataFrame, lines: Sequence[int | None]) -> list[float | None]:
    """In seconds, for the subjects on these lines. None where the table does not tell."""
    columns = [name for name in ("SITE_ID", "FILE_ID") if name in table]
    rows = table[columns].reindex(index=list(lines), columns=["SITE_ID", "FILE_ID"], fill_value="")
    return [_REPETITION_TIMES.get(site) or _AT_CMU.get(file_id[:5]) for site, file_id in rows.to_numpy()]

"""What is known of ABIDE I's phenotype table, wherever a user gives it."""

import pandas as pd

# Seconds, from the sites' own descriptions. The table does not have them.
REPETITION_TIMES = {
    site: seconds
    for seconds, sites in {
        1.5: "OLIN PITT",
        1.67: "LEUVEN_1 LEUVEN_2",
        2.0: "CALTECH CMU NYU SDSU STANFORD TRINITY UM_1 UM_2 USM YALE",
        2.2: "SBL",
        2.5: "KKI OHSU",
        3.0: "MAX_MUN UCLA_1 UCLA_2",
    }.items()
    for site in sites.split()
}
_CODES = {"DX_GROUP": {"1": "autism", "2": "control"}, "SEX": {"1": "male", "2": "female"}}
_CATEGORIES = ["DSM_IV_TR", "ADOS_MODULE", "EYE_STATUS_AT_SCAN"]
_COUNTERS = ["Unnamed: 0", "X", "subject", "SUB_ID", "FILE_ID"]
_IDS = range(50002, 51608)


def is_abide_table(table: pd.DataFrame) -> bool:
    """Other studies borrow the column names, so the ids and any sites must be ABIDE's too."""
    if any(list(table.columns).count(name) != 1 for name in ("SUB_ID", "DX_GROUP")):
        return False
    sites = set(table["SITE_ID"]) if list(table.columns).count("SITE_ID") == 1 else set()
    return sites <= {"", *REPETITION_TIMES} and all(
        cell.isdecimal() and int(cell) in _IDS for cell in table["SUB_ID"] if cell
    )


def decoded(table: pd.DataFrame) -> pd.DataFrame:
    """With words for the codes of diagnosis and sex, and without the columns that only count the rows."""
    out = table.drop(columns=_COUNTERS, errors="ignore")
    out = out.assign(
        **{
            name: out[name].map(lambda cell, own=codes: own.get(cell, cell))
            for name, codes in _CODES.items()
            if name in out
        }
    )
    out.attrs = table.attrs | {"categories": _CATEGORIES}
    return out

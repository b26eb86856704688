"""A cohort's record, as both kinds of folder store it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from hecm_neuro.atlas import REGION_COLUMNS
from hecm_neuro.output.folder._json import decode_as
from hecm_neuro.output.folder._tsv import read_tsv, write_tsv
from hecm_neuro.study import CohortRecord

ACCOUNT = "account.tsv"


def write_cohort(folder: Path, cohort: CohortRecord) -> dict[str, Any]:
    """Write the account, and return the rest as keys of the folder's description."""
    if cohort.account is not None:
        write_tsv(cohort.account, folder / ACCOUNT)
    described = {key: value for key, value in vars(cohort).items() if key != "account"}
    return {"simulated": cohort.kind == "simulated", **described, "regions": cohort.regions.to_dict("records")}


def read_cohort(folder: Path, document: Mapping[str, Any]) -> CohortRecord:
    regions = pd.DataFrame(document["regions"])[[*REGION_COLUMNS, "kept", "missing_in"]]
    regions = regions.astype(dict.fromkeys("xyz", float))  # Unknown coordinates are null in the JSON.
    account = read_tsv(folder / ACCOUNT, numeric=[]) if ACCOUNT in document.get("files", ()) else None
    return decode_as(CohortRecord, document, regions=regions, account=account)

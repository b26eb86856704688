"""What both kinds of folder record of a cohort and its tensors."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from hecm_neuro.cohort import Exclusion
from hecm_neuro.connectivity import Windows


@dataclass(frozen=True)
class CohortRecord:
    """`regions` is the whole atlas, with the columns `kept` and `missing_in` added."""

    kind: str
    title: str
    label_name: str | None
    atlas: str
    regions: pd.DataFrame
    n_volumes: int
    windows: Windows
    exclusions: list[Exclusion]
    notes: list[str]
    checksums: dict[str, str]  # By participant, of those left out too.

    @property
    def kept_regions(self) -> pd.DataFrame:
        """The regions along the tensors' first two modes."""
        return self.regions[self.regions["kept"]].reset_index(drop=True)

    def to_json(self) -> dict[str, Any]:
        return {"simulated": self.kind == "simulated", **vars(self), "regions": self.regions.to_dict("records")}

    @classmethod
    def from_json(cls, document: dict[str, Any]) -> "CohortRecord":
        fields = {name: document[name] for name in cls.__dataclass_fields__}
        fields["regions"] = pd.DataFrame(fields["regions"]).astype(dict.fromkeys("xyz", float))
        fields["windows"] = Windows(**{**fields["windows"], "starts": tuple(fields["windows"]["starts"])})
        fields["exclusions"] = [Exclusion(**row) for row in fields["exclusions"]]
        return cls(**fields)

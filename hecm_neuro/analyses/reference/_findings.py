"""How many of the clustered scans lie far from the reference group, and in which regions."""

from dataclasses import dataclass, field, replace

import numpy as np

from hecm_neuro.analyses.reference._compute import ReferenceResult
from hecm_neuro.analyses.reference._norm import HIGH_CENTILE, NO_REGIONS, REGION_SEPARATOR
from hecm_neuro.output.page import FEWEST_DESCRIBED, Anonymity
from hecm_neuro.study import StudyRecord, persons_of

_MOST_LISTED = 10  # Regions.


@dataclass(frozen=True)
class Deviations:
    n_ranked: int = 0  # The clustered scans that have a centile. If none has, the rest means nothing.
    median_centile: float = np.nan
    n_high: int = 0  # Those from `HIGH_CENTILE` up.
    n_high_by_chance: float = 0.0  # It is 0 if the reference group is too small to have such a centile.
    regions: dict[str, int] = field(default_factory=dict)  # The commonest, with the persons in whom each deviates.


def conclude(record: StudyRecord, result: ReferenceResult) -> Deviations | None:
    """None without a reference group, and for a folder from before format version 4."""
    if record.reference is None or not (result.norms or result.too_few_for_centiles):
        return None
    if result.too_few_for_centiles or record.assignments["centile"].isna().all():
        return Deviations()
    scans = record.assignments.dropna(subset="centile")
    n_ranks = len(result.norms[0].distances) + 1
    chance = np.mean(100 * (np.arange(n_ranks) + 0.5) / n_ranks >= HIGH_CENTILE)
    regions = scans["deviating_regions"].str.split(REGION_SEPARATOR).explode()
    n_persons = persons_of(scans)[regions.index].groupby(regions.to_numpy()).nunique().drop(NO_REGIONS, errors="ignore")
    return Deviations(
        n_ranked=len(scans),
        median_centile=float(scans["centile"].median()),
        n_high=int((scans["centile"] >= HIGH_CENTILE).sum()),
        n_high_by_chance=float(chance * len(scans)),
        regions=n_persons[n_persons > 1].nlargest(_MOST_LISTED).to_dict(),
    )


def anonymise(deviations: Deviations, anonymity: Anonymity) -> Deviations | None:
    if anonymity.hides_reference or not anonymity.allows_whole_cohort or deviations.n_ranked < FEWEST_DESCRIBED:
        return None
    return replace(deviations, regions={name: n for name, n in deviations.regions.items() if n >= FEWEST_DESCRIBED})

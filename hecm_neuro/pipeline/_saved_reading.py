"""A saved model's atlas and runs, by which new files are read."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from hecm_neuro._errors import InputError
from hecm_neuro.atlas import REGION_COLUMNS, Atlas, load_atlas
from hecm_neuro.output import Results
from hecm_neuro.study import DemoRequest

_FETCHED_ATLASES = ("Schaefer-", "Harvard-Oxford-")  # How the names begin of those whose image nilearn fetches.


def saved_run_lengths(results: Results) -> list[int]:
    """The volumes in each of a person's joined runs."""
    return np.diff([0, *results.cohort.windows.joins, results.cohort.n_volumes]).tolist()


def saved_atlas(results: Results, stated_atlas: str | None) -> Atlas:
    """The saved regions, with the label image of the atlas that is stated now, or else of the saved run's."""
    saved = Atlas(results.cohort.atlas, results.cohort.regions[REGION_COLUMNS])
    if stated_atlas:
        atlas = load_atlas(stated_atlas)
        if atlas.regions["code"].tolist() != saved.regions["code"].tolist():
            raise InputError(
                f"The atlas {stated_atlas} does not have the regions that the model was fitted on. Give the atlas that "
                "the saved run used."
            )
        return replace(saved, image=atlas.image)

    saved_request = results.settings.source
    atlas_source = "" if isinstance(saved_request, DemoRequest) else saved_request.atlas or ""
    was_fetched = saved.name.startswith(_FETCHED_ATLASES) and saved.regions["x"].notna().any()
    if was_fetched or Path(atlas_source).is_file():
        return replace(saved, image=load_atlas(atlas_source).image)
    return saved

"""Our rule for the place of nilearn's downloads, which spares a run importing nilearn."""

import os
from pathlib import Path

import pytest
from nilearn.datasets.utils import get_data_dirs

from hecm_neuro._files import nilearn_folders


@pytest.mark.parametrize("variables", [(), ("NILEARN_DATA",), ("NILEARN_DATA", "NILEARN_SHARED_DATA")])
def test_the_folders_are_those_that_nilearn_searches(variables, monkeypatch):
    monkeypatch.delenv("NILEARN_DATA")
    for variable in variables:
        monkeypatch.setenv(variable, f"first-{variable}{os.pathsep}second-{variable}")
    assert nilearn_folders() == list(map(Path, get_data_dirs()))

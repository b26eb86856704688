from io import StringIO

import numpy as np
import pandas as pd
import pytest
from helpers import QUICK, REGIONS, assignments, edit_series, labelled, summary, write_cohort


def table(printed):
    return pd.read_csv(StringIO(printed.out), sep="\t")


@pytest.mark.parametrize("adjust", [(), ("--adjust", "motion,site,age")])
def test_training_subjects_get_their_training_labels(cohort, cli, adjust):
    edit_series(cohort / "sub-000.tsv", lambda frame: frame.assign(area_j=0.0))
    edit_series(cohort / "sub-001.tsv", lambda frame: frame * 0)
    cli("run", *labelled(cohort), *QUICK, "--taper", "gaussian", "--global-signal-regression", *adjust, "--out", "out")
    predicted = table(cli("predict", "out", cohort, "--participants", cohort / "participants.tsv"))
    assert predicted["cluster"].equals(assignments("out")["cluster"])
    assert predicted["log_density"].sum() == pytest.approx(summary("out")["log_likelihood"], abs=0.1)
    if adjust:
        assert "needs motion, site, age" in cli("predict", "out", cohort, status=2).err


def test_new_subjects(cohort, cli, tmp_path):
    cli("run", cohort, *QUICK, "--out", "out")
    new = write_cohort(tmp_path / "new", n=6, first=100)
    edit_series(new / "sub-100.tsv", lambda frame: pd.concat([frame, 9 * frame])[REGIONS[::-1]])
    assert table(cli("predict", "out", new))["cluster"].tolist() == assignments("out")["cluster"][:6].tolist()
    cli("tensors", new, *QUICK, "--out", "built")
    assert table(cli("predict", "out", "built"))["cluster"].tolist() == assignments("out")["cluster"][:6].tolist()
    cli("tensors", new, "--windows", 5, "--out", "built")
    assert "other windows" in cli("predict", "out", "built", status=2).err

    edit_series(new / "sub-101.tsv", lambda frame: frame[:60])
    edit_series(new / "sub-102.tsv", lambda frame: frame.assign(area_c=np.nan))
    message = cli("predict", "out", new, status=2).err
    assert "sub-101 (fewer than 80 volumes" in message
    assert "sub-102 (missing regions: area_c)" in message
    assert len(table(cli("predict", "out", new, "--skip-incompatible"))) == 4
    edit_series(new / "sub-103.tsv", lambda frame: frame.drop(columns="area_a"))
    assert "80 by 9 in" in cli("predict", "out", new / "sub-103.tsv", status=2).err

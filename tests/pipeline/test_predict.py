from io import StringIO

import numpy as np
import pandas as pd
import pytest
from helpers import QUICK, REGIONS, ROOT, assignments, edit_series, labelled, scan, scans, summary, write_cohort

from hecm_neuro import HECM, SlidingWindowConnectivity, cluster_cohort, load_cohort

pytestmark = pytest.mark.usefixtures("remembered_search")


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
    assert "windows that differ from the model" in cli("predict", "out", "built", status=2).err

    edit_series(new / "sub-101.tsv", lambda frame: frame[:60])
    edit_series(new / "sub-102.tsv", lambda frame: frame.assign(area_c=np.nan))
    message = cli("predict", "out", new, status=2).err
    assert "sub-101 (fewer than 80 volumes" in message
    assert "sub-102 (missing regions: area_c)" in message
    assert len(table(cli("predict", "out", new, "--skip-incompatible"))) == 4
    edit_series(new / "sub-103.tsv", lambda frame: frame.drop(columns="area_a"))
    assert "80 by 9 in" in cli("predict", "out", new / "sub-103.tsv", status=2).err


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("options", [{}, {"init": "kmeans"}, {"init": "likelihood"}, {"recipe": "paper"}])
def test_the_score_and_the_cluster_come_from_one_rule(options):
    """Without groups, the densities and the discriminant disagree about many new scans."""
    results = cluster_cohort(load_cohort(scans(20)), n_windows=4, **options)
    new = load_cohort([scan(100 + i) for i in range(30)])
    predicted = results.predict(new)
    assert predicted["cluster"].tolist() == (predicted["score"] > 0).tolist()
    replicated = results.replicate(new).assignments
    assert replicated["predicted"].tolist() == (replicated["predicted_score"] > 0).tolist()


@pytest.mark.parametrize("version", [1, 2])
def test_released_models_score_by_their_own_rule(cli, version):
    released = ROOT / "tests/formats"
    predicted = table(cli("predict", released / f"results-{version}", released / f"tensors-{version}"))
    assert predicted["cluster"].tolist() == (predicted["score"] > 0).tolist()


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("init", ["search", "likelihood", "kmeans"])
def test_the_decision_function_is_positive_for_cluster_1(init):
    tensors = SlidingWindowConnectivity(n_windows=4).fit_transform(scans(50))
    model = HECM(2, init=init, random_state=0).fit(tensors[:20])
    assert model.predict(tensors[20:]).tolist() == (model.decision_function(tensors[20:]) > 0).tolist()

"""A simulated cohort has the groups that its table states, and no others."""

import numpy as np
import pandas as pd
import pytest

from hecm_neuro import InputError, load_cohort, simulate_cohort
from hecm_neuro.cohort import demo_source


def coupling(series, regions, volumes=slice(None)):
    """Each scan's mean correlation among these regions."""
    upper = np.triu_indices(len(regions), 1)
    return pd.Series([np.corrcoef(scan[regions][volumes].T)[upper].mean() for scan in series])


@pytest.mark.parametrize("effect", ["static", "within_persons"])
def test_each_group_but_the_first_has_its_own_network(effect):
    series, table = simulate_cohort(12, n_groups=3, effect=effect, random_state=0)
    assert list(table.attrs["networks"]) == ["planted B", "planted C"]
    for group, regions in table.attrs["networks"].items():
        among = coupling(series, regions)
        assert among[table["group"] == group].min() > among[table["group"] != group].max()


def test_timed_groups_differ_in_each_half_and_not_on_average():
    series, table = simulate_cohort(40, effect="timed", random_state=0)
    regions = table.attrs["networks"]["planted A"]
    early_less_late = coupling(series, regions, slice(100)) - coupling(series, regions, slice(100, None))
    assert ((early_less_late > 0) == (table["group"] == "planted A")).all()
    assert np.ptp(coupling(series, regions).groupby(table["group"]).mean()) < 0.03


def test_a_strength_of_zero_plants_nothing():
    series, table = simulate_cohort(40, strength=0, random_state=0)
    assert np.ptp(coupling(series, table.attrs["networks"]["planted B"]).groupby(table["group"]).mean()) < 0.03


def test_a_persons_scans_share_a_fingerprint_a_site_and_an_age():
    series, table = simulate_cohort(
        6, effect="within_persons", strength=0, confound="site", n_volumes=900, random_state=0
    )
    likeness = np.corrcoef([scan.corr().to_numpy().ravel() for scan in series]) - np.eye(12)
    assert likeness.argmax(axis=1).tolist() == [scan ^ 1 for scan in range(12)]
    assert table.groupby("participant_id")[["group", "site", "age", "sex"]].nunique().max().tolist() == [2, 1, 1, 1]
    assert load_cohort(series, participants=table, scans="each").participants["participant_id"].nunique() == 6


def test_the_site_changes_the_back_of_the_brain_and_says_nothing_of_the_group():
    series, table = simulate_cohort(16, confound="site", random_state=0)
    assert (pd.crosstab(table["site"], table["group"]) == 4).all(axis=None)
    among = coupling(series, ["Calcarine_L", "Parietal_Sup_R", "Cerebelum_Crus1_L"])
    assert among[table["site"] == "south"].min() > among[table["site"] == "north"].max()


def test_the_demo_has_the_same_series_and_the_atlas_is_known():
    series, table = simulate_cohort(6, random_state=3)
    np.testing.assert_array_equal([scan.values for scan in demo_source(6, 2, 3).scans], series)
    assert load_cohort(series, participants=table).regions["x"].notna().all()


@pytest.mark.parametrize(
    "arguments",
    [
        {"n_subjects": 1},
        {"n_subjects": 2.5},
        {"n_groups": 4},
        {"effect": "dynamic"},
        {"strength": -1},
        {"strength": np.nan},
        {"confound": True},
        {"n_volumes": 5},
        {"random_state": -1},
    ],
    ids=str,
)
def test_a_bad_argument_is_named(arguments):
    with pytest.raises(InputError, match=f"{next(iter(arguments))} must be"):
        simulate_cohort(**arguments)

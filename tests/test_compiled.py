"""Numba's cache only saves time, so no fault of it stops a run."""

import pickle

import pytest

from hecm_neuro._compiled import compiled


def doubled(value):
    return 2 * value


@pytest.mark.parametrize(
    ("step", "fault"), [("save_overload", OSError(27, "File too large")), ("load_overload", pickle.UnpicklingError())]
)
def test_a_full_or_damaged_cache_is_done_without(monkeypatch, tmp_path, step, fault):
    def fail(*_):
        raise fault

    monkeypatch.setattr("numba.core.config.CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(f"numba.core.caching.Cache.{step}", fail)
    assert compiled("f8(f8)")(doubled)(1.5) == 3

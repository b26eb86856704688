import os
import subprocess
import sys

import pytest
from helpers import ROOT


def quick(name, folder, *arguments):
    command = [sys.executable, "-m", f"workflows.{name}", "--quick", "--out", folder, *arguments]
    subprocess.run(command, cwd=ROOT, check=True, env=os.environ | {"LOKY_MAX_CPU_COUNT": "1"})
    page = (folder / f"{name}.md").read_text()
    assert "| --- |" in page
    assert "nan" not in page.split()


@pytest.mark.parametrize("name", ["simulation", "sample_size", "rank", "timing", "convergence"])
def test_simulated_workflows_run(name, tmp_path):
    quick(name, tmp_path)


def test_the_abide_table_runs(data, tmp_path):
    quick("abide_table", tmp_path, "--data-dir", data / "abide")


def test_the_known_groups_run(data, tmp_path):
    quick("known_groups", tmp_path, "--data-dir", data / "abide", "--cohorts", data / "other-cohorts")

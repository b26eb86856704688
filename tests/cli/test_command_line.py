import subprocess
import sys

from helpers import QUICK


def test_help_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "hecm_neuro", "abide", "--help"], capture_output=True, text=True
    )
    assert done.returncode == 0
    assert "--site" in done.stdout
    assert "numpy" not in done.stderr


def test_progress_goes_to_standard_error_and_the_summary_to_standard_output(cohort, cli):
    loud, quiet = cli("run", cohort, "--windows", 4, "--out", "out"), cli("run", cohort, *QUICK, "--out", "out")
    assert "Fitting" in loud.err
    assert quiet.err == ""
    assert loud.out == quiet.out
    assert quiet.out.splitlines()[-1] == "Report: out/report.html"


def test_a_fault_is_one_line_with_status_2():
    done = subprocess.run(
        [sys.executable, "-m", "hecm_neuro", "run", "nowhere", "--quiet"], capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (2, "hecm-neuro: nowhere does not exist. Check the path.\n")

"""The anonymous reports of USM and of five sites, the latter's figure for the manual, and the README's picture.

The picture needs Chromium on the PATH.
"""

import shutil
import subprocess
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from matplotlib.figure import Figure
from playwright.sync_api import Browser, Playwright, sync_playwright

from hecm_neuro import load_results
from hecm_neuro.pipeline import CohortResults
from workflows._common import COMMAND, start_workflow

N_WINDOWS = 30  # The default, and the most in the paper's table.
QUICK_N_WINDOWS = 4  # With fewer, the tensors are small enough for EM to move scans, which takes longer.
PICTURE_WIDTH = 1100  # Pixels: wide enough that the page is laid out as on a desktop.
WINDOW_HEIGHT = 2400  # Pixels. The picture is cut from the window, so this bounds its height.
# The sites of the test data, but for OHSU, whose 78 volumes would crop everyone's scans to that length.
FIVE_SITES = ("USM", "NYU", "UM_1", "PITT", "CMU")
FIGURE_DPI = 130  # Sharp at the width of the manual's column, and small enough to commit.
_DISABLED_FEATURES = ("gpu", "quic", "background-networking", "component-update", "sync")


def chromium(playwright: Playwright) -> Browser:
    """The system's Chromium, kept from calling home."""
    flags = ["--no-first-run", *(f"--disable-{feature}" for feature in _DISABLED_FEATURES)]
    return playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)


def write_report(choices: list[str], data_dir: Path, n_windows: int, report: Path) -> CohortResults:
    arguments = ["abide", *choices, "--windows", str(n_windows), "--data-dir", str(data_dir), "--anonymous"]
    with TemporaryDirectory() as folder:
        subprocess.run([*COMMAND, *arguments, "--out", folder], check=True)
        shutil.copy(Path(folder, "report.html"), report)
        return load_results(folder)


def save_plot(plot: Callable[..., object], inches: tuple[float, float], picture: Path) -> None:
    """Save what one of the results' `plot_` methods draws."""
    figure = Figure(figsize=inches, layout="constrained")
    plot(ax=figure.subplots())
    figure.savefig(picture, dpi=FIGURE_DPI, bbox_inches="tight")


def take_picture(report: Path, picture: Path) -> None:
    """Picture the top of the page, down to the end of the first figure below the summary."""
    with sync_playwright() as playwright:
        page = chromium(playwright).new_page(viewport={"width": PICTURE_WIDTH, "height": WINDOW_HEIGHT})
        page.goto(report.resolve().as_uri())
        height = page.evaluate("document.querySelector('#answer + section figure').getBoundingClientRect().bottom")
        page.screenshot(path=picture, clip={"x": 0, "y": 0, "width": PICTURE_WIDTH, "height": height})


def main() -> None:
    options = start_workflow(__doc__, needs_abide=True)
    n_windows = QUICK_N_WINDOWS if options.quick else N_WINDOWS
    report = options.out / "usm.html"
    write_report(["--site", "USM"], options.data_dir, n_windows, report)
    take_picture(report, options.out / "usm.png")
    if not options.quick:
        sites = [word for name in FIVE_SITES for word in ("--site", name)]
        choices = [*sites, "--adjust", "site,motion"]
        five_sites = write_report(choices, options.data_dir, n_windows, options.out / "five_sites.html")
        save_plot(partial(five_sites.plot_networks, label="autism"), (5, 4.5), options.out / "five_sites_labels.png")


if __name__ == "__main__":
    main()

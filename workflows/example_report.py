"""The anonymous USM report, and the README's picture of it. The picture needs Chromium on the PATH."""

import shutil
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import Browser, Playwright, sync_playwright

from workflows._common import COMMAND, start_workflow

N_WINDOWS = 30  # The default, and the most in the paper's table.
QUICK_N_WINDOWS = 1
PICTURE_WIDTH = 1100  # Pixels: wide enough that the page is laid out as on a desktop.
WINDOW_HEIGHT = 900  # Pixels. The picture is cut from the window, so this bounds its height.
_DISABLED_FEATURES = ("gpu", "quic", "background-networking", "component-update", "sync")


def chromium(playwright: Playwright) -> Browser:
    """The system's Chromium, kept from calling home."""
    flags = ["--no-first-run", *(f"--disable-{feature}" for feature in _DISABLED_FEATURES)]
    return playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)


def write_report(data_dir: Path, n_windows: int, report: Path) -> None:
    arguments = ["abide", "--site", "USM", "--windows", str(n_windows), "--data-dir", str(data_dir), "--anonymous"]
    with TemporaryDirectory() as folder:
        subprocess.run([*COMMAND, *arguments, "--out", folder], check=True)
        shutil.copy(Path(folder, "report.html"), report)


def take_picture(report: Path, picture: Path) -> None:
    """Picture the top of the page, down to the first folded part of its answer."""
    with sync_playwright() as playwright:
        page = chromium(playwright).new_page(viewport={"width": PICTURE_WIDTH, "height": WINDOW_HEIGHT})
        page.goto(report.resolve().as_uri())
        height = page.evaluate("document.querySelector('#answer details').getBoundingClientRect().top")
        page.screenshot(path=picture, clip={"x": 0, "y": 0, "width": PICTURE_WIDTH, "height": height})


def main() -> None:
    options = start_workflow(__doc__, needs_abide=True)
    n_windows = QUICK_N_WINDOWS if options.quick else N_WINDOWS
    report = options.out / "usm.html"
    write_report(options.data_dir, n_windows, report)
    take_picture(report, options.out / "usm.png")


if __name__ == "__main__":
    main()

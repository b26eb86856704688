"""The anonymous USM report, and the README's picture of it. The picture needs Chromium on the PATH."""

import shutil
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import Browser, Playwright, sync_playwright

from workflows._common import COMMAND, start_workflow

_OFFLINE = ("gpu", "quic", "background-networking", "component-update", "sync")


def chromium(playwright: Playwright) -> Browser:
    """The system's Chromium, kept from calling home."""
    flags = ["--no-first-run", *(f"--disable-{feature}" for feature in _OFFLINE)]
    return playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)


def main() -> None:
    options = start_workflow(__doc__, needs_abide=True)
    arguments = [
        "abide",
        "--site",
        "USM",
        "--windows",
        "1" if options.quick else "30",
        "--data-dir",
        str(options.data_dir),
    ]
    with TemporaryDirectory() as folder:
        subprocess.run([*COMMAND, *arguments, "--anonymous", "--out", folder], check=True)
        report = Path(shutil.copy(Path(folder, "report.html"), options.out / "usm.html"))
    with sync_playwright() as playwright:
        page = chromium(playwright).new_page(viewport={"width": 1100, "height": 900})
        page.goto(report.resolve().as_uri())
        bottom = page.evaluate("document.querySelector('#answer details').getBoundingClientRect().top")
        page.screenshot(path=options.out / "usm.png", clip={"x": 0, "y": 0, "width": 1100, "height": bottom})


if __name__ == "__main__":
    main()

"""Where ABIDE's files are: in a folder that is only read, or in nilearn's cache, which downloads fill."""

import os
import shutil
import sys
import time
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from hecm_neuro._errors import InputError, counted
from hecm_neuro._files import nilearn_folders
from hecm_neuro._progress import with_progress
from hecm_neuro.formats import is_image, load_image, read_bytes, read_matrices, read_table, require_column
from hecm_neuro.tensor import thread_map

TABLE = "Phenotypic_V1_0b_preprocessed1.csv"
IMAGES = "func_preproc"  # The derivative that holds images, and not series.
_DATASET = "ABIDE_pcp"
_IMAGE_GB = (0.03, 0.2)  # The range of sizes that is assumed for one image, to announce a download and check the disk.
_CONNECTIONS = 4  # Downloads at once: several hide the wait for each small file, and few spare a public server.
_PAUSES = (0.3, 1.0, 2.0)  # Seconds before each retry: time for a hiccup to pass, but no long wait when offline.
_LASTING_FAILURES = (401, 403, 404, 410)  # HTTP statuses that a retry will not change.
_NEEDED_COLUMNS = ("SUB_ID", "SITE_ID", "FILE_ID", "DX_GROUP")


@dataclass(frozen=True)
class Unavailable:
    """Why a file could not be had. It stands in the place of that file's path."""

    reason: str


class Unreachable(Unavailable):
    """The server does not answer at all."""


@dataclass(frozen=True)
class Release:
    """One preprocessing of ABIDE, and one kind of file from it."""

    pipeline: str
    strategy: str
    derivative: str

    def name(self, file_id: str) -> str:
        return f"{file_id}_{self.derivative}{'.1D' if self.derivative.startswith('rois') else '.nii.gz'}"


def _validate(path: Path) -> None:
    """Refuse an error page, an empty file or a truncated one."""
    if is_image(path):
        load_image(path, 4)
        return
    content = read_bytes(path)
    if path.name == TABLE:
        table = read_table(path)
        for column in _NEEDED_COLUMNS:
            require_column(table, column, "PCP's own table is needed, so fetch that again.")
    elif not _is_whole_series(content):
        read_matrices(path)
    if not content.endswith((b"\n", b"\r")):  # PCP's text files all end with a newline.
        raise InputError(f"{path} is cut short. Fetch it again.")


def _is_whole_series(content: bytes) -> bool:
    """A quick pass for PCP's own form: a header of codes over lines of as many numbers. Others are parsed in full."""
    header, *lines = content.splitlines() or [b""]
    has_only_numbers = not content.translate(None, b"#0123456789+-.eE\t\r\n")
    has_pcps_form = has_only_numbers and header.startswith(b"#") and len(lines) >= 2
    return has_pcps_form and {line.count(b"\t") for line in lines} == {header.count(b"\t")}


class Folder:
    """A nilearn cache, a copy of PCP's layout, or a flat folder. Nothing is written."""

    def __init__(self, root: Path, release: Release) -> None:
        self._release = release
        self._root = next((folder for folder in (root, root / _DATASET) if (folder / TABLE).is_file()), root)
        if not (self._root / TABLE).is_file():
            raise InputError(f"{root} does not hold {TABLE}. Give --data-dir the folder that has it and the series.")

    def table(self) -> pd.DataFrame:
        return read_table(self._root / TABLE)

    def files(self, file_ids: Collection[str]) -> dict[str, Path | Unavailable]:
        """By FILE_ID, each subject's file."""
        release = self._release
        branch = Path(release.pipeline, release.strategy)
        folders = [Path("Outputs", branch, release.derivative), branch / release.derivative, branch, Path()]
        places = {file_id: [self._root / folder / release.name(file_id) for folder in folders] for file_id in file_ids}
        absent = Unavailable(f"not in {self._root} for {release.pipeline}/{release.strategy}")
        return {file_id: next(filter(Path.is_file, paths), absent) for file_id, paths in places.items()}


def _announce_download(n_images: int, home: Path) -> None:
    min_gb, max_gb = (n_images * gb for gb in _IMAGE_GB)
    images = counted(n_images, "image")
    home.mkdir(parents=True, exist_ok=True)
    free_gb = shutil.disk_usage(home).free / 1e9
    if free_gb < min_gb:
        raise InputError(
            f"{images} would take at least {min_gb:.1f} GB, but {home} has {free_gb:.1f} GB free. "
            "Set NILEARN_DATA to a larger disk."
        )
    print(f"Downloading {images}, {min_gb:.1f} to {max_gb:.1f} GB, into {home}.", file=sys.stderr)


class Cache:
    """nilearn's cache. A download is checked in a folder of its own and then moved in, so nothing bad ever enters."""

    def __init__(self, mirror: str | None, release: Release) -> None:
        if mirror and not mirror.lower().startswith(("http://", "https://", "ftp://")):
            raise InputError(f"--mirror {mirror} is not a URL. Give one that starts with https://, or use --data-dir.")
        self._mirror = mirror and mirror.rstrip("/")
        self._release = release
        self._unreachable = False  # Set at the first such failure, so that the other files are not tried in turn.
        # nilearn's cache ignores the URL, so a mirror's files would pass as PCP's unless kept apart.
        subfolder = (
            Path("hecm_neuro_mirrors", sha256(self._mirror.encode()).hexdigest()[:16]) if self._mirror else Path()
        )
        self._roots = [root / subfolder / _DATASET for root in nilearn_folders()]
        self.home = _first_writable(self._roots)
        self._staging: list[str] = []

    def _cached(self, relative: Path) -> Path | None:
        """The first sound copy in any cache. A damaged one in ours is removed, so that it is fetched again."""
        for path in (root / relative for root in self._roots):
            with suppress(InputError):
                _validate(path)
                return path
        if (self.home / relative).is_file():
            (self.home / relative).unlink(missing_ok=True)
        return None

    def table(self) -> pd.DataFrame:
        path = self._cached(Path(TABLE)) or self._download(Path(TABLE), None)
        if isinstance(path, Unavailable):
            raise InputError(
                f"ABIDE's table is not cached, and could not be downloaded from {self._mirror or 'PCP'} "
                f"({path.reason}). Use --data-dir for files that you already have, or --mirror for another server. "
                "`hecm-neuro demo` needs no download."
            )
        return read_table(path)

    def files(self, file_ids: Collection[str]) -> dict[str, Path | Unavailable]:
        """By FILE_ID, each subject's file. Those that are not in the cache are downloaded."""
        cached = {file_id: path for file_id in file_ids if (path := self._cached(self._relative(file_id)))}
        to_fetch = [file_id for file_id in file_ids if file_id not in cached]
        if not to_fetch:
            return dict(cached)
        if self._release.derivative == IMAGES:
            _announce_download(len(to_fetch), self.home)
        downloads = with_progress(
            thread_map(lambda file_id: self._download(self._relative(file_id), file_id), to_fetch, _CONNECTIONS),
            len(to_fetch),
            "Downloading",
        )
        try:
            return cached | dict(zip(to_fetch, downloads, strict=True))
        finally:
            for staging in list(self._staging):  # An interrupt leaves downloads in mid-air.
                shutil.rmtree(staging, ignore_errors=True)

    def _relative(self, file_id: str) -> Path:
        return Path(self._release.pipeline, self._release.strategy, self._release.name(file_id))

    def _download(self, relative: Path, file_id: str | None) -> Path | Unavailable:
        """Try a few times, unless the failure is one that will last."""
        import requests
        from urllib3.exceptions import MaxRetryError

        if self._unreachable:
            return Unreachable("the server does not answer")
        for pause in (0.0, *_PAUSES):
            time.sleep(pause)
            try:
                return self._attempt(relative, file_id)
            except requests.HTTPError as error:
                status = getattr(error.response, "status_code", None)
                failure = Unavailable(f"the server answers {status}")
                if status in _LASTING_FAILURES:
                    break
            except requests.ConnectTimeout:
                failure = Unreachable("the server does not answer")
                break
            except requests.RequestException as error:
                refused = error.args and isinstance(error.args[0], MaxRetryError)
                failure = (
                    Unreachable("the server cannot be reached") if refused else Unavailable("the connection drops")
                )
            except (ValueError, KeyError):  # nilearn parses what it fetched before it can be checked.
                failure = Unavailable("the server sends an empty, truncated or wrong file")
        if isinstance(failure, Unreachable):
            self._unreachable = True
        return failure

    def _attempt(self, relative: Path, file_id: str | None) -> Path:
        from nilearn.datasets import fetch_abide_pcp

        target = self.home / relative
        target.parent.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=".download-", dir=self.home) as staging:
            self._staging.append(staging)
            staged = Path(staging, _DATASET)
            staged.mkdir()
            if file_id:  # A table of this one subject, which spares nilearn parsing the whole one for every file.
                (staged / TABLE).write_text(f",FILE_ID\n0,{file_id}\n")
            fetch_abide_pcp(
                data_dir=staging,
                pipeline=self._release.pipeline,
                band_pass_filtering=self._release.strategy.startswith("filt"),
                global_signal_regression=self._release.strategy.endswith("_global"),
                derivatives=[self._release.derivative] if file_id else [],
                quality_checked=False,
                url=self._mirror,
                verbose=0,
            )
            _validate(staged / relative)
            (staged / relative).replace(target)
        return target


def _first_writable(roots: Sequence[Path]) -> Path:
    """As nilearn chooses: a root that has the data set already, else the first that can be made."""
    for root in sorted(roots, key=lambda root: not root.is_dir()):
        nearest_existing = next(folder for folder in (root, *root.absolute().parents) if folder.exists())
        if os.access(nearest_existing, os.W_OK):
            return root
    return roots[-1]

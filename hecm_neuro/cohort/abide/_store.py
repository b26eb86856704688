"""Where ABIDE's files are: in a folder that is only read, or in nilearn's cache, which downloads fill."""

import os
import shutil
import sys
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path

import pandas as pd

from hecm_neuro._errors import InputError, counted
from hecm_neuro._files import nilearn_folders, remove_own_drafts
from hecm_neuro._progress import with_progress
from hecm_neuro.cohort.abide._download import Server, Unavailable
from hecm_neuro.formats import is_image, load_image, read_bytes, read_matrices, read_table, require_column
from hecm_neuro.tensor import thread_map

TABLE = "Phenotypic_V1_0b_preprocessed1.csv"
IMAGES = "func_preproc"  # The derivative that holds images, and not series.
_PCP = "https://s3.amazonaws.com/fcp-indi/data/Projects/ABIDE_Initiative"
_DATASET = "ABIDE_pcp"
_IMAGE_GB = (0.03, 0.2)  # The range of sizes that is assumed for one image, to announce a download and check the disk.
_CONNECTIONS = 4  # Downloads at once: several hide the wait for each small file, and few spare a public server.
_NEEDED_COLUMNS = ("SUB_ID", "SITE_ID", "FILE_ID", "DX_GROUP")


@dataclass(frozen=True)
class Release:
    """One preprocessing of ABIDE, and one kind of file from it."""

    branch: str  # PIPELINE/STRATEGY, as the folders are nested.
    derivative: str

    def name(self, file_id: str) -> str:
        return f"{file_id}_{self.derivative}{'.1D' if self.derivative.startswith('rois') else '.nii.gz'}"


def _validate(path: Path) -> None:
    """Refuse an error page, an empty file or a truncated one."""
    if is_image(path):
        load_image(path, 4)
        return
    content = read_bytes(path)
    if path.name.endswith(TABLE):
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
        folders = [
            Path("Outputs", release.branch, release.derivative),
            Path(release.branch, release.derivative),
            Path(release.branch),
            Path(),
        ]
        places = {file_id: [self._root / folder / release.name(file_id) for folder in folders] for file_id in file_ids}
        absent = Unavailable(f"not in {self._root} for {release.branch}", is_absent=True)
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
    """nilearn's cache. A download is checked as a hidden draft and then renamed, so nothing bad ever enters."""

    def __init__(self, mirror: str | None, release: Release) -> None:
        if mirror and not mirror.lower().startswith(("http://", "https://", "ftp://")):
            raise InputError(f"--mirror {mirror} is not a URL. Give one that starts with https://, or use --data-dir.")
        self._mirror = mirror and mirror.rstrip("/")
        self._release = release
        self._server = Server(self._mirror or _PCP)
        # nilearn's cache ignores the URL, so a mirror's files would pass as PCP's unless kept apart.
        subfolder = (
            Path("hecm_neuro_mirrors", sha256(self._mirror.encode()).hexdigest()[:16]) if self._mirror else Path()
        )
        self._roots = [root / subfolder / _DATASET for root in nilearn_folders()]
        self.home = _first_writable(self._roots)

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
        path = self._cached(Path(TABLE)) or self._server.fetch(TABLE, self.home / TABLE, _validate)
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
        if to_fetch and self._release.derivative == IMAGES:
            _announce_download(len(to_fetch), self.home)
        downloads = with_progress(thread_map(self._download, to_fetch, _CONNECTIONS), len(to_fetch), "Downloading")
        try:
            return cached | dict(zip(to_fetch, downloads, strict=True))
        finally:
            remove_own_drafts()  # An interrupt leaves downloads in mid-air.

    def _relative(self, file_id: str) -> Path:
        return Path(self._release.branch, self._release.name(file_id))

    def _download(self, file_id: str) -> Path | Unavailable:
        name = f"Outputs/{self._release.branch}/{self._release.derivative}/{self._release.name(file_id)}"
        return self._server.fetch(name, self.home / self._relative(file_id), _validate)


def _first_writable(roots: Sequence[Path]) -> Path:
    """As nilearn chooses: a root that has the data set already, else the first that can be made."""
    for root in sorted(roots, key=lambda root: not root.is_dir()):
        nearest_existing = next(folder for folder in (root, *root.absolute().parents) if folder.exists())
        if os.access(nearest_existing, os.W_OK):
            return root
    return roots[-1]

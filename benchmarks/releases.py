"""Earlier releases, to measure against."""

import os
import subprocess
import tarfile
from pathlib import Path

from tests.support import ROOT


def exported(commit: str, scratch: Path) -> Path:
    """A folder in `scratch` that holds the files of this commit."""
    archive = scratch / f"{commit}.tar"
    subprocess.run(["git", "archive", commit, "-o", archive], cwd=ROOT, check=True)
    with tarfile.open(archive) as files:
        files.extractall(scratch / commit, filter="data")
    return scratch / commit


def environment(folder: Path, scratch: Path) -> dict[str, str]:
    """Each version has its own cache of kernels."""
    cache = scratch / f"kernels-{folder.name}"
    return {**os.environ, "NUMBA_CACHE_DIR": str(cache), "PYTHONPATH": str(folder)}

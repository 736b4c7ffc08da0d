"""POST /rasters holds uploaded rasters on the disk for a while, and gives a ticket that requests name them by.

This is only a cache. A ticket is a hash of the files, and the browser sends them again if they have been dropped.
A ticket travels only in the body of a request, never in an address.
"""

import contextlib
import hashlib
import os
import re
import shutil
import tempfile
import time
from pathlib import Path

from flask import Flask, Response, request
from werkzeug.exceptions import RequestEntityTooLarge
from werkzeug.utils import secure_filename

from savanna_core import limits
from savanna_core.errors import InputError
from savanna_core.web.server.jobs import jobs_folder

KEPT_SECONDS = 3600
MOST_HELD = 200
_TICKET = re.compile("held:([0-9a-f]{64})")


class NotHeldError(InputError):
    """The ticket's files must be sent again."""


def _folder() -> Path:
    folder = jobs_folder() / "rasters"
    folder.mkdir(exist_ok=True)
    return folder


def is_ticket(text: object) -> bool:
    return isinstance(text, str) and bool(_TICKET.fullmatch(text))


def held_files(ticket: str) -> tuple[Path, ...]:
    folder = _folder() / ticket.removeprefix("held:")
    with contextlib.suppress(FileNotFoundError):
        os.utime(folder)
        if files := tuple(sorted(folder.glob("*/*"))):
            return files
    raise NotHeldError("The server no longer holds this raster. Load it again.")


def drop_old_rasters(wanted: int = 0) -> None:
    """Delete what has been unused for an hour, and then the least recently used until `wanted` more bytes fit."""
    held = []
    for folder in _folder().iterdir():
        with contextlib.suppress(OSError):  # another worker is dropping it
            held.append((folder.stat().st_mtime, sum(file.stat().st_size for file in folder.glob("*/*")), folder))
    for place, (used, size, folder) in enumerate(sorted(held, reverse=True)):
        wanted += size
        if wanted > limits.HELD_RASTER_BYTES or place >= MOST_HELD or time.time() - used > KEPT_SECONDS:
            with contextlib.suppress(OSError):  # renamed first, so that no request finds half of it
                shutil.rmtree(folder.rename(folder.with_suffix(".dropped")))


def _safe_name(name: str) -> str:
    """A name that is safe on any disk. It keeps its ending, even if the rest is in letters that are dropped."""
    name = os.path.basename(name)[-120:]
    if not secure_filename(name.partition(".")[0]):
        name = f"raster{name}"
    return secure_filename(name)[-120:]


def _hold() -> str:
    request.max_content_length = limits.RASTER_UPLOAD_BYTES + 500 * limits.RASTER_FILES
    request.max_form_parts = limits.RASTER_FILES
    if not (uploads := request.files.getlist("file")):
        raise InputError("The upload holds no file.")
    drop_old_rasters(request.content_length or limits.RASTER_UPLOAD_BYTES)
    digest = hashlib.sha256()
    with tempfile.TemporaryDirectory(dir=_folder(), ignore_cleanup_errors=True) as draft:
        for place, upload in enumerate(uploads):
            # Each has a folder of its own, so that none is the sidecar of another. Headers are matched by name.
            path = Path(draft, f"{place:04}", _safe_name(upload.filename or ""))
            path.parent.mkdir()
            upload.save(path)
            with path.open("rb") as file:
                digest.update(f"{path.name}/".encode() + hashlib.file_digest(file, "sha256").digest())
        target = _folder() / digest.hexdigest()
        try:
            Path(draft).rename(target)
        except OSError:
            os.utime(target)  # it is held already, or else this fails too
    return f"held:{target.name}"


def add_raster_route(server: Flask) -> None:
    @server.post("/rasters")
    def hold() -> Response:
        try:
            if request.headers.get("Sec-Fetch-Site") == "cross-site":
                raise InputError("Rasters are taken only from Savanna's own page.")
            return Response(_hold(), mimetype="text/plain")
        except RequestEntityTooLarge:
            limit = f"{limits.RASTER_UPLOAD_BYTES / 1e6:g} MB, in {limits.RASTER_FILES:,} files"
            return Response(f"The upload is too large: the limit for rasters is {limit}.", 413, mimetype="text/plain")
        except InputError as error:
            return Response(str(error), 400, mimetype="text/plain")

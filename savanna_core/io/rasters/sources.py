"""Finding the rasters among files, folders and archives, each with the header files that go with it.

No file in an archive is unpacked under its own name.
"""

import contextlib
import gzip
import io
import os
import re
import tempfile
import zipfile
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

from savanna_core import limits
from savanna_core.errors import InputError, quoted
from savanna_core.io.rasters.headers import BARE_VALUES, BY_ENDING, COMPANIONS, ending_of
from savanna_core.io.rasters.options import Rasters
from savanna_core.io.rasters.other_formats import READ, refuse_other_formats

ENDINGS = re.compile(r"\.(tiff?|nc4?|cdf|h5|hdf5?|he5|asc|bil|bip|bsq|flt|grd)(\.gz)?$", re.I)
FILES_A_RASTER = 4
_UNNEEDED = (".stx", ".clr")
"""The statistics and colours that come with an ESRI grid."""


@dataclass(frozen=True)
class File:
    """Only a `trusted` file, which the user has on their own disk, may have sidecars. `folder` is where it lay."""

    name: str
    source: Path | bytes
    trusted: bool = False
    folder: str = ""

    def open(self) -> IO[bytes]:
        return io.BytesIO(self.source) if isinstance(self.source, bytes) else self.source.open("rb")

    def start(self) -> bytes:
        try:
            with self.open() as file:
                return file.read(512)
        except OSError as error:
            raise InputError(f"Cannot read {self.name}: {error.strerror}.") from None

    def called(self, what: str) -> str:
        return f"The {what} file {quoted(self.name, 60)}" if self.name else f"The {what} file"


def listed(rasters: Rasters) -> list[Path | bytes]:
    """Each file, with a folder standing for the rasters in it. Then the headers that lie beside the files."""
    files: list[Path | bytes] = []
    in_folders: list[str] = []
    for source in _sources(rasters):
        if isinstance(source, bytes):
            files.append(source)
        elif source.is_dir():
            names = sorted(path.name for path in source.iterdir() if path.is_file())
            files += [source / name for name in sorted(_raster_names(names))]
            in_folders += names
        elif source.is_file():
            files.append(source)
        else:
            raise InputError(f"Cannot read {source}: there is no such file.")
    if not files:
        refuse_other_formats(in_folders)
    paths = {file: None for file in files if isinstance(file, Path)}
    beside = {part: None for path in paths for part in _parts_beside(path) if part not in paths}
    return [*files, *beside]


def _sources(rasters: Rasters) -> list[Path | bytes]:
    given = [rasters] if isinstance(rasters, bytes | str | os.PathLike) else rasters
    return [source if isinstance(source, bytes) else Path(source) for source in given]


def _parts_beside(path: Path) -> list[Path]:
    """The other files of the raster that this one belongs to, such as the .hdr and .prj of a .bil."""
    path = path.with_suffix("") if ending_of(path.name) == ".gz" else path
    ending = ending_of(path.name)
    parts = []
    for headed in BY_ENDING.values():
        if ending in (headed.ending, *headed.needed) or (ending, headed.ending) == (".txt", ".asc"):
            for other in {headed.ending, *headed.companions} - {ending, ".asc"}:
                spellings = (path.with_suffix(other), path.with_suffix(other.upper()))
                parts += [spelling for spelling in spellings if spelling.is_file()][:1]
    return sorted(parts)


def _stem(name: str) -> str:
    return os.path.splitext(name.removesuffix(".gz"))[0].lower()


def _raster_names(names: Iterable[str]) -> set[str]:
    """Those names in a folder or archive that are of rasters, or of the files that go with them.

    A grid that is there both as a GeoTIFF or NetCDF file and with a text header is taken once, as the former.
    """
    visible = [name for name in names if not name.startswith(".")]
    rasters = {name for name in visible if ENDINGS.search(name)}
    headed = {name for name in rasters if ending_of(name.removesuffix(".gz")) in BY_ENDING}
    whole = rasters - headed
    stems = {_stem(name) for name in headed} - {_stem(name) for name in whole}
    parts = headed | {name for name in visible if ending_of(name) in COMPANIONS}
    return whole | {name for name in parts if _stem(name) in stems}


def find_rasters(
    rasters: Rasters, what: str, served: bool, stack: contextlib.ExitStack
) -> list[tuple[File, dict[str, File]]]:
    """Each raster, with its companions keyed by their endings. What is unpacked lasts as long as the `stack`."""
    given = [
        File("", source) if isinstance(source, bytes) else File(source.name, source, not served, str(source.parent))
        for source in listed(rasters)
    ]
    room = limits.SERVED_RASTER_UNPACKED_BYTES if served else limits.RASTER_UNPACKED_BYTES
    unpacker = _Unpacker(stack, what, room, room)
    files = [part for file in given for part in unpacker.parts(file) if ending_of(part.name) not in _UNNEEDED]
    companions = [file for file in files if ending_of(file.name) in COMPANIONS]
    mains = [file for file in files if ending_of(file.name) not in COMPANIONS]
    limits.require_at_most(len(mains), limits.RASTER_FILES, f"{what} files")

    stems = {_stem(file.name) for file in mains}
    for file in companions:
        if _stem(file.name) not in stems and (not mains or ending_of(file.name) in (".gri", ".hdr")):
            main = {".gri": ".grd", ".hdr": ".bil"}.get(ending_of(file.name), ".asc or .bil")
            raise InputError(f"{file.called(what)} goes with a {main} file of the same name. Load the two together.")
    if not mains:
        refuse_other_formats(unpacker.names)
        raise InputError(f"There is no {READ} raster among the {what} files.")
    return _paired(mains, companions)


def _paired(mains: Sequence[File], companions: Sequence[File]) -> list[tuple[File, dict[str, File]]]:
    """Match files by name. Where several rasters have one name, each takes only the companions from its own folder."""
    namesakes = Counter(_stem(file.name) for file in mains)
    by_stem = defaultdict(list)
    for file in companions:
        by_stem[_stem(file.name)].append(file)
    pairs = []
    for main in mains:
        stem = _stem(main.name)
        near = [file for file in by_stem[stem] if file.folder == main.folder]
        elsewhere = by_stem[stem] if namesakes[stem] == 1 else []
        pairs.append((main, {ending_of(file.name): file for file in elsewhere + near}))
    return pairs


@dataclass
class _Unpacker:
    """`names` are those of everything in the archives, whether it was unpacked or not."""

    stack: contextlib.ExitStack
    what: str
    limit: int
    room: int
    names: list[str] = field(default_factory=list)

    def parts(self, file: File, depth: int = 0) -> list[File]:
        start = file.start()
        if ending_of(file.name) in BARE_VALUES:
            return [file]
        try:
            if start[:2] == b"\x1f\x8b" and depth < 2:
                with file.open() as packed, gzip.open(packed) as stream:
                    return [self._copy(file.name.removesuffix(".gz"), file.folder, stream)]
            if start[:2] != b"PK" or depth or ending_of(file.name) == ".xlsx":
                return [file]
            with file.open() as packed, zipfile.ZipFile(packed) as archive:
                copies = self._members(archive)
            return [part for copy in copies for part in self.parts(copy, 1)]
        except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, RuntimeError, UnicodeError):
            raise InputError(f"The {self.what} archive is damaged, encrypted or packed in an unusual way.") from None

    def _members(self, archive: zipfile.ZipFile) -> list[File]:
        members = [(re.split(r"[/\\]", item.filename)[-1], item) for item in archive.infolist()]
        self.names += [name for name, _ in members]
        wanted = _raster_names(name for name, _ in members)
        members = [(name, item) for name, item in members if name in wanted]
        limits.require_at_most(
            sum(bool(ENDINGS.search(name)) for name, _ in members), limits.RASTER_FILES, f"{self.what} files"
        )
        limits.require_at_most(len(members), FILES_A_RASTER * limits.RASTER_FILES, f"{self.what} files and headers")
        self._require_room(sum(item.file_size for _, item in members))
        if any(item.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for _, item in members):
            raise NotImplementedError  # the other methods unpack without bound
        place = f"archive {len(self.names)}"  # unlike that of any other archive
        return [
            self._copy(name, f"{place}/{item.filename.removesuffix(name)}", archive.open(item))
            for name, item in members
        ]

    def _require_room(self, size: int) -> None:
        limits.require_size(self.limit - self.room + size, self.limit, f"Unpacked, the {self.what} archive")

    def _copy(self, name: str, folder: str, stream: Any) -> File:
        path = Path(self.stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))) / "raster"
        with stream, path.open("wb") as copy:
            while piece := stream.read(2**20):
                self._require_room(len(piece))
                self.room -= copy.write(piece)
        return File(name, path, folder=folder)

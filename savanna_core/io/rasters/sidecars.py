"""The files that a GIS keeps beside a raster."""

import contextlib
import os
from pathlib import Path

# Overviews, masks, statistics and attribute tables.
_SIDECARS = (".aux.xml", ".ovr", ".ovr.aux.xml", ".msk", ".msk.ovr", ".aux", ".vat.dbf", ".vat.cpg")


def names_of(path: Path) -> list[Path]:
    """A link and its target. A GIS looks for sidecars beside whichever it was given."""
    return [path, Path(os.path.realpath(path))] if os.path.islink(path) else [path]


def sidecars(path: Path) -> list[Path]:
    """The existing files that describe this raster's values, and so would be false of any other."""
    found = [
        Path(f"{name}{spelling}")
        for name in names_of(path)
        for ending in _SIDECARS
        for spelling in (ending, ending.upper())
    ]
    # Erdas pyramids replace the ending, so they may be another raster's. They name their own.
    for name in names_of(path):
        with contextlib.suppress(OSError), name.with_suffix(".aux").open("rb") as file:
            if (start := file.read(2**20)).startswith(b"EHFA_HEADER_TAG") and b"\0%b\0" % os.fsencode(
                name.name
            ) in start:
                found.append(name.with_suffix(".aux"))
    return [file for file in found if os.path.isfile(file)]

"""One array of a NetCDF file: its attributes, and which of its values the CF conventions count as missing."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from savanna_core import limits
from savanna_core.arrays import Flags, Floats

DAMAGE = (OSError, ValueError, TypeError, KeyError, IndexError, RuntimeError, OverflowError, SystemError)
LONGEST_AXIS = 2_000_000
_DEFAULT_FILLS = {
    "i2": -(2**15) + 1, "i4": -(2**31) + 1, "i8": -(2**63) + 2, "u2": 2**16 - 1, "u4": 2**32 - 1, "u8": 2**64 - 2,
    "f4": 9.969209968386869e36, "f8": 9.969209968386869e36,
}  # fmt: skip
"""What NetCDF leaves in a cell that was never written. Bytes are too few to spare a value."""


@dataclass(frozen=True, eq=False)
class Array:
    """`data` is read only when it is sliced. A dimension that the file does not name is an empty string."""

    name: str
    data: Any
    dimensions: tuple[str, ...]
    attributes: Mapping[str, Any]

    def text(self, name: str) -> str:
        value = np.ravel(self.attributes.get(name, ""))[:1].tolist() or [""]
        return (value[0].decode(errors="replace") if isinstance(value[0], bytes) else str(value[0])).strip()

    def numbers(self, *names: str) -> list[Any]:
        values = [np.ravel(self.attributes[name]) for name in names if name in self.attributes]
        return [number for array in values if array.dtype.kind in "iuf" for number in array]

    @property
    def is_numeric(self) -> bool:
        return self.data.dtype.kind in "iuf"

    @property
    def packing(self) -> tuple[float, float]:
        """The scale and the offset. Going through text keeps a single-precision 0.1 from becoming 0.10000000149."""
        scale, offset = self.numbers("scale_factor") or [1], self.numbers("add_offset") or [0]
        return float(str(scale[0])), float(str(offset[0]))

    def coordinates(self, index: tuple[int | slice, ...] = ()) -> Floats:
        """The unpacked values of an axis, or of one row or column of it."""
        sizes = [size for place, size in enumerate(self.data.shape) if not index or isinstance(index[place], slice)]
        limits.require_at_most(math.prod(sizes), LONGEST_AXIS, "coordinates on one axis")
        scale, offset = self.packing
        return np.array(self.data[index or ...], dtype=float) * scale + offset

    def masked(self, stored: Any) -> Any:
        """Some of the array's stored values, still packed, with fill values and invalid ones masked."""
        fills = self.numbers("_FillValue", "missing_value")
        is_unsigned = self.text("_Unsigned").lower() == "true" and stored.dtype.kind == "i"
        default = _DEFAULT_FILLS.get(stored.dtype.str[1:])
        if default and not is_unsigned and not self.numbers("_FillValue"):
            fills.append(stored.dtype.type(default))
        with np.errstate(all="ignore"):
            missing = np.isin(stored, np.array(fills, dtype=stored.dtype if stored.dtype.kind == "f" else None))
            if is_unsigned:
                stored = stored.astype(f"u{stored.dtype.itemsize}")
            return np.ma.masked_array(stored, missing | self._invalid(stored))

    def _invalid(self, stored: Any) -> Flags:
        valid_range = self.numbers("valid_range")
        if len(valid_range) == 2:
            lowest, highest = valid_range[:1], valid_range[1:]
        else:
            lowest, highest = self.numbers("valid_min")[:1], self.numbers("valid_max")[:1]
        scale, offset = self.packing
        invalid = np.zeros(stored.shape, dtype=bool)
        for limit, beyond, outward in [(v, np.less, -1) for v in lowest] + [(v, np.greater, 1) for v in highest]:
            if stored.dtype.kind == "f":
                invalid |= beyond(stored, stored.dtype.type(limit))
            elif limit.dtype.kind == "f" and (scale, offset) != (1, 0):
                # A limit in floating point on packed integers is in unpacked units, as in NCEP's files.
                invalid |= beyond(stored * scale + offset, limit + outward * abs(scale) / 2)
            elif self.data.dtype.kind == "i" and stored.dtype.kind == "u" and limit.itemsize == stored.itemsize:
                invalid |= beyond(stored, limit.astype(stored.dtype))
            else:
                invalid |= beyond(stored, limit)
        return invalid

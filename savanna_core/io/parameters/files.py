"""Reading a parameter file in its stages, and writing one."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache

from savanna_core import limits
from savanna_core.errors import InputError, quoted
from savanna_core.io.numbers import StoredNumber, exact, is_number
from savanna_core.io.parameters.entries import Layout, ParameterEntry, Vocabulary, find_entries
from savanna_core.io.parameters.values import match_choice, spellings, values_of
from savanna_core.io.tables.files import Source, read_sheets
from savanna_core.io.tables.names import name_key
from savanna_core.io.tables.sheets import RawSheet
from savanna_core.lazy import pd
from savanna_core.models import DEFAULT_MODEL, MODELS
from savanna_core.models.parameters import ParameterSet
from savanna_core.models.typed.classes import TYPED

SETTINGS = {"model": "model", "modele": "model", "preset": "preset"}
MOST_FAULTS = 40


@dataclass(frozen=True)
class ParameterFile:
    """The `model` that a file describes, the names that it `gave`, and the parts that were `skipped`."""

    model: ParameterSet
    gave: tuple[str, ...]
    skipped: tuple[str, ...]

    @property
    def from_preset(self) -> tuple[str, ...]:
        return tuple(name for name in self.model.parameters if name not in self.gave)

    def notes(self) -> list[str]:
        notes = [f"Read {len(self.gave)} of the {len(self.model.parameters)} parameters of {self.model.name}."]
        if self.from_preset:
            notes.append(f"From the preset {self.model.preset_name}: {', '.join(self.from_preset)}.")
        if self.skipped:
            notes.append(f"Skipped as remarks: {', '.join(self.skipped[:MOST_FAULTS])}.")
        return notes


def read_parameters(source: Source, base: ParameterSet | None = None, preset: str | None = None) -> ParameterFile:
    """Read a parameter file whole, or raise one `InputError` that lists every fault with its line.

    Args:
        source: A path or the bytes of a CSV, TSV, text or .xlsx file. Each value is in its parameter's own unit.
        base: The model to use if the file names none; by default `RainfallFire`.
        preset: Where the values that the file leaves out come from. By default, `base`'s preset if it is the same
            model, and else that model's first.

    Returns:
        The `model`, and `notes()` on what the file gave and what was skipped.

    Examples:
        >>> import savanna_core as sv
        >>> result = sv.read_parameters(b"gamma_G;2,9")
        >>> result.model.gamma_G
        2.9
    """
    base = base or MODELS[DEFAULT_MODEL]()
    kinds = {**MODELS, base.name: type(base)}
    sheets = read_sheets(source, limits.PARAMETER_FILE_ROWS)
    # The short names of the other models, such as r and K, would turn a file's remarks into parameters.
    cells = {cell for sheet in sheets for row in sheet.rows[: limits.PARAMETER_FILE_ROWS] for cell in row.cells}
    likely = [k for name, k in kinds.items() if k.has_reserved_names() or name == base.name or {name, "model"} <= cells]
    sheet, layout = _entries(sheets, likely)
    settings = [entry for entry in layout.entries if name_key(entry.name) in SETTINGS and not is_number(entry.value)]
    faults = list(layout.faults)
    kind, preset = _named_model(settings, kinds, type(base), preset, faults)
    values = values_of(kind, [entry for entry in layout.entries if entry not in settings], sheet.delimiter, faults)
    if faults:
        raise refusal(faults)
    if not values and not settings:
        raise InputError("No parameter was found. Give a name and a value on each line, such as: gamma_G,2.9")
    fallback = base.preset_name if kind is type(base) else next(iter(kind.presets))
    if preset is None and len(values) == len(kind.parameters):
        preset = min([fallback, *kind.presets], key=lambda name: len(kind.preset(name, **values).changes()))
    return ParameterFile(kind.preset(preset or fallback, **values), tuple(values), tuple(layout.skipped))


def _entries(sheets: list[RawSheet], kinds: Collection[type[ParameterSet]]) -> tuple[RawSheet, Layout]:
    """The names and values on the one visible sheet that has any."""
    known = {key for kind in kinds for key in spellings(kind)} | set(SETTINGS)
    symbols = [name_key(name) for kind in kinds for name in kind.parameters]

    @cache
    def is_near_name(text: str) -> bool:
        key = name_key(text)
        return 3 < len(key) < 20 and " " not in text and bool(get_close_matches(key, symbols, 1, 0.8))

    is_name = cache(lambda text: name_key(text) in known)
    visible = [sheet for sheet in sheets if not sheet.hidden] or sheets
    for sheet in visible:
        limits.require_at_most(sheet.cell_count, limits.PARAMETER_FILE_CELLS, "cells for a parameter file")
    layouts = [(sheet, find_entries(sheet, Vocabulary(is_name, is_near_name))) for sheet in visible]
    holding = [(sheet, layout) for sheet, layout in layouts if any(is_name(e.name) for e in layout.entries)]
    if len(holding) > 1:
        names = " and ".join(quoted(sheet.name) for sheet, _ in holding[:2])
        raise InputError(f"The sheets {names} both hold parameters. Keep one, or save it as CSV.")
    sheet, layout = (holding or layouts)[0]
    layout.skipped += [f"the sheet {quoted(other.name)}" for other in sheets if other is not sheet]
    return sheet, layout


def _named_model(
    settings: list[ParameterEntry],
    kinds: Mapping[str, type[ParameterSet]],
    kind: type[ParameterSet],
    preset: str | None,
    faults: list[tuple[int, str]],
) -> tuple[type[ParameterSet], str | None]:
    """The model and the preset that the file names, in place of those given."""
    for entry in sorted(settings, key=lambda entry: SETTINGS[name_key(entry.name)]):
        try:
            if SETTINGS[name_key(entry.name)] == "preset":
                preset = preset or match_choice("preset", entry.value, list(kind.presets))
            elif len({name_key(e.value) for e in settings if name_key(e.name) == name_key(entry.name)}) > 1:
                raise InputError("the file names more than one model.")
            elif entry.value == TYPED and TYPED not in kinds:
                raise InputError("these values are for typed equations. Load their model file (.toml) first.")
            else:
                kind = kinds[match_choice("model", entry.value, list(kinds))]
        except InputError as error:
            raise refusal([*faults, (entry.line, str(error))]) from None
    return kind, preset


def parameter_table(model: ParameterSet) -> pd.DataFrame:
    """List a model's parameters as a table which, once saved, is a parameter file (format version 1).

    Args:
        model: Any model.

    Returns:
        A table with a row for each parameter.

    Columns:
        - `parameter`: The name. The first row names the model.
        - `value`, `unit`: The value, as text that reads back exactly, and its unit.
        - `description`: What the parameter is.

    Examples:
        >>> import savanna_core as sv
        >>> result = sv.parameter_table(sv.RainfallFire(W=650, f=0.25))
        >>> print(result.set_index("parameter").loc["W", "value"])
        650
    """
    texts = {
        name: value if isinstance(value, str) else StoredNumber(exact(value)) for name, value in model.values.items()
    }
    rows = [(p.name, texts[p.name], p.unit, p.label) for p in model.parameters.values()]
    header = ["parameter", "value", "unit", "description"]
    return pd.DataFrame([("model", model.name, "", model.title), *rows], columns=header, dtype=object)


def refusal(faults: list[tuple[int, str]]) -> InputError:
    lines = [f"Line {line}: {fault}" for line, fault in sorted(faults, key=lambda fault: fault[0])]
    if len(lines) > MOST_FAULTS:
        lines[MOST_FAULTS:] = [f"… and {len(lines) - MOST_FAULTS} more."]
    return InputError("\n".join(["The file was not applied.", *lines]))

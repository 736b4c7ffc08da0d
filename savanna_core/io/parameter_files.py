"""Reading and writing parameter files."""

import re
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache

import pandas as pd

from savanna_core import limits
from savanna_core.errors import InputError, quoted, unknown
from savanna_core.io.field_cells import NEVER
from savanna_core.io.numbers import DecimalMark, StoredNumber, decimal_mark, exact, parse_number
from savanna_core.io.parameter_layouts import Entry, Layout, Vocabulary, find_entries
from savanna_core.io.sheets import Sheet
from savanna_core.io.tables import Source, name_key, read_sheets
from savanna_core.io.units import parse_unit
from savanna_core.models import DEFAULT_MODEL, MODELS
from savanna_core.models.parameters import FRACTION, POSITIVE, Parameter, ParameterSet, Value

SETTINGS = {"model": "model", "modele": "model", "preset": "preset"}
MOST_FAULTS = 40
_FRACTION = re.compile(r"\s*([\d.,]+)\s*/\s*([\d.,]+)\s*")
_IN_YEARS = re.compile(r"(?:every |tous les |1 in )?([\d.,]+) ?(?:y|yrs?|years?|ans?)", re.IGNORECASE)
_OTHER_SCALE = re.compile(r"%|\b(kg|g ?[/. ] ?m|cm|inch(es)?|months?|mois|days?|jours?|acres?)(?![a-z])")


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

    The model is the one that the file names, or else `base`'s. What the file leaves out comes from
    `preset`, or else from `base`'s preset if it is the same model, or else from that model's default.
    """
    base = base or MODELS[DEFAULT_MODEL]()
    sheets = read_sheets(source, limits.PARAMETER_FILE_ROWS)
    sheet, layout = _parameter_sheet([sheet for sheet in sheets if not sheet.hidden] or sheets)
    layout.skipped += [f"the sheet {quoted(other.name)}" for other in sheets if other is not sheet]
    faults = list(layout.faults)
    settings = [entry for entry in layout.entries if name_key(entry.name) in SETTINGS]
    kind = type(base)
    for entry in sorted(settings, key=lambda entry: SETTINGS[name_key(entry.name)]):
        try:
            if SETTINGS[name_key(entry.name)] == "preset":
                preset = preset or _match("preset", entry.value, list(kind.presets))
            elif len({name_key(e.value) for e in settings if name_key(e.name) == name_key(entry.name)}) > 1:
                raise InputError("the file names more than one model.")
            else:
                kind = MODELS[_match("model", entry.value, list(MODELS))]
        except InputError as error:
            raise refusal([*faults, (entry.line, str(error))]) from None

    entries = [entry for entry in layout.entries if entry not in settings]
    values = _values(kind, entries, sheet.delimiter, faults)
    if faults:
        raise refusal(faults)
    if not values and not settings:
        raise InputError("No parameter was found. Give a name and a value on each line, such as: gamma_G,2.9")

    fallback = base.preset_name if kind is type(base) else next(iter(kind.presets))
    if preset is None and len(values) == len(kind.parameters):
        preset = min([fallback, *kind.presets], key=lambda name: len(kind.preset(name, **values).changes()))
    return ParameterFile(kind.preset(preset or fallback, **values), tuple(values), tuple(layout.skipped))


def parameter_table(model: ParameterSet) -> pd.DataFrame:
    """Format version 1. Values are text that reads back exactly."""
    texts = {
        name: value if isinstance(value, str) else StoredNumber(exact(value)) for name, value in model.values.items()
    }
    rows = [(p.name, texts[p.name], p.unit, p.label) for p in model.parameters.values()]
    header = ["parameter", "value", "unit", "description"]
    return pd.DataFrame([("model", model.name, "", model.title), *rows], columns=header, dtype=object)


def find_parameter(kind: type[ParameterSet], text: str) -> Parameter:
    """The parameter that `text` names, whatever its case, separators or Greek spelling."""
    spellings, key = _spellings(kind), name_key(text)
    if key in spellings:
        return spellings[key]
    if not text:
        raise InputError("a value has no parameter name.")
    owners = [other.name for other in MODELS.values() if key in _spellings(other)]
    advice = [f"Did you mean {spellings[near].name}?" for near in get_close_matches(key, spellings, 1, 0.7)]
    if owners:
        advice.append(f"It belongs to the model {owners[0]}, not {kind.name}.")
    raise InputError(" ".join([f"{quoted(text)} is an unknown parameter.", *advice]))


def parse_value(parameter: Parameter, text: str, mark: DecimalMark = "unknown") -> Value:
    """A checked value from text, typed or in a file."""
    if parameter.choices:
        return _match(parameter.name, text, list(parameter.choices))
    if parameter.role == "fire" and (_IN_YEARS.fullmatch(text.strip()) or text.strip().casefold() in NEVER):
        return parameter.check(parse_fire_interval(text))
    if fraction := _FRACTION.fullmatch(text):
        above, below = (parse_number(part, parameter.name, mark) for part in fraction.groups())
        return parameter.check(above / POSITIVE.check(f"The divisor in {parameter.name}", below))
    return parameter.check(parse_number(text, parameter.name, mark, percent=parameter.limits == FRACTION))


def parse_fire_interval(text: str) -> float:
    """Fires a year, from the years between them: "3", "every 3 years" or "never"."""
    if text.strip().casefold() in {*NEVER, "∞"}:
        return 0.0
    name, years = "The time between fires", _IN_YEARS.fullmatch(text.strip())
    return 1 / POSITIVE.check(name, parse_number(years[1] if years else text, name))


def _values(
    kind: type[ParameterSet], entries: list[Entry], delimiter: str, faults: list[tuple[int, str]]
) -> dict[str, Value]:
    mark = decimal_mark((entry.value for entry in entries), delimiter)
    values: dict[str, Value] = {}
    lines: dict[str, int] = {}
    for entry in entries:
        line = entry.name_line
        try:
            parameter = find_parameter(kind, entry.name)
            line = entry.line
            value = parse_value(parameter, entry.value, mark)
            if _is_on_another_scale(entry.unit, parameter) and not entry.value.endswith("%"):
                wanted = f"in {parameter.unit}" if parameter.unit else "as a plain number"
                raise InputError(f"{parameter.name} is in {quoted(entry.unit)}. Give it {wanted}.")
            if values.setdefault(parameter.name, value) != value:
                raise InputError(
                    f"{parameter.name} has two different values, {exact(values[parameter.name])} on line "
                    f"{lines[parameter.name]} and {exact(value)} on line {line}."
                )
            lines.setdefault(parameter.name, line)
        except InputError as error:
            faults.append((line, str(error)))
    return values


def _is_on_another_scale(unit: str, parameter: Parameter) -> bool:
    try:
        return parse_unit(unit).factor(parameter.unit) != 1 and bool(unit.strip())
    except InputError:
        return bool(_OTHER_SCALE.search(unit.lower()))


def _parameter_sheet(sheets: list[Sheet]) -> tuple[Sheet, Layout]:
    known = {key for kind in MODELS.values() for key in _spellings(kind)} | set(SETTINGS)
    symbols = [name_key(name) for kind in MODELS.values() for name in kind.parameters]

    @cache
    def is_near_name(text: str) -> bool:
        key = name_key(text)
        return 3 < len(key) < 20 and " " not in text and bool(get_close_matches(key, symbols, 1, 0.8))

    is_name = cache(lambda text: name_key(text) in known)
    for sheet in sheets:
        limits.require_at_most(sheet.cell_count, limits.PARAMETER_FILE_CELLS, "cells for a parameter file")
    layouts = [(sheet, find_entries(sheet, Vocabulary(is_name, is_near_name))) for sheet in sheets]
    holding = [(sheet, layout) for sheet, layout in layouts if any(is_name(e.name) for e in layout.entries)]
    if len(holding) > 1:
        names = " and ".join(quoted(sheet.name) for sheet, _ in holding[:2])
        raise InputError(f"The sheets {names} both hold parameters. Keep one, or save it as CSV.")
    return (holding or layouts)[0]


def _spellings(kind: type[ParameterSet]) -> dict[str, Parameter]:
    return _spellings_of(tuple(kind.parameters.values()))


@cache
def _spellings_of(parameters: tuple[Parameter, ...]) -> dict[str, Parameter]:
    spellings = {}
    for parameter in parameters:
        # In print, "max" is a superscript and so may come before the subscript.
        swapped = re.sub(r"^([a-z]+)_(\w+)_(min|max)$", r"\1_\3_\2", parameter.name)
        for text in (parameter.label, swapped, parameter.symbol, parameter.name):
            spellings[name_key(text)] = parameter
    return spellings


def _match(what: str, text: str, names: list[str]) -> str:
    for name in names:
        if name_key(name) == name_key(text):
            return name
    raise unknown(what, text, names)


def refusal(faults: list[tuple[int, str]]) -> InputError:
    lines = [f"Line {line}: {fault}" for line, fault in sorted(faults, key=lambda fault: fault[0])]
    if len(lines) > MOST_FAULTS:
        lines[MOST_FAULTS:] = [f"… and {len(lines) - MOST_FAULTS} more."]
    return InputError("\n".join(["The file was not applied.", *lines]))

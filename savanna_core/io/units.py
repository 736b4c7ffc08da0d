"""Units as people and programs write them: `mm/month`, `per decade`, `kg DM/ha`, `g m-2`, `cm.yr.`, `kgha`.

R and databases strip the slashes and signs from a header, so a unit is read by what it must mean. It has at most one
length, mass, area and time, and each takes its place above or below the line from the unit that is wanted, unless
the text says otherwise. That reading is the whole task, and a general library of units would not do it.
"""

import math
import re
import unicodedata
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from savanna_core.errors import InputError, quoted

CARBON_SHARE = 0.47
"""Of dry matter (IPCC 2006, volume 4, table 4.3)."""
DAYS_A_YEAR = 365.25
RAINFALL, FREQUENCY, YEARS, BIOMASS = "mm/yr", "per year", "years", "t/ha"

# Each size is in mm, tonnes, hectares or years.
_SIZES = {
    "length": {
        "mm|millimet(?:er|re)s?": 1.0, "cm|centimet(?:er|re)s?": 10.0, "dm": 100.0, "m|met(?:er|re)s?": 1e3,
        "km|kilomet(?:er|re)s?": 1e6, "in|inch|inches|pouces?": 25.4, "ft|foot|feet": 304.8,
    },
    "mass": {
        "t|tons?|tonnes?|megagrams?": 1.0, "kg|kilos?|kilogram(?:me)?s?": 1e-3, "g|gram(?:me)?s?": 1e-6, "mg": 1e-9,
        "lbs?|pounds?": 4.5359237e-4,
    },
    "area": {"ha|hectares?": 1.0, "acres?|ac": 0.40468564224},
    "time": {
        "a|y|yrs?|years?|ans?|annees?|annum": 1.0, "decades?|decennies?": 10.0, "century|centuries|siecles?": 100.0,
        "mo|mon|mths?|months?|mois": 1 / 12, "dekads?": 1 / 36, "pentads?": 1 / 72,
        "wks?|weeks?|semaines?": 7 / DAYS_A_YEAR, "d|j|days?|jours?": 1 / DAYS_A_YEAR,
        "h|hrs?|hours?|heures?": 1 / (24 * DAYS_A_YEAR), "s|sec|seconde?s?": 1 / (86_400 * DAYS_A_YEAR),
    },
}  # fmt: skip
_ADJECTIVES = {"monthly|mensuel(?:le)?s?": "month", "daily|journali(?:er|ere)s?": "day", "decadal": "decade"}
_YEARLY = re.compile("annual(?:ly)?|annuel(?:le)?s?|yearly")
_COUNTS = re.compile("fires?|feux?|incendies?|burns?|events?|times|fois|n|no|nb|number|nombre|count")
_REMARKS = re.compile(
    "en|of|de|des|du|mean|average|avg|moyen(?:ne)?s?|total|approx|ca|est|estimated?|observed|measured|metric|dry|matter"
    "|carres?|weight|wt|dw|ms|matiere|seche|biomass|area|burnt|burned|fraction|share|proportion|unitless|dimensionless"
    r"|worldclim|chelsa|chirps|modis|trmm|era|cru|tamsat"
)
_CALENDAR_YEAR = re.compile(r"(?:19|20)\d\d")
_JOINED = re.compile(r"(t|kg|g|[mM]g)(c|dm|ms)?(ha|m(?=2))?|(mm|cm)(yr|y|an|a|year|month|mo|day|d)")
_UNIT_TOKEN = re.compile(
    r"[A-Za-z]+|(?<=[A-Za-z])\s*(?:\^|\*\*)?\(?-\d(?!\d)|\d+(?:\.\d+(?!\d*\.))?|[/%‰]|[^\W\d_]+|[√∛∜‱]"
)
_KEYBOARD_SIGNS = str.maketrans("−–—‐‑⁄∕÷º", "-----/// ")
_RAISED_DIGITS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_RAISED_POWER_OF_TEN = re.compile(rf"(?<![\d.,])10([⁻⁺]?[{_RAISED_DIGITS}])(?![{_RAISED_DIGITS}])")
_UNREADABLE = re.compile(rf"[¼-¾⅐-↉①-⓿]|(?<=[\d)])⁻?[{_RAISED_DIGITS}]+|[{_RAISED_DIGITS}]{{2,}}|[⁰³⁴-⁹]|×(?=\s*\d)")
"""Signs that would become plain digits, or vanish, and so change the amount: ½, the ³ of mm³, the × of ×10."""


class Part(NamedTuple):
    """One length, mass, area or time. `side` is 1 above the line, -1 below, and 0 if the text does not say."""

    size: float
    side: int


@dataclass(frozen=True)
class Unit:
    """A unit as it was read from text.

    `parts` are keyed by length, mass, area and time. `unknown` are the words that are no part of any unit. A `ratio`
    is one area over another, such as m2 m-2: the two cancel, and leave only their `multiple`.
    """

    text: str
    parts: dict[str, Part] = field(default_factory=dict)
    multiple: float = 1.0
    percent: bool = False
    carbon: bool = False
    counts: bool = False
    unknown: tuple[str, ...] = ()
    ratio: bool = False

    @property
    def is_blank(self) -> bool:
        return not (self.parts or self.percent or self.carbon) and self.multiple == 1

    @property
    def period(self) -> float | None:
        """The years that its time stands for, if it has one."""
        return self.parts["time"].size if "time" in self.parts else None

    def factor(self, wanted: str) -> float:
        """What to multiply by to give the `wanted` unit. Rain or fire with no time is taken to be a year's."""
        target = parse_unit(wanted)
        parts = dict(self.parts)
        if wanted == RAINFALL and parts.keys() >= {"mass", "area"} and "length" not in parts:
            parts["length"] = Part(parts.pop("mass").size / parts.pop("area").size / 10, 1)  # 1 mm is 10 t/ha
        if wanted in (RAINFALL, FREQUENCY) or not parts:
            parts = target.parts | parts
        misplaced = any(part.side * target.parts[kind].side < 0 for kind, part in parts.items() if kind in target.parts)
        only_time = target.parts.keys() <= {"time"}
        unsuitable = (self.percent or self.ratio) and (not only_time or wanted == YEARS)
        unsuitable |= self.carbon and "mass" not in target.parts
        unsuitable |= self.counts and not only_time
        # "30 years" beside a rainfall is more often the span of a mean than that of a sum.
        unsuitable |= wanted == RAINFALL and parts["time"].size > 1 and parts["time"].side == 0
        if self.unknown or misplaced or unsuitable or parts.keys() != target.parts.keys():
            raise InputError(f"{quoted(self.text)} is not a unit that converts to {wanted or 'a plain number'}.")
        factor = self.multiple / target.multiple * (0.01 if self.percent else 1.0) / (0.01 if target.percent else 1.0)
        for kind, part in parts.items():
            size = part.size / (CARBON_SHARE if self.carbon and kind == "mass" else 1.0)
            factor *= (size / target.parts[kind].size) ** (target.parts[kind].side or 1)
        short = float(f"{factor:.6g}")
        return short if math.isclose(short, factor, rel_tol=1e-13) else factor


def parse_unit(text: str) -> Unit:
    """Read a unit. It never fails: what it cannot read is listed in `unknown`, and refused by `factor`."""
    written = _RAISED_POWER_OF_TEN.sub(_written_out, text[:200])
    unit = Unit(text, unknown=tuple(_UNREADABLE.findall(written)))
    tokens = _tokens(_UNREADABLE.sub(" ", written))
    below = squared = False
    amount = None  # a number that applies to the next part, as in "per 10 years"
    for place, token in enumerate(tokens):
        word, following = token.casefold(), tokens[place + 1 : place + 3]
        if word in ("/", "per", "par"):
            below = True
        elif word in ("%", "percent", "percentage", "pct", "pourcent", "pourcentage"):
            unit = replace(unit, percent=True)
        elif word == "‰":
            unit = replace(unit, percent=True, multiple=0.1)
        elif word in ("sq", "square"):
            squared = True
        elif word in ("c", "carbon", "carbone"):
            unit = replace(unit, carbon=True)
        elif _is_remark(word, following, unit) or _is_power(tokens, place) or _is_date(tokens, place, unit):
            continue
        elif _COUNTS.fullmatch(word):
            unit = replace(unit, counts=True)
        elif word[0].isdigit() and amount is None and float(word) > 0:
            amount = float(word)
        elif found := _part(token, following, squared):
            kind, size, power = found
            if below or power < 0:
                side = -1
            elif unit.parts or unit.counts or unit.percent or power == 1:
                side = 0
            else:
                side = 1
            part = Part(size * (amount or 1.0), side)
            if kind not in unit.parts:
                unit = replace(unit, parts=unit.parts | {kind: part})
            elif kind == "area" and side < 0 <= unit.parts[kind].side and unit.parts.keys() <= {"area", "time"}:
                others = {key: other for key, other in unit.parts.items() if key != kind}
                multiple = unit.multiple * unit.parts[kind].size / part.size
                unit = replace(unit, parts=others, multiple=multiple, ratio=True)
            elif unit.parts[kind].size != part.size:
                unit = replace(unit, unknown=(*unit.unknown, token))
            amount, squared = None, False
        else:
            unit = replace(unit, unknown=(*unit.unknown, token))
    if amount is not None and amount != 1:  # as in "mm/10"; but "mm x 10" could mean either way
        if below:
            return replace(unit, multiple=unit.multiple / amount)
        return replace(unit, unknown=(*unit.unknown, f"{amount:g}"))
    return unit


def _written_out(power_of_ten: re.Match[str]) -> str:
    """A power of ten such as 10⁻³ as a decimal number."""
    power = int(unicodedata.normalize("NFKD", power_of_ten[1]).translate(_KEYBOARD_SIGNS))
    return f"{10.0**power:.{max(-power, 0)}f} "


def _tokens(text: str) -> list[str]:
    """Split a unit into words, numbers and signs. Other scripts are kept, so that µg is not taken for g."""
    plain = unicodedata.normalize("NFKD", text.translate(_KEYBOARD_SIGNS)).translate(_KEYBOARD_SIGNS)
    tokens: list[str] = []
    for token in _UNIT_TOKEN.findall("".join(c for c in plain if not unicodedata.combining(c))):
        word = token.casefold()
        if adjective := next((time for pattern, time in _ADJECTIVES.items() if re.fullmatch(pattern, word)), None):
            tokens += [adjective, "-1"]
        elif (joined := _JOINED.fullmatch(word) or _JOINED.match(f"{word}2")) and joined.end() == len(word):
            tokens += [token[slice(*joined.span(group))] for group in range(1, 6) if joined[group]]
        else:
            tokens.append(re.sub(r"[\s^*(]", "", token))
    return tokens


def _is_remark(word: str, following: list[str], unit: Unit) -> bool:
    """Whether a word, such as "mean" or "dry", has no bearing on the size of the unit."""
    if word == "dm":  # dry matter, not decimetres
        return "mass" in unit.parts
    if word == "in":  # inches only if it stands alone or before a "per"
        ahead = following[0].casefold() if following else "/"
        return bool(unit.parts.keys() - {"time"}) or not (ahead in ("/", "per") or ahead in ("yr", "y", "year"))
    return bool(_REMARKS.fullmatch(word) or _YEARLY.fullmatch(word))


def _is_date(tokens: list[str], place: int, unit: Unit) -> bool:
    """Whether this token is a calendar year, as in "mm, 1981-2010", and not an amount, as in "kg/2000 m2"."""
    if not _CALENDAR_YEAR.fullmatch(tokens[place]):
        return False
    before, after = [token.casefold() for token in tokens[max(place - 2, 0) : place]], tokens[place + 1 :]
    if not before or not after or any(map(_CALENDAR_YEAR.fullmatch, before)):
        return True
    part = _part(after[0], after[1:3], False)
    is_area = after[0].casefold() in ("sq", "square") or (part is not None and part[0] == "area")
    if before[-1] in ("/", "per", "par"):
        return part is None and not is_area
    return not (is_area and "mass" in unit.parts)


def _is_power(tokens: list[str], place: int) -> bool:
    """Whether this token is the exponent of the unit before it."""
    return place > 0 and bool(re.fullmatch("-?[12]", tokens[place])) and _part(tokens[place - 1], [], False) is not None


def _part(token: str, following: list[str], squared: bool) -> tuple[str, float, int] | None:
    """A word's kind and size, and the power written after it, or 0."""
    word = token.casefold()
    power = int(following[0]) if following and re.fullmatch("-?[12]", following[0]) else 0
    for kind, sizes in _SIZES.items():
        for pattern, size in sizes.items():
            if re.fullmatch(pattern, word):
                if kind == "length" and (abs(power) == 2 or squared or following[:1] in (["carre"], ["carres"])):
                    return "area", size**2 / 1e10, power
                # Headers lose their capitals, and nobody weighs a hectare's plants in milligrams.
                mega = word == "mg" and (token[0] == "M" or not {"m", "cm"} & set(following))
                return None if abs(power) == 2 else (kind, 1.0 if mega else size, power)
    return None

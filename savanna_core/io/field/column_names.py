"""The usual names of field measurements, in English and French, and how well a column's name fits one."""

import re
import unicodedata
from functools import cache, lru_cache
from typing import NamedTuple

from savanna_core.io.tables.names import split_unit
from savanna_core.io.units import parse_unit

EXACT, VAGUE, LOOSE, PART_OF_YEAR = range(4)
"""A name is exact if all the rest of it is a unit, vague if it is only a general word, and loose if it says more."""

# Words that make a column a remark on a measurement, not the measurement.
_ABOUT = re.compile(
    r"\b(flags?|sources?|methode?s?|quality|qualite|qc|notes?|comment\w*|ref\w*|errors?|erreur|sd|se|std|cv|unit\w*"
    r"|class\w*|code|seasonality|saisonnalite|drapeau|ecart|min|max|driest|wettest|types?|anomal\w+|trend"
    r"|since|depuis)\b"
    r"|\b(rain|rainy|wet|dry|of|de) (days?|jours?)\b|^(days|jours) "
)
_PART_OF_YEAR = re.compile(
    r"\b(jan\w*|feb\w*|fev\w*|mar(ch|s)?|apr\w*|avr\w*|ma[iy]|jun\w*|juin|jul\w*|juil\w*|aug\w*|aout|sep\w*"
    r"|oct\w*|nov\w*|dec(emb\w+)?|seasons?|saisons?|quarter|trimestre|wet|dry|summer|winter|spring|autumn"
    r"|djf|mam|jja|son)\b"
)
_START = r"^(?:(?:mean|average|avg|annual|total|yearly|monthly|daily|observed|obs|percent|standing) )*"
_OF_A_PLACE = r"(?:(?:decimal|dec|dd|gps|site|plot|cent(?:er|re|roid)|mean|wgs ?84) ?)*"
_IN_DEGREES = r"decimal\w*|dec|dd|dms|deg\w*|gps|site|plot|cent(?:er|re|roid)|wgs ?(?:19)?84"
_FIRES = r"(?:fires?|feux?|incendies?)"
# Each role has the core of an exact name, and perhaps that of a vague one. The other words are the rest.
_CORES = {
    "rainfall": (
        rf"{_START}(?P<core>map|w|mar|bio ?12|ppt|prcp|rain|pluies?)\b|^(?P<joined>(?:mean)?annual(?:rain|precip)\w*)"
        r"|\b(?P<anywhere>rain ?fall|precip\w*|pluvio\w*)",
        rf"{_START}(?P<core>pr|prec|pp)\b",
    ),
    "frequency": (
        rf"{_START}(?P<core>f|ff|(?:fire|burn) ?freq\w*|freq\w*(?: (?:of|de|des|du|d))? ?{_FIRES}"
        r"|frequency|frequence)\b",
        rf"{_START}(?P<core>(?:(?:n|no|nb|number|nombre)(?: of| de| d)? )?{_FIRES}(?: count)?"
        r"|(?:burnt|burned) (?:area|fraction))\b(?! year$)",
    ),
    "interval": (
        rf"{_START}(?P<core>m?fri|mfi|tau|fire ?(?:return\w*|interval\w*|cycle|rotation)(?: (?:interval|period|time))?"
        rf"|return (?:interval|period|time)|(?:intervalles?|periodes?|temps)(?: de)? (?:retour|entre)"
        rf"(?: (?:de|des|du|les))?(?: {_FIRES})?"
        rf"|(?:intervalles?|retour)(?: (?:de|des|du))? {_FIRES})\b"
        rf"|\b(?P<anywhere>(?:time |interval )?(?:between|entre)(?: les| deux)? {_FIRES})",
    ),
    "year": (
        r"^(?P<core>years?|yr|annees?|an|t|time|temps)(?: ad| ce| months| mois| days| years| yr)?$",
        r"^(?P<core>(?:hydrological|hydro|water|calendar|rainfall|rain|fire|start|census|survey) year|annee \w+|date)$",
    ),
    "latitude": (rf"^(?P<core>{_OF_A_PLACE}(?:lat|latitude)(?: ?(?:{_IN_DEGREES})| n| north| y)*)$",),
    "longitude": (rf"^(?P<core>{_OF_A_PLACE}(?:lon|long|lng|longitude)(?: ?(?:{_IN_DEGREES})| e| east| x)*)$",),
    "name": (
        r"^(?P<core>(?:site|plot|station|parcelle|park|parc)(?: ?(?:name|id))?|nom(?: du site)?|name)$",
        r"^(?P<core>id|location|localite|lieu)$",
    ),
    "biome": (
        r"^(?P<core>(?:observed |obs )?(?:biome|vegetation|physiognomy|physionomie|formation)"
        r"(?: (?:observee?|observed|obs|type|class))?|veg type|type de vegetation)$",
        r"^(?P<core>(?:type d )?(?:land ?cover|habitat|ecosysteme?|veg|vegetation|biome)"
        r"(?: ?(?:type|class|name|label|category|structure))?)$",
    ),
    "cover": (
        rf"{_START}(?P<core>(?:woody|tree|canopy) ?cover|cover"
        r"|(?:couvert|couverture|recouvrement)(?: (?:ligneu\w+|arbore\w*))?)\b",
    ),
    "tree_biomass": (
        rf"{_START}(?P<core>(?:tree|woody|above ?ground) ?(?:biomass|carbon)|agbd?|agc"
        r"|biomasse (?:ligneuse|arboree|aerienne|des arbres|arbres?))\b",
        rf"{_START}(?P<core>trees|arbres|t(?= t (?:per )?ha|$))\b",
    ),
    "grass_biomass": (
        rf"{_START}(?P<core>(?:grass|herbaceous) ?(?:biomass|carbon)|biomasse (?:herbacee|d herbe|herbes?))\b",
        rf"{_START}(?P<core>grass|herbes?|g(?= t (?:per )?ha|$))\b",
    ),
    "biomass": (r"(?!)", rf"{_START}(?P<core>biomasse?)\b"),
}
_R_BRACKETS = re.compile(r"(?<=\w)\.\.(?=\w)(.*)\.$")
_SPAN_OF_A_MEAN = re.compile(r"\b\d+ ?(yrs?|years?|ans) (mean|average|avg|normal)\b|\b(19|20)\d\d\b(?! (m ?2|sq))")
_YEAR_SPAN = re.compile(r"(?<!\d)((?:19|20)\d\d)(?: to | a | )((?:19|20)\d\d)\b")


@cache
def _patterns(role: str) -> list[re.Pattern[str]]:
    return [re.compile(pattern) for pattern in _CORES[role]]


class NameMatch(NamedTuple):
    """`unit` is the part of the name that is one, and `extra` the words that are neither that nor the measurement."""

    rank: int
    unit: str = ""
    extra: str = ""


def words_of(text: str) -> str:
    """Lower-case words with no accents or separators: "Fréquence_desFeux" gives "frequence des feux"."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text[:200].replace("τ", "tau").replace("√", " sqrt "))
    plain = "".join(c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c))
    return " ".join(re.findall("[a-z0-9]+", plain.casefold()))


def years_spanned(words: str) -> int | None:
    """The number of years in a span such as "2001 to 2020", with both ends counted."""
    span = _YEAR_SPAN.search(words)
    return int(span[2]) - int(span[1]) + 1 if span and span[2] >= span[1] else None


def name_and_unit(header: str) -> tuple[str, str]:
    """Apart, whether the unit is in brackets or in the dots that R puts for them, as in "Rainfall..cm.yr."."""
    if mangled := _R_BRACKETS.search(header[:200]):
        return header[: mangled.start()], mangled[1]
    return split_unit(header)


@lru_cache(maxsize=4096)
def match_name(header: str, role: str) -> NameMatch | None:
    words = _name_words(header)
    if role != "biome" and _ABOUT.search(words):
        return None
    for rank, pattern in zip((EXACT, VAGUE), _patterns(role), strict=False):
        if found := pattern.search(words):
            start, end = found.span(found.lastgroup or 0)
            unit, extra = _split_rest(f"{words[:start]} {words[end:]}")
            if re.search(r"carbon|\bagc", words[start:end]):
                unit = f"{unit} C".strip()
            if extra and rank == VAGUE:
                return None
            part = role == "rainfall" and _PART_OF_YEAR.search(extra)
            return NameMatch(PART_OF_YEAR if part else LOOSE if extra else rank, unit, extra)
    return None


def unit_in_name(header: str) -> str:
    """For a column with no usual name: what follows its first word and reads as a unit."""
    unit = _split_rest(_name_words(header).partition(" ")[2])[0]
    return unit if len(unit) > 1 else ""  # as in gamma_G


def _name_words(header: str) -> str:
    return words_of(name_and_unit(header)[0].replace("/", " per ").replace("%", " percent "))


def _split_rest(rest: str) -> tuple[str, str]:
    """The words that make a unit, and the others. A lone letter or number is a unit only after one."""
    unit: list[str] = []
    extra: list[str] = []
    for word in _SPAN_OF_A_MEAN.sub("", rest).split():
        follows = bool(unit) and (unit[-1] in ("per", "par", "in") or not parse_unit(" ".join(unit)).is_blank)
        doubtful = word.isdigit() or (len(word) == 1 and word not in "mtg")
        fits = follows if doubtful else not parse_unit(word).unknown
        # What follows a "per" is part of the unit even if it is not understood, so that it is refused.
        (unit if fits or unit[-1:] in (["per"], ["par"]) else extra).append(word)
    return "" if parse_unit(" ".join(unit)).is_blank and "per" not in unit else " ".join(unit), " ".join(extra)


def measures(name: str, role: str) -> bool:
    return match_name(name, role) is not None


def is_measurement(name: str) -> bool:
    return any(measures(name, role) for role in _CORES)


def is_numeric_measurement(name: str) -> bool:
    return any(measures(name, role) for role in _CORES if role not in ("name", "biome"))

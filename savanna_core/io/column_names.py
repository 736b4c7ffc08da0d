"""The usual names of field measurements, in English and French."""

import re
import unicodedata

from savanna_core.io.tables import split_unit

# Words that make a column a remark on a measurement, not the measurement.
_ABOUT = re.compile(
    r"\b(flags?|sources?|methode?s?|quality|qualite|qc|notes?|comment\w*|ref\w*|errors?|erreur|sd|se|std|cv|unit\w*"
    r"|class\w*|code|seasonality|saisonnalite|drapeau|ecart|min|max|driest|wettest|days?|jours?|types?)\b"
)
_MEAN = r"(?:(?:mean|average|avg|annual|total|yearly) )*"
_PATTERNS = {
    "rainfall": rf"{_MEAN}(map|w|mar|bio ?12|ppt|prcp|rain ?fall|rain|precip\w*|pluies?|pluvio\w*)\b.*"
    r"|(mean)?annual(rain|precip)\w*.*|.*\b(rainfall|precipitations?|pluviometrie)\b.*",
    "frequency": rf"{_MEAN}(f|ff|fire ?freq\w*|burn ?freq\w*|freq\w*( (of|de|des|du|d))? ?(fires?|feux?|incendies?)"
    r"|frequency|frequence|(fires|feux|incendies)( (per|par))? (yr|year|an))\b.*",
    "interval": rf"{_MEAN}(m?fri|mfi|tau|fire ?return\w*|fire ?interval\w*|return (interval|period|time)"
    r"|(years|time) between fires|(intervalles?|periodes?|temps)( de)? (retour|entre)"
    r"|(intervalles?|retour)( (de|des|du))? (feux?|incendies?))\b.*",
    "year": r"(years?|yr|annees?|an|t|time|temps)",
    "latitude": r"(decimal ?)?(lat|latitude)( (dd|deg\w*|n|wgs ?84))*",
    "longitude": r"(decimal ?)?(lon|long|lng|longitude)( (dd|deg\w*|e|wgs ?84))*",
    "name": r"(site|plot|station|parcelle)( ?(name|id))?|nom( du site)?|name|id|location|localite|lieu",
    "biome": r"(observed |obs )?(biome|vegetation|physiognomy|physionomie|formation)( (observee?|observed|obs|type))?",
    "cover": r"(observed |percent )?((woody|tree|canopy) ?cover|cover"
    r"|(couvert|couverture|recouvrement)( (ligneu\w+|arbore\w*))?)\b.*",
    "tree_biomass": r"(observed )?((tree|woody) ?biomass|agb"
    r"|biomasse (ligneuse|arboree|des arbres|arbres?)|trees|arbres|t(?= t ha|$))\b.*",
    "biomass": r"(standing |total )?biomasse?\b.*",
    "grass_biomass": r"(observed )?((grass|herbaceous) ?biomass"
    r"|biomasse (herbacee|d herbe|herbes?)|grass|herbes?|g(?= t ha|$))\b.*",
}
_COMPILED = {role: re.compile(pattern) for role, pattern in _PATTERNS.items()}


def words_of(text: str) -> str:
    """Lower-case words with no accents or separators: "Fréquence_desFeux" gives "frequence des feux"."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text[:200].replace("τ", "tau"))
    plain = "".join(c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c))
    return " ".join(re.findall("[a-z0-9]+", plain.casefold()))


def measures(name: str, role: str) -> bool:
    words = words_of(split_unit(name)[0])
    if role != "biome" and _ABOUT.search(words):
        return False
    return bool(_COMPILED[role].fullmatch(words))


def columns_for(names: list[str], role: str) -> list[int]:
    """The columns that may hold this measurement."""
    return [position for position, name in enumerate(names) if measures(name, role)]


def is_measurement(name: str) -> bool:
    return any(measures(name, role) for role in _COMPILED)

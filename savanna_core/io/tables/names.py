"""A name in a cell, apart from its unit and its spelling."""

import re
import unicodedata

_UNIT_IN_BRACKETS = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]\s*$")
_GREEK = {
    code: unicodedata.name(chr(code)).split()[-1].lower().replace("lamda", "lambda")
    for code in range(ord("α"), ord("ω") + 1)
}


def split_unit(text: str) -> tuple[str, str]:
    """ "W (mm/yr)" as its name and its unit."""
    match = _UNIT_IN_BRACKETS.search(text[:200])
    return (text[: match.start()], match[1]) if match and match.start() else (text, "")


def name_key(text: str) -> str:
    """A name without its case, accents, separators or unit, and with Greek letters spelled out."""
    letters = unicodedata.normalize("NFKD", split_unit(text[:200])[0]).casefold().translate(_GREEK)
    letters = letters.replace("√", "sqrt")  # the root of W is not W
    return re.sub("[^a-z0-9]", "", letters)

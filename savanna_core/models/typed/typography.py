"""Pasted mathematics, respelled as it would be typed.

Only a sign with one meaning is respelled. Any other is left as it is, and the parser refuses it. Unicode's own
normalisation cannot be applied to a whole equation: it turns xⁿ into the name xn, and x^½ into x^1/2.
"""

import re
import unicodedata

GREEK = {
    chr(code): unicodedata.name(chr(code)).split()[-1].lower().replace("lamda", "lambda")
    for code in range(ord("α"), ord("ω") + 1)
    if chr(code) != "ς"
}
GREEK |= {letter.upper(): name.title() for letter, name in GREEK.items() if letter in "γδθλξπσφψω"}
RAISED_POINT = "·"

_SIGNS = str.maketrans(
    {
        **dict.fromkeys("−–—‐‑", "-"),
        **dict.fromkeys("×⋅∙\N{INVISIBLE TIMES}", " * "),  # spaced, so that two of them make no power
        **dict.fromkeys("′’´`", "'"),
        **dict.fromkeys("÷⁄∕", "/"),
        "∗": "*",
        "[": "(",
        "]": ")",
        "≥": ">=",
        "≤": "<=",
    }
)
_STYLES = ("<font>", "<wide>", "<small>", "<noBreak>")
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻᴬᴮᴰᴱᴳᴴᴵᴶᴷᴸᴹᴺᴼᴾᴿᵀᵁⱽᵂᵅᵝᵞᵟᶿᵠᵡ"
_LOWERED = "₀₁₂₃₄₅₆₇₈₉ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓᵦᵧᵨᵩᵪ"
_NAME = re.compile(rf"(?<![\w.])[A-Za-z][A-Za-z0-9_{_LOWERED}]*(?:ᵐᵃˣ|ᵐⁱⁿ)?", re.ASCII)
_POWER = re.compile(rf"[{_RAISED}]+(?:[⁄ᐟ][{_RAISED}]+)?(?P<again>\s*(?:\^|\*\*|[{_RAISED}]))?")
_FRACTION = re.compile(r"(?<![\w.])(?:(?P<whole>\d+) ?)?(?P<part>[¼-¾⅐-⅞]|(?<!\d)\d+⁄\d+(?![\w.]))", re.ASCII)
_DOT = re.compile(r"(?P<decimal>(?<![\w.^])\d+·\d++(?!\.|\s*(?:\^|\*\*)))|·", re.ASCII)


def plain_name(text: str) -> str:
    """A name with its Greek letters spelled out, as they are in equations."""
    return "".join(GREEK.get(letter, letter) for letter in unicodedata.normalize("NFKC", text))


def as_typed(text: str) -> str:
    """An equation or an expression in the signs of a keyboard, apart from √ and those that have no sure meaning."""
    if not text.isascii():
        text = "".join(map(_unstyled, text))
        text = _NAME.sub(lambda name: plain_name(name[0]), text)
        text = _POWER.sub(_power, text)
        text = _FRACTION.sub(_fraction, text)
        # In older British journals, 0·5 is a half.
        text = _DOT.sub(lambda dot: dot["decimal"] or " * ", text)
    return text.translate(_SIGNS)


def _unstyled(character: str) -> str:
    """The ordinary form of an italic, bold or wide character, a ligature, a Greek letter or a space."""
    is_letter = unicodedata.category(character) in ("Ll", "Lu", "Lt") and character not in _RAISED + _LOWERED
    is_styled = unicodedata.decomposition(character).startswith(_STYLES)
    return plain_name(character) if is_letter or is_styled or character.isspace() else character


def _power(found: re.Match[str]) -> str:
    """Left as it is if it could be read in two ways, as x²^3 and xᵃᵇ can."""
    exponent = unicodedata.normalize("NFKC", found[0]).replace("ᐟ", "/").replace("⁄", "/")
    if found["again"] or re.search(r"[^\W\d]\w|\w[^\W\d]", exponent):
        return found[0]
    return f"^({plain_name(exponent)})"


def _fraction(found: re.Match[str]) -> str:
    part = unicodedata.normalize("NFKC", found["part"])
    return f"({found['whole']} + {part})" if found["whole"] else f"({part})"

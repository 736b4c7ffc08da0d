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
"""Each Greek letter's name, such as "gamma" for γ. A capital is here only if it looks unlike a Latin one."""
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
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻᴬᴮᴰᴱᴳᴴᴵᴶᴷᴸᴹᴺᴼᴾᴿᵀᵁⱽᵂᵅᵝᵞᵟᶿᵠᵡ"
_SUBSCRIPTS = "₀₁₂₃₄₅₆₇₈₉ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓᵦᵧᵨᵩᵪ"
_NAME_WITH_SUBSCRIPTS = re.compile(rf"(?<![\w.])[A-Za-z][A-Za-z0-9_{_SUBSCRIPTS}]*(?:ᵐᵃˣ|ᵐⁱⁿ)?", re.ASCII)
_RAISED_POWER = re.compile(
    rf"[{_SUPERSCRIPTS}]+(?:[⁄ᐟ][{_SUPERSCRIPTS}]+)?(?P<again>\s*(?:\^|\*\*|[{_SUPERSCRIPTS}]))?"
)
_VULGAR_FRACTION = re.compile(r"(?<![\w.])(?:(?P<whole>\d+) ?)?(?P<part>[¼-¾⅐-⅞]|(?<!\d)\d+⁄\d+(?![\w.]))", re.ASCII)
_DOT = re.compile(r"(?P<decimal>(?<![\w.^])\d+·\d++(?!\.|\s*(?:\^|\*\*)))|·", re.ASCII)


def plain_name(text: str) -> str:
    """A name with its Greek letters spelled out, as they are in equations."""
    return "".join(GREEK.get(letter, letter) for letter in unicodedata.normalize("NFKC", text))


def as_typed(text: str) -> str:
    """Respell an expression in the signs of a keyboard, apart from √ and those that have no sure meaning."""
    if not text.isascii():
        text = "".join(map(_unstyled, text))
        text = _NAME_WITH_SUBSCRIPTS.sub(lambda name: plain_name(name[0]), text)
        text = _RAISED_POWER.sub(_power, text)
        text = _VULGAR_FRACTION.sub(_fraction, text)
        # In older British journals, 0·5 is a half.
        text = _DOT.sub(lambda dot: dot["decimal"] or " * ", text)
    return text.translate(_SIGNS)


def _unstyled(character: str) -> str:
    """The ordinary form of an italic, bold or wide character, a ligature, a Greek letter or a space."""
    is_letter = unicodedata.category(character) in ("Ll", "Lu", "Lt") and character not in _SUPERSCRIPTS + _SUBSCRIPTS
    is_styled = unicodedata.decomposition(character).startswith(_STYLES)
    return plain_name(character) if is_letter or is_styled or character.isspace() else character


def _power(found: re.Match[str]) -> str:
    """Respell a raised exponent with ^. One that could be read in two ways, as x²^3 and xᵃᵇ can, is left as it is."""
    exponent = unicodedata.normalize("NFKC", found[0]).replace("ᐟ", "/").replace("⁄", "/")
    if found["again"] or re.search(r"[^\W\d]\w|\w[^\W\d]", exponent):
        return found[0]
    return f"^({plain_name(exponent)})"


def _fraction(found: re.Match[str]) -> str:
    """Respell a fraction such as ½ or 1½ as a bracketed expression."""
    part = unicodedata.normalize("NFKC", found["part"])
    return f"({found['whole']} + {part})" if found["whole"] else f"({part})"

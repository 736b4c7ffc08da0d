"""Numbers and lists, as they are written in a sentence."""

import re
from collections.abc import Sequence

import numpy as np

_COUNT_WORDS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")


def rounded(value: float, digits: int = 3) -> str:
    """A number as people write it: so many significant digits, and no exponent unless it is extreme."""
    return f"{float(f'{value:.{digits}g}'):.{max(digits, 7)}g}"


def fire_frequency_text(frequency: float, otherwise: str) -> str:
    """Write a frequency that was chosen as years between fires as a fraction, such as 1/3 for 0.33333."""
    years = float(rounded(1 / frequency)) if frequency > 0 else 0.0
    has_long_decimals = float(rounded(frequency, 4)) != frequency
    return f"1/{years:g}" if has_long_decimals and abs(years * frequency - 1) < 2e-5 else otherwise


def percent(share: float) -> str:
    """With no exponent, however small."""
    return f"{np.format_float_positional(100 * share, 2 if share < 0.1 else 3, fractional=False, trim='-')}%"


def count_word(count: int) -> str:
    return _COUNT_WORDS[count] if count < len(_COUNT_WORDS) else f"{count:,}"


def counted(count: float, one: str, many: str = "") -> str:
    """Such as "1 site" or "1,200 sites". `many` is the plural, if adding an s does not make it."""
    number = f"{int(count):,}" if count % 1 == 0 else rounded(count, 6)
    return f"{number} {one if number == '1' else many or f'{one}s'}"


def years_text(amount: float, digits: int = 3) -> str:
    return counted(float(rounded(amount, digits)), "year")


def capitalised(text: str) -> str:
    """With a capital first letter. Unlike `str.capitalize`, it leaves the names and units in the rest as they are."""
    return text[:1].upper() + text[1:]


def mid_sentence(label: str, name: str = "") -> str:
    """A label as it stands inside a sentence, where "Tree cover (NDVI)" is "tree cover (NDVI)".

    Only the capital of an ordinary first word is lowered. A label that starts with a symbol, with an abbreviation
    or with the `name` that it labels stays as it is, and so does a proper name of several words.
    """
    first = re.match(r"[A-Z][a-z]{2,}(?=$|[-,:'’]| (?![A-Z][a-z]))", label)
    return label[0].lower() + label[1:] if first and first[0] != name else label


def join_words(words: Sequence[str], conjunction: str = "and") -> str:
    return f"{', '.join(words[:-1])} {conjunction} {words[-1]}" if len(words) > 1 else "".join(words)

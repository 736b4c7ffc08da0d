"""Numbers and lists, as they are written in a sentence."""

from collections.abc import Sequence

import numpy as np

_COUNT_WORDS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")


def rounded(value: float, digits: int = 3) -> str:
    """A number as people write it: so many significant digits, and no exponent unless it is extreme."""
    return f"{float(f'{value:.{digits}g}'):.{max(digits, 7)}g}"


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


def join_words(words: Sequence[str], conjunction: str = "and") -> str:
    return f"{', '.join(words[:-1])} {conjunction} {words[-1]}" if len(words) > 1 else "".join(words)

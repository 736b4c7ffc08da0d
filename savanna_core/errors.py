"""The one error that bad input raises."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and is fit to show to a user."""


def quoted(text: object, longest: int = 40) -> str:
    """A user's text, shortened and made printable, for use inside a message."""
    shown = "".join(c if c.isprintable() else " " for c in str(text)[: longest + 1])
    return f"'{shown[:longest]}…'" if len(shown) > longest else f"'{shown}'"


def require_whole_characters(text: str, where: str) -> None:
    """Refuse half of a surrogate pair, which a browser can send when an emoji is cut, and which cannot be saved."""
    try:
        text.encode()
    except UnicodeEncodeError:
        raise InputError(f"There is a broken character in {where}. Type that part again.") from None


def unknown(what: str, name: object, known: Iterable[str], list_all: bool = True) -> InputError:
    """The error for a name that is none of `known`, with the nearest one or else the whole list."""
    names = {option.casefold(): option for option in known}
    near = get_close_matches(str(name)[:100].casefold(), names, n=1, cutoff=0.7)
    advice = f" Choose from: {', '.join(names.values())}." if list_all else ""
    return InputError(f"Unknown {what} {quoted(name)}.{f' Did you mean {names[near[0]]}?' if near else advice}")

"""Refusing TOML that nests deeply, before it is parsed: the parser's memory grows with the square of a key's parts."""

import re

from savanna_core.errors import InputError

MODEL_FILE_NESTING = 10
"""The most parts in a dotted key, and the most tables and arrays inside one another. A model needs three."""

# Texts and comments are matched so that the signs in them are passed over. One that is left open runs to the end.
_TOML_TOKEN = re.compile(
    r"""
      \"{3} (?: [^\\"] | \\. | "(?!"") )*+ \"{0,5}
    | '{3} (?: [^'] | '(?!'') )*+ '{0,5}
    | " (?: [^\\"\n] | \\. )*+ "?
    | ' [^'\n]*+ '?
    | \# [^\n]*+
    | (?P<sign> [][{}.,=\n] )
    """,
    re.VERBOSE | re.DOTALL,
)


def require_shallow(text: str) -> None:
    """Raise an error if a key, a table or an array of the TOML `text` nests deeper than `MODEL_FILE_NESTING`."""
    depth, parts = 0, 1
    for token in _TOML_TOKEN.finditer(text):
        if not (sign := token["sign"]):
            continue
        parts = parts + 1 if sign == "." else 1
        if sign in "[{":
            depth += 1
        elif sign in "]}":
            depth = max(depth - 1, 0)
        if max(depth, parts) > MODEL_FILE_NESTING:
            line = text.count("\n", 0, token.start()) + 1
            what = "a key has too many parts" if sign == "." else "tables and arrays nest too deeply"
            raise InputError(f"Line {line} of the model file: {what}. The limit is {MODEL_FILE_NESTING}.")

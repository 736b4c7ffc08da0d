"""Which kind of vegetation a user's label names, in English or French."""

import re

from savanna_core.io.field.column_names import words_of

_KINDS = {
    "savanna": r"savann?ah?s?|savanes?|woodlands?|cerrado|miombo|mopane|bushveld",
    "forest": r"(rain)?forests?|forets?",
    "grassland": r"grasslands?|prairies?|steppes?|herbages?",
    "desert": r"deserts?|bare|sol nu",
}
# These name a savanna, though one of their words is another kind.
_SAVANNAS = re.compile(r"\b(forets? claires?|open forests?|(wooded|bushed|treed) grasslands?)\b")
_NOT_QUITE = re.compile(
    r"\b(non|not|no|pas|sans|hors|ex|former\w*|ancien\w*|cleared|degrade\w*|semi|sub|plantations?|edge|lisiere"
    r"|mosai\w+|transition|ecotone)\b"
)


def vegetation_kind(label: str) -> str:
    """Empty if the label names no kind, or several, or denies or qualifies one."""
    words = _SAVANNAS.sub("savanna", words_of(label))
    kinds = [kind for kind, pattern in _KINDS.items() if re.search(rf"\b({pattern})\b", words)]
    qualified = _NOT_QUITE.search(
        re.sub(r"\bsemi (deciduous|decidue|evergreen|arid|aride)\b|\bsub (humid|tropic)\w*", "", words)
    )
    return kinds[0] if len(kinds) == 1 and not qualified else ""

"""Typed equations, typeset as they were written."""

from savanna_core.models.typed.syntax import Equation, Tree
from savanna_core.models.typed.typography import GREEK

_LETTERS = {name: letter for letter, name in GREEK.items()}


def symbol_of(name: str) -> str:
    """Such as "γ_G" for gamma_G: plain text in which `_` starts the subscript."""
    first, _, rest = name.partition("_")
    return _LETTERS.get(first, first) + f"_{rest.replace('_', ',')}" * bool(rest)


def equation_latex(equation: Equation) -> str:
    name = _name(equation.name)
    return (rf"\frac{{d{name}}}{{dt}}" if equation.is_rate else name) + f" = {_latex(equation.tree)}"


def _name(name: str) -> str:
    first, _, rest = name.partition("_")
    head = (
        f"{{\\{first}}}" if first in _LETTERS and first != "omicron" else rf"\mathrm{{{first}}}" if first[1:] else first
    )
    return head + (f"_{{{rest.replace('_', ',')}}}" if rest else "")


def _latex(tree: Tree, bracket: tuple[str, ...] = ()) -> str:
    """In brackets if it is of one of the kinds in `bracket`."""
    kind, signs, parts = tree
    if kind in bracket:
        return rf"\left({_latex(tree)}\right)"
    if kind == "number":
        digits, _, power = signs.lower().partition("e")
        return rf"({digits} \times 10^{{{power}}})" if power else digits
    if kind == "name":
        return _name(signs)
    if kind == "sum":
        return " ".join(f"{sign} {_latex(p, ('sum',))}" for sign, p in zip(signs, parts, strict=True)).removeprefix(
            "+ "
        )
    if kind == "product":
        above, below = ([p for sign, p in zip(signs, parts, strict=True) if sign == wanted] for wanted in "*/")
        return rf"\frac{{{_factors(above)}}}{{{_factors(below)}}}" if below else _factors(above)
    if kind == "power":
        return f"{{{_latex(parts[0], ('sum', 'product', 'power', 'exp'))}}}^{{{_latex(parts[1])}}}"
    inner = ", ".join(map(_latex, parts))
    special = {"sqrt": rf"\sqrt{{{inner}}}", "abs": rf"\left|{inner}\right|", "log": rf"\ln\left({inner}\right)"}
    return special.get(kind, rf"\{kind}\left({inner}\right)")


def _factors(parts: list[Tree]) -> str:
    if len(parts) == 1:
        return _latex(parts[0])
    texts = [_latex(part, ("sum",)) for part in parts]
    return texts[0] + "".join(
        (r" \cdot " if text.lstrip("{")[0] in "0123456789." else r"\,") + text for text in texts[1:]
    )

"""Typed equations, typeset as they were written."""

from savanna_core.models.typed.syntax import LOG10, Equation, Tree
from savanna_core.models.typed.typography import GREEK

_LETTERS = {name: letter for letter, name in GREEK.items()}


def symbol_of(name: str) -> str:
    """A name's symbol as plain text, in which `_` starts the subscript: "γ_G" for gamma_G."""
    stem, subscript = _split_subscript(name)
    letter = _LETTERS.get(stem, stem)
    return f"{letter}_{subscript}" if subscript else letter


def equation_latex(equation: Equation) -> str:
    """The LaTeX of a whole equation."""
    name = _name(equation.name)
    if equation.arguments:
        name += rf"\left({', '.join(map(_name, equation.arguments))}\right)"
    left_side = rf"\frac{{d{name}}}{{dt}}" if equation.is_rate else name
    return f"{left_side} = {_latex(equation.tree)}"


def _split_subscript(name: str) -> tuple[str, str]:
    """Split a name at its first underscore. Any later ones become commas."""
    stem, _, subscript = name.partition("_")
    return stem, subscript.replace("_", ",")


def _name(name: str) -> str:
    stem, subscript = _split_subscript(name)
    if stem in _LETTERS and stem != "omicron":  # LaTeX has no \omicron
        stem = f"{{\\{stem}}}"
    elif len(stem) > 1:
        stem = rf"\mathrm{{{stem}}}"
    return f"{stem}_{{{subscript}}}" if subscript else stem


def _latex(tree: Tree, bracket: tuple[str, ...] = ()) -> str:
    """The LaTeX of an expression, in brackets if its kind is one of those in `bracket`."""
    if tree.kind in bracket:
        return rf"\left({_latex(tree)}\right)"
    if tree.kind == "number":
        digits, _, power = tree.text.lower().partition("e")
        return rf"({digits} \times 10^{{{power}}})" if power else digits
    if tree.kind == "name":
        return _name(tree.text)
    if tree.kind == "sum":
        terms = [f"{sign} {_latex(part, ('sum',))}" for sign, part in tree.signed_parts()]
        return " ".join(terms).removeprefix("+ ")
    if tree.kind == "product":
        numerator = [part for sign, part in tree.signed_parts() if sign == "*"]
        denominator = [part for sign, part in tree.signed_parts() if sign == "/"]
        if not denominator:
            return _factors(numerator)
        return rf"\frac{{{_factors(numerator)}}}{{{_factors(denominator)}}}"
    if tree.kind == "power":
        base, exponent = tree.parts
        return f"{{{_latex(base, ('sum', 'product', 'power', 'exp'))}}}^{{{_latex(exponent)}}}"
    arguments = ", ".join(map(_latex, tree.parts))
    if tree.kind == "call":
        helper = r"\log_{10}" if tree.text == LOG10 else _name(tree.text)
        return rf"{helper}\left({arguments}\right)"
    return _function(tree.kind, arguments)


def _function(name: str, arguments: str) -> str:
    if name == "sqrt":
        return rf"\sqrt{{{arguments}}}"
    if name == "abs":
        return rf"\left|{arguments}\right|"
    command = "ln" if name == "log" else name
    return rf"\{command}\left({arguments}\right)"


def _factors(parts: list[Tree]) -> str:
    """The LaTeX of a product. Its factors stand side by side, with a dot only before a number."""
    if len(parts) == 1:
        return _latex(parts[0])
    product, *others = (_latex(part, ("sum",)) for part in parts)
    for factor in others:
        starts_with_number = factor.lstrip("{")[0] in "0123456789."
        product += r" \cdot " if starts_with_number else r"\,"
        product += factor
    return product

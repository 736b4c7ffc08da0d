"""Equations as people type or paste them, read into trees. Only what is listed here is understood."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from savanna_core import limits
from savanna_core.errors import InputError, quoted
from savanna_core.models.typed.typography import RAISED_POINT, as_typed
from savanna_core.words import mid_sentence

FUNCTIONS = {"exp": 1, "log": 1, "sqrt": 1, "tanh": 1, "abs": 1, "min": 2, "max": 2}
"""The fewest arguments of each. Only `min` and `max` take more."""
COMPARISONS = ("<", "<=", ">", ">=", "==")
_TOKEN = re.compile(
    r"(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)|(?P<name>[A-Za-z]\w*)|(?P<sign>\*\*|[<>=]=|\S)", re.ASCII
)
_LEFT_SIDE = re.compile(r"d\s*(?P<over>[A-Za-z]\w*)\s*/\s*dt|(?P<name>[A-Za-z]\w*)\s*(?P<prime>')?", re.ASCII)


class Tree(NamedTuple):
    """A parsed expression.

    `kind` is "number", "name", a function, "power", "sum" or "product", or a comparison, "and" or "or". A number or a
    name has its `text`. A sum or a product has a sign of "+-" or "*/" in `text` for each of its parts.
    """

    kind: str
    text: str = ""
    parts: tuple["Tree", ...] = ()

    def names(self) -> Iterator[str]:
        """Every name in the expression, in order and with repeats."""
        if self.kind == "name":
            yield self.text
        for part in self.parts:
            yield from part.names()

    def signed_parts(self) -> Iterator[tuple[str, "Tree"]]:
        """Each part of a sum or a product, with its sign."""
        return zip(self.text, self.parts, strict=True)


class _Token(NamedTuple):
    kind: str
    """One of "number", "name", "sign" and "end"."""
    text: str
    line_offset: int


@dataclass(frozen=True)
class Equation:
    """One equation: the rate of `name` if `is_rate`, and otherwise its value."""

    name: str
    is_rate: bool
    tree: Tree
    line: int
    comment: str = ""


def read_equations(text: str) -> list[Equation]:
    """Parse the equations in a text, one to a line.

    A line with no "=" continues the one before. A comment at an equation's end, or alone above it, is its caption.
    """
    limits.require_at_most(len(text), limits.EQUATION_CHARACTERS, "characters in the equations")
    pending: list[tuple[int, list[str], str]] = []
    caption = ""
    for number, line in enumerate(text.splitlines(), 1):
        written, _, comment = line.partition("#")
        written = as_typed(written).replace("<-", "=").strip().removesuffix(";")
        if not written:
            caption = comment.strip()
        elif "=" in written or not pending:
            pending.append((number, [written], comment.strip() or caption))
            caption = ""
        else:
            first_line, lines, _ = pending[-1]
            while first_line + len(lines) < number:  # blank lines are kept, so that messages count lines rightly
                lines.append("")
            lines.append(written)
    return [_equation(first_line, lines, comment) for first_line, lines, comment in pending]


def _equation(line: int, lines: list[str], comment: str) -> Equation:
    """Parse one equation, whose `lines` start at line number `line`."""
    left, equals, right = lines[0].partition("=")
    if not equals:
        raise InputError(f"Line {line}: an equation needs an =, as in G' = r * G.")
    if not (side := _LEFT_SIDE.fullmatch(left.strip())):
        message = f"Line {line}: left of the = must be one name, or a rate such as G' or dG/dt."
        if "(" in left:
            message += " Leave out the brackets: a helper can use any variable."
        raise InputError(message)
    name = side["over"] or side["name"]
    if name in (*FUNCTIONS, "ln", "and", "or"):
        raise InputError(f"Line {line}: {name} is the name of a function. Choose another.")
    parser = _Parser([right, *lines[1:]], lambda offset: f"Line {line + offset}")
    is_rate = bool(side["over"] or side["prime"])
    return Equation(name, is_rate, parser.whole(parser.sum), line, comment)


def read_expression(text: str, where: str, condition: bool = False) -> Tree:
    """Parse one expression, or a `condition`, which compares and may use `and` and `or`.

    `where` opens any error message.
    """
    limits.require_at_most(len(text), limits.EQUATION_CHARACTERS // 10, f"characters in {mid_sentence(where)}")
    parser = _Parser([as_typed(text)], lambda _: where)
    return parser.whole(parser.condition if condition else parser.sum)


class _Parser:
    """A recursive descent parser. `where` turns a line's offset into the opening of an error message."""

    def __init__(self, lines: list[str], where: Callable[[int], str]) -> None:
        self.tokens = [
            _Token(found.lastgroup or "", found[found.lastgroup or 0], offset)
            for offset, line in enumerate(lines)
            for found in _TOKEN.finditer(line)
        ]
        last_line = self.tokens[-1].line_offset if self.tokens else 0
        self.tokens.append(_Token("end", "", last_line))
        self.place, self.depth, self.where = 0, 0, where

    @property
    def ahead(self) -> str:
        """The text of the next token, which is empty at the end."""
        return self.tokens[self.place].text

    @property
    def behind(self) -> str:
        """The text of the token just taken, which is empty at the start."""
        return self.tokens[self.place - 1].text if self.place else ""

    def fault(self, message: str) -> InputError:
        return InputError(f"{self.where(self.tokens[self.place].line_offset)}: {message}")

    def take(self, *texts: str) -> str:
        """Consume and return the next token if it is one of these. Otherwise return an empty text."""
        if self.ahead not in texts:
            return ""
        self.place += 1
        return self.behind

    def whole(self, read: Callable[[], Tree]) -> Tree:
        """Apply the rule `read`, which must use up all the tokens."""
        tree = read()
        if self.ahead:
            raise self.unexpected()
        return tree

    def unexpected(self) -> InputError:
        """The error for a next token that does not belong here, with advice where the slip is a common one."""
        kind, text, _ = self.tokens[self.place]
        before = self.behind
        if kind in ("number", "name") or text == "(":
            return self.fault(f"a * seems to be missing between {before[:30]} and {text[:30]}.")
        known = {
            ")": "a bracket closes that was never opened.",
            ",": "a comma is only for min and max. Write a decimal with a point, as in 0.5.",
            "=": "there is a second =. Put each equation on a line of its own.",
            "'": "a rate can only stand left of the =.",
            "√": f"a * seems to be missing between {before[:30]} and √.",
            RAISED_POINT: "a · between two whole numbers could be a decimal point or a product. Write . or *.",
        }
        if unicodedata.decomposition(text[:1] or " ").startswith("<super>"):
            return self.fault(f"the power that starts with {text} is unclear. Write it with ^ and brackets.")
        shown = quoted(text) if text.isprintable() else f"the invisible character U+{ord(text):04X}"
        return self.fault(
            known.get(text, f"{shown} is not understood. Use + - * / ^, brackets and {', '.join(FUNCTIONS)}.")
        )

    def condition(self) -> Tree:
        return self._joined("or", lambda: self._joined("and", self.comparison))

    def _joined(self, word: str, read: Callable[[], Tree]) -> Tree:
        parts = [read()]
        while self.take(word):
            parts.append(read())
        return parts[0] if len(parts) == 1 else Tree(word, "", tuple(parts))

    def comparison(self) -> Tree:
        """Read a comparison. A chain such as a < b < c means a < b and b < c."""
        left, links = self.sum(), []
        while sign := self.take(*COMPARISONS, "="):
            right = self.sum()
            links.append(Tree("==" if sign == "=" else sign, "", (left, right)))
            left = right
        if not links:
            raise self.fault("a condition must compare two things, as in T > 150.")
        return Tree("and", "", tuple(links))

    def sum(self) -> Tree:
        signs, parts = self.take("+", "-") or "+", [self.product()]
        while sign := self.take("+", "-"):
            signs += sign
            parts.append(self.product())
        return parts[0] if signs == "+" else Tree("sum", signs, tuple(parts))

    def product(self) -> Tree:
        signs, parts = "*", [self.power()]
        while sign := self.take("*", "/"):
            signs += sign
            parts.append(self.power())
        return parts[0] if signs == "*" else Tree("product", signs, tuple(parts))

    def power(self) -> Tree:
        self._descend()
        if sign := self.take("+", "-"):
            tree = Tree("sum", sign, (self.power(),))
        else:
            tree = self.atom()
            if self.take("^", "**"):
                tree = Tree("power", "", (tree, self.power()))
        self.depth -= 1
        return tree

    def _descend(self) -> None:
        self.depth += 1
        if self.depth > limits.EQUATION_NESTING:
            raise self.fault(f"brackets and powers nest more than {limits.EQUATION_NESTING} deep.")

    def root(self) -> Tree:
        """Read what follows a √, which covers one number, name, function or bracket."""
        if self.take("("):
            return Tree("sqrt", "", (self._bracketed(),))
        self._descend()
        tree = Tree("sqrt", "", (self.atom(),))
        self.depth -= 1
        return tree

    def atom(self) -> Tree:
        """Read a number, a name, a function call, a root or an expression in brackets."""
        if self.take("√"):
            return self.root()
        kind, text, _ = self.tokens[self.place]
        if self.take("("):
            return self._bracketed()
        if kind == "end" or text in ("*", "/", "^", "**", ")", "+", "-"):
            before = f"after {self.behind}" if self.place else "at the start"
            raise self.fault(f"a number or a name is missing {before}.")
        if kind == "sign":
            raise self.unexpected()
        self.place += 1
        function = "log" if text == "ln" else text
        if function not in FUNCTIONS:
            if kind == "name" and self.ahead == "(":
                raise self.fault(
                    f"{text[:30]} is not a function. To multiply, write {text[:30]} * (…). "
                    f"The functions are {', '.join(FUNCTIONS)}."
                )
            return Tree(kind, text)
        if not self.take("("):
            raise self.fault(f"{text} is a function, so brackets must follow it.")
        parts = [self.sum()]
        while FUNCTIONS[function] > 1 and self.take(","):
            parts.append(self.sum())
        self._close_bracket()
        if len(parts) < FUNCTIONS[function]:
            raise self.fault(f"{text} needs two values or more, with commas between them.")
        return Tree(function, "", tuple(parts))

    def _bracketed(self) -> Tree:
        """Read what follows an opening bracket, and the bracket that closes it."""
        tree = self.sum()
        self._close_bracket()
        return tree

    def _close_bracket(self) -> None:
        if not self.ahead:
            raise self.fault("a bracket opens that is never closed.")
        if not self.take(")"):
            raise self.unexpected()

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
    """`kind` is "number", "name", a function, "power", "sum" or "product", or a comparison, "and" or "or".

    A number or a name has its `text`. A sum or a product has a sign of "+-" or "*/" in `text` for each of its parts.
    """

    kind: str
    text: str = ""
    parts: tuple["Tree", ...] = ()

    def names(self) -> Iterator[str]:
        if self.kind == "name":
            yield self.text
        for part in self.parts:
            yield from part.names()


@dataclass(frozen=True)
class Equation:
    name: str
    is_rate: bool
    tree: Tree
    line: int
    comment: str = ""


def read_equations(text: str) -> list[Equation]:
    """A line with no "=" continues the one before. A comment at its end, or alone above it, is its caption."""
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
            pending[-1][1].extend([""] * (number - pending[-1][0] - len(pending[-1][1])) + [written])
    return [_equation(*entry) for entry in pending]


def _equation(line: int, lines: list[str], comment: str) -> Equation:
    left, equals, right = lines[0].partition("=")
    if not equals:
        raise InputError(f"Line {line}: an equation needs an =, as in G' = r * G.")
    if not (side := _LEFT_SIDE.fullmatch(left.strip())):
        advice = " Leave out the brackets: a helper can use any variable." * ("(" in left)
        raise InputError(f"Line {line}: left of the = must be one name, or a rate such as G' or dG/dt.{advice}")
    name = side["over"] or side["name"]
    if name in (*FUNCTIONS, "ln", "and", "or"):
        raise InputError(f"Line {line}: {name} is the name of a function. Choose another.")
    parser = _Parser([right, *lines[1:]], lambda offset: f"Line {line + offset}")
    return Equation(name, bool(side["over"] or side["prime"]), parser.whole(parser.sum), line, comment)


def read_expression(text: str, where: str, condition: bool = False) -> Tree:
    """`where` opens any message. A `condition` compares, and may use `and` and `or`."""
    limits.require_at_most(len(text), limits.EQUATION_CHARACTERS // 10, f"characters in {mid_sentence(where)}")
    parser = _Parser([as_typed(text)], lambda _: where)
    return parser.whole(parser.either if condition else parser.sum)


class _Parser:
    def __init__(self, lines: list[str], where: Callable[[int], str]) -> None:
        self.tokens = [
            (found.lastgroup or "", found[found.lastgroup or 0], offset)
            for offset, line in enumerate(lines)
            for found in _TOKEN.finditer(line)
        ]
        self.tokens.append(("end", "", self.tokens[-1][2] if self.tokens else 0))
        self.place, self.depth, self.where = 0, 0, where

    @property
    def ahead(self) -> str:
        return self.tokens[self.place][1]

    def fault(self, message: str) -> InputError:
        return InputError(f"{self.where(self.tokens[self.place][2])}: {message}")

    def take(self, *texts: str) -> str:
        """The next token if it is one of these, or else nothing."""
        if self.ahead not in texts:
            return ""
        self.place += 1
        return self.tokens[self.place - 1][1]

    def whole(self, read: Callable[[], Tree]) -> Tree:
        tree = read()
        if self.ahead:
            raise self.unexpected()
        return tree

    def unexpected(self) -> InputError:
        (kind, text, _), before = self.tokens[self.place], self.tokens[self.place - 1][1] if self.place else ""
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

    def either(self) -> Tree:
        return self._joined("or", lambda: self._joined("and", self.comparison))

    def _joined(self, word: str, read: Callable[[], Tree]) -> Tree:
        parts = [read()]
        while self.take(word):
            parts.append(read())
        return parts[0] if len(parts) == 1 else Tree(word, "", tuple(parts))

    def comparison(self) -> Tree:
        left, links = self.sum(), []
        while sign := self.take(*COMPARISONS, "="):
            links.append(Tree("==" if sign == "=" else sign, "", (left, left := self.sum())))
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
            tree = Tree("power", "", (tree, self.power())) if self.take("^", "**") else tree
        self.depth -= 1
        return tree

    def _descend(self) -> None:
        self.depth += 1
        if self.depth > limits.EQUATION_NESTING:
            raise self.fault(f"brackets and powers nest more than {limits.EQUATION_NESTING} deep.")

    def root(self) -> Tree:
        """A √ covers the one number, name, function or bracket that follows it."""
        if self.take("("):
            return Tree("sqrt", "", tuple(self._closed([self.sum()])))
        self._descend()
        tree = Tree("sqrt", "", (self.atom(),))
        self.depth -= 1
        return tree

    def atom(self) -> Tree:
        if self.take("√"):
            return self.root()
        kind, text, _ = self.tokens[self.place]
        if self.take("("):
            return self._closed([self.sum()])[0]
        if kind == "end" or text in ("*", "/", "^", "**", ")", "+", "-"):
            before = f"after {self.tokens[self.place - 1][1]}" if self.place else "at the start"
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
        if len(self._closed(parts)) < FUNCTIONS[function]:
            raise self.fault(f"{text} needs two values or more, with commas between them.")
        return Tree(function, "", tuple(parts))

    def _closed(self, parts: list[Tree]) -> list[Tree]:
        if self.take(")"):
            return parts
        raise self.unexpected() if self.ahead else self.fault("a bracket opens that is never closed.")

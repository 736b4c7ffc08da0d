"""Equations as people type or paste them, read into trees. Only what is listed here is understood."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from savanna_core import limits
from savanna_core.errors import InputError, quoted
from savanna_core.models.typed.refusals import FENCE, FUNCTION_LIST, is_fence
from savanna_core.models.typed.typography import RAISED_POINT, as_typed
from savanna_core.words import mid_sentence

FUNCTIONS = {"exp": 1, "log": 1, "sqrt": 1, "tanh": 1, "abs": 1, "min": 2, "max": 2}
"""The fewest arguments of each. Only `min` and `max` take more."""
LOG10 = "log10"
"""It is read as a call to a helper, because a stored model may have a parameter of this name."""
COMPARISONS = ("<", "<=", ">", ">=", "==")
_TOKEN = re.compile(
    r"(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)|(?P<name>[A-Za-z]\w*)|(?P<sign>\*\*|[<>=]=|\S)", re.ASCII
)
_LEFT_SIDE = re.compile(r"d\s*(?P<over>[A-Za-z]\w*)\s*/\s*dt|(?P<name>[A-Za-z]\w*)\s*(?P<prime>')?", re.ASCII)
_HELPER_WITH_ARGUMENTS = re.compile(
    r"(?P<name>[A-Za-z]\w*)\s*\((?P<arguments>\s*[A-Za-z]\w*\s*(?:,\s*[A-Za-z]\w*\s*)*)\)", re.ASCII
)


class Tree(NamedTuple):
    """A parsed expression.

    `kind` is "number", "name", a function, the "call" of a helper, "power", "sum" or "product", or a comparison,
    "and" or "or". A number, a name or a call has its `text`. A sum or a product has a sign of "+-" or "*/" in `text`
    for each of its parts.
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

    def calls(self) -> Iterator[str]:
        """The name of every helper that the expression calls."""
        if self.kind == "call":
            yield self.text
        for part in self.parts:
            yield from part.calls()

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
    arguments: tuple[str, ...] = ()
    """The names that a helper such as hill(u, h) takes."""
    value: float | None = None
    """The number, if the equation is one line that gives a name a plain number or a fraction."""
    is_labelled: bool = False
    """Whether the comment stands at the end of the line, and not above it."""

    def names(self) -> list[str]:
        """Every name on the right side, apart from the equation's own arguments."""
        return [name for name in self.tree.names() if name not in self.arguments]

    def needs(self) -> list[str]:
        """The names that it uses, and the helpers that it calls."""
        return [*self.names(), *self.tree.calls()]


def read_equations(text: str) -> list[Equation]:
    """Parse the equations in a text, one to a line.

    A line with no "=" continues the one before. A comment at an equation's end, or alone above it, is its caption.
    """
    limits.require_at_most(len(text), limits.EQUATION_CHARACTERS, "characters in the equations")
    pending: list[tuple[int, list[str], str]] = []
    labelled_lines = set()
    caption = ""
    for number, line in enumerate(text.splitlines(), 1):
        if is_fence(line):
            raise InputError(f"Line {number}: {FENCE}")
        written, _, comment = line.partition("#")
        written = as_typed(written).replace("<-", "=").strip().removesuffix(";")
        if not written:
            caption = comment.strip()
        elif "=" in written or not pending:
            pending.append((number, [written], comment.strip() or caption))
            if comment.strip():
                labelled_lines.add(number)
            caption = ""
        else:
            first_line, lines, _ = pending[-1]
            while first_line + len(lines) < number:  # blank lines are kept, so that messages count lines rightly
                lines.append("")
            lines.append(written)
    return [
        replace(_equation(first_line, lines), comment=comment, is_labelled=first_line in labelled_lines)
        for first_line, lines, comment in pending
    ]


def with_values(text: str, values: Mapping[str, float]) -> str:
    """Rewrite each line such as `m = 0.1` whose name is in `values`, and keep its comment."""
    lines = text.splitlines()
    for equation in read_equations(text):
        if equation.value is not None and equation.name in values:
            _, mark, comment = lines[equation.line - 1].partition("#")
            number = repr(values[equation.name]).removesuffix(".0")
            lines[equation.line - 1] = f"{equation.name} = {number}  {mark}{comment}".rstrip()
    return "\n".join(lines)


def _equation(line: int, lines: list[str]) -> Equation:
    """Parse one equation, whose `lines` start at line number `line`."""
    left, equals, right = lines[0].partition("=")
    if not equals:
        raise InputError(f"Line {line}: an equation needs an =, as in G' = r * G.")
    arguments: tuple[str, ...] = ()
    if side := _LEFT_SIDE.fullmatch(left.strip()):
        name, is_rate = side["over"] or side["name"], bool(side["over"] or side["prime"])
    elif side := _HELPER_WITH_ARGUMENTS.fullmatch(left.strip()):
        name, is_rate = side["name"], False
        arguments = tuple(argument.strip() for argument in side["arguments"].split(","))
    else:
        raise InputError(
            f"Line {line}: left of the = must be one name, a rate such as G' or dG/dt, or a helper such as hill(u, h)."
        )
    for each in (name, *arguments):
        if each in (*FUNCTIONS, "ln", "and", "or"):
            raise InputError(f"Line {line}: {each} is the name of a function. Choose another.")
    if len(set(arguments)) < len(arguments):
        raise InputError(f"Line {line}: two arguments of {name[:30]} have the same name.")
    parser = _Parser([right, *lines[1:]], lambda offset: f"Line {line + offset}")
    tree = parser.whole(parser.sum)
    value = None if is_rate or arguments or len(lines) > 1 else _plain_number(tree)
    return Equation(name, is_rate, tree, line, arguments=arguments, value=value)


def _plain_number(tree: Tree) -> float | None:
    """The value of a number or a fraction, with its sign. Any other expression gives None."""
    if tree.kind == "number":
        return float(tree.text)
    if (tree.kind, tree.text) == ("sum", "-"):
        size = _plain_number(tree.parts[0])
        return None if size is None else -size
    if (tree.kind, tree.text) == ("product", "*/"):
        numerator, denominator = map(_plain_number, tree.parts)
        if numerator is not None and denominator:
            return numerator / denominator
    return None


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
            ",": "a comma is only for min, max and helpers. Write a decimal with a point, as in 0.5.",
            "=": "there is a second =. Put each equation on a line of its own.",
            "'": "a rate can only stand left of the =.",
            "√": f"a * seems to be missing between {before[:30]} and √.",
            RAISED_POINT: "a · between two whole numbers could be a decimal point or a product. Write . or *.",
        }
        if unicodedata.decomposition(text[:1] or " ").startswith("<super>"):
            return self.fault(f"the power that starts with {text} is unclear. Write it with ^ and brackets.")
        shown = quoted(text) if text.isprintable() else f"the invisible character U+{ord(text):04X}"
        return self.fault(known.get(text, f"{shown} is not understood. Use + - * / ^, brackets, {FUNCTION_LIST}."))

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
            if kind == "name" and self.take("("):
                return Tree("call", text, self._arguments(several=True))
            return Tree(kind, text)
        if not self.take("("):
            raise self.fault(f"{text} is a function, so brackets must follow it.")
        parts = self._arguments(several=FUNCTIONS[function] > 1)
        if len(parts) < FUNCTIONS[function]:
            raise self.fault(f"{text} needs two values or more, with commas between them.")
        return Tree(function, "", parts)

    def _arguments(self, several: bool) -> tuple[Tree, ...]:
        """Read the arguments that follow an opening bracket, and the bracket that closes them."""
        parts = [self.sum()]
        while several and self.take(","):
            parts.append(self.sum())
        self._close_bracket()
        return tuple(parts)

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

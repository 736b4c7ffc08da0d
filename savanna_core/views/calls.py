"""A call of a public function, held as data. Running it gives a result, and printing it gives that result's script."""

import inspect
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, Self

import numpy as np

from savanna_core.models.parameters import ParameterSet


class Expression:
    """A part of a script. Its arguments can be other expressions, models, or plain values."""

    def attribute(self, name: str) -> "Attribute":
        return Attribute(self, name)

    def method(self, name: str, /, *arguments: Any, **keywords: Any) -> "Call":
        return call(self.attribute(name), *arguments, **keywords)

    def named(self, name: str) -> "Named":
        return Named(name, self)


@dataclass(frozen=True, eq=False)
class Named(Expression):
    """A value that a script gives a line and a name of its own."""

    name: str
    value: Any


@dataclass(frozen=True, eq=False)
class Attribute(Expression):
    owner: Expression
    name: str


@dataclass(frozen=True, eq=False)
class UserFile(Expression):
    """One of the user's files. A script names it, where a run has its contents."""

    name: str
    contents: Any


@dataclass(frozen=True, eq=False)
class Call(Expression):
    function: Callable[..., Any] | Expression
    arguments: tuple[Any, ...]
    keywords: Mapping[str, Any]
    unprinted: Mapping[str, Any] = field(default_factory=dict)
    is_cached: bool = False

    def run_with(self, **keywords: Any) -> Self:
        """Add arguments that a script leaves out because they cannot change the result, such as a progress report."""
        return replace(self, unprinted={**self.unprinted, **keywords})

    def cached(self) -> Self:
        """Keep the latest few results, for a call that a page repeats with the same arguments."""
        return replace(self, is_cached=True)


def call(function: Callable[..., Any] | Expression, /, *arguments: Any, **keywords: Any) -> Call:
    """Describe a call. Keywords that are None, or equal to the function's own default, are left out."""
    defaults = {} if isinstance(function, Expression) else _defaults(function)
    given = {
        name: value
        for name, value in keywords.items()
        if value is not None and not (name in defaults and value == defaults[name])
    }
    return Call(function, arguments, given)


@lru_cache(maxsize=256)
def _defaults(function: Callable[..., Any]) -> dict[str, Any]:
    parameters = inspect.signature(function).parameters.values()
    return {p.name: p.default for p in parameters if p.default is not p.empty and p.kind is not p.POSITIONAL_ONLY}


def evaluate(expression: Any) -> Any:
    """Run an expression. A part that it uses twice is run once."""
    known: dict[Expression, Any] = {}

    def value_of(part: Any) -> Any:
        if isinstance(part, dict):
            return {key: value_of(each) for key, each in part.items()}
        if type(part) in (list, tuple):
            return type(part)(value_of(each) for each in part)
        if not isinstance(part, Expression):
            return part
        if part not in known:
            known[part] = run(part)
        return known[part]

    def run(part: Expression) -> Any:
        if isinstance(part, Named):
            return value_of(part.value)
        if isinstance(part, Attribute):
            return getattr(value_of(part.owner), part.name)
        if isinstance(part, UserFile):
            return part.contents
        assert isinstance(part, Call)
        ready = Call(value_of(part.function), value_of(part.arguments), value_of({**part.keywords, **part.unprinted}))
        return _run_cached(_Keyed(_key(ready), ready)) if part.is_cached else _run(ready)

    return value_of(expression)


def _run(ready: Call) -> Any:
    assert callable(ready.function)
    return ready.function(*ready.arguments, **ready.keywords)


@dataclass(frozen=True)
class _Keyed:
    key: Hashable
    ready: Call = field(compare=False)


@lru_cache(maxsize=10)
def _run_cached(keyed: _Keyed) -> Any:
    return _run(keyed.ready)


def _key(value: Any) -> Hashable:
    """What tells one call's arguments from another's."""
    if isinstance(value, Call):
        return value.function, _key(value.arguments), _key(value.keywords)
    if isinstance(value, Mapping):
        return tuple((name, _key(each)) for name, each in value.items())
    if isinstance(value, list | tuple):
        return tuple(map(_key, value))
    if isinstance(value, np.ndarray):
        return value.shape, value.tobytes()
    if isinstance(value, ParameterSet):  # equal models can differ in the preset, which titles name
        return value, value.preset_name
    assert isinstance(value, Hashable)
    return value

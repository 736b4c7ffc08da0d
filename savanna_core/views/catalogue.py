"""Finds every question that a module of `savanna_core.questions` declares, and their options."""

import pkgutil
from functools import cache
from importlib import import_module

from savanna_core.errors import unknown
from savanna_core.views.options import TEXT, Option
from savanna_core.views.question import Question
from savanna_core.views.shared_options import SHARED_OPTIONS


@cache
def questions() -> dict[str, Question]:
    """By name. The modules are of the layer above this one, so they are imported by name, and only now."""
    package = import_module("savanna_core.questions")
    found: dict[str, Question] = {}
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        for value in vars(import_module(module.name)).values():
            if isinstance(value, Question) and found.setdefault(value.name, value) is not value:
                raise TypeError(f"Two questions have the name {value.name}.")
    return found


def question_named(name: str) -> Question:
    if name not in questions():
        raise unknown("download", name, questions())
    return questions()[name]


@cache
def options() -> dict[str, Option]:
    """By key."""
    found = {option.key: option for option in SHARED_OPTIONS}
    for question in questions().values():
        for option in question.options:
            if isinstance(option, Option) and found.setdefault(option.key, option) is not option:
                raise TypeError(f"Two options have the key {option.key}.")
        if question.slow:
            key = f"job.{question.job_name}"
            found[key] = Option(key, TEXT, None, "the server's name for the latest run")
    return found


@cache
def _families() -> dict[str, Option]:
    return {key.removesuffix("*"): option for key, option in options().items() if key.endswith(".*")}


def find_option(key: str) -> Option | None:
    if key in options() or "." not in key:
        return options().get(key)
    return next((option for prefix, option in _families().items() if key.startswith(prefix)), None)

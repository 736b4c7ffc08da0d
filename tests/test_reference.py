"""The docstrings are the API reference, so each is complete, and its example runs and shows the documented table."""

import doctest
import inspect
import re

import pandas as pd
import pytest

import savanna_core
from savanna_core import RainfallFire

EXPORTS = {name: getattr(savanna_core, name) for name in savanna_core.__all__}
FUNCTIONS = [name for name, export in EXPORTS.items() if inspect.isfunction(inspect.unwrap(export))]

MODEL = RainfallFire()
PLACEHOLDERS = {
    "<parameter>": [*MODEL.parameters, *savanna_core.MODELS["klausmeier"].parameters],
    "<variable>": [*MODEL.variable_names, *(stock.name for stock in MODEL.stocks)],
    "<threshold>": [*MODEL.thresholds(), *(name for state in MODEL.states() for name in state.thresholds)],
}
USERS_OWN_COLUMNS = {"classify_sites": {"site", "MAP", "FRI"}}
NUMERIC_TYPE = re.compile(r"\b(float|int|Span|ArrayLike|Starts)\b")
UNIT_OR_COUNT = re.compile(
    r"\bunits?\b|t/ha|\bmm\b|\byears?\b|%|degrees|from [\d.]+\b|how many|number of|\bseed\b", re.IGNORECASE
)


def section(name, title):
    """The text under one heading of a function's docstring, or "" if it has none."""
    found = re.search(rf"^{title}:\n((?:    .*\n?|\n)+)", inspect.getdoc(EXPORTS[name]), re.MULTILINE)
    return found[1] if found else ""


def described_arguments(name):
    entries = re.findall(r"^    \**(\w+): (.*(?:\n        .*)*)", section(name, "Args"), re.MULTILINE)
    return {argument: " ".join(text.split()) for argument, text in entries}


def column_patterns(name):
    patterns = []
    for names in re.findall(r"^    - (.*?`):", section(name, "Columns"), re.MULTILINE):
        for column in re.findall(r"`(.+?)`", names):
            pattern = re.escape(column).replace(r"\*", ".+")
            for placeholder, meanings in PLACEHOLDERS.items():
                pattern = pattern.replace(placeholder, f"({'|'.join(meanings)})")
            patterns.append(pattern)
    return patterns


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_describes_its_result_and_each_argument_with_its_unit(name):
    arguments = inspect.signature(EXPORTS[name]).parameters
    described = described_arguments(name)
    assert set(described) == set(arguments)
    assert section(name, "Returns")
    for argument in arguments.values():
        # A mapping called `named` repeats the keyword arguments, which give the units.
        if NUMERIC_TYPE.search(str(argument.annotation)) and argument.name not in ("named", "progress"):
            assert UNIT_OR_COUNT.search(described[argument.name]), f"{argument.name} has no unit"


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_functions_example_runs_and_every_column_of_its_result_is_described(name):
    example = doctest.DocTestParser().get_doctest(section(name, "Examples"), {}, name, None, 0)
    assert any(f"result = sv.{name}(" in step.source for step in example.examples)
    assert any(step.want for step in example.examples)
    report = []
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE, verbose=False)
    assert runner.run(example, out=report.append, clear_globs=False).failed == 0, "".join(report)

    result = example.globs["result"]
    table = result.to_frame() if hasattr(result, "to_frame") else result
    if isinstance(table, pd.DataFrame):
        columns = set(table.columns) - USERS_OWN_COLUMNS.get(name, set())
        patterns = column_patterns(name)
        assert {column for column in columns if not any(re.fullmatch(each, column) for each in patterns)} == set()

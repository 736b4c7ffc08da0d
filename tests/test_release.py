"""What release 76984ed offered keeps working. Its record in tests/data is never edited."""

import inspect
import json
import re
import shlex

import numpy as np
import pytest

import savanna_core
from savanna_core.cli import command_parser, main
from savanna_core.io.link_options import current_spelling, find_option
from savanna_core.results import PRODUCTS
from tests.rasters import write_raster
from tests.support import DATA

RELEASE = json.loads((DATA / "release-76984ed.json").read_text("utf-8"))


def test_names_members_and_arguments():
    assert set(RELEASE["names"].split()) <= set(savanna_core.__all__)
    for name, members in RELEASE["members"].items():
        assert set(members.split()) <= set(dir(getattr(savanna_core, name))), name
    for name, arguments in RELEASE["calls"].items():
        now = inspect.signature(getattr(savanna_core, name)).parameters
        positional = [argument for argument in arguments.split() if argument[0] != "*"]
        assert list(now)[: len(positional)] == positional, name
        added = now.keys() - set(arguments.replace("*", "").split())
        assert len(now) - len(added) == len(arguments.split()), name
        assert all(now[new].default is not now[new].empty or "VAR" in now[new].kind.name for new in added), name


def test_flags_downloads_and_link_keys():
    commands = command_parser()._subparsers._group_actions[0].choices
    for command, flags in RELEASE["flags"].items():
        actions = commands[command]._option_string_actions
        for flag, _, choices in (text.partition("=") for text in flags.split()):
            assert flag in actions and set(filter(None, choices.split("|"))) <= set(actions[flag].choices or ())
    for name, endings in RELEASE["downloads"].items():
        assert set(endings.split()) <= set(PRODUCTS[name].formats)
    assert all(find_option(current_spelling(key, "a:b")[0]) for key in RELEASE["link_keys"].split())


@pytest.mark.parametrize("page", RELEASE["examples"])
def test_its_manuals_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_raster("rainfall.tif", np.linspace(100, 1900, 12).reshape(3, 4))
    exec("\n".join(RELEASE["examples"][page].get("python", [])), {})
    for line in RELEASE["examples"][page].get("sh", []):
        assert main(shlex.split(line)[1:]) == 0, line


@pytest.mark.parametrize("name", [n for n in savanna_core.__all__ if inspect.isfunction(getattr(savanna_core, n))])
def test_each_public_function_describes_its_arguments_and_its_result(name):
    function = getattr(savanna_core, name)
    described = re.findall(r"^    \**(\w+):", inspect.getdoc(function), re.MULTILINE)
    assert set(described) >= set(inspect.signature(function).parameters) and "Returns:" in function.__doc__

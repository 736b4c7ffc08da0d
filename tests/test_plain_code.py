"""The source avoids two habits that make it hard to read."""

import ast
from collections import defaultdict
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
SEQUENCES = (ast.JoinedStr, ast.List, ast.ListComp, ast.Tuple)


@pytest.fixture(scope="module")
def modules():
    paths = [ROOT / "app.py", *(ROOT / "savanna_core").rglob("*.py"), *(ROOT / "pages").rglob("*.py")]
    return {path.relative_to(ROOT).as_posix(): ast.parse(path.read_text(encoding="utf-8")) for path in paths}


def is_text_or_list(node):
    return isinstance(node, SEQUENCES) or (isinstance(node, ast.Constant) and isinstance(node.value, str | bytes))


def is_condition(node):
    if isinstance(node, ast.Call):
        return isinstance(node.func, ast.Name) and node.func.id in ("bool", "any", "all", "isinstance")
    if isinstance(node, ast.UnaryOp):
        return isinstance(node.op, ast.Not)
    if isinstance(node, ast.BoolOp):
        return any(map(is_condition, node.values))
    return isinstance(node, ast.Compare)


def is_multiplied_by_a_condition(factor, other):
    """A name may stand for an array, which a comparison can rightly mask, but no array is multiplied by `bool(x)`."""
    return is_condition(other) and (is_text_or_list(factor) or not isinstance(other, ast.Compare))


def lines_with_tricks(tree):
    products = (node for node in ast.walk(tree) if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult))
    return [
        node.lineno
        for node in products
        if is_multiplied_by_a_condition(node.left, node.right) or is_multiplied_by_a_condition(node.right, node.left)
    ]


@pytest.mark.parametrize("code", ['"s" * (n > 1)', "[x] * bool(y)", '(not a) * f"{b}"', "text * any(flags)"])
def test_a_trick_is_noticed(code):
    assert lines_with_tricks(ast.parse(code)) == [1]


@pytest.mark.parametrize("code", ['[""] * width', "size * (amount or 1)", "values * (values > 0)"])
def test_padding_and_masks_are_allowed(code):
    assert not lines_with_tricks(ast.parse(code))


def test_no_text_or_list_is_multiplied_by_a_condition(modules):
    places = [f"{path}:{line}" for path, tree in modules.items() for line in lines_with_tricks(tree)]
    assert not places, f"Use an `if` at {', '.join(places)}"


def test_no_two_classes_share_a_name(modules):
    paths_by_name = defaultdict(list)
    for path, tree in modules.items():
        for node in tree.body:
            if isinstance(node, ast.ClassDef):
                paths_by_name[node.name].append(path)
    assert {name: paths for name, paths in paths_by_name.items() if len(paths) > 1} == {}

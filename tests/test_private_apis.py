import ast

from tests.support import ROOT

DOCUMENTED = {"_replace", "_asdict", "_fields", "_make", "_exit"}  # of named tuples, and of `os`


def test_each_private_name_of_a_library_is_listed():
    files = [*(ROOT / "savanna_core").rglob("*.py"), *(ROOT / "pages").glob("*.py")]
    ours, used = set(), set()
    for node in (node for file in files for node in ast.walk(ast.parse(file.read_text("utf-8")))):
        match node:
            case ast.FunctionDef(name) | ast.ClassDef(name) | ast.Name(name, ast.Store()):
                ours.add(name)
            case ast.Attribute(ast.Name("self" | "cls"), name):
                ours.add(name)
            case ast.Attribute(attr=name) | ast.keyword(str(name)) | ast.alias(name) | ast.ImportFrom(str(name)):
                used.update(name.split("."))
    private = {name for name in used - ours - DOCUMENTED if name.startswith("_") and not name.startswith("__")}
    listed = (ROOT / "docs" / "architecture.md").read_text("utf-8").split("## Private APIs")[1].split("\n## ")[0]
    assert {"_err", "_quiet", "_load_overload"} <= private
    assert [name for name in private if f"{name}`" not in listed and f"{name}." not in listed] == []

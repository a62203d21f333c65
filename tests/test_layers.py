"""No package uses the underscore names of another. `lint-imports` checks the order of layers."""

import ast
from collections import defaultdict
from pathlib import Path

import sosjordan

ROOT = Path(sosjordan.__file__).parent
# `os._exit`, the methods of named tuples, and a sympy Float's bits have no other names.
OF_LIBRARIES = {"_exit", "_replace", "_asdict", "_fields", "_prec", "_mpf_"}


def is_private(name):
    return name.startswith("_") and not name.endswith("__") and name not in OF_LIBRARIES


def definitions(tree):
    """The names that a module binds: classes, functions, variables, and attributes of self."""
    for node in ast.walk(tree):
        match node:
            case ast.FunctionDef(name=name) | ast.ClassDef(name=name):
                yield name
            case ast.Name(id=name, ctx=ast.Store()):
                yield name
            case ast.Attribute(value=ast.Name(id="self"), attr=name, ctx=ast.Store()):
                yield name


def trespasses(modules):
    """For modules by path, each use of a private name that the user's package does not define."""
    trees = {path: ast.parse(text) for path, text in modules.items()}
    defined = defaultdict(set)
    for path, tree in trees.items():
        defined[path.parts[0]].update(definitions(tree))
    for path, tree in trees.items():
        package = path.parts[0]
        for node in ast.walk(tree):
            match node:
                case ast.Attribute(attr=name) | ast.keyword(arg=str(name)):
                    names = [] if name in defined[package] else [name]
                case ast.ImportFrom(module=str(module)) if module.startswith("sosjordan."):
                    is_own = module.split(".")[1] == package
                    names = [] if is_own else [alias.name for alias in node.names]
                case _:
                    names = []
            yield from (f"{path}:{node.lineno} {name}" for name in names if is_private(name))


def test_no_package_uses_the_private_names_of_another():
    modules = {path.relative_to(ROOT): path.read_text("utf-8") for path in ROOT.rglob("*.py")}
    assert sorted(trespasses(modules)) == []


def test_a_private_attribute_or_import_of_another_package_is_noticed():
    modules = {
        Path("low/a.py"): "class A:\n    _size: int\ndef _helper(a): return a._size",
        Path("low/b.py"): "from sosjordan.low.a import _helper\n_helper(0)._size",
        Path("high/c.py"): "from sosjordan.low.a import A, _helper\nA()._size",
    }
    found = [line.split()[1] for line in trespasses(modules)]
    assert sorted(found) == ["_helper", "_size"]

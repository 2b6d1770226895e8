"""The extension's stub, which the type checker believes, against the extension."""

import ast
import re
from importlib import import_module

import pytest
from flows import ROOT
from gnuradio.dawc import native

BUILT = import_module("._native", native.__package__)
PLAIN = {"int", "float", "bool", "str", "None"}


def declared(scope):
    named = (node for node in scope.body if isinstance(node, (ast.ClassDef, ast.FunctionDef)))
    fields = (node for node in scope.body if isinstance(node, ast.AnnAssign))
    return {node.name: node for node in named} | {node.target.id: node for node in fields}


def public(thing):
    return {name for name in vars(thing) if not name.startswith("_")}


STUB = declared(ast.parse((ROOT / "python/dawc/_native.pyi").read_text()))


def signature(function):
    """From pybind11's docstring: each parameter's name, type and default, and the result."""
    line = re.search(r"^(?:1\. )?\w*\((?!\*args)(.*)\) -> (.*)", function.__doc__, re.MULTILINE)
    parts = re.split(r"(?:^|, )(\w+): ", line[1])[1:]
    pairs = zip(parts[::2], parts[1::2])
    found = [(name, *rest.partition(" = ")[::2]) for name, rest in pairs if name != "self"]
    return found, line[2]


def assert_same_type(node, built):
    """Where either is plain. The others are spelt differently in each version of pybind11."""
    built = re.sub(r"typing\.Supports(Int|Float).*", lambda match: match[1].lower(), built)
    if PLAIN & {ast.unparse(node), built} and ast.unparse(node) != "str | BandRecord":
        assert ast.unparse(node) == built


def assert_matches(node, built):
    if isinstance(built, property):
        stated = node.annotation if isinstance(node, ast.AnnAssign) else node.returns
        assert isinstance(node, ast.AnnAssign) == bool(built.fset)
        assert_same_type(stated, signature(built.fget)[1])
        return
    parameters, result = signature(built)
    stated = [each for each in node.args.posonlyargs + node.args.args if each.arg != "self"]
    assert len(stated) == len(parameters)
    for each, (name, kind, _) in zip(stated, parameters):
        assert each in node.args.posonlyargs or each.arg == name
        assert_same_type(each.annotation, kind)
    defaults = [default for *_, default in parameters if default]
    assert [ast.unparse(each) for each in node.args.defaults] == defaults
    assert_same_type(node.returns, result)


def test_the_stub_has_the_extensions_names():
    assert set(STUB) == public(BUILT)


@pytest.mark.parametrize("name", STUB)
def test_the_stub_has_the_extensions_signatures(name):
    node, built = STUB[name], getattr(BUILT, name)
    if isinstance(node, ast.FunctionDef):
        assert_matches(node, built)
        return
    if isinstance(node, ast.AnnAssign):
        assert ast.unparse(node.annotation) == type(built).__name__
        return
    members = declared(node)
    assert set(members) - {"__init__"} == public(built)
    for member, stated in members.items():
        assert_matches(stated, getattr(built, member))

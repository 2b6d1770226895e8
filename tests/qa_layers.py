import ast

import pytest
from flows import ROOT

PACKAGE = ROOT / "python" / "dawc"
# A part may import from its own layer and those before it.
LAYERS = [
    {"basics"},
    {"installation", "native", "plan", "planner"},
    {"theory", "recovery"},
    {"tracking"},
    {"captures"},
    {"folder"},
    {"hardware"},
    {"signals"},
    {"simulation"},
    {"decoding"},
    {"display"},
    {"blocks"},
    {"radio", "link"},
    {"bands"},
    {"running"},
    {"library"},
    {"study"},
    {"cli", "launcher", "__init__", "__main__"},
]
DEPTH = {name: depth for depth, layer in enumerate(LAYERS) for name in layer} | {
    "__version__": 0,
    "_native": 0,
}


def files_of(part):
    return [*PACKAGE.glob(f"{part}.py"), *PACKAGE.glob(f"{part}/**/*.py")]


@pytest.mark.parametrize("part", sorted(set().union(*LAYERS)))
def test_imports_point_one_way(part):
    for path in files_of(part):
        to_top = len(path.relative_to(PACKAGE).parts)
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level == to_top:
                names = [node.module] if node.module else [alias.name for alias in node.names]
                assert all(DEPTH[name.split(".")[0]] <= DEPTH[part] for name in names), path


def test_every_part_has_a_layer():
    parts = {path.relative_to(PACKAGE).parts[0] for path in PACKAGE.rglob("*.py")}
    assert {part.removesuffix(".py") for part in parts} == set().union(*LAYERS)


@pytest.mark.parametrize("part", sorted(set().union(*LAYERS[:-1])))
def test_only_the_command_parses_arguments_or_prints(part):
    for path in files_of(part):
        nodes = list(ast.walk(ast.parse(path.read_text())))
        names = {node.id for node in nodes if isinstance(node, ast.Name)}
        names |= {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
        assert not names & {"argparse", "print", "rich"}, path
        dotted = {ast.unparse(node) for node in nodes if isinstance(node, ast.Attribute)}
        assert not dotted & {"sys.stdout", "sys.stderr"}, path

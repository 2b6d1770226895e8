import ast

import pytest
from flows import ROOT

PACKAGE = ROOT / "python" / "dawc"
# A part may import from its own layer and those before it.
LAYERS = [
    {"checks", "units", "jsonfile", "installation", "native", "plan", "planner", "scene", "topics"},
    {"theory", "recovery"},
    {"tracking"},
    {"hardware"},
    {"recordings"},
    {"blocks"},
    {"study"},
    {"cli", "__init__", "__main__"},
]
DEPTH = {name: depth for depth, layer in enumerate(LAYERS) for name in layer} | {
    "__version__": 0,
    "_native": 0,
}


@pytest.mark.parametrize("part", sorted(set().union(*LAYERS)))
def test_imports_point_one_way(part):
    files = [*PACKAGE.glob(f"{part}.py"), *PACKAGE.glob(f"{part}/**/*.py")]
    assert files
    for path in files:
        to_top = len(path.relative_to(PACKAGE).parts)
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level == to_top:
                names = [node.module] if node.module else [alias.name for alias in node.names]
                assert all(DEPTH[name.split(".")[0]] <= DEPTH[part] for name in names), path

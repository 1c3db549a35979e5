"""The benchmarks take too long to run here, and some need peers, so only what they import of the product is checked."""

import ast
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import pytest

BENCHMARKS = sorted((Path(__file__).parents[1] / "benchmarks").glob("[!_]*.py"))
PRODUCT = ("adapters", "scheduler", "pipeline")


def exists(module, name):
    found = import_module(module)
    return hasattr(found, name) or (hasattr(found, "__path__") and find_spec(f"{module}.{name}") is not None)


@pytest.mark.parametrize("path", BENCHMARKS, ids=lambda path: path.stem)
def test_all_that_it_imports_of_the_product_exists(path):
    imports = [node for node in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(node, ast.ImportFrom)]
    wanted = [(node.module, one.name) for node in imports if node.module.startswith(PRODUCT) for one in node.names]
    assert [pair for pair in wanted if not exists(*pair)] == []

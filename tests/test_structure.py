"""Every library that is imported is declared."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions

from tests.support import ROOT

LAYERS = ["schemas", "profiles", "tasks", "flows", "cli"]


def imports_of(layer):
    for path in sorted((ROOT / layer).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((path, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, path
                yield from ((path, f"{node.module}.{alias.name}") for alias in node.names)


def test_every_imported_library_is_declared_and_every_declared_one_imported():
    def plain(name):
        return re.match(r"[\w-]+", name)[0].lower().replace("_", "-")

    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    declared = {plain(name) for name in (*project["dependencies"], *project["optional-dependencies"]["dask"])}
    modules = {name.partition(".")[0] for layer in LAYERS for _, name in imports_of(layer)}
    owners = packages_distributions()
    assert {plain(owners[name][0]) for name in modules - sys.stdlib_module_names - {"cutreview"}} == declared

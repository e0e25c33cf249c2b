"""Imports point one way. Deferred ones, and those for type checking, count too."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import geohfc
from geohfc.catalog.technologies import TECHNOLOGIES

ROOT = Path(geohfc.__file__).parent
MAY_IMPORT = {
    "core": set(),
    "solver": {"core"},
    "catalog": {"core"},
    "plant": {"core", "catalog"},
    "analysis": {"core", "catalog", "plant"},
    "sources": {"core", "catalog", "plant"},
    "routing": {"core", "catalog", "plant", "sources", "solver"},
    "output": {"core", "catalog", "plant", "analysis", "solver"},
    "planning": {"core", "catalog", "plant", "analysis", "sources", "routing", "solver", "output"},
}


def module_name(file):
    return ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


def imported(file, modules):
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            for alias in node.names:
                name = f"{getattr(node, 'module', '')}.{alias.name}".strip(".")
                if name.startswith("geohfc."):
                    name = name.removeprefix("geohfc.")
                    yield from {name if name in modules else name.rpartition(".")[0]} - {""}


@pytest.fixture(scope="module")
def imports():
    files = {module_name(file): file for file in ROOT.rglob("*.py") if file != ROOT / "__init__.py"}
    return {name: set(imported(file, files)) for name, file in files.items()}


def by_package(imports):
    packages = {}
    for module, needs in imports.items():
        packages.setdefault(module.split(".")[0], set()).update(n.split(".")[0] for n in needs)
    return {package: needs - {package} for package, needs in packages.items()}


def test_no_module_and_no_package_is_in_a_cycle(imports):
    for graph in (imports, by_package(imports)):
        assert set(TopologicalSorter(graph).static_order()) == set(graph)


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_a_package_imports_only_what_lies_below_it(imports, package):
    assert by_package(imports)[package] <= MAY_IMPORT[package]


def test_no_module_hides_a_public_name(imports):
    assert not set(by_package(imports)) & set(geohfc.__all__)


@pytest.mark.parametrize("name", TECHNOLOGIES)
def test_each_part_of_a_technology_is_in_the_package_that_uses_it(name):
    technology = TECHNOLOGIES[name]
    homes = {"plan": "planning", "analyse": "analysis", "draw": "output", "edit": "brownfield"}
    for part, package in homes.items():
        assert technology.parts[part].startswith(f"geohfc.{package}.")
        assert getattr(technology, part)

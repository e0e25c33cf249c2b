"""Code and scripts written for any release still run. Names may be added, and none may go."""

import json
import pkgutil

import pytest

import geohfc
from tests.release import interface
from tests.release.interface import REQUIRED
from tests.support.release import RELEASE, RELEASES, VERSIONS

RELEASED = {
    version: json.loads((RELEASES / version / "interface.json").read_text("utf-8"))
    for version in VERSIONS
}


def released(kind):
    return [(version, name) for version in VERSIONS for name in RELEASED[version][kind]]


def assert_takes_the_same_calls(then, now):
    for name, old in then.items():
        assert name in now
        assert now[name]["by"] in (old["by"], "positional or keyword"), name
        assert old["default"] in (now[name]["default"], REQUIRED), name
    positional = [name for name, old in then.items() if old["by"] != "keyword-only"]
    assert list(now)[: len(positional)] == positional
    added = [now[name] for name in now if name not in then]
    assert not [new for new in added if new["default"] == REQUIRED and "variadic" not in new["by"]]


@pytest.fixture(scope="module")
def library():
    return interface.library()


@pytest.mark.parametrize(("version", "name"), released("functions"))
def test_a_function_takes_its_arguments(library, version, name):
    assert_takes_the_same_calls(RELEASED[version]["functions"][name], library["functions"][name])


@pytest.mark.parametrize(("version", "name"), released("classes"))
def test_a_class_has_its_attributes_and_methods(library, version, name):
    then, now = RELEASED[version]["classes"][name], library["classes"][name]
    assert set(then["bases"]) <= set(now["bases"])
    assert set(then["attributes"]) <= set(now["attributes"])
    assert_takes_the_same_calls(then["constructor"], now["constructor"])
    for method, parameters in then["methods"].items():
        assert_takes_the_same_calls(parameters, now["methods"][method])


def test_no_submodule_takes_the_place_of_a_public_name():
    package = geohfc.__path__[0]
    assert not {module.name for module in pkgutil.iter_modules([package])} & set(geohfc.__all__)


@pytest.mark.parametrize(
    ("version", "source"),
    [
        ("0.1.0", None),
        ("0.1.0", RELEASE / "catalogues" / "printed.whole.toml"),
        ("0.2.0", None),
        ("0.2.0", RELEASES / "0.2.0" / "catalogues" / "printed.toml"),
    ],
)
def test_a_catalogue_has_its_attributes(version, source):
    catalog = geohfc.load_catalog(source)
    assert [path for path in RELEASED[version]["catalogue"] if not has(catalog, path)] == []


def has(table, path):
    for step in path.split("."):
        if step != "0" and not hasattr(table, step):
            return False
        table = table[0] if step == "0" else getattr(table, step)
    return True


@pytest.mark.parametrize("version", VERSIONS)
def test_each_command_takes_its_arguments_and_flags(version):
    commands = interface.commands()
    for name, then in RELEASED[version]["commands"].items():
        now = commands[name]
        for flag, old in then["flags"].items():
            new = now["flags"][flag]
            assert (new["default"], new["takes_value"]) == (old["default"], old["takes_value"]), (
                flag
            )
            assert new["repeats"] >= old["repeats"], flag
        count = len(then["arguments"])
        for old, new in zip(then["arguments"], now["arguments"][:count], strict=True):
            assert old["default"] in (new["default"], REQUIRED), name
        added = [*now["arguments"][count:], *now["flags"].values()]
        assert REQUIRED not in [new["default"] for new in added], name


@pytest.mark.parametrize("version", VERSIONS)
def test_the_desk_has_its_routes(version):
    routes = interface.desk()
    for route, then in RELEASED[version]["desk"].items():
        now = routes[route]
        for name, default in then.items():
            assert default in (now[name], REQUIRED), f"{route}: {name}"
        assert REQUIRED not in [now[name] for name in now if name not in then], route

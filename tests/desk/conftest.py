import pytest

from tests.support.browser import chromium
from tests.support.desk import TOWN, serving


@pytest.fixture(scope="session")
def osm(tmp_path_factory):
    return TOWN.write(tmp_path_factory.mktemp("town") / "town.osm.pbf")


@pytest.fixture(scope="session")
def kept(tmp_path_factory):
    """The folder in which the shared desk keeps its designs."""
    return tmp_path_factory.mktemp("desk") / "designs"


@pytest.fixture(scope="session")
def url(osm, kept):
    with serving("--osm", osm, "--out", kept) as address:
        yield address


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running
